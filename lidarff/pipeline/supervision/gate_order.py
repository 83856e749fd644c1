"""Checks that the wind reaches the far gates first, as it must if they are in the right order."""

from collections.abc import Sequence

import numpy as np

from lidarff.config import Config
from lidarff.config.geometry import Geometry
from lidarff.pipeline.blocks import RETUNE_TICKS, TICK_S, ramp

_SPACING_M = 60.0  # the two gates that are compared lie about this far apart
_CHANGE_TICKS = 8  # changes over this time are compared, so that offsets drop out
_FADE = 1.0 - RETUNE_TICKS * TICK_S / 60.0
_PRIOR_COUNT = 10.0  # a few comparisons prove little
_WRONG_RANGE = (-0.35, -0.25)


class GateOrder:
    def __init__(self, config: Config) -> None:
        distance_g = Geometry.of(config.lidar).distance_g
        self._near = int(distance_g.argmin())
        beyond_g = distance_g - distance_g.min()
        self._far = int(np.where(beyond_g > 0, np.abs(beyond_g - _SPACING_M), np.inf).argmin())
        self._spacing_m = float(beyond_g[self._far])
        self.downwind = self.upwind = self.count = 0.0  # the squared errors of either direction
        self.trust = 1.0

    def retune(self, histories: Sequence[Sequence[float]], advection: float) -> None:
        """`histories` hold each gate's speed at every tick, newest first."""
        if not self._spacing_m:
            return
        near, far = histories[self._near], histories[self._far]
        lag = round(self._spacing_m / advection / TICK_S)
        if not 0 < lag < min(len(near), len(far)) - _CHANGE_TICKS:
            return
        self.downwind = _FADE * self.downwind + (_change(near, 0) - _change(far, lag)) ** 2
        self.upwind = _FADE * self.upwind + (_change(far, 0) - _change(near, lag)) ** 2
        self.count = _FADE * self.count + 1.0
        evidence = (self.upwind - self.downwind) / (self.upwind + self.downwind + 0.1)
        self.trust = ramp(evidence * self.count / (self.count + _PRIOR_COUNT), *_WRONG_RANGE)


def _change(history: Sequence[float], ticks_ago: int) -> float:
    return history[ticks_ago] - history[ticks_ago + _CHANGE_TICKS]
