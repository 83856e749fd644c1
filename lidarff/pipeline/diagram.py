"""The block diagram: signal check, estimator, authority, command laws and envelope."""

import math

from lidarff.pipeline import envelope
from lidarff.pipeline.blocks import TICK_S, Line, clip, look_up, toward
from lidarff.pipeline.derating import Derating
from lidarff.pipeline.estimators import Estimate, Estimator, Timing
from lidarff.pipeline.laws import shaping, static
from lidarff.pipeline.laws.predictive import NEEDED_SIGNALS, PredictiveLaw
from lidarff.pipeline.measurement.reconstruction import Shot
from lidarff.pipeline.parts import Parts
from lidarff.pipeline.supervision.authority import Authority
from lidarff.pipeline.supervision.signal_check import SignalCheck
from lidarff.signals import ACTIVE, DEGRADED, HOLDING, Command, TurbineSignals

FRESH_S = 0.25  # no loop is closed on older signals


class Diagram:
    """Time here starts at 0 with the first sample or signal, and never runs backward."""

    def __init__(self, estimator: Estimator, parts: Parts) -> None:
        self._gain, self._static = parts.config.feedforward.gain, parts.static
        self._limits = envelope.limits_of(parts.config, parts.turbine)
        self._steady_pitch = parts.turbine.steady_pitch
        self.signals, self.estimator = SignalCheck(parts.config, parts.turbine), estimator
        self.authority, self.derating = Authority(), Derating(parts.turbine)
        self.law_state = static.State(shaping.at_rest(parts.config.feedforward))
        self.predictive = parts.predictive and PredictiveLaw(parts.predictive, parts.solver)
        self.pitch_ff: Line = 0.0, 0.0
        self.bound_by: str | None = None
        self.preview: Line = math.nan, 0.0
        self.pitch_static: Line = math.nan, 0.0
        self.preview_std = self.settled_wind = math.nan

    def on_sample(self, now: float, shot: Shot, timing: Timing) -> None:
        if (wind := self.estimator.on_sample(now, shot, timing)) is not None:
            self.start_from(wind)

    def on_report(self, tick: int, reported: TurbineSignals, timing: Timing) -> None:
        """The first part of a tick, which needs no sample."""
        signals, (state, *_) = self.signals, self.estimator.readings()
        lidar_wind = math.nan if state == HOLDING else sum(self.preview)
        was_refuted = signals.refuted
        signals.on_tick(reported, timing, sum(self.pitch_ff), lidar_wind)
        if law := self.predictive:
            may_plan = self._gain and tick * TICK_S - timing.reported_at < FRESH_S
            if not may_plan or signals.refuted - was_refuted - {"nacelle_velocity"}:
                law.stop()  # its state holds what a refuted signal said; a false sway soon dies
            if may_plan:
                law.on_report(signals.plausible, self._at_whole_gain)

    def on_tick(self, tick: int, timing: Timing, ticks: int) -> Estimate:
        signals, turbine, plausible = self.signals, self.signals.unrefuted, self.signals.plausible
        is_misinformed = not signals.refuted.isdisjoint(NEEDED_SIGNALS)
        stands_back = is_misinformed and bool(self.predictive)
        estimate = self.estimator.on_tick(tick, ticks, turbine, timing)
        if estimate.start_wind is not None:
            self.start_from(estimate.start_wind)
        self._run_static(estimate, turbine, turbine.enabled and not stands_back, ticks)
        law, gain, trust, planned = self.predictive, self._gain, self.authority.faded, math.nan
        if law and gain:
            planned = gain * law.on_tick(estimate.preview, trust, plausible, self._at_whole_gain)
        is_refuted = stands_back or (estimate.trust.rotor_check == 0.0 and math.isnan(planned))
        goal = self.law_state.unlimited if math.isnan(planned) else planned
        steady = self._steady_pitch(self.derating.equivalent(signals.rotor.wind))
        flags = is_refuted, estimate.is_doubted or is_misinformed, not math.isnan(planned)
        now = envelope.Situation(plausible, signals.rates, steady, *flags)
        self._bound(sum(self.pitch_ff) if stands_back else goal, now, ticks)
        return estimate

    def output(self, t: float, fraction: float, turbine: TurbineSignals, timing: Timing) -> Command:
        """The command at a `fraction` of the present tick, for the caller's time `t`."""
        state, rews, mean_wind, cutoff, margin, figures = self.estimator.readings()
        pitch_static = self.pitch_static[0] + fraction * self.pitch_static[1]
        preview, std = self.preview[0] + fraction * self.preview[1], self.preview_std
        if state == HOLDING:  # old wind is never shown as new
            pitch_static = rews = preview = std = margin = math.nan
        law, refuted = self.predictive, self.signals.culprit
        plan = law.state.plan if law and law.is_running else None
        return Command(
            t, DEGRADED if refuted and state == ACTIVE else state,
            self.pitch_ff[0] + fraction * self.pitch_ff[1],
            self.law_state.rate if turbine.enabled else 0.0,
            pitch_static, rews, preview, std,
            self.authority.value if turbine.enabled else 0.0,
            mean_wind,
            cutoff,
            0.0 if margin < 0.0 else margin,
            margin,
            (refuted or self.authority.limited_by) if turbine.enabled else "disabled",
            figures.agreement, figures.delay, figures.gain, timing.trim, timing.clock_offset,
            self.bound_by,
            *(("predictive", plan.pitch, plan.speed) if plan else ("static", math.nan, math.nan)),
        )  # fmt: skip

    def start_from(self, wind: float) -> None:
        """Take `wind` as the starting point, so that its distance from the last is no gust."""
        self.preview, wind = (wind, 0.0), self.derating.equivalent(wind)
        self.law_state = static.restart(self._static, self.law_state, wind)
        self.pitch_static, self.settled_wind = (self._steady_pitch(wind), 0.0), math.nan

    def resume(self, pitch_ff: float) -> None:
        """Start from a β_FF that is already applied."""
        self.law_state, self.pitch_ff = self.law_state._replace(unlimited=pitch_ff), (pitch_ff, 0.0)

    @property
    def _at_whole_gain(self) -> float:
        """β_FF as the predictive law sees it. That law does not run at a gain of 0."""
        return sum(self.pitch_ff) / self._gain

    def _run_static(
        self, estimate: Estimate, turbine: TurbineSignals, may_act: bool, ticks: int
    ) -> None:
        """It also forms the authority. With no preview, its goal washes out."""
        settings, preview, equivalent = self._static, estimate.preview, self.derating.equivalent
        if preview is None:
            self.authority = self.authority.after(estimate, may_act, self._gain, 1.0)
            _, _, mean_wind, *_ = self.estimator.readings()
            self.law_state = static.hold(
                settings, self.law_state, ticks, equivalent(mean_wind), turbine
            )
            self.preview, self.pitch_static = (sum(self.preview), 0), (sum(self.pitch_static), 0)
            return
        wind = clip(look_up(preview.ahead_s, preview.wind, settings.lag_s), *estimate.credible)
        winds = equivalent(wind), equivalent(preview.mean_wind)
        self.settled_wind = static.settled_wind(self.settled_wind, winds[1])
        rated_wind = static.wind_factor(settings, self.settled_wind)
        factor = 1.0 if self.predictive and self.predictive.is_running else rated_wind
        self.authority = self.authority.after(estimate, may_act, self._gain, factor)
        authority = self.authority.faded * self._gain * rated_wind
        state = static.tick(settings, self.law_state, winds, authority, turbine)
        self.derating.on_tick(turbine)  # only the wind is fed forward, and no change of the load
        self.law_state = state._replace(aimed=look_up(*settings.curve, equivalent(wind)))
        self.preview, self.preview_std = toward(self.preview, preview.wind[0]), preview.std
        self.pitch_static = toward(
            self.pitch_static, self._steady_pitch(equivalent(preview.wind[0]))
        )

    def _bound(self, goal: float, now: envelope.Situation, ticks: int) -> None:
        """The static law goes on from the envelope's β_FF, but keeps what exceeds its range."""
        self.pitch_ff, bound = envelope.bounded(self._limits, self.pitch_ff, goal, now, ticks)
        self.bound_by = bound or None
        goal = goal if bound in ("", "max_rate", "max_pitch") else sum(self.pitch_ff)
        rate = envelope.bounded_rate(self._limits, self.law_state.rate, now)
        self.law_state = self.law_state._replace(unlimited=goal, rate=rate)
