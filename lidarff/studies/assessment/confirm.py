"""The four controllers in OpenFAST, in the scenario's own winds and seeds."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from lidarff.config import Config
from lidarff.errors import InputError
from lidarff.io.cluster import Failure
from lidarff.sim.openfast.run import rig
from lidarff.sim.openfast.run.planning import deck_of
from lidarff.sim.runs.broken import why_broken
from lidarff.sim.runs.conditions import Conditions
from lidarff.sim.runs.metrics import Metrics, lifetime_weights
from lidarff.sim.runs.runner import Order, Sharing, load_channels, run_orders
from lidarff.sim.runs.simulator import Simulator
from lidarff.sim.runs.store import Job, Store, StoredRun
from lidarff.sim.scenario import Case, Scenario
from lidarff.studies.assessment.rosco import rosco_changes
from lidarff.studies.assessment.standings import Standings
from lidarff.studies.tuning.controllers import Controller
from lidarff.studies.tuning.course import TURBULENCE, Course, Run
from lidarff.studies.tuning.figures import Figures
from lidarff.studies.tuning.search import Progress

CASES: dict[str, Case] = {
    "stock": "feedback",
    "retuned": "feedback",
    "no_lidar": "no_lidar",
    "feedforward": "feedforward",
}


class Confirmation(NamedTuple):
    """Each controller's runs are stored as `hil` stores them, in a folder of its name."""

    scenario: Scenario
    simulator: Simulator
    folder: Path

    @property
    def runs(self) -> list[Run]:
        winds, seeds = sorted(self.scenario.wind.speeds_m_s), self.scenario.seeds
        return [Run(TURBULENCE, wind, seed) for wind in winds for seed in seeds]

    def jobs(self, name: str) -> list[Job]:
        return [Job(run.wind_m_s, run.seed, CASES[name]) for run in self.runs]

    def paths(self) -> list[Path]:
        stores = {name: Store(self.folder / name, str) for name in CASES}
        return [stores[name].path(job) for name in CASES for job in self.jobs(name)]


def ready_deck(scenario: Scenario, config: Config) -> Simulator:
    """Refuses, before the search, whatever would keep the confirmation from running."""
    if scenario.openfast is None:
        raise InputError("--confirm needs a scenario with an openfast section, as `init` writes it")
    if deck_of(scenario).rosco is None:
        raise InputError(
            "--confirm can retune only ROSCO, which is not this deck's controller. Leave it out, "
            "and confirm the law by `lidarff hil` with feedforward_on_stock.yaml"
        )
    if scenario.link.address is not None:
        raise InputError("--confirm starts its own daemons; leave link.address out")
    return rig.simulator(scenario, config)


def confirmed(
    confirmation: Confirmation,
    course: Course,
    controllers: Mapping[str, Controller],
    how: Sharing,
    progress: Progress,
) -> dict[str, Any]:
    """A seed counts at a wind only if all four ran soundly, so like is compared with like."""
    scenario, simulator, folder = confirmation
    wind, orders = scenario.wind, []
    for name in CASES:
        own, config = _retuned(scenario, course, controllers[name])
        store = Store.of(folder / name, own, config, simulator)
        orders += [Order(own, config, simulator, store, job) for job in confirmation.jobs(name)]
    results: dict[tuple[str, Run], Metrics] = {}
    failed: dict[tuple[str, Run], Failure] = {}

    def take(order: Order, outcome: StoredRun | Failure) -> None:
        key = order.store.folder.name, Run(TURBULENCE, order.job.wind_m_s, order.job.seed)
        if isinstance(outcome, Failure):
            failed[key] = outcome
        elif cause := why_broken(outcome.series, load_channels(scenario)):
            failed[key] = Failure(f"the run is broken: {cause}")
        else:
            results[key] = outcome.metrics

    run_orders(orders, take, how, progress)
    runs = [run for run in confirmation.runs if all((name, run) in results for name in CASES)]
    found: dict[str, Any] = {
        "failed": [
            {"case": name, "wind_m_s": run.wind_m_s, "seed": run.seed, "message": each.message}
            for (name, run), each in sorted(failed.items())
        ]
    }
    if not (speeds := sorted({run.wind_m_s for run in runs})):
        return found
    shares = lifetime_weights(speeds, wind.weibull_scale_m_s, wind.weibull_shape)
    weights = dict(zip(speeds, shares, strict=True))
    figures = {n: Figures({run: results[n, run] for run in runs}, weights) for n in CASES}
    conditions = Conditions.of(scenario, course.config, simulator.name, speeds)
    return found | {"conditions": conditions.as_json()} | Standings(figures).as_json()


def _retuned(scenario: Scenario, course: Course, controller: Controller) -> tuple[Scenario, Config]:
    spec = scenario.openfast
    assert spec is not None
    changes = rosco_changes(deck_of(scenario), course.model, controller.retune)
    changes_by_module = spec.changes | {"controller": spec.changes.get("controller", {}) | changes}
    spec = type(spec).model_validate(dict(spec) | {"changes": changes_by_module})
    _, config = controller.applied(course.model, course.config)
    return scenario.model_copy(update={"openfast": spec}), config
