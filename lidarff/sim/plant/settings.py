"""The `plant` and `operation` sections of a scenario."""

import math
from pathlib import Path
from typing import Literal, get_args

from pydantic import Field, ValidationInfo, field_validator

from lidarff.config.base import Number, Section
from lidarff.config.sections.lidar import TYPICAL_BLOCKAGE
from lidarff.errors import InputError
from lidarff.sim.plant.supervisor import Procedures
from lidarff.sim.plant.turbines import TurbineModel, TurbineName, read_turbine, turbine_model


class Operation(Section):
    """What the turbine does besides producing. Times count from the end of `settle_s`."""

    start_s: Number | None = Field(None, ge=0)
    stop_s: Number | None = Field(None, ge=0)
    grid_loss_s: Number | None = Field(None, ge=0)
    trip_speed_ratio: Number | None = Field(1.3, gt=1, le=3)
    normal_rate_deg_s: Number = Field(1.0, ge=0.1, le=30)
    reaction_s: Number = Field(0.2, ge=0, le=10)

    @property
    def events(self) -> dict[str, float]:
        """The times that are given, by their keys."""
        return self.model_dump(include={"start_s", "stop_s", "grid_loss_s"}, exclude_none=True)

    def procedures(self, settle_s: float) -> Procedures:
        return Procedures(
            **{key: float(settle_s + at_s) for key, at_s in self.events.items()},
            trip_from_s=float(settle_s),
            trip_speed_ratio=float(self.trip_speed_ratio or math.inf),
            reaction_s=float(self.reaction_s),
            normal_rate=math.radians(self.normal_rate_deg_s),
        )


class PlantSettings(Section):
    model: TurbineName | TurbineModel | None = None
    step_s: Number = Field(0.05, ge=0.005, le=0.1)
    actuator_hz: Number | None = Field(None, ge=0.1, le=10)
    max_pitch_rate_deg_s: Number | None = Field(None, ge=0.1, le=30)
    air_density_kg_m3: Number | None = Field(None, ge=0.7, le=1.6)
    power_share: Number = Field(1.0, ge=0.2, le=1)
    blockage: Number = Field(TYPICAL_BLOCKAGE, ge=0, le=0.9)
    path: Literal["demand", "integrator"] = "demand"
    weighting: Literal["blades", "disc"] = "blades"
    azimuth_deg: Number = Field(0.0, ge=0, lt=360)  # of the first blade as the run begins

    @field_validator("model", mode="before")
    @classmethod
    def _read_description(cls, model: object, info: ValidationInfo) -> object:
        """The scenario holds the file's numbers, so that workers and stored runs need no file."""
        if not isinstance(model, str) or model in get_args(TurbineName):
            return model
        if not (path := Path(info.context or ".", Path(model).expanduser())).is_file():
            names = ", ".join(get_args(TurbineName))
            raise ValueError(f"allowed: {names}, or the file of a turbine from `lidarff init`")
        try:
            return read_turbine(path)
        except InputError as error:
            raise ValueError(str(error)) from None

    def turbine(self) -> TurbineModel:
        assert self.model is not None
        turbine = turbine_model(self.model) if isinstance(self.model, str) else self.model
        turbine.aerodynamics  # noqa: B018  the copy shares it
        feedback = turbine.feedback
        if self.max_pitch_rate_deg_s is not None:
            limit = math.radians(self.max_pitch_rate_deg_s)
            feedback = feedback.model_copy(update={"max_pitch_rate_rad_s": limit})
        actuator_hz = self.actuator_hz or turbine.actuator_hz
        return turbine.model_copy(update={"feedback": feedback, "actuator_hz": actuator_hz})
