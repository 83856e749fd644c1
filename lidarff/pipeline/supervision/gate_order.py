"""Checks that the wind reaches the far gates first, as it must if they are in the right order."""

from collections.abc import Sequence

from lidarff.config import Config
from lidarff.config.geometry import Geometry
from lidarff.pipeline.blocks import RETUNE_TICKS, TICK_S, ramp
from lidarff.pipeline.measurement.gate_pairs import CHANGE_TICKS, change, partner_of

_FADE = 1.0 - RETUNE_TICKS * TICK_S / 60.0
_PRIOR_COUNT = 10.0  # a few comparisons prove little
_WRONG_RANGE = (-0.35, -0.25)


class GateOrder:
    def __init__(self, config: Config) -> None:
        distance_g = Geometry.of(config.lidar).distance_g
        self._near = int(distance_g.argmin())
        self._far, self._spacing_m = partner_of(self._near, distance_g)
        self.downwind = self.upwind = self.count = 0.0  # the squared errors of either direction
        self.trust = 1.0

    def retune(self, histories: Sequence[Sequence[float]], advection: float) -> None:
        """`histories` hold each gate's speed at every tick, newest first."""
        if not self._spacing_m:
            return
        near, far = histories[self._near], histories[self._far]
        lag = round(self._spacing_m / advection / TICK_S)
        if not 0 < lag < min(len(near), len(far)) - CHANGE_TICKS:
            return
        self.downwind = _FADE * self.downwind + (change(near, 0) - change(far, lag)) ** 2
        self.upwind = _FADE * self.upwind + (change(far, 0) - change(near, lag)) ** 2
        self.count = _FADE * self.count + 1.0
        evidence = (self.upwind - self.downwind) / (self.upwind + self.downwind + 0.1)
        self.trust = ramp(evidence * self.count / (self.count + _PRIOR_COUNT), *_WRONG_RANGE)
