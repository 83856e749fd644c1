"""Estimators give the preview of the wind at the rotor, and say how far it can be trusted."""

import math
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from lidarff.pipeline.measurement.reconstruction import Shot
from lidarff.pipeline.supervision.rotor_check import RotorFigures
from lidarff.signals import Preview, TurbineSignals

# What a command shows: the state, the REWS, the mean wind, the cutoff and the preview margin.
Readings = tuple[str, float, float, float, float, RotorFigures]
# A filter's judgement of its preview, each from 0 to 1: on time, certain, and far enough ahead.
Grade = tuple[float, float, float]


@dataclass(slots=True)
class Timing:
    """What the timeline tells the diagram."""

    trim: float = 0.0  # how much older than their stamps the samples are taken to be
    lateness: float = 0.0  # how long after their due time they have lately come
    reported_at: float = -math.inf  # when the turbine's signals came
    clock_trust: float = 1.0
    clock_offset: float = math.nan
    is_producing: bool = False  # also where the operator has switched feedforward off


class Trust(NamedTuple):
    """How far the preview can be believed. Each factor is from 0 to 1, and a low one is a fault."""

    clock: float = 1.0  # the lidar's stamps fit their arrival
    availability: float = 1.0  # enough believable samples come
    lost_channels: float = 1.0  # they come from every beam and gate
    gate_order: float = 1.0  # the wind reaches the far gates first
    rotor_check: float = 1.0  # the rotor felt what the preview promised
    late_preview: float = 1.0  # the lidar leaves time for the filters and the lead time
    uncertainty: float = 1.0  # the preview's error is small


class Estimate(NamedTuple):
    state: str
    trust: Trust
    trim: float  # for the samples to come
    preview: Preview | None = None
    far_enough: float = 1.0  # below 1, too little wind has been seen for the rotor's size
    start_wind: float | None = None  # the preview starts anew from here, which is no gust
    is_doubted: bool = False  # the rotor has begun to gather evidence against the preview
    credible: tuple[float, float] = math.nan, math.nan  # the range of the rotor's next wind


class Estimator(Protocol):
    def on_sample(self, now: float, shot: Shot, timing: Timing) -> float | None:
        """Before the first tick, this returns the wind to start from."""

    def on_tick(self, tick: int, ticks: int, turbine: TurbineSignals, timing: Timing) -> Estimate:
        """Several `ticks` pass at once only while the state is `holding`."""

    def readings(self) -> Readings: ...
