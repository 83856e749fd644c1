"""The rotor as an anemometer (Held & Mann 2019, equations 14 to 17)."""

import numpy as np
from scipy.interpolate import pchip_interpolate
from scipy.ndimage import map_coordinates

from lidarff.field.periods.resampling import Array
from lidarff.tables.performance import Performance

PITCH_STEP_DEG = 0.25
PITCH_SLACK_DEG = 1.0  # beyond the table's ends, for a sensor's noise at minimum pitch
RATIOS = 400
LOADS = 1500
LOAD_SCALE = 1e-4  # the table is linear in C_p/λ³ below this, and logarithmic above


class RotorAnemometer:
    """Solves C_p(λ, β)/λ³ = 2(Q + JΩ̇)/(ρπR⁵Ω²) for λ, by a table of the inverse.

    The equation has further roots in stall and where the rotor is driven as a fan. The physical
    one lies on the branch through the best C_p, along which more wind gives more torque.
    """

    def __init__(self, table: Performance, radius_m: float, inertia_kg_m2: float) -> None:
        self._radius, self._inertia = radius_m, inertia_kg_m2
        first, last = table.pitch_deg[[0, -1]]
        self._pitch_p = np.linspace(first, last, int((last - first) / PITCH_STEP_DEG) + 2)
        ratio_l = np.geomspace(table.tip_speed_ratio[0], table.tip_speed_ratio[-1], RATIOS)
        power = pchip_interpolate(table.pitch_deg, table.power_lp, self._pitch_p, axis=1)
        power_pl = pchip_interpolate(table.tip_speed_ratio, power, ratio_l, axis=0).T
        load_pl = _stretched(power_pl / ratio_l**3)
        self._load_q = np.linspace(load_pl.min(), load_pl.max(), LOADS)
        self._ratio_pq = np.empty((len(self._pitch_p), LOADS))
        for ratio_q, power_l, load_l in zip(self._ratio_pq, power_pl, load_pl, strict=True):
            branch = _falling_around(load_l, int(np.argmax(power_l)))
            ratio_q[:] = np.interp(-self._load_q, -load_l[branch], ratio_l[branch], np.nan, np.nan)

    def __call__(
        self, step_s: float, speed: Array, torque: Array, pitch: Array, density: float
    ) -> Array:
        """The rotor-effective wind ΩR/λ from evenly sampled series in SI units; NaN off the table.

        Ω̇ is a central difference, which passes little noise and has no lag.
        """
        speed = np.where(speed > 0, speed, np.nan)
        aerodynamic = torque + self._inertia * np.gradient(speed, step_s)
        load = _stretched(2 * aerodynamic / (density * np.pi * self._radius**5 * speed**2))
        pitch_deg = np.degrees(pitch)
        on_table = np.clip(pitch_deg, *self._pitch_p[[0, -1]])
        on_table[np.abs(on_table - pitch_deg) > PITCH_SLACK_DEG] = np.nan
        place = np.nan_to_num([_index(self._pitch_p, on_table), _index(self._load_q, load)], nan=-1)
        ratio = map_coordinates(self._ratio_pq, place, order=1, cval=np.nan)
        return np.asarray(speed * self._radius / ratio)


def _stretched(load: Array) -> Array:
    return np.asarray(np.arcsinh(load / LOAD_SCALE))


def _index(axis: Array, values: Array) -> Array:
    return np.asarray((values - axis[0]) / (axis[-1] - axis[0]) * (len(axis) - 1))


def _falling_around(values: Array, index: int) -> slice:
    """The longest stretch through `index` along which `values` falls."""
    turns = np.flatnonzero(np.diff(values) >= 0)
    return slice(
        turns[turns < index].max(initial=-1) + 1, turns[turns >= index].min(initial=len(values)) + 1
    )
