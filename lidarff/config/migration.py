"""Configurations and scenarios of version 1, turned into version 2.

A file omits the keys that it leaves at their defaults. It keeps its meaning because the defaults of
version 1 are written out. Documents are plain data here, and not yet validated.
"""

import logging
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import TypeAdapter, ValidationError

from lidarff.config.retired import split_retired
from lidarff.config.sections.lidar import Distances
from lidarff.config.sections.turbine import PerformanceTable
from lidarff.config.sections.turbulence import DESIGN_WIND_M_S, IEC_REFERENCE_INTENSITY
from lidarff.config.tables import table_numbers
from lidarff.errors import InputError

VERSION = 2
Document = dict[str, Any]

OLD_DEFAULTS: dict[str, Any] = {
    "lidar.noise_m_s": 0.0,
    "turbulence.evolution": "frozen",
    "estimator.type": "first_order",
    "estimator.cutoff_wavenumber_rad_m": "k_half",
    "feedforward.law": "static",
}
OLD_INTENSITY = 0.14
OLD_AIR_DENSITY_KG_M3 = 1.225
OLD_BLOCKAGE = 0.1
# What each switch turned on. All of it is now always on.
SWITCHES = {
    "estimator.follow_fronts": "the mean wind always follows a front",
    "estimator.follow_gusts": "a coherent gust always passes unfiltered, if the range allows",
    "estimator.follow_tilt": "a reported nacelle_tilt always turns the beams",
}
MOVED = {
    "campaign.performance_table": "turbine.performance_table",
    "campaign.inertia_kg_m2": "turbine.inertia_kg_m2",
    "campaign.air_density_kg_m3": "site.air_density_kg_m3",
}

_log = logging.getLogger(__name__)


def is_version_1(document: Mapping[str, Any], source: object) -> bool:
    """Refuses a version that is newer than this program."""
    version = document.get("version")
    if type(version) is int and version > VERSION:
        raise InputError(
            f"{source}: version is {version}; allowed: 1 and {VERSION}. Upgrade lidarff to read it"
        )
    return version == 1


def keys_that_are_gone(document: Mapping[str, Any]) -> Iterator[str]:
    """What to do about each key of version 1 in a document of version 2."""
    for key, behaviour in SWITCHES.items():
        if _get(document, key) is not None:
            yield f"{key} is gone, because {behaviour}. Remove it"
    for old, new in MOVED.items():
        if _get(document, old) is not None:
            yield f"{old} is now {new}"


@dataclass(frozen=True)
class Displaced:
    """A stored file's values that decide nothing, though an old snapshot's fingerprint has them.

    `keys` under `turbine` gave way to their twins under `campaign`. Those that are `retired` stood
    under `feedforward`.
    """

    keys: Document = field(default_factory=dict, compare=False)
    retired: Document = field(default_factory=dict, compare=False)

    @classmethod
    def of(cls, document: Mapping[str, Any], folder: Path) -> "Displaced":
        """Of a document of version 1."""
        twins = {new: _get(document, new) for old, new in MOVED.items() if _get(document, old)}
        keys: Document = {}
        with suppress(InputError, TypeError, ValueError):  # then no old snapshot fits anyway
            if inertia := twins.get("turbine.inertia_kg_m2"):
                keys["turbine.inertia_kg_m2"] = float(inertia)
            if table := twins.get("turbine.performance_table"):
                table = table_numbers(table, folder) if isinstance(table, str | Path) else table
                numbers = PerformanceTable.model_validate(table)
                keys["turbine.performance_table"] = numbers.model_dump(mode="json")
        return cls(keys, split_retired(document)[1])


