"""The time series of one run, whichever plant made it."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lidarff.runtime.protocol.state_numbers import IN_SIMULATIONS

STATES = IN_SIMULATIONS


@dataclass(frozen=True)
class RunSeries:
    """SI units at a fixed step. `t` starts at 0 when the settling time is over.

    `state` indexes `STATES`. `preview` is NaN where there is none. `pitch` is collective.
    `channels` holds those that the scenario names, in OpenFAST's units.
    `tripped_s` is when the overspeed trip fired, or NaN. `planned_pitch` and `planned_speed`
    are the commands' own, for 3 s later. Without a plan, they are NaN or empty.
    """

    t: NDArray[Any]
    rews: NDArray[Any]
    rotor_speed: NDArray[Any]
    pitch: NDArray[Any]
    power: NDArray[Any]
    tower_moment: NDArray[Any]
    blade_moment: NDArray[Any]
    pitch_ff: NDArray[Any]
    preview: NDArray[Any]
    state: NDArray[Any]
    rated_speed: float = math.nan
    missed_deadlines: int = 0
    max_pitch_rate: float = math.nan
    channels: dict[str, NDArray[Any]] = field(default_factory=dict)
    tripped_s: float = math.nan
    planned_pitch: NDArray[Any] = field(default_factory=lambda: np.empty(0))
    planned_speed: NDArray[Any] = field(default_factory=lambda: np.empty(0))

    @property
    def step_s(self) -> float:
        return float(self.t[-1] - self.t[0]) / (len(self.t) - 1)
