"""The static law: the changes of the steady pitch, times the authority, washed out."""

import math
from typing import NamedTuple

import numpy as np

from lidarff.config import Config
from lidarff.config.sections.control import Feedforward
from lidarff.model.physics.timing import shaping_lag
from lidarff.model.turbine import Turbine
from lidarff.pipeline.blocks import TICK_S, clip, look_up, low_pass, ramp
from lidarff.pipeline.laws.shaping import Filters, Pair, at_rest, shape
from lidarff.signals import TurbineSignals

# The authority and the wash-out time grow from rated wind, and are whole at this multiple of it.
CLEAR_OF_RATED = 1.3
# They follow a rising mean wind with this lag. A front that ends near rated wind sets the PI
# ringing, and the part of it that could be fed forward would only keep that up.
SETTLING_S = 6.0
RELEASE_S = 5.0  # the shortest wash-out time
# A feedback this close to its minimum pitch can no longer take a positive β_FF back.
SATURATED = math.radians(0.1)


class Settings(NamedTuple):
    given: Feedforward
    lag_s: float  # of the optional filters. The preview is taken that much further ahead.
    curve: tuple[list[float], list[float]]  # winds from rated on, and the steady pitch's rise
    rated_wind: float
    fine_pitch: float
    clear_pitch: float  # above fine pitch, in wind that is clear of rated


class State(NamedTuple):
    filters: Filters
    unlimited: float = 0.0  # the goal for β_FF
    aimed: float = math.nan  # the curve's pitch at the last preview
    rate: float = 0.0


def settings_of(config: Config, turbine: Turbine) -> Settings:
    """The curve's slope is limited. At rated wind it is infinite, and would amplify noise."""
    given, rated, fine = config.feedforward, turbine.rated_wind_m_s, turbine.fine_pitch
    wind = np.append(rated, turbine.wind_v[turbine.wind_v > rated])
    rise = np.diff(np.interp(wind, turbine.wind_v, turbine.pitch_v))
    pitch = np.cumsum(np.clip(rise, 0.0, math.radians(given.max_slope_deg_per_m_s) * np.diff(wind)))
    clear_pitch = max(turbine.steady_pitch(CLEAR_OF_RATED * rated) - fine, 1e-3)
    curve = wind.tolist(), [0.0, *pitch.tolist()]
    return Settings(given, shaping_lag(config), curve, rated, fine, clear_pitch)


def restart(settings: Settings, state: State, wind: float) -> State:
    return state._replace(aimed=look_up(*settings.curve, wind), filters=at_rest(settings.given))


def settled_wind(last: float, mean_wind: float) -> float:
    """The mean wind for `wind_factor`, one tick after it was `last`, which may be NaN."""
    return low_pass(last, mean_wind, TICK_S / SETTLING_S) if mean_wind > last else mean_wind


def wind_factor(settings: Settings, mean_wind: float) -> float:
    """Near rated wind, a PI that schedules its gains on its own demand would ring."""
    return ramp(mean_wind / settings.rated_wind, 1.0, CLEAR_OF_RATED) if mean_wind > 0.0 else 0.0


def tick(
    settings: Settings, state: State, winds: Pair, authority: float, turbine: TurbineSignals
) -> State:
    """The `winds` are the preview after `lag_s`, and the mean wind."""
    aimed = look_up(*settings.curve, winds[0])
    filters, change = shape(settings.given, state.filters, aimed - state.aimed)
    held = hold(settings, state._replace(aimed=aimed), 1, winds[1], turbine)
    max_rate = math.radians(settings.given.max_rate_deg_s)
    rate = clip(authority * change / TICK_S, -max_rate, max_rate)
    return State(filters, held.unlimited + authority * change, aimed, rate)


def hold(
    settings: Settings, state: State, ticks: int, mean_wind: float, turbine: TurbineSignals
) -> State:
    """Hand the slow part of β_FF over to the feedback, and the sooner, the nearer rated wind is.

    A positive β_FF gives way when the feedback is at its stop. A negative one stays while the
    feedback is high, or the end of a front would meet more pitch.
    """
    spare = turbine.pitch_feedback - max(settings.fine_pitch, turbine.min_pitch)
    factor = wind_factor(settings, mean_wind)
    if state.unlimited > 0.0:
        factor = 0.0 if spare < SATURATED else factor
    elif math.isnan(spare):  # in a lull, the sum would sink far below the stop
        factor = 0.0 if state.aimed == 0.0 else factor
    else:
        factor = max(factor, ramp(spare, 0.0, settings.clear_pitch))
    washout_s = RELEASE_S + factor * (settings.given.washout_s - RELEASE_S)
    unlimited = state.unlimited * math.exp(-ticks * TICK_S / washout_s)
    return State(state.filters, unlimited, state.aimed)
