"""`lidarff tune`, and the compiled loop that it searches on."""

import json
from contextlib import nullcontext
from dataclasses import replace

import numpy as np
import pytest

from lidarff import load_config
from lidarff.cli.main import main
from lidarff.sim import loop
from lidarff.sim.lidar.feed import Feed
from lidarff.sim.plant.stepping import RECORDED
from lidarff.sim.runs.metrics import PEAKS
from lidarff.sim.scenario import load_scenario
from lidarff.sim.stimulus import stimulus
from lidarff.studies.tuning.closed_loop import close_loop
from lidarff.studies.tuning.course import TURBULENCE, Course, Run
from lidarff.studies.tuning.figures import Figures
from lidarff.studies.tuning.law_settings import THRUST, law_ranges
from lidarff.studies.tuning.limits import Limits, Showing, extreme_rises, power_limits
from lidarff.studies.tuning.previews import record_previews
from lidarff.studies.tuning.search import unseen
from lidarff.studies.tuning.simulating import CompiledLoop
from lidarff.studies.tuning.tuner import Tuner
from tests.support import ROOT

SCENARIO = ROOT / "hil" / "nrel5_pulsed_18.yaml"
SHORT = ["duration_s=60", "settle_s=30", "plant.step_s=0.1"]


def course_at(*winds, keys=()):
    return Course.pair_for(*load_scenario(SCENARIO, [*SHORT, *keys]), 1)[0].at(winds)


@pytest.mark.parametrize(
    ("case", "wind", "keys"),
    [
        ("feedforward", 12.0, ["plant.step_s=0.05"]),
        ("feedforward", 18.0, ["feedforward.gain=0.7", "link.delay_s=0.2"]),
        ("feedforward", 12.0, ["feedforward.max_pitch_deg=0.5", "feedforward.max_rate_deg_s=2"]),
        ("feedforward", 20.0, ["feedforward.max_speed_percent=101"]),
        ("no_lidar", 14.0, ["plant.power_share=0.8", "plant.air_density_kg_m3=1.1"]),
    ],
)
def test_the_compiled_loop_gives_the_commands_of_the_whole_pipeline(case, wind, keys, monkeypatch):
    """Its previews are recorded on the pipeline's own run, so that nothing else differs."""
    course, runs = course_at(wind, keys=keys), []
    scenario, config, series_of = course.scenario, course.config, loop.series_of
    monkeypatch.setattr(loop, "series_of", lambda *given: runs.append(given) or series_of(*given))
    loop.run_case(scenario, config, wind, 1, case)
    ((*_, whole),) = runs

    inputs = stimulus(scenario, config, course.model, wind, 1)
    plant, state, wind_tn = loop.plant_in(scenario, course.model, inputs)
    feed = Feed(scenario, config, inputs.scan, 1)
    previews = record_previews(scenario, config, feed, whole, plant.structure.air_density)
    if case == "no_lidar":
        previews = previews.without_lidar()
    compiled, rows = CompiledLoop.of(course, course.model, config), np.empty_like(whole)
    close_loop(plant, state, wind_tn, previews, compiled.law, compiled.wiring, rows)

    ours, theirs = (np.degrees(each[:, RECORDED.index("offset")]) for each in (rows, whole))
    assert np.ptp(theirs) > 0.5
    assert ours == pytest.approx(theirs, abs=1e-6)


def test_a_trial_names_the_limit_that_it_breaks(bench):
    tuner = Tuner(bench, course_at(18.0), Limits(), lambda _: nullcontext(unseen))
    usual = tuner.judged("feedforward", {})
    eager = tuner.judged("feedforward", {"sway": 8.0, "pitch_rate": 0.2})
    assert "gain margin at 24 m/s" in set(eager.broken) - set(usual.broken)

    strict = replace(
        tuner, limits=Limits(pitch_travel_percent=usual.changes["pitch_travel_deg"] + 1)
    )
    assert "pitch travel" in set(strict.judged("feedforward", {}).binding) - set(usual.binding)
    strict = replace(tuner, limits=Limits(extreme_percent=-50))
    assert "tower extreme in the ECD at 11 m/s" in strict.judged("feedforward", {}).broken


