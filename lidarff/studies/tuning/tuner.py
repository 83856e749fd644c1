"""Judging a controller's settings on the bench, and searching the law's."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Literal

from lidarff.sim.margins import Margins
from lidarff.sim.runs.metrics import Metrics, change_percent
from lidarff.sim.scenario import Case
from lidarff.studies.tuning.bench import Bench
from lidarff.studies.tuning.controllers import STOCK_FEEDBACK, Controller
from lidarff.studies.tuning.course import Course, Run
from lidarff.studies.tuning.figures import Figures, at_availability
from lidarff.studies.tuning.law_settings import FOR_ENERGY, law_ranges, settings_in
from lidarff.studies.tuning.limits import (
    Limits,
    Showing,
    load_limits,
    margin_limits,
    no_harm_limits,
    no_more_load,
    no_more_speed,
    standard_error,
)
from lidarff.studies.tuning.search import Range, Settings, Stage, Trial, search

Goal = Literal["fatigue", "energy"]

BLADE_WEIGHT = 0.25  # of a per cent of the blade's fatigue load, beside one of the tower's
ENERGY_WEIGHT = 30.0  # so that both goals' costs are of one size


@dataclass(frozen=True)
class Tuner:
    bench: Bench
    course: Course
    limits: Limits
    stage: Stage
    goal: Goal = "fatigue"
    rival: Figures | None = None  # a retuned feedback, whose peak speeds may not be exceeded

    def record_previews(self) -> None:
        with self.stage("Recording previews") as progress:
            self.bench.prepare(self.course, self._runs, True, progress)

    def law_on_stock(self, label: str, count: int) -> list[Trial]:
        """The first trial has the configuration's own settings."""
        ranges, own = law_ranges(self.course.config), settings_in(self.course.config)
        start = own | {key: FOR_ENERGY[key] for key in FOR_ENERGY.keys() & ranges.keys()}
        trials = self.search(
            label, "feedforward", ranges, start if self.goal == "energy" else own, count
        )
        return trials if trials[0].settings == own else [self.judged("feedforward", own), *trials]

    def search(
        self,
        label: str,
        case: Case,
        ranges: Mapping[str, Range],
        start: Settings,
        count: int,
        is_near: bool = False,
    ) -> list[Trial]:
        with self.stage(label) as progress:
            return search(partial(self.judged, case), ranges, start, count, progress, is_near)

    def judged(self, case: Case, settings: Settings) -> Trial:
        """On the stock feedback, the law also keeps the no-harm limits at each wind."""
        controller, stock = Controller(case, settings), self.stock
        own = (showing := self._showing(controller)).own
        # Energy counts one standard error low, or the search would find the luck of its seeds.
        luck = standard_error(100 * own.energies / stock.energies)
        limits = replace(self.limits, energy_percent=self.limits.energy_percent + luck)
        excesses = dict(load_limits(self.course, limits, showing, stock))
        margins = self.bench.margins(self.course, controller)
        excesses |= margin_limits(margins, self._stock_margins, limits)
        if case != "feedback" and controller.is_on_stock:
            excesses |= no_harm_limits(own, stock)
        if self.rival is not None:
            excesses |= no_more_speed(self.course, own, self.rival)
        if self.goal == "energy":
            excesses |= no_more_load(own, stock)
        changes = change_percent(stock.lifetime, own.lifetime)
        return Trial(settings, self._cost(changes), changes, excesses)

    def figures(self, controller: Controller) -> Figures:
        runs = self.bench.compiled(self.course, controller, self._runs)
        return Figures(runs, self.course.weights)

    @cached_property
    def stock(self) -> Figures:
        return self.figures(STOCK_FEEDBACK)

    def _showing(self, controller: Controller) -> Showing:
        """A gust may find the lidar out, so the gusts are run without it as well."""
        course, own, alone = self.course, self.figures(controller), self.figures(controller.alone)
        if controller.case != "feedforward":
            return Showing(own, alone, None)
        without = self.bench.compiled(course, controller.without_lidar, course.gust_runs(seeds=1))
        gusts = at_availability(own.by_run, without, course.config.site.availability)
        return Showing(Figures(own.by_run | gusts, course.weights), alone, own)

    def _cost(self, changes: Metrics) -> float:
        if self.goal == "energy":
            return -ENERGY_WEIGHT * changes["energy_kwh"]
        return changes["tower_del"] + BLADE_WEIGHT * changes["blade_del"]

    @cached_property
    def _stock_margins(self) -> list[Margins]:
        return self.bench.margins(self.course, STOCK_FEEDBACK)

    @property
    def _runs(self) -> list[Run]:
        return self.course.turbulent_runs() + self.course.gust_runs(seeds=1)
