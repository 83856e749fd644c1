"""The optimal estimator at run time: a history of deviations, and dot products with it."""

import math

import numpy as np

from lidarff.config import Config
from lidarff.pipeline.estimator import Estimator
from lidarff.pipeline.grid import TICK_S, between, ramp
from lidarff.pipeline.reconstruction import Reconstruction
from lidarff.pipeline.sectors import Sectors
from lidarff.precompute.optimal import LEAD_HORIZON, Design

# The weights are blended anew when the mean wind has moved by this share.
_REBLEND = 0.003
# A speed is an outlier if it misses its prediction by this many standard errors, and by this share
# of the spike limit. After a gap the prediction is poorer, and the first limit doubles.
_OUTLIER_DEVIATIONS = 5.0
_OUTLIER_SPIKE_SHARE = 0.6
_LEVEL_MEMORY_S = 120.0
_AVAILABILITY_MEMORY_S = 5.0
# Trust falls from 1 to 0 as the explained variance falls between these shares of the design's...
_SKILL_RANGE = (0.3, 0.9)
# ...and as the standard error rises between these shares of the mean wind.
_ERROR_RANGE = (0.3, 0.12)
# A rotor averages over eddies about a radius long. With less wind than that in hand, the preview's
# quick part is a guess. The share of the authority grows between these lengths, in rotor radii.
_IN_HAND_RANGE = (-0.25, 1.0)
_LATE_SHARE = ramp(0.0, *_IN_HAND_RANGE)  # below this, the margin is negative


