"""The model's state and the rotor's wind, from the turbine's signals."""

import math
from typing import NamedTuple

import numpy as np

from lidarff.model.turbine.rotor import loads
from lidarff.pipeline.blocks import TICK_S, clip, low_pass, ramp
from lidarff.pipeline.laws.predictive.model import (
    Motion,
    OperatingPoint,
    Pair,
    apparent_speed,
    limit_factor,
)
from lidarff.pipeline.laws.predictive.planner import USUAL_S
from lidarff.pipeline.laws.predictive.settings import USUAL_INTEGRAL_GAIN, Settings
from lidarff.signals import TurbineSignals

OBSERVER_DAMPING = 0.8
MAX_SURPRISE = 0.01  # of rated speed. No wind explains more in one tick, so the rest is a jump.
TOWER_GAIN, PLATFORM_GAIN = 0.6, 0.15  # each one's share of the error in the nacelle's velocity
LARGE_MISFIT, MISFIT_S = 0.16, 5.0  # the error, over `rated_sway`, that halves them; its memory
MIN_WIND, MAX_WIND, WIND_NUDGE = 1.0, 70.0, 0.5
FIRST_WINDS = 3.0, 35.0, 0.05  # from, to and by: the observer's first is sought among these
CONTROLLERS_WIND_S = 5.0  # about the lag of the wind by which a controller sets its minimum pitch
MEAN_TORQUE_S = 200.0
SETTLING_S = 2.5  # from a start, until the observer has forgotten its first guess
DEMAND_JUMP = math.radians(0.75)  # from the model's demand, after which it settles anew
AT_MINIMUM, NEAR_MINIMUM = math.radians(0.01), math.radians(0.5)
AT_LIMIT, FULL_TORQUE = 1.02, 0.97  # the apparent speed, and the share of torque, at its limit
TORQUE_FALL = 0.2  # of its limit a second. A quicker fall is a switch of region, and soon undone.
# A limit of torque above the tables' by more than this share shows that their C_p is too low.
TORQUE_TOLERANCE, MAX_POWER_FACTOR = 0.03, 1.2
# Shares of rated speed: a bias begins to count, and the error is too large for one to be learned.
BIAS_COUNTS, BIAS_IS_LEARNED, MAX_BIAS = (0.015, 0.03), (0.08, 0.04), 0.2
# The PI's true gains are learned in this time, from a demand that moves faster than this rate.
GAINS_S, LEAST_RATE = 8.0, math.radians(0.1)
OFF_THE_STOP = 0.005  # only this share of overspeed shows that a demand rests on no unknown minimum
GAINS_COUNT, MAX_GAINS = (0.15, 0.4), 0.9  # as logarithms: their error begins to count; its limit


class Observed(NamedTuple):
    motion: Motion
    wind: float
    controllers_wind: float
    mean_wind: float
    usual_deflection: float
    max_torque: float  # at rated speed, and not curtailed
    mean_torque_share: float
    settling_s: float  # what remains of it
    misfit: float
    speed_bias: float  # the share by which the feedback's set point lies above rated speed
    gains: float  # the logarithm of the feedback's true gains over the given ones


def first(settings: Settings, turbine: TurbineSignals) -> Observed:
    """Steady operation, in the least wind that explains the torque."""
    model, speed, pitch = settings.by_tick, turbine.rotor_speed, turbine.pitch
    (wind, most, step), density = FIRST_WINDS, density_of(settings, turbine)
    while wind < most and loads(model.rotor, wind, speed, pitch, density)[0] < turbine.shaft_torque:
        wind += step
    _, thrust = loads(model.rotor, wind, speed, pitch, density)
    tower, platform = thrust * model.tower_compliance, thrust * model.platform_compliance
    feedback = turbine.pitch_feedback
    motion = Motion(
        speed, (pitch, 0.0), thrust, (tower, 0.0), (platform, 0.0), (speed, 0.0), feedback, feedback
    )
    share = clip(turbine.shaft_torque / settings.rated_torque, 0.0, 1.0)
    return Observed(
        motion, wind, wind, wind, tower, settings.rated_torque, share, SETTLING_S, 0.0, 0.0, 0.0
    )


