"""How much worse than feedback alone a case is, on one seed and over several."""

import math
from collections.abc import Sequence
from statistics import fmean
from typing import NamedTuple, Self

from lidarff.config import Config
from lidarff.sim import loop
from lidarff.sim.lidar.feed import Feed
from lidarff.sim.runs.metrics import Metrics, change_percent, metrics
from lidarff.sim.scenario import Scenario
from lidarff.sim.series import RunSeries
from lidarff.sim.stimulus import stimulus
from lidarff.studies.harm.watching import Watched

# The most by which the mean over the seeds may exceed feedback alone, in per cent.
LIMITS = {"rotor_speed_max_rpm": 2.0, "tower_max": 5.0, "blade_max": 5.0, "tower_del": 10.0}


class Outcome(NamedTuple):
    """Of one seed. `back_s` and `limited_by` are those of `Watched`."""

    change_percent: Metrics
    tripped: bool
    tripped_alone: bool
    back_s: float = math.nan
    limited_by: str | None = None

    @classmethod
    def of(cls, alone: RunSeries, assisted: RunSeries) -> Self:
        before, after = metrics(alone), metrics(assisted)
        changes = change_percent({name: before[name] for name in (*LIMITS, "energy_kwh")}, after)
        return cls(changes, bool(after["trips"]), bool(before["trips"]))

    @property
    def harm(self) -> float:
        return harm_of(self.change_percent)


class Harm(NamedTuple):
    """Over several seeds. `added_trips` counts those that trip with feedforward only."""

    harm: float
    mean_percent: Metrics
    worst_seed_percent: Metrics
    added_trips: int

    @classmethod
    def of(cls, outcomes: Sequence[Outcome]) -> Self:
        changes = [each.change_percent for each in outcomes]
        mean = {name: fmean(each[name] for each in changes) for name in changes[0]}
        worst = {name: max(each[name] for each in changes) for name in LIMITS}
        added_trips = sum(each.tripped and not each.tripped_alone for each in outcomes)
        return cls(harm_of(mean), mean, worst, added_trips)


def harm_of(change_percent: Metrics) -> float:
    """The largest change as a multiple of its limit. Above 1, a limit is exceeded."""
    multiples = [change_percent[name] / limit for name, limit in LIMITS.items()]
    return math.inf if any(map(math.isnan, multiples)) else max(multiples)


def measured(scenario: Scenario, config: Config, seed: int) -> Outcome:
    """On the built-in plant, at the scenario's first wind speed."""
    wind_m_s, turbine, link = scenario.wind.speeds_m_s[0], scenario.plant.turbine(), scenario.link
    inputs = stimulus(scenario, config, turbine, wind_m_s, seed)
    alone = loop.close_loop(scenario, turbine, inputs)
    if link.delay_s or link.lost_share or any(fault.is_restart for fault in scenario.faults):
        return Outcome.of(alone, loop.run_case(scenario, config, wind_m_s, seed, "feedforward"))
    feed, watched = Feed(scenario, config, inputs.scan, seed), Watched(scenario, config, seed)
    outcome = Outcome.of(alone, loop.close_loop(scenario, turbine, inputs, feed, watched))
    return outcome._replace(back_s=watched.back_s, limited_by=watched.limited_by)
