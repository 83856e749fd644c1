"""A lidar that lies: the channels, the clock and the rotor must each notice what they can."""

import math
import random

import numpy as np
import pytest
from scipy.signal import lfilter

from lidarff import Pipeline
from lidarff.model.turbine import Turbine
from lidarff.model.turbine.rotor import loads
from tests.pipeline.support import ESTIMATORS, configured, drive, every, measured, rise, wave

COSINE = math.cos(math.pi / 10)
both = pytest.mark.parametrize("estimator", ESTIMATORS)


def turbulent(seed, mean=18.0, size=1.5):
    """A simulated wind with a time scale of 8 s."""
    noise = np.random.default_rng(seed).normal(size=8000)
    series = lfilter([1], np.poly([0.97, 0.7]), noise)
    series *= size / series.std()
    return lambda t: mean + np.interp(t + 50, 0.25 * np.arange(len(series)), series)


def replaced(samples, speed, valid=True):
    """`speed(t, beam)` in place of each sample for which it is not None."""
    changes = [speed(t, beam) for t, beam, _ in samples]
    return [
        [t, beam, los] if new is None else [t, beam, [new] * len(los), [valid] * len(los)]
        for (t, beam, los), new in zip(samples, changes, strict=True)
    ]


def arriving(config, arrivals, seconds, step_s=0.25):
    """The commands for (arrival, sample) pairs, in the order of arrival."""
    pipeline, waiting, commands = Pipeline(config), sorted(arrivals, reverse=True), []
    for t in every(step_s, seconds).tolist():
        while waiting and waiting[-1][0] <= t:
            pipeline.push(*waiting.pop()[1])
        commands.append(pipeline.command(t))
    return commands


# The channels check each other


LIES = {
    "blades": lambda draw: lambda t, b: draw.gauss(6, 0.1) if draw.random() < 0.3 else None,
    "blades near the wind": lambda draw: (
        lambda t, b: draw.gauss(12, 0.1) if draw.random() < 0.3 else None
    ),
    "a speed for each beam": lambda draw: (
        lambda t, b: draw.gauss(5 + b, 0.5) if draw.random() < 0.3 else None
    ),
    "birds": lambda draw: lambda t, b: draw.uniform(25, 33) if draw.random() < 0.3 else None,
    "a beam of noise": lambda draw: lambda t, b: draw.uniform(0, 40) if b == 1 else None,
    "a beam on a mast": lambda draw: lambda t, b: draw.gauss(13, 0.03) if b == 2 else None,
}


@both
@pytest.mark.parametrize("lie", LIES)
def test_unflagged_lies_cost_little_more_than_flagged_ones(estimator, lie):
    config, times = configured(estimator=estimator), every(0.25, 200)
    samples = measured(config, turbulent(1), 200, shear=0.02, noise=0.7)
    told, untold = (
        drive(config, replaced(samples, LIES[lie](random.Random(1)), valid), times)
        for valid in (False, True)
    )
    error = (untold.preview - told.preview)[times > 70]
    assert error.std() < 0.25 * told.preview[times > 70].std()
    assert untold.authority[-400:].mean() > 0.9 * told.authority[-400:].mean() > 0.3


@both
def test_a_noisy_beam_loses_its_weight_and_regains_it(estimator):
    config, draw = configured(estimator=estimator), random.Random(2)
    samples = measured(config, turbulent(2), 220, noise=0.5)
    noisy = replaced(samples, lambda t, b: draw.uniform(0, 40) if b == 0 and 40 < t < 100 else None)
    out = drive(config, noisy, [39, 99, 219])
    assert list(out.state) == ["active", "degraded", "active"]
    assert list(out.limited_by) == [None, "lost_channels", None]
    assert out.counters["unlike"] > 40


def test_a_gate_of_pure_noise_is_left_out():
    config, draw = configured(name="nrel5_pulsed"), random.Random(3)
    samples, times = measured(config, turbulent(3), 120, noise=0.3), every(0.25, 120)
    noisy = [[t, beam, [*los[:-1], draw.uniform(0, 40)]] for t, beam, los in samples]
    out, clean = drive(config, noisy, times), drive(config, samples, times)
    assert (out.preview - clean.preview)[times > 60].std() < 0.1 and out.authority[-1] > 0.9


