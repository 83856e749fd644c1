"""The control path: moves frames between the sockets and the engine."""

import logging
import math
import time
from collections.abc import Callable

import msgpack
import zmq

from lidarff.runtime.daemon.control import Control, Request
from lidarff.runtime.daemon.engine import Engine, StatusRequest, error_reply
from lidarff.runtime.daemon.listeners import Listeners
from lidarff.runtime.daemon.storage import recording
from lidarff.runtime.daemon.storage.recorder import Recorder
from lidarff.runtime.daemon.turnstile import REFUSAL, Turnstile
from lidarff.runtime.protocol import wire

WAIT_MS, CONTENDED_MS = 50, 2  # the second is while a newcomer waits for its verdict
FOLLOW_S = 0.1  # between looks for closed connections. To poll for them would slow each reply.
SENDING_MS = 1  # the pause after a reply. ZeroMQ's thread may need this core to send it.
HURRIED_S = 0.004  # if steps come sooner, only the plan awaits that pause, and not the telemetry
BATCH = 32  # samples between two looks at the control socket
MAX_DRAIN = 50_000  # samples before one answer, however useful they are
BURST_S = 5.0  # of samples at the highest rate may come at once

# From the request that came to the request that is answered.
Rewrite = Callable[[bytes], bytes]

_log = logging.getLogger(__name__)


class Loop:
    """`turn` serves what is waiting. Recording and telemetry come after the reply has left.

    The next plan is made in slices, each while no input waits.
    """

    def __init__(
        self,
        engine: Engine,
        listeners: Listeners,
        recorder: Recorder | None,
        report: Callable[[], wire.Message],
        rewrite: Rewrite | None = None,
    ) -> None:
        self.engine = engine
        self.last_step: bytes | None = None
        self.over_rate = 0
        self.slowest_step_s = 0.0
        self._recorder, self._report, self._rewrite = recorder, report, rewrite
        self._samples, self._telemetry = listeners.samples, listeners.telemetry
        self._requests, self._followed_at = listeners.control, -math.inf
        self._control, self._turnstile = Control(self._requests, listeners.monitor), Turnstile()
        self._inputs = [(s, int(zmq.POLLIN)) for s in (self._samples, self._requests)]
        self._pack = msgpack.Packer().pack
        self._rate_hz = engine.config.daemon.max_sample_rate_hz
        self._busy_until, self._pause_ms = -math.inf, 0
        self._unix_minus_monotonic_s = time.time() - time.monotonic()

    def now(self) -> float:
        """Arrival time: it reads as Unix time, but never steps."""
        return time.monotonic() + self._unix_minus_monotonic_s

    def turn(self) -> float:
        """Wait a little for input and serve it. Returns the time."""
        wait_ms, self._pause_ms = self._pause_ms if self.engine.timeline.has_work else WAIT_MS, 0
        wait_ms = wait_ms if self._turnstile.is_empty else min(wait_ms, CONTENDED_MS)
        ready = dict(zmq.zmq_poll(self._inputs, wait_ms))
        now = self.now()
        self._turnstile.ownership.listening(now)
        try:
            if self._requests in ready:
                if self._turnstile.passes(request := self._control.receive(), now):
                    self._serve(request, now, samples_wait=self._samples in ready)
            elif self._samples in ready:
                self._take_samples(now)
            if not self._turnstile.is_empty or now > self._followed_at + FOLLOW_S:
                self._settle(now)
            self._show(now)
            if not ready:
                self.engine.timeline.work()
        except Exception:
            self._fail(now)
        if self._recorder is not None:
            self._recorder.tend(self.engine, now)
        return now

    def _settle(self, now: float) -> None:
        """Answer those who wait for the loop. A refused request is neither run nor recorded."""
        self._control.follow_connections()
        self._followed_at = now
        for request, is_admitted in self._turnstile.verdicts(now):
            if is_admitted:
                self._serve(request, now, samples_wait=True)
                continue
            self._control.reply(request, error_reply(REFUSAL, wire.seq_of(request.frame)))
            if self._turnstile.ownership.refuse(request.peer, now):
                self.engine.count_second_controller(1, now)

    def _serve(self, request: Request, now: float, samples_wait: bool) -> None:
        engine, frame, whole = self.engine, request.frame, request.is_whole
        before, is_hurried = engine.command, now - engine.step_arrival < HURRIED_S
        try:
            if self._rewrite is not None:
                frame = self._rewrite(frame)
            if samples_wait:
                self._drain(frame, now)
            reply = engine.request(frame, now) if whole else engine.refuse_parts()
        except Exception:
            self._fail(now, frame)
            reply, whole = error_reply("internal error"), False
        if isinstance(reply, StatusRequest):
            reply, whole = self._pack({**self._report(), "seq": reply.seq}), False
        self._control.reply(request, reply)
        self.slowest_step_s = max(self.slowest_step_s, self.now() - now)
        if engine.command is not before and engine.command is not None:
            if is_hurried:
                self._pause_ms = SENDING_MS
            else:
                zmq.zmq_poll(self._inputs, SENDING_MS)
            self._turnstile.ownership.stepped(request.peer, now)
            self.last_step = frame
            self._telemetry.send(self._pack(engine.telemetry()))
        if whole and self._recorder is not None:
            self._recorder.add(recording.REQUEST, now, frame[: wire.MAX_REQUEST_BYTES + 1], reply)

    def _drain(self, request: bytes, now: float) -> None:
        """Take the samples that came before a request, so that its answer can use them.

        This goes on only while they bring the lidar's time closer to the step's. So a simulation
        may publish a long batch, and yet a flood delays an answer by only one batch.
        """
        engine, t = self.engine, None
        for _ in range(MAX_DRAIN // BATCH):
            before = engine.clock.newest_stamp
            if not self._take_samples(now):
                return
            if t is None:
                t = wire.horizon(request)
            newest = engine.clock.newest_stamp
            if not before + engine.config.lidar.beam_time_s < newest <= t + 1.0:
                return

    def _take_samples(self, now: float) -> bool:
        """Take up to a batch of frames. Returns whether more may wait."""
        samples, recorder = self._samples, self._recorder
        for taken in range(BATCH):
            # A lone sample is the rule, and then a look is cheaper than an exception.
            if taken == 1 and not zmq.zmq_poll([(samples, zmq.POLLIN)], 0):
                return False
            try:
                frame = samples.recv(zmq.DONTWAIT)
            except zmq.Again:
                return False
            if self._busy_until - now > 0:
                self.over_rate += 1
            else:
                self._busy_until = max(self._busy_until, now - BURST_S) + 1 / self._rate_hz
                if recorder is not None:
                    recorder.add(recording.SAMPLE, now, frame[: wire.MAX_SAMPLE_BYTES + 1], None)
                self.engine.sample(frame, now)
        return True

    def _show(self, now: float) -> None:
        if (reply := self.engine.idle(now)) is not None:
            self._telemetry.send(self._pack(self.engine.telemetry()))
            if self._recorder is not None:
                self._recorder.add(recording.IDLE, now, None, reply)

    def _fail(self, now: float, request: bytes | None = None) -> None:
        """No input should lead here. If one does, the daemon must still not stop."""
        if not self.engine.counters["internal_errors"]:
            _log.exception("internal error; starting again from no history")
        self.engine.recover()
        if self._recorder is not None:
            self._recorder.add(recording.FAILURE, now, request, None)
