"""The scheduled law: feedforward at every wind at which the blades pitch, and relief.

β_FF is the sum of three parts: one that follows the preview, `relief`, and the tower's `damper`.
All are scheduled on the wind of the last seconds, because a turbine crosses rated wind many times
in ten minutes.
"""

import math
from typing import NamedTuple

import numpy as np

from lidarff.config import Config
from lidarff.model.turbine import Turbine
from lidarff.pipeline.blocks import TICK_S, Line, clip, look_up, low_pass, ramp, toward
from lidarff.pipeline.laws import static
from lidarff.pipeline.laws.damper import (
    DamperSettings,
    Sway,
    damper_of,
    damping_pitch,
    no_sway,
    swayed,
)
from lidarff.pipeline.laws.relief import (
    LEAVE_S,
    Relief,
    ReliefSettings,
    given_back,
    left,
    no_relief,
    relieve,
    with_offset,
)
from lidarff.pipeline.laws.static import RELEASE_S, Filters, StaticSettings, at_rest, shape
from lidarff.signals import Preview, TurbineSignals

# In multiples of rated wind.
HIGH_WIND = 1.6  # from here on, the settings for high wind apply
NEAR_RATED = 0.4  # the anticipation ends this far from rated wind
RELIEF_WINDS = (0.6, 0.75)  # below these, the feedback only follows its minimum pitch
BIAS_WINDS = (HIGH_WIND, 1.2)  # above these, the feedback's gains are gentle without a bias

LEVEL_S = 15.0
FELT_S = 5.0  # about the lag of a controller's own estimate of the wind
UNREST_S = 60.0
STANDING_BACK = (0.15, 0.0)  # of the authority
MAX_BIAS = math.radians(4.0)
SATURATED = (math.radians(1.0), math.radians(0.1))  # above the minimum pitch

ByWind = tuple[float, float]  # at rated wind and below, and in high wind


class ScheduledSettings(NamedTuple):
    ahead_s: tuple[float, ...]  # now, the aim's, and the anticipation's
    lag_s: float
    common: StaticSettings  # the curve, the filters and the limits
    gain: ByWind
    curve_shift: float
    anticipation: float
    washout_s: ByWind
    bias: float
    release_s: float
    relief_share: ByWind
    relief: ReliefSettings
    damper: DamperSettings
    floor_wind: tuple[float, ...]
    floor_pitch: tuple[float, ...]


class RecentWind(NamedTuple):
    level: float  # everything is scheduled on it
    felt: float  # what the controller has felt
    unrest: float  # how far the steady pitch usually is from that at the level


class ScheduledState(NamedTuple):
    pitch_ff: Line
    rate: float
    previewed: float  # the preview's part of β_FF, before the limits of size and rate
    aimed: float
    wind: RecentWind
    filters: Filters
    relief: Relief
    sway: Sway


def limit(settings: StaticSettings, pitch_ff: Line, goal: float, ticks: int) -> Line:
    return toward(pitch_ff, goal, ticks * settings.max_step)


def settings_of(config: Config, turbine: Turbine) -> ScheduledSettings:
    given, common = config.feedforward.schedule, static.settings_of(config, turbine)
    share, speed_rpm = config.feedforward.relief, config.turbine.rated_speed_rpm or math.nan
    return ScheduledSettings(
        (0.0, max(common.lag_s + given.advance_s, 0.0), given.anticipation_s),
        common.lag_s,
        common,
        (given.rated_gain, given.high_wind_gain),
        given.curve_shift * turbine.rated_wind_m_s,
        math.radians(given.anticipation_deg_per_m_s),
        (given.rated_washout_s, common.washout_s),
        given.bias,
        given.release_s,
        (share, share * given.high_wind_relief),
        ReliefSettings(speed_rpm * math.pi / 30, given.relief_memory_s, given.relief_lag_s),
        damper_of(config),
        *minimum_pitch(config, turbine),
    )


def minimum_pitch(config: Config, turbine: Turbine) -> tuple[tuple[float, ...], tuple[float, ...]]:
    """The controller's own table. Without it, the steady curve shows it up to rated wind."""
    if table := config.turbine.min_pitch:
        return table.wind_m_s, tuple(np.radians(table.pitch_deg).tolist())
    wind = np.append(
        turbine.wind_v[turbine.wind_v < turbine.rated_wind_m_s], turbine.rated_wind_m_s
    )
    return tuple(wind.tolist()), tuple(np.interp(wind, turbine.wind_v, turbine.pitch_v).tolist())


