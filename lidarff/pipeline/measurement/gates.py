"""The blend of the range gates, corrected for induction (Held & Mann 2019, equations 23 and 25)."""

import math
from collections import deque
from dataclasses import dataclass
from itertools import islice

import numpy as np

from lidarff.config import Config
from lidarff.config.geometry import Geometry
from lidarff.model.physics.induction import induction_factor, los_deficit
from lidarff.model.physics.timing import DelayBudget
from lidarff.pipeline.blocks import TICK_S, between, clip, look_up, low_pass, ramp
from lidarff.pipeline.measurement.plane import Plane
from lidarff.pipeline.measurement.travel import GATES_WINDOW_S, Track, between_gates

# Advection is taken to be at least this fast, which bounds the histories.
MIN_ADVECTION_M_S = 1.0
# A gate blends in as its preview margin rises from 0 to this.
_BLEND_MARGIN_S = 0.5
# A gate that is lost or found fades by this much at each retuning.
_FADE_STEP = 0.25
_PARTNER_M = 60.0  # the wind is timed between two gates that lie about this far apart
# The evidence for the gates' order is smoothed by this gain, and the trust is lost in this range.
_ORDER_GAIN, _WRONG_ORDER = 1 / 60, (-0.35, -0.25)
UNTIMED = math.nan, (math.nan, 0.0)


@dataclass(slots=True)
class Approach:
    """How the wind comes from the gates to the rotor. It follows the mean wind."""

    advection: float
    correction: list[float]  # for induction, by gate
    presence: list[float]  # by gate, from 0 for one that is lost to 1
    in_use: list[tuple[int, float, float]]  # gate, weight and margin, nearest first
    margin: float  # the time to spare at the nearest gate in use


def history_ticks(config: Config) -> int:
    """The longest that the air takes from the farthest gate to the rotor."""
    farthest_m = float(Geometry.of(config.lidar).distance_g.max())
    return math.ceil(farthest_m / MIN_ADVECTION_M_S / TICK_S) + 2


