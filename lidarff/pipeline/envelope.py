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
GIVE_BACK_S = 1.0  # the time constant with which a negative β_FF ends at that limit
# A preview may take the pitch this far below the steady pitch in the rotor's own wind.
# The static law knows nothing of the loads, so it gets less.
WIND_MARGIN_DEG = {"static": 1.5, "predictive": 3.0}


class Limits(NamedTuple):
    max_pitch: float
    max_step: float  # in one tick
    fine_pitch: float
    raised_speed: float  # where the overspeed floor begins if the preview is doubted
    high_speed: float  # where it begins otherwise. Each is NaN if the rated speed is unknown.
    max_speed: float
    below_steady: float


class Situation(NamedTuple):
    turbine: TurbineSignals
    before: TurbineSignals  # the report before that one
    steady_pitch: float  # in the wind that the rotor feels, or NaN
    is_refuted: bool  # what the law acted on has proved false
    is_doubted: bool  # the rotor has lately felt other wind than the preview


def limits_of(config: Config, turbine: Turbine) -> Limits:
    given, rated_speed = config.feedforward, turbine.rated_speed_rad_s
    max_speed = rated_speed * given.max_speed_percent / 100
    return Limits(
        math.radians(given.max_pitch_deg),
        math.radians(given.max_rate_deg_s) * TICK_S,
        turbine.fine_pitch,
        rated_speed + RAISED_SPEED * (max_speed - rated_speed),
        rated_speed + HIGH_SPEED * (max_speed - rated_speed),
        max_speed,
        math.radians(WIND_MARGIN_DEG[config.law]),
    )


def bounded(
    limits: Limits, last: Line, goal: float, now: Situation, ticks: int
) -> tuple[Line, str]:
    """β_FF in the last of the next `ticks`, and the name of what holds it, or "" if nothing."""
    pitch_ff = last[0] + last[1]
    size, bound = largest(limits, pitch_ff, now, ticks)
    allowed, bound = clip(goal, -size, size), bound if abs(goal) > size else ""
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


def floors(limits: Limits, pitch_ff: float, now: Situation) -> tuple[tuple[float, str], ...]:
    """The lower limits. Each is NaN where it does not apply, and none adds pitch of its own."""
    turbine, before = now.turbine, now.before
    feedback, speed = turbine.pitch_feedback, turbine.rotor_speed

    overspeed = shutdown = math.nan
    is_fast = speed > (limits.raised_speed if now.is_doubted else limits.high_speed)
    if is_fast and speed > before.rotor_speed:
        urgency = ramp(speed, limits.high_speed, limits.max_speed + 1e-9)
        overspeed = min(pitch_ff, 0.0) * (1.0 - urgency * TICK_S / GIVE_BACK_S)
        if now.is_doubted:
            kick = feedback - before.pitch_feedback - KICK_RATE * TICK_S
            overspeed = max(overspeed, pitch_ff - kick if kick > 0.0 else pitch_ff)
    if not turbine.enabled and feedback > before.pitch_feedback:  # the blades are feathering
        shutdown = max(pitch_ff, 0.0)
    return (
        (clip(limits.fine_pitch - feedback, -math.inf, 0.0), "min_pitch"),
        (clip(now.steady_pitch - limits.below_steady - feedback, -math.inf, 0.0), "rotor_wind"),
        (overspeed, "overspeed"),
        (shutdown, "shutdown"),
    )
