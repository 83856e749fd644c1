"""The turbine's own feedback: torque control, and gain-scheduled PI pitch control.

It is ROSCO (Abbas et al. 2022), or with a curve of torque by speed the NREL 5 MW's baseline
(Jonkman et al. 2009). Like those, it schedules on its own demand and knows nothing of β_FF.
"""

import math
from typing import NamedTuple

import numpy as np

from lidarff.model.turbine.rotor import Array, Rotor
from lidarff.model.turbine.steady import OperatingPoint
from lidarff.sim.plant.dynamics import MAX_PITCH_RAD, clip
from lidarff.sim.plant.wind_estimator import FIRST_COVARIANCE, WindEstimate, WindObserver, estimated

ABOVE_RATED_PITCH_RAD = math.radians(1)
SMOOTHER_PITCH_RAD = 0.524

Weights = tuple[float, float, float, float, float]


class Filtered(NamedTuple):
    """A low-pass filter's output, and its memory."""

    value: float
    earlier: float
    input: float
    earlier_input: float


class Tracking(NamedTuple):
    """ROSCO's torque PI and set point smoother.

    Its speed reference follows the estimated wind, or the power if `optimal_gain` is above 0.
    """

    speed_per_wind: float
    optimal_gain: float
    min_speed: float
    max_speed: float
    proportional_nm_s: float
    integral_nm: float
    smoother_pitch_gain: float
    smoother_power_gain: float
    observer: WindObserver
    torque_filter: Weights
    pitch_filter: Weights
    wind_filter: Weights
    smoother_filter: Weights


class Controller(NamedTuple):
    """Each table has its axis in row 0. With a `torque_curve`, `tracking` is not used."""

    rated_speed: float
    shaft_power_w: float
    constant_power: bool
    max_torque_nm: float
    max_torque_rate_nm_s: float
    max_pitch_rate: float
    speed_filter: Weights
    gains: Array  # by pitch: proportional and integral
    min_pitch: Array  # by wind
    torque_curve: Array  # by speed
    tracking: Tracking


class SetPoints(NamedTuple):
    """The memory of ROSCO's set points and of its torque PI."""

    estimate: WindEstimate
    wind: Filtered
    reference: Filtered
    torque: Filtered
    pitch: Filtered
    shift: Filtered
    torque_integral: float


class Demands(NamedTuple):
    pitch: float
    torque_nm: float
    min_pitch: float
    pitch_integral: float
    speed: Filtered
    set_points: SetPoints


def low_pass_weights(corner_rad_s: float, dt: float, damping: float | None = None) -> Weights:
    """First order, or second order if `damping` is given. Tustin's rule adds no delay."""
    c = corner_rad_s * dt / 2
    if damping is None:
        return c / (c + 1), c / (c + 1), 0.0, (c - 1) / (c + 1), 0.0
    scale = c * c + 2 * damping * c + 1
    gain = c * c / scale
    return gain, 2 * gain, gain, (2 * c * c - 2) / scale, 1 - 4 * damping * c / scale


def low_pass(weights: Weights, last: Filtered, value: float) -> Filtered:
    b0, b1, b2, a1, a2 = weights
    output = b0 * value + b1 * last.input + b2 * last.earlier_input
    return Filtered(output - a1 * last.value - a2 * last.earlier, last.value, value, last.input)


def settled(value: float) -> Filtered:
    return Filtered(value, value, value, value)


def look_up(table: Array, row: int, x: float) -> float:
    """Linear in the axis of row 0, and held at its ends."""
    i = min(max(int(np.searchsorted(table[0], x)), 1), table.shape[1] - 1)
    share = clip((x - table[0, i - 1]) / (table[0, i] - table[0, i - 1]), 0.0, 1.0)
    return float(table[row, i - 1] + share * (table[row, i] - table[row, i - 1]))


def first_demands(controller: Controller, start: OperatingPoint) -> Demands:
    wind, speed, pitch, torque, _ = map(float, start)
    min_pitch = look_up(controller.min_pitch, 1, wind)
    set_points = SetPoints(
        WindEstimate(speed, 0.0, wind, FIRST_COVARIANCE),
        settled(wind),
        settled(_reference(controller.tracking, wind, torque * speed)),
        settled(torque),
        settled(pitch),
        settled(_shift(controller, pitch - min_pitch, torque * speed)),
        torque,
    )
    return Demands(pitch, torque, min_pitch, pitch, settled(speed), set_points)