def start(settings: ScheduledSettings, pitch_ff: float) -> ScheduledState:
    wind, filters = RecentWind(math.nan, math.nan, 0.0), at_rest(settings.common)
    return ScheduledState(
        (pitch_ff, 0.0), 0.0, pitch_ff, math.nan, wind, filters, no_relief(), no_sway()
    )


def restart(settings: ScheduledSettings, state: ScheduledState, wind: float) -> ScheduledState:
    aimed, recent = steady_pitch(settings, wind), RecentWind(wind, wind, state.wind.unrest)
    filters = at_rest(settings.common)
    return ScheduledState(
        state.pitch_ff,
        state.rate,
        state.previewed,
        aimed,
        recent,
        filters,
        state.relief,
        state.sway,
    )


def wind_factor(settings: ScheduledSettings, mean_wind: float) -> float:
    """It is ready at any mean wind: below rated wind, the aim stands still by itself."""
    return 1.0


def tick(
    settings: ScheduledSettings,
    state: ScheduledState,
    preview: Preview,
    authority: float,
    turbine: TurbineSignals,
) -> ScheduledState:
    common, (now, soon, later) = settings.common, preview.wind
    steady = steady_pitch(settings, soon)
    wind = followed(settings, state.wind, now, soon, steady)
    aimed = steady + anticipation(settings, later, wind.level)
    filters, change = shape(common, state.filters, aimed - state.aimed)
    change *= authority * scheduled(settings, settings.gain, wind.level)

    room = room_above_minimum(settings, wind.felt, turbine)
    windy = ramp(wind.level / common.rated_wind, *RELIEF_WINDS)
    share = scheduled(settings, settings.relief_share, wind.level) * windy
    relief = relieve(settings.relief, state.relief, share, authority, room > SATURATED[0], turbine)
    resting = -authority * bias(settings, wind, room)
    previewed = wash_out(settings, state.previewed, resting, wind.level, 1, authority) + change

    previewed, relief = yielded(settings, previewed, relief, wind.felt, now, 1, turbine)
    goal = previewed + relief.offset
    damping = authority * windy if turbine.enabled and not math.isnan(room) else 0.0
    sway = swayed(settings.damper, state.sway, turbine.nacelle_velocity, damping)
    goal += damping_pitch(settings.damper, sway, room + goal, relief.urgency)
    pitch_ff = limit(common, state.pitch_ff, goal, 1)
    rate = clip(change, -common.max_step, common.max_step) / TICK_S
    return ScheduledState(pitch_ff, rate, previewed, aimed, wind, filters, relief, sway)


def hold(
    settings: ScheduledSettings,
    state: ScheduledState,
    ticks: int,
    mean_wind: float,
    turbine: TurbineSignals,
) -> ScheduledState:
    common, wind = settings.common, state.wind
    relief = relieve(settings.relief, state.relief, 0.0, 0.0, False, turbine)
    relief = with_offset(relief, left(settings.relief, relief.offset, ticks - 1, 0.0))
    previewed = wash_out(settings, state.previewed, 0.0, wind.level, ticks, 0.0)
    previewed, relief = yielded(settings, previewed, relief, wind.felt, wind.felt, ticks, turbine)
    goal = previewed + relief.offset
    sway = swayed(settings.damper, state.sway, 0.0, 0.0) if ticks == 1 else no_sway()
    room = room_above_minimum(settings, wind.felt, turbine)
    goal += damping_pitch(settings.damper, sway, room + goal, relief.urgency)
    pitch_ff = limit(common, limit(common, state.pitch_ff, goal, ticks - 1), goal, 1)
    return ScheduledState(pitch_ff, 0.0, previewed, state.aimed, wind, state.filters, relief, sway)


def output(
    settings: ScheduledSettings, state: ScheduledState, share: float, turbine: TurbineSignals
) -> tuple[float, float]:
    start, step = state.pitch_ff
    return start + share * step, state.rate if turbine.enabled else 0.0


