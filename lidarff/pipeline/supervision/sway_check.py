"""Whether the nacelle moves as the thrust pushes it.

The support's first mode obeys x'' + ω²x = ω²cT, with the compliance c and the thrust T. So for its
velocity v, with the low-pass filter L = ω²/(s² + 2ζωs + ω²) and the notch N = 1 − 2ζ/ω · sL:

    N v = sL cT

Both sides pass the notch once more, since the blades' passing drives the resonance too.
"""

import math

from lidarff.config import Config
from lidarff.model.turbine import Turbine
from lidarff.pipeline.blocks import TICK_S, low_pass
from lidarff.pipeline.laws.predictive.model import Pair, follow
from lidarff.pipeline.laws.predictive.settings import transition
from lidarff.pipeline.supervision.relations import AGREES, UNCLEAR

_DAMPING, _SMOOTHING_S, _SETTLING_PERIODS = 0.7, 1.0, 1.5
_MEMORY_S = 5.0  # plus one period of the mode
_STILL = 0.0007  # of the rated deflection times ω. Slower motion proves nothing.
_CORRELATED = 0.5  # below this, motion that is too large may come from waves
_LARGEST_RATIO = 4.0  # of one side to the other
_FINDING = 0.3  # at a correlation of −1


class SwayCheck:
    def __init__(self, config: Config, turbine: Turbine) -> None:
        """If the configuration does not tell how the nacelle should move, any motion agrees."""
        given, loop, thrust = config.turbine, config.turbine.speed_loop, turbine.rough_thrust_n
        rad_s, compliance = 1.0, math.nan
        if loop and loop.tower_frequency_hz and loop.tower_mass_kg and turbine.rotor:
            rad_s = math.tau * loop.tower_frequency_hz
            compliance = 1.0 / (loop.tower_mass_kg * rad_s**2)
            if platform := given.platform:
                rad_s = math.tau / platform.pitch_period_s
                compliance = given.hub_height_m * math.radians(platform.lean_deg) / thrust
        self._rad_s, self._compliance = rad_s, compliance
        self._transition = transition(rad_s, _DAMPING, TICK_S)
        self._gain = TICK_S / (_MEMORY_S + math.tau / rad_s)
        self._still = _STILL * thrust * compliance * rad_s
        self.filters: list[Pair] = [(math.nan, 0.0)] * 4  # each is one L
        self.running_s = 0.0
        self.measured = self.pushed = math.nan  # the equation's two sides
        self.measured_power = self.pushed_power = self.product = 0.0

    def finding(self) -> float:
        """From the two sides' correlation and sizes. Nothing is clear while nothing pushes."""
        measured, pushed = math.sqrt(self.measured_power), math.sqrt(self.pushed_power)
        if not pushed > self._still:
            return AGREES if math.isnan(self._compliance) else UNCLEAR
        if measured < pushed / _LARGEST_RATIO:
            return _FINDING
        correlation = self.product / (measured * pushed)
        is_too_large = correlation > _CORRELATED and self.product > _LARGEST_RATIO * pushed**2
        return _FINDING * correlation * (correlation if is_too_large else -abs(correlation))

    def on_tick(self, velocity: float, thrust: float) -> None:
        """NaN starts the filters anew, and their first swing is not counted."""
        steady, self.running_s = thrust * self._compliance, self.running_s + TICK_S
        if math.isnan(self.measured + self.pushed):
            self.filters = [(velocity, 0.0), (velocity, 0.0), (steady, 0.0), (0.0, 0.0)]
            self.measured_power = self.pushed_power = self.product = 0.0
            self.measured = self.pushed = self.running_s = 0.0
        measured = self._notched(1, self._notched(0, velocity))
        pushed = self._notched(3, self._rate(2, steady))
        self.measured = low_pass(self.measured, measured, TICK_S / _SMOOTHING_S)
        self.pushed = low_pass(self.pushed, pushed, TICK_S / _SMOOTHING_S)
        if self.running_s > _SETTLING_PERIODS * math.tau / self._rad_s:
            self.measured_power = low_pass(self.measured_power, self.measured**2, self._gain)
            self.pushed_power = low_pass(self.pushed_power, self.pushed**2, self._gain)
            self.product = low_pass(self.product, self.measured * self.pushed, self._gain)

    def _rate(self, index: int, value: float) -> float:
        """sL, in the mean over the tick."""
        before = self.filters[index]
        self.filters[index] = after = follow(self._transition, before, value)
        return (after[0] - before[0]) / TICK_S

    def _notched(self, index: int, value: float) -> float:
        return value - 2 * _DAMPING / self._rad_s * self._rate(index, value)
