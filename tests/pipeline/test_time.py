"""Answers depend on the samples up to their time, and on nothing else."""

import json
import math

import msgpack
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lidarff import InputError, Pipeline
from tests.pipeline.support import ESTIMATORS, configured, drive, every, measured, rise, wave
from tests.support import ROOT

pytestmark = pytest.mark.parametrize("estimator", ESTIMATORS)
OUTPUTS = ("pitch_ff", "pitch_ff_rate", "pitch_static", "rews", "preview", "state")


def gusty(estimator, seconds=60):
    config = configured(estimator=estimator)
    return config, measured(config, wave(17, 2), seconds, shear=0.03, noise=0.4)


def assert_same(first, second, at=slice(None)):
    for name in OUTPUTS:
        np.testing.assert_array_equal(getattr(first, name), getattr(second, name)[at], name)


@settings(max_examples=10)
@given(st.lists(st.integers(0, 1199), min_size=1, max_size=30, unique=True).map(sorted))
def test_an_answer_does_not_depend_on_earlier_questions(estimator, picked):
    config, samples = gusty(estimator)
    times = every(0.05, 60)
    assert_same(drive(config, samples, times[picked]), drive(config, samples, times), picked)


def test_samples_from_the_future_wait_whatever_their_order(estimator):
    config, samples = gusty(estimator)
    early = Pipeline(config)
    for index in np.random.default_rng(0).permutation(len(samples)):
        early.push(*samples[index])
    times = every(0.1, 60)
    assert_same(drive(early, [], times), drive(config, samples, times))


def test_duplicates_and_a_sample_stamped_far_ahead_change_nothing(estimator):
    config, samples = gusty(estimator)
    noisy, times = Pipeline(config), every(0.1, 60)
    noisy.push(1e9, 0, [25.0])
    out = drive(noisy, [each for each in samples for _ in range(2)], times)
    assert_same(out, drive(config, samples, times))
    assert out.counters["duplicate"] == len(samples)


def test_unix_times_give_the_same_commands(estimator):
    config, samples = gusty(estimator)
    shifted = [[t + 1.8e9, beam, los] for t, beam, los in samples]
    times = every(0.1, 60) + 0.01
    expected = drive(config, samples, times).pitch_ff
    assert drive(config, shifted, times + 1.8e9).pitch_ff == pytest.approx(expected, abs=1e-7)


def test_silence_holds_and_the_wind_comes_back_without_a_gust(estimator):
    config = configured(estimator=estimator)
    samples = measured(config, lambda t: rise(20, 2)(t) + rise(60, 3, mean=0)(t), 140)
    out = drive(config, [s for s in samples if not 50 < s[0] < 100], every(0.05, 140))
    held = (out.t > 54) & (out.t < 100)
    assert set(out.state[held]) == {"holding"} and out.state[-1] == "active"
    assert not out.pitch_ff_rate[held].any()
    for name in ("rews", "preview", "pitch_static", "preview_margin", "buffer"):
        assert np.isnan(getattr(out, name)[held]).all() and np.isfinite(getattr(out, name)[-1])
    decay = np.exp(-(out.t[held] - out.t[held][0]) / 120)
    assert out.pitch_ff[held] == pytest.approx(out.pitch_ff[held][0] * decay, rel=1e-4)
    assert np.degrees(np.abs(np.diff(out.pitch_ff[1080:])).max()) < 0.01


@pytest.mark.parametrize("step_s", [-3600.0, -5.0, 1e5, 1e12])
def test_a_step_of_the_shared_clock(estimator, step_s):
    config, samples = gusty(estimator, 120)
    pipeline = Pipeline(config)
    before = drive(pipeline, samples[:240], every(0.05, 60))
    later = [[t + step_s, beam, los] for t, beam, los in samples[240:]]
    after = drive(pipeline, later, every(0.05, 120, 60) + step_s)
    assert after.state[-1] == "active" and np.degrees(np.ptp(after.pitch_ff[-400:])) > 1
    if step_s < 0:
        assert after.pitch_ff[0] == pytest.approx(before.pitch_ff[-1], abs=math.radians(0.2))


wild = st.floats() | st.floats(-5, 70)
events = st.tuples(st.floats(-2, 3), st.integers(0, 3), wild, st.none() | wild, st.booleans())


