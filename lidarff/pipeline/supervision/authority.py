"""The one place that forms the authority. The factors' names are the values of `limited_by`."""

import math
from typing import NamedTuple

from lidarff.pipeline.blocks import TICK_S, clip
from lidarff.pipeline.supervision.health import DEGRADED_BELOW
from lidarff.signals import HOLDING, STARTING

FADE_IN_S = 5.0


class Trust(NamedTuple):
    """How far the preview can be believed. Each factor is from 0 to 1, and a low one is a fault."""

    clock: float = 1.0  # the lidar's stamps fit their arrival
    availability: float = 1.0  # enough believable samples come
    lost_channels: float = 1.0  # they come from every beam and gate
    gate_order: float = 1.0  # the wind reaches the far gates first
    rotor_check: float = 1.0  # the rotor felt what the preview promised
    late_preview: float = 1.0  # the lidar leaves time for the filters and the lead time
    uncertainty: float = 1.0  # the preview's error is small


FACTORS = (
    *(*Trust._fields, "availability", "starting", "disabled"),
    *("gain", "rated_wind", "short_preview", "fading_in"),
)


class Authority:
    """The product of all factors. The trust falls at once, and returns within `FADE_IN_S`."""

    def __init__(self, gain: float) -> None:
        self._gain = gain
        self.faded = self.value = 0.0
        self.limited_by: str | None = STARTING

    def on_tick(
        self, state: str, trust: Trust, enabled: bool, rated_wind: float, short_preview: float
    ) -> float:
        """The last two factors are no faults. They are low where the law does not act at this mean
        wind, and where the lidar sees too little ahead for eddies of the rotor's size.
        """
        is_running = enabled and state != STARTING and state != HOLDING
        goal = math.prod(trust) * short_preview if is_running else 0.0
        self.faded = clip(self.faded + TICK_S / FADE_IN_S, 0.0, goal)
        self.value = self.faded * self._gain * rated_wind
        self.limited_by = None
        if self.value < DEGRADED_BELOW:
            factors = (
                *(*trust, state != HOLDING, state != STARTING, enabled),
                *(self._gain, rated_wind, short_preview, self.faded / goal if goal else 1.0),
            )
            self.limited_by = FACTORS[factors.index(min(factors))]  # of equal ones, the first
        return self.value
