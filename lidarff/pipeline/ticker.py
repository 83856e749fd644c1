"""Runs the diagram on one steady time line: samples and ticks in their order, up to a request."""

import math
from bisect import bisect_right
from collections import deque
from heapq import heappop, heappush

from lidarff.config import Config
from lidarff.pipeline.blocks import EPSILON_S, TICK_S
from lidarff.pipeline.clock import LONG_GAP_S
from lidarff.pipeline.diagram import Diagram
from lidarff.pipeline.estimators import Timing
from lidarff.pipeline.measurement.reconstruction import Shot
from lidarff.pipeline.supervision.signal_check import REFUTED
from lidarff.signals import HOLDING, Command, Sample, TurbineSignals

STALE_AFTER_S = 2.0  # beyond a scan's own time
_LATENESS_MEMORY_S = 10.0
_MAX_WAITING_VALUES = 400_000
# A longer silence than this changes nothing more, and would cost the time its precision.
_LONGEST_GAP_S = 1e6
_MAX_NACELLE_M_S, _VELOCITY_STEP_S = 10.0, 0.005  # a quicker report of it is not kept


class Ticker:
    """A sample waits until a request reaches its time plus the lidar's latency."""

    def __init__(self, config: Config, diagram: Diagram) -> None:
        self.diagram, lidar = diagram, config.lidar
        self._latency = lidar.latency_s
        self._stale_after = lidar.scan_time_s + STALE_AFTER_S
        self._lateness_gain = min(lidar.beam_time_s / _LATENESS_MEMORY_S, 1.0)
        self._capacity = _MAX_WAITING_VALUES // (len(lidar.gates_m) + 4)
        # A heap of (time, order of arrival, beam, speeds). A flagged speed is NaN.
        self.waiting: list[tuple[float, int, int, tuple[float, ...]]] = []
        self.due: list[tuple[float, Shot]] = []  # by the time at which each counts
        self.received, self.received_when_asked = 0, -math.inf
        self.origin: float | None = None  # the time at which the diagram's own was 0
        self.time = -math.inf  # of the last answer
        self.now, self.ticks, self.timing = 0.0, 0, Timing(config.estimator.timing_trim_s)
        self.fraction = 1.0  # how much of the present tick has passed
        self.measured_at = [-math.inf] * len(lidar.beams)
        self.turbine = TurbineSignals()  # as reported for the next tick
        self.is_last_report = self.is_checked = False  # the first goes by the controller's cycle
        kept = round((self._latency + self._stale_after + STALE_AFTER_S) / _VELOCITY_STEP_S)
        self.velocities = deque[tuple[float, float]](maxlen=kept)  # the nacelle's, by time
        self.dropped = {"duplicate": 0, "stale": 0, "overflow": 0}

    def put(self, time: float, sample: Sample) -> None:
        """A trim that makes the preview earlier takes the sample to be that much older."""
        los, valid, time = sample.los, sample.valid, time - self.timing.trim
        if valid is not None and not all(valid):
            los = [speed if ok else math.nan for speed, ok in zip(los, valid, strict=True)]
        self.received += 1
        heappush(self.waiting, (time, self.received, sample.beam, tuple(los)))
        if len(self.waiting) > self._capacity:
            if self.received - self.received_when_asked < self._capacity / 2:
                self.drop("overflow", self._capacity // 2)
            else:  # nobody is asking, so the samples move the time
                self._deliver(self.waiting[0][0] + self._latency)

    def answer(self, time: float, turbine: TurbineSignals, t: float) -> Command:
        """The command at `time`, which the caller calls `t`."""
        self.received_when_asked = self.received
        if self.due or self.is_last_report:
            self.work_ahead()
        if self.origin is None:
            resumed = self.diagram.output(t, 0.0, turbine, self.timing).pitch_ff
            self.origin = time if resumed else None  # it washes out even with no sample
        elif time - self.origin < self.now - 1.0:  # the time moved on while nobody asked
            middle = (time + self.origin + self.now) / 2
            self.drop("stale", sum(s[0] < middle for s in self.waiting))
            self.origin = time - self.now
        if self.origin is not None and self.diagram.signals.status["nacelle_velocity"] != REFUTED:
            now, velocity, known = time - self.origin, turbine.nacelle_velocity, self.velocities
            is_new = not known or now >= known[-1][0] + _VELOCITY_STEP_S
            if is_new and -_MAX_NACELLE_M_S < velocity < _MAX_NACELLE_M_S:
                known.append((now, velocity))
        if self.waiting:
            self._deliver(time)
        if self.origin is None and self.diagram.predictive and turbine.rotor_speed > 0.0:
            self.origin = time  # that law needs no lidar
        if self.origin is not None and time - self.origin > self.now:
            self._advance(time)
        if not self.is_checked:
            self.turbine, self.timing.reported_at = turbine, self.now
        self.is_last_report = 0.0 < self.ticks * TICK_S < self.now + (time - self.time) - EPSILON_S
        self.time = time
        return self.diagram.output(t, self.fraction, turbine, self.timing)

    @property
    def has_work(self) -> bool:
        return bool(self.due) or (self.is_last_report and not self.is_checked)

    def work_ahead(self) -> None:
        """What the last answer left for the next tick. No command depends on when this is done."""
        self.take_samples()
        if self.is_last_report:
            self._check_report()

    def take_samples(self) -> None:
        due, self.due = self.due, []
        for now, shot in due:
            self.diagram.on_sample(now, shot, self.timing)

    def _check_report(self) -> None:
        if not self.is_checked:
            self.diagram.on_report(self.ticks, self.turbine, self.timing)
        self.is_checked = True

    def drop(self, cause: str, kept: int) -> None:
        """Drop all but so many of the earliest samples that wait."""
        self.dropped[cause] += len(self.waiting) - kept
        self.waiting = sorted(self.waiting)[:kept]

    def _deliver(self, until: float) -> None:
        """A late sample counts from now. While a plan runs, the answer does not wait for one."""
        waiting, latency, timing = self.waiting, self._latency, self.timing
        while waiting and waiting[0][0] + latency <= until + EPSILON_S:
            time, _, beam, los = heappop(waiting)
            due = self._advance(time + latency)
            measured, late_s = due - latency, self.now - due
            since_last = measured - self.measured_at[beam]
            if since_last <= EPSILON_S or late_s - timing.trim > self._stale_after:
                self.dropped["duplicate" if abs(since_last) <= EPSILON_S else "stale"] += 1
                continue
            self.measured_at[beam] = measured
            timing.lateness += self._lateness_gain * (late_s - timing.lateness)
            velocity = self._velocity_at(measured + timing.trim)
            shot = measured, beam, los, velocity, self.turbine.nacelle_tilt
            self.due.append((self.now, shot))
            if not ((law := self.diagram.predictive) and law.is_running):
                self.take_samples()

    def _advance(self, time: float) -> float:
        """Run the ticks before `time`, and return it as the diagram's own time.

        A tick at `time` itself waits for the samples of that instant.
        """
        if self.origin is None:
            self.origin = time
        elif time - self.origin - self.now >= _LONGEST_GAP_S:
            self.origin = time - (self.now + _LONGEST_GAP_S)
        if (now := time - self.origin) > self.now:
            self.now, ticks = now, 1
            while self.ticks * TICK_S < now - EPSILON_S:
                self.take_samples()
                self._check_report()
                estimate = self.diagram.on_tick(self.ticks, self.timing, ticks)
                self.timing.trim, self.is_last_report, self.is_checked = estimate.trim, False, False
                self.ticks += ticks
                left_s = now - self.ticks * TICK_S
                is_leap = left_s > LONG_GAP_S and estimate.state == HOLDING  # or it takes long
                ticks = int(left_s / TICK_S) - 1 if is_leap else 1
            self.fraction = now / TICK_S - self.ticks + 1.0
        return now

    def _velocity_at(self, measured: float) -> float:
        """The last report before a sample's time, or 0 if there is no recent one."""
        known = bisect_right(self.velocities, (measured + EPSILON_S, math.inf))
        reported_at, velocity = self.velocities[known - 1] if known else (-math.inf, 0.0)
        return velocity if measured - reported_at < STALE_AFTER_S else 0.0
