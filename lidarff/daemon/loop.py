"""The control path: moves frames between the sockets and the engine."""

import logging
import math
import time
from collections.abc import Callable

import msgpack
import zmq

from lidarff.daemon.controllers import Controllers
from lidarff.daemon.engine import Engine, StatusRequest, error_reply
from lidarff.daemon.listeners import Listeners
from lidarff.daemon.storage import recording
from lidarff.daemon.storage.recorder import Recorder
from lidarff.protocol import wire

WAIT_MS = 50
BATCH = 32  # samples between two looks at the control socket
MAX_DRAIN = 50_000  # samples before one answer, however useful they are
BURST_S = 5.0  # of samples at the highest rate may come at once
MAX_PARTS = 8
_MORE = int(zmq.SNDMORE | zmq.DONTWAIT)
_NOW = int(zmq.DONTWAIT)
_IN = int(zmq.POLLIN)

# pyzmq's public methods wrap these in Python, which costs more than the rest of a step.
_send = zmq.backend.Socket.send
_recv = zmq.backend.Socket.recv
_poll = zmq.backend.zmq_poll

_log = logging.getLogger(__name__)


class Loop:
    """`turn` serves what is waiting. Recording and telemetry come after the reply has left."""

    def __init__(
        self,
        engine: Engine,
        listeners: Listeners,
        recorder: Recorder | None,
        report: Callable[[], wire.Message],
        rewrite: Callable[[bytes], bytes] | None = None,
    ) -> None:
        self.engine = engine
        self.controllers = Controllers()
        self.over_rate = 0
        self.slowest_step_s = 0.0
        self._recorder, self._report, self._rewrite = recorder, report, rewrite
        self._samples, self._control = listeners.samples, listeners.control
        self._telemetry = listeners.telemetry
        self._both = [(self._samples, _IN), (self._control, _IN)]
        self._only_samples = self._both[:1]
        self._pack = msgpack.Packer().pack
        self._rate_hz = engine.config.daemon.max_sample_rate_hz
        self._busy_until = -math.inf
        self._unix_minus_monotonic_s = time.time() - time.monotonic()

    def now(self) -> float:
        """Arrival time: it reads as Unix time, but never steps."""
        return time.monotonic() + self._unix_minus_monotonic_s

    def turn(self) -> float:
        """Wait a little for input and serve it. Returns the time."""
        ready = _poll(self._both, WAIT_MS)
        now = self.now()
        self.controllers.awake(now)
        try:
            if ready and ready[-1][0] is self._control:
                self._serve_request(now, samples_wait=len(ready) == 2)
            elif ready:
                self._take_samples(now)
            self._show(now)
        except Exception:
            self._fail(now)
        if self._recorder is not None:
            self._recorder.tend(self.engine, now)
        return now

    def _serve_request(self, now: float, samples_wait: bool) -> None:
        control, engine = self._control, self.engine
        peer = _recv(control)
        frame, envelope, whole = self._receive_request()
        if self.controllers.is_abandoned(peer, now):
            return
        before = engine.command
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
        _send(control, peer, _MORE)
        for part in envelope:
            _send(control, part, _MORE)
        _send(control, reply, _NOW)
        self.slowest_step_s = max(self.slowest_step_s, self.now() - now)
        if engine.command is not before and engine.command is not None:
            self.controllers.stepped(peer, now)
            _send(self._telemetry, self._pack(engine.telemetry()), _NOW)
        if whole and self._recorder is not None:
            self._recorder.add(recording.REQUEST, now, frame[: wire.MAX_REQUEST_BYTES + 1], reply)

    def _receive_request(self) -> tuple[bytes, list[bytes], bool]:
        """The request, the frames that its reply must repeat, and whether it was one frame.

        A DEALER sends the request alone. A REQ socket puts an envelope before it, which ends with
        an empty frame.
        """
        control = self._control
        part = _recv(control, 0, False)
        if not part.more:
            return part.bytes, [], True
        parts = [part.bytes]
        while part.more:
            part = _recv(control, 0, False)
            if len(parts) < MAX_PARTS:
                parts.append(part.bytes)
        split = parts.index(b"") + 1 if b"" in parts[:-1] else 0
        return parts[-1], parts[:split], len(parts) == split + 1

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
            if taken == 1 and not _poll(self._only_samples, 0):
                return False
            try:
                frame = _recv(samples, _NOW)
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
            _send(self._telemetry, self._pack(self.engine.telemetry()), _NOW)
            if self._recorder is not None:
                self._recorder.add(recording.IDLE, now, None, reply)

    def _fail(self, now: float, request: bytes | None = None) -> None:
        """No input should lead here. If one does, the daemon must still not stop."""
        if not self.engine.counters["internal_errors"]:
            _log.exception("internal error; starting again from no history")
        self.engine.recover()
        if self._recorder is not None:
            self._recorder.add(recording.FAILURE, now, request, None)
