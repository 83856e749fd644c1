"""The wind speed estimator of ROSCO (Abbas et al. 2022), which drives its set points."""

import math

from lidarff.sim.plant.turbines import TurbineModel
from lidarff.turbine.rotor import MIN_WIND_M_S
from lidarff.turbine.steady import OperatingPoint

INTENSITY = 0.18
LENGTH_RADII = 6.0
SPEED_NOISE = 1e-5
MEAN_WIND_NOISE = 4 / 600
MEASUREMENT_NOISE = 0.02


class WindEstimator:
    """An extended Kalman filter on rotor speed (w), turbulent wind (t) and mean wind (m).

    ROSCO's measurement noise is per step, so it is rescaled from `tuned_step_s` to `step_s`.
    """

    def __init__(
        self, turbine: TurbineModel, start: OperatingPoint, step_s: float, tuned_step_s: float
    ) -> None:
        self._loads, self._inertia = turbine.loads, turbine.inertia_kg_m2
        self._decay_per_m = math.pi / (2 * LENGTH_RADII * turbine.radius_m)
        self._dt, self._noise = step_s, MEASUREMENT_NOISE * tuned_step_s / step_s
        self._state = start.speed_rad_s, 0.0, start.wind_m_s
        self._covariance = 0.01, 0.0, 0.0, 0.01, 0.0, 1.0

    def update(self, speed_rad_s: float, pitch_rad: float, torque_nm: float) -> float:
        w, turbulent, mean = self._state
        ww, wt, wm, tt, tm, mm = self._covariance
        dt, wind = self._dt, max(mean + turbulent, MIN_WIND_M_S)
        driving = max(self._loads(wind, speed_rad_s, pitch_rad)[0], 0.0)
        faster = max(self._loads(wind, speed_rad_s + 0.01, pitch_rad)[0], 0.0)
        pole = min((faster - driving) / 0.01 / self._inertia, 0.0)
        gain = 3 * driving / (wind * self._inertia)
        decay, drift = self._decay_per_m * mean, self._decay_per_m * turbulent

        w += dt * (driving - torque_nm) / self._inertia
        turbulent -= dt * decay * turbulent
        ww, wt, wm, tt, tm, mm = (
            ww + dt * (2 * (pole * ww + gain * (wt + wm)) + SPEED_NOISE),
            wt + dt * ((pole - decay) * wt + gain * (tt + tm) - drift * wm),
            wm + dt * (pole * wm + gain * (tm + mm)),
            tt + dt * 2 * (decay * ((mean * INTENSITY) ** 2 - tt) - drift * tm),
            tm - dt * (decay * tm + drift * mm),
            mm + dt * MEAN_WIND_NOISE,
        )
        spread, error = ww + self._noise, speed_rad_s - w
        kw, kt, km = ww / spread, wt / spread, wm / spread
        turbulent, mean = turbulent + kt * error, max(mean + km * error, MIN_WIND_M_S)
        self._state = w + kw * error, turbulent, mean
        self._covariance = (
            *(ww - kw * ww, wt - kw * wt, wm - kw * wm),
            *(tt - kt * wt, tm - kt * wm, mm - km * wm),
        )
        return mean + turbulent
