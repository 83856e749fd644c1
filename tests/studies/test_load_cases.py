"""`lidarff dlc`: its sums on a plant whose loads are known, and the command on the real one."""

import csv
import json
import math
from dataclasses import replace

import numpy as np
import pytest
import yaml

import lidarff
from lidarff.cli.main import main
from lidarff.sim import loop
from lidarff.sim.runs.metrics import RPM
from lidarff.sim.runs.simulator import Simulator
from lidarff.sim.series import RunSeries
from lidarff.studies.load_cases import study
from tests.sim.support import HIL, SHORT, short_gust_arguments

GUST = HIL / "nrel5_gust.yaml"
WITH_OWN_SIGNALS = [each for each in SHORT if not each.startswith("feedforward.")]
PERIOD_S, DURATION_S = 5.0, 50.0
TURBULENT = {"wind": "NTM", "duration_s": DURATION_S, "statistic": "mean", "safety_factor": 1}
STEADY = TURBULENT | {"wind": "EOG", "statistic": "max"}


def write_table(folder, *rows):
    table = {"version": 1, "cut_in_m_s": 4, "cut_out_m_s": 25, "cases": list(rows)}
    (folder / "table.yaml").write_text(yaml.safe_dump(table))
    return folder / "table.yaml"


def known_plant(scenario, config, wind_m_s, seed, case):
    """Both loads are sines of (wind + seed) MN m, and the speed is a tenth of that in rad/s.

    Feedforward takes a fifth off, and a tenth without its lidar. A bias adds its size as a share.
    """
    share = 1.0 if case == "feedback" else 0.8
    for fault in scenario.faults if case != "feedback" else ():
        share = 1 + fault.size if fault.type == "bias" else 0.9
    t = np.linspace(0, DURATION_S, 1001)
    size, ones = share * (wind_m_s + seed), np.ones(len(t))
    load = 1e6 * size * np.cos(math.tau * t / PERIOD_S)
    return RunSeries(
        *(t, wind_m_s * ones, size / 10 * ones, 0 * ones, ones, load, load),
        *(0.01 * ones * (case != "feedback"), ones, ones.astype(np.uint8)),
        rated_speed=2.0,
    )


@pytest.fixture
def judge(tmp_path, monkeypatch):
    """The summary of these rows on the known plant."""

    def summary(*rows, plant=known_plant, overrides=(), **options):
        monkeypatch.setattr(loop, "simulator", lambda *_: Simulator(plant))
        cases = write_table(tmp_path, *rows)
        return lidarff.dlc(GUST, [*WITH_OWN_SIGNALS, *overrides], cases=cases, **options).summary

    return summary


def values(summary, load):
    return [each[load]["value"] for each in summary["envelope"].values()]


@pytest.mark.parametrize(("statistic", "seed"), [("mean", 2.5), ("upper_half", 3.5), ("max", 4)])
def test_a_design_value_is_the_statistic_at_the_worst_wind_times_the_factors(
    judge, statistic, seed
):
    rule = {"statistic": statistic, "safety_factor": 1.25, "blade_extrapolation": 1.35}
    summary = judge(TURBULENT | rule | {"name": "1.1", "speeds_m_s": [10, 20, 15]}, seeds=4)
    sizes = (20 + seed) * np.array([1, 0.8, 0.9])
    assert values(summary, "tower_max") == pytest.approx(1e3 * sizes * 1.25)
    assert values(summary, "blade_max") == pytest.approx(1e3 * sizes * 1.25 * 1.35)
    assert values(summary, "rotor_speed_max_rpm") == pytest.approx(sizes / 10 * RPM)
    assert summary["exceeded"] == []


