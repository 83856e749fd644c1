"""The signals that enter and leave the control path, in SI units. What is not known is NaN."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import nan, pi
from typing import Annotated, NamedTuple

STARTING = "starting"
ACTIVE = "active"
DEGRADED = "degraded"
HOLDING = "holding"
STATES = (STARTING, ACTIVE, DEGRADED, HOLDING)


class Sample(NamedTuple):
    """One shot of one beam, with an entry for each gate. `t` is the middle of the measurement."""

    t: float
    beam: int
    los: Sequence[float]
    valid: Sequence[bool] | None = None
    width: Sequence[float] | None = None


class Range(NamedTuple):
    """What a signal can be in its `unit`. A value beyond it is in another unit, or is damaged."""

    low: float
    high: float
    unit: str


class TurbineSignals(NamedTuple):
    """What the turbine's controller reports in one cycle.

    The order is that of the gateway's registers, so a new signal goes at the end.
    """

    enabled: bool = True
    """False while the turbine is parked, starting or stopping."""
    pitch_feedback: Annotated[float, Range(-pi, pi, "rad")] = nan
    """The feedback's own last pitch demand, without β_FF."""
    nacelle_velocity: Annotated[float, Range(-50.0, 50.0, "m/s")] = nan
    """Positive downwind."""
    rotor_speed: Annotated[float, Range(-100.0, 100.0, "rad/s")] = nan
    pitch: Annotated[float, Range(-pi, pi, "rad")] = nan
    """The measured collective pitch."""
    shaft_torque: Annotated[float, Range(-1e10, 1e10, "N·m")] = nan
    """The generator's torque, at the rotor's shaft."""
    nacelle_tilt: Annotated[float, Range(-pi / 2, pi / 2, "rad")] = nan
    """How far the nacelle looks up from its position at rest."""
    air_density: Annotated[float, Range(0.3, 2.0, "kg/m³")] = nan
    power_share: Annotated[float, Range(0.0, 2.0, "")] = nan
    """The share of rated power that the turbine may produce; 1 is not curtailed."""
    min_pitch: Annotated[float, Range(-pi, pi, "rad")] = nan
    """The feedback's present lower limit of pitch."""
    pitch_ff_applied: Annotated[float, Range(-pi, pi, "rad")] = nan
    """The β_FF that the last cycle really added."""


SIGNALS: dict[str, Range] = {
    name: kind.__metadata__[0]
    for name, kind in TurbineSignals.__annotations__.items()
    if kind is not bool
}
"""The turbine's signals that are numbers. Every link takes its list from here."""


class Preview(NamedTuple):
    """The rotor-effective wind speed that is on its way, as an estimator gives it at one tick."""

    ahead_s: tuple[float, ...]
    """The horizon: rising times from 0, which is `lead_time_s` after the next tick."""
    wind: tuple[float, ...]
    """The wind expected at the rotor at each of those times."""
    mean_wind: float
    reach_s: float
    """How much of the horizon is wind that the lidar has seen. The rest is a forecast."""
    std: float = nan
    """The standard error of `wind[0]`."""


@dataclass
class Command:
    """The answer for one instant, in SI units. What is not known is NaN.

    `pitch_ff` and `pitch_ff_rate` are always finite. A controller uses one of them, never both.
    """

    t: float
    state: str
    """`starting`, `active`, `degraded` or `holding`."""
    pitch_ff: float
    """β_FF, to add to the feedback's pitch demand."""
    pitch_ff_rate: float
    """The rate of the static pitch, to add to the feedback's integrator."""
    pitch_static: float
    """The steady pitch at the preview."""
    rews: float
    """The lidar's rotor-effective wind speed: corrected for induction, not filtered."""
    preview: float
    """The rotor-effective wind speed expected at the rotor `lead_time_s` from now."""
    preview_std: float
    """The preview's standard error. Only the optimal estimator knows it."""
    authority: float
    """From 0 to 1: the share of the static pitch's changes that is fed forward."""
    advection: float
    """The running mean wind speed."""
    cutoff: float
    """The first-order filter's cutoff, in rad/s."""
    buffer: float
    """How long the wind of the nearest gate in use is held back."""
    preview_margin: float
    """The time to spare at that gate. Below 0, the lidar gives too little preview."""
    limited_by: str | None = None
    """The name of what lowers the authority most, or None if the authority is whole."""
    agreement: float = nan
    """The correlation of the preview with the wind that the rotor then felt."""
    preview_delay: float = nan
    """How late the preview was, by that wind."""
    preview_gain: float = nan
    """How large the preview's changes were, by that wind. 1 is right."""
    timing_trim: float = 0.0
    """How much earlier the preview is made: the configured trim, plus the learned one."""
    clock_offset: float = nan
    """How far the lidar's stamps are ahead of their arrival; negative if they are behind."""
    bound_by: str | None = None
    """The name of the limit that holds β_FF at this moment, or None if the law's goal is free."""
    law: str = "static"
    """The law that gives β_FF at this moment: `predictive` or `static`."""
    planned_pitch: float = nan
    """The pitch that the present plan expects 3 s after it began."""
    planned_speed: float = nan
    """The rotor speed that it expects then."""
