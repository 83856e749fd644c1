"""Tells a coherent gust from turbulence: its horizontal speed rises quicker than any eddy's."""

import math
from collections.abc import Sequence

from lidarff.config import Config
from lidarff.config.geometry import Geometry
from lidarff.pipeline.blocks import TICK_S, low_pass
from lidarff.pipeline.measurement.gates import Approach
from lidarff.pipeline.measurement.plane import Plane

# The rise is the speed less its mean over `_RECENT_S`. A gust's exceeds both of these.
_LEAST_RISE_M_S, _DEVIATIONS = 4.0, 6.0
_RECENT_S, _LASTING_S, _MEMORY_S = 5.0, 120.0, 300.0
_PRIOR_SHARE = 0.3  # the rise's standard deviation, over that of the wind at a point
_BLIND_S = 10.0  # after a start, when the first speeds may be a blade's and the true ones a rise
_PASSAGE_S = 15.0  # from a gust's arrival at the rotor
# Beams that spread less than this to the sides cannot tell a crosswind from an eddy.
_LEAST_SPREAD = math.tan(math.radians(5.0))


class GustDetector:
    """It watches the farthest gate in use."""

    def __init__(self, config: Config) -> None:
        geometry = Geometry.of(config.lidar)
        self._distance: list[float] = geometry.distance_g.tolist()
        self._slopes: list[float] = (geometry.direction_bi[:, 1] / geometry.cosine_b).tolist()
        self._intensity = config.turbulence.intensity
        self.restart()

    def restart(self) -> None:
        self.recent = self.lasting_crosswind = self.variance = math.nan
        self.watched_s = self.passing_s = 0.0
        self.speeds = math.nan, math.nan  # of the air ahead of the last gust, and of its peak

    def on_tick(self, planes: Sequence[Plane], approach: Approach) -> bool:
        """Whether a gust is passing."""
        far, mean_wind = approach.in_use[-1][0], approach.advection
        axial = approach.correction[far] * planes[far].speed
        seen = crosswind([planes[far].speed_of(b) for b in range(len(self._slopes))], self._slopes)
        if math.isnan(self.recent):
            self.recent, self.lasting_crosswind = axial, seen
            self.variance = (_PRIOR_SHARE * self._intensity * mean_wind) ** 2
        # A crosswind that lasts is a yaw error, a wake on one side or a beam's bias.
        self.lasting_crosswind = low_pass(self.lasting_crosswind, seen, TICK_S / _LASTING_S)
        horizontal = math.hypot(axial, seen - self.lasting_crosswind)
        self.recent = low_pass(self.recent, horizontal, TICK_S / _RECENT_S)

        rise = horizontal - self.recent
        limit = max(_LEAST_RISE_M_S, _DEVIATIONS * math.sqrt(self.variance))
        self.variance = low_pass(self.variance, min(rise**2, limit**2), TICK_S / _MEMORY_S)
        ahead, peak = self.speeds if self.passing_s else (mean_wind, mean_wind)
        self.passing_s = max(self.passing_s - TICK_S, 0.0)
        self.watched_s = min(self.watched_s + TICK_S, _BLIND_S)
        if rise > limit and self.watched_s == _BLIND_S:
            self.passing_s = self._distance[far] / mean_wind + _PASSAGE_S
        if self.passing_s:
            self.speeds = ahead, max(peak, horizontal)
        return self.passing_s > 0.0


def crosswind(speeds: Sequence[float], slopes: Sequence[float]) -> float:
    """By least squares. A beam that points sideways by `slope` takes slope · v for axial wind."""
    middle = sum(slopes) / len(slopes)
    spread = sum((slope - middle) ** 2 for slope in slopes)
    if spread < len(slopes) * _LEAST_SPREAD**2:
        return 0.0
    return sum((slope - middle) * u for slope, u in zip(slopes, speeds, strict=True)) / spread
