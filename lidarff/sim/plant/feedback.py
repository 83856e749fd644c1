"""The turbines' own feedback: torque control, and gain-scheduled PI pitch control.

Like a stock controller, it schedules on its own demand and knows nothing of β_FF.
"""

import math

import numpy as np

from lidarff.sim.plant.turbines import TorqueCurve, TorqueTracking, TurbineModel
from lidarff.sim.plant.wind_estimator import WindEstimator
from lidarff.turbine.steady import OperatingPoint

MAX_PITCH_RAD = math.pi / 2
ABOVE_RATED_PITCH_RAD = math.radians(1)
# ROSCO's settings, which both reference turbines share.
FILTER_DAMPING = 0.7
WIND_FILTER_RAD_S = 0.20944
SMOOTHER_FILTER_RAD_S = 0.6283
SMOOTHER_PITCH_RAD = 0.524
SMOOTHER_POWER_GAIN = 0.05


def clamp(x: float, low: float, high: float) -> float:
    return low if x < low else high if x > high else x


class LowPass:
    """First order, or second order if `damping` is given. Tustin's rule adds no delay."""

    def __init__(
        self, start: float, corner_rad_s: float, step_s: float, damping: float | None = None
    ) -> None:
        c = corner_rad_s * step_s / 2
        if damping is None:
            top, bottom = (c, c, 0.0), (c + 1, c - 1, 0.0)
        else:
            top = c * c, 2 * c * c, c * c
            bottom = c * c + 2 * damping * c + 1, 2 * c * c - 2, c * c - 2 * damping * c + 1
        self._weights = tuple(each / bottom[0] for each in (*top, *bottom[1:]))
        self._past = start, start, start, start

    def __call__(self, x: float) -> float:
        b0, b1, b2, a1, a2 = self._weights
        x1, x2, y1, y2 = self._past
        y = b0 * x + b1 * x1 + b2 * x2 - a1 * y1 - a2 * y2
        self._past = x, x1, y, y1
        return y


class Feedback:
    """`pitch_rad` and `torque_nm` are its demands, as of the last `update`."""

    def __init__(self, turbine: TurbineModel, start: OperatingPoint, step_s: float) -> None:
        self._turbine, self._tuning, self._dt = turbine, turbine.feedback, step_s
        corner_rad_s, damping = self._tuning.speed_filter_rad_s, self._tuning.speed_filter_damping
        self._speed_filter = LowPass(start.speed_rad_s, corner_rad_s, step_s, damping)
        self._shaft_power_w = turbine.rated_power_w / turbine.efficiency
        self._rated_torque_nm = turbine.rated_torque_nm
        self._integral = self.pitch_rad = start.pitch_rad
        self.torque_nm = start.torque_nm
        self._min_pitch, self._pitch_set_point = 0.0, turbine.rated_speed_rad_s

    def update(self, speed_rad_s: float, pitch_rad: float, integrator_rate: float = 0.0) -> None:
        """One step, from the measured speed and pitch. `integrator_rate` is the rate path."""
        speed = self._speed_filter(speed_rad_s)
        torque = self._torque_demand(speed, pitch_rad)
        step = self._tuning.max_torque_rate_nm_s * self._dt
        self.torque_nm += clamp(torque - self.torque_nm, -step, step)
        self._control_pitch(speed - self._pitch_set_point, integrator_rate)

    def take_over(self, offset_rad: float) -> None:
        """A controller that restarts begins from the measured pitch, which includes β_FF."""
        self._integral += offset_rad
        self.pitch_rad = clamp(self.pitch_rad + offset_rad, 0.0, MAX_PITCH_RAD)

    def _torque_demand(self, speed: float, pitch_rad: float) -> float:
        raise NotImplementedError

    def _scheduling_pitch(self) -> float:
        return self.pitch_rad

    def _torque_above_rated(self, speed: float) -> float:
        if self._tuning.constant_power:
            return min(self._shaft_power_w / max(speed, 0.01), self._tuning.max_torque_nm)
        return self._rated_torque_nm

    def _control_pitch(self, error: float, integrator_rate: float) -> None:
        gains = self._tuning.gain_schedule
        pitch = self._scheduling_pitch()
        kp = float(np.interp(pitch, gains.pitch_rad, gains.proportional_s))
        ki = float(np.interp(pitch, gains.pitch_rad, gains.integral))
        integral = self._integral + (ki * error + integrator_rate) * self._dt
        self._integral = clamp(integral, self._min_pitch, MAX_PITCH_RAD)  # anti-windup
        demand = clamp(self._integral + kp * error, self._min_pitch, MAX_PITCH_RAD)
        step = self._tuning.max_pitch_rate_rad_s * self._dt
        self.pitch_rad += clamp(demand - self.pitch_rad, -step, step)


