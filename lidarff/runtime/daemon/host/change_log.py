"""Logs what changes, and nothing else."""

import logging
import math

from lidarff.pipeline.laws.predictive import NEEDED_SIGNALS
from lidarff.runtime.daemon import turnstile
from lidarff.runtime.daemon.engine import Engine

ASKING_S = 5.0  # without a step for this long, the controller counts as gone
SETTLE_S = 2.0  # what limits the authority is logged once it has done so for this long
BURST = 20  # lines; after these, one more per REFILL_S
REFILL_S = 3.0
QUIET_S = 60.0  # a counter that has not risen for this long has stopped
USUAL_LEAD_S = (-5.0, 1.0)  # of the lidar's stamps over the controller's

_COUNTED = {
    "bad_samples": "malformed samples are being dropped",
    "bad_requests": "malformed requests are being refused",
    "over_rate": "samples come faster than daemon.max_sample_rate_hz, and are being dropped",
    "future": "samples stamped in the future are being dropped",
    "second_controller": turnstile.FAULT,
}
_EVENTS = {
    "controller_clock_steps": "the controller's clock stepped",
    "lidar_clock_steps": "the lidar's clock stepped",
}

_log = logging.getLogger(__name__)


class Watch:
    """A state that flaps cannot flood the log: changes beyond the limit are skipped."""

    def __init__(self) -> None:
        self._state: str | None = None
        self._limit: str | None = None
        self._limit_since = -math.inf
        self._logged_limit: str | None = None
        self._conditions: set[str] = set()
        self._counts: dict[str, int] = {}
        self._risen_at: dict[str, float] = {}
        self._credit, self._credit_at = float(BURST), 0.0

    def tend(self, engine: Engine, counters: dict[str, int], now: float) -> str | None:
        """Log the changes since the last call. Returns the state if that has changed."""
        self._credit = min(BURST, self._credit + (now - self._credit_at) / REFILL_S)
        self._credit_at = now
        if self._credit < 1:
            return None
        asking = now - engine.step_arrival < ASKING_S
        self._condition(asking, "a controller is asking", "no controller is asking", logging.INFO)
        usual = USUAL_LEAD_S[0] <= engine.clock.check.lead_s <= USUAL_LEAD_S[1]
        self._condition(
            asking and engine.clock.controller.paced and not usual,
            "the lidar's stamps are far from the controller's: a backlog, or clocks that differ; "
            "for the latter, set daemon.clock: arrival",
            "the lidar's stamps are no longer far from the controller's",
        )
        self._condition(
            asking and bool(engine.missing_signals),
            "the static law stands in, because the steps lack a signal that the predictive law "
            f"needs: {', '.join(NEEDED_SIGNALS)}",
            "no step lacks a signal of the predictive law any more",
        )
        self._counters(engine, counters, now)
        state = engine.state(now)
        if not engine.message:
            return None
        limit = self._settled_limit(engine.message.get("limited_by"), now)
        if state == self._state:
            if limit != self._logged_limit:
                self._say(logging.INFO, f"authority limited by {limit or 'nothing'}")
            self._logged_limit = limit
            return None
        self._limit = self._logged_limit = self._lasting(engine.message.get("limited_by"))
        why = f", limited by {self._limit}" if self._limit else ""
        level = logging.WARNING if state in ("degraded", "holding") else logging.INFO
        self._say(level, f"state {state} at t = {engine.message['t']:.2f} s{why}")
        self._state = state
        return state

    def _settled_limit(self, limited_by: str | None, now: float) -> str | None:
        if (limit := self._lasting(limited_by)) != self._limit:
            self._limit, self._limit_since = limit, now
        return limit if now - self._limit_since >= SETTLE_S else self._logged_limit

    @staticmethod
    def _lasting(limited_by: str | None) -> str | None:
        return None if limited_by in ("starting", "fading_in") else limited_by

    def _counters(self, engine: Engine, counters: dict[str, int], now: float) -> None:
        for name, text in (_COUNTED | _EVENTS).items():
            if counters.get(name, 0) > self._counts.get(name, 0):
                if name in _EVENTS or now - self._risen_at.get(name, -math.inf) > QUIET_S:
                    why = f": {engine.last_refusal}" if name.startswith("bad") else ""
                    self._say(logging.WARNING, text + why)
                self._risen_at[name] = now
            self._counts[name] = counters.get(name, 0)

    def _condition(self, holds: bool, on: str, off: str, level: int = logging.WARNING) -> None:
        if holds != (on in self._conditions):
            self._conditions ^= {on}
            self._say(level if holds else logging.INFO, on if holds else off)

    def _say(self, level: int, text: str) -> None:
        self._credit -= 1
        _log.log(level, "%s", text)
