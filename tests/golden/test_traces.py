"""The commands change only on purpose. After such a change, run `python -m tests.golden`."""

import numpy as np
import pytest

from lidarff import Pipeline
from tests.golden import cases

TRACES = np.load(cases.TRACES)


@pytest.mark.parametrize(
    ("case", "method"), cases.RUNS, ids=[cases.name_of(*r) for r in cases.RUNS]
)
def test_the_daemon_and_the_python_class_give_the_golden_commands(case, method):
    golden = TRACES[cases.name_of(case, method)]
    assert np.degrees(np.abs(golden[:, 0]).max()) > 0.1
    for way in ((), (cases.through_pipeline, Pipeline)):
        commands = cases.trace(case, method, *way)
        np.testing.assert_allclose(commands, golden, rtol=0, atol=cases.TOLERANCE)
