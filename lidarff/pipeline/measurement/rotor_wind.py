"""The wind that the rotor feels (Held & Mann 2019, equations 14 to 17)."""

import math

from lidarff.model.turbine import Turbine
from lidarff.signals import TurbineSignals

LONGEST_REPORT_GAP_S = 2.5  # reports that are further apart give no rate of change


def relative_wind(
    turbine: Turbine, before: TurbineSignals, after: TurbineSignals, seconds: float
) -> float:
    """Midway between two reports, from the aerodynamic torque Q + J dΩ/dt. NaN if it is unknown.

    The nacelle's velocity is still to be added.
    """
    anemometer, inertia = turbine.anemometer, turbine.inertia_kg_m2
    if not (anemometer and inertia and 0.0 < seconds < LONGEST_REPORT_GAP_S):
        return math.nan
    speed, pitch = (after.rotor_speed + before.rotor_speed) / 2, (after.pitch + before.pitch) / 2
    torque = (after.shaft_torque + before.shaft_torque) / 2
    torque += inertia * (after.rotor_speed - before.rotor_speed) / seconds
    return anemometer.wind(speed, torque, pitch, turbine.density(after.air_density))
