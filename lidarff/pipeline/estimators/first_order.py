"""The estimator of Held & Mann 2019: an adaptive low-pass filter and a time shift."""

import math
from collections import deque
from collections.abc import Sequence

from lidarff.config import Config
from lidarff.pipeline.blocks import TICK_S, between, low_pass, ramp
from lidarff.pipeline.estimators import Grade, MeasuredWind
from lidarff.pipeline.measurement.gates import Approach, history_ticks
from lidarff.pipeline.measurement.plane import Plane
from lidarff.pipeline.measurement.screening import Screened
from lidarff.signals import Preview


class FirstOrder:
    """Filters each gate with ω_c = k · U, and reads it back after that gate's own buffer.

    Both steps are linear, so this equals aligning the gates first, and a gate can come or go
    without moving the others in time. It cannot forecast, so the margins allow for `law_lag_s`.
    """

    outliers = 0

    def __init__(self, config: Config, wavenumber: float, law_lag_s: float) -> None:
        self._wavenumber, self._law_lag_s = wavenumber, law_lag_s
        # A copy of a wave that is a sixth of a period late cancels none of it. Waves of twice the
        # delay frequency still matter to the rotor.
        self._useless_margin = -1.0 / (12.0 * config.estimator.delay_frequency_hz)
        self.filtered = [deque[float](maxlen=history_ticks(config)) for _ in config.lidar.gates_m]
        self._gates = tuple(range(len(self.filtered)))
        self.grade = Grade()

    def restart(self, wind: MeasuredWind) -> None:
        for history in self.filtered:
            history.clear()

    def retune(self, approach: Approach) -> None:
        if (timely := ramp(approach.margin, self._useless_margin, 0.0)) != self.grade.timely:
            self.grade = Grade(timely)

    def on_sample(self, screened: Screened, planes: Sequence[Plane], approach: Approach) -> None:
        """The planes' means over each tick hold all that the filter needs."""

    def on_tick(
        self,
        now: float,
        wind: MeasuredWind,
        tick_means: Sequence[float],
        ahead_s: tuple[float, ...],
    ) -> tuple[Preview, Grade]:
        approach = wind.approach
        cutoff = self._wavenumber * approach.advection
        gain = -math.expm1(-cutoff * TICK_S)
        for gate in self._gates:
            history = self.filtered[gate]
            if not approach.presence[gate]:
                history.clear()
            elif history:
                history.appendleft(history[0] + gain * (tick_means[gate] - history[0]))
            else:
                history.append(wind.planes[gate].speed)
        speeds: tuple[float, ...] = ()
        for ahead in ahead_s:
            speeds += (self._read(wind, cutoff, TICK_S + ahead - self._law_lag_s),)
        reach_s = approach.in_use[-1][2] + self._law_lag_s
        return Preview(ahead_s, speeds, approach.advection, reach_s), self.grade

    def _read(self, wind: MeasuredWind, cutoff: float, later_s: float) -> float:
        """What the buffers will give `later_s` after this tick."""
        total = 0.0
        for gate, weight, margin in wind.approach.in_use:
            history, newest = self.filtered[gate], wind.planes[gate].speed
            if not history:
                speed = newest
            elif margin >= later_s:
                speed = between(history, (margin - later_s) / TICK_S)
            else:  # the filter's exact response, up to the next tick, to the input that it has now
                gain = -math.expm1(-cutoff * min(later_s - margin, TICK_S))
                speed = low_pass(history[0], newest, gain)
            total += weight * wind.approach.correction[gate] * speed
        return total
