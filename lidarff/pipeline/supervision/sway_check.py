"""Whether the nacelle moves as the thrust pushes it.

The support's first mode obeys x'' + ω²x = ω²cT, with the compliance c and the thrust T. So its
velocity v without its resonance is the rate of cT, and no error of ω can spoil the comparison:

    (s² + ω²)/D · v = ω²s/D · cT,   D = s² + 2ζωs + ω²
"""

import math
from typing import Self

from lidarff.pipeline.blocks import TICK_S, low_pass
from lidarff.pipeline.laws.predictive.model import Pair, follow
from lidarff.pipeline.laws.predictive.settings import transition
from lidarff.pipeline.parts import Parts

_DAMPING, _SMOOTHING_S = 0.7, 1.0
_MEMORY_S = 10.0  # plus one period of the mode
_STILL = 0.003  # of the rated deflection times ω. Slower motion proves nothing.
_LARGEST_RATIO = 4.0  # of one side to the other


class SwayCheck:
    def __init__(self, parts: Parts, rad_s: float, compliance: float) -> None:
        self._rad_s, self._compliance = rad_s, compliance
        self._transition = transition(rad_s, _DAMPING, TICK_S)
        self._gain = TICK_S / (_MEMORY_S + math.tau / rad_s)
        self._still = _STILL * parts.turbine.rough_thrust_n * compliance * rad_s
        self.resonance: Pair = math.nan, 0.0  # ω²/D of the velocity
        self.deflection: Pair = math.nan, 0.0  # ω²/D of cT
        self.running_s = 0.0
        self.measured = self.pushed = 0.0  # the equation's two sides
        self.measured_power = self.pushed_power = self.product = 0.0

    @classmethod
    def of(cls, parts: Parts) -> Self | None:
        """None if the configuration does not tell how the nacelle should move."""
        given, loop = parts.config.turbine, parts.config.turbine.speed_loop
        if not (loop and loop.tower_frequency_hz and loop.tower_mass_kg and parts.turbine.rotor):
            return None
        if platform := given.platform:
            lean_m = given.hub_height_m * math.radians(platform.lean_deg)
            rad_s = math.tau / platform.pitch_period_s
            return cls(parts, rad_s, lean_m / parts.turbine.rough_thrust_n)
        rad_s = math.tau * loop.tower_frequency_hz
        return cls(parts, rad_s, 1.0 / (loop.tower_mass_kg * rad_s**2))

    def agreement(self) -> float:
        """The two sides' correlation. It is −1 for a wrong size, and 0 while nothing pushes."""
        measured, pushed = math.sqrt(self.measured_power), math.sqrt(self.pushed_power)
        if pushed < self._still:
            return 0.0
        if measured < pushed / _LARGEST_RATIO or self.product > _LARGEST_RATIO * pushed**2:
            return -1.0
        return self.product / (measured * pushed)

    def on_tick(self, velocity: float, thrust: float) -> None:
        """NaN starts the filters anew, and their first swing is not counted."""
        steady, self.running_s = thrust * self._compliance, self.running_s + TICK_S
        if math.isnan(self.deflection[0] + self.resonance[0]):
            self.resonance, self.deflection, self.running_s = (velocity, 0.0), (steady, 0.0), 0.0
            self.measured_power = self.pushed_power = self.product = 0.0
            self.measured = self.pushed = 0.0
        self.resonance = follow(self._transition, self.resonance, velocity)
        self.deflection = follow(self._transition, self.deflection, steady)
        notched = velocity - 2 * _DAMPING / self._rad_s * self.resonance[1]
        self.measured = low_pass(self.measured, notched, TICK_S / _SMOOTHING_S)
        self.pushed = low_pass(self.pushed, self.deflection[1], TICK_S / _SMOOTHING_S)
        if self.running_s > math.tau / self._rad_s and not math.isnan(notched + steady):
            self.measured_power = low_pass(self.measured_power, self.measured**2, self._gain)
            self.pushed_power = low_pass(self.pushed_power, self.pushed**2, self._gain)
            self.product = low_pass(self.product, self.measured * self.pushed, self._gain)
