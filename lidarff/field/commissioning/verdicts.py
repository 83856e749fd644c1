"""A check's result with its evidence, and the rule by which an estimate passes or fails."""

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtrit

Result = Literal["pass", "fail", "unknown"]
CONFIDENCE = 0.99
MIN_VALUES = 3


class Interval(NamedTuple):
    """A value, and the half width of its confidence interval."""

    value: float = math.nan
    error: float = math.inf

    @classmethod
    def of(cls, values: ArrayLike, confidence: float = CONFIDENCE) -> "Interval":
        """From independent values. The outer tenths are drawn in, so that no stray one decides."""
        known = np.sort(np.asarray(values, float)[np.isfinite(values)])
        if len(known) < MIN_VALUES:
            return cls(float(known.mean())) if len(known) else cls()
        count, cut = len(known), len(known) // 10
        kept, spread = count - 2 * cut, np.clip(known, known[cut], known[-1 - cut]).std(ddof=1)
        error = stdtrit(kept - 1, (1 + confidence) / 2) * spread * math.sqrt(count) / kept
        return cls(float(known[cut : count - cut].mean()), float(error))

    def judged(self, low: float, high: float, resolution: float) -> Result:
        """Fail only with the whole interval out of bounds; pass only if it is narrow enough."""
        if self.value + self.error < low or self.value - self.error > high:
            return "fail"
        return "pass" if low <= self.value <= high and self.error <= resolution else "unknown"

    def text(self, form: str, unit: str = "") -> str:
        error = f" ± {self.error:{form.lstrip('+')}}" if 0 < self.error < math.inf else ""
        return f"{self.value:{form}}{error}{unit}"


@dataclass(frozen=True)
class Plot:
    """Measured points, with the band in which they pass or the curve that they should follow."""

    x_label: str
    y_label: str
    x: ArrayLike
    y: ArrayLike
    band: tuple[float, float] | None = None
    expected: tuple[ArrayLike, ArrayLike] | None = None
    log_x: bool = False
    caption: str = "What lies in the green band is right. Single points may scatter beyond it."


@dataclass(frozen=True)
class Check:
    """`finding` says what was measured. `advice` says what to change, or what is missing."""

    name: str
    result: Result
    finding: str
    advice: str = ""
    plot: Plot | None = None


def unknown(name: str, advice: str) -> Check:
    return Check(name, "unknown", "Not measured.", advice)


def verdict(name: str, result: Result, finding: str, remedy: str, plot: Plot | None) -> Check:
    """The `remedy` is given only for a failure."""
    advice = {"pass": "", "fail": remedy, "unknown": "The data cannot decide. Log for longer."}
    return Check(name, result, finding, advice[result], plot)
