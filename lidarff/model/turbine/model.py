"""A configured turbine, and the one place that decides its rated wind."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from lidarff.config import Config
from lidarff.config.sections.turbine import SteadyCurve
from lidarff.model.turbine.rotor import AIR_DENSITY_KG_M3, Anemometer, Array, Rotor

FINE_PITCH_DEG = 0.1  # pitch within this of its minimum counts as not yet pitching
LEVEL = 0.9  # a thrust that starts lower than this share of its peak is still rising
MAX_SHAVING_DEG = 10.0
PLATEAU = 0.98  # of the peak thrust
RATED_TORQUE_COEFFICIENT, RATED_THRUST_COEFFICIENT = 0.06, 0.7  # of any rotor, to about a fifth


@dataclass(frozen=True, eq=False)
class Turbine:
    """The steady curve by wind speed (v) in SI units, and the rotor where its table is known."""

    wind_v: Array
    pitch_v: Array
    fine_pitch: float
    rated_wind_m_s: float
    inertia_kg_m2: float | None
    rotor: Rotor | None
    anemometer: Anemometer | None
    air_density_kg_m3: float
    rated_speed_rad_s: float  # NaN if it is not known
    rough_torque_nm: float  # about the rated torque, from the rotor's size alone
    rough_thrust_n: float

    @classmethod
    def of(cls, config: Config) -> Self:
        given = config.turbine
        curve, table = given.steady_curve, given.performance_table
        rotor = Rotor.of(table, given.radius_m) if table else None
        rated_wind = stated_rated_wind(config) or curve.wind_m_s[rated_index(curve)]
        force_n = 0.5 * given.air_density_kg_m3 * math.pi * (given.radius_m * rated_wind) ** 2
        return cls(
            np.array(curve.wind_m_s),
            np.radians(curve.pitch_deg),
            math.radians(min(curve.pitch_deg)),
            rated_wind,
            given.inertia_kg_m2,
            rotor,
            Anemometer(rotor) if rotor else None,
            given.air_density_kg_m3,
            (given.rated_speed_rpm or math.nan) * math.pi / 30,
            RATED_TORQUE_COEFFICIENT * force_n * given.radius_m,
            RATED_THRUST_COEFFICIENT * force_n,
        )

    def steady_pitch(
        self, wind: float, power_share: float = 1.0, air_density: float = AIR_DENSITY_KG_M3
    ) -> float:
        wind = equivalent_wind(wind, self.rated_wind_m_s, power_share, air_density)
        return float(np.interp(wind, self.wind_v, self.pitch_v))

    def wind_series(
        self, step_s: float, speed: Array, shaft_torque: Array, pitch: Array, density: float
    ) -> Array:
        """The rotor's wind from evenly sampled series. Ω̇ is a central difference, with no lag."""
        assert self.anemometer is not None and self.inertia_kg_m2 is not None
        torque = shaft_torque + self.inertia_kg_m2 * np.gradient(speed, step_s)
        rows = zip(speed.tolist(), torque.tolist(), pitch.tolist(), strict=True)
        return np.array([self.anemometer.wind(*row, density) for row in rows])


def equivalent_wind(wind: float, rated_wind: float, power_share: float, density: float) -> float:
    """The wind at which the steady curve has the pitch for this share of power in this air.

    Rated wind moves with the cube root of share over density. The curve moves with it, and by less
    in high wind, where the pitch mostly follows the angle of the inflow. The exponent is a fit to
    the reference turbines' tables, which it meets within 0.7° down to 40 % of rated power.
    """
    moved = rated_wind * math.pow(max(power_share, 0.01) * AIR_DENSITY_KG_M3 / density, 1 / 3)
    if wind <= moved:
        return wind * (rated_wind / moved)
    return wind + (rated_wind - moved) * math.pow(moved / wind, 0.25)


def stated_rated_wind(config: Config) -> float | None:
    """The key's, or else the one that `lidarff curve` kept."""
    return config.turbine.rated_wind_m_s or config.turbine.steady_curve.rated_wind_m_s


def pitching_index(curve: SteadyCurve) -> int:
    """The last point before the blades start to pitch out."""
    pitch = np.array(curve.pitch_deg)
    return int(np.flatnonzero(pitch <= pitch.min() + FINE_PITCH_DEG)[-1])


def rated_index(curve: SteadyCurve) -> int:
    """The point at which rated power is reached, judged from the curve alone.

    That is where the blades start to pitch, unless they do so to shave the thrust's peak. Then the
    thrust stays level for two points or more, and rated wind is where it starts to fall.
    """
    first, wind = pitching_index(curve), np.array(curve.wind_m_s)
    thrust = (np.array(curve.thrust_coefficient) * wind**2)[first:]
    last = first + int(np.flatnonzero(thrust >= PLATEAU * thrust.max())[-1])
    is_long = last >= first + 2 and wind[last] - wind[first + 1] >= 0.25
    is_shaving = curve.pitch_deg[last] - curve.pitch_deg[first] < MAX_SHAVING_DEG
    is_level = thrust[min(1, last - first)] >= LEVEL * thrust.max()
    return last if is_long and is_level and is_shaving and last < len(wind) - 1 else first
