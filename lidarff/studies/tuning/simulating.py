"""One controller's runs, as a worker makes them."""

import hashlib
from collections.abc import Sequence
from dataclasses import astuple
from functools import lru_cache
from typing import NamedTuple, Self

import numpy as np

from lidarff.config import Config
from lidarff.io.cache import Arrays, cached
from lidarff.sim import loop
from lidarff.sim.lidar.feed import Feed
from lidarff.sim.margins import margins_at
from lidarff.sim.plant.assembly import build, run_alone
from lidarff.sim.plant.dynamics import Harmonics
from lidarff.sim.plant.stepping import RECORDED, Plant, PlantState
from lidarff.sim.plant.turbines import TurbineModel
from lidarff.sim.runs.metrics import Metrics, metrics
from lidarff.sim.scenario import Case
from lidarff.sim.stimulus import Stimulus, stimulus
from lidarff.studies.tuning.closed_loop import Law, Wiring, close_loop
from lidarff.studies.tuning.controllers import Controller
from lidarff.studies.tuning.course import TURBULENCE, Course, Run
from lidarff.studies.tuning.previews import Previews, record_previews

KEPT_RUNS = 256  # about 1 MB each


class _Ready(NamedTuple):
    """A run of the stock turbine, as far as no controller changes it."""

    plant: Plant
    start: PlantState
    wind_tn: Harmonics


class CompiledLoop(NamedTuple):
    """A turbine on a course, and a law. The law need not have been told the truth about it."""

    course: Course
    turbine: TurbineModel
    plant: Plant
    law: Law
    wiring: Wiring
    has_nacelle_velocity: bool = True

    @classmethod
    def of(cls, course: Course, turbine: TurbineModel, config: Config) -> Self:
        given, delay_s = course.scenario.plant, course.scenario.link.delay_s
        plant = build(turbine, given.step_s, given.air_density_kg_m3, given.power_share)
        wiring = Wiring(round(delay_s / given.step_s), float(given.power_share))
        return cls(course, turbine, plant, Law.of(config), wiring)

    def figures(self, case: Case, run: Run) -> Metrics:
        stock, start, wind_tn = _ready(self.course, run)
        plant = self.plant._replace(procedures=stock.procedures)
        if case == "feedback" or not self.law.gain:
            rows = run_alone(plant, start, wind_tn)
        else:
            rows, previews = np.empty((len(wind_tn), len(RECORDED))), self._previews(case, run)
            close_loop(plant, start, wind_tn, previews, self.law, self.wiring, rows)
        scenario = self.course.scenario_for(run.kind)
        return metrics(loop.series_of(scenario, self.turbine, wind_tn, rows))

    def _previews(self, case: Case, run: Run) -> Previews:
        """In turbulence, the lidar is out for the share of the run that the site says."""
        scenario, previews = self.course.scenario, _recorded(self.course, run)
        has_velocity_k = previews.has_velocity_k & self.has_nacelle_velocity
        previews = previews._replace(has_velocity_k=has_velocity_k)
        if case == "no_lidar":
            return previews.without_lidar()
        out_s = (1 - self.course.config.site.availability(run.wind_m_s)) * scenario.duration_s
        middle_s = scenario.total_s - scenario.duration_s / 2
        if run.kind != TURBULENCE or not out_s:
            return previews
        return previews.with_outage(middle_s - out_s / 2, middle_s + out_s / 2)


def compiled_runs(course: Course, controller: Controller, runs: Sequence[Run]) -> list[Metrics]:
    """On previews that were recorded once, with the stock feedback. No reply is lost."""
    compiled = CompiledLoop.of(course, *controller.applied(course.model, course.config))
    return [compiled.figures(controller.case, run) for run in runs]


def whole_runs(course: Course, controller: Controller, runs: Sequence[Run]) -> list[Metrics]:
    """Through the whole pipeline, with all its checks, as `hil` runs it."""
    turbine, config = controller.applied(course.model, course.config)
    plant = course.scenario.plant.model_copy(update={"model": turbine})
    scenarios = (course.scenario_for(run.kind).model_copy(update={"plant": plant}) for run in runs)
    return [
        metrics(loop.run_case(scenario, config, run.wind_m_s, run.seed, controller.case))
        for scenario, run in zip(scenarios, runs, strict=True)
    ]


def margins_of(
    course: Course, controller: Controller, wind_m_s: float, sways: Sequence[float]
) -> tuple[float, ...]:
    """The fields of `Margins`."""
    _, config = controller.applied(course.model, course.config)
    return astuple(
        margins_at(config, course.turbine, wind_m_s, course.scenario.link.delay_s, sways)
    )


def prepare(course: Course, with_previews: bool, run: Run) -> str:
    """Put the run's wind in the cache, and return a digest of what the rotor feels."""
    if with_previews:
        _recorded(course, run)
    return hashlib.sha256(_ready(course, run).wind_tn.tobytes()).hexdigest()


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
        scenario, ready = course.scenario_for(run.kind), _ready(course, run)
        feed = Feed(scenario, course.config, _stimulus(course, run).scan, run.seed)
        rows, density = run_alone(*ready), ready.plant.structure.air_density
        return record_previews(scenario, course.config, feed, rows, density)._asdict()

    return Previews(**cached("previews", [course.digest, run], record))
