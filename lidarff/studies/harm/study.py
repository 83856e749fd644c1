"""All of `lidarff search`: the worst cases for a scenario's turbine and lidar."""

import os
from collections.abc import Iterable
from contextlib import nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple, Self

from lidarff.config import Config
from lidarff.errors import InputError
from lidarff.io.journal import Runner, open_runner
from lidarff.sim import loop
from lidarff.sim.runs.conditions import Conditions
from lidarff.sim.runs.provenance import versions
from lidarff.sim.runs.simulator import Simulator
from lidarff.sim.scenario import Scenario, load_scenario
from lidarff.studies.harm.cases import RUN_S, SETTLE_S
from lidarff.studies.harm.confirming import Confirmation
from lidarff.studies.harm.measure import LIMITS
from lidarff.studies.harm.searching import Search, Seeds
from lidarff.studies.harm.space import Space
from lidarff.studies.tuning.conditions import in_normal_turbulence, plant_of
from lidarff.studies.tuning.options import Option, check_ranges
from lidarff.studies.tuning.search import Stage

VERSION = 1
OPTIONS = {
    "trials": Option(2, 100_000, "cases to try, each on one seed", int),
    "seeds": Option(1, 100, "fresh seeds on which the worst are judged", int),
    "confirm_seeds": Option(1, 100, "how many of those OpenFAST runs (default: all)", int),
    "search_seed": Option(
        1, 2_000_000, "another number gives a search with other cases and winds", int
    ),
    "workers": Option(1, 1024, "processes on this machine (default: one a core)", int),
}


class Options(NamedTuple):
    trials: int = 2000
    seeds: int = 6
    confirm_seeds: int | None = None
    search_seed: int = 1
    workers: int | None = None

    @classmethod
    def of(cls, given: dict[str, Any]) -> Self:
        for name in given.keys() - OPTIONS.keys():
            raise InputError(f"{name} is not an option; allowed: {', '.join(OPTIONS)}")
        check_ranges(given, OPTIONS)
        return cls(**{name: value for name, value in given.items() if value is not None})


@dataclass(frozen=True)
class WorstCases:
    """`summary` is summary.json. `scenarios` are those of its findings, worst first."""

    summary: dict[str, Any]
    scenarios: list[Scenario]


@dataclass(frozen=True)
class Plan:
    """A search that has passed its checks. `base` is the scenario that its cases change."""

    base: Scenario
    config: Config
    options: Options
    plant: Simulator
    confirmation: Confirmation | None

    @classmethod
    def of(cls, scenario: Scenario, config: Config, options: Options, confirm: bool) -> Self:
        """The scenario gives the turbine, the lidar, the site and the faults that are `always`."""
        turbine, seeds = plant_of(scenario), Seeds.of(options.search_seed, options.seeds)
        winds = Space.of(turbine, config).winds_m_s
        base = in_normal_turbulence(scenario, config, turbine, winds, seeds.judging)
        no_events = dict.fromkeys(scenario.operation.events)
        base = base.model_copy(
            update={
                "settle_s": SETTLE_S,
                "duration_s": RUN_S,
                "operation": scenario.operation.model_copy(update=no_events),
                "plant": scenario.plant if scenario.plant.model else base.plant,
            }
        )
        confirmation = Confirmation.of(scenario, base, config) if confirm else None
        return cls(base, config, options, loop.simulator(base, config), confirmation)

    def run(self, runner: Runner, stage: Stage) -> WorstCases:
        options = self.options
        seeds = Seeds.of(options.search_seed, options.seeds)
        search = Search(runner, self.base, self.config, seeds)
        found = search.findings(options.trials, stage)
        findings = [
            {
                "case": str(case),
                "wind_m_s": case.wind_m_s,
                "changes": case.changes,
                **harm._asdict(),
            }
            for case, harm in found
        ]
        cases = [each.case for each in found]
        if self.confirmation:
            with stage("Confirming in OpenFAST") as progress:
                some = seeds.judging[: options.confirm_seeds]
                confirmed = self.confirmation.run(runner, cases, some, progress)
            findings = [f | {"confirmed": c} for f, c in zip(findings, confirmed, strict=True)]
        summary = {
            "conditions": Conditions.of(self.base, self.config, self.plant.name).as_json(),
            "warnings": list(self.plant.warnings),
            "confirmed_with": self.confirmation and self.confirmation.simulator.name,
            "trials": len(search.trials),
            "runs": len(search.runs),
            "seeds": {name: list(each) for name, each in seeds._asdict().items()},
            "limits_percent": LIMITS,
            "exceeded": sum(each.harm.harm > 1 for each in found),
            "findings": findings,
            "failed": [
                {"case": str(case), "seed": seed, "message": failure.message}
                for case, seed, failure in search.failed
            ],
            "versions": versions(),
            "version": VERSION,
        }
        return WorstCases(summary, [case.scenario(self.base) for case in cases])


def search(
    scenario: str | os.PathLike[str],
    overrides: Iterable[str] = (),
    workers: int = 1,
    confirm: bool = False,
    **options: int,
) -> WorstCases:
    """The cases in which feedforward does most harm. `options` are the command's: `trials=200`."""
    chosen = Options.of(options | {"workers": workers})
    plan = Plan.of(*load_scenario(Path(scenario), overrides), chosen, confirm)
    with open_runner(None, None, workers) as runner:
        return plan.run(runner, lambda label: nullcontext(lambda done, total: None))