@both
@pytest.mark.parametrize("name", ["two_beam", "four_beam"])
@pytest.mark.parametrize("start_s", [0, 30])
def test_strong_shear_is_wind(estimator, name, start_s):
    config = configured(estimator=estimator, name=name)
    half = len(config.lidar.beams) / 2
    samples = [
        [t, beam, [los[0] + (t >= start_s) * (5 if beam < half else -5)]]
        for t, beam, los in measured(config, wave(size=0.5), 120, noise=0.2)
    ]
    out, clean = (drive(config, s, [119]) for s in (samples, measured(config, wave(size=0.5), 120)))
    assert out.state[0] == clean.state[0] and out.preview[0] == pytest.approx(
        clean.preview[0], abs=0.4
    )


@both
def test_a_second_of_nonsense_on_all_beams_costs_no_feedforward(estimator):
    config, times = configured(estimator=estimator), every(0.25, 90)
    samples = measured(config, rise(58, 4, 10), 90, noise=0.2)
    out = drive(
        config, replaced(samples, lambda t, _: 48.0 + t / 99 if 55 <= t <= 56 else None), times
    )
    assert "starting" not in out.state[40:]
    assert np.degrees(np.abs(out.pitch_ff - drive(config, samples, times).pitch_ff)).max() < 0.3


@pytest.mark.parametrize("is_reversed", [False, True])
def test_gates_in_reverse_order_are_noticed(is_reversed):
    config = configured(name="nrel5_pulsed")
    samples = measured(config, turbulent(4), 90, noise=0.2)
    samples = [[t, beam, los[::-1] if is_reversed else los] for t, beam, los in samples]
    out = drive(config, samples, [45, 89])
    assert list(out.limited_by) == ["gate_order" if is_reversed else None] * 2
    assert list(out.authority) == [0 if is_reversed else 1] * 2


@both
def test_the_advection_follows_a_front(estimator):
    """Air that the lidar sees at t arrives Δx/u later."""
    config, front = configured(estimator=estimator), rise(120, 13, 20, mean=9)
    distance_m = 62 * COSINE - 1
    samples = [
        [t, b, [front(t) * COSINE + 0.1 * math.sin(9 * t)]]
        for t, b, _ in measured(config, wave(), 160)
    ]
    out = drive(config, samples, every(0.25, 160))
    for speed in (13, 16, 19, 21):
        arrival_s = 120 + (speed - 9) / 13 * 20 + distance_m / speed
        assert out.t[np.argmax(out.preview > speed)] + 0.5 == pytest.approx(arrival_s, abs=1.5)
    assert np.degrees(out.pitch_ff.max()) > 5


@pytest.mark.parametrize("travel_m_s", [9, 13, 20])
def test_several_gates_time_a_gust_that_does_not_travel_at_the_mean_wind(travel_m_s):
    config = configured("estimator.cutoff_wavenumber_rad_m=1", name="iea15_pulsed")
    samples = measured(config, rise(150, 4, over_s=6, mean=13), 180, mean=travel_m_s, noise=0.1)
    out = drive(config, samples, every(0.25, 180))
    rising = (out.preview > 14) & (out.preview < 16)
    half_way_s = np.interp(15, out.preview[rising], out.t[rising]) + config.estimator.lead_time_s
    assert half_way_s == pytest.approx(153, abs=0.6)


# Time is checked


@pytest.mark.parametrize("offset_s", [-25, -2.9, 2, 5, 18])
@pytest.mark.parametrize("mends", [False, True])
def test_a_clock_that_is_off_from_the_start(offset_s, mends):
    config = configured(f"supervision.mend_clock={mends}")
    samples = measured(config, turbulent(5), 90, noise=0.2)
    out = arriving(config, [(t, (t + offset_s, *rest)) for t, *rest in samples], 90)
    if mends:
        clean = arriving(config, [(sample[0], sample) for sample in samples], 90)
        assert out[-1].authority == 1 and out[-1].preview == pytest.approx(
            clean[-1].preview, abs=0.1
        )
    else:
        assert not any(command.pitch_ff for command in out)
        assert out[-1].limited_by == "clock" and out[-1].state != "active"
        assert out[-1].clock_offset == pytest.approx(offset_s, abs=0.3)


