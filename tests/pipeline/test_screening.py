"""Speeds that must not be believed, and gusts that must."""

import numpy as np
import pytest

from tests.pipeline.support import ESTIMATORS, configured, drive, every, measured, rise, wave

pytestmark = pytest.mark.parametrize("estimator", ESTIMATORS)


def spoiled(estimator, change, end_s=80):
    """The run with `change(n, beam, speed)` applied from 60 s, and the clean run."""
    config, times = configured(estimator=estimator), every(0.25, 120)
    samples = measured(config, wave(), 120, shear=0.03, noise=0.2)
    changed = [
        [t, beam, [change(n, beam, los[0])] if 60 <= t < end_s else los]
        for n, (t, beam, los) in enumerate(samples)
    ]
    return drive(config, changed, times), drive(config, samples, times)


@pytest.mark.parametrize(
    ("counter", "change"),
    [
        ("flagged", lambda n, beam, speed: speed if n % 7 else float("nan")),
        ("out_of_range", lambda n, beam, speed: speed if n % 7 else 9999.0),
        ("spike", lambda n, beam, speed: speed if n % 7 else speed + 12),
        ("hard_target", lambda n, beam, speed: speed if beam else 0.7),
        ("spike", lambda n, beam, speed: speed if beam else speed - 10),
    ],
)
def test_bad_speeds_are_counted_and_do_not_reach_the_preview(estimator, counter, change):
    out, clean = spoiled(estimator, change)
    assert out.counters[counter] in (11, 20) and clean.counters["accepted"] == 480
    assert np.abs(out.preview - clean.preview).max() < 0.3
    assert out.state[-1] == "active"


def test_a_frozen_lidar_is_not_trusted(estimator):
    out, _ = spoiled(estimator, lambda n, beam, speed: 17.0 + beam / 10, end_s=90)
    assert set(out.state[(out.t > 70) & (out.t < 90)]) == {"holding"}
    assert out.counters["stuck"] > 80 and out.state[-1] == "active"


def test_fog_is_not_trusted(estimator):
    out, _ = spoiled(estimator, lambda n, beam, speed: float("nan") if n % 11 else speed, end_s=95)
    assert set(out.state[(out.t > 80) & (out.t < 95)]) == {"holding"}
    assert out.state[-1] == "active"


def test_a_sharp_gust_on_all_beams_is_believed(estimator):
    config = configured(estimator=estimator)
    out = drive(config, measured(config, rise(60, 6, 1e-3), 70, noise=0.2), [55, 59, 69])
    assert out.rews == pytest.approx([18, 24, 24], abs=0.5)
    assert np.degrees(out.pitch_ff[-1]) > 4


@pytest.mark.parametrize("speed", [6.0, 35.0])
def test_a_step_too_steep_for_any_gust_is_not_fed_forward(estimator, speed):
    config = configured(estimator=estimator)
    samples = measured(config, lambda t: np.where((t > 60) & (t < 75), speed, 18), 120, noise=0.02)
    out = drive(config, samples, every(0.25, 120))
    assert np.degrees(np.abs(out.pitch_ff)).max() < 0.5  # the step is worth 8° or more
    assert out.state[-1] == "active" and out.rews[-1] == pytest.approx(18, abs=0.1)


def test_unflagged_fog_is_not_trusted_for_the_odd_gate_that_looks_like_wind(estimator):
    config, random = configured(estimator=estimator, name="nrel5_pulsed"), np.random.default_rng(1)
    samples = [
        [t, beam, random.uniform(0, 40, len(los)).tolist() if 60 <= t < 120 else los]
        for t, beam, los in measured(config, wave(), 180, noise=0.2)
    ]
    out = drive(config, samples, every(0.25, 180))
    assert out.authority[(out.t > 70) & (out.t < 120)].max() < 0.2 and out.state[-1] == "active"
