"""From single runs to a controller's figures: by wind, by gust, and over a lifetime."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping
from functools import cached_property
from statistics import fmean

import numpy as np

from lidarff.model.turbine.rotor import Array
from lidarff.sim.runs.comparison import Comparison
from lidarff.sim.runs.metrics import PEAKS, Metrics, combined
from lidarff.sim.scenario import Case
from lidarff.studies.tuning.course import OUTAGE, OUTAGE_SHARE, TURBULENCE, Run

ByRun = dict[Run, Metrics]


class Figures:
    """One controller's runs. `weights` are the winds' shares of the time in production."""

    def __init__(self, by_run: ByRun, weights: Mapping[float, float]) -> None:
        self.by_run, self.weights = by_run, weights
        self._groups: dict[tuple[str, float], list[Metrics]] = defaultdict(list)
        for run, figures in by_run.items():
            self._groups[run.kind, run.wind_m_s].append(figures)

    @cached_property
    def by_wind(self) -> dict[float, Metrics]:
        return {wind: combined(self._groups[TURBULENCE, wind]) for wind in self.weights}

    @cached_property
    def by_gust(self) -> dict[tuple[str, float], Metrics]:
        return {key: combined(runs) for key, runs in self._groups.items() if key[0] != TURBULENCE}

    @cached_property
    def lifetime(self) -> Metrics:
        """Peaks are the largest of all runs, the gusts included. The rest is of turbulence."""
        figures = self.over(self.weights)
        every = [figures, *self.by_gust.values()]
        return figures | {name: max(each[name] for each in every) for name in PEAKS}

    def over(self, winds: Collection[float]) -> Metrics:
        return combined([self.by_wind[u] for u in winds], [self.weights[u] for u in winds])

    @cached_property
    def by_seed(self) -> list["Figures"]:
        """Each seed that ran at every wind, by itself."""
        runs, seeds = self.by_run, sorted({run.seed for run in self.by_run})
        return [
            Figures({run: runs[run] for run in runs if run.seed == seed}, self.weights)
            for seed in seeds
            if all(Run(TURBULENCE, wind, seed) in runs for wind in self.weights)
        ]

    @property
    def energies(self) -> Array:
        """The lifetime energy on each seed. It is much quicker than the same from `by_seed`."""
        by_wind = [[run["energy_kwh"] for run in self._groups[TURBULENCE, u]] for u in self.weights]
        return np.asarray(np.dot(list(self.weights.values()), by_wind))

    def beside(self, stock: "Figures", wind: float) -> Comparison:
        """At one wind, as `hil` compares feedforward with feedback alone."""
        runs = [run for run in self.by_run if run[:2] == (TURBULENCE, wind)]
        by_seed = [
            Comparison({"feedback": stock.by_run[run], "feedforward": self.by_run[run]})
            for run in runs
        ]
        both: dict[Case, Metrics] = {
            "feedback": stock.by_wind[wind],
            "feedforward": self.by_wind[wind],
        }
        return Comparison(both, by_seed)

    def usual_peak(self, name: str, winds: Collection[float] = ()) -> float:
        """In turbulence: the mean of the seeds' peaks, at the wind where that is highest."""
        by_wind = (self._groups[TURBULENCE, wind] for wind in winds or self.weights)
        return max(fmean(run[name] for run in runs) for runs in by_wind)


def at_availability(lidar: ByRun, without: ByRun, availability: Callable[[float], float]) -> ByRun:
    """The law's runs, mixed with those `without` the lidar for the time that it is out.

    Where `lidar` has runs with an outage, as much of that time as possible comes from those, so
    that each outage is short and its two transitions count. A gust may find the lidar out, and so
    its peaks are the worse of both unless the lidar never fails.
    """
    mixed = {}
    for run in without:
        share, outage = availability(run.wind_m_s), lidar.get(run._replace(kind=OUTAGE))
        is_broken_up = outage is not None and run.kind == TURBULENCE
        broken = min((1 - share) / OUTAGE_SHARE, share / (1 - OUTAGE_SHARE)) * is_broken_up
        mixed[run] = _mixture(
            [
                (lidar[run], share - broken * (1 - OUTAGE_SHARE)),
                (outage or {}, broken),
                (without[run], 1 - share - broken * OUTAGE_SHARE),
            ],
            without[run] if share < 1 else lidar[run],
        )
    return mixed


def _mixture(parts: Iterable[tuple[Metrics, float]], also_peaks: Metrics) -> Metrics:
    runs, weights = zip(*((run, weight) for run, weight in parts if weight > 1e-9), strict=True)
    return combined([*runs, also_peaks], [*weights, 0.0])
