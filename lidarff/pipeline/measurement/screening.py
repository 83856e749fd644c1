"""Screening: which speeds of a sample to believe. `rules.py` judges each one."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from lidarff.config import Config
from lidarff.pipeline.blocks import clip
from lidarff.pipeline.measurement.channels import LEAST_STEPS, Channel, are_alike, unlike_channels
from lidarff.pipeline.measurement.rules import Expectation, GateScreen, WarmUp

# Each verdict, and what it adds to a sample's credit. Speeds that are wrong at random count against
# the lidar, because others like them may have passed.
CREDIT = {
    "accepted": 1.0, "flagged": 0.0, "out_of_range": 0.0, "hard_target": 0.0, "spike": -0.5,
    "stuck": 0.0, "unlike": 0.0,
}  # fmt: skip
_BEAM_MEMORY_GAIN = 1 / 30


@dataclass(slots=True)
class Screened:
    """A sample after screening, by gate."""

    t: float
    beam: int
    speeds: list[float]  # axial; NaN where not believed
    refuted: dict[int, str]
    credit: float  # from −1 to 1


class Screening:
    def __init__(self, config: Config) -> None:
        self._fresh_s = max(10.0, 5 * config.lidar.scan_time_s)
        self.gates = [GateScreen(config) for _ in config.lidar.gates_m]
        self._indices = tuple(range(len(self.gates)))
        self.counters = dict.fromkeys(CREDIT, 0)
        self.believed = [1.0] * len(config.lidar.beams)  # the share of each beam's recent samples
        self.unlike: list[Channel] = []

    def judge(
        self,
        t: float,
        beam: int,
        los: Sequence[float],
        speeds: Sequence[float],
        planes: Sequence[Expectation],
        warm_up: WarmUp,
    ) -> Screened:
        believed, refuted, credit = [], {}, 0.0
        for index in self._indices:
            speed = speeds[index]
            verdict, wrong = self.gates[index].judge(
                t, beam, los[index], speed, planes[index], warm_up
            )
            self.counters[verdict] += 1
            believed.append(speed if verdict == "accepted" else math.nan)
            credit += CREDIT[verdict]
            if wrong:
                refuted[index] = wrong
        self.believed[beam] += _BEAM_MEMORY_GAIN * ((credit > 0.0) - self.believed[beam])
        return Screened(t, beam, believed, refuted, clip(credit, -1.0, 1.0))

    def follow_wind(self, mean_wind: float) -> None:
        """Follow the turbulence and the mean wind, which is 0 if it is not known."""
        for gate in self.gates:
            gate.follow_wind(mean_wind)

    def survey(self, now: float) -> None:
        """Let old evidence fade, and compare the channels with each other."""
        everywhere = []
        for gate in self.gates:
            everywhere += gate.roughness
            gate.clutter.retune()
            if gate.target.votes:
                gate.target.retune()
        if not self.unlike and are_alike(everywhere):
            return
        roughness = {
            (index, beam): gate.roughness[beam]
            for index, gate in enumerate(self.gates)
            for beam, steps in enumerate(gate.steps)
            if steps >= LEAST_STEPS and gate.heard_at[beam] > now - self._fresh_s
        }
        unlike = sorted(unlike_channels(roughness, set(self.unlike)))
        if unlike != self.unlike:
            self.unlike = unlike
            for index, gate in enumerate(self.gates):
                gate.left_out = [beam for at, beam in unlike if at == index]
