"""Tuning the three contenders, each with the same number of trials and under the same limits."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial

from lidarff.sim.margins import Margins, margins_by_wind
from lidarff.sim.plant.turbines import TorqueTracking
from lidarff.sim.runs.metrics import change_percent
from lidarff.sim.scenario import Case
from lidarff.studies.assessment.controllers import STOCK_FEEDBACK, Controller
from lidarff.studies.assessment.course import Course
from lidarff.studies.assessment.figures import Figures, at_availability
from lidarff.studies.assessment.limits import Limits, load_limits
from lidarff.studies.assessment.runner import ByRun, Runner
from lidarff.studies.tuning.law_settings import DAMPER, law_ranges, settings_in
from lidarff.studies.tuning.limits import margin_limits, standard_error
from lidarff.studies.tuning.retune import MIN_SPEED_FACTORS, STOCK, feedback_ranges
from lidarff.studies.tuning.search import Range, Settings, Stage, Trial, best_of, search

# The minimum speed moves only to leave a resonance, which shows as this much less fatigue.
RESONANCE_PERCENT = -10.0
NEARLY_BEST_PERCENT = 2.0
WITHOUT_LIDAR = ("relief", "high_wind_relief", "relief_memory_s", "relief_lag_s", "release_s")
# The law's settings that are searched together with the feedback's.
WITH_THE_FEEDBACK = ("relief", DAMPER, "rated_gain", "high_wind_gain", "smoothing_s", "curve_shift")
DAMPER_RANGE = Range(0, 3)
LOWER_GAINS = (0.75, 0.5, 0.25, 0.0)


@dataclass(frozen=True)
class Tuned:
    """`on_stock` is the law at its best on the stock feedback, and `best` that or a better one."""

    best: Controller
    on_stock: Controller
    trial: Trial


@dataclass(frozen=True)
class Tuner:
    """Each contender has two searches of `trials`.

    The feedback's second goes on from its first. The law's first is on the stock feedback, and its
    second changes the retuned feedback along with it.
    """

    runner: Runner
    course: Course
    limits: Limits
    trials: int
    stage: Stage

    def retuned(self) -> Tuned:
        ranges, start = feedback_ranges(self.course.model), STOCK | self._min_speed()
        first = self._search("Retuning the feedback", "feedback", ranges, start)
        second = self._search(
            "Retuning it further", "feedback", ranges, best_of(first).settings, is_near=True
        )
        best = best_of([self.judged("feedback", STOCK), *first, *second])
        return Tuned(Controller("feedback", best.settings), STOCK_FEEDBACK, best)

    def law(self, case: Case, retune: Settings) -> Tuned:
        what = "the law with the lidar" if case == "feedforward" else "the law with no lidar"
        ranges = self._law_ranges(case)
        start = settings_in(self.course.config) | {"relief": self.limits.relief / 2, DAMPER: 0.0}
        first = best_of(self._search(f"Tuning {what}", case, ranges, start))

        calm = first.settings | {"relief": 0.0, DAMPER: 0.0}  # a retuned feedback may need neither
        starts = [self.judged(case, each | retune) for each in (first.settings, calm)]
        ranges = {key: ranges[key] for key in WITH_THE_FEEDBACK if key in ranges}
        ranges |= feedback_ranges(self.course.model)
        label = f"Tuning {what}, with its feedback"
        second = best_of(
            starts + self._search(label, case, ranges, best_of(starts).settings, is_near=True)
        )

        on_stock = self._within_limits(case, first, {})
        best = best_of([on_stock, self._within_limits(case, second, retune)])
        return Tuned(Controller(case, best.settings), Controller(case, on_stock.settings), best)

    def _within_limits(self, case: Case, found: Trial, feedback: Settings) -> Trial:
        """The best of `found`, and of the law at less gain on a feedback that keeps the limits.

        So a law never wins by breaking a limit. At worst it stands back altogether.
        """
        gains = LOWER_GAINS if found.broken else (0.0,)
        lowered = (self.judged(case, found.settings | feedback | {"gain": each}) for each in gains)
        return best_of([found, *lowered])

    def judged(self, case: Case, settings: Settings) -> Trial:
        controller, course, stock = Controller(case, settings), self.course, self._stock
        runs, alone = self._runs(controller), self._runs(controller.alone)
        if controller.has_lidar:
            runs = at_availability(runs, alone, course.config.site.availability)
        own = Figures(runs, course.weights)
        # Energy counts one standard error low, or the search would find the luck of its seeds.
        luck = standard_error(100 * own.energies / stock.energies)
        limits = replace(self.limits, energy_percent=self.limits.energy_percent + luck)
        excesses = dict(load_limits(course, limits, own, Figures(alone, course.weights), stock))
        excesses |= margin_limits(self.margins(controller), self._stock_margins, limits)
        return Trial(settings, change_percent(stock.lifetime, own.lifetime), excesses)

    def margins(self, controller: Controller) -> list[Margins]:
        settings = controller.settings | ({"relief": 0} if controller.case == "feedback" else {})
        _, config = controller._replace(settings=settings).applied(
            self.course.model, self.course.config
        )
        return margins_by_wind(config, self.course.turbine, self.course.scenario.link.delay_s)

    @cached_property
    def _stock(self) -> Figures:
        return Figures(self._runs(STOCK_FEEDBACK), self.course.weights)

    @cached_property
    def _stock_margins(self) -> list[Margins]:
        return self.margins(STOCK_FEEDBACK)

    def _runs(self, controller: Controller) -> ByRun:
        gusts = self.course.gust_runs()[: len(self.course.gusts)]  # one seed's noise will do
        return self.runner.compiled(self.course, controller, self.course.turbulent_runs() + gusts)

    def _search(
        self,
        label: str,
        case: Case,
        ranges: Mapping[str, Range],
        start: Settings,
        is_near: bool = False,
    ) -> list[Trial]:
        if not ranges:
            return [self.judged(case, start)]
        with self.stage(label) as progress:
            return search(partial(self.judged, case), ranges, start, self.trials, progress, is_near)

    def _law_ranges(self, case: Case) -> dict[str, Range]:
        ranges, model = law_ranges(self.limits.relief), self.course.model
        if case != "feedforward":
            ranges = {key: each for key, each in ranges.items() if key in WITHOUT_LIDAR}
        is_damped = not model.rigid_tower
        return ranges | ({DAMPER: DAMPER_RANGE} if is_damped else {})

    def _min_speed(self) -> Settings:
        """The least change of it that nearly gives the least tower fatigue in low wind."""
        winds = self.course.low_winds
        if not (winds and isinstance(self.course.model.feedback.torque, TorqueTracking)):
            return {}
        fatigue = {1.0: 0.0}
        for factor in MIN_SPEED_FACTORS:
            runs = self._runs(Controller("feedback", {"min_speed_factor": factor}))
            figures = Figures(runs, self.course.weights)
            energy = change_percent(self._stock.lifetime, figures.lifetime)["energy_kwh"]
            if energy >= self.limits.energy_percent:
                change = change_percent(self._stock.over(winds), figures.over(winds))
                fatigue[factor] = change["tower_del"]
        good = [f for f in fatigue if fatigue[f] <= min(fatigue.values()) + NEARLY_BEST_PERCENT]
        is_resonant = min(fatigue.values()) < RESONANCE_PERCENT
        return {"min_speed_factor": min(good, key=lambda f: abs(f - 1))} if is_resonant else {}