@pytest.mark.parametrize("drift", [-0.01, 0.01])
@pytest.mark.parametrize("mends", [False, True])
def test_a_clock_that_drifts(drift, mends):
    config = configured(f"supervision.mend_clock={mends}")
    samples = measured(config, wave(), 300)
    out = arriving(config, [(t, (t * (1 + drift), *rest)) for t, *rest in samples], 300)
    assert out[200].authority == 1
    assert (out[-1].authority, out[-1].limited_by) == ((1, None) if mends else (0, "clock"))


@pytest.mark.parametrize("behind_s", [2.5, 10, 25])
@pytest.mark.parametrize("mends", [False, True])
def test_a_lidar_that_returns_with_its_clock_behind(behind_s, mends):
    config = configured(f"supervision.mend_clock={mends}")
    samples = [each for each in measured(config, wave(), 120) if not 30 < each[0] < 60]
    out = arriving(config, [(t, (t - behind_s * (t > 30), *rest)) for t, *rest in samples], 120)
    assert (out[-1].authority, out[-1].limited_by) == ((1, None) if mends else (0, "clock"))


def test_a_backlog_is_never_mended_and_ends_by_itself():
    config = configured("supervision.mend_clock=true")
    samples = measured(config, wave(), 150)
    out = arriving(config, [(s[0] + 2.5 * (30 < s[0] < 100), s) for s in samples], 150)
    assert {command.limited_by for command in out[200:400]} == {"clock"}
    assert (out[-1].state, out[-1].clock_offset) == ("active", 0)


