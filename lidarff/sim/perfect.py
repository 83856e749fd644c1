"""The two yardsticks of a lidar: the command law with the true wind, and with no preview."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from lidarff.config import Config
from lidarff.model.estimation.tuning import Tuning
from lidarff.model.turbine.rotor import Array
from lidarff.pipeline import Pipeline
from lidarff.pipeline.blocks import TICK_S
from lidarff.pipeline.diagram import Diagram
from lidarff.pipeline.estimators import Estimate, Readings, Timing, Trust
from lidarff.pipeline.measurement.changes import MeanWind
from lidarff.pipeline.measurement.reconstruction import Shot
from lidarff.pipeline.parts import Parts
from lidarff.pipeline.supervision.rotor_check import RotorFigures
from lidarff.pipeline.ticker import Ticker
from lidarff.signals import ACTIVE, Command, Preview, TurbineSignals
from lidarff.sim.compiled_law import solve_at_once
from lidarff.sim.scenario import Case


class TrueWind:
    """An estimator that knows `rews(t)`, the true rotor-effective wind speed."""

    def __init__(self, parts: Parts, rews: Callable[[float], float]) -> None:
        self._rews, self._ahead_s = rews, parts.ahead_s
        self._lead_s = parts.config.estimator.lead_time_s + TICK_S
        self._mean = MeanWind(parts.config)

    def on_sample(self, now: float, shot: Shot, timing: Timing) -> None:
        """It needs no lidar."""

    def on_tick(self, tick: int, ticks: int, turbine: TurbineSignals, timing: Timing) -> Estimate:
        now = tick * TICK_S
        self._mean.fill(self._rews(now), ticks)
        wind = tuple(self._rews(now + self._lead_s + ahead) for ahead in self._ahead_s)
        preview = Preview(self._ahead_s, wind, self._mean.value, math.inf, 0.0)
        return Estimate(ACTIVE, Trust(), timing.trim, preview)

    def readings(self) -> Readings:
        return ACTIVE, math.nan, self._mean.value, math.nan, math.nan, RotorFigures()


class PerfectPreview:
    """The diagram with `TrueWind` as its estimator. Its time starts with the first command."""

    def __init__(self, config: Config, rews: Callable[[float], float]) -> None:
        parts = Parts.of(config, Tuning(math.inf, None))._replace(solver=solve_at_once)
        self._rews, self._start_s = rews, 0.0
        self._first_s = config.estimator.lead_time_s + TICK_S + parts.static.lag_s
        self._diagram = Diagram(TrueWind(parts, lambda now: rews(self._start_s + now)), parts)
        self._ticker = Ticker(config, self._diagram)

    def command(self, t: float, enabled: bool = True, **signals: float | None) -> Command:
        """As `Pipeline.command`."""
        if self._ticker.origin is None:
            self._ticker.origin = self._start_s = t
            self._diagram.start_from(self._rews(t + self._first_s))
        known = {name: value for name, value in signals.items() if value is not None}
        command = self._ticker.answer(t, TurbineSignals(enabled, **known), t)
        return replace(command, rews=self._rews(t))


Yardstick = Pipeline | PerfectPreview


def without_lidar(config: Config, case: Case, t: Array, rews_t: Array) -> Yardstick:
    """`no_lidar` is the daemon's own pipeline, which is given no sample. `perfect` knows `rews`."""
    if case == "no_lidar":
        return Pipeline(config, solver=solve_at_once)
    rews_t = np.ascontiguousarray(rews_t)
    return PerfectPreview(config, lambda now: float(np.interp(now, t, rews_t)))
