"""Steady rotor aerodynamics from a table of coefficients."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from pathlib import Path

import numpy as np

AIR_DENSITY_KG_M3 = 1.225
MIN_WIND_M_S = 0.1


def locate(axis: Sequence[float], x: float) -> tuple[int, float]:
    """The interval of `axis` that holds `x`, and how far along it. The ends are held."""
    index = bisect_right(axis, x) - 1
    if index < 0:
        return 0, 0.0
    if index >= len(axis) - 1:
        return len(axis) - 2, 1.0
    return index, (x - axis[index]) / (axis[index + 1] - axis[index])


def lookup(axis: Sequence[float], values: Sequence[float], x: float) -> float:
    """Linear interpolation of one number, several times quicker than numpy's."""
    index, share = locate(axis, x)
    return values[index] + share * (values[index + 1] - values[index])


class Rotor:
    """Torque ½ρπR³ C_q(λ, β) v² and thrust ½ρπR² C_t(λ, β) v², with λ = ΩR/v."""

    def __init__(self, table: Path, radius_m: float) -> None:
        ratio, pitch_deg, torque, thrust = np.loadtxt(table, delimiter=",", skiprows=1).T
        self._ratios: list[float] = np.unique(ratio).tolist()
        self._pitches: list[float] = np.radians(np.unique(pitch_deg)).tolist()
        # One complex number holds both coefficients, so that they share an interpolation.
        self._table: list[list[complex]] = (
            (torque + 1j * thrust).reshape(len(self._ratios), -1).tolist()
        )
        self.radius_m = radius_m
        self.force_scale = 0.5 * AIR_DENSITY_KG_M3 * math.pi * radius_m**2

    def loads(self, wind_m_s: float, speed_rad_s: float, pitch_rad: float) -> tuple[float, float]:
        """Torque in N m and thrust in N."""
        wind_m_s = max(wind_m_s, MIN_WIND_M_S)
        i, s = locate(self._ratios, speed_rad_s * self.radius_m / wind_m_s)
        j, p = locate(self._pitches, pitch_rad)
        low, high = self._table[i], self._table[i + 1]
        slow = low[j] + p * (low[j + 1] - low[j])
        both = slow + s * (high[j] + p * (high[j + 1] - high[j]) - slow)
        force = self.force_scale * wind_m_s * wind_m_s
        return force * self.radius_m * both.real, force * both.imag
