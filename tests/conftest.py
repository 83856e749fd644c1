import os

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture(autouse=True, scope="session")
def _own_cache(tmp_path_factory):
    """Keep the tests out of the user's cache. Parallel workers share one.

    LIDARFF_TEST_CACHE names a folder that is kept between runs, which saves the designs' time.
    """
    base = tmp_path_factory.getbasetemp()
    base = base.parent if os.environ.get("PYTEST_XDIST_WORKER") else base
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("LIDARFF_CACHE", os.environ.get("LIDARFF_TEST_CACHE", str(base / "cache")))
        yield
