"""How the signals of a turbine at work must fit together.

A *finding* is what a relation adds to the doubt about one signal in a second.
"""

import math
from typing import NamedTuple

from lidarff.model.turbine import Turbine
from lidarff.pipeline.blocks import clip, low_pass
from lidarff.pipeline.measurement.rotor_wind import wind_and_thrust
from lidarff.signals import TurbineSignals

JUMPS, IMPOSSIBLE, CONTRADICTS, STRAYS, DOUBTFUL, UNLIKELY = math.inf, 4.0, 1.5, 1.0, 0.2, 0.05
UNCLEAR, AGREES = 0.0, -0.2

_CLEAR_OF_RATED = 1.1  # the steady pitch at this multiple of rated wind is above any minimum pitch
_AT_STOP, _PITCH_TOLERANCE, _LARGE_GAP = math.radians(0.5), math.radians(2.0), math.radians(4.0)
# By which the pitch may move away from a demand that stands still, and lead one that moves.
_STILL_TOLERANCE, _LEAD_TOLERANCE = math.radians(0.4), math.radians(0.8)
_CATCHING_UP = math.radians(0.5)  # a second. An actuator at its rate limit is quicker.
USUAL_GAP, _GAP_MEMORY_S = math.radians(0.35), 5.0  # by which a slowly moving pitch lags

_TIP_SPEEDS_M_S = 12.0, 160.0
_SPEED_NOISE, _SPEED_RATE = 0.05, 0.2  # shares of the speed: at once, and in a second
_SPEED_TOLERANCE, _SPEED_MEMORY_S = 0.06, 20.0  # of rated speed, in the mean over this time
_SLOW, _BELOW_RATED, _SURELY_FAST = 0.7, 0.9, 1.03  # of rated speed; the second of torque too

_LEAST_TORQUE, _IDLE_TORQUE, _MOST_TORQUE = -0.15, 0.03, 1.8  # multiples of rated torque
_DROP, _DROP_RATE = 0.2, 0.7  # likewise: more than torque control drops at once, and in a second
_PRODUCING_WIND = 0.6  # of rated wind
_WIND_TOLERANCE = 0.15  # between the rotor's wind and the lidar's
_CURTAILED = 0.5  # only a smaller share of the power can be told from the whole
_LARGEST_RATIO = 1.5  # of the torque to that share, and between two air densities

Findings = dict[str, float]


class Report(NamedTuple):
    now: TurbineSignals
    before: TurbineSignals
    seconds: float  # between those two. After a gap it is 0, and they are the same.
    witnesses: TurbineSignals  # the signals of `now` that are not refuted
    pitch_ff: float
    lidar_wind: float  # or NaN


