"""Wind travels. So a sudden step at all gates of a beam at once is the lidar's, and no gust."""

import math
from collections.abc import Sequence
from statistics import fmean

from lidarff.config import Config
from lidarff.config.geometry import Geometry
from lidarff.pipeline.measurement.plane import Plane
from lidarff.pipeline.measurement.screening import GateScreen

_LEAST_M_S, _MEDIANS = 1.5, 4.0  # the gates' mean step exceeds this, and so many usual steps
_SHARED = 0.4  # of that step, which each gate shows, and which the other beams do not
_LEAST_CROSSING_S = 3.0  # air that crosses the gates sooner brings a real gust to all at once


class JumpTest:
    def __init__(self, config: Config) -> None:
        distance_g = Geometry.of(config.lidar).distance_g
        self._fastest_wind = float(distance_g.max() - distance_g.min()) / _LEAST_CROSSING_S
        self.trend = [0.0] * len(config.lidar.beams)  # each beam's last step that was no jump

    def is_jump(
        self,
        beam: int,
        speeds: Sequence[float],
        screens: Sequence[GateScreen],
        planes: Sequence[Plane],
    ) -> bool:
        """The steps count from the speeds that were last believed, so a jump lasts as one."""
        if not planes[0].speed < self._fastest_wind:
            return False
        steps = [v - each.channels[beam].believed for v, each in zip(speeds, screens, strict=True)]
        gates = [gate for gate, step in enumerate(steps) if not math.isnan(step)]
        if 2 * len(gates) <= len(steps):
            return False
        step = sum([steps[gate] for gate in gates]) / len(gates)
        sudden = min(abs(step), abs(step - self.trend[beam]))
        if sudden > _LEAST_M_S and sudden > _MEDIANS * screens[gates[0]].median_error:
            apart = fmean(speeds[gate] - planes[gate].predict(beam)[0] for gate in gates)
            if not any(each / step < _SHARED for each in (apart, *(steps[g] for g in gates))):
                return True
        self.trend[beam] = step
        return False
