"""The wind over the plan's horizon: the preview as far as it is trusted, and the rotor's own."""

import math
from typing import NamedTuple

import numpy as np

from lidarff.model.turbine.rotor import Array
from lidarff.pipeline.blocks import TICK_S, clip, low_pass, ramp
from lidarff.pipeline.laws.predictive.observer import MIN_WIND, Observed
from lidarff.pipeline.laws.predictive.planner import STAGES, USUAL_S
from lidarff.pipeline.laws.predictive.settings import Settings

# How long the rotor stays in unforeseen wind. A preview shows slow eddies, and misses quick ones.
EDDY_S, MISSED_EDDY_S = 8.0, 4.0
# The trust in a last preview ends in this time if the lidar is silent or has warned of such a gust.
COASTING_S, WARNING = 12.0, 1.05
# Wind that is about to arrive was seen long ago. So its preview may be revised by only this share
# of the mean wind in a second. That grows with the square of the time ahead, over this time.
REVISION, REVISION_S = 0.02, 0.7
# A true preview is smooth, so it lies between the mean wind and the rotor's. It ceases to count as
# it leaves that range by these shares of the wind. A gust gets some time, since it may be early.
FALSE_LULL, FALSE_GUST, MAX_UNFELT = (-0.11, -0.06), (0.08, 0.03), 0.1
# The observer follows no preview into a lull this deep, or a false one would confirm itself.
DEEP_LULL = (-0.2, -0.1)
OUTDATED_BIAS, OUTDATED_S = (0.08, 0.12), 2.0  # of the wind, which the rotor no longer confirms
DEEPER_S = 8.0  # a lull this far ahead may be twice as deep. Any deeper is a front, which is slow.


class Previewed(NamedTuple):
    """What the law takes from the lidar. The last four are of the wind that is at the rotor."""

    wind_h: Array
    trust: float
    wind: float  # at the end of this tick
    change: float  # during this tick, as far as the observer may take it over
    bias: float  # how much more the rotor has lately felt
    unfelt: float  # a gust that it promised in vain, lagged by the wind's time for a rotor radius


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
        revision_h = np.minimum(np.maximum(wind_h - foreseen_h, -most_h), most_h)
        wind_h = foreseen_h + earned / trust * revision_h if earned else foreseen_h
    felt, mean = observed.wind, observed.mean_wind
    if trust == 0.0 or observed.settling_s or math.isnan(last.wind):
        return Previewed(wind_h, trust, float(wind_h[0]), 0.0, felt - float(wind_h[0]), 0.0)
    change = float((wind_h[0] - last.wind) * TICK_S / ahead_h[0])
    scale = wind_scale(settings, observed)
    bias = learned_bias(last.bias, felt - last.wind, scale)
    excess = clip((last.wind + bias - max(felt, mean)) / scale, 0.0, MAX_UNFELT)
    unfelt = low_pass(last.unfelt, excess, TICK_S * scale / settings.by_tick.rotor.radius_m)
    depth = (last.wind + bias - (mean if change < 0.0 else felt)) / scale
    return Previewed(
        wind_h, trust, last.wind + change, change * ramp(depth, *DEEP_LULL), bias, unfelt
    )


def learned_bias(bias: float, error: float, scale: float) -> float:
    """A large bias is a fault's, and ends as suddenly as it came. So it is soon given up."""
    confirmed = clip(error, min(bias, 0.0), max(bias, 0.0))
    haste = ramp(abs(bias - confirmed) / scale, *OUTDATED_BIAS) * TICK_S / OUTDATED_S
    return low_pass(low_pass(bias, confirmed, haste), error, TICK_S / USUAL_S)


def wind_scale(settings: Settings, observed: Observed) -> float:
    return max(observed.mean_wind, settings.rated_wind)


def heed(lidar: Previewed) -> float:
    """From 0 to 1: the trust, unless the preview promises a gust that does not come."""
    return lidar.trust * ramp(lidar.unfelt, *FALSE_GUST)


def forecast(settings: Settings, lidar: Previewed, observed: Observed) -> Array:
    """By stage, from the end of this tick. With no trust, the wind returns to its mean."""
    felt, mean, promised = observed.wind, observed.mean_wind, lidar.wind + lidar.bias
    expected_k, expected_now, heeded = np.full(STAGES, mean), mean, 0.0
    if lidar.trust > 0.0:
        times = np.append(0.0, settings.preview_s - TICK_S + 1e-6)
        seen_k = np.interp(settings.time_k, times, np.append(lidar.wind, lidar.wind_h)) + lidar.bias
        lull_k = np.append(promised, seen_k) - min(felt, mean)
        deepest = float(np.min(lull_k / (1.0 + np.append(0.0, settings.time_k) / DEEPER_S)))
        heeded = heed(lidar) * ramp(deepest / wind_scale(settings, observed), *FALSE_LULL)
        expected_k += heeded * (seen_k - mean)
        expected_now += heeded * (promised - mean)
    lasting_s = low_pass(EDDY_S, MISSED_EDDY_S, heeded)
    unforeseen_k = (felt - expected_now) * np.exp(-settings.time_k / lasting_s)
    return np.asarray(np.maximum(expected_k + unforeseen_k, MIN_WIND))
