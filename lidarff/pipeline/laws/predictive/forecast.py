"""The wind over the plan's horizon: the preview as far as it is trusted, and the rotor's own."""

import math
from typing import NamedTuple

import numpy as np

from lidarff.model.turbine.rotor import Array
from lidarff.pipeline.blocks import TICK_S, clip, low_pass, ramp
from lidarff.pipeline.laws.predictive.observer import MIN_WIND, Observed
from lidarff.pipeline.laws.predictive.planner import STAGES, USUAL_S
from lidarff.pipeline.laws.predictive.settings import Settings

EDDY_S = 8.0  # how long the rotor stays in wind that the preview did not show
# The trust in a last preview ends in this time if the lidar is silent or has warned of such a gust.
COASTING_S, WARNING = 12.0, 1.05
# Wind that is about to arrive was seen long ago. So its preview may be revised by only this share
# of the mean wind in a second. That grows with the square of the time ahead, over this time.
REVISION, REVISION_S = 0.02, 0.7
# The preview ceases to count as it promises these shares of the wind that the rotor does not feel.
FALSE_LULL, FALSE_GUST = (-0.06, -0.02), (0.12, 0.04)


class Previewed(NamedTuple):
    """What the law takes from the lidar. The last three are of the wind that is at the rotor."""

    wind_h: Array
    trust: float
    wind: float  # at the end of this tick
    change: float  # during this tick
    bias: float  # how much more the rotor has lately felt


def previewed(
    settings: Settings, last: Previewed, wind_h: Array, trust: float, observed: Observed
) -> Previewed:
    """The preview begins a lead time ahead, so the wind of this moment is on its way there."""
    ahead_h, earned = settings.preview_s, trust
    if last.trust > 0.0:
        foreseen_h = np.interp(ahead_h + TICK_S, ahead_h, last.wind_h)
        if math.isnan(wind_h[0]) or foreseen_h[0] > WARNING * observed.wind:
            trust = max(trust, last.trust - TICK_S / COASTING_S)
        most_h = REVISION * TICK_S * observed.mean_wind * (1.0 + (ahead_h / REVISION_S) ** 2)
        revision_h = np.clip(wind_h - foreseen_h, -most_h, most_h)
        wind_h = foreseen_h + earned / trust * revision_h if earned else foreseen_h
    if trust == 0.0 or observed.settling_s or math.isnan(last.wind):
        return Previewed(wind_h, trust, float(wind_h[0]), 0.0, observed.wind - float(wind_h[0]))
    change = float((wind_h[0] - last.wind) * TICK_S / ahead_h[0])
    bias = low_pass(last.bias, observed.wind - last.wind, TICK_S / USUAL_S)
    return Previewed(wind_h, trust, last.wind + change, change, bias)


def forecast(settings: Settings, lidar: Previewed, observed: Observed) -> Array:
    """By stage, from the end of this tick. With no trust, the wind returns to its mean."""
    expected_k, expected_now = np.full(STAGES, observed.mean_wind), observed.mean_wind
    if lidar.trust > 0.0:
        times = np.append(0.0, settings.preview_s - TICK_S + 1e-6)
        seen_k = np.interp(settings.time_k, times, np.append(lidar.wind, lidar.wind_h))
        heeded = lidar.trust * kept_promise(settings, lidar.wind + lidar.bias, observed)
        expected_k += heeded * (seen_k + lidar.bias - observed.mean_wind)
        expected_now += heeded * (lidar.wind + lidar.bias - observed.mean_wind)
    unforeseen_k = (observed.wind - expected_now) * np.exp(-settings.time_k / EDDY_S)
    return np.asarray(np.maximum(expected_k + unforeseen_k, MIN_WIND))


def kept_promise(settings: Settings, promised: float, observed: Observed) -> float:
    """From 0 to 1. A true preview is smooth, so it lies between the mean wind and the rotor's."""
    felt, mean = observed.wind, observed.mean_wind
    unfelt = promised - clip(promised, min(felt, mean), max(felt, mean))
    share = unfelt / max(mean, settings.rated_wind)
    return ramp(share, *FALSE_LULL) * ramp(share, *FALSE_GUST)
