"""`lidarff assess` as a user runs it, on a course that is far too short to trust."""

import json
from contextlib import nullcontext

import pytest

import lidarff
from lidarff.cli.main import main
from lidarff.sim.plant.turbines import read_turbine
from lidarff.sim.scenario import load_scenario
from lidarff.studies.assessment.contenders import ON_STOCK
from lidarff.studies.assessment.judging import Judged
from lidarff.studies.tuning import simulating
from lidarff.studies.tuning.controllers import Controller
from lidarff.studies.tuning.course import OUTAGE, TURBULENCE, Course, Run
from lidarff.studies.tuning.search import unseen
from tests.support import ROOT

SCENARIO = ROOT / "hil" / "nrel5_pulsed_18.yaml"
ROSCO = ["plant.model=nrel5_rosco", "config=../config/nrel5_rosco_pulsed.yaml"]
SHORT = [*ROSCO, "duration_s=60", "settle_s=30", "plant.step_s=0.1"]
SETS = [word for each in SHORT for word in ("--set", each)]
CASES = {"retuned", "no_lidar", "feedforward"}


def test_an_assessment_keeps_its_limits_writes_its_tunings_and_resumes(tmp_path, capsys):
    effort = ["--seeds", "1", "--trials", "2", "--workers", "1"]
    words = ["assess", str(SCENARIO), "-o", str(tmp_path), *SETS, "--set", "title=<b>", *effort]
    assert main([*words, "--json"]) == 0
    shown = capsys.readouterr()
    found = json.loads(shown.out)
    assert "Retuning the feedback: 3 of 3" in shown.err
    assert set(found["change_percent"]) == set(found["interval_percent"]) == CASES
    assert not set(found["search"]["seeds"]) & set(found["conditions"]["seeds"])
    assert [each["wind_m_s"] for each in found["by_wind"]] == list(range(4, 25, 2))
    assert found["conditions"]["evolving"]
    assert not any(about["limits_broken_in_search"] for about in found["controllers"].values())
    assert set(found["controllers"]) == {*CASES, "feedforward_on_stock"}
    tower = {case: each["tower_del"] for case, each in found["figures"].items()}
    own = 100 * (tower["feedforward"] / min(tower["retuned"], tower["no_lidar"]) - 1)
    assert found["lidar_percent"]["tower_del"] == pytest.approx(own)
    assert "&lt;b&gt;" in (tmp_path / "report.html").read_text()

    gains = read_turbine(tmp_path / "feedforward_turbine.yaml").feedback.gain_schedule
    assert (
        lidarff.load_config(tmp_path / "feedforward.yaml").turbine.speed_loop.integral
        == gains.integral
    )

    prices = ["--lidar-price=1e9", "--energy-price-per-mwh=50", "--life-year-price=0"]
    with pytest.MonkeyPatch.context() as patch:
        for name in ("close_loop", "run_alone", "loop.run_case"):  # every figure is stored
            patch.setattr(f"{simulating.__name__}.{name}", None)
        assert main([*words, *prices]) == 0
    assert "Years until it has paid for itself" in capsys.readouterr().out
    again = json.loads((tmp_path / "summary.json").read_text())
    assert again["change_percent"] == found["change_percent"]


def course_with(*keys):
    return Course.pair_for(*load_scenario(SCENARIO, [*SHORT, *keys]), 1)[0]


@pytest.mark.parametrize("case", ["feedback", "no_lidar", "feedforward"])
def test_the_search_sees_what_the_whole_pipeline_gives(case):
    """They differ in the previews and the checks, which were recorded with the stock feedback."""
    course = course_with("duration_s=150", "site.lidar_availability=1")
    controller = Controller(case, {"rated_integral_factor": 0.5, "sway": 1.5})
    runs = [Run(TURBULENCE, 14.0, 1001)]
    (quick,), (whole,) = (
        each(course, controller, runs) for each in (simulating.compiled_runs, simulating.whole_runs)
    )
    (stock,) = simulating.whole_runs(course, Controller("feedback", {}), runs)
    assert whole["tower_del"] < 0.92 * stock["tower_del"]
    tolerance = {"feedback": 1e-4, "no_lidar": 0.01, "feedforward": 0.04}[case]
    for name in ("tower_del", "rotor_speed_std_rpm", "pitch_travel_deg"):
        assert quick[name] == pytest.approx(whole[name], rel=tolerance)


def test_the_feedbacks_runs_are_repeated_only_for_another_wind(bench, monkeypatch):
    made, run_alone = [], simulating.run_alone
    monkeypatch.setattr(simulating, "run_alone", lambda *a: made.append(a) or run_alone(*a))

    def is_run(*keys):
        made.clear()
        bench.compiled(course_with(*keys), retuned, [Run(TURBULENCE, 14.0, 1001)])
        return bool(made)

    retuned = Controller("feedback", {"proportional_factor": 0.9})
    assert is_run()
    assert not is_run("lidar.noise_m_s=0.3")
    assert is_run("wind.shear_exponent=0.05")


def test_an_outage_is_bridged_by_the_law_and_not_by_the_feedback_alone(bench):
    """With a lidar that is never available, the law with it is the law without."""
    course = course_with("site.lidar_availability=0").at([14.0])
    laws = {name: Controller(name.removesuffix("_on_stock"), {}) for name in ("no_lidar", ON_STOCK)}
    judged = Judged.of(bench, course, laws, lambda _: nullcontext(unseen))
    assert Run(OUTAGE, 14.0, 1001) in judged.runs[ON_STOCK]
    assert judged.figures(ON_STOCK).by_wind[14.0]["tower_del"] == pytest.approx(
        judged.figures("no_lidar").by_wind[14.0]["tower_del"]
    )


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