def demanded(
    rotor: Rotor,
    controller: Controller,
    last: Demands,
    measured_speed: float,
    measured_pitch: float,
    integrator_rate: float,
    dt: float,
    floor: float = -math.inf,
    is_on_grid: bool = True,
) -> Demands:
    """One cycle of the controller. `integrator_rate` is the feedforward's rate path.

    `floor` is the least pitch that a start or a stop allows.
    """
    filtered = low_pass(controller.speed_filter, last.speed, measured_speed)
    speed, limit = filtered.value, controller.shaft_power_w / controller.rated_speed
    if controller.constant_power:
        limit = min(controller.shaft_power_w / max(speed, 0.01), controller.max_torque_nm)

    if controller.torque_curve.size:
        points, torque = last.set_points, min(look_up(controller.torque_curve, 1, speed), limit)
        is_pitching = last.pitch >= max(floor, 0.0) + ABOVE_RATED_PITCH_RAD
        if speed >= controller.torque_curve[0, -1] or is_pitching:
            torque = limit
        scheduling_pitch, error = last.pitch, speed - controller.rated_speed
    else:
        points, torque = _tracked(rotor, controller, last, speed, measured_pitch, limit, dt)
        scheduling_pitch = points.pitch.value
        error = speed - controller.rated_speed + min(points.shift.value, 0.0)

    min_pitch = max(look_up(controller.min_pitch, 1, points.wind.value), floor)
    rise = look_up(controller.gains, 2, scheduling_pitch) * error + integrator_rate
    integral = clip(last.pitch_integral + rise * dt, min_pitch, MAX_PITCH_RAD)  # anti-windup
    proportional = look_up(controller.gains, 1, scheduling_pitch) * error
    pitch = clip(integral + proportional, min_pitch, MAX_PITCH_RAD)
    pitch_step, torque_step = controller.max_pitch_rate * dt, controller.max_torque_rate_nm_s * dt
    torque = last.torque_nm + clip(torque - last.torque_nm, -torque_step, torque_step)
    return Demands(
        last.pitch + clip(pitch - last.pitch, -pitch_step, pitch_step),
        torque if is_on_grid else 0.0,
        min_pitch,
        integral,
        filtered,
        points,
    )


def taken_over(demands: Demands, offset: float) -> Demands:
    """A controller that restarts begins from the measured pitch, which includes β_FF."""
    pitch, torque, min_pitch, integral, speed, set_points = demands
    pitch = clip(pitch + offset, min_pitch, MAX_PITCH_RAD)
    return Demands(pitch, torque, min_pitch, integral + offset, speed, set_points)


def _tracked(
    rotor: Rotor,
    controller: Controller,
    last: Demands,
    speed: float,
    measured_pitch: float,
    limit_nm: float,
    dt: float,
) -> tuple[SetPoints, float]:
    """ROSCO's set points, and the torque with which it tracks the tip-speed ratio."""
    law, points, power = controller.tracking, last.set_points, last.torque_nm * speed
    torque = low_pass(law.torque_filter, points.torque, last.torque_nm)
    estimate = estimated(
        rotor, law.observer, points.estimate, speed, measured_pitch, torque.value, dt
    )
    wind = estimate.mean + estimate.turbulent
    reference = low_pass(law.wind_filter, points.reference, _reference(law, wind, power))
    shift = low_pass(
        law.smoother_filter, points.shift, _shift(controller, last.pitch - last.min_pitch, power)
    )
    wanted = min(reference.value, law.max_speed) - max(shift.value, 0.0)
    error = speed - max(wanted, law.min_speed)
    integral = clip(points.torque_integral + law.integral_nm * error * dt, 0.0, limit_nm)
    points = SetPoints(
        estimate,
        low_pass(law.wind_filter, points.wind, wind),
        reference,
        torque,
        low_pass(law.pitch_filter, points.pitch, last.pitch),
        shift,
        integral,
    )
    return points, clip(integral + law.proportional_nm_s * error, 0.0, limit_nm)


def _reference(law: Tracking, wind: float, power: float) -> float:
    if law.optimal_gain > 0:
        return math.pow(max(power, 0.0) / law.optimal_gain, 1 / 3)
    return law.speed_per_wind * wind


def _shift(controller: Controller, above_min_pitch: float, power: float) -> float:
    """The set point smoother keeps one loop saturated while the other is at work."""
    law, shortfall = controller.tracking, 1 - power / controller.shaft_power_w
    pitched = law.smoother_pitch_gain * above_min_pitch / SMOOTHER_PITCH_RAD
    return (pitched - law.smoother_power_gain * shortfall) * controller.rated_speed
