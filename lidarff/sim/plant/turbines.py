"""A turbine's description for the built-in plant. Speeds and torques are the rotor shaft's."""

from functools import cache, cached_property
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
import yaml
from pydantic import AfterValidator, Field, model_validator

from lidarff.config.base import Number, Section
from lidarff.config.document import read_document
from lidarff.config.sections.turbine import PerformanceTable
from lidarff.config.validate import validate
from lidarff.io.atomic import write_file
from lidarff.model.turbine.rotor import AIR_DENSITY_KG_M3, Rotor
from lidarff.model.turbine.steady import Ratings, rated_wind, steady_points
from lidarff.sim.plant.dynamics import LEVER_RADII

DATA = Path(__file__).parent.parent / "data"
HEADING = "# A turbine for lidarff's built-in plant."
TurbineName = Literal["iea15", "nrel5", "nrel5_rosco", "v52"]


def _rising(axis: tuple[float, ...]) -> tuple[float, ...]:
    if any(high <= low for low, high in pairwise(axis)):
        raise ValueError("must rise")
    return axis


Positive = Annotated[Number, Field(gt=0)]
Column = Annotated[tuple[Number, ...], Field(min_length=2, max_length=1000)]
RisingColumn = Annotated[Column, AfterValidator(_rising)]


class _Columns(Section):
    @model_validator(mode="after")
    def _equally_long(self) -> Self:
        if len({len(value) for _, value in self if isinstance(value, tuple)}) > 1:
            raise ValueError("its lists must be equally long")
        return self


class GainSchedule(_Columns):
    """Pitch per speed error, by the feedback's own pitch demand."""

    pitch_rad: RisingColumn
    proportional_s: Column
    integral: Column


class TorqueCurve(_Columns):
    """Torque as a function of speed, as in the NREL 5 MW baseline controller."""

    speed_rad_s: RisingColumn
    torque_nm: Column


class TorqueTracking(_Columns):
    """ROSCO's torque PI on the tip-speed ratio, its smoother, and its minimum pitch by wind."""

    tip_speed_ratio: Positive
    reference: Literal["wind", "power"] = "wind"
    min_speed_rad_s: Number = Field(ge=0)
    max_speed_rad_s: Positive
    proportional_nm_s: Number
    integral_nm: Number
    estimator_step_s: Positive
    estimator_inertia_kg_m2: Positive | None = None
    wind_filter_rad_s: Positive = 0.20944
    smoother_filter_rad_s: Positive = 0.6283
    smoother_pitch_gain: Number = 1.0
    smoother_power_gain: Number = 0.05
    wind_m_s: RisingColumn
    min_pitch_rad: Column


class FeedbackTuning(Section):
    speed_filter_rad_s: Positive
    speed_filter_damping: Positive | None = None  # first order without it
    max_pitch_rate_rad_s: Positive
    constant_power: bool  # above rated wind; otherwise constant torque
    max_torque_nm: Positive
    max_torque_rate_nm_s: Positive
    gain_schedule: GainSchedule
    torque: TorqueTracking | TorqueCurve


