"""A case that may do harm: a wind speed, and what it changes in a scenario."""

import json
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import combinations
from typing import Any

import yaml

from lidarff.sim.scenario import Scenario
from lidarff.sim.wind.iec import DURATION_S

Keys = dict[str, Any]

# The runs in which harm is judged. They are short, so that a fault is not lost in the mean.
SETTLE_S, RUN_S = 100.0, 190.0


@dataclass(frozen=True)
class HarmCase:
    """`faults` are added to the scenario's. The others replace keys of their sections."""

    wind_m_s: float
    faults: list[Keys] = field(default_factory=list)
    wind: Keys = field(default_factory=dict)
    operation: Keys = field(default_factory=dict)
    plant: Keys = field(default_factory=dict)

    @property
    def changes(self) -> Keys:
        return {name: keys for name, keys in vars(self).items() if keys and name != "wind_m_s"}

    @property
    def key(self) -> str:
        return json.dumps(vars(self), sort_keys=True)

    @property
    def kinds(self) -> tuple[str, ...]:
        """The names of its faults and events, whatever their sizes and times."""
        faults = (str(each.get("signal", each["type"])) for each in self.faults)
        wind = [self.wind.get("case", "front")] if self.wind else []
        return tuple(sorted([*faults, *wind, *self.operation, *self.plant]))

    def simpler(self) -> Iterator["HarmCase"]:
        """The cases that have only some of its faults, with or without its event."""
        for count in range(len(self.faults) + 1):
            for faults in map(list, combinations(self.faults, count)):
                for case in (HarmCase(self.wind_m_s, faults), replace(self, faults=faults)):
                    if 0 < len(case.kinds) < len(self.kinds):
                        yield case

    def __str__(self) -> str:
        text = yaml.safe_dump(self.changes, default_flow_style=True, sort_keys=False, width=10_000)
        return f"{self.wind_m_s:g} m/s, {text.strip()[1:-1] or 'healthy'}"

    def scenario(self, base: Scenario) -> Scenario:
        """An event of the standard passes in the turbulence of `base`, not in steady wind."""
        wind = {"speeds_m_s": (self.wind_m_s,), **self.wind}
        if wind.get("case") in DURATION_S or "gust" in wind:
            wind["intensity"] = round(base.wind.sigma_m_s(self.wind_m_s) / self.wind_m_s, 4)
        sections = {"wind": wind, "operation": self.operation, "plant": self.plant}
        changed = {name: dict(getattr(base, name)) | keys for name, keys in sections.items()}
        return Scenario.model_validate(
            dict(base) | changed | {"faults": (*base.faults, *self.faults)}
        )
