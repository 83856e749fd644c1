"""The built-in turbines. Speeds and torques are those of the rotor shaft."""

from functools import cache, cached_property
from pathlib import Path
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from lidarff.config.base import Section
from lidarff.config.document import read_document
from lidarff.turbine.rotor import Rotor, loads
from lidarff.turbine.steady import OperatingPoint, Ratings, operating_point, rated_wind

DATA = Path(__file__).parent.parent / "data"
TurbineName = Literal["iea15", "nrel5", "nrel5_rosco", "v52"]
Table = tuple[float, ...]


class GainSchedule(Section):
    """Pitch per speed error, by the feedback's own pitch demand."""

    pitch_rad: Table
    proportional_s: Table
    integral: Table


class TorqueCurve(Section):
    """Torque as a function of speed, as in the NREL 5 MW baseline controller."""

    speed_rad_s: Table
    torque_nm: Table


class TorqueTracking(Section):
    """ROSCO's torque PI on the tip-speed ratio, and its minimum pitch by estimated wind."""

    tip_speed_ratio: float
    min_speed_rad_s: float
    max_speed_rad_s: float
    proportional_nm_s: float
    integral_nm: float
    estimator_step_s: float
    wind_m_s: Table
    min_pitch_rad: Table


class Tuning(Section):
    speed_filter_rad_s: float
    speed_filter_damping: float | None = None  # first order without it
    max_pitch_rate_rad_s: float
    constant_power: bool  # above rated wind; otherwise constant torque
    max_torque_nm: float
    max_torque_rate_nm_s: float
    gain_schedule: GainSchedule
    torque: TorqueCurve | TorqueTracking


class TurbineModel(Section):
    title: str
    rotor: str
    radius_m: float
    hub_height_m: float
    inertia_kg_m2: float
    rated_speed_rad_s: float
    rated_power_w: float
    efficiency: float
    tower_frequency_hz: float
    tower_mass_kg: float
    feedback: Tuning

    @cached_property
    def aerodynamics(self) -> Rotor:
        return Rotor.read(self.rotor, self.radius_m)

    @property
    def ratings(self) -> Ratings:
        law, rated = (
            self.feedback.torque,
            (self.rated_power_w / self.efficiency, self.rated_speed_rad_s),
        )
        if isinstance(law, TorqueCurve):
            return Ratings(*rated, torque_curve=(law.speed_rad_s, law.torque_nm))
        speeds = law.min_speed_rad_s, law.max_speed_rad_s
        return Ratings(
            *rated, 1.225, *speeds, law.tip_speed_ratio, None, law.wind_m_s, law.min_pitch_rad
        )

    def operating_point(self, wind_m_s: float) -> OperatingPoint:
        rotor, ratings = self.aerodynamics, self.ratings
        return operating_point(rotor, ratings, wind_m_s, rated_wind(rotor, ratings))

    def loads(self, wind_m_s: float, speed_rad_s: float, pitch_rad: float) -> tuple[float, float]:
        return loads(self.aerodynamics, wind_m_s, speed_rad_s, pitch_rad, 1.225)

    @property
    def rings(self) -> NDArray[np.float64]:
        """In rotor radii: rings that each give an equal share of the torque's response to wind."""
        return np.loadtxt(DATA / f"{self.rotor}_rings.csv", skiprows=1)

    @property
    def rated_torque_nm(self) -> float:
        return self.rated_power_w / self.efficiency / self.rated_speed_rad_s


@cache
def turbine_model(name: TurbineName) -> TurbineModel:
    return TurbineModel.model_validate(read_document(DATA / f"{name}.yaml"))
