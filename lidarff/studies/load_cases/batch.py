"""The runs of the load cases on one plant, and their figures."""

import hashlib
import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, NamedTuple

from lidarff.config import Config
from lidarff.io.cluster import Failure
from lidarff.sim.runs.broken import why_broken
from lidarff.sim.runs.metrics import Metrics
from lidarff.sim.runs.runner import Order, Sharing, load_channels, run_orders
from lidarff.sim.runs.simulator import Simulator
from lidarff.sim.runs.store import Job, Store, StoredRun
from lidarff.sim.scenario import Scenario
from lidarff.sim.series import RunSeries
from lidarff.studies.load_cases.site import scenario_at
from lidarff.studies.load_cases.sweep import Group, Keys, Trial

Control = Literal["feedback", "feedforward", "lidar_faults"]
CONTROLS: tuple[Control, ...] = ("feedback", "feedforward", "lidar_faults")
ABSENT: Keys = {"type": "silence", "always": True}
Selection = Mapping[Group, tuple[Trial, ...]]


class Run(NamedTuple):
    group: Group
    trial: Trial
    control: Control

    def __str__(self) -> str:
        group = self.group
        fault = (group.fault or "lidar absent") if self.control == "lidar_faults" else ""
        words = f"{group.wind_m_s:g} m/s", self.trial.description, fault
        return ", ".join(filter(None, words))


@dataclass(frozen=True)
class Outcome:
    """`sound` has the trials in which no run failed, so that like is compared with like."""

    sound: Selection
    figures: dict[Run, Metrics]
    failures: dict[Run, Failure]
    has_acted: bool  # whether β_FF ever left 0 with a healthy lidar
    resumed: int


class Batch:
    """Runs with the same inputs are made once, whichever cases they serve.

    Making one checks the scenario of every run. `source` names the table in an error.
    """

    def __init__(
        self,
        site: Scenario,
        config: Config,
        simulator: Simulator,
        selection: Selection,
        folder: Path,
        source: str,
    ) -> None:
        self.site, self.config, self.simulator, self.selection = site, config, simulator, selection
        self._folder, self._source = folder, source
        self._scenarios: dict[tuple[str, float], tuple[Scenario, Store]] = {}
        # Feedback alone goes first. It is quick, and leaves each wind in the cache for the others.
        self.orders = {
            run: self._order(run)
            for control in CONTROLS
            for group, trials in selection.items()
            for run in (Run(group, trial, control) for trial in trials)
        }
        self.distinct = {_path(order): order for order in self.orders.values()}

    @property
    def turbulent_durations_s(self) -> set[float]:
        scenarios = (scenario for scenario, _ in self._scenarios.values())
        return {s.duration_s for s in scenarios if s.wind.sigma_m_s(s.wind.speeds_m_s[0])}

    def run(self, how: Sharing, progress: Callable[[float, float], None]) -> Outcome:
        found: dict[Path, Metrics | Failure] = {}
        acted = set()

        def take(order: Order, run: StoredRun | Failure) -> None:
            if isinstance(run, Failure):
                found[_path(order)] = run
            elif not run.metrics:
                cause = why_broken(run.series, load_channels(order.scenario))
                found[_path(order)] = Failure(f"it is broken: {cause}")
            else:
                found[_path(order)] = run.metrics
                if run.series.pitch_ff.any():
                    acted.add(_path(order))

        resumed = run_orders(list(self.distinct.values()), take, how, progress)
        by_run = {run: found[_path(order)] for run, order in self.orders.items()}
        failures = {run: each for run, each in by_run.items() if isinstance(each, Failure)}
        figures = {run: each for run, each in by_run.items() if not isinstance(each, Failure)}
        spoilt = {(run.group, run.trial) for run in failures}
        sound = {
            group: kept
            for group, trials in self.selection.items()
            if (kept := tuple(trial for trial in trials if (group, trial) not in spoilt))
        }
        healthy = (_path(o) for run, o in self.orders.items() if run.control == "feedforward")
        return Outcome(sound, figures, failures, not acted.isdisjoint(healthy), resumed)

    def series(self, group: Group, trial: Trial) -> dict[Control, RunSeries]:
        """Empty if another command in the same folder has since replaced one of the runs."""
        orders = {control: self.orders[Run(group, trial, control)] for control in CONTROLS}
        stored = {control: order.store.load(order.job) for control, order in orders.items()}
        found = {control: run.series for control, run in stored.items() if run}
        return found if len(found) == len(CONTROLS) else {}

    def _order(self, run: Run) -> Order:
        group, trial, control = run
        faults = (trial.faults or (ABSENT,)) if control == "lidar_faults" else ()
        is_alone = control == "feedback" or (faults == (ABSENT,) and needs_lidar(self.config))
        faults = () if is_alone else faults
        inputs = json.dumps([trial.keys, faults], sort_keys=True, default=repr)
        if (key := (inputs, group.wind_m_s)) not in self._scenarios:
            source = f"{self._source}, case {group.rule.name} at {group.wind_m_s:g} m/s"
            scenario = scenario_at(self.site, group.wind_m_s, trial.keys, faults, source)
            name = (
                f"{scenario.wind.case or 'wind'}-{hashlib.sha256(inputs.encode()).hexdigest()[:10]}"
            )
            store = Store.of(self._folder / name, scenario, self.config, self.simulator)
            self._scenarios[key] = scenario, store
        scenario, store = self._scenarios[key]
        job = Job(group.wind_m_s, trial.seed, "feedback" if is_alone else "feedforward")
        return Order(scenario, self.config, self.simulator, store, job)


def needs_lidar(config: Config) -> bool:
    """Whether β_FF is 0 without a lidar, so that such a run is that of feedback alone."""
    return config.law == "static"


def _path(order: Order) -> Path:
    return order.store.path(order.job)
