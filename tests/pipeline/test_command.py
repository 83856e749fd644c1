"""The command law. The steady curve has a slope of 1° per m/s."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lidarff.model.turbine import Turbine
from lidarff.pipeline import blocks, envelope
from lidarff.pipeline.laws.shaping import plan
from lidarff.signals import TurbineSignals
from lidarff.sim.compiled import compiled
from tests.pipeline.support import (
    ESTIMATORS,
    configured,
    drive,
    every,
    measured,
    response,
    rise,
    steady,
    wave,
)


def run(wind, seconds, *overrides, inputs=lambda t: {}, mean=18.0, **options):
    config = configured(*overrides, **options)
    return drive(config, measured(config, wind, seconds, mean), every(0.05, seconds), inputs)


@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_no_command_in_steady_wind_or_below_rated(estimator):
    out = run(steady(), 60, estimator=estimator)
    assert np.abs(out.pitch_ff).max() < 1e-9
    assert np.degrees(out.pitch_static[-1]) == pytest.approx(8)
    assert list(dict.fromkeys(out.state)) == ["starting", "active"]
    out = run(wave(20, 1.5, 7), 60, estimator=estimator, mean=7)
    assert not out.pitch_ff.any() and not out.pitch_ff_rate.any()


def test_a_step_is_fed_forward_and_washes_out():
    out = run(rise(50, 2), 300, "feedforward.washout_s=60")
    arrival_s = 50 + 2 - 0.5
    expected = 2 * np.exp(-(out.t[1400:] - arrival_s) / 60)
    assert np.degrees(out.pitch_ff[1400:]) == pytest.approx(expected, rel=0.01)
    assert np.degrees(out.pitch_ff_rate.sum() * 0.05) == pytest.approx(2, rel=0.001)


def test_size_rate_and_slope_are_limited():
    limits = ["feedforward.max_pitch_deg=1.5", "feedforward.max_rate_deg_s=0.3"]
    out = run(rise(30, 4), 60, *limits)
    assert np.degrees(out.pitch_ff.max()) == pytest.approx(1.5)
    assert np.degrees(np.diff(out.pitch_ff).max() / 0.05) == pytest.approx(0.3)
    assert np.degrees(out.pitch_ff_rate.max()) == pytest.approx(0.3)
    out = run(rise(30, 4), 60, "feedforward.max_slope_deg_per_m_s=0.25")
    assert np.degrees(out.pitch_ff_rate.sum() * 0.05) == pytest.approx(1, rel=0.001)


def test_authority_grows_from_rated_wind_and_scales_with_the_gain():
    found = [run(steady(wind), 20).authority[-1] for wind in (10, 11.5, 13, 18)]
    assert found == pytest.approx([0, 0.5, 1, 1], abs=1e-6)
    assert run(steady(), 20, "feedforward.gain=0.4").authority[-1] == pytest.approx(0.4)


def test_disabling_fades_the_command_out_and_ignores_the_wind_meanwhile():
    def wind(t):
        return rise(30, 2)(t) + rise(60, 3, mean=0)(t)

    out = run(wind, 140, inputs=lambda t: {"enabled": not 45 <= t < 100})
    off = (out.t >= 45) & (out.t < 100)
    assert not out.authority[off].any() and not out.pitch_ff_rate[off].any()
    assert np.degrees(out.pitch_ff[899]) > 1.5
    assert np.degrees(np.abs(np.diff(out.pitch_ff[899:])).max()) < 0.02
    assert np.degrees(np.abs(out.pitch_ff[1800:]).max()) < 0.001
    assert out.authority[-1] == 1


def test_the_sum_with_the_feedback_does_not_sink_below_minimum_pitch():
    def winding_down(t):
        return {"pitch_feedback": np.radians(np.interp(t, [60, 80], [8, 0]))}

    out = run(rise(30, -9, 15), 90, inputs=winding_down)
    assert np.degrees(out.pitch_ff[1100]) < -6
    total = out.pitch_ff + [winding_down(t)["pitch_feedback"] for t in out.t]
    assert np.degrees(total.min()) > -0.3
    assert out.pitch_ff[-1] == pytest.approx(0, abs=1e-9)


def test_with_no_word_from_the_feedback_a_lull_releases_the_command():
    out = run(rise(30, -9, 15), 90)
    assert np.degrees(out.pitch_ff.min()) < -6 and np.degrees(out.pitch_ff[-1]) > -0.01


def test_a_feedback_at_its_stop_sheds_a_positive_command():
    free, stopped = (
        run(rise(30, 2), 54, inputs=lambda t, low=low: {"pitch_feedback": 0.14 if t < 35 else low})
        for low in (0.14, 0.0)
    )
    assert np.degrees(free.pitch_ff[-1]) > 1.6 and np.degrees(stopped.pitch_ff[-1]) < 0.05


def test_the_notch_takes_out_the_towers_frequency_and_keeps_slow_waves_on_time():
    def gain(period_s, *overrides):
        out = run(wave(period_s), 200, "lidar.ranges_m=[120]", *overrides)
        return response(out.t[2000:], out.pitch_ff[2000:], period_s)

    assert abs(gain(5, "feedforward.notch_hz=0.2") / gain(5)) < 0.02
    assert gain(40, "feedforward.notch_hz=0.2") / gain(40) == pytest.approx(1, abs=0.01)


def test_smoothing_takes_out_quick_waves_and_keeps_slow_ones_on_time():
    def gain(period_s, smoothing_s):
        smoothing = f"feedforward.smoothing_s={smoothing_s}"
        out = run(wave(period_s), 200, "lidar.ranges_m=[120]", smoothing)
        return response(out.t[2000:], out.pitch_ff[2000:], period_s)

    assert abs(gain(4, 2) / gain(4, 0)) < 0.35  # two lags of 1 s: 1 / (1 + ω²) = 0.29
    assert gain(50, 2) / gain(50, 0) == pytest.approx(1, abs=0.025)


def test_gates_that_leave_no_time_for_the_smoothing_are_not_used():
    def gain(*overrides):
        out = run(wave(50), 200, "lidar.ranges_m=[62, 160]", *overrides)
        return response(out.t[2000:], out.pitch_ff[2000:], 50)

    late_s = -np.angle(gain("feedforward.smoothing_s=4") / gain()) * 50 / (2 * np.pi)
    assert late_s == pytest.approx(0, abs=0.1)


def test_smoothing_that_outlasts_the_preview_costs_the_authority():
    out = run(steady(), 30, "estimator.cutoff_wavenumber_rad_m=0.0535", "feedforward.smoothing_s=4")
    assert out.preview_margin[-1] == pytest.approx(2.7203 - 1.0130 - 0.5 - 4, abs=1e-3)
    assert (out.state[-1], out.authority[-1]) == ("degraded", 0)


def test_planning_ahead_leaves_changes_within_the_rate_limit_alone():
    plain, planned = (
        run(wave(30), 120, "lidar.ranges_m=[160]", f"feedforward.lookahead_s={s}") for s in (0, 2)
    )
    assert planned.preview[1200:] == pytest.approx(plain.preview[1200:], abs=1e-9)
    found, expected = (response(o.t[1200:], o.pitch_ff_rate[1200:], 30) for o in (planned, plain))
    assert found / expected == pytest.approx(1, abs=0.005)  # a tick early or late would be 0.05


def planned(pitch, ticks, max_step):
    """The plan for each point of a path, which rests before its start and after its end."""
    padded = [pitch[0]] * ticks + list(pitch) + [pitch[-1]] * ticks
    return np.array([plan(padded[n : n + 2 * ticks + 1], max_step) for n in range(len(pitch))])


@pytest.mark.parametrize(("size", "done_before"), [(1, 0.75), (-1, 0.25)])
def test_planning_ahead_starts_a_quick_change_early_and_leans_to_more_pitch(size, done_before):
    pitch = planned([0] * 8 + [2 * size] * 12, ticks=8, max_step=0.25)
    assert pitch[7] == pytest.approx(size * done_before * (2 - 0.25))  # a tick before the step
    assert pitch[-1] == pytest.approx(2 * size)


@given(st.lists(st.floats(-0.1, 0.1), max_size=40))
def test_a_plan_stays_within_the_wanted_pitch_and_ends_on_it(changes):
    wanted = np.cumsum([0, *changes, *[0] * 6])
    pitch = planned(wanted, ticks=6, max_step=0.017)
    assert wanted.min() - 1e-12 <= pitch.min() and pitch.max() <= wanted.max() + 1e-12
    assert pitch[-1] == pytest.approx(wanted[-1], abs=1e-12)


def test_the_envelope_gives_the_same_numbers_compiled_and_not():
    config = configured("feedforward.max_rate_deg_s=1")
    limits, unknown = envelope.limits_of(config, Turbine.of(config)), TurbineSignals()

    def run(limits, goals, feedback):
        commands, line, before = np.zeros((len(goals), 2)), (0.02, 0.0), unknown
        for n, goal in enumerate(goals):
            signals = TurbineSignals(n % 97 > 9, feedback[n], *unknown[2:])
            rates, before = envelope.rates(before, signals, 0.25), signals
            now = envelope.Situation(signals, rates, 0.1, n % 70 > 65, n > 99, n > 300)
            line, bound = envelope.bounded(limits, line, goal, now, 1)
            commands[n] = line[0] + line[1], float(len(bound))
        return commands

    random = np.random.default_rng(0)
    goals = 0.08 * np.sin(np.arange(600) / 15) + random.normal(0, 0.01, 600)
    feedback = np.where(np.arange(600) < 400, np.maximum(0.02 + goals, 0), np.nan)
    plain = run(limits, goals, feedback)
    assert np.degrees(np.ptp(plain[:, 0])) > 1 and len(set(plain[:, 1])) > 3
    assert compiled(run, envelope, blocks)(limits, goals, feedback) == pytest.approx(
        plain, abs=1e-15
    )
