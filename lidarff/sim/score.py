"""The scores of the closed-loop benchmarks of IEA Wind Task 52: its marathon and its sprints."""

import math
from collections.abc import Mapping
from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator

from lidarff.config.base import Number, Section
from lidarff.sim.series import RunSeries

Figures = Mapping[str, float]

# Wöhler exponents of the fatigue loads that the lifetime score compares.
DAMAGE_EXPONENTS = {"tower_del": 4.0, "blade_del": 10.0}


class Score(Section):
    """`lifetime` is the marathon's score. `gust` is the sprints' cost, around the steady values."""

    type: Literal["lifetime", "gust"]
    rotor_speed_rpm: Number | None = Field(None, gt=0)
    tower_moment_kn_m: Number | None = Field(None, gt=0)

    @model_validator(mode="after")
    def _steady_values_fit_type(self) -> Self:
        given = self.rotor_speed_rpm, self.tower_moment_kn_m
        if any((value is None) == (self.type == "gust") for value in given):
            raise ValueError("give rotor_speed_rpm and tower_moment_kn_m for a gust, and only then")
        return self

    def of_run(self, series: RunSeries) -> dict[str, float]:
        """The gust's cost: max |Ω/Ω₀ − 1| + max |M/M₀ − 1|. Lower is better."""
        if self.rotor_speed_rpm is None or self.tower_moment_kn_m is None:
            return {}
        speed = series.rotor_speed * 30 / math.pi / self.rotor_speed_rpm
        moment = series.tower_moment / 1e3 / self.tower_moment_kn_m
        return {"cost": float(np.abs(speed - 1).max() + np.abs(moment - 1).max())}


def over_lifetime(by_wind: Mapping[float, Figures], name: str, scale: float, shape: float) -> float:
    """The mean of a figure, weighted by the Weibull density. Fatigue loads add as damage."""
    reduced = np.array(list(by_wind)) / scale
    density = reduced ** (shape - 1) * np.exp(-(reduced**shape))
    power = DAMAGE_EXPONENTS.get(name, 1.0)
    values = np.array([figures[name] for figures in by_wind.values()])
    return float(np.average(values**power, weights=density) ** (1 / power))


def lifetime_score(
    feedback: Mapping[float, Figures], other: Mapping[float, Figures], scale: float, shape: float
) -> float:
    """The ratio of energy over the larger ratio of damage. A score of 2 is twice the life."""

    def ratio(name: str) -> float:
        baseline = over_lifetime(feedback, name, scale, shape)
        return over_lifetime(other, name, scale, shape) / baseline if baseline else math.nan

    damage = max(ratio(name) ** power for name, power in DAMAGE_EXPONENTS.items())
    return float(ratio("energy_kwh") / damage)
