"""The turbine's signals check each other.

Each signal has a doubt, which grows while the signal contradicts the others and fades while it
agrees. At a doubt of 1 the signal is refuted, and at 0 it is plausible.
"""

import math

from lidarff.pipeline.blocks import clip, low_pass
from lidarff.pipeline.measurement.rotor_wind import (
    LONGEST_REPORT_GAP_S,
    SmoothedRotor,
    wind_and_thrust,
)
from lidarff.pipeline.parts import Parts
from lidarff.pipeline.supervision.sway_check import SwayCheck
from lidarff.signals import SIGNALS, TurbineSignals

UNPROVED, PLAUSIBLE, REFUTED = "unproved", "plausible", "refuted"
# What a finding adds to the doubt in a second.
_IMPOSSIBLE, _CONTRADICTS, _DOUBTFUL, _UNLIKELY, _UNCLEAR, _AGREES = 4.0, 1.5, 0.2, 0.05, 0.0, -0.2
_MAX_DOUBT = 4.0
_SWAY_DOUBT = 0.5  # at first, so that a chance agreement proves nothing
_SWAY_FINDING = 0.3  # at a correlation of −1
_PITCH_TOLERANCE = math.radians(2.0)
_CATCHING_UP = math.radians(0.5)  # a second. An actuator at its rate limit is quicker.
_USUAL_GAP, _GAP_MEMORY_S = math.radians(0.35), 5.0  # by which a slowly moving pitch lags
_SPEED_JUMP = 0.05, 0.2  # of the speed: no rotor changes by the first plus the second a second
_TIP_SPEEDS_M_S = 12.0, 160.0
_SPEED_TOLERANCE, _SPEED_MEMORY_S = 0.06, 20.0  # of rated speed, in the mean over this time
_SLOW = 0.7  # of rated speed
_TORQUES = -0.15, 1.8  # these three are multiples of rated torque
_IDLE_TORQUE, _TORQUE_TOLERANCE = 0.03, 1.5
_DENSITY_RATIO = 1.5  # between the reported one and the configured one
_CLEAR_OF_RATED = 1.1  # the steady pitch at this multiple of rated wind is above any minimum pitch
_WIND_TOLERANCE = 0.15  # between the rotor's wind and the lidar's
_PRODUCING_WIND = 0.6  # of rated wind

Findings = dict[str, float]


