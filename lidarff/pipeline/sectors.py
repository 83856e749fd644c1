"""Sorting samples into the optimal estimator's slots, whatever their order and jitter."""

import math

from lidarff.config.lidar import Lidar
from lidarff.pipeline.plane import Plane
from lidarff.pipeline.state import Stateful
from lidarff.precompute.optimal_slots import Slots

# The slots follow a lidar whose period is within about this share of the configured one. They
# keep their own time against a worse one, because the weights hold for true distances.
_LOCK_RANGE = 0.01


class Sectors(Stateful):
    """Slot n belongs to sector n modulo their number. A sample goes to the nearest of those."""

    STATE = ("_origin", "_slot", "_heard", "_believed")

    def __init__(self, lidar: Lidar, planes: list[Plane]) -> None:
        slots = Slots.of(lidar)
        self.beams = slots.sectors
        self.count = len(slots.sectors)
        self.slot_s = slots.slot_s
        self._scans = slots.scans_per_cycle
        self._planes = planes
        self._beam_time = lidar.beam_time_s
        self._scan_time = lidar.scan_time_s
        self._lock_gain = 2 * _LOCK_RANGE / len(lidar.beams)
        self._sector_of = [sector for sector, beams in enumerate(self.beams) for _ in beams]
        self._size = [len(beams) * self._scans for beams in self.beams]
        self.restart()

    def restart(self) -> None:
        self._origin = math.nan
        self._slot = [-1] * self.count
        self._heard = [0] * self.count
        self._believed = [[False] * len(self._planes) for _ in self.beams]

    def time_of(self, slot: int) -> float:
        """The middle of the slot's last scan."""
        end = self._origin + (slot + 1) * self.slot_s
        return end - (self.slot_s / self._scans + self._beam_time) / 2

    def add(self, t: float, beam: int, speeds: list[float]) -> tuple[int, bool]:
        """File a sample. Returns its slot, and whether that slot now has all its samples."""
        scan_start = t - beam * self._beam_time
        if self._origin != self._origin:
            self._origin = scan_start
        scan = round((scan_start - self._origin) / self._scan_time)
        self._origin += self._lock_gain * (scan_start - self._origin - scan * self._scan_time)
        sector = self._sector_of[beam]
        slot = scan // self._scans * self.count + sector
        if slot > self._slot[sector]:
            self._slot[sector], self._heard[sector] = slot, 1
            self._believed[sector] = [speed == speed for speed in speeds]
        else:
            self._heard[sector] += 1
            believed = self._believed[sector]
            for gate, speed in enumerate(speeds):
                if speed == speed:
                    believed[gate] = True
        return self._slot[sector], self._heard[sector] >= self._size[sector]

    def speeds(self, slot: int) -> list[float]:
        """The slot's speed at each gate, with lost beams bridged; NaN where all are lost."""
        sector = slot % self.count
        if self._slot[sector] != slot:
            return [math.nan] * len(self._planes)
        beams = self.beams[sector]
        gates = zip(self._believed[sector], self._planes, strict=True)
        if len(beams) == 1:
            return [plane.speed_of(beams[0]) if known else math.nan for known, plane in gates]
        return [
            sum(map(plane.speed_of, beams)) / len(beams) if known else math.nan
            for known, plane in gates
        ]

    def offset(self, sector: int, plane: Plane) -> float:
        beams = self.beams[sector]
        return sum(map(plane.offset_of, beams)) / len(beams)
