"""The wind of one measurement plane: the average over its beams, with lost ones bridged."""

import math

from lidarff.config import Config
from lidarff.pipeline.blocks import TICK_S
from lidarff.pipeline.measurement.rules import EVERYTHING, OFFSET

_OFFSET_MEMORY_S = 120.0
# About how long an eddy keeps one beam apart from the others.
_EDDY_S = 5.0


class Plane:
    """A beam's speed is its usual `offset`, mostly shear, plus its level.

    A lost beam keeps its place in the average; otherwise shear would turn every lost sample into a
    gust. It starts from its last level, moves as the others do, and settles on their mean `level`.
    """

    def __init__(self, config: Config) -> None:
        beams = len(config.lidar.beams)
        self._memory = max(_OFFSET_MEMORY_S / config.lidar.scan_time_s, 10.0)
        self.speed = math.nan
        self.good_at = [-math.inf] * beams
        self.last_good = -math.inf
        self.settled_at = [0.0] * beams
        self.integral = 0.0
        self.integrated_to = 0.0
        self.forget()

    def forget(self) -> None:
        """Drop all that is known of the single beams. The speed is held until the next sample."""
        beams = len(self.good_at)
        self.level = math.nan
        self.offset = [0.0] * beams
        self.weight = [0.0] * beams
        self.offset_sum = 0.0
        self.seen = 0
        # Levels by beam. Those of lost beams are stored less `moved`, the live beams' travel.
        self.live: dict[int, float] = {}
        self.lost: dict[int, float] = {}
        self.live_sum = self.lost_sum = self.moved = 0.0

    def take(self, now: float, beam: int, speed: float) -> None:
        """Use a believed speed of `beam`."""
        weight, live = self.weight[beam], self.live
        if weight < self._memory:
            self.seen += weight == 0.0
            self.weight[beam] = weight = weight + 1.0
        level = speed - self.offset[beam]
        if live:
            learned = (level - self.level) / weight
            self.offset[beam] += learned
            self.offset_sum += learned
            level -= learned
        if beam in live:
            change = level - live[beam]
            self.live_sum += change
            self.moved += change / len(live)
        else:
            self.live_sum += level
            self.lost_sum -= self.lost.pop(beam, 0.0)
        live[beam] = level
        self.good_at[beam] = self.last_good = now
        self._average(now)

    def lose(self, now: float, beam: int) -> None:
        """Bridge `beam` until its next good sample. With no beam left, the speed is held."""
        if beam in self.live:
            level = self.live.pop(beam)
            self.live_sum -= level
            self.lost[beam] = level - self.moved
            self.lost_sum += level - self.moved
            self.settled_at[beam] = self.good_at[beam]
        if self.live and beam in self.lost:
            apart = self.live_sum / len(self.live) - self.moved - self.lost[beam]
            change = -apart * math.expm1((self.settled_at[beam] - now) / _EDDY_S)
            self.lost[beam] += change
            self.lost_sum += change
            self.settled_at[beam] = now
            self._average(now)

    def _average(self, now: float) -> None:
        self.integral += self.speed * (now - self.integrated_to)
        self.integrated_to = now
        live, lost = len(self.live), len(self.lost)
        self.level = self.live_sum / live
        total = self.live_sum + self.lost_sum + lost * self.moved
        self.speed = total / (live + lost) + self.offset_sum / self.seen

    def speed_of(self, beam: int) -> float:
        """The last speed of `beam`, or what stands in for it."""
        if beam in self.live:
            return self.live[beam] + self.offset[beam]
        level = self.lost[beam] + self.moved if beam in self.lost else self.level
        return level + self.offset[beam]

    def offset_of(self, beam: int) -> float:
        """How far `beam` usually lies above the average; 0 if it was never seen."""
        return self.offset[beam] - self.offset_sum / self.seen if self.weight[beam] else 0.0

    def expected(self, beam: int) -> tuple[float, float]:
        """The speed that the level suggests for `beam`, and its offset from the other beams."""
        own = self.offset[beam]
        if self.seen < 2 or not self.weight[beam]:
            return self.level + own, math.nan
        return self.level + own, own - (self.offset_sum - own) / (self.seen - 1)

    def revise(self, beam: int, refuted: str) -> None:
        """Unlearn what screening has refuted. A beam's offset starts again from the others'."""
        if refuted == EVERYTHING:
            self.forget()
        elif refuted == OFFSET and self.weight[beam] and self.seen > 1:
            _, apart = self.expected(beam)
            self.offset[beam] -= apart
            self.offset_sum -= apart
            self.weight[beam] = 0.0
            self.seen -= 1

    def end_tick(self, now: float) -> float:
        """Close the tick that ends `now`, and return the mean speed over it."""
        total = self.integral + self.speed * (now - self.integrated_to)
        self.integral, self.integrated_to = 0.0, now
        return total / TICK_S

    def adopt(self, offsets: list[float]) -> None:
        """Start from offsets that were learned earlier."""
        self.offset = list(offsets)
        self.offset_sum, self.seen = sum(offsets), len(offsets)
        self.weight = [self._memory / 4] * len(offsets)