class SignalCheck:
    def __init__(self, parts: Parts) -> None:
        self._turbine = turbine = parts.turbine
        self._radius = parts.config.turbine.radius_m
        self._fine_pitch = float(turbine.pitch_v.min())
        self._clear_wind = _CLEAR_OF_RATED * turbine.rated_wind_m_s
        self._clear_pitch = turbine.steady_pitch(self._clear_wind)
        self.rotor, self.sway = SmoothedRotor(turbine), SwayCheck.of(parts)
        self.doubt = dict.fromkeys(SIGNALS, 0.0) | {"nacelle_velocity": _SWAY_DOUBT}
        self.status = dict.fromkeys(SIGNALS, UNPROVED)
        self.culprit: str | None = None  # the refuted signal with the most doubt
        self.last = self.before = TurbineSignals()  # the last two reports
        self.reported_at = -math.inf
        self.speed_error, self.usual_feedback = 0.0, math.nan  # both in the mean
        self.mean_gap = 0.0  # by which the demand lies above the pitch
        self.pitch_at_speed = math.nan  # when the rotor's speed last changed

    @property
    def refuted(self) -> set[str]:
        return {name for name, status in self.status.items() if status == REFUTED}

    def without(self, turbine: TurbineSignals, *statuses: str) -> TurbineSignals:
        """A signal is absent if it has one of these statuses, or is beyond its range."""
        kept = [
            value if low <= value <= high and status not in statuses else math.nan
            for value, (low, high, _), status in zip(
                turbine[1:], SIGNALS.values(), self.status.values(), strict=True
            )
        ]
        return TurbineSignals(turbine.enabled, *kept)

    def for_loops(self, turbine: TurbineSignals) -> TurbineSignals:
        """The plausible signals. A loop would sum up a small error of the demand, so that goes."""
        plausible = self.without(turbine, REFUTED, UNPROVED)
        error = self.mean_gap - clip(self.mean_gap, -_USUAL_GAP, _USUAL_GAP)
        return plausible._replace(pitch_feedback=plausible.pitch_feedback - error)

    def on_tick(
        self, turbine: TurbineSignals, reported_at: float, pitch_ff: float, lidar_wind: float
    ) -> None:
        """`lidar_wind` may be NaN. Only a turbine at work is judged."""
        if reported_at > self.reported_at:
            seconds, self.reported_at = reported_at - self.reported_at, reported_at
            seconds = seconds if seconds < LONGEST_REPORT_GAP_S else 0.0
            self.before, self.last = self.last if seconds else turbine, turbine
            if turbine.enabled:
                findings = self._actuator(pitch_ff, lidar_wind, seconds)
                findings |= self._operation(lidar_wind, seconds)
                findings["nacelle_velocity"] = self._sway()
                self._weigh(findings, seconds)
            plausible = self.without(turbine, REFUTED, UNPROVED)
            self.rotor.on_report(
                plausible._replace(nacelle_velocity=turbine.nacelle_velocity), seconds
            )
        if self.sway:
            self.sway.on_tick(self.rotor.signals.nacelle_velocity, self.rotor.thrust)

    def _weigh(self, findings: Findings, seconds: float) -> None:
        for (name, (low, high, _)), value in zip(SIGNALS.items(), self.last[1:], strict=True):
            finding = _IMPOSSIBLE if value < low or value > high else findings.get(name, _AGREES)
            if math.isnan(value):  # it cannot be proved, but it is not blamed for ever
                finding = _AGREES if self.status[name] == REFUTED else _UNCLEAR
            self.doubt[name] = doubt = clip(self.doubt[name] + finding * seconds, 0.0, _MAX_DOUBT)
            if doubt >= 1.0:
                self.status[name] = REFUTED
            elif doubt == 0.0 and finding < 0.0:
                self.status[name] = UNPROVED if math.isnan(value) else PLAUSIBLE
        self.culprit = max(sorted(self.refuted), key=self.doubt.__getitem__, default=None)

    def _sway(self) -> float:
        if self.sway is None:
            return _AGREES
        return -_SWAY_FINDING * (agreement := self.sway.agreement()) * abs(agreement)

    def _actuator(self, pitch_ff: float, lidar_wind: float, seconds: float) -> Findings:
        """The pitch follows the feedback's demand, plus any part of β_FF that may be applied."""
        now, before = self.last, self.before
        pitch, feedback = now.pitch, now.pitch_feedback
        if feedback < self._fine_pitch - 3 * _PITCH_TOLERANCE:
            return {"pitch_feedback": _CONTRADICTS}
        if math.isnan(pitch):  # then only the lidar can show that a demand is never raised
            is_idle = feedback < self._fine_pitch + _CATCHING_UP and lidar_wind > self._clear_wind
            return {"pitch_feedback": _UNLIKELY if is_idle else _AGREES}
        applied = now.pitch_ff_applied if abs(now.pitch_ff_applied) < math.pi else 0.0
        low, high = feedback + min(pitch_ff, applied), feedback + max(pitch_ff, applied)
        gap = clip(pitch, low, max(high, self._fine_pitch)) - pitch
        is_catching_up = (pitch - before.pitch) * math.copysign(1.0, gap) > _CATCHING_UP * seconds
        if not abs(gap) > _PITCH_TOLERANCE:
            if not (is_catching_up or math.isnan(gap)):
                self.mean_gap = low_pass(self.mean_gap, gap, seconds / _GAP_MEMORY_S)
            return {}
        if is_catching_up:
            return {"pitch": _UNCLEAR, "pitch_feedback": _UNCLEAR}
        # The wrong one is the farther from the steady pitch in the lidar's wind, or stands still.
        steady = self._turbine.steady_pitch(lidar_wind if lidar_wind > 0.0 else self._clear_wind)
        farther = abs(pitch - steady) - abs(pitch + gap - steady)
        stiller = (pitch == before.pitch) - (feedback == before.pitch_feedback)
        is_pitch = farther + 2 * _PITCH_TOLERANCE * stiller > 0.0
        return {"pitch" if is_pitch else "pitch_feedback": _CONTRADICTS}

    def _operation(self, lidar_wind: float, seconds: float) -> Findings:
        """What holds for any turbine that produces power."""
        now, sound, turbine = self.last, self.without(self.last, REFUTED), self._turbine
        feedback, torque = sound.pitch_feedback, now.shaft_torque / turbine.rough_torque_nm
        is_pitching = feedback > max(self._clear_pitch, sound.min_pitch + _PITCH_TOLERANCE)
        findings = {"rotor_speed": self._speed(sound, is_pitching, seconds)}
        if torque < _TORQUES[0] or torque > _TORQUES[1]:
            wind, _ = wind_and_thrust(turbine, self.before, now, seconds)
            is_confirmed = abs(wind - lidar_wind) < _WIND_TOLERANCE * lidar_wind
            findings["shaft_torque"] = _AGREES if is_confirmed else _CONTRADICTS
        elif torque < _IDLE_TORQUE and not sound.power_share < 3 * _IDLE_TORQUE:
            is_windy = lidar_wind > _PRODUCING_WIND * turbine.rated_wind_m_s
            findings["shaft_torque"] = (
                _CONTRADICTS if is_pitching else _UNLIKELY if is_windy else _AGREES
            )
        elif torque > _TORQUE_TOLERANCE * now.power_share + _IDLE_TORQUE and now.power_share < 0.5:
            findings["power_share"] = _UNLIKELY  # the torque takes a while to follow a curtailment
        if now.min_pitch > feedback + _PITCH_TOLERANCE:
            findings["min_pitch"] = _CONTRADICTS
        density = now.air_density / turbine.air_density_kg_m3
        if density > _DENSITY_RATIO or density < 1 / _DENSITY_RATIO:
            findings["air_density"] = _IMPOSSIBLE
        return findings

    def _speed(self, sound: TurbineSignals, is_pitching: bool, seconds: float) -> float:
        """The feedback answers a lasting error of the speed, and the speed answers the pitch."""
        speed, feedback, gain = (
            self.last.rotor_speed,
            sound.pitch_feedback,
            seconds / _SPEED_MEMORY_S,
        )
        if speed != self.before.rotor_speed or math.isnan(self.pitch_at_speed):
            self.pitch_at_speed = sound.pitch
        if not _TIP_SPEEDS_M_S[0] < speed * self._radius < _TIP_SPEEDS_M_S[1]:
            return _IMPOSSIBLE
        if (
            abs(speed - self.before.rotor_speed)
            > (_SPEED_JUMP[0] + _SPEED_JUMP[1] * seconds) * speed
        ):
            return _MAX_DOUBT / seconds
        share = speed / self._turbine.rated_speed_rad_s
        most_torque = _TORQUES[1] * share**2 * self._turbine.rough_torque_nm
        if share < _SLOW and not is_pitching and sound.shaft_torque > most_torque:
            return _DOUBTFUL  # below rated wind, the torque grows with the square of the speed
        error = share - 1.0
        error = error if error > 0.0 or (is_pitching and error < 0.0) else 0.0
        self.speed_error = low_pass(self.speed_error, error, gain)
        usual = feedback if math.isnan(self.usual_feedback) else self.usual_feedback
        self.usual_feedback = low_pass(usual, feedback, gain)
        is_ignored = (feedback - usual) * self.speed_error <= 0.0
        is_lasting = abs(self.speed_error) > _SPEED_TOLERANCE and error * self.speed_error > 0.0
        is_frozen = abs(sound.pitch - self.pitch_at_speed) > _PITCH_TOLERANCE
        return _CONTRADICTS if is_frozen or (is_lasting and is_ignored) else _AGREES
