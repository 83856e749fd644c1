"""One controller's runs, as a worker makes them."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from lidarff.io.cache import Arrays, cached
from lidarff.pipeline.blocks import TICK_S
from lidarff.sim import loop
from lidarff.sim.lidar.feed import Feed
from lidarff.sim.plant.assembly import build, run_alone
from lidarff.sim.plant.dynamics import Harmonics
from lidarff.sim.plant.stepping import RECORDED, Plant, PlantState
from lidarff.sim.runs.metrics import Metrics, metrics
from lidarff.sim.stimulus import Stimulus, stimulus
from lidarff.studies.assessment.controllers import Controller
from lidarff.studies.assessment.course import Course, Run
from lidarff.studies.tuning.closed_loop import Law, close_loop
from lidarff.studies.tuning.previews import HORIZON_S, Previews, record_previews

KEPT_RUNS = 256  # about 1 MB each


class _Ready(NamedTuple):
    """A run of the stock turbine, as far as no controller changes it."""

    plant: Plant
    start: PlantState
    wind_tn: Harmonics


def compiled_runs(course: Course, controller: Controller, runs: Sequence[Run]) -> list[Metrics]:
    """The plant and the law in one compiled loop, for a search. Previews are recorded once."""
    turbine, config = controller.applied(course.model, course.config)
    given, law = course.scenario.plant, Law.of(config)
    plant, figures = build(turbine, given.step_s, given.air_density_kg_m3, given.power_share), []
    for run in runs:
        _, start, wind_tn = _ready(course, run)
        if controller.case == "feedback":
            rows = run_alone(plant, start, wind_tn)
        else:
            previews = _recorded(course, run) if controller.has_lidar else _mean_only(course, run)
            previews = previews._replace(authority_k=config.feedforward.gain * previews.authority_k)
            rows = np.empty((len(wind_tn), len(RECORDED)))
            close_loop(plant, start, wind_tn, previews, law, rows)
        scenario = course.scenario_for(run.kind)
        figures.append(metrics(loop.series_of(scenario, turbine, wind_tn, rows)))
    return figures


def whole_runs(course: Course, controller: Controller, runs: Sequence[Run]) -> list[Metrics]:
    """Through the whole pipeline, with all its checks, as `hil` runs it."""
    turbine, config = controller.applied(course.model, course.config)
    plant = course.scenario.plant.model_copy(update={"model": turbine})
    scenarios = (course.scenario_for(run.kind).model_copy(update={"plant": plant}) for run in runs)
    return [
        metrics(loop.run_case(scenario, config, run.wind_m_s, run.seed, controller.case))
        for scenario, run in zip(scenarios, runs, strict=True)
    ]


def _stimulus(course: Course, run: Run) -> Stimulus:
    scenario = course.scenario_for(run.kind)
    return stimulus(scenario, course.config, course.model, run.wind_m_s, run.seed)


@lru_cache(KEPT_RUNS)
def _ready(course: Course, run: Run) -> _Ready:
    return _Ready(
        *loop.plant_in(course.scenario_for(run.kind), course.model, _stimulus(course, run))
    )


@lru_cache(KEPT_RUNS)
def _recorded(course: Course, run: Run) -> Previews:
    def record() -> Arrays:
        scenario, rows = course.scenario_for(run.kind), run_alone(*_ready(course, run))
        feed = Feed(scenario, course.config, _stimulus(course, run).scan, run.seed)
        step_s, has_induction = scenario.plant.step_s, scenario.wind.induction
        return record_previews(course.config, feed, rows, step_s, has_induction)._asdict()

    return Previews(**cached("previews", [course.digest, run], record))


def _mean_only(course: Course, run: Run) -> Previews:
    """With no lidar, the law is told only the mean wind, as any anemometer would give it."""
    ticks = math.ceil(course.scenario_for(run.kind).total_s / TICK_S) + 2
    wind_kh = np.full((ticks, len(HORIZON_S)), run.wind_m_s)
    return Previews(wind_kh, np.full(ticks, run.wind_m_s), np.ones(ticks))
