"""A rigid rotor on a swaying tower under its own PI, so that the predictive law has its loop."""

import math

import numpy as np

from lidarff.model.turbine import Turbine
from lidarff.model.turbine.rotor import loads

SUBSTEPS, ACTUATOR_S = 4, 0.25


class Rotor:
    """It runs at constant torque above rated speed. Its wind is `wind(t)`."""

    def __init__(self, config, wind):
        self._turbine, self._loop, self._wind = Turbine.of(config), config.turbine.speed_loop, wind
        self._rated = self.speed = config.turbine.rated_speed_rpm * math.pi / 30
        self.pitch = self.feedback = self._integral = self._turbine.steady_pitch(wind(0))
        self._rated_torque = self._loads(18.0, self._turbine.steady_pitch(18.0))[0]
        self._rad_s, self.velocity = math.tau * self._loop.tower_frequency_hz, 0.0
        thrust = self._loads(wind(0), self.pitch)[1]
        self._deflection = thrust / self._loop.tower_mass_kg / self._rad_s**2

    def signals(self):
        return {
            "pitch_feedback": self.feedback,
            "nacelle_velocity": self.velocity,
            "rotor_speed": self.speed,
            "pitch": self.pitch,
            "min_pitch": 0.0,
            "shaft_torque": self._rated_torque * min(self.speed / self._rated, 1.0) ** 4,
        }

    def advance(self, t, step_s, pitch_ff):
        loop, dt = self._loop, step_s / SUBSTEPS
        for now in t + dt * np.arange(SUBSTEPS):
            proportional, integral = (
                float(np.interp(math.degrees(self.feedback), loop.pitch_deg, gains))
                for gains in (loop.proportional_s, loop.integral)
            )
            error = self.speed - self._rated
            self._integral = max(self._integral + integral * error * dt, 0.0)
            self.feedback = max(self._integral + proportional * error, 0.0)
            self.pitch += (max(self.feedback + pitch_ff, 0.0) - self.pitch) * dt / ACTUATOR_S
            torque, thrust = self._loads(self._wind(now) - self.velocity, self.pitch)
            braking = self.signals()["shaft_torque"]
            self.speed += (torque - braking) / self._turbine.inertia_kg_m2 * dt
            self.velocity += (thrust / loop.tower_mass_kg - self._rad_s**2 * self._deflection) * dt
            self._deflection += self.velocity * dt

    def _loads(self, wind, pitch):
        return tuple(map(float, loads(self._turbine.rotor, wind, self.speed, pitch, 1.225)))
