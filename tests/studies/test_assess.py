"""`lidarff assess` as a user runs it, on a course that is far too short to trust."""

import json
import sqlite3

import pytest

import lidarff
from lidarff.cli.main import main
from lidarff.sim.plant.turbines import read_turbine
from lidarff.sim.scenario import load_scenario
from lidarff.studies.assessment import simulating
from lidarff.studies.tuning.controllers import Controller
from lidarff.studies.tuning.course import TURBULENCE, Course, Run
from tests.support import ROOT

SCENARIO = ROOT / "hil" / "nrel5_pulsed_18.yaml"
SHORT = ["plant.model=nrel5_rosco", "duration_s=60", "settle_s=30", "plant.step_s=0.1"]
SETS = [word for each in SHORT for word in ("--set", each)]
CASES = {"retuned", "no_lidar", "feedforward"}


def test_an_assessment_keeps_its_limits_writes_its_tunings_and_resumes(tmp_path, capsys):
    effort = ["--seeds", "1", "--trials", "50", "--workers", "1"]
    words = ["assess", str(SCENARIO), "-o", str(tmp_path), *SETS, "--set", "title=<b>", *effort]
    assert main([*words, "--json"]) == 0
    shown = capsys.readouterr()
    found = json.loads(shown.out)
    assert "Retuning the feedback: 25 of 25" in shown.err
    assert set(found["change_percent"]) == set(found["interval_percent"]) == CASES
    assert not set(found["search"]["seeds"]) & set(found["conditions"]["seeds"])
    assert [each["wind_m_s"] for each in found["by_wind"]] == list(range(4, 25, 2))
    assert found["conditions"]["evolving"]
    assert not any(about["limits_broken_in_search"] for about in found["controllers"].values())
    assert found["controllers"]["feedforward"]["search_change_percent"]["tower_del"] < 0
    tower = {case: each["tower_del"] for case, each in found["figures"].items()}
    own = 100 * (tower["feedforward"] / min(tower["retuned"], tower["no_lidar"]) - 1)
    assert found["lidar_percent"]["tower_del"] == pytest.approx(own)
    assert "&lt;b&gt;" in (tmp_path / "report.html").read_text()

    gains = read_turbine(tmp_path / "feedforward_turbine.yaml").feedback.gain_schedule
    assert (
        lidarff.load_config(tmp_path / "feedforward.yaml").turbine.speed_loop.integral
        == gains.integral
    )

    with sqlite3.connect(tmp_path / "runs.sqlite") as journal:  # as if it had been interrupted
        (last,) = journal.execute("SELECT max(rowid) FROM lidarff_runs_1").fetchone()
        journal.execute("DELETE FROM lidarff_runs_1 WHERE rowid > ?", [last - 5])
    prices = ["--lidar-price=1e9", "--energy-price-per-mwh=50", "--life-year-price=0"]
    with pytest.MonkeyPatch.context() as patch:
        ran, run_case = [], simulating.loop.run_case
        patch.setattr(simulating.loop, "run_case", lambda *a: ran.append(a) or run_case(*a))
        assert main([*words, *prices]) == 0
    assert len(ran) == 5
    assert "Years until it has paid for itself" in capsys.readouterr().out
    again = json.loads((tmp_path / "summary.json").read_text())
    assert again["change_percent"] == found["change_percent"]


@pytest.mark.parametrize("case", ["feedback", "relief_alone", "feedforward"])
def test_the_search_sees_what_the_whole_pipeline_gives(case):
    course, _ = Course.pair_for(*load_scenario(SCENARIO, [*SHORT, "duration_s=150"]), 1)
    controller = Controller(case, {"rated_integral_factor": 0.5, "relief": 0.4, "gain": 0.7})
    runs = [Run(TURBULENCE, 14.0, 1001)]
    (quick,), (whole,) = (
        each(course, controller, runs) for each in (simulating.compiled_runs, simulating.whole_runs)
    )
    (stock,) = simulating.whole_runs(course, Controller("feedback", {}), runs)
    assert whole["pitch_travel_deg"] < 0.92 * stock["pitch_travel_deg"]
    for name in ("tower_del", "rotor_speed_std_rpm", "pitch_travel_deg"):
        assert quick[name] == pytest.approx(whole[name], rel=0.04)


@pytest.mark.parametrize(
    ("option", "message"),
    [
        ("--trials=0", "--trials is 0"),
        ("--extreme-percent=nan", "--extreme-percent is nan"),
        ("--lidar-price=1", "a payback needs"),
        ("--confirm", "needs a scenario with an openfast section"),
        ("--set=duration_s=10", "duration_s is 10"),
        ("--vary=lidar.noise_m_s=0.1,loud", "lidar.noise_m_s"),
    ],
)
def test_bad_input_is_refused_before_any_work(option, message, tmp_path, capsys, caplog):
    assert main(["assess", str(SCENARIO), "-o", str(tmp_path / "out"), option]) == 2
    assert message in capsys.readouterr().err + caplog.text
    assert not list(tmp_path.iterdir())


def test_python_names_the_function_and_refuses_an_unknown_option():
    assert set(lidarff.__all__) <= set(dir(lidarff))
    with pytest.raises(lidarff.InputError, match="trails is not an option"):
        lidarff.assess(SCENARIO, trails=3)
