"""Coherent gusts. The release 7ef9a1d wrote the stored snapshot from the file beside it."""

import math
from pathlib import Path

import msgpack
import numpy as np
import pytest

from lidarff import Pipeline
from lidarff.config.geometry import Geometry
from lidarff.model.turbine import Turbine
from lidarff.model.turbine.rotor import loads
from lidarff.pipeline.estimators import gusts
from lidarff.pipeline.measurement.travel import Track, carried, expected_wind
from tests.pipeline.support import configured, drive, every
from tests.support import CONFIG

SNAPSHOT = Path(__file__).parents[1] / "fixtures" / "snapshot_v2_gust.msgpack"
AHEAD, START_S, END_S = 12.0, 60.0, 80.0
TIMES = every(0.25, END_S)


def lidar(name, *more, folder=CONFIG):
    point = "lidar.probe={type: pulsed, fwhm_m: 0, rayleigh_length_m: null}"
    return configured(point, "estimator.lead_time_s=0.5", *more, name=name, folder=folder)


def turning_gust(t):
    """The axial wind and the crosswind in IEC 61400-1's coherent gust, with a turn of 50°."""
    share = (1 - np.cos(np.pi * np.clip((t - START_S) / 10, 0, 1))) / 2
    speed, turn = AHEAD + 15 * share, np.radians(50) * share
    return speed * np.cos(turn), speed * np.sin(turn)


def samples(config, wind, travel):
    geometry, beams, found = Geometry.of(config.lidar), len(config.lidar.beams), []
    for n, t in enumerate(every(config.lidar.beam_time_s, END_S)):
        u, v = wind(t - geometry.focus_bgi[n % beams, :, 0] / travel)
        x, y, _ = geometry.direction_bi[n % beams]
        found.append([t, n % beams, (-x * u - y * v).tolist()])
    return found


def rotor_in(config, wind):
    """A rotor that is held at its speed and pitch, so that its torque shows the wind."""
    rotor, speed, pitch = Turbine.of(config).rotor, 0.79, 0.1

    def signals(t):
        torque = float(loads(rotor, float(wind(t)[0]), speed, pitch, 1.225)[0])
        return {"rotor_speed": speed, "pitch": pitch, "shaft_torque": torque}

    return signals


def previews(config, wind, travel, has_rotor=True):
    inputs = rotor_in(config, wind) if has_rotor else lambda t: {}
    return drive(config, samples(config, wind, travel), TIMES, inputs).preview


def error_in_the_gust(config, travel, has_rotor=True):
    """From when the rotor has felt its first 1.5 m/s."""
    errors = previews(config, turning_gust, travel, has_rotor) - turning_gust(TIMES + 0.5)[0]
    return abs(errors[(TIMES > START_S + 3) & (TIMES < START_S + 15)]).max()


@pytest.mark.parametrize("travel", [12, 16, 22])
def test_with_one_gate_the_rotor_times_the_gust(travel):
    assert error_in_the_gust(lidar("iea15_circular"), travel) < 0.6


@pytest.mark.parametrize("travel", [12, 16, 22])
def test_a_nearer_gate_times_it_without_the_rotor(travel):
    assert error_in_the_gust(lidar("iea15_pulsed"), travel, has_rotor=False) < 0.6


def test_the_usual_estimator_alone_is_late_for_a_quick_gust(monkeypatch):
    monkeypatch.setattr(gusts, "_LEAST_TRAVEL_S", math.inf)
    assert error_in_the_gust(lidar("iea15_circular"), 22) > 3


def test_the_preview_does_not_run_ahead_of_a_gust_that_the_rotor_has_not_felt():
    """At its peak speed, this gust would have come 8 s earlier."""
    preview = previews(lidar("iea15_circular"), turning_gust, AHEAD)
    assert preview[TIMES < START_S - 2].max() < AHEAD + 1.5


def yawed(t):
    return AHEAD + np.sin(t / 3), 9 + 0 * t


def rising_from_the_start(t):
    return np.interp(t - 200 / AHEAD, [1.5, 4], [AHEAD - 7, AHEAD]), 0 * t


@pytest.mark.parametrize(
    ("name", "wind"),
    [
        ("iea15_pulsed", yawed),
        ("iea15_circular", yawed),
        ("iea15_circular", rising_from_the_start),
        ("four_beam", turning_gust),
    ],
    ids=["yaw error, pulsed", "yaw error, circular", "just started", "too short a range"],
)
def test_the_usual_estimator_is_left_alone(name, wind, monkeypatch):
    found = previews(lidar(name), wind, AHEAD)
    monkeypatch.setattr(gusts, "_LEAST_TRAVEL_S", math.inf)
    np.testing.assert_array_equal(found, previews(lidar(name), wind, AHEAD))


