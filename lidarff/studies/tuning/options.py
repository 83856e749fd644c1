"""The numbers that a user may give to a search, with their ranges."""

from collections.abc import Mapping
from numbers import Integral, Real
from typing import Any, NamedTuple

from lidarff.errors import InputError


class Option(NamedTuple):
    low: float
    high: float
    meaning: str
    kind: type = float


# The fields of `Limits` and `Effort`.
OPTIONS = {
    "seeds": Option(1, 100, "seeds to search on, and as many others to check on", int),
    "trials": Option(1, 10_000, "settings to try", int),
    "workers": Option(1, 1024, "processes on this machine (default: one a core)", int),
    "pitch_travel_percent": Option(-90, 1000, "the most by which lifetime pitch travel may change"),
    "speed_deviation_percent": Option(-90, 100, "the same for the deviation of rotor speed"),
    "energy_percent": Option(-0.3, 1, "the least by which lifetime energy may change"),
    "extreme_percent": Option(-50, 1000, "the most by which an extreme load or speed may change"),
    "gain_margin_db": Option(0, 30, "the least gain margin"),
    "phase_margin_deg": Option(0, 90, "the least phase margin"),
}


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def check_ranges(given: Mapping[str, Any], options: Mapping[str, Option]) -> None:
    for name, (low, high, _, kind) in options.items():
        value, number = given.get(name), Integral if kind is int else Real
        if value is not None and not (isinstance(value, number) and low <= float(value) <= high):
            whole = "whole numbers from " * (kind is int)
            raise InputError(f"{flag(name)} is {value!r:.40}; allowed: {whole}{low:g} to {high:g}")
