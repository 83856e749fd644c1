"""Estimators: from the wind at the lidar to the preview of the wind at the rotor."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

from lidarff.pipeline.measurement.gates import Approach
from lidarff.pipeline.measurement.plane import Plane
from lidarff.pipeline.measurement.screening import Screened
from lidarff.signals import Preview


@dataclass(slots=True)
class MeasuredWind:
    """What the measurement shows at one instant. An estimator only reads it."""

    planes: Sequence[Plane]
    approach: Approach
    rews: float
    lateness: float = 0.0  # how long after their due time the samples come
    felt: tuple[float, float] = math.nan, math.nan  # the time and speed of the rotor's own wind


@dataclass(slots=True)
class Grade:
    """An estimator's own judgement of its preview. Each figure is from 0 to 1."""

    timely: float = 1.0
    certain: float = 1.0
    far_enough: float = 1.0


class PreviewEstimator(Protocol):
    @property
    def outliers(self) -> int:
        """How many speeds missed their prediction, and were dropped."""

    def restart(self, wind: MeasuredWind) -> None:
        """Forget the past, and start from the present wind."""

    def retune(self, approach: Approach) -> None:
        """Follow the mean wind."""

    def on_sample(self, screened: Screened, planes: Sequence[Plane], approach: Approach) -> None:
        """See one sample, after the planes have."""

    def on_tick(
        self,
        now: float,
        wind: MeasuredWind,
        tick_means: Sequence[float],
        ahead_s: tuple[float, ...],
    ) -> tuple[Preview, Grade]:
        """The preview over the horizon `ahead_s`. `tick_means` are the planes' over this tick."""
