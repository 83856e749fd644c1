"""How the wind at one range gate is compared with that at another."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

_SPACING_M = 60.0  # the two gates lie about this far apart
CHANGE_TICKS = 8  # changes over this time are compared, so that offsets drop out


def partner_of(gate: int, distance_g: NDArray[np.float64]) -> tuple[int, float]:
    """The gate to compare `gate` with, and how far apart they lie: 0 if there is no other."""
    apart_g = np.abs(distance_g - distance_g[gate])
    partner = int(np.where(apart_g > 0, np.abs(apart_g - _SPACING_M), np.inf).argmin())
    return partner, float(apart_g[partner])


def change(history: Sequence[float], ticks_ago: int) -> float:
    """`history` holds a gate's speed at every tick, newest first."""
    return history[ticks_ago] - history[ticks_ago + CHANGE_TICKS]
