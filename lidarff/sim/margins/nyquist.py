"""Stability and margins from a loop's frequency response L. The loop closes as 1 + L = 0."""

import math

import numpy as np
from numpy.typing import NDArray

from lidarff.model.turbine.rotor import Array

Response = NDArray[np.complex128]


def is_stable(loop: Response, unstable_poles: int) -> bool:
    """Nyquist's criterion, for a loop with no integrator."""
    angle = np.unwrap(np.angle(1 + loop))
    return round(float(angle[-1] - angle[0]) / math.pi) == unstable_poles


def gain_margin_db(loop: Response) -> float:
    """The least change of gain, up or down, that takes the response through −1."""
    gains_db = _at_zeros(np.where(loop.real < 0, loop.imag, math.nan), 20 * np.log10(abs(loop)))
    return float(np.abs(gains_db).min(initial=math.inf))


def phase_margin_deg(loop: Response) -> float:
    """The least change of phase, lag or lead, that does."""
    return math.degrees(np.abs(np.angle(-_at_crossovers(loop, loop))).min(initial=math.inf))


def delay_margin_s(loop: Response, rad_s: Array) -> float:
    """The least delay that does."""
    lags = np.angle(-_at_crossovers(loop, loop)) % math.tau
    return float((lags / _at_crossovers(loop, rad_s).real).min(initial=math.inf))


def _at_crossovers(loop: Response, values: Array | Response) -> Response:
    return _at_zeros(np.log(abs(loop)), values)


def _at_zeros(zeroed: Array, values: Array | Response) -> Response:
    """`values` at each place where `zeroed` changes its sign."""
    at = np.flatnonzero(zeroed[:-1] * zeroed[1:] < 0)
    share = zeroed[at] / (zeroed[at] - zeroed[at + 1])
    return np.asarray(values[at] + share * (values[at + 1] - values[at]), complex)