def test_the_factor_decides_which_case_governs_and_each_fault_is_judged_by_itself(judge):
    faults = [{"type": "silence"}, {"type": "bias", "size": 0.5, "beams": "all"}]
    summary = judge(
        TURBULENT | {"name": "1.3", "speeds_m_s": 15, "safety_factor": 1.35},
        TURBULENT | {"name": "2.2", "speeds_m_s": 17, "safety_factor": 1.1, "faults": faults},
        seeds=1,
    )
    towers = [each["tower_max"] for each in summary["envelope"].values()]
    assert [each["governing"] for each in towers] == ["1.3", "1.3", "2.2"]
    assert towers[2]["value"] == pytest.approx(18e3 * 1.5 * 1.1)
    assert towers[2]["run"] == "17 m/s, seed 1, bias (beams all, size 0.5)"
    assert summary["envelope"]["feedback"]["rotor_speed_max_rpm"]["governing"] == "2.2"
    rises = {(each["case"], each["load"]): each["change_percent"] for each in summary["exceeded"]}
    assert rises["lidar_faults", "tower_max"] == pytest.approx(37.5)
    assert {case for case, _ in rises} == {"lidar_faults"}
    assert summary["runs"] == 3 + 4  # the faults share their runs without a fault


def test_fatigue_is_weighted_by_wind_events_and_availability(judge):
    availability = "site.lidar_availability={wind_m_s: [10, 12], share: [0.5, 1]}"
    summary = judge(
        TURBULENT | {"name": "1.2", "speeds_m_s": [10, 12], "fatigue": True},
        STEADY | {"name": "4.1", "speeds_m_s": [25], "fatigue": True, "per_year": [1000]},
        overrides=[availability],
        seeds=1,
    )
    below = [1 - math.exp(-((edge / 11.28) ** 2)) for edge in (9, 11, 13)]
    cycles_per_s = np.array([*np.diff(below), 1000 * DURATION_S / 31_557_600]) / PERIOD_S
    damage = cycles_per_s * (2e3 * np.array([11, 13, 26])) ** 4
    with_lidar = np.array([(0.8**4 + 0.9**4) / 2, 0.8**4, 0.8**4])
    expected = np.array([damage.sum(), damage @ with_lidar, damage.sum() * 0.9**4]) ** 0.25
    assert values(summary, "tower_del") == pytest.approx(expected)
    assert summary["envelope"]["feedback"]["tower_del"]["governing"] == "1.2"


def test_without_a_lidar_the_static_law_is_feedback_alone_and_is_not_run(judge):
    summary = judge(STEADY | {"name": "A", "speeds_m_s": 19}, overrides=["feedforward.law=static"])
    assert values(summary, "tower_max") == pytest.approx([20e3, 16e3, 20e3])
    assert summary["runs"] == 2


@pytest.mark.parametrize("trouble", ["spike", "nan", "error"])
def test_a_run_that_diverges_is_named_and_counts_for_nothing(judge, trouble):
    def plant(scenario, config, wind_m_s, seed, case):
        run = known_plant(scenario, config, wind_m_s, seed, case)
        if (seed, case) != (3, "feedback"):
            return run
        if trouble == "error":
            raise ArithmeticError("it blew up")
        wrong = 1e10 if trouble == "spike" else math.nan
        return replace(run, tower_moment=np.where(run.t == 25, wrong, run.tower_moment))

    summary = judge(TURBULENT | {"name": "1.3", "speeds_m_s": 10}, plant=plant, seeds=3)
    assert values(summary, "tower_max") == pytest.approx(11.5e3 * np.array([1, 0.8, 0.9]))
    (failed,) = summary["failed"]
    assert (failed["name"], failed["case"], failed["run"]) == ("1.3", "feedback", "10 m/s, seed 3")


def test_a_finding_joins_the_envelope_with_its_own_wind_and_seeds(judge, tmp_path):
    finding = {"version": 2, "config": str(HIL.parent / "config/nrel5_pulsed.yaml")}
    finding |= {"plant": {"model": "nrel5"}, "wind": {"speeds_m_s": [14]}, "seeds": [7, 8]}
    (folder := tmp_path / "search/findings").mkdir(parents=True)
    faults = {"faults": [{"type": "bias", "size": 1.0}]}
    (folder / "01.yaml").write_text(yaml.safe_dump(finding | faults))
    summary = judge(STEADY | {"name": "A", "speeds_m_s": 25}, findings=tmp_path / "search")
    tower = summary["envelope"]["lidar_faults"]["tower_max"]
    assert (tower["value"], tower["governing"]) == (pytest.approx(22e3 * 2 * 1.1), "2.2")
    assert "01.yaml: bias" in tower["run"]


