"""A turbine signal that reaches the pipeline wrong."""

import math

import numpy as np
import pytest

from lidarff.errors import InputError
from lidarff.sim.couplings import Coupling, Exchange
from lidarff.sim.lidar.faults import Fault
from lidarff.sim.lidar.feed import Feed
from lidarff.sim.loop import close_loop, run_case
from lidarff.sim.stimulus import stimulus
from lidarff.sim.wrong_signals import WrongSignals
from tests.sim.support import short_gust


def told(signal="pitch", **keys):
    """Of a signal that equals the time, at 0 to 5 s. The fault lasts from 2 to 4 s."""
    fault = Fault(type="wrong_signal", signal=signal, start_s=1, duration_s=2, **keys)
    wrong = WrongSignals([fault], origin_s=1)
    return [wrong.told(t, {"pitch": t, "enabled": t < 3}).get(signal) for t in range(6)]


def test_a_signal_is_scaled_shifted_frozen_or_missing_while_the_fault_lasts():
    assert told(factor=-2) == [0, 1, -4, -6, 4, 5]
    assert told(factor=2, offset=10) == [0, 1, 14, 16, 4, 5]
    assert told(frozen=True) == [0, 1, 2, 2, 4, 5]
    assert told(missing=True) == [0, 1, None, None, 4, 5]
    assert told(factor=0, always=True) == [0] * 6
    assert told("enabled", frozen=True) == [True] * 4 + [False] * 2
    assert math.isnan(told("nacelle_tilt", factor=2)[2])


def test_the_pipeline_gets_the_wrong_signal_and_the_feedback_the_true_one():
    class Listener(Coupling):
        def step(self, t, samples, signals):
            heard.append(signals["rotor_speed"])
            return Exchange("active")

    fault = "{type: wrong_signal, signal: rotor_speed, factor: 3, start_s: 10, duration_s: 5}"
    scenario, config = short_gust(f"faults=[{fault}]")
    turbine, heard = scenario.plant.turbine(), []
    inputs = stimulus(scenario, config, turbine, 18, 1)
    run = close_loop(scenario, turbine, inputs, Feed(scenario, config, inputs.scan, 1), Listener())
    factor = np.where((run.t > 9.99) & (run.t < 14.99), 3, 1)
    assert heard[-len(run.t) :] == pytest.approx(factor * run.rotor_speed)
    assert run.rotor_speed == pytest.approx(close_loop(scenario, turbine, inputs).rotor_speed)


def test_a_step_that_the_daemon_refuses_is_missed_and_the_run_goes_on():
    fault = "{type: wrong_signal, signal: pitch, factor: 57.3, start_s: 1, duration_s: 2}"
    short = ["settle_s=0", "duration_s=16", "coupling=lockstep"]
    run = run_case(*short_gust(*short, f"faults=[{fault}]"), 18, 1, "feedforward")
    assert run.missed_deadlines == 40


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ("type: wrong_signal, factor: 2", "signal is missing; allowed: enabled, pitch_feedback"),
        ("type: wrong_signal, signal: rpm, factor: 2", "signal is rpm"),
        ("type: wrong_signal, signal: pitch", "needs one of factor, offset"),
        ("type: wrong_signal, signal: pitch, size: 2", "has no size"),
        ("type: bias, factor: 2", "factor is a key of the type wrong_signal"),
    ],
)
def test_keys_that_would_do_nothing_are_refused(fault, message):
    with pytest.raises(InputError, match=message):
        short_gust(f"faults=[{{{fault}}}]")