class Migration:
    """`notes` gathers what a user cannot see from the changed keys alone."""

    def __init__(self) -> None:
        self.notes: list[str] = []

    def configuration(self, document: Mapping[str, Any], folder: Path) -> Document:
        """A whole configuration. Relative paths in it start from `folder`."""
        for key, behaviour in SWITCHES.items():
            if _get(document, key) is None:
                self.notes.append(f"{key} was off by default, and is gone: {behaviour}.")
        new = self.sections(document, folder) | {"version": VERSION}
        for key, value in OLD_DEFAULTS.items():
            _fill(new, key, value)
        self.notes.append(
            "What is written out are the old defaults. Remove those keys to get today's: the "
            "`optimal` estimator, the predictive law, evolving wind and a lidar with noise."
        )
        if _get(new, "turbulence.iec_class") is None:
            _fill(new, "turbulence.intensity", OLD_INTENSITY)
        if _get(new, "feedforward.smoothing_s") is None:
            _fill(new, "feedforward.smoothing_s", old_smoothing_s(new))
            self.notes.append(
                "feedforward.smoothing_s is written out, and no longer follows the estimator and "
                "the law. If you or a scenario switch to `optimal`, set it to 1."
            )
        if (density := _get(new, "turbine.air_density_kg_m3")) is None:
            self.notes.append(
                "The command now always follows the air density that the controller reports. If "
                "the steady curve does not hold for 1.225 kg/m³, give turbine.air_density_kg_m3."
            )
        elif _differs(density, OLD_AIR_DENSITY_KG_M3):
            _fill(new, "site.air_density_kg_m3", OLD_AIR_DENSITY_KG_M3)
        return new

    def sections(self, document: Mapping[str, Any], folder: Path) -> Document:
        """Only the keys that are stated, as in the sections that a scenario holds."""
        new = dict(document)
        for key, behaviour in SWITCHES.items():
            if _take(new, key) is not None:
                self.notes.append(f"{key} is gone: {behaviour}.")
        _drop_unreadable_table(new, folder)
        for old, key in MOVED.items():
            if (value := _take(new, old)) is not None:
                _put(new, key, value)
                self.notes.append(f"{old} is now {key}.")
        if _get(new, "estimator.cutoff_wavenumber_rad_m") == "model":
            _put(new, "estimator.cutoff_wavenumber_rad_m", "k_half")
        if _differs(_get(new, "turbulence.wind_m_s"), DESIGN_WIND_M_S):
            _fill(new, "estimator.gate_wind_m_s", _get(new, "turbulence.wind_m_s"))
        for key in ("turbulence.wind_m_s", "turbine.air_density_kg_m3", "feedforward.smoothing_s"):
            if _get(new, key) is None:
                _take(new, key)
        if "evolution" in _section(new, "turbulence"):
            _fill(new, "turbulence.evolution", "frozen")
        return new

    def scenario(self, document: Mapping[str, Any]) -> Document:
        """A scenario's own keys. `turbulence_level` follows, once its configuration is known."""
        new = {**document, "version": VERSION}
        _fill(new, "plant.blockage", OLD_BLOCKAGE)
        wind = dict(_section(new, "wind"))
        if isinstance(wind.get("turbulence"), Mapping):
            _fill(wind, "turbulence.evolution", "frozen")
            if _get(wind, "turbulence.wind_m_s") is None:
                _take(wind, "turbulence.wind_m_s")
            new["wind"] = wind
        return new

    def turbulence_level(self, wind: Document, of_site: float) -> Document:
        """A valid `wind` section that keeps its turbulence, which did not follow the site's."""
        level = IEC_REFERENCE_INTENSITY[_get(wind, "turbulence.iec_class") or "B"]
        if level == of_site or "reference_intensity" in wind:
            return wind
        self.notes.append(
            f"The wind keeps a reference intensity of {level:g}, though the site's is {of_site:g}. "
            "Remove wind.reference_intensity to let it follow the site."
        )
        return wind | {"reference_intensity": level}


def _drop_unreadable_table(document: Document, folder: Path) -> None:
    """A daemon could run without the campaign's table, and must still start."""
    if isinstance(name := _get(document, "campaign.performance_table"), str | Path):
        try:
            table_numbers(name, folder)
        except InputError as error:
            _take(document, "campaign.performance_table")
            _log.warning("campaign.performance_table is left out: %s", error)


def old_smoothing_s(document: Mapping[str, Any]) -> float:
    """The default of `feedforward.smoothing_s` in version 1."""
    if _get(document, "estimator.type") == "optimal":
        return 1.0
    if _get(document, "feedforward.law") == "scheduled":
        gates = _get(document, "lidar.ranges_m") or _get(document, "lidar.planes_m")
        with suppress(ValidationError):  # the whole document's validation reports it
            farthest_m = max(TypeAdapter(Distances).validate_python(gates))
            return float(np.interp(farthest_m, (70, 120), (0, 1)))
    return 0.0


def _differs(value: Any, number: float) -> bool:
    """Whether `value` is another number. It may be quoted."""
    with suppress(TypeError, ValueError, OverflowError):
        return float(value) != number
    return False


def _section(document: Mapping[str, Any], name: str) -> Mapping[str, Any]:
    return keys if isinstance(keys := document.get(name), Mapping) else {}


def _get(document: Mapping[str, Any], key: str) -> Any:
    section, name = key.split(".")
    return _section(document, section).get(name)


def _put(document: Document, key: str, value: object) -> None:
    """The section is replaced, not changed. One that is no mapping is left for validation."""
    section, name = key.split(".")
    if isinstance(document.get(section), Mapping | None):
        document[section] = {**_section(document, section), name: value}


def _fill(document: Document, key: str, value: object) -> None:
    """A required section that is missing stays so, for validation to report."""
    section = key.partition(".")[0]
    is_missing = section in ("lidar", "turbulence") and document.get(section) is None
    if _get(document, key) is None and not is_missing:
        _put(document, key, value)


def _take(document: Document, key: str) -> Any:
    section, name = key.split(".")
    if name not in (keys := dict(_section(document, section))):
        return None
    document[section] = keys
    return keys.pop(name)
