"""The turbine and its feedback, linear about steady operation above rated wind."""

import math
from typing import NamedTuple

import numpy as np

from lidarff.config.sections.turbine import TurbineSection
from lidarff.model.turbine.rotor import Array, loads
from lidarff.pipeline.laws.predictive.settings import PLATFORM_DAMPING, Settings
from lidarff.signals import TurbineSignals
from lidarff.sim.margins.nyquist import Response
from lidarff.sim.plant.dynamics import MAX_THRUST_COEFFICIENT, QUICK_LAG, QUICK_SHARE

MEASURED = "pitch_feedback", "nacelle_velocity", "rotor_speed", "pitch", "shaft_torque"
_STATES = 13


class LinearPlant(NamedTuple):
    """x' = A x + b · the pitch demand, and the `MEASURED` signals are C x."""

    a: Array
    b: Array
    c: Array

    def response(self, rad_s: Array) -> Response:
        """By frequency and signal. The feedback's loop is open."""
        resolvent = 1j * rad_s[:, None, None] * np.eye(_STATES) - self.a
        return np.asarray(np.linalg.solve(resolvent, self.b[:, None])[..., 0] @ self.c.T)

    @property
    def unstable_poles(self) -> int:
        """With the feedback's loop closed."""
        return int(np.sum(np.linalg.eigvals(self.a + np.outer(self.b, self.c[0])).real > 1e-9))


def steady_signals(settings: Settings, wind: float) -> TurbineSignals:
    """At rated speed, and at the largest pitch at which the rotor's table gives rated torque."""
    rotor, speed = settings.by_tick.rotor, settings.by_tick.rated_speed
    pitch_p = rotor.pitch_p[::-1]
    torque_p = [loads(rotor, wind, speed, pitch, settings.density)[0] for pitch in pitch_p]
    pitch = float(np.interp(settings.rated_torque, np.maximum.accumulate(torque_p), pitch_p))
    torque = float(loads(rotor, wind, speed, pitch, settings.density)[0])
    return TurbineSignals(True, pitch, 0.0, speed, pitch, torque * (1 - 1e-9))


def linear_plant(
    given: TurbineSection, settings: Settings, wind: float, steady: TurbineSignals
) -> LinearPlant:
    """The rotor and its wake, the blades as springs, the tower, a platform, actuator and PI.

    Each name below is a row, which gives that quantity from the states and the pitch demand.
    """
    model, loop = settings.by_tick, given.speed_loop
    assert loop and loop.tower_frequency_hz
    rows = np.eye(_STATES + 1)
    speed, thrust, integrator, demand = rows[0], rows[1], rows[2], rows[-1]
    pitch, tower, platform, filtered, wake = rows[3:_STATES].reshape(5, 2, -1)

    per_wind, per_speed, per_pitch = _sensitivities(settings, wind, steady)
    nacelle_velocity = tower[1] + platform[1]
    not_yet_induced, wake_rates = _lagging(settings, wind, steady, wake, thrust, nacelle_velocity)
    air_torque, air_thrust = (
        np.outer(per_speed, speed)
        + np.outer(per_pitch, pitch[0])
        + np.outer(per_wind, not_yet_induced - nacelle_velocity)
    )
    flapping = (air_thrust - thrust) / per_wind[1]
    generator = -loop.constant_power * steady.shaft_torque / steady.rotor_speed * filtered[0]
    proportional, integral = (
        np.interp(steady.pitch, settings.gain_pitch, gains)
        for gains in (settings.proportional, settings.integral)
    )
    tower_mode = math.tau * loop.tower_frequency_hz, loop.tower_damping
    platform_rad_s = math.tau / given.platform.pitch_period_s if given.platform else 1.0
    rates = np.vstack(
        [
            (air_torque - per_wind[0] * flapping - generator) / model.inertia,
            model.flap_stiffness * flapping,
            integral * filtered[0],
            _following(pitch, demand, math.tau * loop.actuator_hz, loop.actuator_damping),
            _following(tower, model.tower_compliance * thrust, *tower_mode),
            _following(
                platform, model.platform_compliance * thrust, platform_rad_s, PLATFORM_DAMPING
            ),
            _following(filtered, speed, *loop.filter_mode),
            wake_rates,
        ]
    )
    feedback = integrator + proportional * filtered[0]
    measured = np.array([feedback, nacelle_velocity, speed, pitch[0], generator])
    return LinearPlant(rates[:, :-1], rates[:, -1], measured[:, :-1])


def _following(pair: Array, rest: Array, rad_s: float, damping: float) -> Array:
    """The rates of y and y', where y'' + 2ζωy' + ω²(y − rest) = 0."""
    return np.array([pair[1], rad_s**2 * (rest - pair[0]) - 2 * damping * rad_s * pair[1]])


def _lagging(
    settings: Settings,
    wind: float,
    steady: TurbineSignals,
    wake: Array,
    thrust: Array,
    nacelle_velocity: Array,
) -> tuple[Array, Array]:
    """Øye's dynamic inflow: the wind that the wake has yet to take away, and the wake's rates.

    At equilibrium it takes away w of the wind v, where the thrust is 2ρπR² w (v − w).
    """
    rotor, (slow, induced) = settings.by_tick.rotor, wake
    momentum = 2 * settings.density * math.pi * rotor.radius_m**2
    _, mean_thrust = loads(rotor, wind, steady.rotor_speed, steady.pitch, settings.density)
    coefficient = min(4 * mean_thrust / (momentum * wind**2), MAX_THRUST_COEFFICIENT)
    mean = wind * (1 - math.sqrt(1 - coefficient)) / 2
    settled = (thrust / momentum + mean * (nacelle_velocity + induced)) / (wind - mean)
    slow_s = 1.1 * rotor.radius_m / (wind - 1.3 * mean)
    aim = slow + QUICK_SHARE * (settled - slow)
    return settled - induced, np.array([settled - slow, (aim - induced) / QUICK_LAG]) / slow_s


def _sensitivities(settings: Settings, wind: float, steady: TurbineSignals) -> list[Array]:
    """Of torque and thrust, to the wind, the speed and the pitch."""
    point = np.array([wind, steady.rotor_speed, steady.pitch])

    def torque_and_thrust(at: Array) -> Array:
        return np.array(loads(settings.by_tick.rotor, at[0], at[1], at[2], settings.density))

    return [
        (torque_and_thrust(point + step) - torque_and_thrust(point - step)) / (2 * step.sum())
        for step in np.diag([0.25, 0.02 * steady.rotor_speed, math.radians(0.5)])
    ]
