"""The bench of `tune` and `assess`: it shares runs among workers, and keeps their figures.

They are kept in the cache. A search is repeatable, so a second start replays it from there.
"""

import json
from collections.abc import Callable, Sequence
from functools import partial
from itertools import groupby
from typing import Any, TypeVar

import numpy as np

from lidarff.errors import InputError
from lidarff.io.cache import Arrays, cached
from lidarff.io.cluster import Cluster, Failure
from lidarff.sim.runs.metrics import Metrics
from lidarff.studies.tuning.controllers import Controller
from lidarff.studies.tuning.course import Course, Run
from lidarff.studies.tuning.figures import ByRun
from lidarff.studies.tuning.search import Progress, unseen
from lidarff.studies.tuning.simulating import compiled_runs, prepare, whole_runs

Item = TypeVar("Item")
Simulate = Callable[[Course, Controller, Sequence[Run]], list[Metrics]]


class Bench:
    """If it is `fresh`, it takes no figures from an earlier command."""

    def __init__(self, cluster: Cluster, fresh: bool = False) -> None:
        self._cluster, self._fresh = cluster, fresh
        self._wind_digests: dict[tuple[Course, Run], str] = {}
        self._made: set[str] = set()

    def prepare(
        self, course: Course, runs: Sequence[Run], with_previews: bool, progress: Progress = unseen
    ) -> None:
        """Generate the runs' winds. Seeds change fastest, so two workers seldom make one box."""
        runs = sorted(runs)
        digests = self.each(partial(prepare, course, with_previews), runs, progress)
        self._wind_digests.update(zip([(course, run) for run in runs], digests, strict=True))

    def compiled(self, course: Course, controller: Controller, runs: Sequence[Run]) -> ByRun:
        """These runs take milliseconds, so a seed's make one task."""
        ordered = sorted(runs, key=lambda run: run.seed)
        groups = [tuple(group) for _, group in groupby(ordered, lambda run: run.seed)]
        return self._figures(compiled_runs, course, controller, groups, unseen)

    def whole(
        self,
        course: Course,
        controller: Controller,
        runs: Sequence[Run],
        progress: Progress = unseen,
    ) -> ByRun:
        return self._figures(whole_runs, course, controller, [(run,) for run in runs], progress)

    def each(
        self, function: Callable[[Item], Any], items: Sequence[Item], progress: Progress = unseen
    ) -> list[Any]:
        """The results in the order of `items`, which must differ. The first failure ends it."""
        found = {}
        for item, result in self._cluster.map(function, items):
            if isinstance(result, Failure):
                kind = InputError if result.is_bad_input else RuntimeError
                raise kind(f"a run failed: {result.message}")
            found[item] = result
            progress(len(found), len(items))
        return [found[item] for item in items]

    def _figures(
        self,
        simulate: Simulate,
        course: Course,
        controller: Controller,
        groups: list[tuple[Run, ...]],
        progress: Progress,
    ) -> ByRun:
        def compute() -> Arrays:
            found = self.each(partial(simulate, course, controller), groups, progress)
            rows = [figures for group in found for figures in group]
            return {"names": np.array([*rows[0]]), "rows": np.array([[*r.values()] for r in rows])}

        runs = [run for group in groups for run in group]
        inputs = self._inputs(course, controller, runs)
        key = json.dumps([simulate.__name__, inputs, controller, runs], sort_keys=True)
        table = cached("figures", key, compute, renew=self._fresh and key not in self._made)
        self._made.add(key)
        names, rows = table["names"].tolist(), table["rows"].tolist()
        return {r: dict(zip(names, row, strict=True)) for r, row in zip(runs, rows, strict=True)}

    def _inputs(self, course: Course, controller: Controller, runs: Sequence[Run]) -> list[str]:
        """Feedback alone knows only the rotor's wind, so its runs serve for any lidar."""
        if controller.case != "feedback":
            return [course.digest]
        self.prepare(
            course, [run for run in runs if (course, run) not in self._wind_digests], False
        )
        return [course.plant_digest, *(self._wind_digests[course, run] for run in runs)]
