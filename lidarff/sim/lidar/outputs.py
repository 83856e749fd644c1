"""The nacelle's true motion, from the text output that OpenFAST writes while it runs.

A controller is told the tower top's acceleration, but neither its place nor its velocity. The
output has them, and so keeps the truth apart from whatever the controller estimates.
"""

import math
from pathlib import Path

import numpy as np

from lidarff.errors import InputError
from lidarff.sim.lidar.motion import Pose, Track, Vector
from lidarff.sim.wind.placed import rotation

SHIFT = ("TwrTpTDxi", "TwrTpTDyi", "TwrTpTDzi")  # of the tower top, with the platform's part
VELOCITY = ("YawBrTVxp", "YawBrTVyp", "YawBrTVzp")  # in the tower top's axes
SPIN = ("YawBrRVxp", "YawBrRVyp", "YawBrRVzp")
PLATFORM = ("PtfmRoll", "PtfmPitch", "PtfmYaw")
BENDING = ("YawBrRDxt", "YawBrRDyt", "YawBrRDzt")
ANGLES = (*PLATFORM, *BENDING, "YawPzn", "Azimuth")
IN_DEGREES = (*ANGLES, *SPIN, "YawVzn")
MOTION_CHANNELS = (*SHIFT, *VELOCITY, *IN_DEGREES)
MAX_LAG_S = 0.5


class OutputMotion:
    """`hub_m` is the rotor centre from the tower top. Poses are in the frame of `first_yaw_rad`."""

    def __init__(self, path: Path, hub_m: tuple[float, float], first_yaw_rad: float) -> None:
        self._path, self._read_bytes = path, 0
        self._hub_i = np.array([hub_m[0], 0.0, hub_m[1]])
        self._from_ground = rotation(0.0, 0.0, -first_yaw_rad)
        self._columns: dict[str, int] = {}
        self._track = Track(ANGLES)

    def pose(self, t: float) -> Pose:
        """The output ends a step before the controller's time, and is extrapolated from there."""
        if t > self._track.time:
            self._catch_up()
        if t > self._track.time + MAX_LAG_S:
            raise InputError(
                f"{self._path.name} does not reach {t:g} s while OpenFAST is there, so the lidar "
                f"cannot follow the nacelle. OpenFAST must write every {MAX_LAG_S:g} s, unbuffered"
            )
        now = self._track.at(t)

        def vector(names: tuple[str, ...]) -> Vector:
            return np.array([now[name] for name in names])

        top = self._from_ground @ rotation(*vector(PLATFORM)) @ rotation(*vector(BENDING))
        axes = top @ rotation(0.0, 0.0, now["YawPzn"])
        spin = top @ vector(SPIN) + top[:, 2] * now["YawVzn"]
        arm = axes @ self._hub_i
        return Pose(
            shift_m=self._from_ground @ vector(SHIFT) + arm - self._hub_i,
            axes=axes,
            velocity_m_s=top @ vector(VELOCITY) + np.cross(spin, arm),
            spin_rad_s=spin,
            azimuth_rad=-now["Azimuth"],
        )

    def _catch_up(self) -> None:
        try:
            with self._path.open("rb") as file:
                file.seek(self._read_bytes)
                whole, end, _ = file.read().rpartition(b"\n")
        except FileNotFoundError:
            return
        self._read_bytes += len(whole + end)
        lines = whole.decode("latin-1").splitlines()
        while lines and not self._columns:
            self._find_columns(lines.pop(0).split())
        for words in (line.split() for line in lines[-2:]):
            if words and not words[0].startswith("("):  # the line of units
                self._track.add(float(words[0]), self._values(words))

    def _find_columns(self, names: list[str]) -> None:
        if names[:1] != ["Time"]:
            return
        if missing := [name for name in MOTION_CHANNELS if name not in names]:
            raise InputError(f"{self._path.name} lacks ElastoDyn's channels {', '.join(missing)}")
        self._columns = {name: names.index(name) for name in MOTION_CHANNELS}

    def _values(self, words: list[str]) -> dict[str, float]:
        values = {name: float(words[column]) for name, column in self._columns.items()}
        if not all(map(math.isfinite, values.values())):
            raise InputError(f"the run diverged at {words[0]} s")
        return values | {name: math.radians(values[name]) for name in IN_DEGREES}
