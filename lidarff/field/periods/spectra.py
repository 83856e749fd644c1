"""Spectra of one period, summed in fixed wavenumber bins so that periods of any wind speed add."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from lidarff.field.periods.resampling import Array

BINS_PER_DECADE = 12
LOWEST_DECADE = -3.5
BINS = 48  # up to 3 rad/m
TAPERED_SHARE = 0.2


@lru_cache(maxsize=64)
def taper(length: int) -> Array:
    """A split cosine bell of unit mean square."""
    edge = np.minimum(np.arange(length), np.arange(length)[::-1]) + 0.5
    window = np.sin(np.pi / 2 * np.minimum(edge / (TAPERED_SHARE * length / 2), 1)) ** 2
    return np.asarray(window / np.sqrt(np.mean(window**2)))


def fluctuations(signals_st: Array) -> Array:
    """The signals less their means, tapered."""
    centred_st = signals_st - signals_st.mean(axis=-1, keepdims=True)
    return np.asarray(centred_st * taper(signals_st.shape[-1]))


def fourier_lines(
    signals_st: Array, step_s: float, wind: float, highest_hz: float
) -> tuple[Array, NDArray[np.complex128]]:
    """Wavenumbers k = 2πf/U, and amplitudes whose squares are two-sided spectra in k over U²."""
    length = signals_st.shape[-1]
    frequency = np.fft.rfftfreq(length, step_s)
    kept = slice(1, int(np.searchsorted(frequency, highest_hz)))
    scale = np.sqrt(step_s / (2 * np.pi * length * wind))
    lines_sk = np.fft.rfft(fluctuations(signals_st))[:, kept] * scale
    return 2 * np.pi * frequency[kept] / wind, lines_sk


def binned(k: Array, *products: Array) -> Array:
    """Rows of sums by bin: the number of lines, ln k, then each of `products`."""
    index = np.floor((np.log10(k) - LOWEST_DECADE) * BINS_PER_DECADE).astype(int)
    inside = (index >= 0) & (index < BINS)
    rows = (np.ones_like(k), np.log(k), *products)
    return np.array([np.bincount(index[inside], row[inside], BINS) for row in rows], dtype=float)
