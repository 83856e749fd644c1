"""The rotor checks the lidar: how well, how early and how large the preview was.

The rotor's own wind (Held & Mann 2019, equations 14 to 17) comes too late to be fed forward. It
serves only for trust and timing.
"""

import math
from collections import deque
from dataclasses import dataclass

import numpy as np

from lidarff.config import Config
from lidarff.pipeline.blocks import TICK_S, between, clip, low_pass, ramp
from lidarff.signals import Preview, TurbineSignals
from lidarff.turbine import Turbine
from lidarff.turbine.rotor import AIR_DENSITY_KG_M3

CHECK_TICKS = 2
_STEP_S = CHECK_TICKS * TICK_S
_LONGEST_REPORT_GAP_S = 2.5
_LEAST_WIND_SHARE = 0.6  # of rated wind; below it, the check waits
_LAGS = 12  # steps either way
_FIGURES_MEMORY_S = 300.0
_FIGURES_AFTER_S = 60.0
# The harm is the time for which the preview has added to the error instead of lowering it, weighted
# by how much. The trust is lost between these amounts. A healthy two-beam lidar reaches about 13 s.
_POWER_MEMORY_S = 60.0
_CALM_VARIANCE = 0.05  # in (m/s)²; calmer wind gives no evidence either way
_HARM_RANGE_S, _MOST_HARM_S = (21.0, 16.0), 50.0
_LEAST_AGREEMENT = 0.6  # at the best delay; below it, delay and gain mean nothing
_TRIM_TIME_S, _MAX_TRIM_S, _TRIM_REACH_S = 600.0, 3.0, 1.0


@dataclass(slots=True)
class RotorFigures:
    agreement: float = math.nan  # the correlation of the preview with the rotor's wind
    delay: float = math.nan  # how late the preview is
    gain: float = math.nan  # how large it is, over the size that would fit best


