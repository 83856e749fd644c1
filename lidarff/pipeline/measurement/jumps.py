"""Wind travels, and takes time to change. A step that does neither is the lidar's, and no gust."""

import math

from lidarff.config import Config
from lidarff.config.geometry import Geometry
from lidarff.pipeline.blocks import clip
from lidarff.pipeline.measurement.plane import Plane
from lidarff.pipeline.measurement.screening import GateScreen

# A sudden step at all gates of a beam is a jump above this size and so many usual steps.
_AT_ALL_GATES = 1.5, 4.0
_SHARED = 0.4  # of that step, which each gate shows, and which the other beams do not
_LEAST_CROSSING_S = 3.0  # air that crosses the gates sooner brings a real gust to all at once
# Without such gates it must be larger, and more so the longer the beams follow each other.
_AT_ONE_PLACE, _STEEPEST_M_S2 = (2.7, 7.4), 25.0
_AFTER_A_JUMP = 0.7  # of either limit, so that noise lets no beam of a jump through
_TREND_M_S2 = 7.0  # how quickly the steps change in the standard's operating gust


class JumpTest:
    def __init__(self, config: Config) -> None:
        lidar, distance_g = config.lidar, Geometry.of(config.lidar).distance_g
        self._fastest_wind = float(distance_g.max() - distance_g.min()) / _LEAST_CROSSING_S
        self._allowance = _STEEPEST_M_S2 * lidar.beam_time_s
        self._reach = _TREND_M_S2 * lidar.beam_time_s
        self.trend = [0.0] * len(lidar.beams)  # each beam's last step that was no jump
        self.level = [math.nan] * len(lidar.beams)  # the mean speed of all beams at that time
        self.was_jump = False
        self.recent = 0.0  # the running median of such steps, of any beam

    def is_jump(
        self, beam: int, speeds: list[float], screens: list[GateScreen], planes: list[Plane]
    ) -> bool:
        """The steps count from the speeds that were last believed, so a jump lasts as one."""
        steps = [v - each.channels[beam].believed for v, each in zip(speeds, screens, strict=True)]
        gates = [gate for gate, step in enumerate(steps) if not math.isnan(step)]
        if 2 * len(gates) <= len(steps):
            return False
        step = sum([steps[gate] for gate in gates]) / len(gates)
        usual, level = screens[gates[0]].median_error, planes[gates[0]].speed
        if level < self._fastest_wind:
            expected, limit = self.trend[beam], max(_AT_ALL_GATES[0], _AT_ALL_GATES[1] * usual)
        else:
            limit = max(_AT_ONE_PLACE[0], _AT_ONE_PLACE[1] * usual) + self._allowance
            expected = self.recent
        limit *= _AFTER_A_JUMP if self.was_jump else 1.0
        level = sum([planes[gate].speed for gate in gates]) / len(gates)
        alone = step - (level - self.level[beam])  # what the other beams have not shown since
        self.was_jump = min(abs(step), abs(step - expected)) > limit and not any(
            each / step < _SHARED for each in (alone, *(steps[gate] for gate in gates))
        )
        if not self.was_jump:
            self.trend[beam], self.level[beam] = step, level
            self.recent += clip(step - self.recent, -self._reach, self._reach)
        return self.was_jump
