"""The one detector of a change that is no turbulence, and the mean wind that it watches over."""

import math
from collections import deque

from lidarff.config import Config
from lidarff.pipeline.blocks import TICK_S, low_pass

_PRIOR_S, _MEMORY_S = 30.0, 600.0  # the weight of the configured turbulence, and of the measured
# A front moves a quick mean by this share of the mean wind, and by this many of its deviations.
_QUICK_S, _FRONT_SHARE, _FRONT_DEVIATIONS = 3.0, 0.35, 3.0
_FRONT_PASSAGE_S = 25.0
_KEPT_TICKS = 16  # while a front passes, the mean wind is that of this short time
_SURE_SCANS = 3


class ChangeDetector:
    """A change begins when a departure from the usual exceeds so many standard deviations."""

    def __init__(self, prior_std: float, prior_s: float, deviations: float) -> None:
        self._deviations = deviations
        self.variance, self.learned_s, self.remaining_s = prior_std**2, prior_s, 0.0

    def on_tick(self, departure: float, least: float, lasts_s: float) -> bool:
        """Whether a change is passing. Only a `departure` above `least` can begin one."""
        if departure > least and departure**2 > self._deviations**2 * self.variance:
            self.remaining_s = lasts_s
        elif self.remaining_s:
            self.remaining_s = max(self.remaining_s - TICK_S, 0.0)
        else:
            self.learned_s += TICK_S if self.learned_s < _MEMORY_S else 0.0
            self.variance = low_pass(self.variance, departure**2, TICK_S / self.learned_s)
        return self.remaining_s > 0.0


class MeanWind:
    """The mean of one value for each tick, over a window. A NaN only ages the window."""

    def __init__(self, config: Config) -> None:
        self._ticks = round(config.estimator.averaging_time_s / TICK_S)
        self._sure_ticks = min(_SURE_SCANS * config.lidar.scan_time_s / TICK_S, self._ticks / 2)
        self.window: deque[float] = deque()
        self.total, self.count, self.value = 0.0, 0, math.nan
        self.fronts = ChangeDetector(config.turbulence.intensity, _PRIOR_S, _FRONT_DEVIATIONS)
        self.departure = 0.0  # of the quick mean from the mean wind, over the mean wind

    def on_tick(self, rews: float, advection: float) -> None:
        """Behind a front, the air no longer travels at the old mean, so that is forgotten."""
        self.departure = low_pass(self.departure, rews / advection - 1.0, TICK_S / _QUICK_S)
        if self.fronts.on_tick(abs(self.departure), _FRONT_SHARE, _FRONT_PASSAGE_S):
            while len(self.window) > _KEPT_TICKS:
                self._count(self.window.popleft(), -1)
        self.fill(rews, 1)

    def sure_value(self, otherwise: float) -> float:
        """The mean, if it rests on enough scans to judge a speed by."""
        return self.value if self.count >= self._sure_ticks else otherwise

    def fill(self, value: float, ticks: int) -> None:
        for _ in range(min(ticks, self._ticks)):
            self.window.append(value)
            if len(self.window) > self._ticks:
                self._count(self.window.popleft(), -1)
            self._count(value, 1)

    def drop_newest(self, ticks: int) -> None:
        for _ in range(min(ticks, len(self.window))):
            self._count(self.window.pop(), -1)

    def _count(self, value: float, times: int) -> None:
        if not math.isnan(value):
            self.total += times * value
            self.count += times
            self.value = self.total / self.count if self.count else self.value
