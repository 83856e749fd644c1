"""How much of the lidar works, and the four states."""

import math

from lidarff.config import Config
from lidarff.pipeline.blocks import TICK_S
from lidarff.pipeline.measurement.plane import Plane, silence_limit
from lidarff.signals import ACTIVE, DEGRADED, HOLDING, STARTING

# Availability is the share of the expected samples that were believed, less half that of spikes.
_HOLD_BELOW = 0.12
_RESUME_ABOVE = 0.2
_FULL_ABOVE = 0.45
# Trust below this is reported as `degraded`, and it must pass the second to be `active` again.
DEGRADED_BELOW = 0.99
_ACTIVE_ABOVE = 0.999


class Health:
    def __init__(self, config: Config) -> None:
        lidar = config.lidar
        self._silence_s = silence_limit(config)
        # Blades block a beam for a few scans in a row. That is no fault.
        self._lost_after_s = max(6.0 * lidar.scan_time_s, 6.0)
        self._warm_up_s = max(2.0 * lidar.scan_time_s, 5.0)
        self._decay = math.exp(-TICK_S / max(4.0 * lidar.scan_time_s, 5.0))
        self._worth = (1.0 - self._decay) * lidar.beam_time_s / TICK_S
        self.state = STARTING
        self.since = 0.0  # when the last warm-up began
        self.availability = self.coverage = 1.0
        self.credit = self.last_good = 0.0

    def warm_up_ticks(self, now: float) -> int:
        """Since the warm-up began, and at least 1; or 0 outside one."""
        return int((now - self.since) / TICK_S) + 1 if self.state == STARTING else 0

    def on_sample(self, now: float, credit: float) -> None:
        self.credit += credit
        if credit > 0.0:
            self.last_good = now

    def start_over(self, now: float) -> None:
        """Warm up anew. In `holding`, that is still to come."""
        if self.state != HOLDING:
            self.state, self.since = STARTING, now

    def survey(self, now: float, planes: list[Plane]) -> None:
        """Find the lost channels. A lost beam costs more than as many lost gates."""
        lost = self.lost_shares(now, planes)
        self.coverage = 1.0 - (sum(lost) + lost.count(1.0)) / (2 * len(lost))

    def lost_shares(self, now: float, planes: list[Plane]) -> list[float]:
        """For each beam, the share of its gates that are lost."""
        oldest, beams = now - self._lost_after_s, zip(*[p.good_at for p in planes], strict=True)
        return [sum(t < oldest for t in good_at) / len(planes) for good_at in beams]

    def availability_trust(self, ticks: int) -> float:
        """Count the samples since the last tick, and return the trust in their number."""
        counted = self.availability * self._decay**ticks + self.credit * self._worth
        self.availability, self.credit = counted if counted > 0.0 else 0.0, 0.0
        return self.availability / _FULL_ABOVE if counted < _FULL_ABOVE else 1.0

    def next_state(self, now: float, trust: float) -> str:
        needed = _RESUME_ABOVE if self.state == HOLDING else _HOLD_BELOW
        if now - self.last_good > self._silence_s or self.availability < needed:
            self.state = HOLDING
        elif self.state == HOLDING:
            self.state, self.since = STARTING, now
        elif now - self.since >= self._warm_up_s:
            needed = _ACTIVE_ABOVE if self.state == DEGRADED else DEGRADED_BELOW
            self.state = ACTIVE if trust >= needed else DEGRADED
        return self.state
