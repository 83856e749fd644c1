"""The cross-correlation of the preview with the rotor's wind, over the last few minutes."""

import math
from dataclasses import dataclass

import numpy as np

_LAGS = 12  # steps either way
_MEMORY_S = 300.0
_CALM_VARIANCE = 0.005  # in (m/s)²
_LEAST_AGREEMENT = 0.6  # at the best delay; below it, the delay and the gain mean nothing


@dataclass(slots=True)
class RotorFigures:
    agreement: float = math.nan  # the correlation of the preview with the rotor's wind
    delay: float = math.nan  # how late the preview is
    gain: float = math.nan  # how large it is, over the size that would fit best


class Correlator:
    def __init__(self, step_s: float) -> None:
        self._step_s, self._fade = step_s, 1.0 - step_s / _MEMORY_S
        # Newest first: the rotor's wind, the preview, and the fading sum of the squares of each.
        self.history = np.zeros((4, _LAGS + 1))
        self.products = np.zeros(2 * _LAGS + 1)  # their fading sums, by the preview's delay

    def add(self, felt: float, promised: float) -> None:
        history, fade = self.history, self._fade
        history[:, 1:] = history[:, :-1]
        history[:, 0] = (
            felt,
            promised,
            fade * history[2, 1] + felt**2,
            fade * history[3, 1] + promised**2,
        )
        self.products *= fade
        self.products[_LAGS:] += promised * history[0]
        self.products[:_LAGS] += felt * history[1, :0:-1]

    def figures(self) -> RotorFigures:
        """Each delay is scaled by the power of its own pairs, or the peak would lean toward 0."""
        _, _, felt, promised = self.history
        scales = np.sqrt(np.concatenate([felt[0] * promised[:0:-1], promised[0] * felt]))
        if scales.min() * (1.0 - self._fade) < _CALM_VARIANCE:
            return RotorFigures()
        agreements: list[float] = (self.products / scales).tolist()
        best = max(agreements)
        if best < _LEAST_AGREEMENT:
            return RotorFigures(agreements[_LAGS])
        delay = (_vertex(agreements) - _LAGS) * self._step_s
        return RotorFigures(agreements[_LAGS], delay, math.sqrt(promised[0] / felt[0]) / best)


def _vertex(values: list[float]) -> float:
    """Where the parabola through the largest value and its neighbours peaks."""
    top = values.index(max(values))
    if top in (0, len(values) - 1):
        return top
    before, peak, after = values[top - 1 : top + 2]
    return top + (after - before) / (2 * (2 * peak - before - after))