class TurbineModel(Section):
    """docs/simulation.md explains the keys."""

    version: Literal[1] = 1
    title: str = Field(max_length=200)
    generic: bool = False
    notes: tuple[str, ...] = ()
    radius_m: Number = Field(ge=0.5, le=250)
    hub_height_m: Number = Field(ge=1, le=500)
    inertia_kg_m2: Positive
    rated_speed_rad_s: Number = Field(gt=0, le=50)
    rated_power_w: Positive
    efficiency: Number = Field(gt=0, le=1)
    air_density_kg_m3: Number = Field(AIR_DENSITY_KG_M3, ge=0.7, le=1.6)
    dynamic_inflow: bool = True
    tower_base_m: Number = 0.0
    tower_frequency_hz: Number = Field(gt=0, le=20)
    tower_mass_kg: Positive
    tower_damping: Number = Field(0.01, ge=0, le=1)
    tower_slope: Number = Field(1.6, ge=0, le=5)
    flap_frequency_hz: Number = Field(gt=0, le=50)
    flap_mass_kg: Positive
    rigid_tower: bool = False
    rigid_blades: bool = False
    actuator_hz: Number = Field(1.0, ge=0.1, le=10)
    actuator_damping: Positive = 0.7
    min_pitch_rad: Number = Field(0.0, ge=-0.3, le=0.6)
    ring_radii: tuple[Annotated[Number, Field(ge=0, le=1)], ...] = Field(
        min_length=1, max_length=50
    )
    feedback: FeedbackTuning
    rotor: Literal["iea15", "nrel5"] | PerformanceTable

    @model_validator(mode="after")
    def _stands_up(self) -> Self:
        if self.hub_height_m <= max(self.radius_m, self.tower_base_m):
            raise ValueError("hub_height_m must exceed radius_m and tower_base_m")
        if self.tower_mass_kg <= self.flapping_mass_kg:
            raise ValueError(
                f"tower_mass_kg holds the rotor too, so it must exceed {self.flapping_mass_kg:.0f}"
            )
        return self

    @property
    def flapping_mass_kg(self) -> float:
        """The three blades' share of `tower_mass_kg`, as they sway and nod with the tower."""
        slope_rad_m = self.tower_slope / (self.hub_height_m - self.tower_base_m)
        return 3 * self.flap_mass_kg * (1 + (slope_rad_m * LEVER_RADII * self.radius_m) ** 2 / 2)

    @property
    def flap_stiffness_n_m(self) -> float:
        """Of the three blades together."""
        return 3 * self.flap_mass_kg * (2 * np.pi * self.flap_frequency_hz) ** 2

    @cached_property
    def aerodynamics(self) -> Rotor:
        make = Rotor.read if isinstance(self.rotor, str) else Rotor.of
        return make(self.rotor, self.radius_m)  # type: ignore[arg-type]

    @property
    def rings(self) -> np.ndarray:
        """In rotor radii: rings that each give an equal share of the torque's response to wind."""
        return np.array(self.ring_radii)

    @property
    def ratings(self) -> Ratings:
        law, power = self.feedback.torque, self.rated_power_w / self.efficiency
        if isinstance(law, TorqueCurve):
            below_rated: dict[str, Any] = {"torque_curve": (law.speed_rad_s, law.torque_nm)}
        else:
            below_rated = {
                "min_speed_rad_s": law.min_speed_rad_s,
                "max_tracking_rad_s": law.max_speed_rad_s,
                "tip_speed_ratio": law.tip_speed_ratio,
                "min_pitch_at_m_s": law.wind_m_s,
                "min_pitch_rad": law.min_pitch_rad,
            }
        return Ratings(power, self.rated_speed_rad_s, self.air_density_kg_m3, **below_rated)

    def turbine_section(self) -> dict[str, Any]:
        """The `turbine` section of a configuration for this turbine, as plain data."""
        wind, pitch, thrust = np.array(steady_points(self.aerodynamics, self.ratings)).T
        return {
            "rotor_diameter_m": 2 * self.radius_m,
            "hub_height_m": self.hub_height_m,
            "rated_wind_m_s": rated_wind(self.aerodynamics, self.ratings),
            "inertia_kg_m2": self.inertia_kg_m2,
            "steady_curve": {
                "wind_m_s": wind.round(2).tolist(),
                "pitch_deg": pitch.round(3).tolist(),
                "thrust_coefficient": thrust.clip(0, 3).round(4).tolist(),
            },
            "performance_table": self.model_dump(mode="json", include={"rotor"})["rotor"],
        }

    def controller_keys(self) -> dict[str, Any]:
        """The keys of a configuration's `turbine` section that describe the feedback."""
        tuning, gains, ratings = self.feedback, self.feedback.gain_schedule, self.ratings
        winds = ratings.min_pitch_at_m_s if len(ratings.min_pitch_at_m_s) > 1 else (0.0, 30.0)
        loop = {
            "pitch_deg": np.degrees(gains.pitch_rad).round(3).tolist(),
            "proportional_s": list(gains.proportional_s),
            "integral": list(gains.integral),
            "filter_rad_s": tuning.speed_filter_rad_s,
            "filter_damping": tuning.speed_filter_damping,
            "actuator_hz": round(self.actuator_hz, 4),
            "actuator_damping": self.actuator_damping,
            "constant_power": tuning.constant_power,
            "tower_frequency_hz": self.tower_frequency_hz,
            "tower_mass_kg": self.tower_mass_kg,
            "tower_damping": self.tower_damping,
            "flap_stiffness_n_m": round(self.flap_stiffness_n_m, -2),
        }
        return {
            "rated_speed_rpm": round(self.rated_speed_rad_s * 30 / np.pi, 3),
            "min_pitch": {
                "wind_m_s": list(winds),
                "pitch_deg": np.degrees([ratings.min_pitch(u) for u in winds]).round(2).tolist(),
            },
            "speed_loop": {key: value for key, value in loop.items() if value is not None},
        }

    def save(self, path: Path) -> None:
        data = self.model_dump(mode="json", exclude_none=True)
        text = yaml.safe_dump(data, sort_keys=False, default_flow_style=None, width=100)
        write_file(path, f"{HEADING} Its keys are in docs/simulation.md.\n{text}")


def read_turbine(path: Path) -> TurbineModel:
    return validate(TurbineModel, read_document(path), str(path))


@cache
def turbine_model(name: TurbineName) -> TurbineModel:
    return read_turbine(DATA / f"{name}.yaml")
