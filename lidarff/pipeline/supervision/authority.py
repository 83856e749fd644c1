"""The one place that forms the authority. The factors' names are the values of `limited_by`."""

import math
from typing import NamedTuple

from lidarff.pipeline.blocks import TICK_S, clip
from lidarff.pipeline.estimators import Estimate, Trust
from lidarff.pipeline.supervision.health import DEGRADED_BELOW
from lidarff.signals import HOLDING, STARTING

FADE_IN_S = 5.0
FACTORS = (
    *(*Trust._fields, "availability", "starting", "disabled"),
    *("gain", "rated_wind", "short_preview", "fading_in"),
)


class Authority(NamedTuple):
    faded: float = 0.0  # the trust, which falls at once and returns within `FADE_IN_S`
    value: float = 0.0  # the product of all factors
    limited_by: str | None = STARTING

    def after(self, now: Estimate, enabled: bool, gain: float, rated_wind: float) -> "Authority":
        """One tick later. `rated_wind` is low where the law does not act at this mean wind."""
        running = now.state != HOLDING, now.state != STARTING, enabled
        goal = math.prod(now.trust) * now.far_enough if all(running) else 0.0
        goal = goal if goal > 0.0 else 0.0  # a trust that is NaN is none
        faded = clip(self.faded + TICK_S / FADE_IN_S, 0.0, goal)
        fading_in = faded / goal if goal else 1.0
        factors = *now.trust, *running, gain, rated_wind, now.far_enough, fading_in
        least = FACTORS[factors.index(min(factors))]  # of equal ones, the first
        value = faded * gain * rated_wind
        return Authority(faded, value, least if value < DEGRADED_BELOW else None)
