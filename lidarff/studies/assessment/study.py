"""All of `lidarff assess`: tune the contenders, judge them, and confirm them in OpenFAST."""

import os
from collections.abc import Iterable
from contextlib import nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from lidarff.config import Config
from lidarff.errors import InputError
from lidarff.io.children import scratch_folder
from lidarff.io.journal import open_runner
from lidarff.sim import loop
from lidarff.sim.openfast.run.planning import deck_of
from lidarff.sim.plant.turbines import TurbineModel
from lidarff.sim.runs.runner import Sharing
from lidarff.sim.runs.simulator import Simulator
from lidarff.sim.scenario import Scenario, load_scenario
from lidarff.studies.assessment.confirm import Confirmation, confirmed, ready_deck
from lidarff.studies.assessment.contenders import ON_STOCK, Contenders
from lidarff.studies.assessment.judging import Judged
from lidarff.studies.assessment.options import Options
from lidarff.studies.assessment.rosco import rosco_changes
from lidarff.studies.assessment.summary import summarised
from lidarff.studies.tuning.bench import Bench
from lidarff.studies.tuning.controllers import STOCK_FEEDBACK
from lidarff.studies.tuning.course import Course
from lidarff.studies.tuning.law_settings import with_settings
from lidarff.studies.tuning.search import Stage, unseen
from lidarff.studies.tuning.tuner import Tuner

SHORTEST_RUN_S = 60.0


@dataclass(frozen=True)
class Assessment:
    """`summary` is summary.json. `configs` and `turbines` are the tuned ones, by their case."""

    summary: dict[str, Any]
    configs: dict[str, Config]
    turbines: dict[str, TurbineModel]


@dataclass(frozen=True)
class Plan:
    """An assessment that has passed its checks."""

    scenario: Scenario
    searched: Course
    judged: Course
    plant: Simulator
    confirmation: Confirmation | None

    @classmethod
    def of(cls, scenario: Scenario, config: Config, seeds: int, confirm_in: Path | None) -> Self:
        """`confirm_in` is the folder for the runs in OpenFAST, if there are to be any."""
        if scenario.duration_s < SHORTEST_RUN_S:
            raise InputError(
                f"duration_s is {scenario.duration_s:g}; a fatigue load needs {SHORTEST_RUN_S:g} "
                "or more, and 600 is usual"
            )
        deck = None
        if confirm_in:
            deck = Confirmation(scenario, ready_deck(scenario, config), confirm_in)
        searched, judged = Course.pair_for(scenario, with_settings(config, {"gain": 1.0}), seeds)
        return cls(scenario, searched, judged, loop.simulator(judged.scenario, judged.config), deck)

    def run(self, bench: Bench, options: Options, how: Sharing, stage: Stage) -> Assessment:
        """`how` shares the runs in OpenFAST."""
        course, tuner = self.judged, Tuner(bench, self.searched, options.limits, stage)
        tuned = Contenders(tuner, options.trials).tuned()
        controllers = {"stock": STOCK_FEEDBACK} | {n: each.controller for n, each in tuned.items()}

        judged = Judged.of(bench, course, controllers, stage)
        summary = summarised(judged, tuner, tuned, self.plant, options)
        if self.scenario.openfast and (deck := deck_of(self.scenario)).rosco:
            for name, about in summary["controllers"].items():
                about["rosco_changes"] = rosco_changes(deck, course.model, controllers[name].retune)
        if self.confirmation:
            with stage("Confirming in OpenFAST") as progress:
                found = confirmed(self.confirmation, course, controllers, how, progress)
            summary["confirmed"] = found
        applied = {n: each.applied(course.model, course.config) for n, each in controllers.items()}
        return Assessment(
            summary,
            {name: applied[name][1] for name in ("feedforward", ON_STOCK)},
            {name: applied[name][0] for name in ("retuned", "feedforward")},
        )


def assess(
    scenario: str | os.PathLike[str],
    overrides: Iterable[str] = (),
    workers: int = 1,
    confirm: bool = False,
    **options: float,
) -> Assessment:
    """What a lidar buys on a scenario's turbine. `options` are the command's, as in `seeds=3`."""
    chosen = Options.of(options | {"workers": workers})
    loaded, how = load_scenario(Path(scenario), overrides), Sharing(workers=workers)
    with scratch_folder() as folder:
        plan = Plan.of(*loaded, chosen.seeds, folder if confirm else None)
        with open_runner(None, None, workers) as runner:
            return plan.run(Bench(runner), chosen, how, lambda label: nullcontext(unseen))
