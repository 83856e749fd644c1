"""The static law: the changes of the steady pitch, times the authority, washed out."""

import math
from typing import NamedTuple

import numpy as np

from lidarff.config import Config
from lidarff.model.physics.timing import shaping_lag
from lidarff.model.turbine import Turbine
from lidarff.pipeline.blocks import TICK_S, clip, look_up, low_pass, ramp
from lidarff.pipeline.laws.shaping import Pair, notch, plan, smooth
from lidarff.signals import Preview, TurbineSignals

# The authority and the wash-out time grow from rated wind, and are whole at this multiple of it.
CLEAR_OF_RATED = 1.3
# They follow a rising mean wind with this lag. A front that ends near rated wind sets the PI
# ringing, and the part of it that could be fed forward would only keep that up.
SETTLING_S = 6.0
RELEASE_S = 5.0  # the shortest wash-out time
# A feedback this close to its minimum pitch can no longer take a positive β_FF back.
SATURATED = math.radians(0.1)


class StaticSettings(NamedTuple):
    lag_s: float  # of the optional filters
    curve_wind: tuple[float, ...]
    curve_pitch: tuple[float, ...]
    rated_wind: float
    fine_pitch: float
    clear_pitch: float  # above fine pitch, in wind that is clear of rated
    washout_s: float
    max_step: float
    smoothing_s: float
    notch_hz: float
    still_path: tuple[float, ...]  # a 0 for each tick that the look-ahead spans


# The smoothing's stages, the notch's memory, and the planner's wanted path and last plan.
Filters = tuple[Pair, Pair, tuple[float, ...], float]


class StaticState(NamedTuple):
    rate: float
    unlimited: float  # the goal for β_FF
    aimed: float  # the curve's pitch at the last preview
    filters: Filters


def settings_of(config: Config, turbine: Turbine) -> StaticSettings:
    given, lag_s = config.feedforward, shaping_lag(config)
    fine_pitch = float(turbine.pitch_v.min())
    return StaticSettings(
        lag_s,
        *curve_above_rated(turbine, math.radians(given.max_slope_deg_per_m_s)),
        turbine.rated_wind_m_s,
        fine_pitch,
        max(turbine.steady_pitch(CLEAR_OF_RATED * turbine.rated_wind_m_s) - fine_pitch, 1e-3),
        given.washout_s,
        math.radians(given.max_rate_deg_s) * TICK_S,
        config.feedforward.smoothing_s,
        given.notch_hz or 0.0,
        (0.0,) * (2 * round(given.lookahead_s / TICK_S) + 1),
    )


def curve_above_rated(
    turbine: Turbine, max_slope: float
) -> tuple[tuple[float, ...], tuple[float, ...]]:
    """Winds from rated on, and the steady pitch's rise from there, with a limited slope.

    The true slope is infinite at rated wind, where it would turn noise into pitch travel.
    """
    wind = np.append(
        turbine.rated_wind_m_s, turbine.wind_v[turbine.wind_v > turbine.rated_wind_m_s]
    )
    rise = np.diff(np.interp(wind, turbine.wind_v, turbine.pitch_v))
    pitch = np.cumsum(np.clip(rise, 0.0, max_slope * np.diff(wind)))
    return tuple(wind.tolist()), (0.0, *pitch.tolist())


def start(settings: StaticSettings, pitch_ff: float) -> StaticState:
    return StaticState(0.0, pitch_ff, math.nan, at_rest(settings))


def restart(settings: StaticSettings, state: StaticState, wind: float) -> StaticState:
    aimed = look_up(settings.curve_wind, settings.curve_pitch, wind)
    return state._replace(aimed=aimed, filters=at_rest(settings))


def at_rest(settings: StaticSettings) -> Filters:
    return (0.0, 0.0), (0.0, 0.0), settings.still_path, 0.0


def settled_wind(last: float, mean_wind: float) -> float:
    """The mean wind for `wind_factor`, one tick after it was `last`, which may be NaN."""
    return low_pass(last, mean_wind, TICK_S / SETTLING_S) if mean_wind > last else mean_wind


def wind_factor(settings: StaticSettings, mean_wind: float) -> float:
    """Near rated wind, a PI that schedules its gains on its own demand would ring."""
    if math.isnan(mean_wind):
        return 0.0
    return ramp(mean_wind, settings.rated_wind, CLEAR_OF_RATED * settings.rated_wind)


def tick(
    settings: StaticSettings,
    state: StaticState,
    preview: Preview,
    authority: float,
    turbine: TurbineSignals,
) -> StaticState:
    _, unlimited, aimed_before, filters = state
    wind = look_up(preview.ahead_s, preview.wind, settings.lag_s)
    aimed = look_up(settings.curve_wind, settings.curve_pitch, wind)
    change = aimed - aimed_before
    if settings.lag_s:
        filters, change = shape(settings, filters, change)
    change *= authority
    unlimited = wash_out(settings, unlimited, aimed, 1, preview.mean_wind, turbine) + change
    rate = clip(change, -settings.max_step, settings.max_step) / TICK_S
    return StaticState(rate, unlimited, aimed, filters)


def hold(
    settings: StaticSettings,
    state: StaticState,
    ticks: int,
    mean_wind: float,
    turbine: TurbineSignals,
) -> StaticState:
    unlimited = wash_out(settings, state.unlimited, state.aimed, ticks, mean_wind, turbine)
    return StaticState(0.0, unlimited, state.aimed, state.filters)


def shape(settings: StaticSettings, filters: Filters, change: float) -> tuple[Filters, float]:
    """Smoothing, the notch and the look-ahead. The preview is taken their lag further ahead."""
    stages, memory, wanted, planned = filters
    stages = smooth(stages, change, settings.smoothing_s)
    change = stages[1]
    if settings.notch_hz:
        memory, change = notch(memory, change, settings.notch_hz)
    if len(wanted) > 1:
        wanted = wanted[1:] + (wanted[-1] + change,)  # noqa: RUF005  numba cannot unpack a tuple
        before, planned = planned, plan(wanted, settings.max_step)
        change = planned - before
    return (stages, memory, wanted, planned), change


def wash_out(
    settings: StaticSettings,
    pitch_ff: float,
    aimed: float,
    ticks: int,
    mean_wind: float,
    turbine: TurbineSignals,
) -> float:
    """Hand the slow part of β_FF over to the feedback, and the sooner, the nearer rated wind is.

    A positive β_FF gives way when the feedback is at its stop. A negative one stays while the
    feedback is high, or the end of a front would meet more pitch.
    """
    spare, factor = turbine.pitch_feedback - settings.fine_pitch, wind_factor(settings, mean_wind)
    if pitch_ff > 0.0:
        factor = 0.0 if spare < SATURATED else factor
    elif math.isnan(spare):  # in a lull, the sum would sink far below the stop
        factor = 0.0 if aimed == 0.0 else factor
    else:
        factor = max(factor, ramp(spare, 0.0, settings.clear_pitch))
    washout_s = RELEASE_S + factor * (settings.washout_s - RELEASE_S)
    return pitch_ff * math.exp(-ticks * TICK_S / washout_s)
