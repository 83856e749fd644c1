"""Coherent gusts. Both filters expect turbulence, and would take half of such a gust away."""

import math
from collections.abc import Sequence
from itertools import count
from operator import mul

import numpy as np

from lidarff.config import Config
from lidarff.config.geometry import Geometry
from lidarff.model.turbine.rotor import Array
from lidarff.pipeline.blocks import EDDY_S, LASTING_S, TICK_S, clip, low_pass
from lidarff.pipeline.measurement.changes import ChangeDetector
from lidarff.pipeline.measurement.gates import Approach
from lidarff.pipeline.measurement.plane import Plane
from lidarff.pipeline.measurement.travel import GUST_WINDOW_S, Track, expected_wind
from lidarff.signals import Preview

# The rise is the horizontal speed less its mean over `EDDY_S`. A gust's exceeds both of these.
_LEAST_RISE_M_S, _DEVIATIONS = 4.0, 6.0
# The rise's standard deviation starts as this part of the wind's, with this weight.
_PRIOR_RATIO, _PRIOR_S = 0.3, 300.0
_PASSAGE_S = 15.0  # from a gust's arrival at the rotor
_FADE_IN_S, _FADE_OUT_S = 1.0, 10.0
# A gust is known some seconds after its foot has passed the gate. With less time than this from
# there to the rotor, a change of preview would come as a late step.
_LEAST_TRAVEL_S = 8.0
# Beams that spread less than this to the sides cannot tell a crosswind from an eddy.
_LEAST_SPREAD = math.tan(math.radians(5.0))


class GustFollower:
    """While a gust passes, the farthest gate's unfiltered wind takes the preview's place."""

    def __init__(self, config: Config) -> None:
        geometry = Geometry.of(config.lidar)
        self._distance: list[float] = geometry.distance_g.tolist()
        self._crosswind = crosswind_weights(geometry.direction_bi[:, 1] / geometry.cosine_b)
        self._lead_s = config.estimator.lead_time_s + TICK_S
        self._prior_std = _PRIOR_RATIO * config.turbulence.intensity
        self.restart()

    def restart(self) -> None:
        self.detector = ChangeDetector(self._prior_std, _PRIOR_S, _DEVIATIONS)
        self.recent = self.lasting_crosswind = self.watched_s = 0.0
        self.speeds = math.nan, math.nan  # of the air ahead of the last gust, and of its peak
        self.weight = 0.0

    def on_tick(self, planes: Sequence[Plane], approach: Approach, is_cluttered: bool) -> float:
        """The weight of the unfiltered wind. In clutter, that would pass false speeds."""
        far, mean_wind = approach.in_use[-1][0], approach.advection
        plane, distance = planes[far], self._distance[far]
        is_busy = self.weight or self.detector.remaining_s
        if distance <= _LEAST_TRAVEL_S * mean_wind and not is_busy:
            self.watched_s = 0.0
            return 0.0
        axial = approach.correction[far] * plane.speed
        crosswind = sum(map(mul, self._crosswind, map(plane.speed_of, count())))
        if not self.watched_s:
            self.recent, self.lasting_crosswind = axial, crosswind
        self.watched_s += TICK_S
        # A crosswind that lasts is a yaw error, a wake on one side or a beam's bias.
        self.lasting_crosswind = low_pass(self.lasting_crosswind, crosswind, TICK_S / LASTING_S)
        horizontal = math.hypot(axial, crosswind - self.lasting_crosswind)
        self.recent = low_pass(self.recent, horizontal, TICK_S / EDDY_S)

        ahead, peak = self.speeds if self.detector.remaining_s else (mean_wind, mean_wind)
        # Just after a start, the first speeds may be a blade's and the true ones a rise.
        is_passing = self.watched_s >= GUST_WINDOW_S and self.detector.on_tick(
            (horizontal - self.recent) / mean_wind,
            _LEAST_RISE_M_S / mean_wind,
            distance / mean_wind + _PASSAGE_S,
        )
        if is_passing:
            self.speeds = ahead, max(peak, horizontal)
        fade_s = _FADE_IN_S if is_passing and not is_cluttered else -_FADE_OUT_S
        self.weight = clip(self.weight + TICK_S / fade_s, 0.0, 1.0)
        return self.weight

    def blend(self, preview: Preview, gates: Sequence[Track], rotor: Track) -> Preview:
        """The first of the `gates` gives the gust's shape. The others and the rotor time it."""
        if not gates:
            return preview
        time_t = self._lead_s + np.array(preview.ahead_s)
        gust = expected_wind(gates[0], [rotor, *gates[1:]], self.speeds, time_t).tolist()
        wind = tuple(low_pass(a, b, self.weight) for a, b in zip(preview.wind, gust, strict=True))
        return preview._replace(wind=wind)


def crosswind_weights(slope_b: Array) -> list[float]:
    """By least squares. A beam that points sideways by `slope` takes slope · v for axial wind."""
    if slope_b.std() < _LEAST_SPREAD:
        return []
    return [float(each) for each in (slope_b - slope_b.mean()) / (len(slope_b) * slope_b.var())]
