"""Checks the lidar's stamps against the controller's time at which its samples arrive.

A sample cannot arrive before it was measured. So stamps that are always ahead of their arrival show
a wrong clock. Stamps that are always behind show a wrong clock or a backlog, which look alike.
"""

import math

from lidarff.config import Config
from lidarff.pipeline.blocks import ramp
from lidarff.pipeline.clock import Stream

# The trust is lost between these offsets. A lidar that is ahead makes the preview late.
_AHEAD_S, _BEHIND_S = (1.25, 0.5), (-2.0, -1.0)
_NEGLIGIBLE_S = 0.25
_SUDDEN_S = 0.75


class ClockCheck:
    """`offset` is how far the lidar's clock is surely ahead, or negative if it is behind."""

    def __init__(self, config: Config) -> None:
        lidar = config.lidar
        self._latency, self._gap_s = lidar.latency_s, lidar.scan_time_s + 1.0
        self._window_s = max(3.0, 2 * lidar.scan_time_s)
        self.asked_at, self.last_stamp = -math.inf, math.inf
        self.sends_ahead = self.is_backlog = False
        self.offset, self.trust = math.nan, 1.0
        # The open window: its end, the least error in it, and the greatest lead.
        self.window: tuple[float, float, float] | None = None

    def on_request(self, time: float, stamps: list[float], controller: Stream) -> float:
        """`stamps` came since the last request. Returns an offset that can be mended, or 0."""
        asked_at, self.asked_at = self.asked_at, time
        if not stamps:
            return 0.0
        oldest, newest = stamps[0], stamps[-1]
        last_stamp, self.last_stamp = self.last_stamp, newest
        if newest - time < _SUDDEN_S:
            self.sends_ahead = False
        elif oldest - time < _SUDDEN_S and self.trust == 1.0 and not controller.paced:
            self.sends_ahead = True  # a simulation sends the future early, from the present on
        # The samples came at some time since the last request.
        error = 0.0
        if oldest > time and not self.sends_ahead:
            error = oldest - time
        elif newest + self._latency < asked_at:
            error = newest + self._latency - asked_at
        elif asked_at == -math.inf:
            return 0.0
        if abs(error) < _NEGLIGIBLE_S:
            self.offset, self.trust, self.window, self.is_backlog = error, 1.0, None, False
            return 0.0
        # A stream that falls behind at once, with no gap in its stamps, is queued somewhere.
        fell_behind = self.window is None and error < self.offset - _SUDDEN_S
        is_continuous = abs(oldest - last_stamp) < self._gap_s
        self.is_backlog = is_continuous and (self.is_backlog or fell_behind)
        return self._confirm(time, error, newest + self._latency - time)

    def _confirm(self, time: float, error: float, lead: float) -> float:
        end, least, most_lead = self.window or (time + self._window_s, error, lead)
        self.window = end, min(least, error, key=abs), max(most_lead, lead)
        if time < end:
            return 0.0
        (_, self.offset, lead), self.window = self.window, None
        self.trust = ramp(self.offset, *_AHEAD_S) * ramp(self.offset, *_BEHIND_S)
        return 0.0 if self.is_backlog else lead
