import pytest

from lidarff.io.journal import open_runner
from lidarff.studies.tuning.bench import Bench


@pytest.fixture
def bench():
    with open_runner(None, None, 1) as runner:
        yield Bench(runner)
