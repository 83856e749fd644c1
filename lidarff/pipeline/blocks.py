"""The time grid, and the elementary blocks."""

import math
from bisect import bisect_right
from collections.abc import Sequence

# The state moves once a tick. Each tick plans the outputs up to the next one.
TICK_S = 0.25
# Whatever follows the mean wind is updated once in this many ticks.
RETUNE_TICKS = 4
# Times this close count as one instant. Unix times are only good to 0.2 µs.
EPSILON_S = 2e-6
# About how long an eddy keeps one beam apart from the others, and what is too long for any eddy.
EDDY_S, LASTING_S = 5.0, 120.0

# An output over one tick: at a fraction s of the tick, it is start + s · step.
Line = tuple[float, float]


def clip(value: float, low: float, high: float) -> float:
    """NaN stays NaN."""
    if value < low:
        return low
    if value > high:
        return high
    return value


def ramp(value: float, zero_at: float, one_at: float) -> float:
    """0 at `zero_at`, 1 at `one_at`, linear between and constant beyond."""
    return clip((value - zero_at) / (one_at - zero_at), 0.0, 1.0)


def low_pass(output: float, value: float, gain: float) -> float:
    """One step of a first-order filter. With a time constant τ, the gain is 1 − exp(−Δt/τ)."""
    return output + gain * (value - output)


def between(values: Sequence[float], place: float) -> float:
    """The value at the fractional index `place`, held at both ends."""
    if not 0.0 < place < len(values) - 1:
        return values[-1] if place > 0.0 else values[0]
    index = int(place)
    return values[index] + (place - index) * (values[index + 1] - values[index])


def look_up(xs: Sequence[float], ys: Sequence[float], x: float) -> float:
    """Linear interpolation in a table, held at both ends."""
    above = bisect_right(xs, x)
    if not 0 < above < len(xs):
        return ys[-1] if above else ys[0]
    return low_pass(ys[above - 1], ys[above], ramp(x, xs[above - 1], xs[above]))


def toward(line: Line, goal: float, max_step: float = math.inf) -> Line:
    """The next tick's line: from the end of `line` to `goal`, within a rate limit."""
    end = line[0] + line[1]
    return end, clip(goal - end, -max_step, max_step)
