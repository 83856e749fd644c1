"""The keys of the scheduled law, relief and the tower damper, which stored files may hold.

Such a file gets the law that it would get if it named none.
"""

from collections.abc import Mapping
from typing import Any

DEFAULTS: dict[str, Any] = {
    "relief": 0.0,
    "tower_damping_deg_per_m_s": 0.0,
    "schedule": {
        "rated_gain": 0.9,
        "high_wind_gain": 1.0,
        "curve_shift": 0.04,
        "advance_s": 0.0,
        "anticipation_deg_per_m_s": 0.1,
        "anticipation_s": 5.0,
        "rated_washout_s": 20.0,
        "bias": 4.0,
        "release_s": 30.0,
        "high_wind_relief": 1.0,
        "relief_memory_s": 100.0,
        "relief_lag_s": 0.5,
    },
}


def split_retired(document: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """`document` without those keys, and the keys that its `feedforward` section so loses."""
    if not isinstance(keys := document.get("feedforward"), Mapping):
        return dict(document), {}
    retired = {k: v for k, v in keys.items() if k in DEFAULTS or (k, v) == ("law", "scheduled")}
    kept = {key: value for key, value in keys.items() if key not in retired}
    return {**document, "feedforward": kept}, retired


def notice(retired: Mapping[str, Any], law: str, missing: list[str]) -> str:
    """What became of the `retired` keys. The predictive law lacks the keys that are `missing`."""
    names = [f"feedforward.{key}" + ": scheduled" * (key == "law") for key in retired]
    text = (
        "the scheduled law, relief and the tower damper are gone, so this has no effect: "
        f"{', '.join(names)}. The {law} law runs"
    )
    return text + (f"; the predictive one needs {', '.join(missing)}." if missing else ".")
