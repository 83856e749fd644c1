"""The stages of the pipeline, moved on together: by each sample, and by each tick."""

import math
from collections import deque

from lidarff.config import Config
from lidarff.pipeline.estimator import Estimator
from lidarff.pipeline.feedforward import Feedforward
from lidarff.pipeline.first_order import FirstOrder
from lidarff.pipeline.grid import EPSILON_S, RETUNE_TICKS, TICK_S
from lidarff.pipeline.health import Health
from lidarff.pipeline.optimal import Optimal
from lidarff.pipeline.reconstruction import Reconstruction
from lidarff.pipeline.state import Stateful
from lidarff.pipeline.tuning import Tuning
from lidarff.signals import HOLDING, STARTING

COUNTERS = (
    "accepted", "flagged", "out_of_range", "hard_target", "spike", "stuck", "outlier",
    "duplicate", "stale", "overflow",
)  # fmt: skip

_STALE_AFTER_S = 2.0
_LATENESS_MEMORY_S = 10.0
# A silence longer than this is crossed in one step, so that no request takes long.
_LEAP_TICKS = 1200


class Chain(Stateful):
    """Time here starts at 0 with the first sample, and never runs backward."""

    STATE = (
        "counters", "wind", "estimator", "health", "law", "now", "ticks", "enabled",
        "pitch_feedback", "velocities", "_lateness", "_measured_at",
    )  # fmt: skip

    def __init__(self, config: Config, tuning: Tuning) -> None:
        lidar = config.lidar
        self._latency = lidar.latency_s
        self._first_scan = lidar.scan_time_s + max(TICK_S - lidar.beam_time_s, 0.0)
        self._stale_after = lidar.scan_time_s + _STALE_AFTER_S
        self._lateness_gain = min(lidar.beam_time_s / _LATENESS_MEMORY_S, 1.0)
        self.counters = dict.fromkeys(COUNTERS, 0)
        self.wind = Reconstruction(config, tuning.cutoff_wavenumber, self.counters)
        self.law = Feedforward(config)
        self.estimator: Estimator
        if tuning.design is None:
            self.estimator = FirstOrder(config, self.wind, tuning.cutoff_wavenumber, self.law.lag)
        else:
            self.estimator = Optimal(config, self.wind, tuning.design, self.law.lag, self.counters)
        self.health = Health(config)
        self.now = 0.0
        self.ticks = 0
        self.enabled = True
        self.pitch_feedback: float | None = None
        self.velocities: deque[tuple[float, float]] = deque()
        self._lateness = 0.0
        self._measured_at = [-math.inf] * len(lidar.beams)

    def take(self, due: float, beam: int, speeds: list[float]) -> None:
        """Use a sample that was due at `due`. A late one counts from now."""
        if due > self.now:
            self.advance(due)
        now, measured = self.now, due - self._latency
        since_last = measured - self._measured_at[beam]
        if since_last <= EPSILON_S or now - due > self._stale_after:
            self.counters["duplicate" if abs(since_last) <= EPSILON_S else "stale"] += 1
            return
        self._measured_at[beam] = measured
        self._lateness += self._lateness_gain * (now - due - self._lateness)
        nacelle_velocity = 0.0
        for reported_at, velocity in self.velocities:  # newest first
            if reported_at <= measured + EPSILON_S:
                if measured - reported_at < _STALE_AFTER_S:
                    nacelle_velocity = velocity
                break
        wind, health = self.wind, self.health
        warming = int((now - health.since) / TICK_S) + 1 if health.state == STARTING else 0
        health.count(now, wind.take(now, beam, speeds, nacelle_velocity, warming))
        if wind.misled:
            wind.mean.take_back(warming)
            health.start_over(now)
        if not self.ticks:  # so that the very first answer knows the wind
            self._restart(now)
        elif health.state != HOLDING:
            self.estimator.take(measured, beam, speeds)

    def note_velocity(self, now: float, velocity: float) -> None:
        """Keep the nacelle's velocity for as long as a sample of that time may still come."""
        self.velocities.appendleft((now, velocity))
        while self.velocities[-1][0] < now - self._latency - self._stale_after - _STALE_AFTER_S:
            self.velocities.pop()

    def advance(self, now: float) -> None:
        """Run the ticks before `now`. One at `now` itself waits for the samples of that instant."""
        self.now = now
        while (at := self.ticks * TICK_S) < now - EPSILON_S:
            self._tick(at)
            self.ticks += 1
            if now - at > _LEAP_TICKS * TICK_S and self.health.state == HOLDING:
                leap = int((now - at) / TICK_S) - 2
                self._hold(at, leap)
                self.health.idle(leap)
                self.ticks += leap

    def _tick(self, at: float) -> None:
        wind, estimator, health, law = self.wind, self.estimator, self.health, self.law
        health.tick(at, estimator.trust)
        if health.state == HOLDING:
            self._hold(at, 1)
            return
        if at - health.since < self._first_scan:  # the filter's first input is a whole scan
            self._restart(at)
        elif not self.ticks % RETUNE_TICKS:
            wind.retune(at, self._lateness)
            health.survey(at, wind.planes)
            estimator.retune()
            law.retune(wind.advection)
        if not wind.in_use:
            health.since = at
            law.hold(1, self.enabled, self.pitch_feedback)
            return
        wind.tick(at)
        estimator.tick(at)
        trust = health.trust * estimator.share
        law.tick(estimator.preview, estimator.aim, trust, self.enabled, self.pitch_feedback)

    def _restart(self, now: float) -> None:
        self.wind.restart(now, self._lateness)
        if self.wind.in_use:
            self.estimator.restart(now)
            self.estimator.retune()
            self.law.restart(self.wind.rews())
            self.law.retune(self.wind.advection)

    def _hold(self, at: float, ticks: int) -> None:
        self.wind.idle(at, ticks)
        self.law.hold(ticks, self.enabled, self.pitch_feedback)
