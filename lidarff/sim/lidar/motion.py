"""Where the nacelle is and how it moves, and what a controller's steps tell of that."""

import math
from collections.abc import Mapping
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from lidarff.sim.wind.placed import rotation

Vector = NDArray[np.float64]
# The keys of a step that tell of the motion. A larger value, or NaN, counts as not given.
STEP_LIMITS = {
    "nacelle_velocity": 50.0,
    "nacelle_tilt": math.pi / 2,
    "nacelle_yaw": 1e6,
    "rotor_azimuth": 1e9,
}


class Pose(NamedTuple):
    """The nacelle in the wind's frame, whose origin is the rotor centre at rest.

    `shift_m` and `velocity_m_s` are the rotor centre's. The columns of `axes` are the nacelle's.
    `azimuth_rad` is a blade's, from the top toward +y, or None where it is not known.
    """

    shift_m: Vector
    axes: Vector
    velocity_m_s: Vector
    spin_rad_s: Vector
    azimuth_rad: float | None


class PoseSource(Protocol):
    def pose(self, t: float) -> Pose: ...


class Track:
    """The latest two readings of some signals, and the straight line through them.

    The signals named in `angles` are in radians, and may wrap.
    """

    def __init__(self, angles: tuple[str, ...]) -> None:
        self._angles = angles
        self.time = self._time_before = -math.inf
        self._latest: Mapping[str, float] = {}
        self._before: Mapping[str, float] = {}

    def add(self, t: float, values: Mapping[str, float]) -> None:
        if t > self.time:
            self._time_before, self._before = self.time, self._latest
        self.time, self._latest = t, values

    def at(self, t: float) -> dict[str, float]:
        values = dict(self._latest)
        for name in values.keys() & self._before.keys():
            change = values[name] - self._before[name]
            if name in self._angles:
                change = math.remainder(change, math.tau)
            values[name] += change * (t - self.time) / (self.time - self._time_before)
        return values


class StepMotion:
    """The motion that steps report. They do not say how far the nacelle has moved downwind.

    The azimuth counts clockwise looking downwind. The yaw counts anticlockwise from above, as
    OpenFAST gives it, unless `is_yaw_clockwise`. At `yaw_zero_rad`, the nacelle lies along x.
    """

    def __init__(
        self, rotor_x_m: float, yaw_zero_rad: float = 0.0, is_yaw_clockwise: bool = False
    ) -> None:
        self._yaw_zero_rad = yaw_zero_rad
        self._yaw_sign = -1 if is_yaw_clockwise else 1
        self._rotor_i = np.array([rotor_x_m, 0.0, 0.0])
        self._track = Track(angles=("nacelle_yaw", "rotor_azimuth"))

    @property
    def time(self) -> float:
        """Of the latest step."""
        return self._track.time

    def add(self, t: float, step: Mapping[str, object]) -> None:
        given = {
            name: float(value)
            for name, limit in STEP_LIMITS.items()
            if isinstance(value := step.get(name), int | float) and abs(value) <= limit
        }
        self._track.add(t, given)

    def pose(self, t: float) -> Pose:
        now = self._track.at(t)
        yaw_rad = now.get("nacelle_yaw", self._yaw_zero_rad) - self._yaw_zero_rad
        yawed = rotation(0.0, 0.0, self._yaw_sign * yaw_rad)
        azimuth_rad = now.get("rotor_azimuth")
        return Pose(
            shift_m=yawed @ self._rotor_i - self._rotor_i,
            axes=yawed @ rotation(0.0, now.get("nacelle_tilt", 0.0), 0.0),
            velocity_m_s=yawed[:, 0] * now.get("nacelle_velocity", 0.0),
            spin_rad_s=np.zeros(3),
            azimuth_rad=None if azimuth_rad is None else -azimuth_rad,
        )