class Optimal(Estimator):
    """Every slot is first filled with its prediction, which stays if no believable speed comes."""

    STATE = (
        "preview", "aim", "std", "trust", "_sectors", "_history", "_filled", "_head", "_mean",
        "_offsets", "_samples", "_measured", "_predicted", "_verdicts", "_surprise", "_level",
        "_availability", "_blended_for", "_base", "share",
    )  # fmt: skip

    def __init__(
        self,
        config: Config,
        wind: Reconstruction,
        design: Design,
        lag: float,
        counters: dict[str, int],
    ) -> None:
        super().__init__()
        self._wind, self._design, self._counters = wind, design, counters
        self._sectors = Sectors(config.lidar, wind.planes)
        self._gates = gates = len(wind.planes)
        self._intensity = config.turbulence.intensity
        first, second = design.horizon_h[:2].tolist()
        self._horizon_step = second - first
        self._ahead = config.estimator.lead_time_s + TICK_S - first
        self._lag = lag
        self._radius = config.turbine.radius_m
        self._least_limit = (_OUTLIER_SPIKE_SHARE * config.supervision.spike_m_s) ** 2
        self._channel_variance = float(design.channel_variance)
        self._rews_variance = float(design.rews_variance)
        slot_s, sectors = self._sectors.slot_s, self._sectors.count
        self._offset_memory = max(config.estimator.averaging_time_s / (slot_s * sectors), 20.0)
        self._level_gain = -math.expm1(-slot_s / _LEVEL_MEMORY_S)
        self._availability_gain = -math.expm1(
            -slot_s / max(_AVAILABILITY_MEMORY_S, slot_s * sectors)
        )

        # Deviations from `_mean` plus each channel's offset, by cycle and channel.
        self._history = np.zeros(design.weights_ustn.shape[-1]).reshape(-1, sectors * gates)
        self._filled = 0
        self._head = -1
        self._mean = math.nan
        self._offsets = [0.0] * (sectors * gates)
        self._samples = [0.0] * (sectors * gates)
        self._measured = [math.nan] * (sectors * gates)
        self._predicted = [[0.0] * gates for _ in range(sectors)]
        # By gate and sector: 1 if the last speed was believed, −1 for an outlier, 0 if missing.
        self._verdicts = [[0] * sectors for _ in range(gates)]
        # The variance of u at a point, as the prediction errors and as the deviations show it.
        self._surprise = self._level = 0.0
        self._availability = 1.0
        self._blended_for = self._base = math.nan

    def loaded(self) -> None:
        if self._blended_for == self._blended_for:
            self._blend(self._blended_for)

    def restart(self, now: float) -> None:
        wind, sectors = self._wind, self._sectors
        sectors.restart()
        # The unknown past is taken to be like the present, or the way there would be a gust.
        self._history[:] = wind.rews() - wind.advection
        self._filled, self._head, self._mean = 0, -1, wind.advection
        self._offsets = [
            sectors.offset(sector, plane)
            for sector in range(sectors.count)
            for plane in wind.planes
        ]
        self._samples = [1.0] * len(self._offsets)
        self._measured = [math.nan] * len(self._offsets)
        self._surprise = self._level = (self._intensity * wind.advection) ** 2
        self._availability = 1.0

    def retune(self) -> None:
        _, _, farthest_margin = self._wind.in_use[-1]
        self.share = ramp(farthest_margin * self._wind.advection / self._radius, *_IN_HAND_RANGE)
        if not abs(self._wind.advection / self._blended_for - 1.0) < _REBLEND:
            self._blend(self._wind.advection)

    def _blend(self, wind: float) -> None:
        design, gates = self._design, self._gates
        place = float(np.interp(wind, design.wind_u, np.arange(len(design.wind_u))))
        below = min(int(place), len(design.wind_u) - 2)
        share = place - below
        lower, upper = design.weights_ustn[below : below + 2]
        weights_stn = (lower + np.float32(share) * (upper - lower)).astype(float)
        less, more = design.error_variance_ust[below : below + 2]
        variance_st = less + share * (more - less)
        self._blended_for = wind
        self._predictors = list(weights_stn[:, :gates])
        self._previewers = list(weights_stn[:, gates:])
        self._own_variance = variance_st[:, :gates].tolist()
        self._preview_variance = variance_st[:, gates:].tolist()
        self._flat = self._history.reshape(-1)
        by_channel = weights_stn[:, gates + LEAD_HORIZON].mean(axis=0)
        self._steady_weights = by_channel.reshape(self._history.shape).sum(axis=0)

    def take(self, t: float, beam: int, speeds: list[float]) -> None:
        if self._mean != self._mean:
            return
        slot, complete = self._sectors.add(t, beam, speeds)
        if 0 <= slot <= self._head:
            if self._head - slot < self._sectors.count:
                self._measure_late(slot)
            return
        while self._head < slot - (not complete):
            self._open_next()

    def _open_next(self) -> None:
        self._head += 1
        sector, gates = self._head % self._sectors.count, self._gates
        if not sector:
            self._start_cycle()
        self._predicted[sector] = self._predictors[sector].dot(self._flat).tolist()
        share = self._measure(self._head) / gates
        self._availability += self._availability_gain * (share - self._availability)

    def _measure_late(self, slot: int) -> None:
        """A sample that comes after its slot was opened still counts as available."""
        sector = slot % self._sectors.count
        before = sum(verdicts[sector] > 0 for verdicts in self._verdicts)
        gained = self._availability_gain * (self._measure(slot) - before) / self._gates
        self._availability = min(max(self._availability + gained, 0.0), 1.0)

    def _measure(self, slot: int) -> int:
        """Write the slot's deviations into the history, and return how many were measured."""
        sectors, gates = self._sectors, self._gates
        cycle, sector = divmod(slot, sectors.count)
        speeds = sectors.speeds(slot)
        values, variances = self._predicted[sector].copy(), self._own_variance[sector]
        limit = _OUTLIER_DEVIATIONS**2 * self._surprise * max(variances)
        if limit < self._least_limit:
            limit = self._least_limit
        first, correction = sector * gates, self._wind.correction
        surprise = spread = 0.0
        measured = 0
        for gate, speed in enumerate(speeds):
            deviation = speed * correction[gate] - self._mean - self._offsets[first + gate]
            error, verdicts = deviation - values[gate], self._verdicts[gate]
            if error * error < (limit if verdicts[sector] else 4 * limit) or (
                verdicts[sector] < 0 and self._rejoins(sector, gate, error)
            ):
                verdicts[sector] = 1
            elif not self._is_gust(verdicts, sector, error):
                continue
            values[gate] = self._measured[first + gate] = deviation
            surprise += error * error / variances[gate]
            spread += deviation * deviation
            measured += 1
        gain = self._level_gain / gates
        self._surprise += gain * (surprise - measured * self._surprise)
        self._level += gain * (spread / self._channel_variance - measured * self._level)
        self._history[cycle - self._head // sectors.count - 1, first : first + gates] = values
        return measured

    def _rejoins(self, sector: int, gate: int, error: float) -> bool:
        """An error that undoes the channel's offset is the end of a hard target, not its start."""
        others = self._offsets[gate :: self._gates]
        own = others.pop(sector)
        apart = own - sum(others) / len(others) if others else 0.0
        return abs(apart + error) < abs(apart) / 2

    def _is_gust(self, verdicts: list[int], sector: int, error: float) -> bool:
        """A speed far from its prediction is a hard target, unless most sectors' speeds are."""
        verdicts[sector] = 0 if error != error else -1
        if not verdicts[sector]:
            return False
        gust = sum(verdicts) < 0
        self._counters["outlier"] += not gust
        return gust

    def _start_cycle(self) -> None:
        """Age the history by a cycle, and refer it to the newest means."""
        drift, self._mean = self._wind.advection - self._mean, self._wind.advection
        moved = [drift] * len(self._offsets)
        if known := [(c, value) for c, value in enumerate(self._measured) if value == value]:
            common = sum(value for _, value in known) / len(known)
            memory = self._offset_memory
            for channel, value in known:
                samples = self._samples[channel] + 1.0
                self._samples[channel] = samples = samples if samples < memory else memory
                learned = (value - common) / samples
                self._offsets[channel] += learned
                moved[channel] += learned
            self._measured = [math.nan] * len(moved)
        history, filled = self._history, min(self._filled, len(self._history) - 1)
        if filled:
            history[-filled - 1 : -1] = history[-filled:] - moved
        if filled < len(history) - 1:
            history[: -filled - 1] -= drift
        self._filled = filled + 1
        # Offsets also hold slow eddies, which the rotor feels. So they count, but without ripple.
        self._base = self._mean + float(self._steady_weights.dot(self._offsets))

    def tick(self, now: float) -> None:
        if self._head < 0:
            self.preview = self.aim = self._wind.rews()
            return
        sector = self._head % self._sectors.count
        rews_h = self._previewers[sector].dot(self._flat).tolist()
        place = (now - self._sectors.time_of(self._head) + self._ahead) / self._horizon_step
        self.preview = self._base + between(rews_h, place)
        self.aim = self._base + between(rews_h, place + self._lag / self._horizon_step)

        # What the samples add to the precision shrinks with the share of them that is missing.
        whole, best = self._rews_variance, between(self._preview_variance[sector], place)
        variance = 1.0 / (1.0 / whole + self._availability * (1.0 / best - 1.0 / whole))
        self.std = math.sqrt(variance * self._level)
        skill = (whole - variance) / max(whole - best, 1e-9)
        self.trust = ramp(skill, *_SKILL_RANGE) * ramp(self.std / self._mean, *_ERROR_RANGE)
        if self.share < _LATE_SHARE:
            self.trust *= self.share / _LATE_SHARE
