"""Puts the controller's and the lidar's stamps on one steady time line.

Each stream has an offset, and the pipeline's time is stamp + offset. Both offsets stay exactly 0
until a clock steps. Only a jump in a stream's own stamps is taken for such a step: samples that
come late with continuous stamps may be a backlog, and stay late.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

from lidarff.config import Config
from lidarff.pipeline.clock_offset import JITTER_S, OffsetEstimator
from lidarff.signals import Sample

IDLE_S = 1.0  # without a request for this long, there is no controller
_REGULAR_REQUESTS = 10
LONG_GAP_S = 300.0  # a controller with a cycle does not skip this much
_MAX_LEAP_S = 7 * 86400.0  # nor does any other skip this much
_MAX_HELD_S = 5.0  # more samples than this come in bulk, and say nothing about their clock


@dataclass(slots=True)
class Stream:
    offset: float = 0.0
    time: float = -math.inf  # the newest stamp, on the pipeline's time line
    arrival: float = -math.inf
    paced: bool = False  # the stamps have lately advanced in real time
    paced_stamps: int = 0
    window_time: float = 0.0
    window_arrival: float = -math.inf
    window_stamps: int = 0

    def advance(self, time: float, arrival: float) -> None:
        self.time, self.arrival = time, arrival
        self.window_stamps += 1
        stamped_s, real_s = time - self.window_time, arrival - self.window_arrival
        if stamped_s >= JITTER_S or real_s >= JITTER_S:
            in_step = 0.75 * real_s <= stamped_s <= 1.25 * real_s
            self.paced_stamps = self.paced_stamps + self.window_stamps if in_step else 0
            self.paced = self.paced_stamps >= 4
            self.window_time, self.window_arrival, self.window_stamps = time, arrival, 0


class Clock:
    """Takes stamps and arrival times, and passes samples to `deliver(time, sample)`."""

    def __init__(self, config: Config, deliver: Callable[[float, Sample], None]) -> None:
        self._slack_s = JITTER_S + config.lidar.beam_time_s
        self._max_held = _MAX_HELD_S / min(config.lidar.beam_time_s, JITTER_S)
        self._mends, self._deliver = config.supervision.mend_clock, deliver
        self.controller, self.lidar = Stream(), Stream()
        self.check = OffsetEstimator(config.lidar)
        self.cycle_s, self.regular_requests = 0.0, 0
        self.oldest = math.inf  # the earliest time that was delivered since the last request
        self.run: list[Sample] = []  # they continue each other, but not the stream
        self.strays: list[Sample] = []  # runs that have ended unexplained
        self.counters = {"controller_clock_steps": 0, "lidar_clock_steps": 0, "future": 0}

    @property
    def skew_s(self) -> float:
        """What is added to the lidar's stamps to put them on the controller's clock."""
        return self.lidar.offset - self.controller.offset

    @property
    def newest_stamp(self) -> float:
        """How far the lidar's samples have come, on the controller's clock."""
        newest = self.run[-1].t + self.lidar.offset if self.run else self.lidar.time
        return newest - self.controller.offset

    def forget_held(self) -> None:
        """Drop the samples that wait for a verdict, for they are another lidar's."""
        self.run, self.strays = [], []

    def on_sample(self, sample: Sample, arrival: float) -> None:
        lidar = self.lidar
        step_s = sample.t + lidar.offset - lidar.time
        if self.run and not -JITTER_S <= sample.t - self.run[-1].t <= self._slack_s:
            self.strays, self.run = self.strays + self.run, []
        if self.run:
            self.run.append(sample)
        elif -JITTER_S <= step_s <= self._slack_s or (step_s == math.inf and not self.skew_s):
            self._continue_with(sample, arrival)
        else:
            self.run = [sample]
            self.check.window.clear()
        if len(self.run) + len(self.strays) > self._max_held:
            self._release_strays(math.inf)
            self._release_run(arrival)
        elif self.run and arrival - self.controller.arrival > IDLE_S:
            self._judge_run(lidar.time - self.check.lead_s + arrival - lidar.arrival, arrival)

    def on_request(self, t: float, arrival: float, may_leap: bool) -> tuple[float, float]:
        """The pipeline's time for a request stamped `t`, and the lidar's offset that was mended.

        If the stamps `may_leap`, any step forward is time that has passed, as in a log's gap.
        """
        asked_at, now = self.controller.time, self._place(t, arrival, may_leap)
        self.controller.advance(now, arrival)
        # Continuous stamps may be moved back, but never forward: they could be a backlog.
        skew_s = self.lidar.offset - self.controller.offset
        may_rejoin = skew_s > 0.0 or (skew_s < 0.0 and self.run)
        if may_rejoin and self._lidar_reads(t) and abs(self.newest_stamp - t) > self._slack_s:
            self._follow_step(-skew_s)
        if self.oldest < math.inf and not self.controller.paced:
            self.check.note_batch(self.oldest - now, self.lidar.time - now, self.newest_stamp - t)
        if self.strays:
            self._release_strays(self._horizon(now))
        if self.run:
            self._judge_run(now, arrival)
        if self.run or self.oldest == math.inf:
            return now, 0.0
        offset = self.check.on_request(asked_at, now, self.oldest, self.lidar.time)
        offset, self.oldest = offset if self._mends else 0.0, math.inf
        self.lidar.offset -= offset
        self.lidar.time -= offset
        return now, offset

    # The controller's stamps are judged against arrival time, or else against the lidar's.

    def _place(self, t: float, arrival: float, may_leap: bool) -> float:
        controller, lidar = self.controller, self.lidar
        if controller.time == -math.inf:
            controller.offset = lidar.offset if self._lidar_reads(t) else controller.offset
            return t + controller.offset
        time = t + controller.offset
        dt, real_s = time - controller.time, arrival - controller.arrival
        if -JITTER_S <= dt <= self.cycle_s + JITTER_S:
            if dt > 0.0:
                self.cycle_s = dt if dt < IDLE_S else IDLE_S
                self.regular_requests += 1
            return time
        is_regular = self.regular_requests >= _REGULAR_REQUESTS
        unseen_s = time - max(controller.time, lidar.time)
        is_too_far = unseen_s > (LONG_GAP_S if is_regular else _MAX_LEAP_S)
        is_quick = dt - real_s > JITTER_S
        if dt < 0.0 or (is_quick and (controller.paced or (is_too_far and not may_leap))):
            return self._bridge(t, real_s if controller.paced else lidar.time - self.check.newest)
        if is_quick and is_regular and unseen_s > self._slack_s:
            # In lockstep this may be a clock step or a pause. It counts as a pause, but the
            # lidar should now skip as much. If it does not, it will be seen to jump back.
            lidar.time += dt - self.cycle_s
        self.regular_requests = 0 if is_quick else self.regular_requests
        self.cycle_s = self.cycle_s or min(dt, IDLE_S)
        return time

    def _bridge(self, t: float, elapsed_s: float) -> float:
        """Continue the time line across a step of the controller's clock."""
        time = self.controller.time + (elapsed_s if elapsed_s > self._slack_s else self.cycle_s)
        self.controller.offset = time - t
        self.counters["controller_clock_steps"] += 1
        if self._lidar_reads(t) or abs(self.skew_s) <= JITTER_S:
            self._follow_step(-self.skew_s)
        return time

    def _lidar_reads(self, t: float) -> bool:
        """Whether the lidar's own clock shows the controller's `t`, so that the two are one."""
        return abs(self.newest_stamp - self.skew_s - t) <= self._slack_s

    # The lidar's stamps are judged against the controller's time, or else against arrival time.

    def _horizon(self, now: float) -> float:
        """The latest time that a true stamp can have."""
        if self.check.sends_ahead:
            return max(now, self.lidar.time) + LONG_GAP_S
        return now + max(self.check.lead_s, 0.0) + self._slack_s

    def _judge_run(self, now: float, arrival: float) -> None:
        """A run follows a gap if it can be true. If it keeps a false lead, its clock stepped."""
        first, last = self.run[0].t + self.lidar.offset, self.run[-1].t + self.lidar.offset
        if min(self.lidar.time, now - self._slack_s) <= first <= self._horizon(now):
            self._release_run(arrival)
        elif step_s := self.check.step(now, last):
            self._follow_step(-step_s)
            self._release_run(arrival)

    def _follow_step(self, seconds: float) -> None:
        self.counters["lidar_clock_steps"] += abs(seconds) > JITTER_S
        self.lidar.time += 0.0 if self.run else seconds
        self.lidar.offset += seconds
        if abs(self.skew_s) <= JITTER_S:
            self.lidar.offset = self.controller.offset

    def _release_run(self, arrival: float) -> None:
        run, self.run = self.run, []
        self.check.window.clear()
        for sample in run:
            self._continue_with(sample, arrival)

    def _release_strays(self, horizon: float) -> None:
        strays, self.strays = self.strays, []
        for sample in strays:
            if (time := sample.t + self.lidar.offset) > horizon:
                self.counters["future"] += 1
            else:
                self.oldest = min(self.oldest, time)
                self._deliver(time, sample)

    def _continue_with(self, sample: Sample, arrival: float) -> None:
        time = sample.t + self.lidar.offset
        if not -JITTER_S <= time - self.lidar.time <= 0.0:
            self.lidar.advance(time, arrival)
        self.oldest = min(self.oldest, time)
        is_live = 0.0 < arrival < self.controller.arrival + IDLE_S and not self.check.sends_ahead
        if is_live and time - self.controller.time > LONG_GAP_S:
            self.counters["future"] += 1  # it would only wait, and fill the memory
        else:
            self._deliver(time, sample)
