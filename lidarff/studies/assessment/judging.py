"""The tuned controllers from cut-in to cut-out, on fresh seeds."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Self

from lidarff.studies.assessment.contenders import ON_STOCK, TITLES
from lidarff.studies.assessment.standings import Standings
from lidarff.studies.tuning.bench import Bench
from lidarff.studies.tuning.controllers import Controller
from lidarff.studies.tuning.course import OUTAGE, Course
from lidarff.studies.tuning.figures import ByRun, Figures, at_availability
from lidarff.studies.tuning.limits import Showing
from lidarff.studies.tuning.search import Stage


@dataclass(frozen=True)
class Judged:
    """Each controller's runs, those of its feedback alone, and those with its lidar out."""

    course: Course
    runs: dict[str, ByRun]
    alone: dict[str, ByRun]
    without_lidar: dict[str, ByRun]

    @classmethod
    def of(
        cls, bench: Bench, course: Course, controllers: Mapping[str, Controller], stage: Stage
    ) -> Self:
        """A lidar's runs need the whole pipeline. So do the law's on a link that loses replies."""
        found, usual = cls(course, {}, {}, {}), course.turbulent_runs() + course.gust_runs()
        blind = bench.whole if course.scenario.link.lost_share else bench.compiled
        with stage("Recording previews on other seeds") as progress:
            bench.prepare(course, usual, True, progress)
        for name, controller in controllers.items():
            found.alone[name] = bench.compiled(course, controller.alone, usual)
            found.runs[name] = blind(course, controller.without_lidar, usual)
            if controller.case == "feedforward":
                found.without_lidar[name] = found.runs[name]
                with stage(f"Judging {TITLES[name].lower()}") as progress:
                    runs = usual + course.turbulent_runs(OUTAGE)
                    found.runs[name] = bench.whole(course, controller, runs, progress)
        return found

    def figures(self, name: str, availability: Callable[[float], float] | None = None) -> Figures:
        """By default, a lidar is as available as the site says."""
        runs, course = self.runs[name], self.course
        if name in self.without_lidar:
            share = availability or course.config.site.availability
            runs = at_availability(runs, self.without_lidar[name], share)
        return Figures(runs, course.weights)

    def showing(self, name: str) -> Showing:
        alone, own = (Figures(runs[name], self.course.weights) for runs in (self.alone, self.runs))
        return Showing(self.figures(name), alone, own if name in self.without_lidar else None)

    def standings(self) -> Standings:
        return Standings({name: self.figures(name) for name in self.runs if name != ON_STOCK})
