"""The limits of β_FF, whatever law asks for it. A simulator can compile these functions."""

import math
from typing import NamedTuple

from lidarff.config import Config
from lidarff.model.turbine import Turbine
from lidarff.pipeline.blocks import TICK_S, Line, clip, ramp, toward
from lidarff.signals import TurbineSignals

FADE_S = 5.0  # the time constant with which β_FF ends when it is not wanted or not trusted
# The feedback has taken up a standing β_FF, so its quick end would be a gust. In radians a second.
HAND_OVER_RATE = math.radians(0.2)
RAISED_SPEED, HIGH_SPEED = 1 / 3, 2 / 3  # of the way from rated speed to its limit
KICK_RATE = math.radians(1.0)  # a doubted β_FF may cancel only the feedback's rise beyond this
BLIND_RATE = math.radians(0.5)  # its quickest fall while the rotor's wind is not known
# Up to the limit of speed, a positive β_FF that no plan chose takes this share off a quicker rise.
GIVE_WAY, GIVE_WAY_RATE = 0.5, math.radians(0.5)
STOP_RATE = math.radians(0.5)  # no PI rises this quickly in a growing underspeed, so it is a stop
GIVE_BACK_S = 1.0  # the time constant with which a negative β_FF ends at the limit of speed
# The pitch may lie this far below the steady one in the rotor's own wind. A plan knows the loads.
# Any other goal gets the second margin, and the third below the feedback's own minimum.
PLANNED_MARGIN, WIND_MARGIN, STOP_MARGIN = map(math.radians, (3.0, 2.0, 0.75))


class Limits(NamedTuple):
    max_pitch: float
    max_step: float  # in one tick
    fine_pitch: float
    rated_speed: float
    raised_speed: float  # where the overspeed floor begins if the preview is doubted
    high_speed: float  # where it begins otherwise. Each is NaN if the rated speed is unknown.
    max_speed: float


class Situation(NamedTuple):
    turbine: TurbineSignals
    rates: tuple[float, float, float]  # of its feedback's demand, its pitch and its speed
    steady_pitch: float  # in the wind that the rotor feels, or NaN
    is_refuted: bool  # what the law acted on has proved false
    is_doubted: bool  # the rotor has lately felt other wind than the preview, or a signal is false
    is_planned: bool  # the goal is the predictive law's


def limits_of(config: Config, turbine: Turbine) -> Limits:
    given, rated = config.feedforward, turbine.rated_speed_rad_s
    spare = rated * given.max_speed_percent / 100 - rated
    speeds = rated, rated + RAISED_SPEED * spare, rated + HIGH_SPEED * spare, rated + spare
    max_step = math.radians(given.max_rate_deg_s) * TICK_S
    return Limits(math.radians(given.max_pitch_deg), max_step, turbine.fine_pitch, *speeds)


def rates(old: TurbineSignals, new: TurbineSignals, seconds: float) -> tuple[float, float, float]:
    feedback, speed = new.pitch_feedback - old.pitch_feedback, new.rotor_speed - old.rotor_speed
    return feedback / seconds, (new.pitch - old.pitch) / seconds, speed / seconds


def bounded(
    limits: Limits, last: Line, goal: float, now: Situation, ticks: int
) -> tuple[Line, str]:
    """β_FF in the last of the next `ticks`, and the name of what holds it, or "" if nothing."""
    pitch_ff = last[0] + last[1]
    size, bound = largest(limits, pitch_ff, now, ticks)
    allowed, bound = clip(goal, -size, size), bound if abs(goal) > size else ""
    most = ceiling(limits, last, now)
    allowed, bound = (most, "kick") if allowed > most else (allowed, bound)
    for floor, name in floors(limits, pitch_ff, now):  # more pitch is the safe side, so these win
        if floor > allowed:
            allowed, bound = floor, name
    line = toward(toward(last, allowed, (ticks - 1) * limits.max_step), allowed, limits.max_step)
    return line, "max_rate" if not bound and abs(line[1]) >= limits.max_step else bound


def bounded_rate(limits: Limits, rate: float, now: Situation) -> float:
    """For an integrator, whose demand holds all: it may not fall where a β_FF of 0 could not."""
    _, (by_wind, _), (by_speed, _), _ = floors(limits, 0.0, now)
    return max(rate, 0.0) if by_wind == 0.0 or by_speed == 0.0 else rate


def largest(limits: Limits, pitch_ff: float, now: Situation, ticks: int) -> tuple[float, str]:
    """The limit of β_FF's size, in either direction."""
    if now.turbine.enabled and not now.is_refuted:
        return limits.max_pitch, "max_pitch"
    faded = abs(pitch_ff) * math.exp(-ticks * TICK_S / FADE_S)
    if not now.turbine.enabled:
        return faded, "disabled"
    return max(faded, abs(pitch_ff) - ticks * TICK_S * HAND_OVER_RATE), "lost_trust"


def ceiling(limits: Limits, last: Line, now: Situation) -> float:
    """Under a positive β_FF, a PI's demand is low and so its gains are high. A plan knows that."""
    feedback_rate, pitch_rate, _ = now.rates
    rise = pitch_rate - last[1] / TICK_S if math.isnan(feedback_rate) else feedback_rate
    share = 0.0 if now.turbine.rotor_speed > limits.max_speed else GIVE_WAY
    most = max(last[0] + last[1] - share * (rise - GIVE_WAY_RATE) * TICK_S, 0.0)
    is_kicked = rise > GIVE_WAY_RATE and now.turbine.enabled and not now.is_planned
    return most if is_kicked else math.inf


def floors(limits: Limits, pitch_ff: float, now: Situation) -> tuple[tuple[float, str], ...]:
    """The lower limits. Each is NaN where it does not apply, and none adds pitch of its own."""
    feedback, speed = now.turbine.pitch_feedback, now.turbine.rotor_speed
    feedback_rate, _, acceleration = now.rates
    overspeed = shutdown = math.nan
    is_fast = speed > (limits.raised_speed if now.is_doubted else limits.high_speed)
    if is_fast and acceleration > 0.0:
        urgency = ramp(speed, limits.high_speed, limits.max_speed + 1e-9)
        overspeed = min(pitch_ff, 0.0) * (1.0 - urgency * TICK_S / GIVE_BACK_S)
        if now.is_doubted:
            overspeed = max(overspeed, pitch_ff - max(0.0, feedback_rate - KICK_RATE) * TICK_S)
    if not now.turbine.enabled and feedback_rate > 0.0:  # the blades are feathering
        shutdown = max(pitch_ff, 0.0)
    elif feedback_rate > STOP_RATE and speed < limits.rated_speed and acceleration < 0.0:
        shutdown = min(pitch_ff, 0.0)
    margin = PLANNED_MARGIN if now.is_planned else WIND_MARGIN
    stop = math.nan if now.is_planned else now.turbine.min_pitch - STOP_MARGIN
    by_wind = clip(now.steady_pitch - margin - feedback, -math.inf, max(pitch_ff, 0.0))
    if now.is_doubted and math.isnan(now.steady_pitch) and not now.is_planned:
        by_wind = pitch_ff - BLIND_RATE * TICK_S
    return (
        (clip(max(limits.fine_pitch, stop) - feedback, -math.inf, 0.0), "min_pitch"),
        (by_wind, "rotor_wind"),
        (overspeed, "overspeed"),
        (shutdown, "shutdown"),
    )
