"""The optimal estimator at run time: a history of deviations, and dot products with it."""

import math
from functools import lru_cache, partial

import numpy as np

from lidarff.model.estimation.optimal import Blend, Design
from lidarff.model.estimation.optimal_slots import Slots
from lidarff.pipeline.blocks import LASTING_S, TICK_S, between, clip, ramp
from lidarff.pipeline.estimators import Grade
from lidarff.pipeline.estimators.sectors import Sectors
from lidarff.pipeline.measurement.gates import Approach
from lidarff.pipeline.measurement.plane import Plane
from lidarff.pipeline.parts import Parts
from lidarff.signals import Preview

_REBLEND = 0.003  # of the mean wind
_AVAILABILITY_MEMORY_S = 5.0
# The certainty rises from 0 to 1 with the explained variance, between these shares of the design's.
_SKILL_RANGE = (0.3, 0.9)
# It also rises as the standard error falls between these shares of the mean wind.
_ERROR_RANGE = (0.3, 0.12)
# A rotor averages over eddies about a radius long. If the lidar has seen less of the coming wind
# than that, the preview's quick part is a guess. These lengths are in rotor radii.
_REACH_RANGE = (-0.25, 1.0)


class Optimal:
    """Every slot is first filled with its prediction, which stays if no believable speed comes."""

    def __init__(self, parts: Parts, design: Design) -> None:
        config, self._ahead_s = parts.config, parts.ahead_s
        self._design, self._radius = design, config.turbine.radius_m
        self._intensity = config.turbulence.intensity
        self._gates = gates = len(config.lidar.gates_m)
        first, second = design.horizon_h[:2].tolist()
        self._horizon_step = second - first
        self._lead_s = config.estimator.lead_time_s + TICK_S - first
        self._lidar, self._slots = config.lidar, Slots.of(config.lidar)
        slot_s, cycle_s, sectors = self._slots.slot_s, self._slots.cycle_s, len(self._slots.sectors)
        self.sectors, self._sectors = Sectors(self._lidar, self._slots), sectors
        self._level_gain = -math.expm1(-slot_s / LASTING_S) / gates
        self._availability_gain = -math.expm1(-slot_s / max(_AVAILABILITY_MEMORY_S, cycle_s))

        # Deviations from `mean` plus each channel's offset, by cycle and channel, and as one row.
        self.history = np.zeros(design.weights_ustn.shape[-1]).reshape(-1, sectors * gates)
        self._flat = self.history.reshape(-1)
        self.filled, self.head = 0, -1  # cycles in the history, and the newest slot
        self.mean = self.base = math.nan
        self.weights_wind = math.nan  # the mean wind that the weights suit
        self._blended = lru_cache(2)(partial(Blend, design, gates=gates))
        self.offsets = [0.0] * sectors * gates
        self.predicted = [[0.0] * gates for _ in range(sectors)]
        self.believed = [0] * sectors  # how many gates were measured in each one's newest slot
        self.level = 0.0  # the variance of u at a point, as the deviations show it
        self.availability = 1.0

    def restart(self, planes: list[Plane], approach: Approach, rews: float) -> None:
        self.sectors, mean = Sectors(self._lidar, self._slots), approach.advection
        # The unknown past is taken to be like the present, or the way there would be a gust.
        self.history[:] = rews - mean
        self.filled, self.head, self.mean = 0, -1, mean
        self.offsets = self.sectors.offsets(planes, approach.correction)
        self.level, self.availability = (self._intensity * mean) ** 2, 1.0
        self._follow(mean)

    def on_sample(self, t: float, beam: int, planes: list[Plane], approach: Approach) -> None:
        if math.isnan(self.mean):
            return
        self._follow(self.weights_wind)  # which blends them after a snapshot
        slot, is_complete = self.sectors.add(t, beam)
        if 0 <= slot <= self.head < slot + self._sectors:  # a late sample still counts
            self._measure(slot, planes, approach)
        while self.head < (slot if is_complete else slot - 1):
            self.head += 1
            if (sector := self.head % self._sectors) == 0:
                self._start_cycle(planes, approach)
            self.predicted[sector] = self._blend.predictors(sector).dot(self._flat).tolist()
            self.availability *= 1.0 - self._availability_gain
            self.believed[sector] = 0
            self._measure(self.head, planes, approach)

    def on_tick(
        self, now: float, planes: list[Plane], approach: Approach, rews: float
    ) -> tuple[Preview, Grade]:
        mean, reach_s, ahead_s = approach.advection, approach.in_use[-1][2], self._ahead_s
        self._follow(mean)
        far_enough = ramp(reach_s * mean / self._radius, *_REACH_RANGE)
        timely = ramp(reach_s * mean / self._radius, _REACH_RANGE[0], 0.0)
        if self.head < 0:
            held = Preview(ahead_s, (rews,) * len(ahead_s), mean, reach_s)
            return held, (timely, 1.0, far_enough)
        sector, step = self.head % self._sectors, self._horizon_step
        rews_h = self._blend.previewers(sector).dot(self._flat).tolist()
        place = (now - self.sectors.time_of(self.head) + self._lead_s) / step
        speeds = [self.base + between(rews_h, place + ahead / step) for ahead in ahead_s]

        # What the samples add to the precision shrinks with the share of them that is missing.
        whole = float(self._design.rews_variance)
        best = between(self._blend.preview_variance[sector], place)
        variance = 1.0 / (1.0 / whole + self.availability * (1.0 / best - 1.0 / whole))
        std = math.sqrt(variance * self.level)
        skill = (whole - variance) / max(whole - best, 1e-9)
        certain = ramp(skill, *_SKILL_RANGE) * ramp(std / self.mean, *_ERROR_RANGE)
        return Preview(ahead_s, tuple(speeds), mean, reach_s, std), (timely, certain, far_enough)

    def blend_for(self, mean: float) -> Blend:
        """The weights are blended anew only if the mean wind has moved."""
        is_near = abs(mean / self.weights_wind - 1.0) < _REBLEND
        return self._blended(self.weights_wind if is_near else mean)

    def _follow(self, mean: float) -> None:
        self._blend = self.blend_for(mean)
        self.weights_wind = self._blend.wind

    def _measure(self, slot: int, planes: list[Plane], approach: Approach) -> None:
        """Write the slot's deviations into the history."""
        cycle, sector = divmod(slot, self._sectors)
        first, values = sector * self._gates, self.predicted[sector].copy()
        level, before, self.believed[sector] = 0.0, self.believed[sector], 0
        for gate, speed in enumerate(self.sectors.speeds(slot, planes)):
            deviation = speed * approach.correction[gate] - self.mean - self.offsets[first + gate]
            if not math.isnan(deviation):
                values[gate] = deviation
                level += deviation**2 / float(self._design.channel_variance) - self.level
                self.believed[sector] += 1
        self.level += self._level_gain * level
        age = self.head // self._sectors - cycle
        self.history[-1 - age, first : first + self._gates] = values
        gained = self._availability_gain * (self.believed[sector] - before) / self._gates
        self.availability = clip(self.availability + gained, 0.0, 1.0)

    def _start_cycle(self, planes: list[Plane], approach: Approach) -> None:
        """Age the history by a cycle, and refer it to the newest mean and offsets."""
        drift, self.mean = approach.advection - self.mean, approach.advection
        before, self.offsets = self.offsets, self.sectors.offsets(planes, approach.correction)
        history, first = self.history, max(len(self.history) - 1 - self.filled, 0)
        history[first:-1] = history[first + 1 :] - (np.subtract(self.offsets, before) + drift)
        history[:first] -= drift
        self.filled += 1
        # Offsets also hold slow eddies, which the rotor feels. So they count, but without ripple.
        steady_weights = self._blend.lead_weights.reshape(history.shape).sum(axis=0)
        self.base = self.mean + float(steady_weights.dot(self.offsets))
