"""How quickly, and which way, the wind travels: one misfit over the signed speed of travel.

A *pace* is the inverse of that speed, in seconds a metre. It is negative for wind that goes upwind.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lidarff.model.turbine.rotor import Array
from lidarff.pipeline.blocks import RETUNE_TICKS, ramp

_PACES = 33
# When the timing is right, a witness's wind differs from the gate's by this much, and by another
# such error after this time.
_ERROR_M_S, _ERROR_S = 0.3, 0.5
GUST_WINDOW_S, GATES_WINDOW_S = 10.0, 30.0
# Between gates, the paces are these multiples of the mean wind's. The last is its reverse.
_MULTIPLES = np.append(np.geomspace(0.5, 2.0, _PACES), -1.0)
# Another speed replaces the mean wind as its misfit falls between these shares of the mean wind's.
_CLEARLY_BETTER = (0.3, 0.15)
_LEAST_MISFIT = 4.0  # it keeps calm wind from proving anything


class Track(NamedTuple):
    """The wind that has passed one place, newest first."""

    distance_m: float  # ahead of the rotor
    age_t: Array
    wind_t: Array
    probe_width_m: float = 0.0  # of a continuous-wave probe


def misfit(seen: Track, witness: Track, pace_s: Array, window_s: float) -> Array:
    """χ² of the witness's recent wind against the `seen` wind, carried to it at each pace."""
    recent = witness.age_t.searchsorted(window_s)
    if not recent:
        return np.zeros(len(pace_s))
    error_st = carried(seen, witness.distance_m, pace_s, -witness.age_t[:recent])
    error_st -= witness.wind_t[:recent]
    variance_s = (error_st**2).sum(1) / recent - (error_st.sum(1) / recent) ** 2  # less any offset
    return np.asarray(window_s / _ERROR_S / _ERROR_M_S**2 * variance_s)


def between_gates(tracks: Sequence[Track], mean_wind: float) -> tuple[float, float]:
    """The speed of travel, and the evidence from −1 to 1 that the wind comes from the far gate."""
    if len(tracks) < 2:
        return mean_wind, 0.0
    far, near = tracks
    near = Track(near.distance_m, near.age_t[::RETUNE_TICKS], near.wind_t[::RETUNE_TICKS])
    misfit_s = misfit(far, near, _MULTIPLES[:, None] / mean_wind, GATES_WINDOW_S) + _LEAST_MISFIT
    best, downwind, upwind = misfit_s[:-1].argmin(), misfit_s[_PACES // 2], misfit_s[-1]
    clearly = ramp(misfit_s[best] / downwind, *_CLEARLY_BETTER)
    speed = mean_wind + clearly * (mean_wind / _MULTIPLES[best] - mean_wind)
    return float(speed), float((upwind - downwind) / (upwind + downwind))


def expected_wind(
    seen: Track, witnesses: Sequence[Track], speeds: tuple[float, float], time_t: Array
) -> Array:
    """The wind at the rotor at these times from now, averaged over the `speeds` by likelihood."""
    pace_s = np.linspace(1 / speeds[0], 1 / speeds[1], _PACES)[:, None]
    misfit_s = np.zeros(_PACES)
    for each in witnesses:  # a gate must still remember the gust when that reaches the rotor
        window_s = 2 * GUST_WINDOW_S if each.distance_m else GUST_WINDOW_S
        own_s = misfit(seen, each, pace_s, window_s)
        misfit_s += own_s / max(own_s.min() * _ERROR_S / window_s, 1.0)  # a poor fit counts less
    likelihood_s = np.exp((misfit_s.min() - misfit_s) / 2)
    return np.asarray(np.average(carried(seen, 0.0, pace_s, time_t), 0, likelihood_s))


def carried(seen: Track, distance_m: float, pace_s: Array, time_t: Array) -> Array:
    """The wind that reaches `distance_m`, with most of the probe's averaging undone.

    A probe of Rayleigh length z passes exp(−kz) of a wave. Readings that are its width 2z apart
    multiply that by 2 − cos 2kz. The product is above 0.85 up to kz = 1, and never above 1.
    """

    def after(way_m: float) -> Array:
        return np.asarray(np.interp(way_m * pace_s - time_t, seen.age_t, seen.wind_t))

    way_m, width_m = seen.distance_m - distance_m, seen.probe_width_m
    if not width_m:
        return after(way_m)
    return 2 * after(way_m) - (after(way_m - width_m) + after(way_m + width_m)) / 2
