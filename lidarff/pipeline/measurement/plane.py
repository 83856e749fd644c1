"""The wind of one measurement plane: the average over its beams, with lost ones bridged."""

import math

from lidarff.config import Config
from lidarff.pipeline.blocks import EDDY_S, LASTING_S, TICK_S

# A beam that is more than this share of the wind apart is in a new crosswind. So it does not settle
# for as long as blades may block it.
_LARGEST_EDDY, _BLOCKED_S = 0.25, 10.0


def silence_limit(config: Config) -> float:
    """How long a channel's last sample stays usable."""
    return max(2.5 * config.lidar.scan_time_s, 2.0)


class Plane:
    """A beam's speed is its usual `offset`, mostly shear, plus its level.

    A lost beam keeps its place in the average; otherwise shear would turn every lost sample into a
    gust. It starts from its last level, moves as the others do, and settles on their mean `level`.
    """

    def __init__(self, config: Config) -> None:
        beams, self._timeout = len(config.lidar.beams), silence_limit(config)
        self._memory = max(LASTING_S / config.lidar.scan_time_s, 10.0)
        self.speed = self.level = math.nan
        self.good_at, self.last_good, self.silent_at = [-math.inf] * beams, -math.inf, -math.inf
        self.offset, self.weight = [0.0] * beams, [0.0] * beams
        self.mean_offset = 0.0  # of the beams that have an offset
        self.live: dict[int, float] = {}  # levels, by beam
        self.lost: dict[int, float] = {}
        self.settled_at = [0.0] * beams
        self.integral = self.integrated_to = self.tick_mean = 0.0

    def is_alive(self, now: float) -> bool:
        return now - self.last_good <= self._timeout

    def predict(self, beam: int) -> tuple[float, float]:
        """The speed that the live beams suggest for `beam`, and its offset. NaN in a silence."""
        offset = self.offset[beam] - self.mean_offset if self.weight[beam] else 0.0
        return self.level + self.mean_offset + offset, offset

    def take(self, now: float, beam: int, speed: float) -> None:
        """Use a believed speed of `beam`."""
        live, lost, level = self.live, self.lost, speed - self.offset[beam]
        if self.weight[beam] < self._memory:
            self.weight[beam] += 1.0
        if live:
            learned = (level - self.level) / self.weight[beam]
            self.offset[beam] += learned
            level -= learned
        if beam in live:
            for other in lost:
                lost[other] += (level - live[beam]) / len(live)
        lost.pop(beam, None)
        live[beam] = level
        self.good_at[beam] = self.settled_at[beam] = self.last_good = now
        self._average(now)

    def lose(self, now: float, beam: int) -> None:
        """Bridge `beam` until its next good sample. With no beam left, the speed is held."""
        if beam in self.live:
            self.lost[beam] = self.live.pop(beam)
        if self.live and beam in self.lost:
            apart = sum(self.live.values()) / len(self.live) - self.lost[beam]
            if abs(apart) < _LARGEST_EDDY * self.level or now - self.good_at[beam] > _BLOCKED_S:
                self.lost[beam] -= apart * math.expm1((self.settled_at[beam] - now) / EDDY_S)
            self.settled_at[beam] = now
            self._average(now)

    def forget(self, now: float, beam: int) -> None:
        """Unlearn a beam's offset and level, as if it had never been seen."""
        self.live.pop(beam, None)
        self.lost.pop(beam, None)
        self.offset[beam] = self.weight[beam] = 0.0
        if self.live:
            self._average(now)

    def adopt(self, offsets: list[float]) -> None:
        """Start from offsets that were learned earlier."""
        self.offset, self.weight = list(offsets), [self._memory / 4] * len(offsets)

    def speed_of(self, beam: int) -> float:
        """The last speed of `beam`, or what stands in for it."""
        level = self.live[beam] if beam in self.live else self.lost.get(beam, self.level)
        return level + (self.offset[beam] if self.weight[beam] else self.mean_offset)

    def end_tick(self, now: float) -> None:
        """Bridge the beams that have fallen silent, and close the tick that ends `now`."""
        oldest = now - self._timeout
        if min(self.good_at) < oldest and min(self.silent_at, self.last_good) < oldest:
            for beam, good_at in enumerate(self.good_at):
                if good_at < oldest:
                    self.lose(now, beam)
            if self.last_good < oldest:  # when it ends, each beam has time to report for itself
                self.level, self.silent_at = math.nan, now
        total = self.integral + self.speed * (now - self.integrated_to)
        self.integral, self.integrated_to, self.tick_mean = 0.0, now, total / TICK_S

    def _average(self, now: float) -> None:
        self.integral += self.speed * (now - self.integrated_to)
        self.integrated_to, live, lost = now, self.live, self.lost
        self.level = level = sum(live.values()) / len(live)
        if lost:
            level = (level * len(live) + sum(lost.values())) / (len(live) + len(lost))
        self.mean_offset = sum(self.offset) / (len(self.weight) - self.weight.count(0.0))
        self.speed = level + self.mean_offset
