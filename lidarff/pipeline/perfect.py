"""The command law fed with the true wind: the limit of what any lidar can buy, in simulation."""

import math
from collections.abc import Callable

from lidarff.config import Config
from lidarff.pipeline.feedforward import Feedforward
from lidarff.pipeline.grid import EPSILON_S, TICK_S
from lidarff.pipeline.mean import RunningMean
from lidarff.signals import ACTIVE, Command


class PerfectPreview:
    """Answers like a Pipeline, from `rews(t)`, the true rotor-effective wind speed."""

    def __init__(self, config: Config, rews: Callable[[float], float]) -> None:
        self._rews = rews
        self._ahead = config.estimator.lead_time_s + TICK_S
        self._mean = RunningMean(config.estimator.averaging_time_s)
        self._law = Feedforward(config)
        self._next_tick = math.nan

    def command(
        self,
        t: float,
        enabled: bool = True,
        pitch_feedback: float | None = None,
        nacelle_velocity: float | None = None,
    ) -> Command:
        law, rews, mean = self._law, self._rews, self._mean
        if math.isnan(self._next_tick):
            self._next_tick = t
            law.restart(rews(t + self._ahead + law.lag))
        while (at := self._next_tick) < t - EPSILON_S:
            mean.add(rews(at))
            law.retune(mean.value)
            ahead = at + self._ahead
            law.tick(rews(ahead), rews(ahead + law.lag), 1.0, enabled, pitch_feedback)
            self._next_tick += TICK_S
        share = (t - self._next_tick) / TICK_S + 1
        return Command(
            t=t,
            state=ACTIVE,
            pitch_ff=law.pitch + share * law.pitch_step,
            pitch_ff_rate=law.rate,
            pitch_static=law.static + share * law.static_step,
            rews=rews(t),
            preview=law.preview + share * law.preview_step,
            preview_std=0.0,
            authority=law.authority,
            advection=mean.value,
            cutoff=math.nan,
            buffer=math.nan,
            preview_margin=math.nan,
        )
