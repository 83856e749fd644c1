"""Coherent gusts. Both estimators expect turbulence, and would filter half of such a gust away."""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from lidarff.config import Config
from lidarff.config.geometry import Geometry
from lidarff.pipeline.blocks import TICK_S, clip, low_pass
from lidarff.pipeline.estimators import Grade, MeasuredWind, PreviewEstimator
from lidarff.pipeline.estimators.arrival import Track, expected_wind
from lidarff.pipeline.measurement.gate_pairs import partner_of
from lidarff.pipeline.measurement.gates import Approach
from lidarff.pipeline.measurement.gusts import GustDetector
from lidarff.pipeline.measurement.plane import Plane
from lidarff.pipeline.measurement.screening import Screened
from lidarff.signals import Preview

_FADE_IN_S, _FADE_OUT_S = 1.0, 10.0
_HISTORY_TICKS, _FELT_COUNT = 320, 20
# A gust is known some seconds after its foot has passed the gate. With less time than this from
# there to the rotor, a change of estimator would come as a late step.
_LEAST_TRAVEL_S = 8.0


class GustFollower:
    """Gives the `usual` estimator's preview, and the unfiltered wind while a gust is passing."""

    def __init__(self, config: Config, usual: PreviewEstimator) -> None:
        geometry, probe = Geometry.of(config.lidar), config.lidar.probe
        self._distance: list[float] = geometry.distance_g.tolist()
        self._partners = [partner_of(g, geometry.distance_g)[0] for g in range(len(self._distance))]
        rayleighs = 2 * float(geometry.cosine_b.mean()) if probe.type == "cw" else 0.0
        self._widths = [rayleighs * probe.length_m(each) for each in geometry.range_bg.mean(axis=0)]
        self._lead_s = config.estimator.lead_time_s + TICK_S
        self._age_s = config.lidar.scan_time_s / 2 + config.lidar.latency_s + TICK_S / 2
        self._silent_s = config.lidar.scan_time_s + TICK_S
        self.usual, self.detector = usual, GustDetector(config)
        self.histories = [deque[float](maxlen=_HISTORY_TICKS) for _ in self._distance]
        self.felt = deque[tuple[float, float]](maxlen=_FELT_COUNT)
        self.share = 0.0  # of the unfiltered wind in the preview

    @property
    def outliers(self) -> int:
        return self.usual.outliers

    def restart(self, wind: MeasuredWind) -> None:
        self.usual.restart(wind)
        self.detector.restart()
        self.share = 0.0
        for history in self.histories:
            history.clear()

    def retune(self, approach: Approach) -> None:
        self.usual.retune(approach)

    def on_sample(self, screened: Screened, planes: Sequence[Plane], approach: Approach) -> None:
        self.usual.on_sample(screened, planes, approach)

    def on_tick(
        self,
        now: float,
        wind: MeasuredWind,
        tick_means: Sequence[float],
        ahead_s: tuple[float, ...],
    ) -> tuple[Preview, Grade]:
        preview, grade = self.usual.on_tick(now, wind, tick_means, ahead_s)
        self._remember(now, wind, tick_means)
        far = wind.approach.in_use[-1][0]
        is_passing = self.detector.on_tick(wind.planes, wind.approach)
        is_wanted = is_passing and self._distance[far] > _LEAST_TRAVEL_S * self.detector.speeds[0]
        self.share = clip(self.share + TICK_S / (_FADE_IN_S if is_wanted else -_FADE_OUT_S), 0, 1)
        if not (self.share and len((seen := self._track(far, wind)).wind_t)):
            return preview, grade

        near, witnesses = self._partners[far], [self._rotor(now)]
        if self._distance[near] < self._distance[far]:
            witnesses.append(self._track(near, wind))
        times, speeds = self._lead_s + np.array(ahead_s), self.detector.speeds
        gust = expected_wind(seen, witnesses, speeds, times).tolist()
        blended = tuple(low_pass(a, b, self.share) for a, b in zip(preview.wind, gust, strict=True))
        far_enough = low_pass(grade.far_enough, 1.0, self.share)  # a gust fills the whole rotor
        return preview._replace(wind=blended), replace(grade, far_enough=far_enough)

    def _remember(self, now: float, wind: MeasuredWind, tick_means: Sequence[float]) -> None:
        """A silent gate's held speed would pass for calm wind, so it is stored as NaN."""
        for history, plane, mean in zip(self.histories, wind.planes, tick_means, strict=True):
            history.appendleft(mean if now - plane.last_good < self._silent_s else math.nan)
        time, speed = wind.felt
        if speed > 0.0 and (not self.felt or time > self.felt[0][0]):
            self.felt.appendleft(wind.felt)

    def _track(self, gate: int, wind: MeasuredWind) -> Track:
        speeds = wind.approach.correction[gate] * np.array(self.histories[gate])
        ages = self._age_s + wind.lateness + TICK_S * np.arange(len(speeds))
        known = ~np.isnan(speeds)
        return Track(self._distance[gate], ages[known], speeds[known], self._widths[gate])

    def _rotor(self, now: float) -> Track:
        times, speeds = np.array(self.felt).reshape(-1, 2).T
        return Track(0.0, now - times, speeds)
