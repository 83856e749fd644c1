"""The wind over the plan's horizon: the preview as far as it is trusted, and the rotor's own."""

import math
from typing import NamedTuple

import numpy as np

from lidarff.model.turbine.rotor import Array
from lidarff.pipeline.blocks import TICK_S, low_pass
from lidarff.pipeline.laws.predictive.observer import MIN_WIND, Observed
from lidarff.pipeline.laws.predictive.planner import STAGES, USUAL_S
from lidarff.pipeline.laws.predictive.settings import Settings

EDDY_S = 8.0  # how long the rotor stays in wind that the preview did not show


class Previewed(NamedTuple):
    """What the lidar says of the wind that is at the rotor."""

    wind: float  # at the end of this tick
    change: float  # during this tick
    bias: float  # how much more the rotor has lately felt


def previewed(
    settings: Settings, last: Previewed, preview_h: Array, trust: float, observed: Observed
) -> Previewed:
    """The preview begins a lead time ahead, so the wind of this moment is on its way there."""
    if trust == 0.0 or observed.settling_s or math.isnan(last.wind):
        return Previewed(float(preview_h[0]), 0.0, observed.wind - float(preview_h[0]))
    change = float((preview_h[0] - last.wind) * TICK_S / settings.preview_s[0])
    bias = low_pass(last.bias, observed.wind - last.wind, TICK_S / USUAL_S)
    return Previewed(last.wind + change, change, bias)


def forecast(
    settings: Settings, lidar: Previewed, preview_h: Array, trust: float, observed: Observed
) -> Array:
    """By stage, from the end of this tick. With no trust, the wind returns to its mean."""
    expected_k, expected_now = np.full(STAGES, observed.mean_wind), observed.mean_wind
    if trust > 0.0:
        times = np.append(0.0, settings.preview_s - TICK_S + 1e-6)
        seen_k = np.interp(settings.time_k, times, np.append(lidar.wind, preview_h))
        expected_k += trust * (seen_k + lidar.bias - observed.mean_wind)
        expected_now += trust * (lidar.wind + lidar.bias - observed.mean_wind)
    unforeseen_k = (observed.wind - expected_now) * np.exp(-settings.time_k / EDDY_S)
    wind_k: Array = np.maximum(expected_k + unforeseen_k, MIN_WIND)
    return wind_k
