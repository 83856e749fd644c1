"""The four states, and how far the lidar can be trusted."""

import math

from lidarff.config import Config
from lidarff.pipeline.grid import TICK_S, ramp
from lidarff.pipeline.plane import Plane
from lidarff.pipeline.reconstruction import silence_limit
from lidarff.pipeline.state import Stateful
from lidarff.signals import ACTIVE, DEGRADED, HOLDING, STARTING

# Availability is the share of the expected samples that were believed, less the share of spikes.
_HOLD_BELOW = 0.12
_RESUME_ABOVE = 0.2
_FULL_ABOVE = 0.45
# Trust below this is reported as `degraded`, and it must pass the second to be `active` again.
_DEGRADED_BELOW = 0.99
_ACTIVE_ABOVE = 0.999


class Health(Stateful):
    STATE = ("state", "trust", "since", "_availability", "_credit", "_last_good", "_coverage")

    def __init__(self, config: Config) -> None:
        lidar = config.lidar
        self._silence = silence_limit(config)
        # Blades block a beam for a few scans in a row. That is no fault.
        self._lost_after = max(6.0 * lidar.scan_time_s, 6.0)
        self._warm_up = max(2.0 * lidar.scan_time_s, 5.0)
        memory = max(4.0 * lidar.scan_time_s, 5.0)
        self._decay = math.exp(-TICK_S / memory)
        self._worth = (1.0 - self._decay) * lidar.beam_time_s / TICK_S
        self.state = STARTING
        self.trust = 0.0
        self.since = 0.0
        self._availability = 1.0
        self._credit = 0.0
        self._last_good = 0.0
        self._coverage = 1.0

    def count(self, now: float, verdict: float) -> None:
        """Note one sample: 1 if believed, −1 for a spike, else 0."""
        self._credit += verdict
        if verdict > 0.0:
            self._last_good = now

    def survey(self, now: float, planes: list[Plane]) -> None:
        """Find the lost channels. A lost beam costs more than as many lost gates."""
        oldest = now - self._lost_after
        self._coverage = 1.0
        for plane in planes:
            if min(plane.good_at) < oldest:
                beams = zip(*(plane.good_at for plane in planes), strict=True)
                shares = [sum(t >= oldest for t in beam) / len(planes) for beam in beams]
                self._coverage = sum(share + (share > 0) for share in shares) / (2 * len(shares))
                return

    def tick(self, now: float, estimator_trust: float) -> None:
        availability = self._availability * self._decay + self._credit * self._worth
        self._availability = availability = availability if availability > 0.0 else 0.0
        self._credit = 0.0
        state = self.state
        needed = _RESUME_ABOVE if state == HOLDING else _HOLD_BELOW
        if now - self._last_good > self._silence or availability < needed:
            self.state, self.trust = HOLDING, 0.0
        elif state == HOLDING:
            self.state, self.since = STARTING, now
        elif now - self.since >= self._warm_up:
            trust = self._coverage * estimator_trust
            if availability < _FULL_ABOVE:
                trust *= ramp(availability, 0.0, _FULL_ABOVE)
            needed = _ACTIVE_ABOVE if state == DEGRADED else _DEGRADED_BELOW
            self.state, self.trust = ACTIVE if trust >= needed else DEGRADED, trust

    def start_over(self, now: float) -> None:
        """Warm up anew. In `holding`, that is still to come."""
        if self.state != HOLDING:
            self.state, self.since, self.trust = STARTING, now, 0.0

    def idle(self, ticks: int) -> None:
        """Let `ticks` pass in `holding`, with no sample."""
        self._availability *= self._decay**ticks
