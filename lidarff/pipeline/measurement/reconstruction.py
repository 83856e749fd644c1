"""Reconstruction: the axial wind in each measurement plane (Held & Mann 2019, equation 21)."""

import math
from collections.abc import Sequence

from lidarff.config import Config
from lidarff.config.geometry import Geometry
from lidarff.pipeline.blocks import clip
from lidarff.pipeline.measurement.jumps import JumpTest
from lidarff.pipeline.measurement.plane import Plane
from lidarff.pipeline.measurement.screening import CREDIT, MEMORY_STEPS, GateScreen

# When a sample was measured, its beam and its speeds, and the nacelle's velocity and tilt.
Shot = tuple[float, int, Sequence[float], float, float]

_MAX_TILT = math.radians(14)  # which leaves every beam pointing upwind


class Reconstruction:
    """For each speed: the plane predicts it, the screen tests it, and the plane is updated."""

    def __init__(self, config: Config) -> None:
        self._directions: list[list[float]] = Geometry.of(config.lidar).direction_bi.tolist()
        self.planes = [Plane(config) for _ in config.lidar.gates_m]
        self.screens = [GateScreen(config) for _ in config.lidar.gates_m]
        self.jumps = JumpTest(config)
        self.counters = dict.fromkeys(CREDIT, 0)
        self.believed = [1.0] * len(config.lidar.beams)  # the share of each beam's recent samples

    def on_sample(self, now: float, shot: Shot, warms_up: bool) -> tuple[float, bool]:
        """The sample's credit from −1 to 1, and whether it showed an offset to be wrong."""
        t, beam, los, nacelle_velocity, tilt = shot
        x, _, z = self._directions[beam]
        cosine = -x * math.cos(tilt) - z * math.sin(tilt) if abs(tilt) < _MAX_TILT else -x
        speeds = [each / cosine + nacelle_velocity for each in los]  # or the sway would feed back
        is_jump = self.jumps.is_jump(beam, speeds, self.screens, self.planes)
        credit, is_revised = 0.0, False
        for gate, (plane, speed) in enumerate(zip(self.planes, speeds, strict=True)):
            verdict, refuted = self.screens[gate].judge(
                t, beam, los[gate], speed, plane.predict(beam), warms_up, is_jump
            )
            for each in refuted:
                plane.forget(now, each)
                is_revised = True
            if verdict == "accepted":
                plane.take(now, beam, speed)
            else:
                plane.lose(now, beam)
            self.counters[verdict] += 1
            credit += CREDIT[verdict]
        self.believed[beam] += ((credit > 0.0) - self.believed[beam]) / (2 * MEMORY_STEPS)
        alive = sum(plane.is_alive(now) for plane in self.planes)
        return clip(credit / max(alive, 1), -1.0, 1.0), is_revised