def test_the_goal_of_energy_allows_no_more_load(bench):
    tuner = Tuner(bench, course_at(11.0), Limits(), lambda _: nullcontext(unseen), "energy")
    usual, shaved = (tuner.judged("feedforward", {THRUST: each}) for each in (100.0, 60.0))
    assert usual.cost < shaved.cost
    assert "lifetime tower fatigue" not in usual.broken
    assert "lifetime tower fatigue" in tuner.judged("feedback", {"proportional_factor": 2}).broken


@pytest.mark.parametrize(
    ("stock_kw", "own_kw", "is_kept"),
    [(5000, 5020, True), (5000, 5030, False), (5000, 4970, False), (5040, 5035, True)],
)
def test_the_mean_power_in_high_wind_stays_within_half_a_per_cent(stock_kw, own_kw, is_kept):
    course = course_at(20.0)
    own, stock = (
        Figures({Run(TURBULENCE, 20.0, 1): {"energy_kwh": kw / 60}}, course.weights)
        for kw in (own_kw, stock_kw)
    )
    assert (dict(power_limits(course, own, stock))["mean power at 20 m/s"] <= 0) == is_kept


def test_with_the_lidar_out_a_load_may_rise_only_in_a_gust_that_does_not_govern():
    def figures(small, large):
        loads = {
            Run(TURBULENCE, 12.0, 1): 50,
            Run("ECD", 12.0, 1): small,
            Run("EOG", 14.0, 1): large,
        }
        return Figures({run: dict.fromkeys(PEAKS, x) for run, x in loads.items()}, {12.0: 1.0})

    def raised(own, with_lidar):
        rises = extreme_rises(Showing(own, stock, with_lidar), stock)
        return [name for name, rise in rises if rise > 0 and "tower" in name]

    stock = figures(60, 100)
    assert raised(figures(70, 100), stock) == []
    assert raised(figures(60, 110), stock) == ["tower extreme in the worst gust"]
    assert raised(figures(70, 100), figures(70, 100)) == ["tower extreme in the ECD at 12 m/s"]


def test_a_given_limit_of_thrust_is_never_raised():
    assert law_ranges(course_at(12.0).config)[THRUST].high > 100
    assert law_ranges(course_at(12.0, keys=[f"feedforward.{THRUST}=90"]).config)[THRUST].high == 90


def test_tune_writes_a_configuration_that_was_checked_on_other_seeds(tmp_path, capsys):
    sets = [word for each in (*SHORT, "feedforward.mode=shadow") for word in ("--set", each)]
    effort, output = ["--seeds", "1", "--trials", "3", "--workers", "1"], tmp_path / "tuned.yaml"
    code = main(["tune", str(SCENARIO), "-o", str(output), *sets, *effort, "--json"])
    shown = capsys.readouterr()
    found, tuned = json.loads(shown.out), load_config(output).feedforward
    assert code == bool(found["search"]["limits_broken"])
    assert "Searching: 3 of 3" in shown.err
    assert (tuned.law, tuned.mode, tuned.max_rate_deg_s) == ("predictive", "shadow", 8)
    assert dict(tuned.weights) | {THRUST: tuned.max_thrust_percent} == found["settings"]
    assert not {run["seed"] for run in found["check"]["runs"]} & set(found["search"]["seeds"])
    tower = {case: each["tower_del"] for case, each in found["check"]["change_percent"].items()}
    assert tower["feedforward"] < min(-5, tower["no_lidar"])
    assert {each["gust"] for each in found["by_gust"]} == {"EOG", "ECD"}
    assert (tmp_path / "tuned.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("option", ["--seeds=0", "--trials=0", "--pitch-travel-percent=nan"])
def test_a_bad_option_is_refused_by_name(option, tmp_path, capsys, caplog):
    assert main(["tune", str(SCENARIO), "-o", str(tmp_path / "o.yaml"), option]) == 2
    assert option.partition("=")[0] in capsys.readouterr().err + caplog.text
    assert not list(tmp_path.iterdir())
