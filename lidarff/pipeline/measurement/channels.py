"""Channels that are persistently unlike the others, judged by their roughness.

The roughness is the mean step between a channel's samples. Shear does not change it, and a gust
raises it in every channel. Noise raises it in one, and a target that stands still lowers it.
"""

from collections.abc import Mapping, Sequence, Set
from statistics import median_high, median_low

Channel = tuple[int, int]  # gate and beam

MEMORY_STEPS = 15
LEAST_STEPS = 6
# A channel is too rough above a multiple of the median plus a margin in m/s. To be believed again,
# it must come below the second pair.
_TOO_ROUGH, _ROUGH_NO_MORE = (3.0, 0.7), (2.0, 0.5)
# It is too smooth below this share of the median, if it also steps by less than this many m/s.
_TOO_SMOOTH, _SMOOTH_NO_MORE = (0.12, 0.12), (0.3, 0.3)


def are_alike(roughness: Sequence[float]) -> bool:
    """Whether the values are too close together for any of them to be left out."""
    return len(roughness) < 2 or max(roughness) < _TOO_ROUGH[0] * min(roughness)


def unlike_channels(roughness: Mapping[Channel, float], before: Set[Channel]) -> set[Channel]:
    """Which of these channels to leave out, given those that were left out `before`."""
    values = sorted(roughness.values())
    if not before and are_alike(values):
        return set()
    rough, smooth = set(), set()
    low, high = median_low(values or [0.0]), median_high(values or [0.0])
    for channel, value in roughness.items():
        times, margin = _ROUGH_NO_MORE if channel in before else _TOO_ROUGH
        share, most = _SMOOTH_NO_MORE if channel in before else _TOO_SMOOTH
        if value > times * low + margin:
            rough.add(channel)
        elif value < min(share * high, most):
            smooth.add(channel)
    return rough or smooth
