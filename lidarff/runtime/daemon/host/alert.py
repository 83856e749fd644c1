"""The condition for an alert: the turbine runs above rated wind without feedforward."""

import math

from lidarff.model.turbine import Turbine
from lidarff.runtime.protocol import wire
from lidarff.signals import ACTIVE, DEGRADED, SIGNALS, TurbineSignals

MIN_AUTHORITY = 0.1
CLEARLY_ABOVE_RATED = 1.1  # the pitch of this multiple of rated wind overrules the lidar
PITCHING = math.radians(0.5)
PARKED_PITCH = math.radians(60)
PARKED_SPEED_RAD_S = 0.1
COUNT_MISSES_S = 2.0


class Alert:
    """Judges from the latest command and step. What cannot be known counts toward an alert."""

    def __init__(self, turbine: Turbine) -> None:
        self._rated_wind = turbine.rated_wind_m_s
        self._rated_pitch = turbine.steady_pitch(self._rated_wind) + PITCHING
        self._high_pitch = turbine.steady_pitch(CLEARLY_ABOVE_RATED * self._rated_wind)
        self.client_missed: int | None = None
        self._signals: TurbineSignals | None = None
        self._is_missing_most = False
        self._counted_at, self._steps_then, self._missed_then = -math.inf, 0, math.inf

    def tend(self, step: bytes | None, steps: int, now: float) -> None:
        """`step` is the latest of `steps` that were answered, or None if no controller asks."""
        self._signals = None
        if step is not None:
            message = wire.unpack(step, wire.MAX_REQUEST_BYTES)
            _, _, self._signals = wire.parse_step(message)
            self.client_missed = wire.missed_steps(message)
        if now - self._counted_at >= COUNT_MISSES_S:
            missed = self.client_missed or 0
            self._is_missing_most = missed - self._missed_then > (steps - self._steps_then) / 2
            self._counted_at, self._steps_then, self._missed_then = now, steps, missed

    def cause(self, state: str, command: wire.Message) -> str | None:
        """Why there is no feedforward above rated wind, or which signal it must do without."""
        if not self._runs_above_rated(state, command):
            return None
        if self._signals is None or not command:
            return "no_controller"
        if self._is_missing_most:
            return "missed_steps"
        if command["authority"] < MIN_AUTHORITY or command.get("limited_by") in SIGNALS:
            return str(command.get("limited_by") or state)
        if self._lidar_sees_no_rated_wind(command):
            return "rated_wind"
        if command["pitch_ff"] and self._signals.pitch_ff_applied == 0:
            return "not_applied"
        return None

    def _lidar_sees_no_rated_wind(self, command: wire.Message) -> bool:
        """A law that keeps its authority below rated wind then feeds nothing forward either."""
        return bool(
            command["advection"] <= self._rated_wind
            and command["pitch_static"] <= self._rated_pitch
        )

    def _runs_above_rated(self, state: str, command: wire.Message) -> bool:
        signals = self._signals or TurbineSignals()
        pitch = signals.pitch_feedback if math.isnan(signals.pitch) else signals.pitch
        if pitch > PARKED_PITCH or signals.rotor_speed < PARKED_SPEED_RAD_S:
            return False
        if state in (ACTIVE, DEGRADED):
            return bool(command["advection"] > self._rated_wind or pitch > self._high_pitch)
        return math.isnan(pitch) or pitch > self._rated_pitch
