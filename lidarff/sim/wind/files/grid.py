"""Frozen wind on a grid, sampled as OpenFAST's InflowWind samples it, and its binary files."""

import math
import os
import struct
from dataclasses import dataclass
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lidarff.sim.wind.boxes import Box
from lidarff.sim.wind.fields import power_law

MAX_POINTS = 100_000_000
MAX_SPEED_M_S = 200.0


class BadWindFile(ValueError):
    """What is wrong with a wind file. The reader's caller adds the file's name."""


@dataclass(frozen=True)
class GridWind:
    """Planes that pass the origin one after the other, at `travel_m_s`.

    The first axis of `box` counts the planes in their order of arrival. Its values times `scale`,
    plus `offset_m_s`, are speeds. With a `shear_exponent`, the offset of u follows the power law.

    A periodic file starts with its first plane at the origin. Any other starts with that plane half
    its width downwind, and its first and last planes hold beyond its ends.
    """

    box: Box
    travel_m_s: float
    height_m: float
    is_periodic: bool
    scale: NDArray[Any]
    offset_m_s: NDArray[Any]
    shear_exponent: float = 0.0

    def __post_init__(self) -> None:
        if not 0.1 <= self.travel_m_s <= MAX_SPEED_M_S:
            raise BadWindFile(
                f"its mean wind is {self.travel_m_s:g} m/s; allowed: 0.1 to {MAX_SPEED_M_S:g}"
            )
        if not all(0 < each < math.inf for each in (*self.box.spacing_m, self.height_m)):
            raise BadWindFile("its height, time step and grid spacing must be numbers above 0")
        extreme = np.abs([self.box.uvw.min(), self.box.uvw.max()], dtype=float).max()
        if not np.isfinite([*self.scale * extreme, *self.offset_m_s, *self.box.centre_m]).all():
            raise BadWindFile("it holds values that are not numbers")

    @property
    def half_width_m(self) -> float:
        return self.box.spacing_m[1] * (int(self.box.uvw.shape[1]) - 1) / 2

    @property
    def heights_m(self) -> tuple[float, float]:
        """Of the lowest and the highest row, above the ground."""
        half_m = self.box.spacing_m[2] * (self.box.uvw.shape[2] - 1) / 2
        centre_m = self.height_m + self.box.centre_m[1]
        return centre_m - half_m, centre_m + half_m

    @property
    def end_s(self) -> float:
        """When the last plane passes the origin."""
        if self.is_periodic:
            return math.inf
        return (self._length_m - self.half_width_m) / self.travel_m_s

    @property
    def duration_s(self) -> float:
        """From 0 to its end, or its period."""
        period_s = self.box.spacing_m[0] * len(self.box.uvw) / self.travel_m_s
        return round(period_s if self.is_periodic else self.end_s, 3)

    @property
    def _length_m(self) -> float:
        return self.box.spacing_m[0] * (len(self.box.uvw) - 1)

    def velocity(self, t: ArrayLike, x: ArrayLike, y: ArrayLike, z: ArrayLike) -> NDArray[Any]:
        passed_m = np.multiply(t, self.travel_m_s) - x
        if not self.is_periodic:
            passed_m = np.clip(passed_m + self.half_width_m, 0, self._length_m)
        values = self.box.at(np.asarray(passed_m), np.asarray(y), np.asarray(z))
        uvw = values * self.scale + self.offset_m_s
        if self.shear_exponent:
            profile = power_law(z, self.height_m, self.shear_exponent)
            uvw[..., 0] += self.offset_m_s[0] * (profile - 1)
        return np.asarray(uvw.transpose(-1, *range(uvw.ndim - 1)))


def header_values(file: BinaryIO, layout: str) -> tuple[Any, ...]:
    """The next little-endian values of a header, by a layout of the module `struct`."""
    size = struct.calcsize(f"<{layout}")
    if len(raw := file.read(size)) < size:
        raise BadWindFile("it is cut short, within its header")
    return struct.unpack(f"<{layout}", raw)


def bytes_left(file: BinaryIO) -> int:
    here = file.tell()
    end = file.seek(0, os.SEEK_END)
    file.seek(here)
    return end - here


def check_grid(planes: int, columns: int, rows: int) -> None:
    grid = f"{planes} planes of {columns} × {rows} points"
    if min(planes, columns, rows) < 1:
        raise BadWindFile(f"its header is damaged: it gives {grid}")
    if planes * columns * rows > MAX_POINTS:
        raise BadWindFile(f"it is too large, with {grid}; allowed: {MAX_POINTS:,} points in all")


def read_planes(file: BinaryIO, kind: str, planes: int, per_plane: int) -> NDArray[Any]:
    """The rest of `file` as [plane, value], which must be exactly that many values of `kind`."""
    plane_bytes = per_plane * np.dtype(kind).itemsize
    found, wanted = bytes_left(file), planes * plane_bytes
    if found < wanted:
        raise BadWindFile(
            f"it is cut short: it holds {max(found, 0) // plane_bytes} of its {planes} planes"
        )
    if found > wanted:
        raise BadWindFile(f"it is {found - wanted:,} bytes longer than its {planes} planes")
    return np.frombuffer(file.read(), kind).reshape(planes, per_plane)
