"""The bench of `tune` and `assess`: a controller's figures on a course."""

from collections.abc import Callable, Sequence
from itertools import groupby
from typing import Any

from lidarff.errors import InputError
from lidarff.io.cluster import Failure
from lidarff.io.journal import Runner, Task
from lidarff.sim.margins import SWAYS, Margins, winds_above_rated
from lidarff.sim.runs.metrics import Metrics
from lidarff.studies.tuning.controllers import Controller
from lidarff.studies.tuning.course import Course, Run
from lidarff.studies.tuning.figures import ByRun
from lidarff.studies.tuning.search import Progress
from lidarff.studies.tuning.simulating import compiled_runs, margins_of, prepare, whole_runs

Simulate = Callable[[Course, Controller, Sequence[Run]], list[Metrics]]


class Bench:
    def __init__(self, runner: Runner) -> None:
        self._runner = runner
        self._wind_digests: dict[tuple[Course, Run], str] = {}

    def prepare(
        self,
        course: Course,
        runs: Sequence[Run],
        with_previews: bool,
        progress: Progress | None = None,
    ) -> None:
        """Generate the runs' winds. Seeds change fastest, so two workers seldom make one box."""
        runs, name = sorted(runs), ["prepare", course.digest, with_previews]
        tasks = [Task([name, run], prepare, (course, with_previews, run)) for run in runs]
        for run, digest in zip(runs, self.results(tasks, progress), strict=True):
            self._wind_digests[course, run] = digest

    def compiled(self, course: Course, controller: Controller, runs: Sequence[Run]) -> ByRun:
        """These runs take milliseconds, so a seed's make one task."""
        ordered = sorted(runs, key=lambda run: run.seed)
        groups = [list(group) for _, group in groupby(ordered, lambda run: run.seed)]
        return self._by_run(compiled_runs, course, controller, groups, None)

    def whole(
        self,
        course: Course,
        controller: Controller,
        runs: Sequence[Run],
        progress: Progress | None = None,
    ) -> ByRun:
        return self._by_run(whole_runs, course, controller, [[run] for run in runs], progress)

    def margins(self, course: Course, controller: Controller) -> list[Margins]:
        """They are slow to find. With no sway they are least at the first wind, if at all."""
        name, winds = ["margins", course.digest, controller], winds_above_rated(course.turbine)
        tasks = [
            Task(
                [name, wind], margins_of, (course, controller, wind, SWAYS[-1:] if place else SWAYS)
            )
            for place, wind in enumerate(winds)
        ]
        return [Margins(*each) for each in self.results(tasks)]

    def results(self, tasks: Sequence[Task], progress: Progress | None = None) -> list[Any]:
        """None of them may fail."""
        results = self._runner.results(tasks, progress)
        for result in results:
            if isinstance(result, Failure):
                kind = InputError if result.is_bad_input else RuntimeError
                raise kind(f"a run failed: {result.message}")
        return results

    def _by_run(
        self,
        simulate: Simulate,
        course: Course,
        controller: Controller,
        groups: list[list[Run]],
        progress: Progress | None,
    ) -> ByRun:
        if controller.case == "feedback":
            runs = (run for group in groups for run in group)
            self.prepare(course, [r for r in runs if (course, r) not in self._wind_digests], False)
        tasks = [
            Task(
                [simulate.__name__, self._inputs(course, controller, runs), controller, runs],
                simulate,
                (course, controller, runs),
            )
            for runs in groups
        ]
        found: ByRun = {}
        for group, figures in zip(groups, self.results(tasks, progress), strict=True):
            found.update(zip(group, figures, strict=True))
        return found

    def _inputs(self, course: Course, controller: Controller, runs: Sequence[Run]) -> list[str]:
        """Feedback alone knows only the rotor's wind, so its runs serve for any lidar."""
        if controller.case != "feedback":
            return [course.digest]
        return [course.plant_digest, *(self._wind_digests[course, run] for run in runs)]
