"""The one entry point for time, for the daemon, replay, simulation and the Python class.

The clock puts the lidar's and the controller's stamps on one steady time line, and the ticker runs
the diagram on it. An `arrival` is the time of receipt. Only the daemon has one.
"""

from collections.abc import Callable

from lidarff.pipeline.clock import Clock
from lidarff.pipeline.diagram import Diagram
from lidarff.pipeline.parts import Parts
from lidarff.pipeline.ticker import Ticker
from lidarff.signals import Command, Sample, TurbineSignals

# More samples than this between two requests come in bulk, not as they are measured.
_BULK_S = 2.0


class Timeline:
    """`watcher` is shown every sample, with its place on the time line."""

    def __init__(
        self, parts: Parts, watcher: Callable[[float, Sample], None] | None = None
    ) -> None:
        self.parts, self._watcher = parts, watcher
        self._uses_arrival = parts.config.daemon.clock == "arrival"
        self._is_off = not parts.config.feedforward.gain  # the operator's off switch
        self._bulk_count = max(_BULK_S / parts.config.lidar.beam_time_s, 4)
        self.reset()

    def reset(self) -> None:
        lidar = self.parts.config.lidar
        self.clock = Clock(lidar.beam_time_s, self._deliver)
        self.ticker = Ticker(lidar, Diagram(self.parts))
        self.batch: list[Sample] = []  # samples with no arrival, which count from the next request
        self.in_bulk = False

    def on_sample(self, sample: Sample, arrival: float | None = None) -> None:
        if arrival is None:
            self.batch.append(sample)
            self.in_bulk |= len(self.batch) > self._bulk_count
            if self.in_bulk:
                for each in self.batch:
                    self.clock.as_stamped(each)
                self.batch.clear()
        elif self._uses_arrival:
            self._deliver(arrival, sample)
        else:
            self.clock.sample(sample, arrival)

    def on_request(
        self, t: float, turbine: TurbineSignals, arrival: float | None = None
    ) -> Command:
        if arrival is None:
            for sample in self.batch:
                self.clock.sample(sample, 0.0)
            self.batch, self.in_bulk = [], False
            time = self.clock.step(t, 0.0, may_leap=True)
        else:
            time = arrival if self._uses_arrival else self.clock.step(t, arrival)
        if self._is_off:
            turbine = turbine._replace(enabled=False)
        return self.ticker.answer(time, turbine, t)

    def _deliver(self, time: float, sample: Sample) -> None:
        self.ticker.put(time, sample)
        if self._watcher is not None:
            self._watcher(time, sample)
