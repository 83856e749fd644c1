"""The control settings of a configuration, as an earlier version could have stated them.

A snapshot holds only a fingerprint of its settings. Versions 1 and 2 took that of the settings that
differed from the defaults of that time, and version 3 that of all. Several stored files migrate to
the same configuration, so each of them is tried.
"""

from collections.abc import Iterator, Mapping
from itertools import product
from typing import Any

from lidarff.config import retired
from lidarff.config.migration import (
    MOVED,
    OLD_AIR_DENSITY_KG_M3,
    OLD_DEFAULTS,
    OLD_INTENSITY,
    SWITCHES,
    old_smoothing_s,
)
from lidarff.config.schema import Config
from lidarff.config.sections.turbulence import DESIGN_WIND_M_S

_SECTIONS = {"lidar", "turbine", "turbulence", "estimator", "feedforward", "supervision"}
_SINCE_VERSION_3: dict[str, Any] = {
    "turbine": {"platform": True, "speed_loop": {"flap_stiffness_n_m"}},
    "feedforward": {"weights", "max_speed_percent", "max_thrust_percent", "gain_without_preview"},
}


def settings_of_version_3(config: Config) -> dict[str, Any]:
    """The sections of the control path, with every key. Its default was the scheduled law."""
    settings = config.model_dump(mode="json", include=_SECTIONS, exclude=_SINCE_VERSION_3)
    settings["feedforward"] |= _retired(config)
    return settings


def released_settings(config: Config) -> Iterator[dict[str, Any]]:
    """Each has the sections of the control path, without the keys that were at their defaults."""
    settings = config.model_dump(mode="json", include=_SECTIONS, exclude_defaults=True)
    forms = _forms(config, settings)
    for values in product(*forms.values()):
        old = {section: dict(settings.get(section, {})) for section in _SECTIONS}
        for key, value in zip(forms, values, strict=True):
            section, name = key.split(".")
            old[section].pop(name, None)
            if value is not None:
                old[section][name] = value
        yield {section: keys for section, keys in old.items() if keys}


def _forms(config: Config, settings: dict[str, Any]) -> dict[str, list[Any]]:
    """How each key that version 2 changed may have stood. None is a key that was left out."""
    whole = config.model_dump(mode="json", include=_SECTIONS)
    whole["feedforward"] |= (gone := _retired(config))

    def now(key: str) -> Any:
        section, name = key.split(".")
        return settings.get(section, {}).get(name, whole[section][name])

    defaults = OLD_DEFAULTS | {"turbulence.intensity": OLD_INTENSITY}
    forms = {key: [None if now(key) == old else now(key)] for key, old in defaults.items()}
    # These could be left out, or be stated with the value that they then had.
    implied = {
        "estimator.cutoff_wavenumber_rad_m": "k_half",
        "feedforward.smoothing_s": old_smoothing_s(whole),
        "turbine.air_density_kg_m3": OLD_AIR_DENSITY_KG_M3,
        "turbulence.wind_m_s": DESIGN_WIND_M_S,
    }
    forms |= {key: [None] * (now(key) == old) + [now(key)] for key, old in implied.items()}
    # These may have stood under `campaign`, which the fingerprint left out.
    twins = [key for key in MOVED.values() if key.startswith("turbine.") and now(key)]
    forms |= {key: [now(key), None] for key in twins}
    forms |= {key: [value] for key, value in config._displaced.keys.items()}
    forms |= {key: [None, True] for key in SWITCHES}
    stated = _unlike(gone, retired.DEFAULTS)
    forms |= {f"feedforward.{key}": [stated[key]] for key in stated.keys() - {"law"}}
    if now("estimator.gate_wind_m_s") == now("turbulence.wind_m_s"):
        forms["estimator.gate_wind_m_s"] = [None]
    return forms


def _retired(config: Config) -> dict[str, Any]:
    """The law and the retired keys under `feedforward`, as they were read."""
    law = config.feedforward.law or "scheduled"
    return {"law": law} | _filled(config._displaced.retired, retired.DEFAULTS)


def _filled(given: Mapping[str, Any], defaults: Mapping[str, Any]) -> dict[str, Any]:
    return {
        key: _filled(given.get(key, {}), default)
        if isinstance(default, dict)
        else float(given.get(key, default))
        for key, default in defaults.items()
    }


def _unlike(values: Mapping[str, Any], defaults: Mapping[str, Any]) -> dict[str, Any]:
    return {
        key: _unlike(value, defaults[key]) if isinstance(value, dict) else value
        for key, value in values.items()
        if value != defaults.get(key)
    }
