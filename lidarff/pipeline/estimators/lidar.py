"""The lidar's estimator: planes, gates, filter and gusts, and the checks on them."""

import math

from lidarff.model.physics.timing import DelayBudget
from lidarff.pipeline.blocks import RETUNE_TICKS, TICK_S
from lidarff.pipeline.estimators import Estimate, Grade, Readings, Timing, Trust
from lidarff.pipeline.estimators.first_order import FirstOrder
from lidarff.pipeline.estimators.gusts import GustFollower
from lidarff.pipeline.estimators.optimal import Optimal
from lidarff.pipeline.measurement.changes import MeanWind
from lidarff.pipeline.measurement.gates import GateBlend
from lidarff.pipeline.measurement.reconstruction import Reconstruction, Shot
from lidarff.pipeline.measurement.screening import survey
from lidarff.pipeline.parts import Parts
from lidarff.pipeline.supervision.health import Health
from lidarff.pipeline.supervision.rotor_check import CHECK_TICKS, DOUBTED_S, RotorCheck
from lidarff.signals import HOLDING, STARTING, TurbineSignals


class LidarEstimator:
    def __init__(self, parts: Parts) -> None:
        config, design, lidar = parts.config, parts.tuning.design, parts.config.lidar
        lag_s, wavenumber = parts.static.lag_s, parts.tuning.cutoff_wavenumber
        self._wavenumber = math.nan if design else wavenumber
        self._first_scan_s = lidar.scan_time_s + max(TICK_S - lidar.beam_time_s, 0.0)
        self.reconstruction, self.mean = Reconstruction(config), MeanWind(config)
        self.gates = GateBlend(config, DelayBudget(config, wavenumber, lag_s))
        self.filter = Optimal(parts, design) if design else FirstOrder(parts)
        self.gusts = GustFollower(config)
        self.health, self.rotor = Health(config), RotorCheck(config, parts.turbine)
        self.grade: Grade = 1.0, 1.0, 1.0
        self.has_ticked = False
        self._readings: Readings | None = None  # most commands come with no sample and no tick

    def on_sample(self, now: float, shot: Shot, timing: Timing) -> float | None:
        self._readings = None
        if not any(self.reconstruction.counters.values()):  # the turbine's signals may come first
            self.health.start_over(now)
        warm_up_ticks = self.health.warm_up_ticks(now)
        credit, is_revised = self.reconstruction.on_sample(now, shot, warm_up_ticks > 0)
        self.health.on_sample(now, credit)
        if is_revised:
            self.mean.drop_newest(warm_up_ticks)
            self.health.start_over(now)
        if not self.has_ticked:  # so that the very first answer knows the wind
            return self._restart(now, timing.lateness)
        if self.health.state != HOLDING:
            self.filter.on_sample(shot[0], shot[1], self.reconstruction.planes, self.gates.approach)
        return None

    def on_tick(self, tick: int, ticks: int, turbine: TurbineSignals, timing: Timing) -> Estimate:
        now, planes, self.has_ticked = tick * TICK_S, self.reconstruction.planes, True
        health, gates, rotor, self._readings = self.health, self.gates, self.rotor, None
        if tick % RETUNE_TICKS == 0:
            mean_wind = self.mean.sure_value(0.0 if health.state == HOLDING else math.nan)
            survey(self.reconstruction.screens, now, mean_wind)
        for plane in planes:
            plane.end_tick(now)
        timely, certain, _ = self.grade
        lidar = health.availability_trust(ticks), health.coverage, gates.order_trust
        trust = Trust(timing.clock_trust, *lidar, rotor.trust, timely, certain)
        if health.next_state(now, math.prod(trust)) == HOLDING:
            self.mean.fill(math.nan, ticks)
            rotor.pause()
            return Estimate(HOLDING, trust, rotor.trim)

        start_wind = None
        # The filter's first input is a whole scan.
        if now - health.since < self._first_scan_s or not gates.approach.in_use:
            start_wind = self._restart(now, timing.lateness)
        elif tick % RETUNE_TICKS == 0:
            gates.retune(now, planes, self.mean.value, timing.lateness)
            health.survey(now, planes)
        rews = gates.on_tick(now, planes)
        is_refuted = health.state == STARTING and rotor.refutes(now, rews, self.mean.value)
        if is_refuted or math.isnan(rews):  # a false level must not pass for a front
            health.start_over(now)
            rotor.feel(turbine, timing.reported_at)
            return Estimate(health.state, trust, rotor.trim)

        self.mean.on_tick(rews, gates.approach.advection)
        preview, self.grade = self.filter.on_tick(now, planes, gates.approach, rews)
        far_enough = self.grade[-1]
        is_cluttered = all(screen.clutter.holds for screen in self.reconstruction.screens)
        if weight := self.gusts.on_tick(planes, gates.approach, is_cluttered):
            preview = self.gusts.blend(preview, gates.tracks(timing.lateness), rotor.track(now))
            far_enough += weight * (1.0 - far_enough)  # a gust fills the whole rotor
        if not math.isfinite(sum(preview.wind)):  # whatever the cause, no check or law may get it
            health.start_over(now)
            return Estimate(health.state, trust, rotor.trim)
        if tick % CHECK_TICKS == 0 and (turbine.rotor_speed > 0.0 or rotor.seen_s):
            rotor.on_tick(now, preview, turbine, timing.reported_at)
        judged = rotor.cusum_s > DOUBTED_S, rotor.credible()
        return Estimate(health.state, trust, rotor.trim, preview, far_enough, start_wind, *judged)

    def look_ahead(self) -> None:
        """Find what the next retuning will need. That changes no estimate."""
        self.gates.travel(self.mean.value)
        if isinstance(self.filter, Optimal) and self.mean.count:
            self.filter.blend_for(self.mean.value)

    def readings(self) -> Readings:
        if not self._readings or self._readings[0] != self.health.state:
            approach, rews = self.gates.approach, self.gates.rews(self.reconstruction.planes)
            wind = approach.advection if approach.in_use else self.mean.value
            timing = self._wavenumber * wind, approach.margin
            self._readings = self.health.state, rews, wind, *timing, self.rotor.figures
        return self._readings

    def resume(self, mean_wind: float, mean_s: float, offsets: dict[int, list[float]]) -> None:
        """Start from what was learned of the wind, and of each gate's beams."""
        self.mean.fill(mean_wind, round(mean_s / TICK_S))
        for gate, known in offsets.items():
            self.reconstruction.planes[gate].adopt(known)

    def _restart(self, now: float, lateness: float) -> float | None:
        """Forget the histories, and return the present wind, if any gate has seen it."""
        planes = self.reconstruction.planes
        self.gates.restart(now, planes, self.mean.value if self.mean.count else math.nan, lateness)
        if not self.gates.approach.in_use:
            return None
        self.filter.restart(planes, self.gates.approach, rews := self.gates.rews(planes))
        self.gusts.restart()
        self.rotor.pause()
        return rews
