"""Statistics over the table of periods."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lidarff.field.periods.resampling import PERIOD_S, Array, mean
from lidarff.field.statistics.coherence import MIN_PERIODS

Record = dict[str, Any]
Columns = Mapping[str, Array]
Mask = NDArray[np.bool_]

# Each as y against x.
PAIRS = (
    ("lidar_corrected_m_s", "turbine_m_s"),
    ("lidar_uncorrected_m_s", "turbine_m_s"),
    ("lidar_corrected_m_s", "mast_axial_m_s"),
    ("lidar_uncorrected_m_s", "mast_axial_m_s"),
    ("turbine_m_s", "mast_axial_m_s"),
)
ESTIMATORS = ("information", "correlation", "phase")
MIN_WIND_SPREAD_M_S = 0.5  # below this standard deviation, a slope is mostly noise
MAX_CLOCK_ERROR_S = 26 * 3600


def inflow_statistics(columns: Columns) -> list[Record]:
    """Shear and yaw count only outside wakes, with the turbine running as far as is known."""
    free = (columns["running"] > 0) & (columns["yaw_biased"] == 0)
    quantities = {
        "availability": columns["availability"],
        "wind_m_s": columns["wind_m_s"],
        "los_intensity": columns["los_intensity"],
        "shear_exponent": columns["shear_exponent"][free],
        "yaw_misalignment_deg": columns["yaw_misalignment_deg"][free],
    }
    records = []
    for name, values in quantities.items():
        if len(values := values[np.isfinite(values)]):
            spread = (
                np.percentile(values, [10, 90]) if len(values) >= MIN_PERIODS else [math.nan] * 2
            )
            records.append(
                {"quantity": name, "periods": len(values), "mean": float(values.mean())}
                | {"percentile_10": float(spread[0]), "percentile_90": float(spread[1])}
            )
    return records


def regressions(columns: Columns, used: Mask) -> list[Record]:
    """y = slope · x + offset by least squares, for each pair with enough periods."""
    records = []
    for y_name, x_name in PAIRS:
        both = used & np.isfinite(columns[y_name] + columns[x_name])
        if both.sum() < MIN_PERIODS:
            continue
        y, x = columns[y_name][both], columns[x_name][both]
        slope = offset = r = math.nan
        if min(x.std(), y.std()) > MIN_WIND_SPREAD_M_S:
            (slope, offset), r = np.polyfit(x, y, 1), np.corrcoef(x, y)[0, 1]
        records.append(
            {"y": y_name, "x": x_name, "periods": len(x), "slope": float(slope)}
            | {"offset_m_s": float(offset), "r_squared": float(r**2)}
            | {"difference_percent": 100 * (y.sum() / x.sum() - 1) if x.sum() > 0 else math.nan}
        )
    return records


def delay_statistics(columns: Columns) -> list[Record]:
    """Each estimate less the expected delay, and less Mann's. No estimate counts as a miss."""
    compared = np.isfinite(columns["delay_expected_s"])
    records = []
    for name in ESTIMATORS:
        delay, sample = columns[f"delay_{name}_s"][compared], columns["sample_interval_s"][compared]
        if np.isfinite(delay).sum() < MIN_PERIODS:
            continue
        error, off_mann = (
            delay - columns[f"delay_{of}_s"][compared] for of in ("expected", "mann")
        )
        low, median, high = np.nanpercentile(error, [25, 50, 75]).tolist()
        records.append(
            {
                "estimator": name,
                "periods": len(delay),
                "median_error_s": median,
                "quartile_range_s": high - low,
                "within_one_sample": float(np.mean(np.abs(error) <= sample)),
                "mann_median_error_s": float(np.nanmedian(off_mann)),
                "mann_within_one_sample": float(np.mean(np.abs(off_mann) <= sample)),
            }
        )
    return records


def clock_error_s(columns: Columns, other: str) -> float:
    """By how many whole periods the means of `other` are stamped late, if that is plain; else 0.

    A wrong time zone shows as a shift that fits the lidar's means far better than none does.
    """
    index = np.rint((columns["time_s"] - columns["time_s"][0]) / PERIOD_S).astype(int)
    reach = round(MAX_CLOCK_ERROR_S / PERIOD_S)
    misfits, pairs = {}, np.isfinite(columns["wind_m_s"] + columns[other]).sum()
    for shift in range(-reach, reach + 1):
        _, own, shifted = np.intersect1d(index + shift, index, True, return_indices=True)
        difference = columns[other][shifted] - columns["wind_m_s"][own]
        if np.isfinite(difference).sum() >= max(2 * MIN_PERIODS, pairs / 3):
            misfits[shift] = mean((difference - mean(difference)) ** 2)
    if 0 not in misfits:
        return 0.0
    best = min(misfits, key=misfits.__getitem__)
    return best * PERIOD_S if misfits[best] < misfits[0] / 4 else 0.0
