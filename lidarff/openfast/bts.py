"""A TurbSim file as a wind field, sampled as OpenFAST's InflowWind samples it."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lidarff.errors import InputError
from lidarff.sim.wind.boxes import Box
from lidarff.tables.outb import Cursor

PERIODIC = 8


@dataclass(frozen=True)
class TurbSimWind:
    """Frozen turbulence, in the rotor's frame. The rotor centre is `hub_x_m` behind the tower.

    In a periodic file, the plane of time t passes the tower's axis at time t.
    """

    box: Box
    mean_m_s: float
    hub_x_m: float

    def velocity(self, t: ArrayLike, x: ArrayLike, y: ArrayLike, z: ArrayLike) -> NDArray[Any]:
        points = np.broadcast_arrays(*(np.asarray(each, float) for each in (t, x, y, z)))
        time, along, across, up = (each.ravel() for each in points)
        passed_m = self.mean_m_s * time - (along + self.hub_x_m)
        return self.box.at(passed_m, across, up).T.reshape(3, *points[0].shape)


def read_wind(raw: bytes, hub_m: tuple[float, float]) -> TurbSimWind:
    """The periodic .bts file `raw`, for a rotor centre at this x and height."""
    cursor = Cursor(raw)
    try:
        if cursor.integer("i2") != PERIODIC:
            raise ValueError("not periodic")
        nz, ny, tower_points, steps = map(int, cursor.take("i4", 4))
        dz, dy, dt, mean, _, bottom = map(float, cursor.take("f4", 6))
        scale, offset = cursor.take("f4", 6).reshape(3, 2).T
        cursor.take("u1", cursor.integer())  # the description
        packed = cursor.take("i2", steps * (nz * ny + tower_points) * 3).reshape(steps, -1, 3)
    except ValueError:
        raise InputError("TurbSim wrote no whole, periodic wind file") from None
    uvw_tzyi = ((packed[:, : nz * ny] - offset) / scale).reshape(steps, nz, ny, 3)
    uvw_tyzi = np.ascontiguousarray(uvw_tzyi.transpose(0, 2, 1, 3), np.float32)
    centre = (0.0, bottom + dz * (nz - 1) / 2 - hub_m[1])
    return TurbSimWind(Box(uvw_tyzi, (mean * dt, dy, dz), centre), mean, hub_m[0])
