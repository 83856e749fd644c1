"""The `wrong_signal` faults: what the pipeline is told in place of the turbine's true signals."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

from lidarff.signals import SIGNALS
from lidarff.sim.lidar.faults import Fault

Signals = dict[str, Any]  # fields of TurbineSignals


class WrongSignals:
    """Faults are timed from `origin_s`. The turbine's own feedback keeps the true signals."""

    def __init__(self, faults: Iterable[Fault], origin_s: float) -> None:
        self._faults = [(each, *each.span_s(origin_s)) for each in faults if each.signal]
        self._frozen: dict[int, float] = {}

    def told(self, t: float, signals: Signals) -> Signals:
        for index, (fault, start_s, end_s) in enumerate(self._faults):
            if start_s <= t < end_s and (name := fault.signal) is not None:
                signals = dict(signals)
                value = signals.pop(name, True if name == "enabled" else math.nan)
                if fault.frozen:
                    value = self._frozen.setdefault(index, value)
                if not fault.missing:
                    value = fault.factor * value + fault.offset
                    signals[name] = bool(value) if name == "enabled" else value
        return signals


def is_out_of_range(signals: Mapping[str, float]) -> bool:
    """Whether a daemon refuses a step with these signals."""
    known = ((SIGNALS[name], value) for name, value in signals.items() if name in SIGNALS)
    return any(value < allowed.low or value > allowed.high for allowed, value in known)
