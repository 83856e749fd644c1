"""Times a gust between two range gates. A front can outrun the air ahead of it."""

from collections.abc import Sequence
from itertools import islice

import numpy as np

from lidarff.pipeline.blocks import RETUNE_TICKS, TICK_S, ramp
from lidarff.pipeline.measurement.gate_pairs import CHANGE_TICKS, change, partner_of

_SPEEDS_M_S = np.geomspace(4.0, 50.0, 85)  # 3 % apart
_FADE = 1.0 - RETUNE_TICKS * TICK_S / 30.0
_PLAUSIBLE_FACTOR = 2.0  # from the mean wind, either way
# Another speed replaces the mean wind as its misfit falls between these shares of the mean wind's.
_CLEARLY_BETTER = (0.3, 0.15)
_LEAST_MISFIT = 0.2  # in (m/s)²; it keeps calm wind from proving anything


class TravelTimer:
    def __init__(self, distance_g: Sequence[float]) -> None:
        self._far = int(np.argmax(distance_g))
        self._near, spacing_m = partner_of(self._far, np.array(distance_g))
        self._lag_ticks = spacing_m / _SPEEDS_M_S / TICK_S
        self.misfits = np.zeros(len(_SPEEDS_M_S))  # the recent squared error of each speed

    def speed(self, histories: Sequence[Sequence[float]], mean_wind: float) -> float:
        """Call it at each retuning. `histories` hold each gate's speed by tick, newest first."""
        near = histories[self._near]
        far = np.fromiter(
            islice(histories[self._far], int(self._lag_ticks[0]) + CHANGE_TICKS + 2), float
        )
        self.misfits *= _FADE
        if min(len(near), len(far)) > CHANGE_TICKS:
            changes = far[:-CHANGE_TICKS] - far[CHANGE_TICKS:]
            expected = np.interp(self._lag_ticks, np.arange(len(changes)), changes)
            self.misfits += (change(near, 0) - expected) ** 2
        return clearly_best(self.misfits + _LEAST_MISFIT, mean_wind)


def clearly_best(misfits: np.ndarray, mean_wind: float) -> float:
    """The speed that fits best, or the mean wind unless that fits much worse."""
    shares = mean_wind / _SPEEDS_M_S
    is_plausible = (shares > 1 / _PLAUSIBLE_FACTOR) & (shares < _PLAUSIBLE_FACTOR)
    if not is_plausible.any():
        return mean_wind
    best = np.where(is_plausible, misfits, np.inf).argmin()
    evidence = ramp(misfits[best] / np.interp(mean_wind, _SPEEDS_M_S, misfits), *_CLEARLY_BETTER)
    return float(mean_wind + evidence * (_SPEEDS_M_S[best] - mean_wind))
