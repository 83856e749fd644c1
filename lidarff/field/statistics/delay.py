"""Three estimates of how long the turbine's wind lags the lidar's (Held & Mann 2019, 4.3)."""

import math
from typing import NamedTuple

import numpy as np

from lidarff.field.periods.resampling import STEP_S, Array
from lidarff.field.periods.spectra import fluctuations

MAX_LAG = 20  # steps, either way
LAGS = np.arange(-MAX_LAG, MAX_LAG + 1)
ORDER = 4  # steps of each signal in the past, and in the future
NOISE_FLOOR = 1e-4  # of each signal's variance; keeps the covariance of smooth signals regular
SMOOTHED_LINES = 8
MIN_COHERENCE, MAX_COHERENCE = 0.3, 0.99


class DelayEstimates(NamedTuple):
    """In seconds. NaN where an estimator finds none within its reach."""

    information: float
    correlation: float
    phase: float


def estimate_delays(lidar: Array, rotor: Array) -> DelayEstimates:
    signals_st = fluctuations(np.array([lidar, rotor]))
    energy_s = np.linalg.norm(signals_st, axis=1, keepdims=True)
    if not energy_s.min() > 1e-6:
        return DelayEstimates(math.nan, math.nan, math.nan)
    signals_st /= energy_s
    x, y = np.fft.rfft(signals_st, 2 ** math.ceil(math.log2(len(lidar) + MAX_LAG + 2 * ORDER)))
    xx, yy, xy = np.fft.irfft([x * x.conj(), y * y.conj(), y * x.conj()])
    return DelayEstimates(
        _peak(-_past_future_information(xx, yy, xy)),
        _peak(xy[LAGS]),
        _phase_slope(signals_st),
    )


def _past_future_information(xx: Array, yy: Array, xy: Array) -> Array:
    """Moddemeijer's criterion for each lag, from the correlation functions of x and y.

    Shift y by the lag and cut both signals at one instant. Unless the lag is the delay, some of
    what one signal holds before the cut the other holds after it. So the mutual information of
    the joint past P and future F, ½ ln(|C_P| |C_F| / |C_PF|) for normal signals, is least there.
    """
    apart = np.subtract.outer(np.arange(2 * ORDER), np.arange(2 * ORDER))
    joint = np.empty((len(LAGS), 2 * ORDER, 2, 2 * ORDER, 2))  # by lag, time, signal, time, signal
    joint[:, :, 0, :, 0], joint[:, :, 1, :, 1] = xx[apart], yy[apart]
    joint[:, :, 1, :, 0] = xy[LAGS[:, None, None] + apart]
    joint[:, :, 0, :, 1] = xy[LAGS[:, None, None] - apart]
    covariance = joint.reshape(len(LAGS), 4 * ORDER, -1) + NOISE_FLOOR * np.eye(4 * ORDER)
    # C_F equals C_P, and is the leading block: one factorisation gives both determinants.
    log_pivots = np.log(np.diagonal(np.linalg.cholesky(covariance), axis1=1, axis2=2))
    return np.asarray((log_pivots[:, : 2 * ORDER] - log_pivots[:, 2 * ORDER :]).sum(axis=1))


def _peak(score: Array) -> float:
    """The lag of the highest score, refined by the parabola through its neighbours."""
    best = int(np.argmax(score))
    if best in (0, len(score) - 1):
        return math.nan
    before, at, after = score[best - 1 : best + 2]
    return float(best - MAX_LAG + (before - after) / (2 * (before - 2 * at + after))) * STEP_S


def _phase_slope(signals_st: Array) -> float:
    """Fit phase = −ωτ, with weights γ²/(1 − γ²), until the coherence is lost."""
    x, y = np.fft.rfft(signals_st)[:, 1:]
    omega = 2 * np.pi * np.fft.rfftfreq(signals_st.shape[1], STEP_S)[1:]
    cross, starts = y * x.conj(), np.arange(0, len(x) - SMOOTHED_LINES, SMOOTHED_LINES)
    xx, yy, size, moment = np.add.reduceat(
        np.abs([x**2, y**2, cross, cross * omega]), starts, axis=1
    )
    xy = np.add.reduceat(cross, starts)
    coherence = np.minimum(np.abs(xy) ** 2 / (xx * yy), MAX_COHERENCE)
    kept = np.logical_and.accumulate(coherence > MIN_COHERENCE)
    if not kept.any():
        return math.nan
    weight, centre = (coherence / (1 - coherence))[kept], (moment / size)[kept]
    return float(-(weight * centre) @ np.unwrap(np.angle(xy[kept])) / (weight @ centre**2))