class GateBlend:
    """Uses the gates that leave time for the `delays`, or else the farthest one that is present."""

    def __init__(self, config: Config, delays: DelayBudget) -> None:
        self._delays, curve = delays, config.turbine.steady_curve
        self._thrust_curve = curve.wind_m_s, curve.thrust_coefficient
        lidar, geometry = config.lidar, Geometry.of(config.lidar)
        self._distance: list[float] = geometry.distance_g.tolist()
        rayleighs = 2 * float(geometry.cosine_b.mean()) if lidar.probe.type == "cw" else 0.0
        self._widths = [rayleighs * lidar.probe.length_m(r) for r in geometry.range_bg.mean(axis=0)]
        self._age_s = lidar.scan_time_s / 2 + lidar.latency_s + TICK_S / 2
        self._silent_s = lidar.scan_time_s + TICK_S
        gates = len(self._distance)
        self._far_to_near = sorted(range(gates), key=self._distance.__getitem__, reverse=True)
        corrects = config.estimator.induction == "actuator_disc"
        self._deficit = los_deficit(config).mean(axis=0).tolist() if corrects else [0.0] * gates
        self.approach = Approach(math.nan, [1.0] * gates, [0.0] * gates, [], math.nan)
        # Each gate's mean speed in each tick, newest first. A held speed would pass for calm wind,
        # so a silent gate's is NaN.
        self.histories = [deque[float](maxlen=history_ticks(config)) for _ in range(gates)]
        self.order, self.order_trust = 0.0, 1.0
        self._timed = UNTIMED  # a mean wind, and its `travel` since the last tick
        self.farther = 0.0  # the part of the REWS that the farther gates give

    def rews(self, planes: list[Plane]) -> float:
        """The corrected speed at the nearest gate in use, with the farther ones delayed to it."""
        if not self.approach.in_use:
            return math.nan
        gate, weight, _ = self.approach.in_use[0]
        return weight * self.approach.correction[gate] * planes[gate].speed + self.farther

    def on_tick(self, now: float, planes: list[Plane]) -> float:
        """Move the histories on, and return the REWS."""
        for history, plane in zip(self.histories, planes, strict=True):
            speed = plane.tick_mean if history else plane.speed
            history.appendleft(speed if now - plane.last_good < self._silent_s else math.nan)
        self.farther, self._timed = self._delayed(planes), UNTIMED
        return self.rews(planes)

    def tracks(self, lateness: float) -> list[Track]:
        """The wind at the farthest gate in use, and at its nearer partner if that has seen any."""
        far = self.approach.in_use[-1][0]
        nearer = [gate for gate, x in enumerate(self._distance) if x < self._distance[far]]
        nearer.sort(key=lambda gate: abs(self._distance[far] - self._distance[gate] - _PARTNER_M))
        slowest_s = 2 * self._distance[far] / self.approach.advection
        tracks, ticks = [], round((GATES_WINDOW_S + slowest_s) / TICK_S)
        for gate in [far, *nearer[:1]]:
            wind_t = np.fromiter(islice(self.histories[gate], ticks), float)
            known = np.isfinite(wind_t).nonzero()[0]
            if not len(known):
                break
            age_t = self._age_s + lateness + TICK_S * known
            wind_t = self.approach.correction[gate] * wind_t[known]
            tracks.append(Track(self._distance[gate], age_t, wind_t, self._widths[gate]))
        return tracks

    def travel(self, mean_wind: float) -> tuple[float, float]:
        """As `between_gates`. It is kept until the next tick, so it can be found ahead of need."""
        if self._timed[0] != mean_wind:
            tracks = self.tracks(0.0) if self.approach.in_use and len(self.histories) > 1 else []
            self._timed = mean_wind, between_gates(tracks, max(mean_wind, MIN_ADVECTION_M_S))
        return self._timed[1]

    def restart(self, now: float, planes: list[Plane], mean_wind: float, lateness: float) -> None:
        """Forget the histories, and start from the present speeds, also if `mean_wind` is NaN."""
        alive = [float(plane.is_alive(now)) for plane in planes]
        if not (gates := [gate for gate, is_alive in enumerate(alive) if is_alive]):
            return
        if math.isnan(mean_wind):
            correction = self.approach.correction
            for _ in range(30):  # the correction depends on the corrected wind: a fixed point
                mean_wind = sum(planes[g].speed * correction[g] for g in gates) / len(gates)
                correction = self._correction(mean_wind)
        for history in self.histories:
            history.clear()
        self.approach = self._approach(mean_wind, mean_wind, alive, lateness)
        self.farther, self._timed = self._delayed(planes), UNTIMED

    def retune(self, now: float, planes: list[Plane], mean_wind: float, lateness: float) -> None:
        """Follow the mean wind, the speed of travel, and the gates that are lost or found."""
        presence = [
            clip(before + (_FADE_STEP if plane.is_alive(now) else -_FADE_STEP), 0.0, 1.0)
            for before, plane in zip(self.approach.presence, planes, strict=True)
        ]
        travel, order = self.travel(mean_wind)
        self.order = low_pass(self.order, order, _ORDER_GAIN)
        self.order_trust = ramp(self.order, *_WRONG_ORDER)
        self.approach = self._approach(mean_wind, travel, presence, lateness)

    def _delayed(self, planes: list[Plane]) -> float:
        total, nearest_margin = 0.0, self.approach.margin
        for gate, weight, margin in self.approach.in_use[1:]:
            history, ticks = self.histories[gate], (margin - nearest_margin) / TICK_S - 0.5
            if not history or math.isnan(speed := between(history, ticks)):
                speed = planes[gate].speed
            total += weight * self.approach.correction[gate] * speed
        return total

    def _correction(self, wind: float) -> list[float]:
        a = induction_factor(look_up(*self._thrust_curve, wind))
        return [1.0 / (1.0 - a * deficit) for deficit in self._deficit]

    def _approach(
        self, mean_wind: float, travel: float, presence: list[float], lateness: float
    ) -> Approach:
        wind, travel = max(mean_wind, MIN_ADVECTION_M_S), max(travel, MIN_ADVECTION_M_S)
        at_rotor = self._delays.margin(0.0, wind) - lateness
        chosen, total = [], 0.0
        for gate in self._far_to_near:
            margin = at_rotor + self._distance[gate] / travel
            weight = presence[gate] * max(ramp(margin, 0.0, _BLEND_MARGIN_S), 1.0 - total)
            if weight > 0.0:
                chosen.append((gate, weight, margin))
                total += weight
        in_use = [(gate, weight / total, margin) for gate, weight, margin in reversed(chosen)]
        in_use = in_use or self.approach.in_use
        return Approach(wind, self._correction(wind), presence, in_use, in_use[0][2])
