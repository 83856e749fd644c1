"""The whole configuration, and the checks that span its sections."""

from typing import Literal, Self

import numpy as np
from pydantic import ValidationInfo, ValidatorFunctionWrapHandler, field_validator, model_validator

from lidarff.config.base import Section
from lidarff.config.geometry import Geometry
from lidarff.config.migration import Displaced
from lidarff.config.retired import notice
from lidarff.config.sections.campaign import Campaign
from lidarff.config.sections.control import Estimator, Feedforward, Supervision
from lidarff.config.sections.daemon import Daemon
from lidarff.config.sections.feed import LiveFeed
from lidarff.config.sections.gateway import Gateway
from lidarff.config.sections.inflow import Inflow
from lidarff.config.sections.lidar import Lidar
from lidarff.config.sections.logs import Logs
from lidarff.config.sections.site import SiteSection
from lidarff.config.sections.turbine import TurbineSection
from lidarff.config.sections.turbulence import FROM_CLASS, Turbulence, with_iec_defaults


class Config(Section):
    """A validated, immutable configuration. Its attributes are the keys of the file."""

    version: Literal[2]
    lidar: Lidar
    turbine: TurbineSection
    turbulence: Turbulence
    site: SiteSection = SiteSection()
    estimator: Estimator = Estimator()
    feedforward: Feedforward = Feedforward()
    supervision: Supervision = Supervision()
    inflow: Inflow = Inflow()
    campaign: Campaign = Campaign()
    daemon: Daemon = Daemon()
    logs: Logs = Logs()
    feed: LiveFeed = LiveFeed()
    gateway: Gateway = Gateway()
    _displaced: Displaced = Displaced()

    @property
    def law(self) -> Literal["static", "predictive"]:
        """Unless a law is named, it is the predictive one wherever the turbine is described."""
        is_static = self.feedforward.law == "static" or self.turbine.missing_for_model
        return "static" if is_static else "predictive"

    @property
    def retirement_notice(self) -> str | None:
        """What its file's user must know, if that names the scheduled law or a part of it."""
        retired, missing = self._displaced.retired, self.turbine.missing_for_model
        is_chosen = self.feedforward.law == "static"
        return notice(retired, self.law, [] if is_chosen else missing) if retired else None

    @field_validator("turbulence", mode="wrap")
    @classmethod
    def _iec_defaults(
        cls, section: object, build: ValidatorFunctionWrapHandler, info: ValidationInfo
    ) -> Turbulence:
        """What the class fills in counts as not given, so a saved file still follows its class."""
        turbine = info.data.get("turbine")
        built: Turbulence = build(
            with_iec_defaults(section, turbine.hub_height_m if turbine else 60.0)
        )
        if isinstance(section, dict):
            filled = [key for key in FROM_CLASS if section.get(key) is None]
            built.model_fields_set.difference_update(filled)
        return built

    @model_validator(mode="after")
    def _sources_fit_the_lidar(self) -> Self:
        if self.feed.modbus is not None:
            self.feed.modbus.check_fits(self.lidar)
        numbers, count = self.logs.beams, len(self.lidar.beams)
        if numbers is not None and not len(numbers) == len(set(numbers)) == count:
            raise ValueError(
                f"logs.beams is {list(numbers)}; give {count} different numbers, one for each of "
                "lidar.beams"
            )
        return self

    @model_validator(mode="after")
    def _law_has_its_model(self) -> Self:
        if self.feedforward.law == "predictive" and (missing := self.turbine.missing_for_model):
            raise ValueError(
                f"feedforward.law is predictive, which needs {', '.join(missing)}. "
                "`lidarff init` takes them from a deck"
            )
        return self

    @model_validator(mode="after")
    def _possible_geometry(self) -> Self:
        focus_bgi = Geometry.of(self.lidar).focus_bgi
        key = "ranges_m" if self.lidar.ranges_m else "planes_m"
        faults = {
            "is not ahead of the rotor; lengthen it, or move lidar.position_m upwind": (
                focus_bgi[..., 0] >= 0
            ),
            "is below the ground; shorten it, raise the beam, or check turbine.hub_height_m": (
                focus_bgi[..., 2] <= -self.turbine.hub_height_m
            ),
        }
        for fault, found_bg in faults.items():
            for beam, gate in np.argwhere(found_bg):
                raise ValueError(
                    f"lidar.{key}[{gate}] is {self.lidar.gates_m[gate]:g}: "
                    f"on lidar.beams[{beam}] that point {fault}"
                )
        return self
