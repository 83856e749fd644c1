"""The figures of a run, and how they combine over seeds and wind speeds."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import rainflow
from numpy.typing import NDArray

from lidarff.sim.series import Series

RPM = 30 / math.pi
# Wöhler exponents: welded steel, and glass fibre.
EXPONENTS = {"tower_del": 4.0, "blade_del": 10.0}
PEAKS = ("rotor_speed_max_rpm", "overspeed_rpm")
LABELS = {
    "rotor_speed_std_rpm": "Rotor speed deviation, rpm",
    "rotor_speed_max_rpm": "Peak rotor speed, rpm",
    "overspeed_rpm": "Overspeed, rpm",
    "tower_del": "Tower fatigue load, kN m",
    "blade_del": "Blade fatigue load, kN m",
    "pitch_travel_deg": "Pitch travel, deg",
    "energy_kwh": "Energy, kWh",
}
Metrics = dict[str, float]


def equivalent_load(load: NDArray[Any], duration_s: float, exponent: float) -> float:
    """The range that does the same damage at 1 Hz: (Σ n S^m / duration)^(1/m), by rainflow."""
    cycles = rainflow.extract_cycles(load.tolist())
    damage = sum(count * span**exponent for span, _, count, _, _ in cycles)
    return float((damage / duration_s) ** (1 / exponent))


def metrics(series: Series) -> Metrics:
    duration_s, peak = float(series.t[-1] - series.t[0]), float(series.rotor_speed.max())
    return {
        "rotor_speed_std_rpm": float(series.rotor_speed.std()) * RPM,
        "rotor_speed_max_rpm": peak * RPM,
        "overspeed_rpm": float(np.maximum(peak - series.rated_speed, 0.0)) * RPM,
        "tower_del": equivalent_load(series.tower_moment / 1e3, duration_s, EXPONENTS["tower_del"]),
        "blade_del": equivalent_load(series.blade_moment / 1e3, duration_s, EXPONENTS["blade_del"]),
        "pitch_travel_deg": math.degrees(np.abs(np.diff(series.pitch)).sum()),
        "energy_kwh": float(series.power.mean()) * duration_s / 3.6e6,
        "missed_deadlines": series.missed_deadlines,
    }


def combined(runs: Sequence[Metrics], weights: Sequence[float] | None = None) -> Metrics:
    """Fatigue loads add as damage, peaks take the largest, counts add, and the rest is a mean."""
    result = {}
    for name in runs[0]:
        values = np.array([run[name] for run in runs])
        if name in PEAKS:
            result[name] = values.max().item()
        elif name == "missed_deadlines":
            result[name] = values.sum().item()
        else:
            power = EXPONENTS.get(name, 1.0)
            result[name] = float(np.average(values**power, weights=weights) ** (1 / power))
    return result


def change_percent(baseline: Mapping[str, float], other: Mapping[str, float]) -> Metrics:
    """NaN where something has grown from nothing."""

    def change(before: float, after: float) -> float:
        if math.isclose(before, after, rel_tol=0, abs_tol=1e-9):
            return 0.0
        return 100 * (after / before - 1) if before > 1e-9 else math.nan

    return {name: change(baseline[name], other[name]) for name in LABELS}


def lifetime_weights(speeds_m_s: Sequence[float], scale_m_s: float, shape: float) -> list[float]:
    """The share of a Weibull life in the bin around each of the rising `speeds_m_s`; sum 1."""
    if len(speeds_m_s) == 1:
        return [1.0]
    speeds = np.array(speeds_m_s)
    middles = (speeds[1:] + speeds[:-1]) / 2
    edges = np.r_[max(2 * speeds[0] - middles[0], 0), middles, 2 * speeds[-1] - middles[-1]]
    exceeded = (edges / scale_m_s) ** shape
    share = -np.diff(np.exp(exceeded[0] - exceeded))
    return [float(each) for each in share / share.sum()]