class Relations:
    def __init__(self, turbine: Turbine, radius_m: float) -> None:
        self._turbine, self._radius, self._fine_pitch = turbine, radius_m, turbine.fine_pitch
        self._clear_wind = _CLEAR_OF_RATED * turbine.rated_wind_m_s
        self._clear_pitch = turbine.steady_pitch(self._clear_wind)
        self.mean_gap = 0.0  # by which the demand lies above the pitch
        self.suspect_feedback = math.nan  # as it was last contradicted, if it has not moved since
        self.speed_error = self.usual_feedback = math.nan  # both in the mean
        self.at_speed = TurbineSignals()  # the witnesses when the speed last changed
        self.is_speed_frozen, self.speed_at_torque = False, math.nan  # when the torque last did

    def findings(self, report: Report) -> Findings:
        """A signal that is not named agrees."""
        now, witnesses = report.now, report.witnesses
        clear_pitch = max(self._clear_pitch, witnesses.min_pitch + _PITCH_TOLERANCE)
        is_pitching = witnesses.pitch_feedback > clear_pitch
        findings = self._actuator(report)
        if findings.get("pitch_feedback", AGREES) > UNCLEAR:
            self.suspect_feedback = now.pitch_feedback
        elif now.pitch_feedback == self.suspect_feedback:  # a frozen demand is right now and then
            findings["pitch_feedback"] = UNCLEAR
        else:
            self.suspect_feedback = math.nan
        findings["rotor_speed"] = self._speed(report, is_pitching)
        findings["shaft_torque"] = self._torque(report, is_pitching)
        if now.min_pitch > witnesses.pitch_feedback + _PITCH_TOLERANCE:
            findings["min_pitch"] = CONTRADICTS
        allowed = (_LARGEST_RATIO * now.power_share + _IDLE_TORQUE) * self._turbine.rough_torque_nm
        if now.power_share < _CURTAILED and witnesses.shaft_torque > allowed:
            findings["power_share"] = UNLIKELY  # the torque takes a while to follow a curtailment
        density = now.air_density / self._turbine.air_density_kg_m3
        if density > _LARGEST_RATIO or density < 1 / _LARGEST_RATIO:
            findings["air_density"] = IMPOSSIBLE
        return findings

    def _is_down(self, turbine: TurbineSignals) -> bool:
        """Whether the feedback is at its minimum. Above it, the torque may stay at its limit."""
        return turbine.pitch_feedback <= max(self._fine_pitch, turbine.min_pitch) + _AT_STOP

    def _actuator(self, report: Report) -> Findings:
        """The pitch follows the feedback's demand, plus any part of β_FF that may be applied."""
        now, before, seconds, _, pitch_ff, lidar_wind = report
        pitch, feedback = now.pitch, now.pitch_feedback
        lowest = max(min(self._fine_pitch, pitch), self._fine_pitch - _LARGE_GAP)
        if feedback < lowest - _PITCH_TOLERANCE:  # fine pitch may be a little lower than stated
            return {"pitch_feedback": CONTRADICTS}
        if math.isnan(pitch + feedback):  # only the lidar can show that a demand is never raised
            is_idle = feedback < self._fine_pitch + _AT_STOP and lidar_wind > self._clear_wind
            return {"pitch_feedback": UNLIKELY if is_idle else AGREES}
        applied = 0.0 if math.isnan(now.pitch_ff_applied) else now.pitch_ff_applied
        low, high = feedback + min(pitch_ff, applied), feedback + max(pitch_ff, applied)
        gap = clip(pitch, low, max(high, self._fine_pitch)) - pitch
        is_catching_up = (pitch - before.pitch) * math.copysign(1.0, gap) > _CATCHING_UP * seconds
        is_slow = now.rotor_speed < _SURELY_FAST * self._turbine.rated_speed_rad_s
        is_still = feedback == before.pitch_feedback and not (self._is_down(now) and is_slow)
        if abs(gap) <= _PITCH_TOLERANCE:
            if is_catching_up:
                return {}
            self.mean_gap = low_pass(self.mean_gap, gap, seconds / _GAP_MEMORY_S)
            strayed = abs(gap - self.mean_gap) if pitch != before.pitch else 0.0
            if is_still and strayed > _STILL_TOLERANCE:
                return {"pitch_feedback": IMPOSSIBLE}
            moved = feedback - before.pitch_feedback
            total = moved + (applied - before.pitch_ff_applied if applied else 0.0)
            is_ahead = moved and total * (gap - self.mean_gap) < 0.0  # which no lag can explain
            return {"pitch_feedback": STRAYS if is_ahead and strayed > _LEAD_TOLERANCE else AGREES}
        if is_catching_up:
            return {"pitch": UNCLEAR, "pitch_feedback": UNCLEAR}
        # The wrong one is the farther from the steady pitch in the lidar's wind, or stands still.
        steady = self._turbine.steady_pitch(lidar_wind if lidar_wind > 0.0 else self._clear_wind)
        farther = abs(pitch - steady) - abs(pitch + gap - steady)
        stiller = (pitch == before.pitch) - is_still
        is_pitch = farther + 2 * _PITCH_TOLERANCE * stiller > 0.0
        return {"pitch" if is_pitch else "pitch_feedback": CONTRADICTS * abs(gap) / _LARGE_GAP}

    def _speed(self, report: Report, is_pitching: bool) -> float:
        """A heavy rotor's speed answers the pitch, and the feedback answers the speed."""
        now, before, seconds, witnesses, *_ = report
        speed, share = now.rotor_speed, now.rotor_speed / self._turbine.rated_speed_rad_s
        if speed != before.rotor_speed or math.isnan(self.at_speed.pitch):
            self.at_speed, self.is_speed_frozen = witnesses, False
        for name in "pitch", "pitch_feedback":  # a law that is misled may hold the pitch still
            moved = getattr(witnesses, name) - getattr(self.at_speed, name)
            self.is_speed_frozen |= abs(moved) > _PITCH_TOLERANCE
        if not _TIP_SPEEDS_M_S[0] < speed * self._radius < _TIP_SPEEDS_M_S[1]:
            return IMPOSSIBLE
        if abs(speed - before.rotor_speed) > (_SPEED_NOISE + _SPEED_RATE * seconds) * speed:
            return JUMPS
        if self.is_speed_frozen:
            return CONTRADICTS
        most_torque = _MOST_TORQUE * share**2 * self._turbine.rough_torque_nm
        if share < _SLOW and not is_pitching and witnesses.shaft_torque > most_torque:
            return DOUBTFUL  # below rated wind, the torque grows with the square of the speed
        is_controlled = share > 1.0 or (is_pitching and share < 1.0)
        return self._speed_loop(share - 1.0 if is_controlled else 0.0, witnesses, seconds)

    def _speed_loop(self, error: float, witnesses: TurbineSignals, seconds: float) -> float:
        """The mean starts at the first error, or the law would hide that before it showed."""
        feedback, usual = witnesses.pitch_feedback, self.usual_feedback
        usual, gain = feedback if math.isnan(usual) else usual, seconds / _SPEED_MEMORY_S
        self.usual_feedback = low_pass(usual, feedback, gain)
        if math.isnan(self.speed_error):
            self.speed_error = error
        elif error or abs(self.speed_error) <= _SPEED_TOLERANCE:  # a lull clears no suspicion
            self.speed_error = low_pass(self.speed_error, error, gain)
        if abs(self.speed_error) <= _SPEED_TOLERANCE or error * self.speed_error <= 0.0:
            return AGREES
        return CONTRADICTS if (feedback - usual) * self.speed_error <= 0.0 else UNCLEAR

    def _torque(self, report: Report, is_pitching: bool) -> float:
        """The generator takes power. An unusual torque must balance in the lidar's wind."""
        now, before, seconds, witnesses, _, lidar_wind = report
        turbine, torque = self._turbine, now.shaft_torque / self._turbine.rough_torque_nm
        if torque < _LEAST_TORQUE or torque > _MOST_TORQUE:
            wind, _ = wind_and_thrust(turbine, before, now, seconds)
            return AGREES if abs(wind - lidar_wind) < _WIND_TOLERANCE * lidar_wind else CONTRADICTS
        speed, rated = witnesses.rotor_speed, turbine.rated_speed_rad_s
        if now.shaft_torque != before.shaft_torque or math.isnan(self.speed_at_torque):
            self.speed_at_torque = speed
        follows_speed = self._is_down(witnesses) and speed < _BELOW_RATED * rated
        follows_speed = follows_speed and _IDLE_TORQUE <= torque < _BELOW_RATED
        if follows_speed and abs(speed - self.speed_at_torque) > _SPEED_NOISE * speed:
            return CONTRADICTS
        if before.shaft_torque / turbine.rough_torque_nm - torque > _DROP + _DROP_RATE * seconds:
            return JUMPS
        if torque >= _IDLE_TORQUE or witnesses.power_share < 3 * _IDLE_TORQUE:
            return AGREES
        if is_pitching:
            return CONTRADICTS
        return UNLIKELY if lidar_wind > _PRODUCING_WIND * turbine.rated_wind_m_s else AGREES
