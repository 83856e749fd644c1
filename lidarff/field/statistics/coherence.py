"""The measured coherence of the lidar's and the turbine's wind (Held & Mann 2019, equation 5)."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from lidarff.field.periods.resampling import STEP_S, Array
from lidarff.field.periods.spectra import BINS, binned, fourier_lines

MIN_PERIODS = 6
MIN_LINES = 12  # Fourier lines in a bin, over all periods
BATCHES = 24
CONFIDENCE = 0.95
STEADY_SHARE = 0.2  # of k_half: up to here a first-order transfer function has fallen by 4 %


def period_spectra(
    lidar: Array, rotor: Array, wind: float, interval_s: float, lag_s: float = 0.0
) -> Array:
    """Binned S_LL, S_RR and S_RL, with the phase of the rotor's remaining `lag_s` taken out.

    `interval_s` is that of the slower instrument: nothing above its Nyquist frequency counts.
    """
    k, (lidar_k, rotor_k) = fourier_lines(np.array([lidar, rotor]), STEP_S, wind, 0.5 / interval_s)
    cross = rotor_k * lidar_k.conj() * np.exp(1j * k * wind * lag_s)
    return binned(k, np.abs(lidar_k) ** 2, np.abs(rotor_k) ** 2, cross.real, cross.imag)


@dataclass(frozen=True)
class Coherence:
    """The squared coherence by wavenumber. `k_half` is NaN where it is not seen to cross 0.5."""

    periods: int
    k: Array
    value: Array
    low: Array
    high: Array
    k_half: float
    k_half_low: float
    k_half_high: float
    k_3db: float

    @property
    def is_bounded(self) -> bool:
        """Whether the confidence band, too, crosses 0.5 on both sides of `k_half`."""
        return self.k_half_low < self.k_half_high


class CoherenceSums:
    """Spectra summed over periods, in batches that take turns.

    Leaving out one batch at a time (the jackknife) gives the bias and the confidence band. It
    assumes neither equal turbulence in every period nor independent Fourier lines.
    """

    def __init__(self) -> None:
        self.periods = 0
        self._sums_bqk = np.zeros((BATCHES, 6, BINS))

    def add(self, spectra_qk: Array) -> None:
        self._sums_bqk[self.periods % BATCHES] += spectra_qk
        self.periods += 1

    def estimate(self) -> Coherence | None:
        """None with too few periods."""
        sums_bqk = self._sums_bqk[: self.periods]
        batches_k = np.count_nonzero(sums_bqk[:, 2] * sums_bqk[:, 3], axis=0)
        enough_k = (batches_k >= MIN_PERIODS) & (sums_bqk[:, 0].sum(axis=0) >= MIN_LINES)
        if enough_k.sum() < 2:
            return None
        sums_bqk = sums_bqk[..., enough_k]
        total_qk, count = sums_bqk.sum(axis=0), len(sums_bqk)
        k = np.exp(total_qk[1] / total_qk[0])
        others_bk = _squared_coherence(total_qk - sums_bqk)
        value = count * _squared_coherence(total_qk) - (count - 1) * others_bk.mean(axis=0)
        value = np.clip(value, 0, 1)
        reach = stdtrit(count - 1, (1 + CONFIDENCE) / 2) * math.sqrt(count - 1)
        z, z_reach = _fisher(value), reach * _fisher(others_bk).std(axis=0)
        low, high = np.tanh(np.maximum(z - z_reach, 0)) ** 2, np.tanh(z + z_reach) ** 2
        k_half, k_low, k_high = (half_wavenumber(k, curve) for curve in (value, low, high))
        k_3db = _k_3db(k, total_qk, k_half)
        return Coherence(self.periods, k, value, low, high, k_half, k_low, k_high, k_3db)


def _k_3db(k: Array, sums_qk: Array, k_half: float) -> float:
    """Where |S_RL|/S_LL is 3 dB below its steady value, taken from the waves far below k_half."""
    lidar, _, real, imaginary = sums_qk[2:]
    cross, steady = np.hypot(real, imaginary), k <= max(k[0], STEADY_SHARE * k_half)
    return half_wavenumber(k, (cross / lidar * lidar[steady].sum() / cross[steady].sum()) ** 2)


def half_wavenumber(k: Array, coherence: Array) -> float:
    """Where the best falling fit of `coherence` crosses 0.5, so that one stray bin does not."""
    above = int(np.argmax(np.concatenate([[0.0], np.cumsum(coherence - 0.5)])))
    if above in (0, len(k)):
        return math.nan
    share = (coherence[above - 1] - 0.5) / (coherence[above - 1] - coherence[above])
    return float(k[above - 1] * (k[above] / k[above - 1]) ** share)


def _squared_coherence(sums_qk: Array) -> Array:
    lidar, rotor, real, imaginary = np.moveaxis(sums_qk, -2, 0)[2:]
    return np.asarray((real**2 + imaginary**2) / (lidar * rotor))


def _fisher(squared: Array) -> Array:
    """atanh |γ|, whose error is nearly normal whatever the coherence."""
    return np.asarray(np.arctanh(np.sqrt(np.minimum(squared, 1 - 1e-12))))
