"""A scan as the controller receives it: changed by the turbine it sits on, and by faults."""

import heapq
import math
from itertools import count

import numpy as np

from lidarff.config import Config
from lidarff.config.geometry import Geometry
from lidarff.physics.induction import los_deficit
from lidarff.sim.lidar.faults import ActiveFault, Sample
from lidarff.sim.lidar.scanner import Scan
from lidarff.sim.scenario import Scenario

BLADES = 3


class Feed:
    """Hands out the samples of `scan` as a run reaches them, `lidar.latency_s` after their time."""

    def __init__(self, scenario: Scenario, config: Config, scan: Scan, seed: int) -> None:
        geometry = Geometry.of(config.lidar)
        self._pending = list(
            zip(scan.t.tolist(), scan.beam.tolist(), scan.los.tolist(), strict=True)
        )
        self._pending.reverse()
        self._latency_s = config.lidar.latency_s
        self._blockage = 0.0 if config.lidar.spinner_rpm else scenario.plant.blockage
        self._cosine_b = geometry.cosine_b.tolist()
        self._deficit_bg = los_deficit(config).tolist()
        self._crossing_b = _crossing_azimuths(geometry, config.lidar.position_m)
        self._faults = [
            ActiveFault(fault, scenario.settle_s, f"{seed} {index}")
            for index, fault in enumerate(scenario.faults)
            if fault.of_lidar
        ]
        self._on_the_way: list[tuple[float, int, Sample]] = []
        self._order = count()

    def due(
        self, t: float, azimuth_rad: float, nacelle_m_s: float, induction: float = 0.0
    ) -> list[Sample]:
        """The samples that arrive by `t`. Call it every step, with the turbine's state.

        `azimuth_rad` is a blade's, from the top toward +y. `induction` is the rotor's factor a.
        """
        while self._pending and self._pending[-1][0] <= t:
            stamp, beam, free = self._pending.pop()
            passing = (azimuth_rad - self._crossing_b[beam]) * BLADES / math.tau
            if abs(passing - round(passing)) < self._blockage / 2:
                los, valid = [0.0] * len(free), False
            else:
                motion = nacelle_m_s * self._cosine_b[beam]
                gates = zip(free, self._deficit_bg[beam], strict=True)
                los, valid = [v * (1 - induction * deficit) - motion for v, deficit in gates], True
            self._send(Sample(stamp, beam, los, [valid] * len(free)))
        arrived = []
        while self._on_the_way and self._on_the_way[0][0] <= t:
            arrived.append(heapq.heappop(self._on_the_way)[2])
        return arrived

    def _send(self, sample: Sample) -> None:
        copies = [(sample.t + self._latency_s, sample)]
        for fault in self._faults:
            copies = [
                (arrival + delay, changed)
                for arrival, each in copies
                for delay, changed in fault.apply(sample.t, each)
            ]
        for arrival, each in copies:
            heapq.heappush(self._on_the_way, (arrival, next(self._order), each))


def _crossing_azimuths(geometry: Geometry, position_m: tuple[float, float, float]) -> list[float]:
    """Where each beam passes through the rotor plane, and so where a blade blocks it."""
    distance_b = max(position_m[0], 0.0) / geometry.cosine_b
    _, y_b, z_b = (np.array(position_m) + distance_b[:, None] * geometry.direction_bi).T
    azimuths: list[float] = np.arctan2(y_b, z_b).tolist()
    return azimuths
