"""A turbine with its feedback, one step at a time.

`step` and `record` are plain functions, which a compiled loop may call: compile it with
`compiled(loop, stepping, *stepping.USES)`.
"""

from collections.abc import Iterator
from typing import NamedTuple

from lidarff.model.turbine import rotor
from lidarff.model.turbine.rotor import Array, Rotor
from lidarff.model.turbine.steady import OperatingPoint
from lidarff.sim.plant import dynamics, feedback, supervisor, wind_estimator
from lidarff.sim.plant.dynamics import Harmonics, Motion, Structure, advance, at_rest
from lidarff.sim.plant.feedback import Controller, Demands, demanded, first_demands, taken_over
from lidarff.sim.plant.supervisor import Procedures, Status, first_status, supervised

USES = (dynamics, feedback, supervisor, wind_estimator, rotor)
RECORDED = (
    *("rotor_speed", "pitch", "torque", "tower_moment", "blade_moment"),
    *("thrust", "tilt_moment", "tower_m", "tower_m_s", "induction", "azimuth"),
    *("pitch_feedback", "min_pitch", "offset", "enabled", "tripped_s"),
)


class Plant(NamedTuple):
    """The structure takes `substeps` steps in each `step_s` of the controller."""

    rotor: Rotor
    structure: Structure
    controller: Controller
    step_s: float
    substeps: int
    procedures: Procedures = Procedures()


class PlantState(NamedTuple):
    """`offset` is the β_FF that the last step added to the feedback's demand."""

    motion: Motion
    demands: Demands
    offset: float
    status: Status


def steady_state(plant: Plant, point: OperatingPoint) -> PlantState:
    wind, speed, pitch, *_ = map(float, point)
    motion = at_rest(plant.rotor, plant.structure, wind, speed, pitch)
    demands = first_demands(plant.controller, point)
    return PlantState(motion, demands, 0.0, first_status(plant.procedures))


def step(
    plant: Plant, state: PlantState, wind_n: Harmonics, pitch_ff: float, integrator_rate: float
) -> PlantState:
    """The state one `step_s` later. `wind_n` is a row of `disc_harmonics`."""
    motion, body, dt = state.motion, plant.structure, plant.step_s
    # The feedback is shown the pitch without β_FF, as behind the DISCON wrapper.
    shown = max(motion.pitch - state.offset, body.min_pitch_rad)
    last = state.demands
    status = supervised(plant.procedures, plant.controller, state.status, last, motion.speed, dt)
    demands = demanded(
        plant.rotor, plant.controller, last, motion.speed, shown, integrator_rate, dt,
        status.floor, status.is_on_grid,
    )  # fmt: skip
    pitch, substep_s = demands.pitch + pitch_ff, dt / plant.substeps
    for _ in range(plant.substeps):
        motion = advance(plant.rotor, body, motion, wind_n, pitch, demands.torque_nm, substep_s)
    return PlantState(motion, demands, pitch_ff, status)


def record(state: PlantState, row: Array) -> None:
    """Write the quantities of `RECORDED` into `row`."""
    motion = state.motion
    values = (
        motion.speed, motion.pitch, state.demands.torque_nm, motion.tower_moment_nm,
        motion.blade_moment_nm, motion.thrust_n, motion.tilt_moment_nm, motion.tower_m,
        motion.tower_m_s, motion.induction, motion.azimuth, state.demands.pitch,
        state.demands.min_pitch, state.offset, 1.0 if state.status.is_producing else 0.0,
        state.status.tripped_s,
    )  # fmt: skip
    for column, value in enumerate(values):
        row[column] = value


def run(
    plant: Plant, state: PlantState, wind_tn: Harmonics, given_tk: Array, rows: Array, pauses: int
) -> Iterator[int]:
    """Fill `rows`, one for each step.

    A row of `given_tk` holds β_FF, the integrator's rate, and 1 if the controller restarts. From
    step `pauses` on, each step is yielded once it is recorded, so that the caller can fill its row.
    """
    for t in range(len(rows)):
        record(state, rows[t])
        if t >= pauses:
            yield t
        if given_tk[t, 2]:
            demands = taken_over(state.demands, state.offset)
            state = PlantState(state.motion, demands, 0.0, state.status)
        state = step(plant, state, wind_tn[t], given_tk[t, 0], given_tk[t, 1])
