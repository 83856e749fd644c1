"""The daemon without its sockets: frames and arrival times in, replies out.

It does no I/O and reads no clock, so a recording replays through it exactly.
"""

import math
from typing import Any, NamedTuple

import msgpack

from lidarff.config import Config
from lidarff.pipeline import snapshot as snapshots
from lidarff.pipeline.clock import IDLE_S, Clock
from lidarff.pipeline.laws.predictive import NEEDED_SIGNALS
from lidarff.pipeline.parts import Parts
from lidarff.pipeline.timeline import Timeline
from lidarff.runtime.hindsight import Hindsight, Outcome
from lidarff.runtime.inflow import InflowMonitor, InflowReading
from lidarff.runtime.protocol import wire
from lidarff.runtime.protocol.fade import FADE_TIME_S
from lidarff.runtime.protocol.wire import Malformed, Message
from lidarff.signals import HOLDING, STARTING, Command, Sample, TurbineSignals

_COUNTERS = (
    "samples", "steps", "resets", "bad_samples", "bad_requests", "second_controller",
    "internal_errors",
)  # fmt: skip
EPOCHS = 2**31
MAX_UNSEEN = 1000  # samples that may wait for the inflow monitor
MAX_BACKLOG_S = 60.0  # of a real-time lidar's samples, kept for a controller yet to come
MAX_BACKLOG = 20_000  # samples of a log that is played fast, likewise
SILENCE_S = 2.0  # without samples or a controller, time moves on after this long


class StatusRequest(NamedTuple):
    """Only the server knows enough to answer this."""

    seq: int


def same_control(one: Config, other: Config) -> bool:
    """Whether two configurations give the same commands."""
    same_clock = one.daemon.clock == other.daemon.clock
    return same_clock and snapshots.control_settings(one) == snapshots.control_settings(other)


