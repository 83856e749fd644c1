"""The runs on which controllers are compared: normal turbulence, gusts, and lidar outages."""

import hashlib
import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Self

from lidarff.config import Config
from lidarff.model.turbine import Turbine
from lidarff.sim.lidar.faults import Fault
from lidarff.sim.plant.turbines import TurbineModel
from lidarff.sim.runs.metrics import Metrics, lifetime_weights
from lidarff.sim.runs.provenance import source_digest
from lidarff.sim.scenario import Scenario
from lidarff.studies.tuning.conditions import (
    in_normal_turbulence,
    plant_of,
    unused_seeds,
    with_controller,
)
from lidarff.studies.tuning.law_settings import with_settings

TURBULENCE, OUTAGE = "NTM", "outage"
CUT_IN_M_S, CUT_OUT_M_S, BIN_M_S = 3.0, 25.0, 2.0
# In multiples of rated wind. Below `LOW_WIND` the blades hardly pitch, and the rotor is meant to
# follow the wind. The search's winds lie closest where energy and thrust are at stake. It also runs
# the highest wind, where a gentle feedback overspeeds most.
LOW_WIND = 0.7
SEARCH_WINDS = (0.8, 0.95, 1.1, 1.3, 1.6, 2.0)
GUST_SETTLE_S = GUST_RUN_S = 60.0
OUTAGE_SHARE = 0.5  # of a run, in its middle


class Run(NamedTuple):
    """`kind` is `TURBULENCE`, `OUTAGE`, or a gust of IEC 61400-1."""

    kind: str
    wind_m_s: float
    seed: int


@dataclass(frozen=True)
class Course:
    """`scenario` has the stock turbine, and the winds and seeds of the normal turbulence."""

    scenario: Scenario
    config: Config

    @classmethod
    def pair_for(cls, scenario: Scenario, config: Config, seeds: int) -> tuple[Self, Self]:
        """One to search on, and one from cut-in to cut-out to judge on. They share no seed."""
        model, unused = plant_of(scenario), unused_seeds(scenario)
        active = config.feedforward.model_copy(update={"mode": "active"})
        config = with_controller(config, model).model_copy(update={"feedforward": active})
        config = with_settings(config, {})
        turbine = Turbine.of(config)
        first, last = max(turbine.wind_v[0], CUT_IN_M_S), _cut_out(turbine)
        judged = [float(first + BIN_M_S * (n + 0.5)) for n in range(int((last - first) / BIN_M_S))]
        searched = [wind for wind in judged if wind < LOW_WIND * turbine.rated_wind_m_s]
        above = (round(2 * turbine.rated_wind_m_s * multiple) / 2 for multiple in SEARCH_WINDS)
        searched += [wind for wind in above if wind < judged[-1] - BIN_M_S] + judged[-1:]
        one, other = (
            in_normal_turbulence(
                scenario, config, model, winds, [next(unused) for _ in range(seeds)]
            )
            for winds in (searched, judged)
        )
        return cls(one, config), cls(other, config)

    def at(self, winds_m_s: Iterable[float], **keys: object) -> "Course":
        """At other winds, and with other `keys` of the scenario."""
        wind = self.scenario.wind.model_copy(update={"speeds_m_s": tuple(winds_m_s)})
        return Course(self.scenario.model_copy(update={"wind": wind, **keys}), self.config)

    def __hash__(self) -> int:
        return hash(self.digest)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Course) and self.digest == other.digest

    @cached_property
    def digest(self) -> str:
        """Changes with whatever a run depends on, but not with the site's Weibull winds."""
        weibull = {"weibull_scale_m_s", "weibull_shape"}
        inputs = self.scenario.model_dump_json(exclude={"wind": weibull})
        return _digest(inputs + self.config.model_dump_json(exclude={"site": weibull}))

    @cached_property
    def plant_digest(self) -> str:
        """The same for a run of the feedback alone, but for its wind."""
        others: Any = {"wind": True, "faults": True, "link": True, "plant": {"blockage"}}
        return _digest(self.scenario.model_dump_json(exclude=others))

    @cached_property
    def model(self) -> TurbineModel:
        return self.scenario.plant.turbine()

    @cached_property
    def turbine(self) -> Turbine:
        return Turbine.of(self.config)

    @cached_property
    def weights(self) -> dict[float, float]:
        """Each wind's share of the time in production."""
        wind = self.scenario.wind
        shares = lifetime_weights(wind.speeds_m_s, wind.weibull_scale_m_s, wind.weibull_shape)
        return dict(zip(wind.speeds_m_s, shares, strict=True))

    @property
    def low_winds(self) -> list[float]:
        return [wind for wind in self.weights if wind < LOW_WIND * self.turbine.rated_wind_m_s]

    @property
    def gusts(self) -> list[tuple[str, float]]:
        """The operating gust and the coherent gust, at winds of the load cases 2.3 and 1.4."""
        rated = float(round(self.turbine.rated_wind_m_s))
        operating = [("EOG", wind) for wind in (rated - 2, rated + 2, _cut_out(self.turbine))]
        return [*operating, ("ECD", rated)]

    def turbulent_runs(self, kind: str = TURBULENCE) -> list[Run]:
        return [Run(kind, wind, seed) for seed in self.scenario.seeds for wind in self.weights]

    def gust_runs(self, seeds: int | None = None) -> list[Run]:
        """They have no turbulence, so a seed draws only the lidar's noise."""
        return [Run(*gust, seed) for seed in self.scenario.seeds[:seeds] for gust in self.gusts]

    def above_rated_percent(self, figures: Metrics) -> float:
        """How far the mean power of turbulent runs is above rated."""
        rated_kw = self.scenario.plant.power_share * self.model.rated_power_w / 1e3
        return 100 * (figures["energy_kwh"] * 3600 / self.scenario.duration_s / rated_kw - 1)

    def scenario_for(self, kind: str) -> Scenario:
        scenario, duration_s = self.scenario, self.scenario.duration_s
        if kind == TURBULENCE:
            return scenario
        if kind == OUTAGE:
            start_s, length_s = duration_s * (1 - OUTAGE_SHARE) / 2, duration_s * OUTAGE_SHARE
            outage = Fault(type="silence", start_s=start_s, duration_s=length_s)
            return scenario.model_copy(update={"faults": (*scenario.faults, outage)})
        wind = scenario.wind.model_copy(update={"case": kind, "intensity": None, "start_s": 10.0})
        times = {"settle_s": GUST_SETTLE_S, "duration_s": GUST_RUN_S}
        return scenario.model_copy(update={"wind": wind, **times})


def _digest(inputs: str) -> str:
    return hashlib.sha256((inputs + source_digest()).encode()).hexdigest()


def _cut_out(turbine: Turbine) -> float:
    return float(math.floor(min(turbine.wind_v[-1], CUT_OUT_M_S)))
