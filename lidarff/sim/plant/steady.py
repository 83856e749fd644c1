"""Where a built-in turbine and its feedback come to rest in a steady, uniform wind."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from lidarff.config.turbine import SteadyCurve
from lidarff.sim.plant.rotor import lookup
from lidarff.sim.plant.turbines import TorqueTracking, TurbineModel

CUT_IN_M_S = 3.0


@dataclass(frozen=True)
class OperatingPoint:
    wind_m_s: float
    speed_rad_s: float
    pitch_rad: float
    torque_nm: float
    thrust_n: float


def operating_point(turbine: TurbineModel, wind_m_s: float) -> OperatingPoint:
    loads, rated = turbine.aerodynamics.loads, turbine.rated_speed_rad_s
    pitch = _min_pitch(turbine, wind_m_s)

    def surplus(pitch: float) -> float:
        return loads(wind_m_s, rated, pitch)[0] - turbine.rated_torque_nm

    # In a storm the blades are stalled at low pitch, so the search starts from the best pitch.
    best = max(np.arange(pitch, math.radians(30), 0.01), key=surplus)
    if surplus(best) > 0 and (surplus(pitch) > 0 or wind_m_s > 15):
        speed, pitch = rated, brentq(surplus, best, math.pi / 2)
    else:
        speed = _speed_below_rated(turbine, wind_m_s, pitch)
    return OperatingPoint(wind_m_s, speed, pitch, *loads(wind_m_s, speed, pitch))


def steady_curve(turbine: TurbineModel) -> SteadyCurve:
    """Pitch and thrust for a configuration, to 30 m/s, in finer steps just above rated wind."""
    winds = np.arange(5, 20, 0.01)
    rated_w = 0.9999 * turbine.rated_power_w / turbine.efficiency
    points = (operating_point(turbine, wind) for wind in winds)
    rated = next(p.wind_m_s for p in points if p.torque_nm * p.speed_rad_s >= rated_w) - 0.01
    above = rated + np.array([0, 0.2, 0.5, 1])
    grid = np.r_[np.arange(CUT_IN_M_S, rated - 0.1), above, np.arange(round(rated + 2), 31)]
    curve = [operating_point(turbine, round(wind, 2)) for wind in grid.tolist()]
    scale = turbine.aerodynamics.force_scale
    return SteadyCurve(
        wind_m_s=tuple(p.wind_m_s for p in curve),
        pitch_deg=tuple(round(math.degrees(p.pitch_rad), 2) for p in curve),
        thrust_coefficient=tuple(round(p.thrust_n / scale / p.wind_m_s**2, 3) for p in curve),
    )


def _min_pitch(turbine: TurbineModel, wind_m_s: float) -> float:
    law = turbine.feedback.torque
    if isinstance(law, TorqueTracking):
        return lookup(law.wind_m_s, law.min_pitch_rad, wind_m_s)
    return 0.0


def _speed_below_rated(turbine: TurbineModel, wind_m_s: float, pitch_rad: float) -> float:
    law = turbine.feedback.torque
    if isinstance(law, TorqueTracking):
        wanted = law.tip_speed_ratio * wind_m_s / turbine.radius_m
        return min(max(wanted, law.min_speed_rad_s), law.max_speed_rad_s)

    def surplus(speed: float) -> float:
        driving = turbine.aerodynamics.loads(wind_m_s, speed, pitch_rad)[0]
        return driving - lookup(law.speed_rad_s, law.torque_nm, speed)

    low, high = law.speed_rad_s[0], turbine.rated_speed_rad_s
    return float(brentq(surplus, low, high)) if surplus(low) > 0 else low
