"""`lidarff commission` on frozen winds whose truth is known."""

import json
from dataclasses import replace

import numpy as np
import pytest

from lidarff.cli.main import main
from lidarff.config.geometry import Geometry
from lidarff.config.load import with_overrides
from lidarff.field.commissioning.checks import NAMES
from lidarff.field.commissioning.verdicts import Interval
from lidarff.field.periods.task import LoggedPeriod
from lidarff.field.reading import PeriodReader
from lidarff.logs import Samples
from tests.field import synthetic
from tests.field.installations import MISTAKES, checked, pulsed, with_samples
from tests.field.recordings import recorded
from tests.field.synthetic import plain, write

WINDS = [9, 10, 11.5, 13, 14.5, 16]
KEYS = [*pulsed(15, 12.5, 0.25), "lidar.planes_m=[50, 75, 100]"]
KEYS += ["estimator.cutoff_wavenumber_rad_m=0.05"]


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """A shear exponent of 0.2, taken so that the mean over the beams stays the hub's wind."""
    folder = tmp_path_factory.mktemp("site")
    config, _ = synthetic.configuration(folder, KEYS)
    lidar, turbine = synthetic.campaign(config, WINDS, k_half=0.08)
    profile_bg = (1 + Geometry.of(config.lidar).focus_bgi[..., 2] / 44) ** 0.2
    lidar["los"] *= (profile_bg / profile_bg.mean())[lidar["beam"]]
    logs = [write(folder / "l.csv", plain(lidar))], [write(folder / "t.csv", turbine)]
    return folder, config, list(PeriodReader(config, *logs).periods(None))


def failures(checks):
    return {name: check.advice for name, check in checks.items() if check.result == "fail"}


def test_a_good_installation_passes_and_gets_a_prediction(site, tmp_path, capsys):
    folder = site[0]
    words = [folder / "config.yaml", folder / "l.csv", "--turbine", folder / "t.csv"]
    assert main(["commission", *map(str, words), "-o", str(tmp_path), "--json"]) == 0
    summary = json.loads(capsys.readouterr().out)
    assert summary == json.loads((tmp_path / "summary.json").read_text())
    assert {c["name"]: c["result"] for c in summary["checks"]} == dict.fromkeys(NAMES, "pass")
    assert sum(row["usable_hours"] for row in summary["shadow"]) == pytest.approx(1, abs=0.01)
    assert all(row["preview_error_m_s"] < 0.6 * row["rotor_std_m_s"] for row in summary["shadow"])
    assert summary["prediction"]["by_wind"][-1]["rotor_speed_std_rpm"] < -20
    assert "This is a prediction" in (tmp_path / "report.html").read_text()


def test_lidar_logs_alone_show_a_wrong_sign(site, tmp_path, capsys):
    t = np.arange(0, 100, 0.25)
    log = write(
        tmp_path / "l.csv",
        plain({"t": t, "beam": np.arange(400) % 4, "los": np.full((400, 3), -9.0)}),
    )
    assert main(["commission", str(site[0] / "config.yaml"), str(log), "-o", str(tmp_path)]) == 1
    lines = capsys.readouterr().out.splitlines()
    assert [line.split()[1] for line in lines if line.startswith("fail")] == ["sign"]
    assert "logs.los_positive: away" in lines[0]
    assert "unknown delay" in " ".join(" ".join(lines).split())


def test_ten_minutes_show_reversed_gates(site):
    config, periods = MISTAKES["reversed gates"][1](site[1], site[2][:1], 1)
    assert failures(checked(config, periods)).keys() == {"gate_order"}


def test_beams_that_share_all_their_wind_are_not_taken_for_swapped(site):
    """Only their turns in a slow scan make some pairs more alike than others."""
    config, t = with_overrides(site[1], ["lidar.beam_time_s=1"]), np.arange(600.0)
    random, periods = np.random.default_rng(0), []
    for start in 600.0 * np.arange(6):
        wind = 9 + np.convolve(random.normal(0, 0.2, 611), np.ones(12), "valid")
        los = np.tile(wind[:, None], 3)
        samples = Samples(start + t, t.astype(int) % 4, los, los > 0, None)
        periods.append(LoggedPeriod(start, samples))
    assert checked(config, periods)["beam_order"].result != "fail"


