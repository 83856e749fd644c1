"""A simulated lidar inside the daemon, for a turbine that another program simulates."""

import logging
import math
from collections.abc import Callable
from typing import NamedTuple

import msgpack

from lidarff.protocol import wire
from lidarff.signals import Command
from lidarff.sim.lidar.motion import StepMotion
from lidarff.sim.lidar.mounted import MountedLidar

ON_TIME_S = 0.5

_log = logging.getLogger(__name__)


class Run(NamedTuple):
    """All that starts afresh with each run of the simulator."""

    lidar: MountedLidar
    motion: StepMotion


class Cosimulation:
    """Puts into each step the samples that are due at its time. A reset starts a new run."""

    def __init__(self, new_run: Callable[[], Run], offset_s: float) -> None:
        self._new_run, self._offset_s = new_run, offset_s
        self._command: Command | None = None
        self._run: Run | None = None

    def rewrite(self, frame: bytes, latest: Command | None) -> bytes:
        """A request that is not a good step is left for the daemon to answer."""
        self._command = latest
        try:
            message = wire.unpack(frame, wire.MAX_REQUEST_BYTES)
        except wire.Malformed:
            return frame
        kind, t = message.get("type"), message.get("t")
        if kind == "reset":
            self.end_run()
        if kind != "step" or not (isinstance(t, int | float) and abs(t) <= wire.MAX_TIME_S):
            return frame
        if self._run is not None and t < self._run.motion.time:
            self.end_run()
        run = self._run = self._run or self._new_run()
        run.motion.add(t, message)
        samples = run.lidar.due(t, run.motion)
        if not samples and "samples" not in message:
            return frame
        message["samples"] = [wire.sample_message(*sample) for sample in samples]
        return bytes(msgpack.packb(message))

    def end_run(self) -> None:
        if self._run is not None and self._command is not None:
            _log.info("%s", timing_advice(self._command, self._offset_s))
        self._run = None


def timing_advice(command: Command, offset_s: float) -> str:
    """What the rotor's check has found by the last `command` of a run."""
    late_s = command.preview_delay
    if math.isnan(command.agreement):
        return (
            "the preview's timing was not checked. That needs a minute of changing wind near or "
            "above rated, turbine.performance_table and turbine.inertia_kg_m2, and steps that "
            "give the rotor's speed, torque and pitch"
        )
    if math.isnan(late_s):
        return (
            f"the preview did not match the rotor's wind (correlation {command.agreement:.2f}). "
            "Check that the simulator reads the same file, in the same direction, and --offset-s"
        )
    found = f"{abs(late_s):.1f} s {'late' if late_s > 0 else 'early'}"
    if abs(late_s) <= ON_TIME_S:
        return f"the preview came on time: {found}, by the rotor's own wind"
    advice = (
        f"the preview came {found}, by the rotor's own wind. Change --offset-s by {late_s:+.1f}, "
        f"to {offset_s + late_s:.1f}, and run again"
    )
    if late_s > 0 and command.preview_margin < 0:
        advice += f". But {-command.preview_margin:.1f} s of that is too short a range of the lidar"
    return advice