def steady_pitch(settings: ScheduledSettings, wind: float) -> float:
    common = settings.common
    return look_up(common.curve_wind, common.curve_pitch, wind + settings.curve_shift)


def anticipation(settings: ScheduledSettings, later: float, level: float) -> float:
    """More pitch before a gust carries the rotor through its thrust peak."""
    distance = min(abs(level / settings.common.rated_wind - 1.0) / NEAR_RATED, 1.0)
    return settings.anticipation * (1.0 - distance**2) ** 2 * (later - level)


def followed(
    settings: ScheduledSettings, last: RecentWind, now: float, soon: float, steady: float
) -> RecentWind:
    level = low_pass(last.level, soon, TICK_S / LEVEL_S)
    unrest = low_pass(last.unrest, abs(steady - steady_pitch(settings, level)), TICK_S / UNREST_S)
    return RecentWind(level, low_pass(last.felt, now, TICK_S / FELT_S), unrest)


def scheduled(settings: ScheduledSettings, values: ByWind, level: float) -> float:
    if math.isnan(level):
        return values[0]
    high = ramp(level / settings.common.rated_wind, 1.0, HIGH_WIND)
    return values[0] + high * (values[1] - values[0])


def bias(settings: ScheduledSettings, wind: RecentWind, room: float) -> float:
    """How far below 0 β_FF rests in turbulence.

    A PI schedules its gains on its own demand. With a positive β_FF it would use the high gains of
    a low pitch on blades that are pitched further, and ring. With a negative one it is gentler.
    """
    if math.isnan(room):
        return 0.0
    near_rated = ramp(wind.level / settings.common.rated_wind, *BIAS_WINDS)
    return min(settings.bias * wind.unrest, MAX_BIAS) * near_rated * (1.0 - ramp(room, *SATURATED))


def wash_out(
    settings: ScheduledSettings,
    previewed: float,
    resting: float,
    level: float,
    ticks: int,
    authority: float,
) -> float:
    """Hand the slow part of β_FF over to the feedback, and all of it once the authority is gone."""
    per_s = 1.0 / scheduled(settings, settings.washout_s, level)
    per_s += ramp(authority, *STANDING_BACK) / LEAVE_S
    return resting + (previewed - resting) * math.exp(-ticks * TICK_S * per_s)


def room_above_minimum(settings: ScheduledSettings, felt: float, turbine: TurbineSignals) -> float:
    """How far the feedback's demand is above its minimum pitch. NaN if the demand is not known."""
    floor = minimum_at(settings, felt)
    return turbine.pitch_feedback - (turbine.min_pitch if turbine.min_pitch > floor else floor)


def minimum_at(settings: ScheduledSettings, wind: float) -> float:
    if math.isnan(wind):
        return settings.common.fine_pitch
    return look_up(settings.floor_wind, settings.floor_pitch, wind)


def yielded(
    settings: ScheduledSettings,
    previewed: float,
    relief: Relief,
    felt: float,
    now: float,
    ticks: int,
    turbine: TurbineSignals,
) -> tuple[float, Relief]:
    """Both parts, after they have given way to the controller.

    They leave while it is not producing, and while it is at its minimum pitch, where it could not
    take them back. Relief stays above the controller's present minimum. The preview's part stays
    above the minimum for the wind that comes, since the controller learns of a lull late.
    """
    room, common = room_above_minimum(settings, felt, turbine), settings.common
    if not turbine.enabled:
        per_s = 1.0 / RELEASE_S
    elif math.isnan(room):
        per_s = ramp(look_up(common.curve_wind, common.curve_pitch, felt), *SATURATED) / RELEASE_S
    else:
        per_s = ramp(room, *SATURATED) / settings.release_s
    kept = math.exp(-ticks * TICK_S * per_s)
    added = max(relief.offset, 0.0)  # as far as this covers it, the preview takes no pitch away
    previewed = kept * (given_back(previewed + added, relief.urgency) - added)
    offset = kept * relief.offset
    if not math.isnan(room):
        room = room_above_minimum(settings, max(felt, now), turbine)
        offset = max(offset, -max(room + min(previewed, 0.0), 0.0))
        lowest = minimum_at(settings, min(felt, now)) - turbine.pitch_feedback - offset
        previewed = max(previewed, min(lowest, 0.0))
    return previewed, with_offset(relief, offset)
