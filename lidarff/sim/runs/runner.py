"""Running every wind speed, seed and case of a scenario."""

from collections.abc import Callable, Sequence
from dataclasses import fields, replace
from typing import NamedTuple

import numpy as np

from lidarff.config import Config
from lidarff.errors import InputError
from lidarff.io.cluster import Failure, open_cluster, usable_cores
from lidarff.sim.runs.broken import why_broken
from lidarff.sim.runs.metrics import metrics
from lidarff.sim.runs.own_wind import hub_wind, is_own
from lidarff.sim.runs.results import Results
from lidarff.sim.runs.simulator import RunCase, Simulator
from lidarff.sim.runs.store import Job, Store, StoredRun
from lidarff.sim.scenario import Scenario


class Order(NamedTuple):
    """One run of a scenario, and the store that keeps it."""

    scenario: Scenario
    config: Config
    simulator: Simulator
    store: Store
    job: Job


class Sharing(NamedTuple):
    """Whether stored runs count, and who makes the others."""

    resume: bool = True
    scheduler: str | None = None
    workers: int | None = None


class _Task(NamedTuple):
    """What a worker needs of an order. The store stays with the process that gave it."""

    place: int
    run_case: RunCase
    scenario: Scenario
    config: Config
    job: Job


def jobs_of(scenario: Scenario) -> list[Job]:
    """Seeds change fastest, so that two workers seldom generate the same box."""
    return [
        Job(speed, seed, case)
        for speed in scenario.wind.speeds_m_s
        for case in scenario.cases
        for seed in scenario.seeds
    ]


def run_campaign(
    scenario: Scenario,
    config: Config,
    simulator: Simulator,
    store: Store,
    *,
    resume: bool = True,
    scheduler: str | None = None,
    workers: int | None = None,
    progress: Callable[[float, float], None] = lambda done, total: None,
) -> Results:
    """Run what `store` lacks, and store each run as it ends. A failed run is noted and left out.

    So is a broken run, but that is stored, so that it can be looked at and is not run again.
    Runs that need the wall clock, or a daemon that is not their own, go one by one in this process.
    They are never taken from the store, since they depend on more than their inputs.
    """
    orders = [Order(scenario, config, simulator, store, job) for job in jobs_of(scenario)]
    live = scenario.coupling == "realtime" or scenario.link.address is not None
    if live and scheduler is not None:
        raise InputError("--scheduler cannot be used with coupling: realtime or with link.address")
    results = Results(scenario, config, simulator)

    def take(order: Order, outcome: StoredRun | Failure) -> None:
        if isinstance(outcome, Failure):
            results.failures[order.job] = outcome
        else:
            results.add(order.job, outcome)

    how = Sharing(resume=False, workers=1) if live else Sharing(resume, scheduler, workers)
    results.resumed = run_orders(orders, take, how, progress)
    return results


def run_orders(
    orders: Sequence[Order],
    take: Callable[[Order, StoredRun | Failure], None],
    how: Sharing,
    progress: Callable[[float, float], None],
) -> int:
    """Hand each order's run to `take`: from its store, or else once it has been made and stored.

    The orders may be of many scenarios. Returns how many were in their stores.
    """
    missing = []
    for order in orders:
        if how.resume and (stored := order.store.load(order.job)) is not None:
            take(order, stored)
        else:
            missing.append(order)
    resumed = len(orders) - len(missing)
    progress(resumed, len(orders))
    if not missing:
        return resumed
    tasks = (
        _Task(index, order.simulator.run_case, order.scenario, order.config, order.job)
        for index, order in enumerate(missing)
    )
    with open_cluster(how.scheduler, min(how.workers or usable_cores(), len(missing))) as cluster:
        for done, (task, outcome) in enumerate(cluster.map(_run, tasks), resumed + 1):
            order = missing[task.place]
            if not isinstance(outcome, Failure):
                order.store.save(order.job, outcome)
            take(order, outcome)
            progress(done, len(orders))
    return resumed


def load_channels(scenario: Scenario) -> list[str]:
    """The scenario's channels that are loads, which it marks with a Wöhler exponent."""
    return [name for name, exponent in scenario.channels.items() if exponent]


def _run(task: _Task) -> StoredRun:
    """A broken run has no figures."""
    _, run_case, scenario, config, job = task
    series = run_case(scenario, config, *job)
    arrays = {
        field.name: value
        for field in fields(series)
        if isinstance(value := getattr(series, field.name), np.ndarray) and value.dtype.kind == "f"
    }
    compact = {name: value.astype(np.float32) for name, value in arrays.items() if name != "t"}
    channels = {name: values.astype(np.float32) for name, values in series.channels.items()}
    kept = replace(series, **compact, channels=channels)  # type: ignore[arg-type]
    if why_broken(kept, load_channels(scenario)):
        return StoredRun(kept, {})
    figures = metrics(series, scenario.channels)
    figures |= scenario.score.of_run(series) if scenario.score else {}
    if job.case == "feedback" and is_own(scenario):
        return StoredRun(kept, figures, hub_wind(scenario, config, job.wind_m_s, job.seed))
    return StoredRun(kept, figures)
