"""The first speeds are believed unchecked. Wrong ones must leave no trace."""

import random

import numpy as np
import pytest

from lidarff import Pipeline
from tests.pipeline.support import (
    ESTIMATORS,
    configured,
    drive,
    every,
    measured,
    rise,
    steady,
    wave,
)

pytestmark = pytest.mark.parametrize("estimator", ESTIMATORS)
LIDARS = ["two_beam", "four_beam", "iea15_pulsed", "iea15_circular"]


def blocked(samples, when, speed):
    """`speed` with a little noise, in every gate of the samples for which `when(t, beam)` holds."""
    return [
        [t, beam, [speed + 0.01 * np.sin(9 * t)] * len(los) if when(t, beam) else los]
        for t, beam, los in samples
    ]


@pytest.mark.parametrize("name", LIDARS)
def test_one_bad_first_sample_moves_no_blade(estimator, name):
    config = configured(estimator=estimator, name=name)
    samples = measured(config, steady(), 30, shear=0.01, noise=0.02)
    for index in (0, 1):
        for speed in (0.7, 6.0, 10.0, 24.0, 50.0):
            bad = blocked(samples, lambda t, beam, at=samples[index][0]: t == at, speed)
            out = drive(config, bad, every(0.5, 30))
            assert np.degrees(np.abs(out.pitch_ff)).max() < 0.1, (index, speed)
            assert (out.preview[-1], out.advection[-1]) == pytest.approx((18, 18), abs=0.15)
            assert out.authority[-1] > 0


def test_a_first_sample_far_above_a_light_wind_does_not_make_the_wind_a_hard_target(estimator):
    config = configured(estimator=estimator)
    samples = blocked(measured(config, steady(8), 30, 8, noise=0.02), lambda t, _: t == 0, 50.0)
    out = drive(config, samples, [29])
    assert out.state[0] == "active" and out.preview[0] == pytest.approx(8, abs=0.1)


@pytest.mark.parametrize("wind", [8.0, 18.0])
@pytest.mark.parametrize("beam", [0, 2])
def test_a_beam_that_starts_on_a_mast_is_bridged_until_it_is_free(estimator, beam, wind):
    config = configured(estimator=estimator)
    samples = measured(config, steady(wind), 90, wind, noise=0.02)
    out = drive(config, blocked(samples, lambda t, b: b == beam and t < 40, 0.7), [39, 89])
    assert list(out.state) == ["degraded", "active"]
    assert out.preview == pytest.approx([wind, wind], abs=0.1)


@pytest.mark.parametrize(("error", "until_s"), [(-7.5, 40), (7.5, 40), (-3.6, 500)])
def test_a_target_that_passed_for_shear_does_not_lock_the_wind_out(estimator, error, until_s):
    config, end_s = configured(estimator=estimator), until_s + 60
    samples = measured(config, steady(), end_s, noise=0.1)
    bad = blocked(samples, lambda t, b: b == 1 and t < until_s, (18 + error) * np.cos(np.pi / 10))
    out = drive(config, bad, [end_s - 1])
    assert out.state[0] == "active" and out.preview[0] == pytest.approx(18, abs=0.3)


@pytest.mark.parametrize("name", LIDARS[1:])
def test_unflagged_blades_from_the_first_sample_on(estimator, name):
    config, times = configured(estimator=estimator, name=name), every(0.5, 50)
    samples = measured(config, wave(), 50, shear=0.01, noise=0.2)
    clean = drive(config, samples, times)
    for seed in range(6):
        chance = random.Random(seed).random
        out = drive(config, blocked(samples, lambda t, b, c=chance: c() < 0.25, 0.7), times)
        assert np.abs(out.preview - clean.preview)[times > 30].max() < 0.5, seed
        assert np.degrees(np.abs(out.pitch_ff - clean.pitch_ff)).max() < 0.6, seed


def test_a_bad_first_sample_after_a_warm_start_is_no_gust(estimator):
    config = configured(estimator=estimator, name="iea15_pulsed")
    samples, before = measured(config, steady(), 60, shear=0.01, noise=0.02), Pipeline(config)
    drive(before, samples, [59])
    after = Pipeline(config)
    after.resume(before.snapshot())
    out = drive(after, blocked(samples, lambda t, _: t == 0, 6.0), every(0.5, 40))
    assert np.degrees(np.abs(out.pitch_ff)).max() < 0.1
    assert out.state[-1] == "active" and out.advection[-1] == pytest.approx(18, abs=0.1)


@pytest.mark.parametrize("name", LIDARS)
def test_a_wind_that_changed_during_a_silence_is_no_gust(estimator, name):
    config = configured(estimator=estimator, name=name)
    samples = measured(config, rise(110, 5), 170, noise=0.02)
    out = drive(config, [each for each in samples if not 80 < each[0] < 130], every(0.5, 170))
    assert np.degrees(np.abs(out.pitch_ff)).max() < 0.5 and out.authority[-1] > 0


@pytest.mark.parametrize("early_s", [0.3, 0.6, 0.9])
def test_the_first_wind_is_a_whole_scans_though_the_turbines_signals_came_first(early_s, estimator):
    """In shear, three of the four beams do not give the rotor's wind."""
    config = configured("feedforward.law=predictive", estimator=estimator)
    samples = measured(config, steady(), 4, shear=0.1)
    out = drive(config, samples, every(0.05, 4, -early_s), lambda t: {"rotor_speed": 2.72})
    assert out.preview[out.t > 2] == pytest.approx(18, abs=0.05)
