"""The turbine's motion: rotor speed, the blades' flap, the tower's sway and the pitch actuator."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lidarff.model.turbine.rotor import MIN_WIND_M_S, Rotor, loads

MAX_PITCH_RAD = math.pi / 2
LEVER_RADII = 2 / 3  # where a blade's thrust acts
SECTION_RADII = 0.7  # the section that stands for a blade, below the table's tip-speed ratios
FLAP_DAMPING = 0.01
# Beyond this pitch a blade may stall backward. Steady tables would then drive its vibration, which
# the lag of a real stall prevents.
FEATHERING_RAD = 0.55
MAX_THRUST_COEFFICIENT = 0.96  # momentum theory ends at an induction of 0.4
# Øye's dynamic inflow, as in AeroDyn: the share of a change that skips the slow lag, and the quick
# lag over the slow one.
QUICK_SHARE = 0.6
QUICK_LAG = 0.27
NEXT_BLADE = complex(math.cos(math.tau / 3), math.sin(math.tau / 3))

Harmonics = NDArray[np.complex128]


class Structure(NamedTuple):
    """Masses are modal: the tower's at the hub, and a blade's where its thrust acts."""

    air_density: float
    dynamic_inflow: bool
    inertia_kg_m2: float
    tower_mass_kg: float
    tower_rad_s: float
    tower_damping: float
    tower_lever_m: float
    tower_slope_rad_m: float
    flap_mass_kg: float
    flap_rad_s: float
    rigid_tower: bool
    rigid_blades: bool
    actuator_rad_s: float
    actuator_damping: float
    min_pitch_rad: float
    max_pitch_rate_rad_s: float


class Blade(NamedTuple):
    """How far downwind the blade's modal mass is, with the tower's share, and how fast it moves."""

    place_m: float
    velocity_m_s: float


class Wake(NamedTuple):
    """The wind that the rotor takes away: at equilibrium, after a slow lag, and as it is."""

    steady_m_s: float
    slow_m_s: float
    induced_m_s: float


class Motion(NamedTuple):
    speed: float
    azimuth: float
    pitch: float
    pitch_rate: float
    tower_m: float
    tower_m_s: float
    blades: tuple[Blade, Blade, Blade]
    wake: Wake
    # What the last step found.
    induction: float
    thrust_n: float
    tilt_moment_nm: float
    tower_moment_nm: float
    blade_moment_nm: float


def clip(value: float, low: float, high: float) -> float:
    return min(max(value, low), high)


def air_loads(
    rotor: Rotor, wind: float, speed: float, pitch: float, density: float
) -> tuple[float, float]:
    """Torque and thrust, also of a rotor that turns more slowly than its table reaches.

    There, one section has the lift and drag that it has at the table's edge at the same angle of
    attack. They turn with the inflow, and grow with the square of the air's relative speed.
    """
    wind = max(wind, MIN_WIND_M_S)
    edge_speed = rotor.ratio_l[0] * wind / rotor.radius_m
    if speed >= edge_speed:
        return loads(rotor, wind, speed, pitch, density)
    arm_m = SECTION_RADII * rotor.radius_m
    turn = math.atan2(wind, speed * arm_m) - math.atan2(wind, edge_speed * arm_m)
    torque, thrust = loads(rotor, wind, edge_speed, pitch - turn, density)
    scale = (wind**2 + (speed * arm_m) ** 2) / (wind**2 + (edge_speed * arm_m) ** 2)
    cos, sin = scale * math.cos(turn), scale * math.sin(turn)
    return torque * cos + thrust * arm_m * sin, thrust * cos - torque / arm_m * sin


def at_rest(rotor: Rotor, body: Structure, wind: float, speed: float, pitch: float) -> Motion:
    """The equilibrium in a steady, uniform wind."""
    thrust = float(air_loads(rotor, wind, speed, pitch, body.air_density)[1])
    tower_m = thrust / (body.tower_mass_kg * body.tower_rad_s**2)
    blade = Blade(tower_m + thrust / 3 / (body.flap_mass_kg * body.flap_rad_s**2), 0.0)
    induced = _steady_induced(rotor, body, thrust, wind)
    return Motion(
        speed, 0.0, pitch, 0.0, tower_m, 0.0, (blade, blade, blade),
        Wake(induced, induced, induced), induced / wind, thrust, 0.0,
        thrust * body.tower_lever_m, thrust / 3 * LEVER_RADII * rotor.radius_m,
    )  # fmt: skip


def advance(
    rotor: Rotor,
    body: Structure,
    now: Motion,
    wind_n: Harmonics,
    pitch_demand: float,
    torque_nm: float,
    dt: float,
) -> Motion:
    """One step of the semi-implicit Euler rule, which adds no damping.

    A blade at azimuth ψ is in the wind Re Σ wind_n exp(inψ). The rotor obeys JΩ' = Q_aero − Q_gen.
    The tower's mode obeys m x'' + c x' + k x = T + θM, with the thrust T, the tilt moment M and the
    mode's slope θ at the top.
    """
    pitch, pitch_rate = _actuated(body, now, pitch_demand, dt)
    mean_pitch = (now.pitch + pitch) / 2
    first = complex(math.cos(now.azimuth), math.sin(now.azimuth))
    second, third = first * NEXT_BLADE, first * NEXT_BLADE.conjugate()
    blade1, root1, torque1, lift1 = _flapped(rotor, body, now, 0, first, wind_n, mean_pitch, dt)
    blade2, root2, torque2, lift2 = _flapped(rotor, body, now, 1, second, wind_n, mean_pitch, dt)
    blade3, root3, torque3, lift3 = _flapped(rotor, body, now, 2, third, wind_n, mean_pitch, dt)

    driving = torque1 + torque2 + torque3
    speed = max(now.speed + dt * (driving - torque_nm) / body.inertia_kg_m2, 0.0)

    lever_m = LEVER_RADII * rotor.radius_m
    thrust = root1 + root2 + root3
    tilt = lever_m * (root1 * first.real + root2 * second.real + root3 * third.real)
    restoring = body.tower_rad_s * (
        2 * body.tower_damping * now.tower_m_s + body.tower_rad_s * now.tower_m
    )
    driven = (thrust + body.tower_slope_rad_m * tilt) / body.tower_mass_kg
    acceleration = 0.0 if body.rigid_tower else driven - restoring
    tower_m_s = now.tower_m_s + dt * acceleration
    base_moment = (thrust - body.tower_mass_kg * acceleration) * body.tower_lever_m + tilt

    wind = max(wind_n[0].real - now.tower_m_s, MIN_WIND_M_S)
    wake = _lagged(rotor, body, now.wake, lift1 + lift2 + lift3, wind, dt)
    return Motion(
        speed, now.azimuth + dt * speed, pitch, pitch_rate, now.tower_m + dt * tower_m_s, tower_m_s,
        (blade1, blade2, blade3), wake, min(wake.induced_m_s / wind, 0.5), thrust, tilt,
        base_moment, root1 * lever_m,
    )  # fmt: skip


def _actuated(body: Structure, now: Motion, demand: float, dt: float) -> tuple[float, float]:
    """A second-order actuator by the trapezoidal rule, which is stable however quick it is."""
    turn = body.actuator_rad_s * dt
    resistance = body.actuator_damping * turn + turn * turn / 4
    error = clip(demand, body.min_pitch_rad, MAX_PITCH_RAD) - now.pitch
    free = (now.pitch_rate * (1 - resistance) + turn * body.actuator_rad_s * error) / (
        1 + resistance
    )
    rate = clip(free, -body.max_pitch_rate_rad_s, body.max_pitch_rate_rad_s)
    pitch = now.pitch + dt * (now.pitch_rate + rate) / 2
    limited = clip(pitch, body.min_pitch_rad, MAX_PITCH_RAD)
    return limited, rate if limited == pitch else 0.0


def _flapped(
    rotor: Rotor,
    body: Structure,
    now: Motion,
    number: int,
    direction: complex,
    wind_n: Harmonics,
    pitch: float,
    dt: float,
) -> tuple[Blade, float, float, float]:
    """A blade after the step, the force at its root, and the air's torque and thrust on it.

    The blade is a mass on a spring. It gives way to a gust, and so the air damps it.
    """
    blade, turned = now.blades[number], 0j
    for order in range(len(wind_n) - 1, -1, -1):
        turned = turned * direction + wind_n[order]
    wind = turned.real - blade.velocity_m_s + _not_yet_induced(body, now.wake)
    torque, thrust = air_loads(rotor, wind, now.speed, pitch, body.air_density)
    if pitch > FEATHERING_RAD:
        _, unmoved = air_loads(rotor, wind + blade.velocity_m_s, now.speed, pitch, body.air_density)
        thrust = unmoved if (thrust - unmoved) * blade.velocity_m_s > 0.0 else thrust
    carried = 1 + body.tower_slope_rad_m * LEVER_RADII * rotor.radius_m * direction.real
    if body.rigid_blades:
        moved = Blade(carried * now.tower_m, carried * now.tower_m_s)
        return moved, thrust / 3, torque / 3, thrust / 3
    bent_m, bending_m_s = (
        blade.place_m - carried * now.tower_m,
        blade.velocity_m_s - carried * now.tower_m_s,
    )
    spring = body.flap_rad_s * (body.flap_rad_s * bent_m + 2 * FLAP_DAMPING * bending_m_s)
    velocity = blade.velocity_m_s + dt * (thrust / 3 / body.flap_mass_kg - spring)
    moved = Blade(blade.place_m + dt * velocity, velocity)
    return moved, spring * body.flap_mass_kg, torque / 3, thrust / 3


def _not_yet_induced(body: Structure, wake: Wake) -> float:
    """The table holds the wake at equilibrium. Until it is there, the blades feel the rest."""
    return wake.steady_m_s - wake.induced_m_s if body.dynamic_inflow else 0.0


def _lagged(
    rotor: Rotor, body: Structure, wake: Wake, thrust: float, wind: float, dt: float
) -> Wake:
    steady = _steady_induced(rotor, body, thrust, wind + _not_yet_induced(body, wake))
    slow_s = 1.1 * rotor.radius_m / max(wind - 1.3 * wake.induced_m_s, 0.35 * wind)
    slow = wake.slow_m_s + dt / slow_s * (steady - wake.slow_m_s)
    aim = slow + QUICK_SHARE * (steady - slow)
    share = min(dt / (QUICK_LAG * slow_s), 1.0)
    return Wake(steady, slow, wake.induced_m_s + share * (aim - wake.induced_m_s))


def _steady_induced(rotor: Rotor, body: Structure, thrust: float, wind: float) -> float:
    """The wind times a, from C_t = 4a(1 − a)."""
    coefficient = thrust / (0.5 * body.air_density * math.pi * (rotor.radius_m * wind) ** 2)
    return wind * (1 - math.sqrt(1 - clip(coefficient, -1.0, MAX_THRUST_COEFFICIENT))) / 2
