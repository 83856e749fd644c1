"""The search for the worst case."""

import json
import math
from contextlib import nullcontext
from operator import setitem

import numpy as np
import pytest

from lidarff import InputError, Pipeline
from lidarff.cli.main import main
from lidarff.io.journal import open_runner
from lidarff.signals import Command
from lidarff.sim.lidar.faults import DEFAULTS
from lidarff.sim.scenario import load_scenario
from lidarff.studies.harm import searching, study
from lidarff.studies.harm.measure import LIMITS, Outcome
from lidarff.studies.harm.space import DIMENSIONS, Space
from lidarff.studies.harm.study import Options, Plan, search
from tests.sim.support import HIL

SCENARIO = HIL / "nrel5_pulsed_18.yaml"
QUICK = ["plant.step_s=0.1", "estimator.type=first_order", "feedforward.law=static"]


@pytest.fixture(scope="module")
def plan():
    return Plan.of(*load_scenario(SCENARIO, QUICK), Options(), confirm=False)


def test_every_point_is_a_valid_scenario_and_every_kind_of_lidar_fault_is_tried(plan):
    space = Space.of(plan.base.plant.turbine(), plan.config)
    corners = np.outer([0, 1], np.ones(DIMENSIONS))
    points = [*corners, *np.random.default_rng(1).random((400, DIMENSIONS))]
    cases = [space.case(point) for point in np.array(points).tolist()]
    assert {len(case.scenario(plan.base).faults) for case in cases} == {0, 1, 2}
    assert {*DEFAULTS, "EOG", "front", "grid_loss_s"} <= {k for case in cases for k in case.kinds}


def test_a_narrow_harm_is_found_and_simplified_though_chance_is_larger_in_single_seeds(
    plan, monkeypatch
):
    def landscape(base, config, case, seed):
        """Only a bias near −4 m/s does harm. Chance has no mean, and one run in 30 is unlucky."""
        random = np.random.default_rng([seed, *case.key.encode()])
        sizes = [each["size"] for each in case.faults if each["type"] == "bias"]
        planted = max((15 - 3 * abs(size + 4) for size in sizes), default=0)
        chance = random.normal() + 18 * (random.random() < 1 / 30)
        return Outcome(dict.fromkeys(LIMITS, 0.0) | {"tower_max": planted + chance}, False, False)

    monkeypatch.setattr(searching, "_measured", landscape)
    seeds = searching.Seeds.of(1, 6)
    with open_runner(None, None, 1) as runner:
        found = searching.Search(runner, plan.base, plan.config, seeds)
        worst, *others = found.findings(600, lambda _: nullcontext(lambda *_: None))
    assert len(found.trials) == 600
    assert len({*seeds.searching, *seeds.screening, *seeds.judging}) == 12
    assert (worst.case.kinds, worst.harm.harm > 2) == (("bias",), True)
    assert all(each.harm.harm < 2 for each in others if "bias" not in each.case.kinds)


def test_the_command_finds_a_planted_flaw_writes_it_as_a_scenario_and_resumes(
    tmp_path, monkeypatch, capsys
):
    def push(self, t, beam, los, valid):
        speeds.extend(los[:1] if valid[0] else [])

    def command(self, t, **signals):
        """It does nothing, but shakes the tower while the lidar's speed is far from its first."""
        if t == 0:
            speeds.clear()
        is_far = bool(speeds) and not 0.6 < speeds[-1] / speeds[0] < 1.4
        return Command(t, "active", 0.05 * math.sin(2 * t) * is_far, *[0.0] * 10)

    speeds = []
    monkeypatch.setattr(study, "SETTLE_S", 10.0)
    monkeypatch.setattr(Pipeline, "push", push)
    monkeypatch.setattr(Pipeline, "command", command)
    monkeypatch.setattr(Pipeline, "snapshot", lambda self: {"speeds": speeds[:1]})
    monkeypatch.setattr(
        Pipeline, "restore", lambda self, s: setitem(speeds, slice(None), s["speeds"])
    )
    line = f"search {SCENARIO} -o {tmp_path} --trials 12 --seeds 1 --workers 1 --json"
    line += "".join(f" --set {each}" for each in (*QUICK, "wind.intensity=0.03"))
    (tmp_path / "findings").mkdir()
    (stale := tmp_path / "findings/02.yaml").write_text("# From lidarff search")
    assert main(line.split()) == 0
    summary = json.loads(capsys.readouterr().out)
    (finding,) = summary["findings"]
    assert (summary["trials"], summary["exceeded"], stale.exists()) == (12, 1, False)
    assert finding["changes"]

    speeds.clear()
    assert main(line.split()) == 0
    assert (json.loads(capsys.readouterr().out), speeds) == (summary, [])

    scenario, config = load_scenario(tmp_path / finding["file"])
    again = searching.measured(scenario, config, scenario.seeds[0])
    assert again.change_percent == pytest.approx(finding["mean_percent"])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"trials": 0}, "--trials is 0"),
        ({"trails": 9}, "trails is not an option"),
        ({"confirm": True}, "--confirm needs a scenario with an openfast section"),
    ],
)
def test_bad_options_are_refused_before_any_run(options, message):
    with pytest.raises(InputError, match=message):
        search(SCENARIO, **options)


def test_a_quick_seeded_search_finds_no_harm_with_the_default_law():
    summary = search(SCENARIO, ["plant.step_s=0.1"], trials=6, seeds=2).summary
    assert (summary["conditions"]["law"], summary["failed"]) == ("predictive", [])
    assert summary["findings"][0]["harm"] <= 1, summary["findings"][0]
