"""False speeds that come often and unflagged, as the returns of passing blades do."""

import math

from lidarff.config import Config
from lidarff.pipeline.blocks import RETUNE_TICKS, TICK_S, clip

_RETUNE_S = RETUNE_TICKS * TICK_S
# A speed is odd if it lies this many median steps from both its own beam and the others. That is
# 3.5 standard deviations. The median moves by a fixed share, so no outlier can widen the limit.
_MEDIAN_STEPS = 5.2
_MEDIAN_GAIN = 1.03
_LEAST_LIMIT_M_S = 3.0
# Clutter is present from this count of odd speeds, which fades, until it falls below the second.
_PRESENT_ABOVE, _GONE_BELOW, _MOST_COUNTED = 4.5, 1.0, 10.0
_COUNT_MEMORY_S = 20.0
_MOST_WEIGHT = 2.75  # a speed far beyond the limit counts for more, but one alone proves nothing
_OWN_SHARE = 0.35
_HOLDS_SCANS = 5  # a beam that stays at a new level for longer is no clutter

# A beam that drops this far below the wind votes for its new speed as that of a target.
DROP_M_S = 2.0
_SAME_SPEED_M_S = 0.35
_VOTES_NEEDED, _MOST_VOTES, _VOTE_AGAINST, _VOTES_LOST_PER_S = 6.0, 12.0, 0.5, 0.1
_NEARER_SHARE = 0.3


class Clutter:
    """While odd speeds are frequent, they are dropped: then not even a majority makes a gust."""

    def __init__(self, config: Config) -> None:
        self._most_step = 2.5 * config.supervision.spike_m_s / _MEDIAN_STEPS
        self.median_step = self._most_step
        self.count = 0.0
        self.is_present = False
        self.held = [0] * len(config.lidar.beams)  # scans for which each beam has stayed odd

    def retune(self) -> None:
        self.median_step = clip(self.median_step, _LEAST_LIMIT_M_S / _MEDIAN_STEPS, self._most_step)
        self.count *= 1.0 - _RETUNE_S / _COUNT_MEMORY_S
        self.is_present &= self.count > _GONE_BELOW

    def learn(self, beam: int, step: float) -> None:
        """Note the step between two believed speeds of a beam."""
        self.median_step *= _MEDIAN_GAIN if step > self.median_step else 1 / _MEDIAN_GAIN
        self.held[beam] = 0

    def rejects(
        self, beam: int, from_others: float, from_own: float, suddenness: float, raw_step: float
    ) -> bool:
        """The speed lies so far from the other beams', and from this beam's last believed one.

        `raw_step` is from this beam's last speed, and `suddenness` also from any beam's last.
        """
        limit = max(_MEDIAN_STEPS * self.median_step, _LEAST_LIMIT_M_S)
        oddness = min(abs(from_others), abs(from_own)) / limit
        if oddness > 1.0 and suddenness > limit / 2 and not math.isnan(from_own):
            self.count = min(self.count + min(oddness**2, _MOST_WEIGHT), _MOST_COUNTED)
            self.is_present |= self.count > _PRESENT_ABOVE
        # Neither reference may vouch for the speed alone, since either may hold clutter itself.
        if not (
            self.is_present and abs(from_others + _OWN_SHARE * (from_own - from_others)) > limit
        ):
            return False
        self.held[beam] = self.held[beam] + 1 if raw_step < limit else 1
        return self.held[beam] <= _HOLDS_SCANS


class Target:
    """A solid target reads the same at any wind, while the wind never drops to one speed again
    and again. So the drops vote on a candidate for the target's line-of-sight speed.
    """

    def __init__(self) -> None:
        self.speed, self.votes = math.nan, 0.0
        self.is_present = False

    def retune(self) -> None:
        self._add(-_VOTES_LOST_PER_S * _RETUNE_S)

    def vote(self, los: float) -> None:
        if not self.votes:
            self.speed = los
        if abs(los - self.speed) < _SAME_SPEED_M_S:
            self._add(1.0)
            self.speed += (los - self.speed) / self.votes
        else:
            self._add(-_VOTE_AGAINST)

    def explains(self, los: float, surprise: float) -> bool:
        """Whether a speed is much nearer to the target than to the wind, which it misses by
        `surprise`.
        """
        return abs(los - self.speed) < _SAME_SPEED_M_S + _NEARER_SHARE * abs(surprise)

    def _add(self, votes: float) -> None:
        self.votes = clip(self.votes + votes, 0.0, _MOST_VOTES)
        self.is_present = self.votes >= _VOTES_NEEDED / (2 if self.is_present else 1)
