"""The `turbine` section."""

from itertools import pairwise
from pathlib import Path
from typing import Annotated, Self

from pydantic import Field, model_validator

from lidarff.config.base import Number, Section

CURVE_COLUMNS = ("wind_m_s", "pitch_deg", "thrust_coefficient")
_DATA = Path(__file__).parents[2] / "model/turbine/data"
BUILT_IN_TABLES = {name: _DATA / f"{name}.txt" for name in ("iea15", "nrel5")}
BUILT_IN_CURVES = {"iea15": _DATA / "iea15_curve.csv"}


class PitchCurve(Section):
    """Pitch by wind speed. Values beyond its ends are held."""

    wind_m_s: tuple[Annotated[Number, Field(ge=0, le=70)], ...] = Field(
        min_length=2, max_length=2000
    )
    pitch_deg: tuple[Annotated[Number, Field(ge=-15, le=90)], ...]

    @model_validator(mode="after")
    def _is_a_curve(self) -> Self:
        counts = {name: len(column) for name, column in self if isinstance(column, tuple)}
        if len(set(counts.values())) > 1:
            lengths = ", ".join(f"{name} has {count}" for name, count in counts.items())
            raise ValueError(f"the columns must be equally long, but {lengths}")
        for low, high in pairwise(self.wind_m_s):
            if high <= low:
                raise ValueError(f"wind_m_s must rise, but {high:g} follows {low:g}")
        return self


class SteadyCurve(PitchCurve):
    """Steady operation by wind speed.

    `rated_wind_m_s` is the one that `lidarff curve` found, so that it stays with its curve.
    """

    thrust_coefficient: tuple[Annotated[Number, Field(ge=0, le=3)], ...]
    rated_wind_m_s: Number | None = Field(None, ge=3, le=30)


Gains = Annotated[tuple[Annotated[Number, Field(ge=-100, le=100)], ...], Field(max_length=1000)]


class SpeedLoop(Section):
    """The feedback's PI, by its pitch demand, and the rest of its loop, for the predictive law."""

    pitch_deg: Gains = Field(min_length=1)
    proportional_s: Gains
    integral: Gains
    filter_rad_s: Number = Field(gt=0, le=1000)
    filter_damping: Number | None = Field(None, gt=0, le=10)
    actuator_hz: Number = Field(1.0, ge=0.1, le=10)
    actuator_damping: Number = Field(0.7, gt=0, le=10)
    constant_power: bool = False
    tower_frequency_hz: Number | None = Field(None, gt=0, le=20)
    tower_mass_kg: Number | None = Field(None, gt=0)
    tower_damping: Number = Field(0.01, ge=0, le=1)
    flap_stiffness_n_m: Number | None = Field(None, gt=0)
    link_delay_s: Number = Field(0.05, ge=0, le=2)

    @property
    def filter_mode(self) -> tuple[float, float]:
        """Its ω and ζ. A first-order filter is given a second pole, at 49 times its corner."""
        if self.filter_damping:
            return self.filter_rad_s, self.filter_damping
        return 7.0 * self.filter_rad_s, 25.0 / 7.0

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if not len(self.pitch_deg) == len(self.proportional_s) == len(self.integral):
            raise ValueError("pitch_deg, proportional_s and integral must be equally long")
        if any(high <= low for low, high in pairwise(self.pitch_deg)):
            raise ValueError("pitch_deg must rise")
        if (self.tower_frequency_hz is None) != (self.tower_mass_kg is None):
            raise ValueError("give both tower_frequency_hz and tower_mass_kg, or neither")
        return self


class Platform(Section):
    """A floating platform's pitching. `lean_deg` is how far the rated thrust leans it."""

    pitch_period_s: Number = Field(28.0, ge=5, le=200)
    lean_deg: Number = Field(5.0, gt=0, le=20)


Axis = Annotated[
    tuple[Annotated[Number, Field(ge=-180, le=180)], ...], Field(min_length=2, max_length=1000)
]


class PerformanceTable(Section):
    """The rotor's coefficients: a row for each tip-speed ratio, and a column for each pitch."""

    tip_speed_ratio: Axis
    pitch_deg: Axis
    power_coefficient: tuple[tuple[float, ...], ...]
    thrust_coefficient: tuple[tuple[float, ...], ...]

    @model_validator(mode="after")
    def _is_a_table(self) -> Self:
        steps = *pairwise((0, *self.tip_speed_ratio)), *pairwise(self.pitch_deg)
        if any(high <= low for low, high in steps):
            raise ValueError("pitch_deg must rise, and tip_speed_ratio must rise from above 0")
        rows, columns = len(self.tip_speed_ratio), len(self.pitch_deg)
        for matrix in (self.power_coefficient, self.thrust_coefficient):
            if [len(row) for row in matrix] != [columns] * rows:
                raise ValueError(f"each coefficient needs {rows} rows of {columns} numbers")
        return self


class TurbineSection(Section):
    rotor_diameter_m: Number = Field(ge=1, le=500)
    hub_height_m: Number = Field(ge=1, le=500)
    steady_curve: SteadyCurve
    rated_wind_m_s: Number | None = Field(None, ge=3, le=30)
    performance_table: PerformanceTable | None = None
    inertia_kg_m2: Number | None = Field(None, gt=0, le=1e10)
    air_density_kg_m3: Number = Field(1.225, ge=0.7, le=1.6)
    rated_speed_rpm: Number | None = Field(None, ge=1, le=500)
    min_pitch: PitchCurve | None = None
    speed_loop: SpeedLoop | None = None
    platform: Platform | None = None

    @model_validator(mode="after")
    def _clears_the_ground(self) -> Self:
        if self.hub_height_m <= self.radius_m:
            raise ValueError(
                f"hub_height_m is {self.hub_height_m:g}, but must exceed half of "
                f"rotor_diameter_m, {self.radius_m:g}, or the blades hit the ground"
            )
        return self

    @property
    def missing_for_model(self) -> list[str]:
        """The keys that the predictive law needs, and that are not given."""
        keys = "performance_table", "inertia_kg_m2", "rated_speed_rpm", "speed_loop"
        missing = [key for key in keys if getattr(self, key) is None]
        if self.speed_loop and not self.speed_loop.tower_frequency_hz:
            missing += ["speed_loop.tower_frequency_hz", "speed_loop.tower_mass_kg"]
        return [f"turbine.{key}" for key in missing]

    @property
    def radius_m(self) -> float:
        return self.rotor_diameter_m / 2
