"""What the estimator and the checks find in one run, recorded once. No weight changes that."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lidarff.config import Config
from lidarff.model.turbine.rotor import Array
from lidarff.pipeline.blocks import TICK_S
from lidarff.pipeline.diagram import Diagram
from lidarff.pipeline.estimators.lidar import LidarEstimator
from lidarff.pipeline.laws.predictive import PredictiveLaw
from lidarff.pipeline.parts import Parts
from lidarff.pipeline.supervision.authority import FADE_IN_S
from lidarff.pipeline.ticker import Ticker
from lidarff.signals import Preview, TurbineSignals
from lidarff.sim.lidar.feed import Feed
from lidarff.sim.plant.stepping import RECORDED
from lidarff.sim.scenario import Scenario


class Previews(NamedTuple):
    """By tick (k) and horizon (h). With no preview, the winds are NaN and the trust is 0."""

    wind_kh: Array
    trust_k: Array
    has_velocity_k: NDArray[np.bool_]  # whether the nacelle's velocity has proved plausible
    steady_pitch_k: Array  # in the wind that the rotor feels, for the envelope

    def without_lidar(self) -> "Previews":
        return self._replace(wind_kh=self.wind_kh * math.nan, trust_k=0 * self.trust_k)

    def with_outage(self, start_s: float, end_s: float) -> "Previews":
        t_k = np.arange(len(self.trust_k)) * TICK_S
        most_k = np.where(t_k < start_s, 1.0, ((t_k - end_s) / FADE_IN_S).clip(0, 1))
        return self._replace(trust_k=np.minimum(self.trust_k, most_k))


class _Listener(PredictiveLaw):
    """It stands in the law's place, and asks for nothing."""

    heard: tuple[Preview | None, float, TurbineSignals] | None = None

    def on_report(self, turbine: TurbineSignals, pitch_ff: float) -> None:
        """It makes no plan."""

    def on_tick(
        self, preview: Preview | None, trust: float, turbine: TurbineSignals, pitch_ff: float
    ) -> float:
        self.heard = preview, trust, turbine
        return 0.0


def record_previews(
    scenario: Scenario, config: Config, feed: Feed, rows: Array, air_density: float
) -> Previews:
    """`rows` are the plant's. Its blades block the beams, and its rotor checks the preview."""
    parts = Parts.of(config)
    assert parts.predictive is not None
    diagram = Diagram(LidarEstimator(parts), parts)
    listener = diagram.predictive = _Listener(parts.predictive, parts.solver)
    ticker, ticks = Ticker(config, diagram), math.ceil(scenario.total_s / TICK_S) + 1
    wind_kh, steady_k = np.full((ticks, len(parts.ahead_s)), math.nan), np.full(ticks, math.nan)
    previews = Previews(wind_kh, np.zeros(ticks), np.zeros(ticks, bool), steady_k)
    for index, row in enumerate(rows.tolist()):
        t, now = index * scenario.plant.step_s, dict(zip(RECORDED, row, strict=True))
        induction = now["induction"] * scenario.wind.induction
        for sample in feed.due(t, now["azimuth"], now["tower_m_s"], induction):
            ticker.put(sample.t, sample)
        turbine = TurbineSignals(
            bool(now["enabled"]), now["pitch_feedback"], now["tower_m_s"], now["rotor_speed"],
            now["pitch"], now["torque"], math.nan, air_density, scenario.plant.power_share,
            now["min_pitch"], now["offset"],
        )  # fmt: skip
        ticker.answer(t, turbine, t)
        if listener.heard:
            (preview, trust, plausible), listener.heard, k = listener.heard, None, ticker.ticks - 1
            previews.has_velocity_k[k] = not math.isnan(plausible.nacelle_velocity)
            felt = diagram.derating.equivalent(diagram.signals.rotor.wind)
            steady_k[k] = parts.turbine.steady_pitch(felt)
            if preview:
                wind_kh[k], previews.trust_k[k] = preview.wind, trust
    return previews
