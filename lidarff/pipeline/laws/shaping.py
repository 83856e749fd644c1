"""Optional filters on the changes of pitch. Each passes slow changes whole, but late."""

import math
from operator import add, sub

from lidarff.config.sections.control import Feedforward
from lidarff.model.physics.timing import NOTCH_DAMPING
from lidarff.pipeline.blocks import TICK_S, low_pass

Pair = tuple[float, float]
# The smoothing's stages, the notch's memory, and the look-ahead's wanted path and last plan.
Filters = tuple[Pair, Pair, tuple[float, ...], float]

UPPER_SHARE = 0.75  # too little pitch costs overspeed, and too much only a moment's power


def at_rest(given: Feedforward) -> Filters:
    return (0.0, 0.0), (0.0, 0.0), (0.0,) * (2 * round(given.lookahead_s / TICK_S) + 1), 0.0


def shape(given: Feedforward, filters: Filters, change: float) -> tuple[Filters, float]:
    """Smoothing has two equal stages, so that noise falls off faster than the lag grows."""
    (first, second), memory, wanted, planned = filters
    gain = TICK_S / (TICK_S + given.smoothing_s / 2)
    first = low_pass(first, change, gain)
    change = second = low_pass(second, first, gain)
    if given.notch_hz:
        memory, change = notch(memory, change, given.notch_hz)
    if given.lookahead_s:
        wanted = (*wanted[1:], wanted[-1] + change)
        before, planned = planned, plan(wanted, math.radians(given.max_rate_deg_s) * TICK_S)
        change = planned - before
    return ((first, second), memory, wanted, planned), change


def notch(memory: Pair, value: float, frequency_hz: float) -> tuple[Pair, float]:
    """(s² + ω²)/(s² + 2ζωs + ω²), by the bilinear transform that is exact at the notch."""
    angle = 2 * math.pi * frequency_hz * TICK_S
    width = NOTCH_DAMPING * math.sin(angle)
    result = (value + memory[0]) / (1 + width)
    first = memory[1] - 2 * math.cos(angle) * (value - result)
    return (first, value - (1 - width) * result), result


def plan(wanted: tuple[float, ...], max_step: float) -> float:
    """The pitch for the middle of the `wanted` path, which starts a quick change early.

    With the rate limit r, the lowest path that never falls short of the pitch β is the largest
    β(t + τ) − r|τ|, and the highest that never exceeds it is the least β(t + τ) + r|τ|. The plan
    lies between the two. Where β keeps the limit, all three are one.
    """
    reaches = [abs(tick - len(wanted) // 2) * max_step for tick in range(len(wanted))]
    return low_pass(min(map(add, wanted, reaches)), max(map(sub, wanted, reaches)), UPPER_SHARE)