class Baseline(Feedback):
    """The NREL 5 MW baseline controller (Jonkman et al. 2009): torque follows a curve."""

    def __init__(
        self, turbine: TurbineModel, start: OperatingPoint, step_s: float, law: TorqueCurve
    ) -> None:
        super().__init__(turbine, start, step_s)
        self._law = law

    def _torque_demand(self, speed: float, pitch_rad: float) -> float:
        if speed >= self._law.speed_rad_s[-1] or self.pitch_rad >= ABOVE_RATED_PITCH_RAD:
            return self._torque_above_rated(speed)
        return float(np.interp(speed, self._law.speed_rad_s, self._law.torque_nm))


class Rosco(Feedback):
    """ROSCO (Abbas et al. 2022): tip-speed ratio tracking, minimum pitch, set point smoother."""

    def __init__(
        self, turbine: TurbineModel, start: OperatingPoint, step_s: float, law: TorqueTracking
    ) -> None:
        super().__init__(turbine, start, step_s)
        self._law, self._torque_integral = law, start.torque_nm
        self._estimator = WindEstimator(turbine, start, step_s, law.estimator_step_s)
        corner_rad_s = self._tuning.speed_filter_rad_s
        self._torque_filter = LowPass(start.torque_nm, corner_rad_s, step_s, FILTER_DAMPING)
        self._pitch_filter = LowPass(start.pitch_rad, corner_rad_s / 4, step_s, FILTER_DAMPING)
        self._wind_filter = LowPass(start.wind_m_s, WIND_FILTER_RAD_S, step_s)
        self._min_pitch = float(np.interp(start.wind_m_s, law.wind_m_s, law.min_pitch_rad))
        self._smoother = LowPass(self._shift(start.speed_rad_s), SMOOTHER_FILTER_RAD_S, step_s)

    def _torque_demand(self, speed: float, pitch_rad: float) -> float:
        law, torque = self._law, self._torque_filter(self.torque_nm)
        wind = self._wind_filter(self._estimator.update(speed, pitch_rad, torque))
        self._min_pitch = float(np.interp(wind, law.wind_m_s, law.min_pitch_rad))
        shift = self._smoother(self._shift(speed))
        self._pitch_set_point = self._turbine.rated_speed_rad_s - min(shift, 0.0)
        wanted = min(law.tip_speed_ratio * wind / self._turbine.radius_m, law.max_speed_rad_s)
        error = speed - max(wanted - max(shift, 0.0), law.min_speed_rad_s)
        limit = self._torque_above_rated(speed)
        integral = self._torque_integral + law.integral_nm * error * self._dt
        self._torque_integral = clamp(integral, 0.0, limit)
        return clamp(self._torque_integral + law.proportional_nm_s * error, 0.0, limit)

    def _scheduling_pitch(self) -> float:
        return self._pitch_filter(self.pitch_rad)

    def _shift(self, speed: float) -> float:
        """The set point smoother keeps one loop saturated while the other is at work."""
        pitched = (self.pitch_rad - self._min_pitch) / SMOOTHER_PITCH_RAD
        shortfall = 1 - self.torque_nm * speed / self._shaft_power_w
        return (pitched - SMOOTHER_POWER_GAIN * shortfall) * self._turbine.rated_speed_rad_s


def feedback_for(turbine: TurbineModel, start: OperatingPoint, step_s: float) -> Feedback:
    law = turbine.feedback.torque
    if isinstance(law, TorqueCurve):
        return Baseline(turbine, start, step_s, law)
    return Rosco(turbine, start, step_s, law)
