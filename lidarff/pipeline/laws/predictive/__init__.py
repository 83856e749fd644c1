"""The predictive law. It plans the pitch demand on a small model, in the previewed wind.

docs/law.md gives its equations. Read `model.py` and `planner.py` beside that page, then `law.py`.
Those modules hold plain functions of named tuples, so a simulator compiles the very same code.
"""

import math
from collections.abc import Callable, Iterator

import numpy as np

from lidarff.pipeline.laws.predictive import law
from lidarff.pipeline.laws.predictive.model import Model
from lidarff.pipeline.laws.predictive.planner import Plan, Problem
from lidarff.pipeline.laws.predictive.settings import Settings
from lidarff.signals import Preview, TurbineSignals

NEEDED_SIGNALS = "pitch_feedback", "rotor_speed", "pitch", "shaft_torque"
Solver = Callable[[Model, Problem], Iterator[Plan | None]]


class PredictiveLaw:
    """Holds the law's state, and the work on the plan that it awaits."""

    def __init__(self, settings: Settings, solver: Solver) -> None:
        self._settings, self._solver = settings, solver
        self._work: Iterator[Plan | None] | None = None
        self._plan: Plan | None = None
        self.is_running = False
        self.state = law.start(self._settings, TurbineSignals(True, 0.0, 0.0, 1.0, 0.0, 0.0), 0.0)

    def on_report(self, turbine: TurbineSignals, pitch_ff: float) -> None:
        """The first part of a tick. Without a signal or a plan, the law stops and starts anew."""
        if not turbine.enabled or any(math.isnan(getattr(turbine, n)) for n in NEEDED_SIGNALS):
            return self.stop()
        if not self.is_running:
            self.state, self.is_running = law.start(self._settings, turbine, pitch_ff), True
        while self.work():
            pass
        if self._plan is not None:
            self.state, self._plan, self._work = law.with_plan(self.state, self._plan), None, None
        self.state = law.observe(self._settings, self.state, turbine)
        self.is_running = math.isfinite(self.state.plan.demand[-1])

    def on_tick(
        self, preview: Preview | None, trust: float, turbine: TurbineSignals, pitch_ff: float
    ) -> float:
        """The goal for β_FF, or NaN."""
        if not self.is_running:
            return math.nan
        preview_h = np.array(preview.wind) if preview else self._settings.preview_s * math.nan
        trust = trust if preview else 0.0
        self.state = law.tick(self._settings, self.state, preview_h, trust, turbine, pitch_ff)
        return self.state.pitch_ff

    def work(self) -> bool:
        """Do one slice of the awaited plan's work, if any is left. No command depends on when."""
        settings, state = self._settings, self.state
        if self._plan is not None or not (self.is_running and law.awaits_plan(settings, state)):
            return False
        self._work = self._work or self._solver(settings.by_stage, law.posed(settings, state))
        self._plan = next(self._work)
        return True

    def stop(self) -> None:
        self.is_running, self._work, self._plan = False, None, None
