"""The public pipeline: the caller's clock on one side, the chain of stages on the other."""

import math
from collections.abc import Mapping, Sequence
from heapq import heappop
from numbers import Real
from typing import Any

from lidarff.config import Config
from lidarff.errors import InputError
from lidarff.pipeline import snapshot as snapshots
from lidarff.pipeline.chain import Chain
from lidarff.pipeline.grid import EPSILON_S, TICK_S
from lidarff.pipeline.inbox import Inbox
from lidarff.pipeline.state import dump, load
from lidarff.pipeline.tuning import Tuning
from lidarff.signals import Command

# A request this much before the last one means that the clock was set back.
_CLOCK_STEP_S = 1.0
# A longer silence than this changes nothing more, and would cost the clock its precision.
_LONGEST_GAP_S = 1e6
_MAX_NACELLE_VELOCITY_M_S = 10.0


class Pipeline:
    """Lidar samples in, feedforward pitch out, in SI units.

    Building one computes or loads the model. After that it does no I/O and reads no clock.
    It is not thread-safe.
    """

    def __init__(self, config: Config) -> None:
        self._config = config
        self._tuning = Tuning.of(config)
        self._latency = config.lidar.latency_s
        self._control = snapshots.fingerprint(config)
        self._lidar = snapshots.fingerprint(config, {"lidar"})
        self.reset()

    def reset(self) -> None:
        """Forget everything, as for a new simulation."""
        self._inbox = Inbox(self._config.lidar)
        self._chain = Chain(self._config, self._tuning)
        self._origin: float | None = None  # the caller's time when the chain's was 0
        self._received_when_asked = -math.inf

    @property
    def counters(self) -> dict[str, int]:
        """How many speeds were accepted, and how many speeds or samples were dropped, by cause."""
        return dict(self._chain.counters)

    def push(
        self, t: float, beam: int, los: Sequence[float], valid: Sequence[bool] | None = None
    ) -> None:
        """Add a sample measured at `t`: one line-of-sight speed per gate.

        It is used once a request reaches its time. Speeds that are not finite or not plausible are
        bridged. A sample that does not fit the lidar raises InputError and changes nothing.
        """
        inbox = self._inbox
        inbox.put(t, beam, los, valid)
        if len(inbox.heap) > inbox.capacity:
            if inbox.received - self._received_when_asked < inbox.capacity / 2:
                self._chain.counters["overflow"] += inbox.keep_earliest(inbox.capacity // 2)
            else:  # nobody is asking, so the samples move the clock
                self._deliver(inbox.heap[0][0] + self._latency)

    def command(
        self,
        t: float,
        enabled: bool = True,
        pitch_feedback: float | None = None,
        nacelle_velocity: float | None = None,
        **signals: float | None,
    ) -> Command:
        """The command for time `t`, from the samples up to `t`.

        `enabled` is false while the turbine is parked, starting, stopping or curtailed.
        `pitch_feedback` is the feedback's own last demand. `nacelle_velocity` is positive downwind.
        """
        given = {"t": t, "pitch_feedback": pitch_feedback, "nacelle_velocity": nacelle_velocity}
        for name, value in (given | signals).items():
            if not isinstance(value, Real) and (value is not None or name == "t"):
                raise InputError(f"{name} is {value!r:.40}; it must be a number")
        t = float(t)
        if t - t != 0.0:
            raise InputError(f"t is {t}; it must be finite")
        chain, inbox = self._chain, self._inbox
        self._received_when_asked = inbox.received
        if self._origin is None:
            if chain.law.pitch:  # a resumed β_FF washes out even if no sample ever comes
                self._origin = t
        elif t - self._origin < chain.now - _CLOCK_STEP_S:
            self._set_back(t, self._origin + chain.now)
        if nacelle_velocity is not None and self._origin is not None:
            self._note_velocity(t - self._origin, nacelle_velocity)
        if inbox.heap and inbox.heap[0][0] + self._latency <= t + EPSILON_S:
            self._deliver(t)
        if self._origin is not None and (now := t - self._origin) > chain.now:
            chain.advance(now if now - chain.now < _LONGEST_GAP_S else self._shorten_gap(t))
        chain.enabled, chain.pitch_feedback = enabled, pitch_feedback

        law, wind, estimator = chain.law, chain.wind, chain.estimator
        share, margin = chain.now / TICK_S - chain.ticks + 1.0, wind.margin
        return Command(
            t,
            chain.health.state,
            law.pitch + share * law.pitch_step,
            law.rate if enabled else 0.0,
            law.static + share * law.static_step,
            wind.rews(),
            law.preview + share * law.preview_step,
            estimator.std,
            law.authority if enabled else 0.0,
            wind.advection,
            estimator.cutoff,
            0.0 if margin < 0.0 else margin,
            margin,
        )

    def _deliver(self, t: float) -> None:
        """Hand the chain every sample that is due by `t`."""
        heap, chain, latency = self._inbox.heap, self._chain, self._latency
        while heap and (due := heap[0][0] + latency) <= t + EPSILON_S:
            _, _, beam, los = heappop(heap)
            if self._origin is None:
                self._origin = due
            now = due - self._origin
            if now - chain.now >= _LONGEST_GAP_S:
                now = self._shorten_gap(due)
            chain.take(now, beam, [*los])

    def _shorten_gap(self, t: float) -> float:
        now = self._chain.now + _LONGEST_GAP_S
        self._origin = t - now
        return now

    def _set_back(self, t: float, last_asked: float) -> None:
        """Carry on from the last answer, and drop the samples that wait on the old clock."""
        inbox = self._inbox
        self._origin = t - self._chain.now
        on_new_clock = sum(sample[0] < (t + last_asked) / 2 for sample in inbox.heap)
        self._chain.counters["stale"] += inbox.keep_earliest(on_new_clock)

    def _note_velocity(self, now: float, velocity: float) -> None:
        if abs(velocity) < _MAX_NACELLE_VELOCITY_M_S:
            self._chain.note_velocity(now, velocity)

    def snapshot(self, whole: bool = True) -> dict[str, Any]:
        """The state as plain data. Treat it as opaque.

        `restore` needs the `whole` of it. A small part is enough for `resume`.
        """
        part = {
            "version": snapshots.VERSION,
            "summary": snapshots.summarise(self._chain, self._lidar),
        }
        if not whole:
            return part
        return part | {
            "control": self._control,
            "clock": [self._origin, self._inbox.received, self._received_when_asked],
            "waiting": self._inbox.heap[:],
            "chain": dump(self._chain),
        }

    def restore(self, snapshot: Mapping[str, Any]) -> bool:
        """Continue exactly where `snapshot` was taken, and return True.

        If it comes from other settings or another release, `resume` from it and return False.
        """
        self.reset()
        try:
            if (snapshot["version"], snapshot["control"]) == (snapshots.VERSION, self._control):
                load(self._chain, snapshot["chain"])
                self._origin, self._inbox.received, self._received_when_asked = snapshot["clock"]
                self._inbox.heap = [(t, n, b, tuple(los)) for t, n, b, los in snapshot["waiting"]]
                return True
        except (KeyError, TypeError, ValueError):
            pass
        self.resume(snapshot)
        return False

    def resume(self, snapshot: Mapping[str, Any]) -> None:
        """Start afresh on any clock, but from the snapshot's β_FF, mean wind and beam offsets."""
        self.reset()
        try:
            snapshots.adopt(self._chain, snapshot, self._lidar)
        except InputError:
            self.reset()
            raise
