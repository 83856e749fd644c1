"""Where stamps enter, in the daemon, replay, simulation and the Python class.

The clock puts the lidar's and the controller's stamps on one steady time line, and the ticker runs
the diagram on it. An `arrival` is the time of receipt. Only the daemon has one.
"""

from collections.abc import Callable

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
        self.parts, self._watcher, given = parts, watcher, parts.config.feedforward
        self._mode, self._toggle_s = given.mode if given.gain else "gain", given.toggle_s
        self._uses_arrival = parts.config.daemon.clock == "arrival"
        self.reset()

    @property
    def counters(self) -> dict[str, int]:
        """The verdicts on the speeds, and the samples that were dropped."""
        self.ticker.take_samples()
        return self.estimator.reconstruction.counters | self.ticker.dropped

    @property
    def has_work(self) -> bool:
        return self._prepared_for != self.ticker.ticks or self.ticker.has_work

    def reset(self) -> None:
        self._prepared_for = 0  # the tick whose slow work is done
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
        if self._mode == "active" or (self._mode == "toggle" and t // self._toggle_s % 2 == 0):
            command = self.ticker.answer(time, turbine, t)
        else:  # the operator has switched feedforward off
            command = self.ticker.answer(time, turbine._replace(enabled=False), t)
            command.limited_by = self._mode
        timing.is_producing = turbine.enabled
        return command

    def work(self) -> None:
        """Do a slice of the next tick's slow work, such as its plan. That changes no command."""
        if (law := self.ticker.diagram.predictive) and law.work():
            return
        if self.ticker.ticks % RETUNE_TICKS == 0:
            self.estimator.look_ahead()
        self.ticker.work_ahead()
        self._prepared_for = self.ticker.ticks

    def _deliver(self, time: float, sample: Sample) -> None:
        self.ticker.put(time, sample)
        if self._watcher is not None:
            self._watcher(time, sample)
