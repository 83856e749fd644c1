"""The rules that judge one speed, in their order."""

import math
from typing import NamedTuple, Protocol

from lidarff.config import Config
from lidarff.pipeline.blocks import clip
from lidarff.pipeline.measurement.channels import MEMORY_STEPS
from lidarff.pipeline.measurement.clutter import DROP_M_S, Clutter, Target

# A speed below this share of the mean wind comes from something that stands still.
_HARD_TARGET_SHARE = 0.25
# The spike limit is this many standard deviations of the step between a beam's samples. It is at
# least its configured value, and at most twice that.
_SPIKE_DEVIATIONS = 5.0
_MEMORY_GAIN = 1 / 50
# A measured wind turns from rising to falling at about every second sample; a test signal rarely.
_TURBULENT_REVERSALS = 0.2
_STUCK_SCANS = 5
_STUCK_S = 3.0
# A step too steep for any gust is believed once most beams have held it for this long.
_LEAP_S = 2.0
# One beam that stays apart is shear after this many scans from its start, or else after this long.
_SHEAR_SCANS, _SHEAR_S = 4, 30.0

# What a speed can show to have been wrong: the wind's level, its beam's offset, or all so far.
LEVEL, OFFSET, EVERYTHING = "level", "offset", "everything"

Verdict = tuple[str, str | None]  # `accepted` or a cause, and what the speed refutes


class Expectation(Protocol):
    """The signal that flows backward: what a plane's believed speeds say of one beam."""

    def expected(self, beam: int) -> tuple[float, float]:
        """Its speed, and its usual offset from the other beams. Each is NaN while unknown."""


class WarmUp(NamedTuple):
    """The first speeds are believed for want of others, so later ones may overrule them."""

    ticks: int = 0  # since the warm-up began, at least 1; or 0 outside one
    is_first: bool = False  # nothing is known from before it


WARMED_UP = WarmUp()


