"""The predictive law's settings that a search may change."""

from collections.abc import Mapping
from typing import Any

from lidarff.config import Config
from lidarff.config.sections.control import Feedforward, Weights
from lidarff.studies.tuning.search import Range, Settings

WEIGHTS = tuple(Weights.model_fields)
WEIGHT_RANGE = Range(0.2, 5)
THRUST, THRUST_RANGE = "max_thrust_percent", Range(80, 120)
BLIND, BLIND_RANGE = "gain_without_preview", Range(0.25, 1)
# A search for energy starts with the plan freer to leave the feedback and its peak shaving.
FOR_ENERGY = {"deflection": 0.4, "sway": 0.6, "offset": 0.4, THRUST: 105.0}


def law_ranges(config: Config) -> dict[str, Range]:
    """A limit of thrust that the configuration gives is never raised."""
    given, ranges = config.feedforward, dict.fromkeys(WEIGHTS, WEIGHT_RANGE)
    most = given.max_thrust_percent if THRUST in given.model_fields_set else THRUST_RANGE.high
    return ranges | ({THRUST: Range(THRUST_RANGE.low, most)} if most > THRUST_RANGE.low else {})


def settings_in(config: Config) -> Settings:
    given = config.feedforward
    return dict(given.weights) | {THRUST: given.max_thrust_percent}


def with_settings(config: Config, values: Mapping[str, float]) -> Config:
    """`config` with the predictive law, and with those of `values` that are settings of it."""
    keys: dict[str, Any] = config.feedforward.model_dump(exclude_unset=True) | {"law": "predictive"}
    keys |= {key: values[key] for key in (THRUST, BLIND, "gain") if key in values}
    if weights := {key: values[key] for key in WEIGHTS if key in values}:
        keys["weights"] = keys.get("weights", {}) | weights
    return config.model_copy(update={"feedforward": Feedforward(**keys)})
