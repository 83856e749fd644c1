"""TurbSim's binary full-field format, .bts, as appendix D of its user's guide gives it."""

import math
import struct
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from lidarff.sim.wind.boxes import Box
from lidarff.sim.wind.fields import Wind
from lidarff.sim.wind.files.grid import (
    BadWindFile,
    GridWind,
    check_grid,
    header_values,
    read_planes,
)

NOT_PERIODIC, PERIODIC = 7, 8
HEADER = "h4i12fi"
LARGEST_CODE = 32000
PLANES_AT_ONCE = 50


def read_bts(file: BinaryIO) -> GridWind:
    """The grid of the file. Its points down the tower are of no use to a lidar."""
    kind, nz, ny, tower_points, planes, *numbers, text_bytes = header_values(file, HEADER)
    dz, dy, step_s, mean_m_s, height_m, bottom_m = numbers[:6]
    codes_per_m_s, zero_code = np.reshape(numbers[6:], (3, 2)).T
    check_grid(planes, ny, nz)
    if not (0 <= tower_points <= 10_000 and text_bytes >= 0 and codes_per_m_s.all()):
        raise BadWindFile("its header is damaged")
    file.seek(text_bytes, 1)
    codes = read_planes(file, "<i2", planes, 3 * (ny * nz + tower_points))
    codes_tyzi = codes[:, : 3 * ny * nz].reshape(planes, nz, ny, 3).transpose(0, 2, 1, 3)
    centre_m = 0.0, bottom_m + dz * (nz - 1) / 2 - height_m
    box = Box(np.ascontiguousarray(codes_tyzi), (mean_m_s * step_s, dy, dz), centre_m)
    scale = 1 / codes_per_m_s
    return GridWind(box, mean_m_s, height_m, kind == PERIODIC, scale, -zero_code * scale)


def as_bts(
    wind: Wind,
    travel_m_s: float,
    height_m: float,
    t: NDArray[Any],
    y: NDArray[Any],
    z: NDArray[Any],
) -> bytes:
    """A periodic file of `wind` at x = 0, with points down the tower.

    `t` starts at 0, `y` is centred, and `z` counts from `height_m`. Each is evenly spaced.
    """
    step_s, dy, dz = (float(each[1] - each[0]) for each in (t, y, z))
    bottom_m = height_m + z[0]
    tower_z = z[0] - dz * np.arange(max(math.ceil(bottom_m / dz), 0))
    y_p = np.concatenate([np.tile(y, len(z)), np.zeros(len(tower_z))])
    z_p = np.concatenate([np.repeat(z, len(y)), tower_z])
    parts = np.split(t, range(PLANES_AT_ONCE, len(t), PLANES_AT_ONCE))
    planes = [wind.velocity(part[:, None], 0.0, y_p, z_p).astype(np.float32) for part in parts]
    uvw_tpi = np.moveaxis(np.concatenate(planes, axis=1), 0, -1)
    largest_m_s = np.maximum(np.abs(uvw_tpi).max(axis=(0, 1)), 1.0)
    codes_per_m_s = LARGEST_CODE / largest_m_s
    header = struct.pack(
        f"<{HEADER}",
        *(PERIODIC, len(z), len(y), len(tower_z), len(t)),
        *(dz, dy, step_s, travel_m_s, height_m, bottom_m),
        *(number for scale in codes_per_m_s for number in (scale, 0.0)),
        0,
    )
    return header + bytes(np.rint(uvw_tpi * codes_per_m_s).astype("<i2").tobytes())
