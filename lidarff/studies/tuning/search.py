"""A search for the settings with the lowest cost that keep every limit."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager
from itertools import cycle
from typing import NamedTuple

import numpy as np
from scipy.optimize import NonlinearConstraint, minimize

from lidarff.model.turbine.rotor import Array
from lidarff.sim.runs.metrics import Metrics

Settings = dict[str, float]
Progress = Callable[[float, float], None]
Stage = Callable[[str], AbstractContextManager[Progress]]

BINDS = -0.3  # a limit with a larger excess holds the search back
# The method nears a limit from both sides. It aims this far inside, so that its trials keep it.
CLEARANCE = 0.1
# As shares of each range. A search that has settled starts again with the next, or it would repeat.
FIRST_STEPS, LAST_STEP = (0.2, 0.1, 0.15), 0.015


class Range(NamedTuple):
    """Ranges that span a factor of five or more are searched on a logarithmic scale."""

    low: float
    high: float

    @property
    def is_logarithmic(self) -> bool:
        return 0 < self.low <= self.high / 5

    def value_at(self, place: float) -> float:
        if self.is_logarithmic:
            return float(self.low * (self.high / self.low) ** place)
        return round(self.low + place * (self.high - self.low), 12)  # so that an end of 0 is 0

    def place_of(self, value: float) -> float:
        scale = np.log if self.is_logarithmic else np.asarray
        return float(np.interp(scale(value), scale([self.low, self.high]), [0, 1]))


class Trial(NamedTuple):
    """`excesses` has every limit, in units of what matters. Above 0, that limit is broken."""

    settings: Settings
    cost: float
    changes: Metrics  # over the lifetime, in per cent
    excesses: dict[str, float]

    @property
    def binding(self) -> list[str]:
        """The limits that are kept, but only just. One that is met exactly is untouched."""
        return [name for name, excess in self.excesses.items() if BINDS < excess < 0]

    @property
    def broken(self) -> list[str]:
        return [name for name, excess in self.excesses.items() if excess > 0]


def unseen(done: float, total: float) -> None:
    """Progress that nobody watches."""


def best_of(trials: Sequence[Trial]) -> Trial:
    """The least cost of those that keep every limit, or else the one that comes nearest."""
    return min(trials, key=lambda each: (max(*each.excesses.values(), 0.0), each.cost))


def search(
    judge: Callable[[Settings], Trial],
    ranges: Mapping[str, Range],
    start: Settings,
    count: int,
    progress: Progress,
    is_near: bool = False,
) -> list[Trial]:
    """About `count` trials by COBYQA, a trust-region method that needs no derivatives.

    The settings of `start` that have no range stay as they are. If it `is_near` the best already,
    the first steps are short.
    """
    trials: list[Trial] = []
    by_place: dict[bytes, Trial] = {}

    def trial_at(places: Array) -> Trial:
        if places.tobytes() not in by_place:
            pairs = zip(ranges.items(), places.clip(0, 1), strict=True)
            values = {key: float(f"{each.value_at(place):.3g}") for (key, each), place in pairs}
            trials.append(by_place.setdefault(places.tobytes(), judge(start | values)))
            if len(trials) <= count:  # the method may look at a few points beyond its budget
                progress(len(trials), count)
        return by_place[places.tobytes()]

    def with_clearance(places: Array) -> list[float]:
        """A limit that is met exactly is one that these settings do not touch. It would stall."""
        excesses = trial_at(places).excesses.values()
        return [excess + CLEARANCE if excess else -CLEARANCE for excess in excesses]

    limits = NonlinearConstraint(with_clearance, -np.inf, 0)
    places = np.array([each.place_of(start[key]) for key, each in ranges.items()])
    first_steps = cycle(FIRST_STEPS[is_near:])
    while len(trials) < count:
        by_place.clear()
        places = minimize(
            lambda places: trial_at(places).cost,
            places,
            method="COBYQA",
            bounds=[(0, 1)] * len(places),
            constraints=limits,
            options={
                "maxfev": count - len(trials),
                "initial_tr_radius": next(first_steps),
                "final_tr_radius": LAST_STEP,
            },
        ).x
    return trials
