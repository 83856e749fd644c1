"""The turbine's motion: rotor speed, the tower's fore-aft mode, and the pitch actuator."""

import math

from lidarff.physics.induction import induction_factor
from lidarff.sim.plant.feedback import MAX_PITCH_RAD, clamp
from lidarff.sim.plant.turbines import TurbineModel
from lidarff.turbine.rotor import MIN_WIND_M_S
from lidarff.turbine.steady import OperatingPoint

TOWER_DAMPING = 0.01
ACTUATOR_DAMPING = 0.7
WAKE_LAG_RADII = 1.1


class Plant:
    """JΩ' = Q_aero − Q_gen and m x'' + c x' + k x = T, in the wind v − x'.

    The actuator is of second order, with the turbine's rate limit. `induction` follows
    C_t = 4a(1 − a) with the lag that the wake needs, 1.1 R/v; only the lidar sees it.
    """

    def __init__(
        self, turbine: TurbineModel, start: OperatingPoint, step_s: float, actuator_hz: float
    ) -> None:
        self._rotor, self._dt = turbine, step_s
        self._inertia, self._mass = turbine.inertia_kg_m2, turbine.tower_mass_kg
        self._max_rate = turbine.feedback.max_pitch_rate_rad_s
        tower_rad_s = math.tau * turbine.tower_frequency_hz
        self.stiffness_n_m = self._mass * tower_rad_s**2
        self._damping = 2 * TOWER_DAMPING * tower_rad_s * self._mass
        self._actuator_rad_s = math.tau * actuator_hz
        self.speed_rad_s, self.azimuth_rad = start.speed_rad_s, 0.0
        self.pitch_rad, self._pitch_rate = start.pitch_rad, 0.0
        self.tower_m, self.tower_m_s = start.thrust_n / self.stiffness_n_m, 0.0
        self.induction = self._steady_induction(start.thrust_n, start.wind_m_s)

    def advance(self, wind_m_s: float, pitch_demand_rad: float, torque_nm: float) -> None:
        """One step of the semi-implicit Euler rule, which adds no damping to the tower."""
        dt, wind = self._dt, max(wind_m_s - self.tower_m_s, MIN_WIND_M_S)
        before = self.pitch_rad
        self._actuate(clamp(pitch_demand_rad, 0.0, MAX_PITCH_RAD))
        driving, thrust = self._rotor.loads(wind, self.speed_rad_s, (before + self.pitch_rad) / 2)
        self.speed_rad_s = max(self.speed_rad_s + dt * (driving - torque_nm) / self._inertia, 0.0)
        self.azimuth_rad += dt * self.speed_rad_s
        force = thrust - self._damping * self.tower_m_s - self.stiffness_n_m * self.tower_m
        self.tower_m_s += dt * force / self._mass
        self.tower_m += dt * self.tower_m_s
        share = dt * wind / (WAKE_LAG_RADII * self._rotor.radius_m)
        self.induction += share * (self._steady_induction(thrust, wind) - self.induction)

    def _actuate(self, demand_rad: float) -> None:
        """The trapezoidal rule, which is stable for an actuator of any speed."""
        dt, turn = self._dt, self._actuator_rad_s * self._dt
        resistance = ACTUATOR_DAMPING * turn + turn * turn / 4
        pull = turn * self._actuator_rad_s * (demand_rad - self.pitch_rad)
        free = (self._pitch_rate * (1 - resistance) + pull) / (1 + resistance)
        rate = clamp(free, -self._max_rate, self._max_rate)
        pitch = self.pitch_rad + dt * (self._pitch_rate + rate) / 2
        self.pitch_rad = clamp(pitch, 0.0, MAX_PITCH_RAD)
        self._pitch_rate = rate if pitch == self.pitch_rad else 0.0

    def _steady_induction(self, thrust_n: float, wind_m_s: float) -> float:
        coefficient = thrust_n / (0.6125 * math.pi * (self._rotor.radius_m * wind_m_s) ** 2)
        return induction_factor(coefficient)
