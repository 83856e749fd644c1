"""Where stamps enter, in the daemon, replay, simulation and the Python class.

The clock puts the lidar's and the controller's stamps on one steady time line, and the ticker runs
the diagram on it. An `arrival` is the time of receipt. Only the daemon has one.
"""

from collections.abc import Callable

from lidarff.config.sections.control import Feedforward
from lidarff.pipeline.blocks import RETUNE_TICKS
from lidarff.pipeline.clock import Clock
from lidarff.pipeline.clock_offset import JITTER_S
from lidarff.pipeline.diagram import Diagram
from lidarff.pipeline.estimators.lidar import LidarEstimator
from lidarff.pipeline.parts import Parts
from lidarff.pipeline.ticker import Ticker
from lidarff.signals import Command, Sample, TurbineSignals


class Timeline:
    """`watcher` is shown every sample, with its place on the time line."""

    def __init__(
        self, parts: Parts, watcher: Callable[[float, Sample], None] | None = None
    ) -> None:
        self.parts, self._watcher, self._settings = parts, watcher, parts.config.feedforward
        self._uses_arrival = parts.config.daemon.clock == "arrival"
        self.reset()

    @property
    def counters(self) -> dict[str, int]:
        """The verdicts on the speeds, and the samples that were dropped."""
        self.ticker.take_samples()
        return self.estimator.reconstruction.counters | self.ticker.dropped

    def reset(self) -> None:
        self.estimator = LidarEstimator(self.parts)
        self.ticker = Ticker(self.parts.config, Diagram(self.estimator, self.parts))
        self.clock = Clock(self.parts.config, self._deliver)

    def on_request(
        self, t: float, turbine: TurbineSignals, arrival: float | None = None
    ) -> Command:
        stamp = arrival if self._uses_arrival and arrival is not None else t
        time, mended_s = self.clock.on_request(stamp, arrival or 0.0, may_leap=arrival is None)
        timing, check = self.ticker.timing, self.clock.check
        timing.clock_trust, timing.clock_offset = check.trust, check.offset
        if abs(mended_s) > JITTER_S:
            self.ticker.take_samples()
            self.ticker.drop("stale", 0)  # what waits is wrongly timed
            timing.lateness = 0.0
            self.estimator.health.start_over(self.ticker.now)
        reason = switched_off(self._settings, t)
        allowed = turbine._replace(enabled=False) if reason else turbine
        command = self.ticker.answer(time, allowed, t)
        command.limited_by, timing.is_producing = reason or command.limited_by, turbine.enabled
        return command

    def work(self) -> bool:
        """Do a slice of the next tick's slow work, if any is left. That changes no command."""
        if (law := self.ticker.diagram.predictive) and law.work():
            return True
        if self.ticker.ticks % RETUNE_TICKS == 0:
            self.estimator.look_ahead()
        self.ticker.work_ahead()
        return False

    def _deliver(self, time: float, sample: Sample) -> None:
        self.ticker.put(time, sample)
        if self._watcher is not None:
            self._watcher(time, sample)


def switched_off(settings: Feedforward, t: float) -> str | None:
    """Why the operator's settings allow no feedforward at the controller's time `t`, if so."""
    if settings.gain == 0:
        return "gain"
    is_on = settings.mode == "toggle" and t // settings.toggle_s % 2 == 0
    return None if is_on or settings.mode == "active" else settings.mode