class Engine:
    """`epoch` goes into every command, so that a client can tell a restart from a gust."""

    def __init__(self, config: Config, epoch: int = 0) -> None:
        self.config = config
        self.epoch = epoch
        self.counters = dict.fromkeys(_COUNTERS, 0)
        self.second_controller_at = -math.inf
        self.last_refusal: str | None = None
        self.timeline = Timeline(Parts.of(config), self._on_delivery)
        self.inflow = InflowMonitor(config)
        # While no controller asks, a copy gives commands for display. Asking the pipeline itself
        # would move its time past what a controller may still ask for.
        self._display = Timeline(self.timeline.parts)
        self._shape = len(config.lidar.beams), len(config.lidar.gates_m)
        self._stamps_on_arrival = config.daemon.clock == "arrival"
        self._pack = msgpack.Packer().pack
        self._start_over()

    def _start_over(self) -> None:
        self.command: Command | None = None  # the latest
        self.message: Message = {}  # the same, as it was sent
        self._turbine = TurbineSignals()  # what that command answered
        self._hindsight = Hindsight()
        self.sample_arrival = -math.inf
        self.step_arrival = -math.inf
        self._sent_pitch_ff = 0.0  # in the answer to that step
        self._newest = -math.inf
        self._unasked_since = math.inf  # the arrival of the first sample after the last step
        self._asked_at = -math.inf  # on the pipeline's time line
        self._display_time: float | None = None
        self._unseen: list[tuple[float, Sample]] = []

    # Inputs

    def sample(self, frame: bytes, arrival: float) -> None:
        """Take a frame from the samples socket. A malformed one is counted and dropped."""
        try:
            message = wire.unpack(frame, wire.MAX_SAMPLE_BYTES)
            if "type" not in message:
                raise Malformed('a sample must have type "sample"')
        except Malformed as error:
            self._refuse("bad_samples", error)
        else:
            self._take(message, arrival)

    def request(self, frame: bytes, arrival: float) -> bytes | StatusRequest:
        """Answer a frame from the control socket."""
        seq = None
        try:
            message = wire.unpack(frame, wire.MAX_REQUEST_BYTES)
            seq = wire.sequence_number(message)
            kind = message.get("type")
            if kind == "step":
                return self._step(message, seq, arrival)
            if kind == "status":
                return StatusRequest(seq)
            if kind == "reset":
                return self._reset(seq)
            raise Malformed('type must be "step", "reset" or "status"')
        except Malformed as error:
            self._refuse("bad_requests", error)
            return error_reply(str(error), seq)

    def refuse_parts(self) -> bytes:
        """Answer a request that came in several frames."""
        error = Malformed("a message must be one frame")
        self._refuse("bad_requests", error)
        return error_reply(str(error))

    def count_second_controller(self, requests: int, arrival: float) -> None:
        """Count `requests` that the daemon or a gateway refused, since a controller is running."""
        self.counters["second_controller"] += requests
        self.second_controller_at = arrival

    def idle(self, arrival: float) -> bytes | None:
        """A command for display, if samples have come and no controller asks. Its seq is nil."""
        if arrival - self._unasked_since < IDLE_S or self._newest == -math.inf:
            return None
        silence_s = arrival - self.sample_arrival - SILENCE_S - self.config.lidar.scan_time_s
        time = self._newest + max(math.floor(silence_s), 0)
        if time == self._display_time or (silence_s > 0 and self.message.get("state") == HOLDING):
            return None
        self._keep_up()
        if self._display_time is None:
            snapshots.restore(self._display, snapshots.take(self.timeline))
        self._display_time, self._turbine = time, TurbineSignals()
        command = self._display.ticker.answer(
            time, TurbineSignals(), time - self.clock.lidar.offset
        )
        return self._reply(command, None)

    def recover(self) -> None:
        """Start again after an error in the code. The new epoch makes clients blend."""
        self.counters["internal_errors"] += 1
        self._forget()

    # Outputs

    @property
    def clock(self) -> Clock:
        return self.timeline.clock

    @property
    def beams(self) -> list[dict[str, Any]]:
        """Each beam's state, `ok`, `unlike` or `lost`, and the share that is believed."""
        estimator, now, beams = self._answering.estimator, self._answering.ticker.now, []
        measured = estimator.reconstruction
        lost_shares = estimator.health.lost_shares(now, measured.planes)
        for beam, believed in enumerate(measured.believed):
            is_lost = lost_shares[beam] == 1.0
            is_unlike = any(screen.channels[beam].is_unlike for screen in measured.screens)
            state = "unlike" if is_unlike else "lost" if is_lost else "ok"
            beams.append({"state": state, "believed": 0.0 if is_lost else believed})
        return beams

    @property
    def gate_counters(self) -> dict[str, int]:
        """The verdicts on the samples behind the latest command."""
        return self._answering.counters

    @property
    def command_arrival(self) -> float:
        """When the input came that the latest command answers."""
        return self.step_arrival if self._display_time is None else self.sample_arrival

    @property
    def missing_signals(self) -> list[str]:
        """Those that the predictive law needs, if it is to run, and the last step did not give."""
        if self.config.law == "static" or self.command is None or self._display_time is not None:
            return []
        return [name for name in NEEDED_SIGNALS if math.isnan(getattr(self._turbine, name))]

    def state(self, now: float) -> str:
        """The latest command's state, unless both the lidar and the controller have since gone."""
        if self.command is None:
            return STARTING
        silence_s = now - max(self.sample_arrival, self.step_arrival)
        gone = silence_s > 2 * (SILENCE_S + self.config.lidar.scan_time_s)
        return HOLDING if gone else self.command.state

    def reading(self) -> InflowReading:
        """The wake and yaw reading. Its work is done here, and not while a controller waits."""
        for time, sample in self._unseen:
            self.inflow.push(time, sample.beam, sample.los, sample.valid, sample.width)
        self._unseen.clear()
        return self.inflow.reading(self._answering.ticker.time if self.command else self._newest)

    def outcome(self) -> Outcome:
        """What the turbine does, beside the plan for this moment. Call it after each command."""
        return self._hindsight.outcome(self.command, self._turbine) if self.command else Outcome()

    def telemetry(self) -> Message:
        """The latest command, with the inflow reading and the plan's outcome."""
        reading = self.reading()
        return self.message | {
            "wake": reading.wake,
            "yaw_misalignment": reading.yaw_misalignment,
            "yaw_biased": reading.yaw_biased,
            **self.outcome()._asdict(),
        }

    # State

    def snapshot(self) -> dict[str, Any]:
        """All that later commands depend on, as plain data."""
        return {
            "epoch": self.epoch,
            "pipeline": snapshots.take(self.timeline),
            "asked": [self._asked_at],
            "shadow": None if self._display_time is None else snapshots.take(self._display),
            "shadow_time": self._display_time,
            "times": [self.sample_arrival, self.step_arrival, self._newest, self._unasked_since],
        }

    def restore(self, snapshot: dict[str, Any]) -> bool:
        """Carry on from `snapshot`: exactly if true is returned, or else just without a bump."""
        self.epoch, self._asked_at, times = (
            snapshot["epoch"],
            snapshot["asked"][0],
            snapshot["times"],
        )
        self.sample_arrival, self.step_arrival, self._newest, self._unasked_since = times
        self._display_time = snapshot["shadow_time"]
        if self._display_time is not None:
            snapshots.restore(self._display, snapshot["shadow"])
        is_exact = snapshots.restore(self.timeline, snapshot["pipeline"])
        snapshots.restore_clock(self.timeline, snapshot)
        return is_exact

    def succeed(self, old: "Engine") -> None:
        """Take over from an engine that ran another configuration."""
        self.restore(old.snapshot())
        if self._shape != old._shape:
            self.clock.forget_held()
        self.counters, self.last_refusal = old.counters, old.last_refusal
        self.second_controller_at = old.second_controller_at
        self.command, self.message = old.command, old.message
        self._sent_pitch_ff, self._turbine = old._sent_pitch_ff, old._turbine
        self._hindsight = old._hindsight
        sections = ("lidar", "turbine", "inflow", "supervision")
        if all(getattr(self.config, name) == getattr(old.config, name) for name in sections):
            old.reading()
            self.inflow = old.inflow  # it takes hours to learn the ambient level

    def checkpoint(self) -> dict[str, Any]:
        """For a restart: β_FF, the mean wind, and the beams' and the clocks' offsets.

        The wind is the latest. β_FF is the last that a controller was sent, never one for display.
        """
        unasked_s = self.command_arrival - self.step_arrival if self._sent_pitch_ff else 0.0
        snapshot = snapshots.take(self._answering, whole=False)
        snapshot["summary"]["pitch_ff"] = self._sent_pitch_ff * math.exp(
            -max(unasked_s, 0.0) / FADE_TIME_S
        )
        return {"pipeline": snapshot, "skew_s": self.clock.skew_s}

    def resume(self, checkpoint: dict[str, Any], age_s: float) -> None:
        """β_FF has meanwhile faded in the clients. To bring the old one back would be a gust."""
        snapshot, skew_s = checkpoint["pipeline"], float(checkpoint["skew_s"])
        if not abs(skew_s) <= 2 * wire.MAX_TIME_S:
            raise ValueError("the skew is out of range")
        pitch_ff = snapshot["summary"]["pitch_ff"] * math.exp(-age_s / FADE_TIME_S)
        summary = snapshot["summary"] | {"pitch_ff": pitch_ff}
        snapshots.resume(self.timeline, snapshot | {"summary": summary})
        self.clock.lidar.offset = skew_s

    # Internals

    @property
    def _answering(self) -> Timeline:
        return self.timeline if self._display_time is None else self._display

    def _step(self, message: Message, seq: int, arrival: float) -> bytes:
        t, samples, turbine = wire.parse_step(message)
        self._display_time, self._turbine = None, turbine
        for sample in samples:
            self._take(sample, arrival)
        self.counters["steps"] += 1
        if refused := wire.refused_requests(message):
            self.count_second_controller(refused, arrival)
        self.step_arrival, self._unasked_since = arrival, math.inf
        command = self.timeline.on_request(t, turbine, arrival)
        self._asked_at, self._sent_pitch_ff = self.timeline.ticker.time, command.pitch_ff
        return self._reply(command, seq)

    def _keep_up(self) -> None:
        """Work off old samples, or the first step after hours would have to, and be late."""
        real_time = self.clock.lidar.paced or self._stamps_on_arrival
        played_s = 0.0 if real_time else MAX_BACKLOG * self.config.lidar.beam_time_s
        time = self._newest - max(MAX_BACKLOG_S, played_s)
        if time > self._asked_at:
            self._asked_at, ticker = time, self.timeline.ticker
            last = ticker.turbine
            ticker.answer(time, TurbineSignals(last.enabled, last.pitch_feedback), time)

    def _take(self, message: object, arrival: float) -> None:
        stamp = arrival if self._stamps_on_arrival else None
        try:
            sample = wire.parse_sample(message, *self._shape, stamp)
        except Malformed as error:
            self._refuse("bad_samples", error)
            return
        self.counters["samples"] += 1
        self.sample_arrival = arrival
        if arrival < self._unasked_since:
            self._unasked_since = arrival
        self.clock.on_sample(sample, arrival)

    def _on_delivery(self, time: float, sample: Sample) -> None:
        if self._display_time is not None:
            self._display.ticker.put(time, sample)
        newest = self.clock.lidar.time
        self._newest = time if newest == -math.inf else newest
        if time > self._newest - IDLE_S:  # a stray old sample would empty the monitor's window
            self._unseen.append((time, sample))
            if len(self._unseen) >= MAX_UNSEEN:
                self.reading()

    def _reply(self, command: Command, seq: int | None) -> bytes:
        if not math.isfinite(command.pitch_ff + command.pitch_ff_rate):
            raise ArithmeticError("the pipeline gave a command that is not finite")
        self.command = command
        self.message |= {"v": wire.VERSION, "type": "command", "seq": seq, "epoch": self.epoch}
        self.message |= command.__dict__
        return self._pack(self.message)  # type: ignore[no-any-return]

    def _reset(self, seq: int) -> bytes:
        self.counters["resets"] += 1
        self._forget()
        self._display.reset()
        reply = self._reply(self._display.on_request(0.0, TurbineSignals()), seq)
        self.command, self.message = None, {}
        return reply

    def _forget(self) -> None:
        self.epoch = (self.epoch + 1) % EPOCHS
        self.timeline.reset()
        self.inflow.reset()
        self._start_over()

    def _refuse(self, counter: str, error: Malformed) -> None:
        self.counters[counter] += 1
        self.last_refusal = str(error)


def error_reply(text: str, seq: int | None = None) -> bytes:
    return msgpack.packb({"v": wire.VERSION, "type": "error", "seq": seq, "message": text})  # type: ignore[no-any-return]