@pytest.mark.parametrize("sent_at", [lambda t: max(t - 10, 0), lambda t: t // 20 * 20, lambda t: 0])
def test_a_simulation_may_send_its_samples_early(sent_at):
    config = configured()
    samples = measured(config, wave(), 60)
    out = arriving(config, [(sent_at(sample[0]), sample) for sample in samples], 60)
    assert [c.pitch_ff for c in out] == list(drive(config, samples, every(0.25, 60)).pitch_ff)


# The rotor checks the lidar


def with_rotor(config, seen, felt, seconds, cycle_s=0.25, until_s=math.inf):
    """The rotor pitches to hold its speed, and its pitch and torque tell the wind `felt`."""
    rotor, times = Turbine.of(config).rotor, every(cycle_s, seconds)

    def signals(t):
        wind, speed = float(felt(t)), 3.0 + 0.001 * math.sin(t)
        pitch = 0.27 + 0.026 * (wind - 18)
        torque, _ = loads(rotor, wind, speed, pitch, 1.225)
        return {"rotor_speed": speed, "pitch": pitch, "shaft_torque": torque} if t < until_s else {}

    return drive(config, measured(config, seen, seconds, noise=0.3), times, signals)


@both
def test_the_rotor_measures_the_previews_delay_and_size(estimator):
    config, wind = configured(estimator=estimator), turbulent(6)
    right = with_rotor(config, wind, wind, 300)
    wrong = with_rotor(config, lambda t: 18 + 1.3 * (wind(t - 1) - 18), wind, 300)
    assert right.agreement[-1] > 0.9 and right.authority[60:].min() == 1
    assert wrong.preview_delay[-1] - right.preview_delay[-1] == pytest.approx(1, abs=0.15)
    assert wrong.preview_gain[-1] / right.preview_gain[-1] == pytest.approx(1.3, abs=0.06)


@both
def test_a_lidar_that_looks_at_other_air_loses_its_authority_until_it_turns_back(estimator):
    wind, other = turbulent(7), turbulent(8)
    out = with_rotor(
        configured(estimator=estimator), lambda t: np.where(t < 300, other(t), wind(t)), wind, 600
    )
    away = (out.t > 120) & (out.t < 300)
    assert out.authority[away].mean() < 0.1 and out.limited_by[1190] == "rotor_check"
    assert out.authority[out.t > 360].min() > 0.9 and out.state[-1] == "active"


def test_a_slow_controller_measures_the_same_delay():
    config, wind = configured(), turbulent(6)
    quick, slow = (with_rotor(config, lambda t: wind(t - 1), wind, 200, s) for s in (0.1, 1.0))
    assert slow.preview_delay[-1] == pytest.approx(quick.preview_delay[-1], abs=0.2)


def test_the_rotors_verdict_does_not_outlast_its_signals_for_ever():
    out = with_rotor(configured(), turbulent(7), turbulent(8), 1700, 1.0, until_s=200)
    assert list(out.limited_by[[199, 400, -1]]) == ["rotor_check", "rotor_check", None]


def test_calm_wind_is_no_evidence():
    out = with_rotor(configured(), turbulent(9, size=0.02), turbulent(10, size=0.02), 200)
    assert out.authority[60:].min() == 1


@pytest.mark.parametrize("late_s", [-1.0, 1.0])
def test_a_steady_timing_error_is_trimmed_only_on_request_and_can_be_fixed(late_s):
    wind = turbulent(11)
    plain, trimmed = (
        with_rotor(
            configured("lidar.ranges_m=[120]", f"estimator.auto_trim={key}"),
            lambda t: wind(t - late_s),
            wind,
            1500,
        )
        for key in (False, True)
    )
    assert not plain.timing_trim.any() and abs(trimmed.preview_delay[-1]) < 0.2
    assert np.abs(np.diff(trimmed.timing_trim)).max() < 0.002
    fixed = configured("lidar.ranges_m=[120]", f"estimator.timing_trim_s={trimmed.timing_trim[-1]}")
    assert abs(with_rotor(fixed, lambda t: wind(t - late_s), wind, 300).preview_delay[-1]) < 0.25


# It says why


@pytest.mark.parametrize(
    ("wind", "settings", "signals", "name"),
    [
        (18, [], {}, None),
        (8, [], {}, "rated_wind"),
        (18, [], {"enabled": False}, "disabled"),
        (18, ["feedforward.gain=0.5"], {}, "gain"),
        (18, ["feedforward.gain=0"], {}, "gain"),
        (18, ["feedforward.mode=shadow"], {}, "shadow"),
        (18, ["estimator.lead_time_s=4"], {}, "late_preview"),
    ],
)
def test_the_command_names_what_lowers_the_authority_most(wind, settings, signals, name):
    config = configured(*settings)
    out = drive(
        config, measured(config, wave(size=0, mean=wind), 20), every(0.25, 20), lambda t: signals
    )
    assert out.limited_by[-1] == name and (out.authority[-1] == 1) == (name is None)


# Wrong beliefs must not last


@pytest.mark.parametrize("name", ["two_beam", "four_beam"])
@pytest.mark.parametrize("phase", range(3))
def test_blades_that_are_believed_first_do_not_lock_the_wind_out(name, phase):
    """Each beam is blocked in every third scan, so the wind never shows for long."""
    config, times = configured(name=name), every(0.5, 60)
    beams, scan_s = len(config.lidar.beams), config.lidar.scan_time_s

    def blade(t, beam):
        is_blocked = t < 2 * scan_s or (t // scan_s + phase * beam // (beams / 2)) % 3 == 0
        return 6 + 0.1 * math.sin(7 * t) if is_blocked else None

    out = drive(config, replaced(measured(config, wave(), 60, noise=0.3), blade), times)
    assert np.abs(out.rews[times > 40] - 18).max() < 2.5 and out.state[-1] != "starting"


def test_an_eddy_on_one_beam_is_believed_across_the_gaps_that_blades_leave():
    config = configured()
    samples = measured(config, wave(size=0), 60, noise=0.2)
    for sample in samples:
        t, beam, los = sample
        if beam == 0:
            los[0] -= np.interp(t, [30, 36], [0, 7])
            sample.append([not 36 < t < 44])
    out = drive(config, samples, [59])
    assert out.counters["accepted"] + out.counters["flagged"] == 237
    assert out.rews[0] == pytest.approx(18 - 7 / COSINE / 4, abs=0.3)


def test_a_level_that_the_rotor_refutes_is_no_front():
    config, wind = configured(), turbulent(6)
    out = with_rotor(config, lambda t: np.where((t > 60) & (t < 90), 48, wind(t)), wind, 120)
    assert out.advection[40:].max() < 22 and not out.authority[(out.t > 62) & (out.t < 86)].any()
    assert (out.state[-1], out.authority[-1]) == ("active", 1)


def test_a_beam_that_joins_late_with_strong_shear_is_no_gust():
    config = configured()
    samples = measured(config, wave(size=0), 30, noise=0.05)
    for t, beam, los in samples:
        los[0] -= (beam == 3) * (10 if t < 3 else 7)  # too far off at first to be believed
    out = drive(config, samples, every(0.25, 30))
    assert np.degrees(np.abs(out.pitch_ff)).max() < 0.1
    assert out.advection[-1] == pytest.approx(18 - 7 / COSINE / 4, abs=0.1)
