"""Screening: which speeds to believe."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from lidarff.config import Config
from lidarff.pipeline.blocks import clip, low_pass
from lidarff.signals import Sample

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

CAUSES = ("accepted", "flagged", "out_of_range", "hard_target", "spike", "stuck")
# What a speed can show to have been wrong: the wind's level, its beam's offset, or all so far.
LEVEL, OFFSET, EVERYTHING = "level", "offset", "everything"

Verdict = tuple[str, str | None]  # one of CAUSES, and what the speed refutes


class Expectation(Protocol):
    """The signal that flows backward: what a plane's believed speeds say of one beam."""

    def expected(self, beam: int) -> tuple[float, float]:
        """Its speed, and its usual offset from the other beams. Each is NaN while unknown."""


@dataclass(slots=True)
class Screened:
    """A sample after screening, by gate."""

    t: float
    beam: int
    speeds: list[float]  # axial; NaN where not believed
    refuted: dict[int, str]
    credit: float  # 1 if more gates were believed than were spikes, −1 if fewer, and else 0


class WarmUp(NamedTuple):
    """The first speeds are believed for want of others, so later ones may overrule them."""

    ticks: int = 0  # since the warm-up began, at least 1; or 0 outside one
    is_first: bool = False  # nothing is known from before it


WARMED_UP = WarmUp()


class Screening:
    def __init__(self, config: Config) -> None:
        self.gates = [GateScreen(config) for _ in config.lidar.gates_m]
        self.counters = dict.fromkeys(CAUSES, 0)

    def retune(self, mean_wind: float) -> None:
        """Follow the turbulence and the mean wind, which is 0 if it is not known."""
        for gate in self.gates:
            gate.retune(mean_wind)

    def judge(
        self,
        sample: Sample,
        speeds: Sequence[float],
        planes: Sequence[Expectation],
        warm_up: WarmUp,
    ) -> Screened:
        believed, refuted, balance = [], {}, 0
        for index, gate in enumerate(self.gates):
            speed = speeds[index]
            cause, wrong = gate.judge(sample.beam, sample.los[index], speed, planes[index], warm_up)
            self.counters[cause] += 1
            believed.append(speed if cause == "accepted" else math.nan)
            balance += (cause == "accepted") - (cause == "spike")
            if wrong:
                refuted[index] = wrong
        return Screened(sample.t, sample.beam, believed, refuted, clip(balance, -1, 1))


class GateScreen:
    """Judges the speeds of one range gate, for all beams."""

    def __init__(self, config: Config) -> None:
        self._beams = beams = len(config.lidar.beams)
        rules = config.supervision
        self._min_speed, self._max_speed = rules.min_speed_m_s, rules.max_speed_m_s
        self._least_limit = rules.spike_m_s
        self._stuck_after = max(_STUCK_SCANS, math.ceil(_STUCK_S / config.lidar.scan_time_s))
        self.floor, self.limit = self._min_speed, self._least_limit
        self.step_variance = self.reversals = 0.0
        self.changes = 0
        # By beam: the last line-of-sight speed, its last step, and how often it has repeated.
        self.raw, self.raw_step = [math.nan] * beams, [0.0] * beams
        self.repeats, self.changes_seen = [0] * beams, [0] * beams
        # By beam: the last believed speed, and by how much the last speed missed if it was not.
        self.accepted, self.surprise = [math.nan] * beams, [math.nan] * beams

    def retune(self, mean_wind: float) -> None:
        least = self._least_limit
        self.limit = clip(_SPIKE_DEVIATIONS * math.sqrt(self.step_variance), least, 2 * least)
        self.floor = max(self._min_speed, _HARD_TARGET_SHARE * mean_wind)

    def judge(
        self, beam: int, los: float, speed: float, plane: Expectation, warm_up: WarmUp
    ) -> Verdict:
        if math.isnan(speed):
            return "flagged", None
        if abs(speed) < self.floor:
            was_believed = self.accepted[beam] < self.floor
            return "hard_target", self._forget() if was_believed and warm_up.is_first else None
        if not 0.0 <= speed <= self._max_speed:
            return "out_of_range", None
        if self._is_stuck(beam, los):
            return "stuck", None
        step = speed - self.accepted[beam]
        if abs(step) < self.limit:
            self.step_variance = low_pass(self.step_variance, step * step, _MEMORY_GAIN)
            self.accepted[beam], self.surprise[beam] = speed, math.nan
            return "accepted", None
        return self._judge_jump(beam, speed, plane, warm_up)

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
                self.reversals = low_pass(self.reversals, turn < 0.0, _MEMORY_GAIN)
            self.changes += 1
            self.raw[beam], self.repeats[beam], self.changes_seen[beam] = los, 0, self.changes
        self.raw_step[beam] = step
        return False

    def _judge_jump(self, beam: int, speed: float, plane: Expectation, warm_up: WarmUp) -> Verdict:
        """A jump away from the other beams is a spike, unless most beams make it.

        Then it is a gust. If it is too steep for any gust, it must also be there at the beam's
        next sample. The new level is then believed, but the step to it is not fed forward.
        """
        limit, (usual, offset) = self.limit, plane.expected(beam)
        surprise, is_first = speed - usual, math.isnan(self.accepted[beam])
        persists, is_gusty = self.surprise[beam] * surprise > 0.0, abs(surprise) < 2 * limit
        # A beam's first sample holds shear that is not known yet.
        if math.isnan(surprise) or abs(surprise) < (2 * limit if is_first else limit):
            self.accepted[beam], self.surprise[beam] = speed, math.nan
            return "accepted", self._overrule(warm_up) if warm_up.ticks and not is_first else None
        self.surprise[beam] = surprise
        agreeing = sum(abs(other - surprise) < limit for other in self.surprise)
        if (persists or (self._beams > 1 and is_gusty)) and 2 * agreeing > self._beams:
            self.accepted[beam] = speed
            return "accepted", self._overrule(warm_up) if warm_up.ticks or not is_gusty else None
        if persists and ends_offset(surprise, offset):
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
