"""The wind that the rotor feels (Held & Mann 2019, equations 14 to 17)."""

import math

from lidarff.model.turbine import Turbine
from lidarff.model.turbine.rotor import loads
from lidarff.pipeline.blocks import low_pass
from lidarff.signals import TurbineSignals

LONGEST_REPORT_GAP_S = 2.5  # reports that are further apart give no rate of change
_SMOOTHING_S = 0.25


def wind_and_thrust(
    turbine: Turbine, before: TurbineSignals, after: TurbineSignals, seconds: float
) -> tuple[float, float]:
    """Midway between two reports, from the aerodynamic torque Q + J dΩ/dt. NaN if unknown.

    The wind is relative to the moving nacelle.
    """
    rotor, anemometer, inertia = turbine.rotor, turbine.anemometer, turbine.inertia_kg_m2
    if not (rotor and anemometer and inertia and 0.0 < seconds < LONGEST_REPORT_GAP_S):
        return math.nan, math.nan
    speed, pitch = (after.rotor_speed + before.rotor_speed) / 2, (after.pitch + before.pitch) / 2
    torque = (after.shaft_torque + before.shaft_torque) / 2
    torque += inertia * (after.rotor_speed - before.rotor_speed) / seconds
    density = after.air_density if after.air_density > 0.0 else turbine.air_density_kg_m3
    wind = anemometer.wind(speed, torque, pitch, density)
    return wind, float(loads(rotor, wind, speed, pitch, density)[1]) if wind > 0.0 else math.nan


class SmoothedRotor:
    """The drivetrain's ringing drowns dΩ/dt between two ticks, so all signals pass two filters."""

    def __init__(self, turbine: Turbine) -> None:
        self._turbine = turbine
        self.halfway = self.signals = TurbineSignals()  # after the first filter, and after both
        self.wind = self.thrust = math.nan

    def on_report(self, reported: TurbineSignals, seconds: float) -> None:
        """`seconds` have passed since the last report, or 0 if there is none to go on from."""
        before, gain = self.signals, seconds / (seconds + _SMOOTHING_S) or 1.0
        self.halfway = smoothed(self.halfway, reported, gain)
        self.signals = smoothed(before, self.halfway, gain)
        self.wind, self.thrust = wind_and_thrust(self._turbine, before, self.signals, seconds)


def smoothed(output: TurbineSignals, signals: TurbineSignals, gain: float) -> TurbineSignals:
    pairs = zip(output[1:], signals[1:], strict=True)
    values = [new if math.isnan(old) else low_pass(old, new, gain) for old, new in pairs]
    return TurbineSignals(signals.enabled, *values)