class RotorCheck:
    def __init__(self, config: Config, turbine: Turbine) -> None:
        self._anemometer, self._inertia = turbine.anemometer, turbine.inertia_kg_m2
        self._diameter, self._rated = config.turbine.rotor_diameter_m, turbine.rated_wind_m_s
        self._lead_s, self._trims = (
            config.estimator.lead_time_s + TICK_S,
            config.estimator.auto_trim,
        )
        self._density = config.turbine.air_density_kg_m3 or AIR_DENSITY_KG_M3
        self.previews = deque[float](maxlen=math.ceil(self._lead_s / _STEP_S) + 2)
        self.report = (-math.inf, math.nan, math.nan, math.nan)  # time, speed, torque and pitch
        # For the rotor's wind and the preview: a quick and a slow filter, and their differences.
        self.filters: tuple[float, ...] = ()
        self.waves = np.zeros((2, _LAGS + 1))
        self.products = np.zeros(2 * _LAGS + 1)  # of the two waves, by the preview's delay
        self.powers = (0.0, 0.0)
        self.recent_power = self.harm = self.seen_s = 0.0
        self.trim = config.estimator.timing_trim_s
        self.trust, self.figures = 1.0, RotorFigures()

    def pause(self) -> None:
        self.previews.clear()
        self.filters = ()

    def on_tick(
        self, now: float, preview: Preview, turbine: TurbineSignals, reported_at: float
    ) -> None:
        """Call it once in `CHECK_TICKS`, with the signals that were last reported."""
        self.previews.appendleft(preview.wind[0])
        if reported_at == self.report[0] and now - reported_at < _LONGEST_REPORT_GAP_S:
            return
        middle = (reported_at + self.report[0]) / 2
        felt = self._rotor_wind(turbine, reported_at)
        if math.isnan(felt) or preview.mean_wind < _LEAST_WIND_SHARE * self._rated:
            self.filters = self.filters if now - middle < _LONGEST_REPORT_GAP_S else ()
            return
        promised = between(self.previews, (self._lead_s + now - middle) / _STEP_S)
        eddy_s = 4.0 + self._diameter / preview.mean_wind
        felt, promised = self._band_pass(felt, promised, eddy_s)
        self._weigh(felt, promised)
        self._measure(felt, promised)
        # No trim can make a preview earlier for which the lidar leaves no time.
        delay = self.figures.delay
        if self._trims and (delay < 0.0 or (delay > 0.0 and preview.reach_s > _TRIM_REACH_S)):
            self.trim = clip(self.trim + delay * _STEP_S / _TRIM_TIME_S, -_MAX_TRIM_S, _MAX_TRIM_S)

    def _rotor_wind(self, turbine: TurbineSignals, reported_at: float) -> float:
        """Midway between the last two reports, from the aerodynamic torque Q + J dΩ/dt."""
        before = self.report
        self.report = after = reported_at, turbine.rotor_speed, turbine.shaft_torque, turbine.pitch
        seconds = after[0] - before[0]
        if not (
            self._anemometer
            and self._inertia
            and 0.0 < seconds < _LONGEST_REPORT_GAP_S
            and after[2] > 0.0
        ):
            return math.nan
        torque = (after[2] + before[2]) / 2 + self._inertia * (after[1] - before[1]) / seconds
        density = turbine.air_density if turbine.air_density > 0.0 else self._density
        wind = self._anemometer.wind(
            (after[1] + before[1]) / 2, torque, (after[3] + before[3]) / 2, density
        )
        return wind + (0.0 if math.isnan(turbine.nacelle_velocity) else turbine.nacelle_velocity)

    def _band_pass(self, felt: float, promised: float, eddy_s: float) -> tuple[float, float]:
        """Keep the eddies that feedforward acts on: neither the mean, nor the blades' ripple."""
        quick, slow = _STEP_S / (_STEP_S + eddy_s / 8), _STEP_S / (2 * eddy_s)
        a, a_slow, b, b_slow = self.filters or (felt, felt, promised, promised)
        a, b = low_pass(a, felt, quick), low_pass(b, promised, quick)
        a_slow, b_slow = low_pass(a_slow, a, slow), low_pass(b_slow, b, slow)
        self.filters = a, a_slow, b, b_slow
        return a - a_slow, b - b_slow

    def _weigh(self, felt: float, promised: float) -> None:
        """A cumulative sum of the error with the preview, less the error without it."""
        self.seen_s += _STEP_S
        power = felt**2 + promised**2
        self.recent_power = low_pass(
            self.recent_power, power, _STEP_S / min(self.seen_s, _POWER_MEMORY_S)
        )
        if self.recent_power < _CALM_VARIANCE:
            return
        added = (felt - promised) ** 2 - felt**2
        evidence = added / ((self.recent_power + power) / 2)
        self.harm = clip(self.harm + evidence * _STEP_S, 0.0, _MOST_HARM_S)
        self.trust = ramp(self.harm, *_HARM_RANGE_S)

    def _measure(self, felt: float, promised: float) -> None:
        waves, fade = self.waves, 1.0 - _STEP_S / _FIGURES_MEMORY_S
        waves[:, 1:] = waves[:, :-1]
        waves[:, 0] = felt, promised
        self.products *= fade
        self.products[_LAGS:] += promised * waves[0]
        self.products[:_LAGS] += felt * waves[1, :0:-1]
        self.powers = fade * self.powers[0] + felt**2, fade * self.powers[1] + promised**2
        scale = math.sqrt(self.powers[0] * self.powers[1])
        if self.seen_s < _FIGURES_AFTER_S or scale * (1.0 - fade) < _CALM_VARIANCE / 10:
            self.figures = RotorFigures()
            return
        products = self.products.tolist()
        peak = max(products)
        self.figures = RotorFigures(products[_LAGS] / scale)
        if peak > _LEAST_AGREEMENT * scale:
            self.figures.delay = (_vertex(products) - _LAGS) * _STEP_S
            self.figures.gain = self.powers[1] / peak


def _vertex(values: list[float]) -> float:
    """Where the parabola through the largest value and its neighbours peaks."""
    top = values.index(max(values))
    if top in (0, len(values) - 1):
        return top
    before, peak, after = values[top - 1 : top + 2]
    return top + (after - before) / (2 * (2 * peak - before - after))
