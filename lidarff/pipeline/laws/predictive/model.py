"""The model of the turbine and of its own feedback. docs/law.md gives its equations."""

import math
from typing import NamedTuple

from lidarff.model.turbine.rotor import Rotor, loads
from lidarff.pipeline.blocks import clip

# Below rated torque, the generator's torque rises with the speed as under the law Q = kΩ².
TORQUE_SLOPE = 2.0
# Feedback pitch above its minimum counts as overspeed, by its share of this angle. That is ROSCO's
# set point smoother, which keeps the torque at its limit while the blades pitch.
SMOOTHER_PITCH = 0.524
MAX_NACELLE_VELOCITY = 10.0  # so that no prediction can grow without bound

Pair = tuple[float, float]  # a value and its rate
Transition = tuple[float, float, float, float]  # the matrix that moves a `Pair` on by one step


class Model(NamedTuple):
    """In SI units, for steps of `step_s`. Speeds and torques are those of the rotor's shaft."""

    step_s: float
    rotor: Rotor
    inertia: float
    rated_speed: float
    constant_power: bool
    flap_stiffness: float
    tower_compliance: float  # the hub's deflection for each newton of thrust
    platform_compliance: float  # likewise; 0 unless the turbine floats
    tower: Transition
    platform: Transition
    actuator: Transition
    speed_filter: Transition


class OperatingPoint(NamedTuple):
    """What is taken to be constant during one plan."""

    density: float
    power_factor: float  # on the tables' torque
    torque_per_thrust: float  # ∂Q/∂v over ∂T/∂v
    flap_lag_s: float  # ∂T/∂v over the blades' stiffness
    set_point: float  # of the feedback's PI, whose gains follow
    proportional: float
    integral: float
    min_pitch: float  # the feedback's, at the start
    max_torque: float  # the generator's, at rated speed
    torque_share: float  # of that limit, which the generator has at the next speed
    apparent_speed: float


class Motion(NamedTuple):
    speed: float
    pitch: Pair
    thrust: float  # as the blades pass it on to the tower
    tower: Pair
    platform: Pair
    filtered_speed: Pair
    integrator: float
    feedback: float  # the feedback's pitch demand


def step(
    model: Model,
    point: OperatingPoint,
    now: Motion,
    wind: float,
    demand: float,
    generator_torque: float,
    min_pitch: float,
) -> Motion:
    """The motion one step later. The inputs are their means over that step."""
    dt, pitch = model.step_s, follow(model.actuator, now.pitch, demand)
    coasting = follow(model.tower, now.tower, now.thrust * model.tower_compliance)
    nacelle_velocity = (coasting[0] - now.tower[0]) / dt + now.platform[1]
    relative_wind = wind - clip(nacelle_velocity, -MAX_NACELLE_VELOCITY, MAX_NACELLE_VELOCITY)
    mean_pitch = (now.pitch[0] + pitch[0]) / 2
    torque, air_thrust = loads(model.rotor, relative_wind, now.speed, mean_pitch, point.density)
    # The blades are springs. They give way until they carry the thrust, and so feel less wind.
    uncarried = air_thrust - now.thrust
    remaining = math.exp(-dt / point.flap_lag_s)
    thrust = air_thrust - remaining * uncarried
    mean_thrust = air_thrust - (1.0 - remaining) * point.flap_lag_s / dt * uncarried
    tower = follow(model.tower, now.tower, mean_thrust * model.tower_compliance)
    platform = follow(model.platform, now.platform, mean_thrust * model.platform_compliance)
    torque -= point.torque_per_thrust * (air_thrust - mean_thrust)
    speed = now.speed + dt * (point.power_factor * torque - generator_torque) / model.inertia

    filtered = follow(model.speed_filter, now.filtered_speed, (now.speed + speed) / 2)
    error = filtered[0] - point.set_point
    integrator = max(now.integrator + dt * point.integral * error, min_pitch)
    feedback = max(integrator + point.proportional * error, min_pitch)
    return Motion(speed, pitch, thrust, tower, platform, filtered, integrator, feedback)


def follow(transition: Transition, now: Pair, rest: float) -> Pair:
    """One exact step of y'' + 2ζωy' + ω²(y − rest) = 0."""
    a, b, c, d = transition
    distance, rate = now[0] - rest, now[1]
    return rest + a * distance + b * rate, c * distance + d * rate


def apparent_speed(now: Motion, set_point: float, min_pitch: float) -> float:
    """The speed that the torque control acts on, as a share of the set point."""
    return now.filtered_speed[0] / set_point + (now.feedback - min_pitch) / SMOOTHER_PITCH


def generator(model: Model, point: OperatingPoint, now: Motion, min_pitch: float) -> Pair:
    """Its torque, and that as a share of its limit."""
    rise = TORQUE_SLOPE * (apparent_speed(now, point.set_point, min_pitch) - point.apparent_speed)
    share = clip(point.torque_share + rise, 0.0, 1.0)
    return share * point.max_torque * limit_factor(model, now.speed), share


def limit_factor(model: Model, speed: float) -> float:
    """The torque's limit at this speed, over that at rated speed."""
    return model.rated_speed / max(speed, model.rated_speed) if model.constant_power else 1.0
