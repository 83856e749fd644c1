"""A wind field, turned and moved to where the rotor meets it."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lidarff.sim.wind.fields import Wind


@dataclass(frozen=True)
class PlacedWind:
    """`wind` as seen from a rotor centre that stands at `rotor_m` from the wind's own origin.

    The wind is turned about its origin, as InflowWind turns it: it blows toward +y at a positive
    `yaw_rad`, and upward at a positive `upflow_rad`. At time t it is read at t + `offset_s`.
    """

    wind: Wind
    rotor_m: tuple[float, float, float] = (0.0, 0.0, 0.0)
    yaw_rad: float = 0.0
    upflow_rad: float = 0.0
    offset_s: float = 0.0

    @cached_property
    def _axes_ij(self) -> NDArray[np.float64]:
        """Column j is the wind's own axis j."""
        return rotation(0.0, -self.upflow_rad, self.yaw_rad)

    def velocity(self, t: ArrayLike, x: ArrayLike, y: ArrayLike, z: ArrayLike) -> NDArray[Any]:
        uvw = self.wind.velocity(np.add(t, self.offset_s), *self.in_own_frame(x, y, z))
        return np.tensordot(self._axes_ij, uvw, 1) if self._is_turned else uvw

    def in_own_frame(self, x: ArrayLike, y: ArrayLike, z: ArrayLike) -> list[NDArray[Any]]:
        place = [np.add(each, shift) for each, shift in zip((x, y, z), self.rotor_m, strict=True)]
        if not self._is_turned:
            return place
        return list(np.tensordot(self._axes_ij.T, np.broadcast_arrays(*place), 1))

    @property
    def _is_turned(self) -> bool:
        return bool(self.yaw_rad or self.upflow_rad)


def rotation(roll_rad: float, pitch_rad: float, yaw_rad: float) -> NDArray[np.float64]:
    """The matrix that turns a vector about x, then y, then z, each by the right-hand rule."""
    cr, cp, cy = math.cos(roll_rad), math.cos(pitch_rad), math.cos(yaw_rad)
    sr, sp, sy = math.sin(roll_rad), math.sin(pitch_rad), math.sin(yaw_rad)
    return np.array(
        [
            [cy * cp, cy * sp * sr - sy * cr, cy * sp * cr + sy * sr],
            [sy * cp, sy * sp * sr + cy * cr, sy * sp * cr - cy * sr],
            [-sp, cp * sr, cp * cr],
        ]
    )
