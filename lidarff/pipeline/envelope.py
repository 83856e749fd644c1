"""The limits of β_FF, whatever law asks for it."""

from typing import NamedTuple


class Bound(NamedTuple):
    pitch_ff: float
    name: str  # what a command shows as `bound_by`


def bounds(max_pitch: float) -> tuple[Bound, Bound]:
    """The lowest and the highest β_FF for the end of this tick."""
    return Bound(-max_pitch, "max_pitch"), Bound(max_pitch, "max_pitch")
