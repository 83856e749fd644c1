"""The turbine's supervisory control: a start, a normal stop, a loss of grid and the overspeed trip.

All four act through a floor under the feedback's pitch. It falls from feather in a start, and rises
to feather in a stop. So the speed loop stays closed, and may pitch further than the floor asks.
"""

import math
from typing import NamedTuple

from lidarff.sim.plant.dynamics import MAX_PITCH_RAD, clip
from lidarff.sim.plant.feedback import Controller, Demands

HANDOVER_RAD = math.radians(0.5)
SLOWEST_START = 0.2  # of the normal rate


class Procedures(NamedTuple):
    """Times count from the first step. The defaults are those of a turbine that only produces."""

    start_s: float = -math.inf
    stop_s: float = math.inf
    grid_loss_s: float = math.inf
    trip_from_s: float = math.inf
    trip_speed_ratio: float = math.inf
    reaction_s: float = 0.0
    normal_rate: float = 0.0


class Status(NamedTuple):
    """`is_producing` is what the controller reports as `enabled`."""

    t: float
    floor: float
    tripped_s: float
    is_on_grid: bool
    is_producing: bool


def first_status(procedures: Procedures) -> Status:
    is_running = procedures.start_s == -math.inf
    return Status(0.0, -math.inf if is_running else MAX_PITCH_RAD, math.inf, True, is_running)


def supervised(
    procedures: Procedures,
    controller: Controller,
    last: Status,
    demands: Demands,
    speed: float,
    dt: float,
) -> Status:
    """The status for the step from `last.t` on.

    A start slows from half of rated speed on, and ends when the feedback leaves the floor.
    """
    speed_ratio, max_rate = speed / controller.rated_speed, controller.max_pitch_rate
    now, tripped_s = last.t + dt / 2, last.tripped_s  # rounding cannot move an event by a step
    if speed_ratio > procedures.trip_speed_ratio and now >= procedures.trip_from_s:
        tripped_s = min(tripped_s, last.t)
    normal_rate = min(procedures.normal_rate, max_rate)
    is_urgent = now >= min(procedures.grid_loss_s, tripped_s) + procedures.reaction_s

    floor, is_producing = last.floor, False
    if is_urgent:
        floor = demands.pitch + max_rate * dt
    elif now >= procedures.stop_s:
        floor = (demands.pitch if last.is_producing else floor) + normal_rate * dt
    elif now >= procedures.start_s:
        is_under_load = demands.torque_nm > 0 and demands.pitch > floor + HANDOVER_RAD
        is_producing = last.is_producing or is_under_load
        slowing = 1.0 if is_producing else clip(2 * (1 - speed_ratio), SLOWEST_START, 1.0)
        floor -= slowing * normal_rate * dt
    floor = min(floor, MAX_PITCH_RAD)
    return Status(last.t + dt, floor, tripped_s, now < procedures.grid_loss_s, is_producing)
