"""What a user may choose for an assessment, on the command line and in Python alike."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields
from typing import Any, Self

from lidarff.errors import InputError
from lidarff.studies.assessment.worth import Economy
from lidarff.studies.tuning.limits import Limits
from lidarff.studies.tuning.options import OPTIONS as TUNING_OPTIONS
from lidarff.studies.tuning.options import Option, check_ranges

OPTIONS = TUNING_OPTIONS | {
    "seeds": Option(1, 100, "seeds to search on, and as many others to judge on", int),
    "trials": Option(1, 10_000, "settings to try in each search of the law", int),
    "lidar_price": Option(0, 1e12, "the lidar, installed"),
    "upkeep_per_year": Option(0, 1e12, "its cost each year"),
    "energy_price_per_mwh": Option(0, 1e9, "what energy earns"),
    "life_year_price": Option(0, 1e12, "what one more year of the turbine's life is worth today"),
    "design_years": Option(1, 100, "the life of tower and blades with the stock feedback"),
    "longest_years": Option(1, 1000, "the life beyond which more is worth nothing"),
}


@dataclass(frozen=True)
class Options:
    limits: Limits
    economy: Economy
    seeds: int = 6
    trials: int = 60
    workers: int | None = None

    @classmethod
    def of(cls, given: Mapping[str, Any]) -> Self:
        """From keys of `OPTIONS`. What is left out, or None, has its default."""
        if unknown := sorted(given.keys() - OPTIONS.keys()):
            raise InputError(f"{unknown[0]} is not an option. Allowed: {', '.join(OPTIONS)}")
        check_ranges(given, OPTIONS)

        def of_kind(kind: Any) -> dict[str, Any]:
            return {f.name: given[f.name] for f in fields(kind) if given.get(f.name) is not None}

        return cls(Limits(**of_kind(Limits)), Economy(**of_kind(Economy)), **of_kind(cls))

    def flat(self) -> dict[str, Any]:
        return asdict(self) | asdict(self.limits) | asdict(self.economy)
