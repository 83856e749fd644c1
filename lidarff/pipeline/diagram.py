"""The block diagram: what happens on a sample, on a tick, and at the output."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from lidarff.physics.timing import DelayBudget
from lidarff.pipeline.blocks import RETUNE_TICKS, TICK_S, Line, RunningMean, clip, look_up, toward
from lidarff.pipeline.estimators import Grade, MeasuredWind, PreviewEstimator
from lidarff.pipeline.estimators.first_order import FirstOrder
from lidarff.pipeline.estimators.optimal import Optimal
from lidarff.pipeline.measurement.gates import GateBlend
from lidarff.pipeline.measurement.reconstruction import Reconstruction
from lidarff.pipeline.measurement.screening import Screening
from lidarff.pipeline.parts import Parts
from lidarff.pipeline.supervision.authority import Authority, Trust
from lidarff.pipeline.supervision.health import Health
from lidarff.signals import HOLDING, Command, Preview, Sample, TurbineSignals

# The mean wind is a reference for hard targets once it holds this many scans.
_SURE_SCANS = 3


class Diagram:
    """Time here starts at 0 with the first sample, and never runs backward.

    `lateness` is how long after their due time the samples have lately come.
    """

    def __init__(self, parts: Parts) -> None:
        config, turbine, tuning, self.law = parts.config, parts.turbine, parts.tuning, parts.law
        lidar = config.lidar
        self.settings = self.law.settings_of(config, turbine)
        self._winds, self._pitches = turbine.wind_v.tolist(), turbine.pitch_v.tolist()
        self._wavenumber = tuning.cutoff_wavenumber
        self._first_scan_s = lidar.scan_time_s + max(TICK_S - lidar.beam_time_s, 0.0)
        sure_s = min(_SURE_SCANS * lidar.scan_time_s, config.estimator.averaging_time_s / 2)
        self._sure_ticks = sure_s / TICK_S

        self.screening = Screening(config)
        self.reconstruction = Reconstruction(config)
        self.gates = GateBlend(config, DelayBudget(config, self._wavenumber, self.settings.lag_s))
        self.mean = RunningMean(config.estimator.averaging_time_s)
        self.estimator: PreviewEstimator = (
            FirstOrder(config, self._wavenumber, self.settings.lag_s)
            if tuning.design is None
            else Optimal(config, tuning.design)
        )
        self.health = Health(config)
        self.authority = Authority(config.feedforward.gain)

        # The signals that last from one tick to the next.
        self.has_ticked = False
        self.grade = Grade()
        self.law_state: Any = self.law.start(self.settings, 0.0)
        self.preview: Line = math.nan, 0.0
        self.pitch_static: Line = math.nan, 0.0
        self.preview_std = math.nan

    # The diagram

    def on_sample(
        self, now: float, sample: Sample, nacelle_velocity: float, lateness: float
    ) -> None:
        """Screen the sample, and put it into the measurement planes."""
        planes, warm_up = self.reconstruction.planes, self.health.warm_up(now, self.mean.count)
        speeds = self.reconstruction.axial_speeds(sample, nacelle_velocity)
        screened = self.screening.judge(sample, speeds, planes, warm_up)  # planes flow backward
        self.reconstruction.take(now, screened)
        self.health.on_sample(now, screened)
        if screened.refuted:
            self.mean.drop_newest(warm_up.ticks)
        if not self.has_ticked:  # so that the very first answer knows the wind
            self._restart(now, lateness)
        elif self.health.state != HOLDING:
            self.estimator.on_sample(screened, planes, self.gates.approach)

    def on_tick(self, tick: int, turbine: TurbineSignals, lateness: float) -> None:
        """Supervise, estimate the preview, and run the command law."""
        self.has_ticked = True
        state, trust = self.supervise(tick * TICK_S)  # from the last tick's preview
        preview = None if state == HOLDING else self.estimate(tick, lateness)
        if preview is None:
            self.hold(tick * TICK_S, 1, turbine, trust)
            return
        rated_wind = self.law.wind_factor(self.settings, preview.mean_wind)
        authority = self.authority.on_tick(
            state, trust, turbine.enabled, rated_wind, self.grade.far_enough
        )
        self.law_state = self.law.tick(self.settings, self.law_state, preview, authority, turbine)
        wind, self.preview_std = preview.wind[0], preview.std
        self.preview = toward(self.preview, wind)
        self.pitch_static = toward(self.pitch_static, look_up(self._winds, self._pitches, wind))

    def output(self, t: float, share: float, turbine: TurbineSignals) -> Command:
        """The command at a `share` of the present tick, for the caller's time `t`."""
        pitch_ff, rate = self.law.output(self.settings, self.law_state, share, turbine)
        approach = self.gates.approach
        return Command(
            t,
            self.health.state,
            pitch_ff,
            rate,
            self.pitch_static[0] + share * self.pitch_static[1],
            self.gates.rews(self.reconstruction.planes),
            self.preview[0] + share * self.preview[1],
            self.preview_std,
            self.authority.value if turbine.enabled else 0.0,
            approach.advection,
            self._wavenumber * approach.advection if self._wavenumber < math.inf else math.nan,
            clip(approach.margin, 0.0, math.inf),
            approach.margin,
            self.authority.limited_by if turbine.enabled else "disabled",
        )

    # Its parts

    def supervise(self, now: float) -> tuple[str, Trust]:
        availability = self.health.on_tick()
        trust = Trust(availability, self.health.coverage, self.grade.timely, self.grade.certain)
        return self.health.next_state(now, math.prod(trust)), trust

    def estimate(self, tick: int, lateness: float) -> Preview | None:
        now = tick * TICK_S
        if now - self.health.since < self._first_scan_s:  # the filter's first input is a whole scan
            self._restart(now, lateness)
        elif tick % RETUNE_TICKS == 0 and self.gates.approach.in_use:
            self._retune(now, lateness)
        if not self.gates.approach.in_use:
            self.health.start_over(now)
            return None
        tick_means = self.reconstruction.on_tick(now)
        wind = self._measured(self.gates.on_tick(self.reconstruction.planes))
        self.mean.add(wind.rews)
        preview, self.grade = self.estimator.on_tick(now, wind, tick_means, self.settings.ahead_s)
        return preview

    def hold(self, now: float, ticks: int, turbine: TurbineSignals, trust: Trust) -> None:
        """Let `ticks` pass with no usable wind: the preview freezes, and β_FF washes out."""
        mean_wind = self.gates.approach.advection
        if self.health.state == HOLDING:
            self.reconstruction.bridge_silent(now)
            self.reconstruction.forget_dead_levels(now)
            self.mean.fill(math.nan, ticks)
            self.screening.retune(mean_wind if self.mean.count >= self._sure_ticks else 0.0)
        self.authority.on_tick(self.health.state, trust, turbine.enabled, 1.0, 1.0)
        self.law_state = self.law.hold(self.settings, self.law_state, ticks, mean_wind, turbine)
        self.preview = (sum(self.preview), 0.0)
        self.pitch_static = (sum(self.pitch_static), 0.0)

    def start_from(self, wind: float) -> None:
        """Take `wind` as the starting point, so that its distance from the last is no gust."""
        self.law_state = self.law.restart(self.settings, self.law_state, wind)
        self.preview = (wind, 0.0)
        self.pitch_static = (look_up(self._winds, self._pitches, wind), 0.0)

    def resume(
        self,
        pitch_ff: float,
        mean_wind: float,
        mean_s: float,
        offsets: Sequence[list[float] | None],
    ) -> None:
        """Start from a β_FF that is already applied, and from what was learned of the wind."""
        self.law_state = self.law.start(self.settings, pitch_ff)
        self.mean.fill(mean_wind, round(mean_s / TICK_S))
        self.gates.approach = replace(self.gates.approach, advection=self.mean.value)
        for plane, known in zip(self.reconstruction.planes, offsets, strict=False):
            if known is not None and len(known) == len(plane.offset):
                plane.adopt(known)

    def _restart(self, now: float, lateness: float) -> None:
        """Forget the histories, and start from the present speeds."""
        planes, alive = self.reconstruction.planes, self.reconstruction.alive(now)
        if any(alive):
            self.gates.restart(
                planes, alive, self.mean.value if self.mean.count else math.nan, lateness
            )
        if self.gates.approach.in_use:
            wind = self._measured(self.gates.rews(planes))
            self.estimator.restart(wind)
            self.estimator.retune(wind.approach)
            self.start_from(wind.rews)

    def _retune(self, now: float, lateness: float) -> None:
        """Follow the mean wind, and the channels that are lost or found."""
        if self.mean.count >= self._sure_ticks:
            self.screening.retune(self.gates.approach.advection)
        self.reconstruction.forget_dead_levels(now)
        self.gates.retune(self.reconstruction.alive(now), self.mean.value, lateness)
        self.health.survey(now, self.reconstruction.planes)
        self.estimator.retune(self.gates.approach)

    def _measured(self, rews: float) -> MeasuredWind:
        return MeasuredWind(self.reconstruction.planes, self.gates.approach, rews)
