"""What the runs at one wind speed show, and the verdict over all wind speeds."""

import math
from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Literal, NamedTuple, Self

import numpy as np

from lidarff.sim.scenario import Case
from lidarff.sim.series import STATES, RunSeries

Verdict = Literal["exceeded", "tripped", "idle", "incomplete", "too_little_data", "hold"]
Idleness = Literal["never_enabled", "never_acted"]
# IEC 61400-1 asks for six runs of ten minutes at each wind speed, or as much time in longer ones.
ENOUGH_SEEDS, ENOUGH_S = 6, 600.0
LEAST_PITCH_RAD = math.radians(0.01)


class Activity(NamedTuple):
    """What feedforward did in a run: its share of the time in each state, and its largest β_FF."""

    state_share: dict[str, float]
    peak_rad: float

    @classmethod
    def of(cls, series: RunSeries) -> Self:
        shares = np.bincount(series.state, minlength=len(STATES)) / len(series.state)
        peak_rad = float(np.abs(series.pitch_ff).max())
        return cls(dict(zip(STATES, shares.tolist(), strict=True)), peak_rad)

    def idleness(self, moved_blades: bool) -> Idleness | None:
        if self.state_share["off"] == 1:
            return "never_enabled"
        return None if moved_blades and self.peak_rad > LEAST_PITCH_RAD else "never_acted"


@dataclass(frozen=True)
class Finding:
    """At one wind speed. `idle` is by seed, and `left_out` are the seeds with a failed run.

    `tripped` holds the seeds in which the overspeed trip fired, for each case that has any.
    """

    seeds: list[int]
    left_out: list[int]
    has_enough_data: bool
    is_below_rated: bool
    exceeded: list[str] = field(default_factory=list)
    in_doubt: list[str] = field(default_factory=list)
    idle: dict[int, Idleness] = field(default_factory=dict)
    tripped: dict[Case, list[int]] = field(default_factory=dict)

    @property
    def added_trips(self) -> list[int]:
        """The seeds that trip with feedforward, and not with feedback alone."""
        alone = self.tripped.get("feedback", [])
        return [seed for seed in self.tripped.get("feedforward", []) if seed not in alone]

    @property
    def is_all_idle(self) -> bool:
        return 0 < len(self.seeds) == len(self.idle)

    @property
    def should_have_acted(self) -> bool:
        """Below rated wind, an enabled feedforward may rightly have nothing to do."""
        return "never_enabled" in self.idle.values() or bool(self.idle and not self.is_below_rated)

    @property
    def verdict(self) -> Verdict:
        return verdict_of([self])


def verdict_of(findings: Collection[Finding]) -> Verdict:
    """The limits hold only if every run counts, there are enough, and feedforward was at work.

    No run with feedforward may trip. One trip that feedback alone does not have is harm enough.
    """
    if any(each.added_trips or (each.exceeded and each.has_enough_data) for each in findings):
        return "exceeded"
    if any("feedforward" in each.tripped for each in findings):
        return "tripped"
    ran = [each for each in findings if each.seeds]
    if any(each.should_have_acted for each in ran) or (ran and all(f.is_all_idle for f in ran)):
        return "idle"
    if any(each.left_out for each in findings):
        return "incomplete"
    return "hold" if all(each.has_enough_data for each in findings) else "too_little_data"
