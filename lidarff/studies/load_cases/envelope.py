"""From the figures of the runs to characteristic loads, design loads and their envelope."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from statistics import fmean
from typing import NamedTuple

from lidarff.sim.runs.metrics import EXPONENTS, LABELS, Channels, Metrics
from lidarff.studies.load_cases.batch import Control, Run, Selection
from lidarff.studies.load_cases.sweep import Group
from lidarff.studies.load_cases.table import Rule


def upper_half(extremes: Sequence[float]) -> float:
    """The mean of the larger half. The middle one of an odd number is left out."""
    return fmean(sorted(extremes, reverse=True)[: max(len(extremes) // 2, 1)])


STATISTICS: dict[str, Callable[[Sequence[float]], float]] = {
    "max": max,
    "mean": fmean,
    "upper_half": upper_half,
}


class Load(NamedTuple):
    """A figure of the runs. A fatigue load has a Wöhler `exponent`, and an extreme has none."""

    name: str
    label: str
    exponent: float | None = None
    takes_factors: bool = True

    def factor(self, rule: Rule) -> float:
        """From the characteristic value to the design value. A speed or a motion takes none."""
        is_blade_root = self.name == "blade_max" or "RootM" in self.name
        factor = rule.safety_factor * (rule.blade_extrapolation if is_blade_root else 1.0)
        return factor if self.takes_factors else 1.0


def loads_with(channels: Channels) -> list[Load]:
    """A scenario's channel counts as a load, and takes the factors, if it has an exponent."""
    speed = "rotor_speed_max_rpm"
    return [
        *(Load(name, LABELS[name]) for name in ("tower_max", "blade_max")),
        Load(speed, LABELS[speed], takes_factors=False),
        *(Load(f"{n}.extreme", f"{n} extreme", None, bool(m)) for n, m in channels.items()),
        *(Load(name, LABELS[name], exponent) for name, exponent in EXPONENTS.items()),
        *(Load(f"{n}.del", f"{n} fatigue load", m) for n, m in channels.items() if m),
    ]


class Design(NamedTuple):
    """A design value. `run` is the one of its group whose own value is nearest to it."""

    value: float
    factor: float
    run: Run


class DesignLoads:
    """`availability` gives the share of the time in which the lidar works, by mean wind speed."""

    def __init__(
        self,
        sound: Selection,
        figures: Mapping[Run, Metrics],
        availability: Callable[[float], float],
    ) -> None:
        self.sound, self._figures, self._availability = sound, figures, availability

    def extreme(self, group: Group, control: Control, load: Load) -> Design:
        values = self._values(group, control, load)
        characteristic = STATISTICS[group.rule.statistic](list(values.values()))
        nearest = min(values, key=lambda run: abs(values[run] - characteristic))
        return Design(characteristic * load.factor(group.rule), load.factor(group.rule), nearest)

    def largest(self, groups: Iterable[Group], control: Control, load: Load) -> Design:
        extremes = (self.extreme(group, control, load) for group in groups)
        return max(extremes, key=lambda design: design.value)

    def damages(self, control: Control, load: Load) -> dict[Group, float]:
        """Each group's part of Σ n S^m in a second of the turbine's life.

        Feedforward has its lidar for the available share of the time. `lidar_faults` never has it.
        """

        def rate(group: Group, control: Control) -> float:
            assert load.exponent is not None
            values = self._values(group, control, load).values()
            return fmean(value**load.exponent for value in values)

        found = {}
        for group in (each for each in self.sound if each.life_share):
            share = self._availability(group.wind_m_s) if control == "feedforward" else 1.0
            mixed = share * rate(group, control) + (1 - share) * rate(group, "lidar_faults")
            found[group] = group.life_share * mixed
        return found

    def envelope(self, control: Control, load: Load) -> Design | None:
        """A fatigue load is that of the whole life, at 1 Hz. None if no case gives this load.

        It is governed by the case with the most damage, at the wind with the most.
        """
        if load.exponent is None:
            return self.largest(self.sound, control, load) if self.sound else None
        if not (damages := self.damages(control, load)):
            return None
        by_case: dict[str, float] = defaultdict(float)
        for group, damage in damages.items():
            by_case[group.rule.name] += damage
        worst = max(damages, key=lambda group: (by_case[group.rule.name], damages[group]))
        value = sum(damages.values()) ** (1 / load.exponent)
        return Design(value, 1.0, Run(worst, self.sound[worst][0], control))

    def _values(self, group: Group, control: Control, load: Load) -> dict[Run, float]:
        runs = (Run(group, trial, control) for trial in self.sound[group])
        return {run: self._figures[run][load.name] for run in runs}
