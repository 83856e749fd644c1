"""The figures of a run, and how they combine over seeds and wind speeds."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import stdtrit

from lidarff.sim.runs.cycles import damage
from lidarff.sim.series import RunSeries

RPM = 30 / math.pi
CONFIDENCE = 0.95
REACH_M_S = 2.0  # a run says little of mean winds that are further from its own
# Wöhler exponents: welded steel, and glass fibre.
EXPONENTS = {"tower_del": 4.0, "blade_del": 10.0}
PEAKS = ("rotor_speed_max_rpm", "overspeed_rpm", "tower_max", "blade_max", "pitch_rate_max_deg_s")
LABELS = {
    "rotor_speed_std_rpm": "Rotor speed deviation, rpm",
    "rotor_speed_max_rpm": "Peak rotor speed, rpm",
    "overspeed_rpm": "Overspeed, rpm",
    "tower_del": "Tower fatigue load, kN m",
    "tower_max": "Tower extreme load, kN m",
    "blade_del": "Blade fatigue load, kN m",
    "blade_max": "Blade extreme load, kN m",
    "pitch_travel_deg": "Pitch travel, deg",
    "pitch_rate_rms_deg_s": "Pitch rate, rms, deg/s",
    "pitch_rate_max_deg_s": "Peak pitch rate, deg/s",
    "pitch_duty_percent": "Pitch duty, %",
    "energy_kwh": "Energy, kWh",
}
# The figures of a scenario's channel that are compared. It also has `.mean`, `.min` and `.max`.
CHANNEL_LABELS = {"del": "fatigue load", "std": "deviation", "extreme": "extreme"}
Metrics = dict[str, float]
Channels = Mapping[str, float | None]  # with their Wöhler exponents


class Spread(NamedTuple):
    """A change's standard deviation over the seeds, and the confidence interval of its mean."""

    deviation: float
    low: float
    high: float


def equivalent_load(load: NDArray[Any], duration_s: float, exponent: float) -> float:
    """The range that does the same damage at 1 Hz: (Σ n S^m / duration)^(1/m), by rainflow."""
    total = damage(np.ascontiguousarray(load, dtype=np.float64), float(exponent))
    return float((total / duration_s) ** (1 / exponent))


def metrics(series: RunSeries, channels: Channels | None = None) -> Metrics:
    duration_s, peak = float(series.t[-1] - series.t[0]), float(series.rotor_speed.max())
    rate_deg_s = np.degrees(np.abs(np.diff(series.pitch))) / series.step_s
    figures = {
        "rotor_speed_std_rpm": float(series.rotor_speed.std()) * RPM,
        "rotor_speed_max_rpm": peak * RPM,
        "overspeed_rpm": float(np.maximum(peak - series.rated_speed, 0.0)) * RPM,
        "tower_del": equivalent_load(series.tower_moment / 1e3, duration_s, EXPONENTS["tower_del"]),
        "tower_max": float(np.abs(series.tower_moment).max()) / 1e3,
        "blade_del": equivalent_load(series.blade_moment / 1e3, duration_s, EXPONENTS["blade_del"]),
        "blade_max": float(np.abs(series.blade_moment).max()) / 1e3,
        "pitch_travel_deg": float(rate_deg_s.mean()) * duration_s,
        "pitch_rate_rms_deg_s": math.sqrt(np.mean(rate_deg_s**2)),
        "pitch_rate_max_deg_s": float(rate_deg_s.max()),
        "energy_kwh": float(series.power.mean()) * duration_s / 3.6e6,
        "missed_deadlines": series.missed_deadlines,
        "trips": int(math.isfinite(series.tripped_s)),
    }
    if math.isfinite(limit_deg_s := math.degrees(series.max_pitch_rate)):
        figures["pitch_duty_percent"] = 100 * float(rate_deg_s.mean()) / limit_deg_s
    for name, exponent in (channels or {}).items():
        values = series.channels[name]
        for statistic in ("mean", "std", "min", "max"):
            figures[f"{name}.{statistic}"] = float(getattr(values, statistic)())
        figures[f"{name}.extreme"] = float(np.abs(values).max())
        if exponent is not None:
            figures[f"{name}.del"] = equivalent_load(values, duration_s, exponent)
    return figures


def combined(
    runs: Sequence[Metrics],
    weights: Sequence[float] | None = None,
    channels: Channels | None = None,
) -> Metrics:
    """Fatigue loads add as damage, peaks take the largest, counts add, and the rest is a mean."""
    exponents = EXPONENTS | {f"{name}.del": each for name, each in (channels or {}).items() if each}
    result = {}
    for name in runs[0]:
        values = np.array([run[name] for run in runs])
        if name in PEAKS or name.endswith((".max", ".extreme")):
            result[name] = values.max().item()
        elif name.endswith(".min"):
            result[name] = values.min().item()
        elif name in ("missed_deadlines", "trips"):
            result[name] = values.sum().item()
        else:
            power = exponents.get(name, 1.0)
            result[name] = float(np.average(values**power, weights=weights) ** (1 / power))
    return result


def change_percent(baseline: Mapping[str, float], other: Mapping[str, float]) -> Metrics:
    """NaN where something has grown from nothing."""

    def change(before: float, after: float) -> float:
        if math.isclose(before, after, rel_tol=0, abs_tol=1e-9):
            return 0.0
        return 100 * (after / before - 1) if before > 1e-9 else math.nan

    compared = (n for n in baseline if n in LABELS or n.rpartition(".")[2] in CHANNEL_LABELS)
    return {name: change(baseline[name], other[name]) for name in compared}


def spread_of(changes: Sequence[float]) -> Spread:
    """Student's interval, of two or more seeds' changes."""
    count, mean, deviation = len(changes), float(np.mean(changes)), float(np.std(changes, ddof=1))
    half = float(stdtrit(count - 1, (1 + CONFIDENCE) / 2)) * deviation / math.sqrt(count)
    return Spread(deviation, mean - half, mean + half)


def lifetime_weights(speeds_m_s: Sequence[float], scale_m_s: float, shape: float) -> list[float]:
    """The share of a Weibull life in the bin around each of the rising `speeds_m_s`; sum 1."""
    exceeded = (_bin_edges(speeds_m_s) / scale_m_s) ** shape
    share = -np.diff(np.exp(exceeded[0] - exceeded))
    return [float(each) for each in share / share.sum()]


def life_shares(speeds_m_s: Sequence[float], scale_m_s: float, shape: float) -> list[float]:
    """The share of a whole Weibull life that each speed covers: its bin, within REACH_M_S of it."""
    speeds, edges = np.array(speeds_m_s), _bin_edges(speeds_m_s)
    ends = np.maximum(edges[:-1], speeds - REACH_M_S), np.minimum(edges[1:], speeds + REACH_M_S)
    above_low, above_high = np.exp(-((np.array(ends) / scale_m_s) ** shape))
    return [float(each) for each in above_low - above_high]


def _bin_edges(speeds_m_s: Sequence[float]) -> NDArray[np.float64]:
    """Halfway between the speeds. A single speed has the standard's bin of 2 m/s."""
    speeds = np.array(speeds_m_s, float)
    if len(speeds) == 1:
        return np.array([speeds[0] - 1, speeds[0] + 1])
    middles = (speeds[1:] + speeds[:-1]) / 2
    return np.array([max(2 * speeds[0] - middles[0], 0), *middles, 2 * speeds[-1] - middles[-1]])
