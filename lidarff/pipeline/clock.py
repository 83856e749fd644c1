"""Clock supervision: puts the controller's and the lidar's stamps on one steady time line.

Each stream has an offset, and the pipeline's time is stamp + offset. Both offsets stay exactly 0
until a clock steps, so true clocks pass through unchanged.

Only a *jump* in a stream's own stamps can move its offset. Samples that come late with continuous
stamps are a backlog: they stay late. A jump is judged against the best reference there is:

- the controller's against arrival time, if it has kept pace with that;
- the lidar's against the controller's time, which also works in lockstep;
- the lidar's against arrival time while there is no controller.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

from lidarff.signals import Sample

TOLERANCE_S = 0.5  # smaller jumps pass as jitter
CONFIRM_S = 1.0  # a lidar's new clock must run true for this long ...
CONFIRM_COUNT = 3  # ... and be seen this often
CONFIRM_SOONER_S = 0.35
IDLE_S = 1.0  # without a step for this long, there is no controller
MAX_CYCLE_S = 1.0  # a controller that asks less often has no cycle
REGULAR_STEPS = 10
MAX_REGULAR_LEAP_S = 300.0  # a controller with a cycle does not skip this much
MAX_LEAP_S = 7 * 86400.0  # nor does any other skip this much
MAX_HELD = 10_000


@dataclass(slots=True)
class Stream:
    offset: float = 0.0
    time: float | None = None  # the newest stamp, on the pipeline's time line
    arrival: float = -math.inf
    paced_stamps: int = 0
    window_time: float = 0.0
    window_arrival: float = -math.inf
    window_stamps: int = 0

    @property
    def paced(self) -> bool:
        """Whether the stamps have lately advanced in real time."""
        return self.paced_stamps >= 4

    def advance(self, time: float, arrival: float) -> None:
        self.time, self.arrival = time, arrival
        self.window_stamps += 1
        if time - self.window_time >= 0.5 or arrival - self.window_arrival >= 0.5:
            stamped_s, real_s = time - self.window_time, arrival - self.window_arrival
            in_step = 0.75 * real_s <= stamped_s <= 1.25 * real_s
            self.paced_stamps = self.paced_stamps + self.window_stamps if in_step else 0
            self.window_time, self.window_arrival, self.window_stamps = time, arrival, 0


@dataclass(slots=True)
class Suspect:
    """A run of samples that continue each other, but not the samples before them."""

    time: float
    samples: int = 1
    fresh: bool = True  # it has grown since the last step
    sightings: int = 0  # steps at which it led the controller by `lead`
    lead: float = 0.0
    since: float = 0.0


class Clock:
    """Takes stamps and arrival times, and passes samples to `deliver(time, sample)`. Pure."""

    def __init__(self, beam_time_s: float, deliver: Callable[[float, Sample], None]) -> None:
        self._slack_s = TOLERANCE_S + beam_time_s
        self._deliver = deliver
        self.controller = Stream()
        self.lidar = Stream()
        self.cycle_s = 0.0
        self.regular_steps = 0
        self.lead_s = 0.0  # of the newest sample over the first step that followed it
        self.lidar_at_step: float | None = None
        self.counters = {"controller_clock_steps": 0, "lidar_clock_steps": 0, "future": 0}
        self.suspect: Suspect | None = None
        self.held: list[Sample] = []

    @property
    def skew_s(self) -> float:
        """What is added to the lidar's stamps to put them on the controller's clock."""
        return self.lidar.offset - self.controller.offset

    @property
    def newest_stamp(self) -> float:
        """How far the lidar's samples have come, on the controller's clock."""
        if self.suspect is not None:
            return self.suspect.time - self.controller.offset
        return -math.inf if self.lidar.time is None else self.lidar.time - self.controller.offset

    def sample(self, sample: Sample, arrival: float) -> None:
        lidar, controller = self.lidar, self.controller
        time = sample.t + lidar.offset
        step_s = math.nan if lidar.time is None else time - lidar.time
        is_settled = lidar.offset == controller.offset and self.suspect is None and not self.held
        if is_settled and 0.0 < step_s <= self._slack_s:
            lidar.advance(time, arrival)
            self._deliver(time, sample)
            return
        now = controller.time if arrival - controller.arrival < IDLE_S else None
        expected = -TOLERANCE_S <= step_s <= self._slack_s
        if now is not None and lidar.offset != controller.offset:
            shared = sample.t + controller.offset
            rejoined = abs(shared - now) <= self._slack_s < abs(time - now)
            # Continuous stamps may be moved back, but never forward: they could be a backlog.
            if rejoined and (not expected or time > now):
                self._rebase_lidar(controller.offset)
                time, expected = shared, True
        if self.suspect is not None and self._catches_up(self.suspect, time):
            self._doubt(time, sample, now, arrival)
        elif expected or lidar.time is None or self._follows_a_gap(time, now, arrival):
            self._accept(time, sample, arrival)
        else:
            self._doubt(time, sample, now, arrival)

    def as_stamped(self, sample: Sample) -> None:
        """Pass on a sample that comes in bulk, and so says nothing about its clock."""
        self._release(math.inf, 0.0)
        self.lidar.time = self.suspect = None
        self._deliver(sample.t + self.lidar.offset, sample)

    def step(self, t: float, arrival: float, may_leap: bool = False) -> float:
        """The pipeline's time for a step stamped `t`. Pass the step's own samples first.

        If the stamps `may_leap`, any step forward is time that has passed, as in a log's gap.
        """
        controller = self.controller
        time = t + controller.offset
        if controller.time is None:
            time = self._first_step(t)
        elif 0.0 < (dt := time - controller.time) <= self.cycle_s + TOLERANCE_S:
            self.cycle_s = dt if dt < MAX_CYCLE_S else MAX_CYCLE_S
            self.regular_steps += 1
        elif not -TOLERANCE_S <= dt <= 0:
            time = self._jumped(t, controller.time, arrival, may_leap)
        controller.advance(time, arrival)
        if self.suspect is not None or self.held:
            self._judge(time, arrival)
            self.lidar_at_step = self.lidar.time
        elif (newest := self.lidar.time) != self.lidar_at_step and newest is not None:
            self.lidar_at_step, self.lead_s = newest, newest - time
        return time

    def move_lidar(self, seconds: float) -> None:
        """Add `seconds` to the lidar's stamps from now on."""
        self.lidar.offset += seconds
        self.lidar.time = self.suspect = None
        self.lead_s += seconds

    def forget_held(self) -> None:
        """Drop the samples that wait for a verdict, for they are another lidar's."""
        self.suspect, self.held = None, []

    # The controller's side

    def _first_step(self, t: float) -> float:
        """Join the lidar's time line if the two clocks evidently are one."""
        controller, lidar = self.controller, self.lidar
        if lidar.time is not None:
            controller.offset = min(
                (controller.offset, lidar.offset),
                key=lambda offset: abs(t + offset - (lidar.time or 0.0)),
            )
        return t + controller.offset

    def _jumped(self, t: float, last: float, arrival: float, may_leap: bool) -> float:
        """Judge a step that comes before the last one, or well after its cycle."""
        controller, lidar = self.controller, self.lidar
        time = t + controller.offset
        dt, real_s = time - last, arrival - controller.arrival
        regular = self.regular_steps >= REGULAR_STEPS
        unseen_s = time - max(last, last if lidar.time is None else lidar.time)
        too_far = not may_leap and unseen_s > (MAX_REGULAR_LEAP_S if regular else MAX_LEAP_S)
        if dt < 0 or (dt - real_s > TOLERANCE_S and (controller.paced or too_far)):
            return self._rebase_controller(t, last, real_s)
        if dt - real_s > TOLERANCE_S:
            if regular and lidar.time is not None and unseen_s > self._slack_s:
                # In lockstep this may be a clock step or a pause. It counts as a pause, but the
                # lidar should now skip as much. If it does not, it will be seen to jump back.
                lidar.time = self.lidar_at_step = lidar.time + dt - self.cycle_s
            self.regular_steps = 0
        self.cycle_s = min(dt, MAX_CYCLE_S) if self.cycle_s == 0 else self.cycle_s
        return time

    def _rebase_controller(self, t: float, last: float, real_s: float) -> float:
        """Continue the time line across a step of the controller's clock."""
        controller, lidar = self.controller, self.lidar
        elapsed_s = self.cycle_s
        if controller.paced:
            elapsed_s = real_s if real_s > self.cycle_s + TOLERANCE_S else self.cycle_s
        elif lidar.time is not None and self.lidar_at_step is not None:
            lidar_ran_s = lidar.time - self.lidar_at_step
            elapsed_s = lidar_ran_s if lidar_ran_s > self._slack_s else self.cycle_s
        time = last + elapsed_s
        on_lidar_line = t + lidar.offset
        self.counters["controller_clock_steps"] += 1
        if abs(on_lidar_line - time) <= self.cycle_s / 2:  # a stray stamp has come and gone
            controller.offset = lidar.offset
            return on_lidar_line
        controller.offset = time - t
        stamps = [sample.t for sample in self.held[-1:]]
        stamps += [] if lidar.time is None else [lidar.time - lidar.offset]
        if abs(self.skew_s) <= TOLERANCE_S or any(abs(s - t) <= self._slack_s for s in stamps):
            self._rebase_lidar(controller.offset)
        return time

    # The lidar's side

    def _catches_up(self, suspect: Suspect, time: float) -> bool:
        """Whether a sample continues a run that stepped back, and is not yet news."""
        newest = self.lidar.time
        return newest is not None and suspect.time < time <= min(
            newest, suspect.time + self._slack_s
        )

    def _follows_a_gap(self, time: float, now: float | None, arrival: float) -> bool:
        """Whether a sample that does not continue its predecessor is plausible all the same."""
        lidar = self.lidar
        assert lidar.time is not None
        if now is not None:
            return min(lidar.time, now - self._slack_s) <= time <= now + self._slack_s
        return 0 < time - lidar.time <= arrival - lidar.arrival + self._slack_s

    def _accept(self, time: float, sample: Sample, arrival: float) -> None:
        lidar = self.lidar
        if self.suspect is not None or self.held:
            self.suspect = None
            self._drop_beyond(time)
            self._release(math.inf, arrival)
        if lidar.time is None or not -TOLERANCE_S <= time - lidar.time <= 0:
            lidar.advance(time, arrival)
        self._deliver(time, sample)

    def _doubt(self, time: float, sample: Sample, now: float | None, arrival: float) -> None:
        """Hold a sample whose stamp jumped, until it is clear what the jump was."""
        lidar, suspect = self.lidar, self.suspect
        assert lidar.time is not None
        if suspect is not None and -TOLERANCE_S <= time - suspect.time <= self._slack_s:
            suspect.samples += time > suspect.time
            suspect.time, suspect.fresh = max(time, suspect.time), True
        else:
            if time > lidar.time:
                self._drop_beyond(time)
            suspect = self.suspect = Suspect(time)
        self.held.append(sample)
        if now is None and suspect.samples >= CONFIRM_COUNT:
            real_s = arrival - lidar.arrival
            if time > lidar.time and not lidar.paced:  # a gap in a log that is played fast
                self._release(math.inf, arrival)
            elif real_s >= CONFIRM_S:
                self._rebase_lidar(lidar.offset + lidar.time + real_s - time)
                self._release(math.inf, arrival)
        if len(self.held) >= MAX_HELD:
            self._release(math.inf, arrival)

    def _judge(self, now: float, arrival: float) -> None:
        """At a step: has the suspect run kept pace with the controller for long enough?"""
        lidar, suspect, usual_lead = self.lidar, self.suspect, self.lead_s
        if suspect is not None and suspect.fresh and lidar.time is not None:
            suspect.fresh = False
            lead = suspect.time - now
            if not suspect.sightings or abs(lead - suspect.lead) > TOLERANCE_S:
                suspect.sightings, suspect.lead, suspect.since = 0, lead, now
            suspect.sightings += 1
            # A source that always sends ahead shows every gap as a jump forward.
            runs_ahead = usual_lead > self._slack_s and 0 < lead < MAX_REGULAR_LEAP_S
            # After a short step back, the run soon looks like the old stream, only late.
            soon_hidden = 0 <= lidar.time - suspect.time <= TOLERANCE_S
            needed_s = CONFIRM_SOONER_S if soon_hidden else CONFIRM_S
            confirmed = suspect.sightings >= CONFIRM_COUNT and now - suspect.since >= needed_s
            if runs_ahead and abs(lead - usual_lead) <= self._slack_s:
                now = math.inf
            elif confirmed and (self.controller.paced or not runs_ahead):
                usual_lead = usual_lead if abs(usual_lead) < MAX_REGULAR_LEAP_S else 0.0
                self._rebase_lidar(lidar.offset + usual_lead - lead)
                self._drop_beyond(now + max(usual_lead, 0.0))
                now = math.inf
        self._release(now, arrival)

    def _rebase_lidar(self, offset: float) -> None:
        lidar = self.lidar
        if abs(offset - self.controller.offset) <= TOLERANCE_S:
            offset = self.controller.offset
        if abs(offset - lidar.offset) > TOLERANCE_S:
            self.counters["lidar_clock_steps"] += 1
            lidar.time = None
            self.suspect = None
        lidar.offset = offset

    def _drop_beyond(self, time: float) -> None:
        """Drop the held samples that a sample at `time` shows to be stamped in the future."""
        limit = time + self._slack_s - self.lidar.offset
        while self.held and self.held[-1].t > limit:
            self.held.pop()
            self.counters["future"] += 1

    def _release(self, until: float, arrival: float) -> None:
        """Deliver the held samples up to the time `until`, as they are stamped."""
        lidar, waiting = self.lidar, []
        for sample in self.held:
            time = sample.t + lidar.offset
            if time > until:
                waiting.append(sample)
                continue
            if lidar.time is None or time > lidar.time:
                lidar.advance(time, arrival)
            self._deliver(time, sample)
        self.held = waiting
        if self.suspect is not None and self.suspect.time == lidar.time:
            self.suspect = None
