"""Screening: each speed is tested by its error from its prediction, on a robust scale."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from lidarff.config import Config
from lidarff.pipeline.blocks import clip, low_pass
from lidarff.pipeline.measurement.clutter import FADING, Evidence, Target

# Each verdict, and what it adds to a sample's credit. Speeds that are wrong at random count against
# the lidar, because others like them may have passed.
CREDIT = {
    "accepted": 1.0, "flagged": 0.0, "out_of_range": 0.0, "hard_target": 0.0, "spike": -0.5,
    "outlier": -0.5, "stuck": 0.0, "unlike": 0.0,
}  # fmt: skip
# A speed below this share of the mean wind comes from something that stands still.
_HARD_TARGET_SHARE = 0.25
# The limit is so many median errors: 5 standard deviations, or 3.5 in clutter. The median moves by
# a fixed factor, and only on believed speeds, so that no outlier can widen it.
_MEDIANS, _MEDIANS_IN_CLUTTER, _MEDIAN_GAIN = 7.4, 5.2, 1.03
_OWN_WEIGHT = 0.35  # in clutter, of the channel's own last speed in the prediction
_LEAST_SHARE = 0.6  # of `spike_m_s`: the least limit for a channel that was just believed
_SUDDEN_M_S = 2.0  # only a larger step can be a target's
MEMORY_STEPS = 15
# A measured wind turns from rising to falling at about every second sample; a test signal rarely.
_TURBULENT_REVERSALS = 0.2
_PATIENT_SCANS = 5  # what lasts for this many scans is no accident
# How long a value must last to be stuck, to be the new wind on most beams, or to be shear on one.
_STUCK_S, _LEAP_S, _SHEAR_S = 3.0, 2.0, 30.0
# A channel is too rough above this multiple of the median plus this margin in m/s. It is too smooth
# below this share of the median, if it also steps by less than this many m/s.
_TOO_ROUGH, _TOO_SMOOTH, _HYSTERESIS = (3.0, 0.7), (0.12, 0.12), 1.5

Prediction = tuple[float, float]  # what the other beams suggest, and the channel's offset
Verdict = tuple[str, Sequence[int]]  # and the beams of which a wrong speed was believed before


@dataclass(slots=True)
class Channel:
    """One range gate of one beam."""

    los: float = math.nan
    los_step: float = 0.0
    repeats: int = 0
    believed: float = math.nan  # the last speed that was accepted
    heard: float = math.nan  # the last speed that was no target's, believed or not
    heard_at: float = -math.inf
    roughness: float = 0.0  # the mean of so many `steps` between those speeds
    steps: int = _PATIENT_SCANS  # as if after so many of 0, so that an early spike counts little
    misses: int = 0  # by how many they have lately outnumbered the hits, with their errors' sign
    is_unlike: bool = False

    def hear(self, t: float, speed: float) -> None:
        step, self.heard, self.heard_at = abs(speed - self.heard), speed, t
        if step >= 0.0:
            if self.steps < MEMORY_STEPS:
                self.steps += 1
            most = 3.0 * self.roughness + 1.0  # a single spike may move the mean only a little
            self.roughness += ((step if step < most else most) - self.roughness) / self.steps


class GateScreen:
    """Judges the speeds of one range gate, for all beams."""

    def __init__(self, config: Config) -> None:
        self._rules, self._scan_s = config.supervision, config.lidar.scan_time_s
        self._spike, self._max_speed = self._rules.spike_m_s, self._rules.max_speed_m_s
        self._least_limit = _LEAST_SHARE * self._spike
        self._stuck_scans = max(_PATIENT_SCANS, math.ceil(_STUCK_S / self._scan_s))
        self.channels = [Channel() for _ in config.lidar.beams]
        self.floor, self.median_error = self._rules.min_speed_m_s, self._spike / _MEDIANS
        self.reversals, self.changed_at = 0.0, -math.inf
        self.previous = math.nan  # the last speed of any beam
        self.clutter, self.target = Evidence(), Target()

    def retune(self, now: float, mean_wind: float) -> list[Channel]:
        """Returns the channels whose roughness is known."""
        if not math.isnan(mean_wind):
            self.floor = max(self._rules.min_speed_m_s, _HARD_TARGET_SHARE * mean_wind)
        limit = clip(_MEDIANS * self.median_error, self._least_limit / 2, 2 * self._spike)
        self.median_error, oldest = limit / _MEDIANS, now - 2 * self._stuck_scans * self._scan_s
        self.clutter.add(FADING)
        self.target.add(FADING)
        return [c for c in self.channels if c.steps > 2 * _PATIENT_SCANS and c.heard_at > oldest]

    def judge(
        self,
        t: float,
        beam: int,
        los: float,
        speed: float,
        predicted: Prediction,
        warms_up: bool,
        is_jump: bool,
    ) -> Verdict:
        channel, (others, offset) = self.channels[beam], predicted
        if not self.floor <= speed <= self._max_speed:
            if abs(speed) < self.floor:
                return "hard_target", self._refute([beam]) if channel.believed < self.floor else ()
            return "flagged" if math.isnan(speed) else "out_of_range", ()
        if self._is_stuck(t, channel, los):
            return "stuck", ()
        step, previous, self.previous = speed - channel.heard, self.previous, speed
        if min(abs(step), abs(speed - previous)) > _SUDDEN_M_S and not channel.is_unlike:
            self._learn_clutter(los, step, speed - channel.believed, speed - others)
        if self.target.holds and self.target.explains(los, speed - others):
            return "hard_target", ()
        moved = abs(speed - channel.believed)
        is_small = moved < self._least_limit and not self.clutter.holds
        miss = 0.0 if is_small else self._miss(t, channel, speed, others)
        if is_jump and moved > 0.0:
            miss = speed - channel.believed
        channel.hear(t, speed)
        if channel.is_unlike:
            return "unlike", self._refute([beam]) if abs(offset) > _SUDDEN_M_S else ()
        if miss:
            verdict = self._judge_miss(beam, miss, offset, warms_up, is_jump)
            channel.believed = speed if verdict[0] == "accepted" else channel.believed
            return verdict
        self.median_error *= _MEDIAN_GAIN if moved > self.median_error else 1 / _MEDIAN_GAIN
        channel.believed = speed
        if channel.misses:
            channel.misses -= 1 if channel.misses > 0 else -1
            if math.isnan(moved) and abs(speed - others) > self._spike:  # it joins with a step
                return "accepted", [beam]
        return "accepted", ()

    def _miss(self, t: float, channel: Channel, speed: float, others: float) -> float:
        """The error from the channel's own last speed or from the `others`, or 0 if it passes."""
        own_error, error = speed - channel.believed, speed - others
        if math.isnan(own_error):  # its offset is not known yet
            limit = 2 * self._spike
        elif self.clutter.holds and abs(channel.misses) < _PATIENT_SCANS:  # either may be wrong
            error, limit = low_pass(error, own_error, _OWN_WEIGHT), self._clutter_limit()
        else:  # the prediction is poorer after a gap, and after a miss
            least = self._least_limit * math.sqrt(max((t - channel.heard_at) / self._scan_s, 1.0))
            least = clip(least, self._spike if channel.misses else 0.0, 2 * self._spike)
            limit = max(_MEDIANS * self.median_error, least)
            error = min(error, own_error, key=abs)
        return error if abs(error) > limit else 0.0

    def _judge_miss(
        self, beam: int, error: float, offset: float, warms_up: bool, is_jump: bool
    ) -> Verdict:
        """A miss that most beams share may be a gust. Any other is a new level if it lasts."""
        channel, beams, sign = self.channels[beam], len(self.channels), 1 if error > 0.0 else -1
        scans, is_new = max(channel.misses * sign, 0) + 1, math.isnan(channel.believed)
        channel.misses = scans * sign
        needed = _PATIENT_SCANS if self.clutter.holds and not is_new else 1
        if 2 * sum(other.misses * sign >= needed for other in self.channels) > beams:
            may_be_gust = abs(error) < 2 * self._spike and not (warms_up or is_jump)
            if may_be_gust and (beams > 1 or scans > 1):
                return "accepted", ()
            if scans > (1 if warms_up else math.ceil(_LEAP_S / self._scan_s)):
                return "accepted", self._refute(range(beams))
        is_shear = scans >= max(_PATIENT_SCANS, 0 if is_new else _SHEAR_S / self._scan_s)
        # A miss that undoes the channel's offset is the end of a target, not its start.
        rest = abs(error + offset * beams / max(beams - 1, 1))
        if is_shear or (scans > 1 and abs(offset) > max(rest, _SUDDEN_M_S)):
            return "accepted", self._refute([beam])
        return "spike" if abs(error) > self._spike else "outlier", ()

    def _refute(self, beams: Sequence[int]) -> Sequence[int]:
        for beam in beams:
            self.channels[beam].believed, self.channels[beam].misses = math.nan, 0
        return beams

    def _learn_clutter(self, los: float, step: float, own_error: float, error: float) -> None:
        if step < 0.0 and error < -_SUDDEN_M_S:
            self.target.vote(los)
        oddness = min(abs(error), abs(own_error)) / self._clutter_limit()
        if oddness > 1.0 and not (self.target.holds and self.target.explains(los, error)):
            self.clutter.add(oddness**2)

    def _clutter_limit(self) -> float:
        return max(_MEDIANS_IN_CLUTTER * self.median_error, self._least_limit)

    def _is_stuck(self, t: float, channel: Channel, los: float) -> bool:
        """A repeated value counts if the wind was turbulent, or the other beams keep moving."""
        step = los - channel.los
        if step != 0.0:
            if turn := step * channel.los_step:
                self.reversals += ((turn < 0.0) - self.reversals) / MEMORY_STEPS
            channel.los, channel.repeats, self.changed_at = los, 0, t
        elif self.reversals > _TURBULENT_REVERSALS or t - self.changed_at < self._scan_s:
            channel.repeats += 1
        channel.los_step = step
        return channel.repeats >= self._stuck_scans


def survey(screens: Sequence[GateScreen], now: float, mean_wind: float) -> None:
    """Follow the mean wind, and leave out the channels whose roughness is unlike the others'.

    Shear does not change the roughness, and a gust raises it in every channel. Noise raises it in
    one, and a target that stands still lowers it.
    """
    gates = [screen.retune(now, mean_wind) for screen in screens]
    values = sorted([channel.roughness for gate in gates for channel in gate]) or [0.0]
    rough = _TOO_ROUGH[0] * values[(len(values) - 1) // 2] + _TOO_ROUGH[1]
    for gate in filter(None, gates):  # a gust reaches one gate while another is still calm
        usual = sorted([channel.roughness for channel in gate])[len(gate) // 2]
        smooth = min(_TOO_SMOOTH[0] * usual, _TOO_SMOOTH[1]) if usual < rough else 0.0
        for channel in gate:
            margin = _HYSTERESIS if channel.is_unlike else 1.0
            channel.is_unlike = not margin * smooth <= channel.roughness <= rough / margin
