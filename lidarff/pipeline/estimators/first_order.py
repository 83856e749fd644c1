"""The estimator of Held & Mann 2019: an adaptive low-pass filter and a time shift."""

import math
from collections import deque

from lidarff.pipeline.blocks import TICK_S, between, low_pass, ramp
from lidarff.pipeline.estimators import Grade
from lidarff.pipeline.measurement.gates import Approach, history_ticks
from lidarff.pipeline.measurement.plane import Plane
from lidarff.pipeline.parts import Parts
from lidarff.signals import Preview


class FirstOrder:
    """Filters each gate with ω_c = k · U, and reads it back after that gate's own buffer.

    Both steps are linear, so this equals aligning the gates first, and a gate can come or go
    without moving the others in time. It cannot forecast, so the margins allow for the law's lag.
    """

    def __init__(self, parts: Parts) -> None:
        config, self._ahead_s, self._lag_s = parts.config, parts.ahead_s, parts.static.lag_s
        self._wavenumber = parts.tuning.cutoff_wavenumber
        # A copy of a wave that is a sixth of a period late cancels none of it. Waves of twice the
        # delay frequency still matter to the rotor.
        self._useless_margin = -1.0 / (12.0 * config.estimator.delay_frequency_hz)
        self.filtered = [deque[float](maxlen=history_ticks(config)) for _ in config.lidar.gates_m]

    def restart(self, planes: list[Plane], approach: Approach, rews: float) -> None:
        for history in self.filtered:
            history.clear()

    def on_sample(self, t: float, beam: int, planes: list[Plane], approach: Approach) -> None:
        """The planes' means over each tick hold all that the filter needs."""

    def on_tick(
        self, now: float, planes: list[Plane], approach: Approach, rews: float
    ) -> tuple[Preview, Grade]:
        gain = -math.expm1(-self._wavenumber * approach.advection * TICK_S)
        for gate, history in enumerate(self.filtered):
            if not approach.presence[gate]:
                history.clear()
            elif history:
                history.appendleft(history[0] + gain * (planes[gate].tick_mean - history[0]))
            else:
                history.append(planes[gate].speed)
        ahead_s, lag_s = self._ahead_s, self._lag_s
        speeds = [self._read(planes, approach, TICK_S + ahead - lag_s) for ahead in ahead_s]
        reach_s = approach.in_use[-1][2] + lag_s
        grade = ramp(approach.margin, self._useless_margin, 0.0), 1.0, 1.0
        return Preview(ahead_s, tuple(speeds), approach.advection, reach_s), grade

    def _read(self, planes: list[Plane], approach: Approach, later_s: float) -> float:
        """What the buffers will give `later_s` after this tick."""
        total = 0.0
        for gate, weight, margin in approach.in_use:
            if not (history := self.filtered[gate]):
                speed = planes[gate].speed
            elif margin >= later_s:
                speed = between(history, (margin - later_s) / TICK_S)
            else:  # the filter's exact response, up to the next tick, to the input that it has now
                way_m = approach.advection * min(later_s - margin, TICK_S)
                gain = -math.expm1(-self._wavenumber * way_m)
                speed = low_pass(history[0], planes[gate].speed, gain)
            total += weight * approach.correction[gate] * speed
        return total