@given(st.lists(events, min_size=20, max_size=150))
def test_any_input_leaves_the_command_finite_and_within_its_limits(estimator, events):
    config, samples = gusty(estimator, 20)
    pipeline = Pipeline(config)
    t, last = 19.9, drive(pipeline, samples, [19.9]).pitch_ff[0]
    for lag_s, beam, speed, feedback, enabled in events:
        t += 0.1
        pipeline.push(t - lag_s, beam, [speed])
        command = pipeline.command(t, enabled, feedback, feedback)
        assert abs(command.pitch_ff) <= math.radians(10) + 1e-9
        assert abs(command.pitch_ff - last) <= math.radians(4) * 0.1 + 1e-9
        assert abs(command.pitch_ff_rate) <= math.radians(4) + 1e-9
        last = command.pitch_ff


@pytest.mark.parametrize(
    ("sample", "words"),
    [
        ((1.0, 4, [10.0]), "allowed: 0 to 3"),
        ((1.0, 0, [10.0, 11.0]), "1 gates"),
        ((math.nan, 0, [10.0]), "finite"),
        ((1.0, 0.5, [10.0]), "whole beam number"),
        ((1.0, 0, [10.0], [True, True]), "valid flags"),
    ],
)
def test_a_sample_that_does_not_fit_is_refused(estimator, sample, words):
    pipeline = Pipeline(configured(estimator=estimator))
    with pytest.raises(InputError, match=words):
        pipeline.push(*sample)
    command = pipeline.command(2.0)
    assert (command.state, command.pitch_ff) == ("starting", 0) and math.isnan(command.rews)


@settings(max_examples=8)
@given(st.integers(1, 590))
def test_a_restored_snapshot_continues_exactly(estimator, cut):
    config, samples = gusty(estimator)
    for sample in samples[50:90:3]:
        sample.append([False])
    times, first, second = every(0.1, 60), Pipeline(config), Pipeline(config)
    for sample in samples:
        first.push(*sample)
    drive(first, [], times[:cut])
    assert second.restore(msgpack.unpackb(msgpack.packb(first.snapshot())))
    assert_same(drive(second, [], times[cut:]), drive(first, [], times[cut:]))


def test_a_snapshot_of_version_1_resumes_without_a_bump(estimator):
    snapshot = json.loads((ROOT / "tests/fixtures/snapshot_v1.json").read_text())
    config = configured(estimator=estimator)
    pipeline = Pipeline(config)
    assert not pipeline.restore(snapshot)
    assert pipeline.command(0).advection == 17
    out = drive(pipeline, measured(config, lambda t: 18 + 0 * t, 30), every(0.05, 30))
    assert out.pitch_ff == pytest.approx(0.03 * np.exp(-out.t / 120), abs=math.radians(0.03))
    assert out.advection[0] == pytest.approx(17)
    with pytest.raises(InputError, match="damaged"):
        pipeline.resume({**snapshot, "summary": {**snapshot["summary"], "pitch_ff": math.inf}})


@pytest.mark.parametrize("name", ["pitch_feedback", "nacelle_velocity", "rotor_speed"])
@pytest.mark.parametrize("value", ["0.2", b"1", [0.2], 1j])
def test_a_signal_that_is_no_number_is_refused_and_changes_nothing(estimator, name, value):
    config, samples = gusty(estimator, 20)
    pipeline, times = Pipeline(config), every(0.1, 20, 10)
    drive(pipeline, samples[:40], [9.9])
    with pytest.raises(InputError, match=f"{name} is"):
        pipeline.command(15.0, **{name: value})
    assert_same(drive(pipeline, samples[40:], times), drive(config, samples, times))


def test_the_nacelles_motion_is_removed_however_often_the_controller_asks(estimator):
    config, cosine = configured("lidar.latency_s=0.3", estimator=estimator), math.cos(math.pi / 10)
    samples = [
        [t, beam, [(18 - math.sin(t)) * cosine]] for t, beam, _ in measured(config, wave(), 14)
    ]
    times = every(0.001, 14) - 1
    out = drive(config, samples, times, lambda t: {"nacelle_velocity": math.sin(t)})
    assert np.abs(out.rews[-4000:] - 18).max() < 0.01