def blades(samples):
    hit = (samples.beam == 2) & (np.random.default_rng(0).random(len(samples)) < 0.25)
    return {"los": np.where(hit[:, None], 1.5, samples.los)}


def lost_beam(samples):
    return {"valid": samples.valid & (samples.beam != 1)[:, None]}


@pytest.mark.parametrize(
    ("mistake", "way", "advice"),
    [
        ("reversed gates", 1, "lidar.planes_m: [100, 75, 50]"),
        ("upper and lower beam swapped", 1, "0 with 1"),
        ("3° of tilt", 1, "Set lidar.tilt_deg: "),
        ("clock 2 s off", 1, "to logs.time_offset_s"),
        ("range 20 % off", -1, "lidar.planes_m by about 1."),
    ],
)
def test_a_mistake_is_named_with_its_key(site, mistake, way, advice):
    name, make = MISTAKES[mistake]
    failed = failures(checked(*make(*site[1:], way)))
    assert failed.keys() - {"delay"} == {name}
    assert advice in failed[name]


@pytest.mark.parametrize(
    ("name", "change", "advice"),
    [("blade_blockage", blades, "[2]"), ("availability", lost_beam, "[1]")],
)
def test_a_bad_beam_is_named(site, name, change, advice):
    periods = [replace(p, turbine=p.turbine[:0]) for p in with_samples(site[2], change)]
    assert advice in failures(checked(site[1], periods))[name]


def test_other_air_a_wrong_gain_and_wrong_timing_fail(site):
    def rolled(turbine):
        return replace(turbine, values={n: np.roll(v, 300) for n, v in turbine.values.items()})

    slow = with_samples(site[2], lambda samples: {"los": 0.85 * samples.los})
    other = [replace(period, turbine=rolled(period.turbine)) for period in slow]
    config = with_overrides(site[1], ["lidar.beam_time_s=0.3", "estimator.lead_time_s=8"])
    failed = failures(checked(config, other))
    assert failed.keys() >= {"coherence", "gain", "scan_timing", "preview_margin"}


@pytest.mark.parametrize(("ahead_s", "result"), [(0, "pass"), (2, "fail"), (-18, "fail")])
def test_a_shadow_recording_shows_the_lidars_clock(site, tmp_path, ahead_s, result):
    _, config, periods = site
    samples, turbine = list(periods[1].samples), periods[1].turbine
    with recorded(with_overrides(config, ["feedforward.mode=shadow"]), tmp_path) as daemon:
        for n, t in enumerate(turbine.t.tolist()):
            due = [(s.t + ahead_s, *s[1:4]) for s in samples[4 * n : 4 * n + 4]]
            speed, pitch, torque = (
                turbine.values[k][n].item() for k in ("rotor_speed", "pitch", "torque")
            )
            daemon.step(t, due, rotor_speed=speed, pitch=pitch, shaft_torque=torque)
    checks = checked(config, list(PeriodReader(config, [tmp_path], []).periods(None)))
    assert checks["clock"].result == result
    assert f"controller {0.125 - ahead_s:+.2f} to" in checks["clock"].finding
    assert checks["gate_order"].result != "fail"
    if ahead_s >= 0:  # stamps that are far behind cut the first period short
        assert float(checks["gain"].finding.split()[5]) == pytest.approx(1, abs=0.02)


def test_the_interval_holds_the_mean_as_often_as_it_says():
    found = [Interval.of(each, 0.9) for each in np.random.default_rng(0).normal(size=(2000, 12))]
    assert np.mean([abs(each.value) < each.error for each in found]) == pytest.approx(0.9, abs=0.03)
