"""False speeds that come often and unflagged, as the returns of passing blades do."""

import math
from dataclasses import dataclass

from lidarff.pipeline.blocks import RETUNE_TICKS, TICK_S, clip

# Evidence holds from this count until it has fallen to half of it. It is capped at twice as much.
_NEEDED = 5.5
FADING = -0.1 * RETUNE_TICKS * TICK_S  # what it gains at each retuning
_SAME_SPEED_M_S, _NEARER_RATIO = 0.35, 0.3


@dataclass
class Evidence:
    """A count that fades. One event alone proves nothing."""

    count: float = 0.0
    holds: bool = False

    def add(self, weight: float) -> None:
        self.count = clip(self.count + min(weight, 0.6 * _NEEDED), 0.0, 2 * _NEEDED)
        self.holds = self.count >= (_NEEDED / 2 if self.holds else _NEEDED)


@dataclass
class Target(Evidence):
    """A solid target reads the same at any wind, while the wind never drops to one speed again
    and again. So the drops vote on a candidate for the target's line-of-sight speed.
    """

    speed: float = math.nan

    def vote(self, los: float) -> None:
        if not self.count or abs(los - self.speed) < _SAME_SPEED_M_S:
            self.speed = self.speed + (los - self.speed) / (self.count + 1) if self.count else los
            self.add(1.0)
        else:
            self.add(-0.5)

    def explains(self, los: float, error: float) -> bool:
        """Whether a speed is much nearer to the target than to its prediction."""
        return abs(los - self.speed) < _SAME_SPEED_M_S + _NEARER_RATIO * abs(error)
