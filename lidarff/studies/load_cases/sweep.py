"""From the table's rows and a search's findings to the winds and events that are simulated."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import cycle, product
from pathlib import Path
from typing import Any

from lidarff.config import Config
from lidarff.errors import InputError
from lidarff.model.turbine import Turbine
from lidarff.sim.runs.metrics import life_shares
from lidarff.sim.scenario import Scenario, load_scenario
from lidarff.studies.load_cases.table import Row, Rule, Table

MAX_TRIALS = 20_000
MAX_FINDINGS = 100
YEAR_S = 365.25 * 24 * 3600
# The lists of a row that are swept, and how a run's description shows a value.
SWEPT = {
    "yaw_deg": "yaw {:g}°",
    "sign": "sign {:+d}",
    "shear_axis": "{}",
    "gust_s": "gust at {:g} s",
    "event_s": "event at {:g} s",
    "azimuth_deg": "azimuth {:g}°",
}
Keys = dict[str, Any]


@dataclass(frozen=True, eq=False)
class Trial:
    """One wind and event, which every controller meets. `keys` are set in the scenario.

    `faults` are those of the run with a faulty lidar. Without any, the lidar is absent in that run.
    """

    description: str
    seed: int
    keys: Keys
    faults: tuple[Keys, ...]


@dataclass(frozen=True, eq=False)
class Group:
    """The trials of one load case, wind speed and fault, which give one characteristic load.

    `life_share` is the share of the turbine's life that they stand for in fatigue.
    """

    rule: Rule
    wind_m_s: float
    fault: str
    trials: tuple[Trial, ...]
    life_share: float = 0.0

    @property
    def is_event(self) -> bool:
        """Whether its fatigue is counted by the number of events in a year."""
        return isinstance(self.rule, Row) and self.rule.per_year is not None


def swept(
    table: Table, rows: Sequence[Row], site: Scenario, config: Config, seeds: int
) -> list[Group]:
    rated_m_s, beams = Turbine.of(config).rated_wind_m_s, range(len(config.lidar.beams))
    groups: list[Group] = []
    count = 0
    for row in rows:
        winds = _winds(table, row, site, rated_m_s)
        each = seeds if row.is_turbulent else math.prod(len(getattr(row, key)) for key in SWEPT)
        if (count := count + each * len(winds) * max(len(row.faults), 1)) > MAX_TRIALS:
            raise InputError(
                f"up to case {row.name}, the table has {count} combinations of wind, seed, event "
                f"and fault; allowed: {MAX_TRIALS}"
            )
        for fault in row.faults or [{}]:
            on_beams = fault | {"beams": list(beams)} if fault.get("beams") == "all" else fault
            trials = tuple(_trials(row, on_beams, site, seeds))
            name = _fault_name(fault)
            groups += (Group(row, wind, name, trials, share) for wind, share in winds.items())
    return groups


def _winds(table: Table, row: Row, site: Scenario, rated_m_s: float) -> dict[float, float]:
    """The row's wind speeds, each with its share of life."""
    speeds = [each for given in row.speeds_m_s for each in table.speeds(given, rated_m_s)]
    shares = dict.fromkeys(sorted(speeds), 0.0)
    if row.per_year:
        for speed, events in zip(speeds, row.per_year, strict=True):
            shares[speed] += events * (row.duration_s or site.duration_s) / YEAR_S
    elif row.fatigue and min(speeds) > 0:
        weibull = life_shares(list(shares), site.wind.weibull_scale_m_s, site.wind.weibull_shape)
        shares = {u: row.time_share * share for u, share in zip(shares, weibull, strict=True)}
    return shares


def _trials(row: Row, fault: Keys, site: Scenario, seeds: int) -> Iterator[Trial]:
    """In turbulence, each list goes round by itself, so that a few seeds meet all its values."""
    lists = [getattr(row, key) for key in SWEPT]
    if row.is_turbulent:
        chosen = list(zip(range(1, seeds + 1), *map(cycle, lists), strict=False))
    else:
        chosen = list(product([1], *lists))  # the seed draws only the lidar's noise
    for seed, *combination in chosen:
        values = dict(zip(SWEPT, combination, strict=True))
        words = [SWEPT[key].format(values[key]) for key in SWEPT if len(getattr(row, key)) > 1]
        description = ", ".join([f"seed {seed}"] * row.is_turbulent + words)
        faults = ({"start_s": values["event_s"]} | fault,) if fault else ()
        yield Trial(description, seed, _scenario_keys(row, values, site), faults)


def _scenario_keys(row: Row, values: Keys, site: Scenario) -> Keys:
    wind = {"case": "NTM", "intensity": 0.0} if row.wind == "NWP" else {"case": row.wind}
    wind |= {"yaw_error_deg": values["yaw_deg"], "start_s": values["gust_s"]}
    return {
        "wind": wind | {key: values[key] for key in ("sign", "shear_axis")},
        "operation": {f"{row.event}_s": values["event_s"]} if row.event else {},
        "plant": {"azimuth_deg": values["azimuth_deg"]},
        "settle_s": site.settle_s if row.settle_s is None else row.settle_s,
        "duration_s": row.duration_s or site.duration_s,
    }


def _fault_name(fault: Keys) -> str:
    left_out = ("type", "signal", "start_s", "duration_s")
    details = [f"{key} {value}" for key, value in fault.items() if key not in left_out]
    kind = " ".join(str(fault[key]) for key in ("type", "signal") if key in fault)
    return f"{kind} ({', '.join(details)})" if details else kind


def finding_files(paths: Sequence[Path]) -> list[Path]:
    """Each path is a scenario, a folder of scenarios, or the folder that `lidarff search` wrote."""
    files: list[Path] = []
    for path in paths:
        folder = path / "findings" if (path / "findings").is_dir() else path
        if not (found := sorted(folder.glob("*.yaml")) if path.is_dir() else [path]):
            raise InputError(f"--findings {path}: this folder holds no scenario that ends in .yaml")
        files += found
    if len(files) > MAX_FINDINGS:
        raise InputError(f"--findings names {len(files)} scenarios; allowed: {MAX_FINDINGS}")
    return files


def found_in(path: Path, rule: Rule, site: Scenario) -> Iterator[Group]:
    """A finding's wind, events and faults, for the site's turbine and configuration."""
    found, _ = load_scenario(path)
    given = found.model_dump(mode="json", include={"wind", "operation"}, exclude_unset=True)
    del given["wind"]["speeds_m_s"]
    keys = {"operation": {}, **given, "settle_s": found.settle_s, "duration_s": found.duration_s}
    keys["plant"] = found.plant.model_dump(include={"azimuth_deg", "power_share"})
    added = (fault for fault in found.faults if fault not in site.faults)
    faults = tuple(fault.model_dump(mode="json", exclude_unset=True) for fault in added)
    trials = tuple(Trial(f"seed {seed}", seed, keys, faults) for seed in found.seeds)
    name = f"{path.name}: {' and '.join(map(_fault_name, faults)) or 'lidar absent'}"
    return (Group(rule, wind, name, trials) for wind in found.wind.speeds_m_s)