@pytest.mark.parametrize(("confirm", "runs"), [(True, 3 * (2 + 1)), ("all", 3 * (4 + 2))])
def test_confirm_repeats_what_governs_or_everything(judge, monkeypatch, confirm, runs):
    def stiffer(*arguments):
        run = known_plant(*arguments)
        return replace(run, tower_moment=1.1 * run.tower_moment)

    monkeypatch.setattr(study, "_deck", lambda *_: Simulator(stiffer, digest="deck"))
    summary = judge(
        TURBULENT | {"name": "1.3", "speeds_m_s": [10, 18], "safety_factor": 1.35},
        STEADY | {"name": "2.3", "speeds_m_s": 20, "azimuth_deg": [0, 90]},
        overrides=["openfast.example=nrel5"],
        seeds=2,
        confirm=confirm,
    )
    assert summary["confirmed"]["runs"] == runs
    found = {(each["load"], each["case"]): each for each in summary["confirmed"]["agreement"]}
    assert found["tower_max", "feedforward"]["difference_percent"] == pytest.approx(10)
    assert found["tower_max", "feedforward"]["openfast"]["change_percent"] == pytest.approx(-20)
    assert found["rotor_speed_max_rpm", "feedback"]["governing"] == "2.3"


def test_the_command_on_the_built_in_plant(tmp_path, capsys, caplog):
    """The user lists the table, cuts it down, runs it, and resumes."""
    words = ["dlc", *map(str, short_gust_arguments()), "-o", str(tmp_path), "--workers=1", "--json"]
    assert main([*words, "--list", "--only=4.1"]) == 0
    assert json.loads(capsys.readouterr().out)["runs"] == 2 * 3
    table = yaml.safe_load((tmp_path / "cases.yaml").read_text())
    row = next(row for row in table["cases"] if row["name"] == "2.3")
    row |= {"speeds_m_s": 18, "azimuth_deg": 180, "event_s": 9, "title": "=1+<b>$x^$"}
    (tmp_path / "cases.yaml").write_text(edited := yaml.safe_dump(table | {"cases": [row]}))

    assert main(words) == 0
    summary = json.loads(capsys.readouterr().out)
    same = "wind.gust=null", "wind.case=EOG", "wind.start_s=5", "wind.intensity=null"
    same += "operation.grid_loss_s=9", "plant.azimuth_deg=180", "duration_s=35"
    by_hand = lidarff.simulate(GUST, [*SHORT, *same]).summary
    for case in ("feedback", "feedforward"):
        for load, factor in {"tower_max": 1.1, "blade_max": 1.1, "rotor_speed_max_rpm": 1}.items():
            entry = summary["envelope"][case][load]
            assert entry["value"] == pytest.approx(factor * by_hand[case][load])
            assert entry["governing"] == "2.3"

    page = (tmp_path / "report.html").read_text()
    assert "not a certificate" in page and "<b>" not in page and page.count("<img") == 2
    with (tmp_path / "runs.csv").open(newline="") as file:
        rows = list(csv.DictReader(file))
    assert [row["title"] for row in rows] == ["'=1+<b>$x^$"] * 3
    assert all((tmp_path / row["file"]).is_file() for row in rows)

    (tmp_path / rows[1]["file"]).unlink()
    assert main(words) == 0
    assert json.loads(capsys.readouterr().out) == summary
    assert "1 runs were already stored" in caplog.text
    assert (tmp_path / "cases.yaml").read_text() == edited


@pytest.mark.study
def test_a_scheduler_gives_the_same_envelope(tmp_path, capsys):
    from distributed import LocalCluster

    cases = write_table(tmp_path, STEADY | {"name": "A", "speeds_m_s": [14, 18], "duration_s": 20})
    words = "dlc", *short_gust_arguments(), "--cases", cases, "-o", tmp_path, "--json"
    with LocalCluster(n_workers=1, host="127.0.0.1", dashboard_address=None) as cluster:
        assert main([*map(str, words), "--scheduler", cluster.scheduler_address]) == 0
    here = lidarff.dlc(GUST, SHORT, cases=cases)
    assert json.loads(capsys.readouterr().out)["envelope"] == here.summary["envelope"]
    tower = here.series["feedback", "tower_max"]["feedback"].tower_moment
    assert np.abs(tower).max() / 1e3 == pytest.approx(values(here.summary, "tower_max")[0])
