"""The public class: it checks the caller's arguments, and hands them to the timeline."""

import math
from collections.abc import Mapping, Sequence
from operator import index
from typing import Any

from lidarff.config import Config
from lidarff.errors import InputError
from lidarff.pipeline import snapshot as snapshots
from lidarff.pipeline.laws.predictive import Solver
from lidarff.pipeline.laws.predictive.planner import solve_in_slices
from lidarff.pipeline.parts import Parts
from lidarff.pipeline.timeline import Timeline
from lidarff.signals import SIGNALS, Command, Sample, TurbineSignals


class Pipeline:
    """Lidar samples in, feedforward pitch out, in SI units.

    Building one computes or loads the model. After that it does no I/O and reads no clock.
    It is not thread-safe.
    """

    def __init__(self, config: Config, *, solver: Solver = solve_in_slices) -> None:
        """A simulator may give a compiled `solver`, which makes the same plans sooner."""
        self._beams, self._gates = len(config.lidar.beams), len(config.lidar.gates_m)
        self._timeline = Timeline(Parts.of(config)._replace(solver=solver))
        self._bad_signals = 0

    def reset(self) -> None:
        """Forget everything, as for a new simulation."""
        self._timeline.reset()
        self._bad_signals = 0

    @property
    def counters(self) -> dict[str, int]:
        """How many speeds were accepted, and how many speeds, samples or signals were dropped."""
        future = self._timeline.clock.counters["future"]
        return self._timeline.counters | {"future": future, "bad_signals": self._bad_signals}

    def push(
        self, t: float, beam: int, los: Sequence[float], valid: Sequence[bool] | None = None
    ) -> None:
        """Add a sample measured at `t`: one line-of-sight speed per gate.

        It is used once a request reaches its time. Speeds that are not finite or not plausible are
        bridged. A sample that does not fit the lidar raises InputError and changes nothing.
        """
        try:
            t, beam, speeds = float(t), index(beam), tuple(map(float, los))
            flags = None if valid is None else tuple(map(bool, valid))
            if flags is not None and len(flags) != len(speeds):
                raise ValueError
        except (TypeError, ValueError, OverflowError):
            raise InputError(
                "a sample is a time, a whole beam number, a list of speeds and, optionally, as "
                f"many valid flags; got t={t!r:.40}, beam={beam!r:.40}, los={los!r:.80}, "
                f"valid={valid!r:.80}"
            ) from None
        if not 0 <= beam < self._beams:
            raise InputError(f"beam is {beam}; allowed: 0 to {self._beams - 1}")
        if len(speeds) != self._gates:
            raise InputError(f"los has {len(speeds)} speeds; the lidar has {self._gates} gates")
        if not math.isfinite(t):
            raise InputError(f"a sample's t is {t}; it must be finite")
        self._timeline.clock.on_sample(Sample(t, beam, speeds, flags), 0.0)

    def command(
        self,
        t: float,
        enabled: bool = True,
        pitch_feedback: float | None = None,
        nacelle_velocity: float | None = None,
        **signals: float | None,
    ) -> Command:
        """The command for time `t`, from the samples up to `t`.

        `enabled` is false while the turbine is parked, starting or stopping. `pitch_feedback` is
        the feedback's own last demand. `nacelle_velocity` is positive downwind. The other `signals`
        have the names of `lidarff.signals.TurbineSignals`, as in a step. None or NaN is a value
        that is not known. One beyond its range is refuted, and counted as `bad_signals`.
        """
        time = t if type(t) is float else _number("t", t)
        if not math.isfinite(time):
            raise InputError(f"t is {t}; it must be finite")
        if isinstance(enabled, (str, bytes)):
            raise InputError(f"enabled is {enabled!r:.40}; it must be true or false")
        signals["pitch_feedback"], signals["nacelle_velocity"] = pitch_feedback, nacelle_velocity
        given = {}
        for name, value in signals.items():
            if (known := SIGNALS.get(name)) is None:
                raise TypeError(f"{name} is not a signal; allowed: {', '.join(SIGNALS)}")
            number = value if type(value) is float else _number(name, value)
            if math.isfinite(number):
                given[name] = number
                self._bad_signals += not known.low <= number <= known.high
        return self._timeline.on_request(time, TurbineSignals(bool(enabled), **given))

    def snapshot(self, whole: bool = True) -> dict[str, Any]:
        """The state as plain data. Treat it as opaque.

        `restore` needs the `whole` of it. A small part is enough for `resume`.
        """
        return snapshots.take(self._timeline, whole)

    def restore(self, snapshot: Mapping[str, Any]) -> bool:
        """Continue exactly where `snapshot` was taken, and return True.

        If it comes from other settings, `resume` from it and return False.
        """
        return snapshots.restore(self._timeline, snapshot)

    def resume(self, snapshot: Mapping[str, Any]) -> None:
        """Start afresh on any clock, but from the snapshot's β_FF, mean wind and beam offsets."""
        snapshots.resume(self._timeline, snapshot)


def _number(name: str, value: float | None) -> float:
    """`value` as a float; NaN if it is None or not finite."""
    try:
        return float(value) if value is not None and math.isfinite(value) else math.nan
    except (TypeError, OverflowError):
        raise InputError(f"{name} is {value!r:.40}; it must be a number") from None
