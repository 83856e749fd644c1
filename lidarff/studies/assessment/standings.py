"""Controllers side by side on the same runs, with the uncertainty that the seeds leave."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from lidarff.sim.runs.metrics import Metrics, change_percent, spread_of
from lidarff.studies.tuning.figures import Figures

RIVALS = ("retuned", "no_lidar")


class Change(NamedTuple):
    """In per cent, with its 95 % interval. One seed gives no interval."""

    percent: float
    low: float
    high: float


Changes = dict[str, Change]


def changes_between(before: Figures, after: Figures) -> Changes:
    """The interval is as wide as Student's over the single seeds' changes."""
    seeds = zip(before.by_seed, after.by_seed, strict=True)
    by_seed = [change_percent(old.lifetime, new.lifetime) for old, new in seeds]
    found = {}
    for name, percent in change_percent(before.lifetime, after.lifetime).items():
        half = math.nan
        if len(by_seed) > 1:
            spread = spread_of([each[name] for each in by_seed])
            half = (spread.high - spread.low) / 2
        found[name] = Change(percent, percent - half, percent + half)
    return found


@dataclass(frozen=True)
class Standings:
    """`figures` has `stock`, the `RIVALS` and `feedforward`."""

    figures: Mapping[str, Figures]

    def against_stock(self, figures: Figures) -> Changes:
        return changes_between(self.figures["stock"], figures)

    def rival(self, name: str) -> str:
        """Which of the two controllers without a lidar is the better in this figure."""
        better = max if name == "energy_kwh" else min
        return better(RIVALS, key=lambda case: self.figures[case].lifetime[name])

    def lidar_part(self, with_lidar: Figures) -> Changes:
        """Each figure against the rival that is the better in that figure."""
        against = {case: changes_between(self.figures[case], with_lidar) for case in RIVALS}
        return {name: against[self.rival(name)][name] for name in against[RIVALS[0]]}

    def as_json(self) -> dict[str, Any]:
        stock, lidar = self.figures["stock"], self.lidar_part(self.figures["feedforward"])
        others = {case: each for case, each in self.figures.items() if case != "stock"}
        changes = {case: self.against_stock(each) for case, each in others.items()}

        def at_one_place(of: Mapping[str, Metrics]) -> dict[str, Any]:
            changed = {case: change_percent(of["stock"], of[case]) for case in others}
            return {"figures": of, "change_percent": changed}

        return {
            "figures": {case: each.lifetime for case, each in self.figures.items()},
            "change_percent": {case: percents(each) for case, each in changes.items()},
            "interval_percent": {case: intervals(each) for case, each in changes.items()},
            "lidar_percent": percents(lidar),
            "lidar_interval_percent": intervals(lidar),
            "lidar_against": {name: self.rival(name) for name in lidar},
            "by_wind": [
                {"wind_m_s": wind, "weight": weight}
                | at_one_place({case: each.by_wind[wind] for case, each in self.figures.items()})
                for wind, weight in stock.weights.items()
            ],
        }


def percents(changes: Changes) -> Metrics:
    return {name: each.percent for name, each in changes.items()}


def intervals(changes: Changes) -> dict[str, list[float]]:
    return {name: [each.low, each.high] for name, each in changes.items()}