def corrected(
    settings: Settings, expected: Observed, turbine: TurbineSignals, last_share: float
) -> tuple[Observed, OperatingPoint]:
    """What is `expected` for this tick, corrected by the signals. `last_share` is of the torque."""
    model, motion, density = settings.by_tick, expected.motion, density_of(settings, turbine)
    speed, pitch, feedback = turbine.rotor_speed, turbine.pitch, turbine.pitch_feedback
    torque_per_wind, thrust_per_wind = per_wind(settings, expected.wind, speed, pitch, density)

    # A rotor that turns faster than expected is in more wind.
    most, rad_s = MAX_SURPRISE * model.rated_speed, settings.observer_rad_s
    surprise = clip(speed - motion.speed, -most, most)
    wind = expected.wind + TICK_S * rad_s**2 * surprise * model.inertia / torque_per_wind
    wind = clip(wind, MIN_WIND, MAX_WIND)
    swaying = turbine.nacelle_velocity - motion.tower[1] - motion.platform[1]
    swaying = 0.0 if math.isnan(swaying) else swaying
    # Motion that the model cannot explain is more likely a false signal, which must not be damped.
    misfit = max(abs(swaying) / settings.rated_sway, expected.misfit * (1.0 - TICK_S / MISFIT_S))
    swaying /= 1.0 + (misfit / LARGE_MISFIT) ** 4
    floating = swaying if model.platform_compliance else 0.0

    bias, higher = counted(expected.speed_bias, BIAS_COUNTS), counted(expected.gains, GAINS_COUNT)
    factor, error = math.exp(higher), motion.filtered_speed[0] - (1.0 + bias) * model.rated_speed
    proportional = factor * float(np.interp(feedback, settings.gain_pitch, settings.proportional))
    integral = factor * float(np.interp(feedback, settings.gain_pitch, settings.integral))
    stop = float(np.interp(expected.controllers_wind, settings.min_pitch_wind, settings.min_pitch))
    stop = turbine.min_pitch if turbine.min_pitch > stop else stop

    # Below full torque, the feedback may rest on an unknown stop, or have a shifted set point.
    allowed = max(turbine.power_share, 0.05) if turbine.power_share >= 0.0 else 1.0
    torque = max(turbine.shaft_torque / limit_factor(model, speed) / allowed, 1.0)
    is_learning = torque > FULL_TORQUE * expected.max_torque and not expected.settling_s

    # An error that the feedback does not integrate is none. Or the two would fight each other.
    unseen = motion.integrator + proportional * error - feedback
    unseen /= TICK_S * max(integral, USUAL_INTEGRAL_GAIN) * model.rated_speed
    is_down = min(feedback, motion.feedback) < stop + NEAR_MINIMUM
    gain = ramp(abs(error) / model.rated_speed, *BIAS_IS_LEARNED) * TICK_S / settings.bias_s
    gain = 0.0 if (is_down and error < 0.0) or not is_learning else gain
    speed_bias = clip(low_pass(expected.speed_bias, bias + unseen, gain), -MAX_BIAS, MAX_BIAS)
    # A demand that moves further than expected has higher gains.
    rate = proportional * motion.filtered_speed[1] + integral * error
    more = clip((feedback - motion.feedback) / TICK_S * rate / (rate**2 + LEAST_RATE**2), -1.0, 1.0)
    overspeed = min(error, speed - model.rated_speed) / model.rated_speed
    gain = 0.0 if is_down or overspeed < OFF_THE_STOP or not is_learning else TICK_S / GAINS_S
    gains = low_pass(expected.gains, higher + more, gain)

    set_point = (1.0 + counted(speed_bias, BIAS_COUNTS)) * model.rated_speed
    integrator = feedback - proportional * (motion.filtered_speed[0] - set_point)
    min_pitch = min(stop, feedback, integrator)
    motion = Motion(
        speed - surprise + TICK_S * 2 * OBSERVER_DAMPING * rad_s * surprise,
        (pitch, motion.pitch[1]),
        motion.thrust,
        (motion.tower[0], motion.tower[1] + TOWER_GAIN * swaying),
        (motion.platform[0], motion.platform[1] + PLATFORM_GAIN * floating),
        motion.filtered_speed,
        min_pitch if feedback < min_pitch + AT_MINIMUM else integrator,
        feedback,
    )

    # The torque's limit is learned, so a curtailment or a wrong table does not mislead the plan.
    apparent = apparent_speed(motion, set_point, min_pitch)
    max_torque = torque if apparent > AT_LIMIT else max(expected.max_torque, torque)

    # A feedback's schedule may lag, and so leave it any of its gains.
    jump = abs(feedback - expected.motion.feedback) - abs(settings.proportional[0] * error) / 2
    settling_s = max(expected.settling_s - TICK_S, 0.0)
    if jump > DEMAND_JUMP and not is_down:
        settling_s = SETTLING_S
    usual_gain = 1.0 if settling_s else TICK_S / USUAL_S
    torque_gain = 1.0 if settling_s else TICK_S / MEAN_TORQUE_S
    observed = Observed(
        motion,
        wind,
        low_pass(expected.controllers_wind, wind, TICK_S / CONTROLLERS_WIND_S),
        low_pass(expected.mean_wind, wind, usual_gain),
        low_pass(expected.usual_deflection, motion.thrust * model.tower_compliance, usual_gain),
        max_torque,
        low_pass(expected.mean_torque_share, torque / max_torque, torque_gain),
        settling_s,
        misfit,
        speed_bias,
        clip(gains, -MAX_GAINS, MAX_GAINS),
    )
    power_factor = max_torque / settings.rated_torque - TORQUE_TOLERANCE
    air = density, clip(power_factor, 1.0, MAX_POWER_FACTOR)
    blades = torque_per_wind / thrust_per_wind, thrust_per_wind / model.flap_stiffness
    share = max(torque / max_torque, last_share - TORQUE_FALL * TICK_S)
    generator = max_torque * allowed, share, min(apparent, 1.0)
    feedback_loop = set_point, proportional, integral, min_pitch
    return observed, OperatingPoint(*air, *blades, *feedback_loop, *generator)


def counted(learned: float, sizes: Pair) -> float:
    """What is learned counts from the first of these sizes, and wholly from the second."""
    return learned * ramp(abs(learned), *sizes)


def per_wind(
    settings: Settings, wind: float, speed: float, pitch: float, density: float
) -> tuple[float, float]:
    """∂Q/∂v and ∂T/∂v. Their floors keep the gains bounded in stall and at the table's ends."""
    model = settings.by_tick
    torque, thrust = loads(model.rotor, wind, speed, pitch, density)
    more_torque, more_thrust = loads(model.rotor, wind + WIND_NUDGE, speed, pitch, density)
    return (
        max((more_torque - torque) / WIND_NUDGE, 0.2 * settings.rated_torque / settings.rated_wind),
        max((more_thrust - thrust) / WIND_NUDGE, 0.2 * settings.rated_thrust / settings.rated_wind),
    )


def density_of(settings: Settings, turbine: TurbineSignals) -> float:
    return turbine.air_density if turbine.air_density > 0.0 else settings.density
