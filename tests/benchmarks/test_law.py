"""What a step of the law costs."""

import math
import time

import numpy as np
import pytest

from lidarff import Pipeline, load_config
from tests.pipeline.support import ESTIMATORS, measured, wave
from tests.support import CONFIG


@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_a_step_costs_at_most_twice_statics(estimator):
    """Every step here carries a sample and ends a tick, which is the worst case."""
    keys = [f"estimator.type={estimator}", "feedforward.relief=0.5"]
    configs = [
        load_config(CONFIG / "iea15_pulsed.yaml", [*keys, f"feedforward.law={law}"])
        for law in ("static", "scheduled")
    ]
    samples = measured(configs[0], wave(mean=13), 2500, mean=13, noise=0.3)

    def seconds(pipeline, batch):
        started = time.process_time()
        for t, beam, los in batch:
            pipeline.push(t, beam, los)
            pipeline.command(t, pitch_feedback=0.15 + 0.01 * math.sin(t / 5), rotor_speed=0.79)
        return time.process_time() - started

    pipelines = list(map(Pipeline, configs))
    batches = (samples[start : start + 500] for start in range(0, len(samples), 500))
    static, scheduled = np.array([[seconds(p, batch) for p in pipelines] for batch in batches]).T
    print(f"\n{estimator}: {np.median(scheduled / static):.2f} times static's step")
    assert np.median(scheduled / static) <= 2