def test_a_far_gate_that_is_lost_in_the_gust_leaves_it_to_the_next():
    config = lidar("iea15_pulsed")
    lost = samples(config, turning_gust, 16)
    for t, _, los in lost:
        los[-1] = math.nan if t > START_S - 4 else los[-1]
    errors = drive(config, lost, TIMES).preview - turning_gust(TIMES + 0.5)[0]
    assert abs(errors[TIMES > START_S]).max() < 1.5


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("name", ["iea15_pulsed", "iea15_circular"])
def test_with_gaps_anywhere_in_the_gust_the_preview_stays_near_its_speeds(name, seed):
    config, random = lidar(name), np.random.default_rng(seed)
    given = samples(config, turning_gust, random.uniform(12, 25))
    for start, length in random.uniform([45, 0.5], [70, 6], (3, 2)):
        gates = random.random(len(config.lidar.gates_m)) < 0.7
        for sample in given:
            if start < sample[0] < start + length:
                sample[2] = np.where(gates, math.nan, sample[2]).tolist()
    run = drive(config, given, TIMES, rotor_in(config, turning_gust))
    assert np.isfinite(run.pitch_ff).all()
    assert AHEAD - 1 < np.nanmin(run.preview) < np.nanmax(run.preview) < 20


def test_a_gust_that_began_in_clutter_is_followed_once_that_ends(monkeypatch):
    """Its speeds were unknown, so the preview was NaN and the authority grew without bound."""
    usual, passed = gusts.GustFollower.on_tick, []

    def cluttered_at_first(self, planes, approach, _):
        passed.extend([True] * bool(self.detector.remaining_s))
        return usual(self, planes, approach, len(passed) < 4)

    monkeypatch.setattr(gusts.GustFollower, "on_tick", cluttered_at_first)
    assert error_in_the_gust(lidar("iea15_circular"), 16) < 0.6


def test_a_preview_that_is_no_number_starts_the_estimator_anew(monkeypatch):
    monkeypatch.setattr(gusts, "expected_wind", lambda *given: given[-1] * math.nan)
    config = lidar("iea15_circular", "feedforward.law=static")
    out = drive(config, samples(config, turning_gust, 16), TIMES, rotor_in(config, turning_gust))
    assert "starting" in out.state[TIMES > 30] and np.isfinite(out.pitch_ff).all()
    assert np.isfinite(out.preview[TIMES > 30]).all() and out.authority.max() <= 1


def test_the_crosswind_is_found_at_any_beams_that_spread_sideways():
    random = np.random.default_rng(3)
    for beams in (2, 4, 50):
        slopes = np.linspace(-0.3, 0.3, beams) + random.normal(0, 0.05, beams)
        u, v = random.uniform(-20, 20, 2)
        assert np.dot(gusts.crosswind_weights(slopes), u + v * slopes) == pytest.approx(v)
    assert not gusts.crosswind_weights(np.array([0.01, -0.01]))


@pytest.mark.parametrize("kz", [0.1, 0.5, 1.0, 2.0])
def test_a_lorentzian_probes_averaging_is_mostly_undone_and_never_overdone(kz):
    """Such a probe passes exp(−kz) of a wave (Mann et al. 2009)."""
    z, speed, ages = 30.0, 10.0, every(0.25, 80)
    crest = np.exp(-kz) * np.cos(kz / z * speed * (ages - 20))
    seen = Track(20 * speed, ages, crest, 2 * z)
    size = carried(seen, 0.0, np.array([[1 / speed]]), np.zeros(1)).item()
    assert (0.85 if kz <= 1 else np.exp(-kz)) < size <= 1


def in_two_halves(pipeline=None):
    """The snapshot in mid-gust, and the previews that follow it in `pipeline`."""
    config, cut = lidar(SNAPSHOT.stem, folder=SNAPSHOT.parent), START_S + 1
    given, first = samples(config, turning_gust, 20), Pipeline(config)
    drive(first, given, TIMES[cut >= TIMES], rotor_in(config, turning_gust))
    snapshot, rest = first.snapshot(), [each for each in given if each[0] > cut]
    after = drive(pipeline or first, rest, TIMES[cut < TIMES], rotor_in(config, turning_gust))
    return snapshot, after.preview


def test_a_snapshot_stored_in_mid_gust_goes_on_exactly():
    pipeline = Pipeline(lidar(SNAPSHOT.stem, folder=SNAPSHOT.parent))
    assert pipeline.restore(msgpack.unpackb(SNAPSHOT.read_bytes()))
    np.testing.assert_allclose(in_two_halves(pipeline)[1], in_two_halves()[1], rtol=0, atol=1e-9)


def test_ripple_at_every_gate_does_not_bring_a_gust_early():
    """In a crosswind, blocked beams give all gates one ripple, as if the wind were very quick."""
    age_t, speed = np.arange(0, 70, 0.25), 8.5

    def wind(t, distance_m):
        since_s = t + distance_m / speed
        share = np.clip(since_s / 10, 0, 1)
        return speed + 4 * np.sin(np.pi * share) ** 2 - 1.5 * share

    def gate(distance_m):
        ripple_t = 0.8 * np.sin(2.4 * age_t) * (age_t < distance_m / speed - 6)
        return Track(distance_m, age_t, wind(-age_t, distance_m) + ripple_t)

    witnesses = Track(0.0, age_t, wind(-age_t, 0.0)), gate(120.0)
    found = expected_wind(gate(200.0), witnesses, (speed, 23.5), np.array([2.0, 4.0]))
    assert found == pytest.approx(wind(np.array([2.0, 4.0]), 0.0), abs=1.0)
