"""The turbine's signals check each other.

Each signal has a doubt, which grows while the signal contradicts the others and fades while it
agrees. It is refuted at a doubt of 1, and plausible from 0 until it is next contradicted.
"""

import math

from lidarff.config import Config
from lidarff.model.turbine import Turbine
from lidarff.pipeline.blocks import TICK_S, clip
from lidarff.pipeline.envelope import rates
from lidarff.pipeline.estimators import Timing
from lidarff.pipeline.measurement.rotor_wind import LONGEST_REPORT_GAP_S, SmoothedRotor
from lidarff.pipeline.supervision import relations
from lidarff.pipeline.supervision.relations import AGREES, CONTRADICTS, IMPOSSIBLE, USUAL_GAP
from lidarff.pipeline.supervision.sway_check import SwayCheck
from lidarff.signals import SIGNALS, TurbineSignals

UNPROVED, PLAUSIBLE, REFUTED = "unproved", "plausible", "refuted"
_MAX_DOUBT = 4.0
_SWAY_DOUBT = 0.5  # at first, so that a chance agreement proves nothing
_SET_ASIDE = {"nacelle_velocity": 1e-6}  # its evidence comes slowly, and the law can do without it


class SignalCheck:
    def __init__(self, config: Config, turbine: Turbine) -> None:
        self.relations = relations.Relations(turbine, config.turbine.radius_m)
        self.rotor, self.sway = SmoothedRotor(turbine), SwayCheck(config, turbine)
        self.doubt = dict.fromkeys(SIGNALS, 0.0) | {"nacelle_velocity": _SWAY_DOUBT}
        self.status = dict.fromkeys(SIGNALS, UNPROVED)
        self.culprit: str | None = None  # the refuted signal with the most doubt
        self.last, self.reported_at = TurbineSignals(), -math.inf
        self.unrefuted = self.plausible = TurbineSignals()  # those may inform, these close a loop
        self.rates = math.nan, math.nan, math.nan  # of plausible signals, for the envelope

    @property
    def refuted(self) -> set[str]:
        return {name for name, status in self.status.items() if status == REFUTED}

    def without(self, turbine: TurbineSignals, *statuses: str) -> TurbineSignals:
        """A signal is absent if it has one of these statuses, or is beyond its range."""
        kept = [
            value if low <= value <= high and status not in statuses else math.nan
            for value, (low, high, _), status in zip(
                turbine[1:], SIGNALS.values(), self.status.values(), strict=True
            )
        ]
        return TurbineSignals(turbine.enabled, *kept)

    def on_tick(
        self, turbine: TurbineSignals, timing: Timing, pitch_ff: float, lidar_wind: float
    ) -> None:
        """`lidar_wind` may be NaN. Only a turbine at work is judged."""
        if timing.reported_at > self.reported_at:
            seconds, self.reported_at = timing.reported_at - self.reported_at, timing.reported_at
            seconds, now = seconds if seconds < LONGEST_REPORT_GAP_S else 0.0, self.without(turbine)
            before, self.last = self.last if seconds else now, now
            if turbine.enabled or timing.is_producing:
                known = now, before, seconds, self.without(now, REFUTED), pitch_ff, lidar_wind
                findings = self.relations.findings(relations.Report(*known))
                findings["nacelle_velocity"] = self.sway.finding()
                self._weigh(turbine, findings, seconds)
            self.unrefuted = self.without(now, REFUTED)
            plausible, gap = self.without(now, REFUTED, UNPROVED), self.relations.mean_gap
            self.rates = rates(before, plausible, seconds or TICK_S)
            self.rotor.on_report(plausible._replace(nacelle_velocity=now.nacelle_velocity), seconds)
            # A loop would sum up a small error of the demand, so that goes.
            feedback = plausible.pitch_feedback - gap + clip(gap, -USUAL_GAP, USUAL_GAP)
            self.plausible = plausible._replace(pitch_feedback=feedback)
        self.sway.on_tick(self.rotor.signals.nacelle_velocity, self.rotor.thrust)

    def _weigh(self, turbine: TurbineSignals, findings: dict[str, float], seconds: float) -> None:
        for (name, (low, high, _)), value in zip(SIGNALS.items(), turbine[1:], strict=True):
            if math.isnan(value):  # it cannot be proved, but it is not blamed for ever
                finding = AGREES if self.status[name] == REFUTED else relations.UNCLEAR
            else:
                finding = findings.get(name, AGREES) if low <= value <= high else IMPOSSIBLE
            self.doubt[name] = doubt = clip(self.doubt[name] + finding * seconds, 0.0, _MAX_DOUBT)
            if doubt >= 1.0:
                self.status[name] = REFUTED
            elif finding >= _SET_ASIDE.get(name, CONTRADICTS) and self.status[name] == PLAUSIBLE:
                self.status[name] = UNPROVED
            elif doubt == 0.0 and finding < 0.0:
                self.status[name] = UNPROVED if math.isnan(value) else PLAUSIBLE
        self.culprit = max(sorted(self.refuted), key=self.doubt.__getitem__, default=None)
