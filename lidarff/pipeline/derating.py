"""Curtailment and air density, as a change of the wind at which the steady curve is read."""

import math

from lidarff.model.turbine import Turbine
from lidarff.model.turbine.model import equivalent_wind
from lidarff.model.turbine.rotor import AIR_DENSITY_KG_M3
from lidarff.pipeline.blocks import TICK_S, low_pass
from lidarff.signals import TurbineSignals

_GAIN = TICK_S / 10.0  # the turbine takes about this long to follow a step of either signal


class Derating:
    def __init__(self, turbine: Turbine) -> None:
        self._turbine = turbine
        self.load = math.nan  # the share of rated power, over the share of the curve's density

    def on_tick(self, turbine: TurbineSignals) -> None:
        load = turbine.power_share if turbine.power_share >= 0.0 else 1.0
        if turbine.air_density > 0.0:
            load *= self._turbine.air_density_kg_m3 / turbine.air_density
        self.load = load if math.isnan(self.load) else low_pass(self.load, load, _GAIN)

    def equivalent(self, wind: float) -> float:
        """The wind that needs the same pitch at rated power and the curve's density."""
        if math.isnan(self.load) or self.load == 1.0:
            return wind
        return equivalent_wind(wind, self._turbine.rated_wind_m_s, self.load, AIR_DENSITY_KG_M3)
