"""The alert fires whenever the turbine runs above rated wind without feedforward."""

import math

import pytest

from lidarff.runtime.daemon.engine import Engine
from lidarff.runtime.daemon.host.alert import Alert
from tests.daemon.rig import four_beam, gusty_samples, sample_frame, step_frame

HIGH, FINE, FEATHERED = math.radians(14), 0.0, math.radians(88)


def cause(wind_share=1.0, settings=(), lidar=True, asks=True, misses=False, **signals):
    """The alert's cause after 40 s in a wind of `wind_share` times 18 m/s."""
    engine = Engine(four_beam(*settings))
    alert = Alert(engine.timeline.parts.turbine)
    for n, (t, beam, (wind,), _) in enumerate(gusty_samples(40)):
        step = step_frame(t, missed=n * misses, **signals) if asks else None
        if lidar:
            engine.sample(sample_frame(t, beam, [wind * wind_share]), t)
        engine.request(step, t) if asks else engine.idle(t)
        alert.tend(step, engine.counters["steps"], t)
    return alert.cause(engine.state(t), engine.message)


@pytest.mark.parametrize(
    ("case", "expected"),
    [
        ({"enabled": False}, "disabled"),
        ({"settings": ["feedforward.gain=0"]}, "gain"),
        ({"lidar": False, "pitch_feedback": HIGH}, "starting"),
        ({"lidar": False}, "starting"),
        ({"wind_share": 0.4, "pitch": HIGH}, "rated_wind"),  # the lidar reads far too low
        ({"wind_share": 0.4, "pitch": HIGH, "settings": ["feedforward.law=static"]}, "rated_wind"),
    ],
    ids=str,
)
def test_it_fires_without_authority(case, expected):
    assert cause(**case) == expected


def test_it_names_a_signal_that_is_refuted():
    assert cause(air_density=0.4) == "air_density"
    assert cause(rotor_speed=26.0) == "rotor_speed"  # in rpm


def test_it_fires_when_the_command_does_not_reach_the_blades():
    assert cause(asks=False) == cause(asks=False, lidar=False) == "no_controller"
    assert cause(misses=True) == "missed_steps"
    assert cause(pitch_ff_applied=0.0) == "not_applied"


@pytest.mark.parametrize(
    "case",
    [
        {},
        {"pitch": HIGH, "pitch_ff_applied": 0.01},
        {"wind_share": 0.4, "pitch": FINE},
        {"wind_share": 0.4, "asks": False},
        {"lidar": False, "pitch_feedback": FINE},
        {"enabled": False, "pitch": FEATHERED},
        {"enabled": False, "rotor_speed": 0.0},
    ],
    ids=str,
)
def test_it_is_silent_with_feedforward_below_rated_wind_and_when_parked(case):
    assert cause(**case) is None