class GateScreen:
    """Judges the speeds of one range gate, for all beams."""

    def __init__(self, config: Config) -> None:
        self._beams = beams = len(config.lidar.beams)
        rules = config.supervision
        self._min_speed, self._max_speed = rules.min_speed_m_s, rules.max_speed_m_s
        self._least_limit = rules.spike_m_s
        self._stuck_after = max(_STUCK_SCANS, math.ceil(_STUCK_S / config.lidar.scan_time_s))
        self._leap_scans = math.ceil(_LEAP_S / config.lidar.scan_time_s) + 1
        self._shear_scans = max(_SHEAR_SCANS, math.ceil(_SHEAR_S / config.lidar.scan_time_s))
        self.floor, self.limit = self._min_speed, self._least_limit
        self.step_variance = self.reversals = 0.0
        self.changes = 0
        # By beam: the last line-of-sight speed, its last step, and how often it has repeated.
        self.raw, self.raw_step = [math.nan] * beams, [0.0] * beams
        self.repeats, self.changes_seen = [0] * beams, [0] * beams
        # By beam: the last believed speed, and by how much the last speed missed if it was not.
        self.accepted, self.surprise = [math.nan] * beams, [math.nan] * beams
        self.lasting = [0] * beams  # scans for which that surprise has lasted
        # By beam, for the comparison of channels: the last speed that was no target's, its time,
        # and the mean of so many steps between such speeds.
        self.heard, self.heard_at = [math.nan] * beams, [-math.inf] * beams
        self.roughness, self.steps = [0.0] * beams, [0] * beams
        self.left_out: list[int] = []  # beams that are unlike the other channels
        self.previous = math.nan  # the last speed of any beam
        self.clutter, self.target = Clutter(config), Target()

    def follow_wind(self, mean_wind: float) -> None:
        least = self._least_limit
        self.limit = clip(_SPIKE_DEVIATIONS * math.sqrt(self.step_variance), least, 2 * least)
        self.floor = max(self._min_speed, _HARD_TARGET_SHARE * mean_wind)

    def judge(
        self, t: float, beam: int, los: float, speed: float, plane: Expectation, warm_up: WarmUp
    ) -> Verdict:
        if not self.floor <= speed <= self._max_speed:
            return self._why_impossible(beam, speed, warm_up)
        if self._is_stuck(beam, los):
            return "stuck", None
        step = abs(speed - self.accepted[beam])
        is_steady = step <= DROP_M_S and not (self.target.is_present or self.clutter.is_present)
        if is_steady and step < self.limit and beam not in self.left_out:
            self._hear(t, beam, speed)
        else:
            expected = (speed, 0.0) if is_steady else plane.expected(beam)
            if verdict := self._compare(t, beam, los, speed, expected, is_steady, warm_up):
                self.previous = speed
                return verdict
        self.step_variance += _MEMORY_GAIN * (step * step - self.step_variance)
        self.clutter.learn(beam, step)
        self.accepted[beam] = self.previous = speed
        self.surprise[beam] = math.nan
        return "accepted", None

    def _why_impossible(self, beam: int, speed: float, warm_up: WarmUp) -> Verdict:
        if abs(speed) < self.floor:
            was_believed = self.accepted[beam] < self.floor
            return "hard_target", self._forget() if was_believed and warm_up.is_first else None
        return "flagged" if math.isnan(speed) else "out_of_range", None

    def _compare(
        self,
        t: float,
        beam: int,
        los: float,
        speed: float,
        expected: tuple[float, float],
        is_steady: bool,
        warm_up: WarmUp,
    ) -> Verdict | None:
        """Judge a speed by the other beams. None stands for an ordinary step of the wind."""
        surprise, offset = speed - expected[0], expected[1]
        step, suddenness = speed - self.accepted[beam], abs(speed - self.previous)
        if surprise < -DROP_M_S and min(self.heard[beam] - speed, suddenness) > DROP_M_S:
            self.target.vote(los)
        if self.target.is_present and self.target.explains(los, surprise):
            return "hard_target", None
        raw_step = self._hear(t, beam, speed)
        if beam in self.left_out:
            self.accepted[beam] = math.nan
            return "unlike", OFFSET if abs(offset) > DROP_M_S else None
        if not is_steady and self.clutter.rejects(
            beam, surprise, step, min(suddenness, raw_step), raw_step
        ):
            return "spike", None
        if abs(step) < self.limit:
            return None
        return self._judge_jump(beam, speed, surprise, offset, warm_up)

    def _hear(self, t: float, beam: int, speed: float) -> float:
        """Count the step from the beam's last speed, believed or not, into its roughness."""
        step = abs(speed - self.heard[beam])
        self.heard[beam], self.heard_at[beam] = speed, t
        if step >= 0.0:
            if self.steps[beam] < MEMORY_STEPS:
                self.steps[beam] += 1
            roughness = self.roughness[beam]
            most = 3.0 * roughness + 1.0  # a single spike may move the mean only a little
            self.roughness[beam] += ((step if step < most else most) - roughness) / self.steps[beam]
        return step

    def _is_stuck(self, beam: int, los: float) -> bool:
        """A repeated value is stuck if the wind was turbulent, or the other beams keep moving.

        A perfectly steady test wind is neither.
        """
        step = los - self.raw[beam]
        if step == 0.0:
            self.repeats[beam] += 1
            others_move = (
                self.changes - self.changes_seen[beam] > self.repeats[beam] * self._beams / 3
            )
            if self.repeats[beam] >= self._stuck_after and (
                others_move or self.reversals > _TURBULENT_REVERSALS
            ):
                return True
        else:
            if turn := step * self.raw_step[beam]:
                self.reversals += _MEMORY_GAIN * ((1.0 if turn < 0.0 else 0.0) - self.reversals)
            self.changes += 1
            self.raw[beam], self.repeats[beam], self.changes_seen[beam] = los, 0, self.changes
        self.raw_step[beam] = step
        return False

    def _judge_jump(
        self, beam: int, speed: float, surprise: float, offset: float, warm_up: WarmUp
    ) -> Verdict:
        """A jump away from the other beams is a spike, unless most beams make it: that is a gust.

        A new level that is too far for any gust, or that only this beam sees, must last. It is then
        believed, but the step to it is not fed forward.
        """
        limit, is_first = self.limit, math.isnan(self.accepted[beam])
        # A beam's first sample holds shear that is not known yet.
        if math.isnan(surprise) or abs(surprise) < (2 * limit if is_first else limit):
            self.accepted[beam], self.surprise[beam] = speed, math.nan
            return "accepted", self._overrule(warm_up) if warm_up.ticks and not is_first else None
        self.lasting[beam] = self.lasting[beam] + 1 if self.surprise[beam] * surprise > 0.0 else 1
        self.surprise[beam], lasting = surprise, self.lasting[beam]
        is_gusty = abs(surprise) < 2 * self._least_limit
        scans_needed = 1 if is_gusty and self._beams > 1 else 2
        if not (is_gusty or warm_up.ticks):
            scans_needed = self._leap_scans
        agreeing = sum(abs(other - surprise) < limit for other in self.surprise)
        if lasting >= scans_needed and 2 * agreeing > self._beams:
            self.accepted[beam] = speed
            return "accepted", self._overrule(warm_up) if warm_up.ticks or not is_gusty else None
        is_shear = lasting >= (_SHEAR_SCANS if is_first else self._shear_scans)
        if is_shear or (lasting > 1 and ends_offset(surprise, offset)):
            self.accepted[beam], self.surprise[beam] = speed, math.nan
            return "accepted", OFFSET
        return "spike", None

    def _overrule(self, warm_up: WarmUp) -> str:
        return self._forget() if warm_up.is_first else LEVEL

    def _forget(self) -> str:
        """Otherwise one blade in the first scan would pass for shear, and its end for a gust."""
        self.accepted, self.surprise = [math.nan] * self._beams, [math.nan] * self._beams
        return EVERYTHING


def ends_offset(surprise: float, offset: float) -> bool:
    """A surprise that undoes a channel's offset is the end of a hard target, not its start."""
    return abs(surprise + offset) < abs(offset) / 2
