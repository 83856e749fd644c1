"""The cost of a plan, and one Gauss-Newton step that lowers it. docs/law.md gives the equations.

A plan is the whole pitch demand at the times `KNOTS_S`, with straight lines between them.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from lidarff.model.turbine.rotor import Array
from lidarff.pipeline.laws.predictive.model import (
    Model,
    Motion,
    OperatingPoint,
    limit_factor,
    step,
    torque_share,
)

KNOTS_S = np.array([0.0, 0.5, 1.0, 1.5, 2.0, 3.0, 4.0, 5.0, 7.0, 10.0, 14.0])
STAGE_S, STAGES, TERMS = 0.5, 28, 10
SHOWN_STAGES = 6  # a command shows what the plan expects after these
USUAL_S = 40.0  # the memory of the tower's usual deflection
FATIGUE_KNEE = 0.02  # of the rated deflection. Larger cycles cost by their cube, as fatigue does.
TRAVEL_KNEE = math.radians(2.0)  # quicker pitching costs by its travel, and not by its square
OFF_OPTIMUM = 2.0  # pitch away from the best costs power: about (this × the angle)² of it
THRUST_LIMIT, SPEED_LIMIT, RATE_LIMIT = 4.0, 30.0, 10.0  # how stiff each limit is
NUDGE = math.radians(0.1)
DAMPING = 0.03  # Levenberg and Marquardt's
ACTIVE_SET_ROUNDS = 4


class Cost(NamedTuple):
    deflection_scale: float
    sway_scale: float
    platform_scale: float
    deflection: float
    sway: float
    speed: float
    energy: float
    offset: float
    pitch_rate: float
    max_speed: float
    max_thrust: float
    max_rate: float
    fine_pitch: float


class Problem(NamedTuple):
    """All that a plan depends on, beside the model. The forecasts are by stage (k)."""

    cost: Cost
    point: OperatingPoint
    start: Motion
    usual_deflection: float
    wind_k: Array
    min_pitch_k: Array
    above_rated_k: Array  # from 0 to 1
    guess: Array  # the last plan, moved on. Its first demand is given.


class Plan(NamedTuple):
    """The speed and the pitch are those that the model expects after `SHOWN_STAGES`."""

    demand: Array
    speed: float
    pitch: float


def predict(model: Model, problem: Problem, plan: Array, terms_kt: Array) -> Motion:
    """Run the model under `plan`, and fill in the terms whose squares add up to its cost."""
    cost, point, now, usual = problem.cost, problem.point, problem.start, problem.usual_deflection
    knot, demand, rate = 0, float(plan[0]), 0.0
    for k in range(len(terms_kt)):
        if k * STAGE_S >= KNOTS_S[knot]:
            rate = float((plan[knot + 1] - plan[knot]) / (KNOTS_S[knot + 1] - KNOTS_S[knot]))
            knot += 1
        wind, min_pitch = float(problem.wind_k[k]), float(problem.min_pitch_k[k])
        share = torque_share(model, point, now, min_pitch)
        torque = share * point.max_torque * limit_factor(model, now.speed)
        now = step(model, point, now, wind, demand + rate * STAGE_S / 2, torque, min_pitch)
        demand += rate * STAGE_S
        usual += (now.tower[0] - usual) * STAGE_S / USUAL_S

        above_rated, offset = float(problem.above_rated_k[k]), demand - now.feedback
        error = now.speed / model.rated_speed - 1.0
        terms = (
            cost.deflection * fatigue((now.tower[0] - usual) / cost.deflection_scale),
            cost.sway * fatigue(now.tower[1] / cost.sway_scale),
            cost.sway * now.platform[1] / cost.platform_scale,
            cost.speed * error * (1.0 if error > 0.0 else above_rated),
            cost.energy * math.sqrt(1.05 - share),
            (cost.offset + cost.energy * OFF_OPTIMUM * (1.0 - above_rated)) * offset,
            cost.pitch_rate * rate / math.sqrt(1.0 + abs(rate) / TRAVEL_KNEE),
            THRUST_LIMIT * max(now.thrust / cost.max_thrust - 1.0, 0.0),
            SPEED_LIMIT * max(now.speed / cost.max_speed - 1.0, 0.0),
            RATE_LIMIT * max(abs(rate) / cost.max_rate - 1.0, 0.0),
        )
        terms_kt[k] = terms
    return now


def fatigue(size: float) -> float:
    return size * math.sqrt(1.0 + abs(size) / FATIGUE_KNEE)


def try_knot(model: Model, problem: Problem, knot: int, terms_jkt: Array) -> None:
    """Fill in the terms of the guess with one knot nudged. The first knot cannot move."""
    plan = problem.guess.copy()
    plan[knot] += NUDGE if knot else 0.0
    predict(model, problem, plan, terms_jkt[knot])


def improved(model: Model, problem: Problem, terms_jkt: Array) -> Plan:
    """The plan with the least cost, if each term is linear in the knots. NaN if there is none."""
    terms_jn, plan = terms_jkt.reshape(len(KNOTS_S), -1), problem.guess.copy()
    slopes_jn = (terms_jn[1:] - terms_jn[0]) / NUDGE
    hessian, gradient = slopes_jn @ slopes_jn.T, slopes_jn @ terms_jn[0]
    if not math.isfinite(hessian.sum() + gradient.sum()):
        return Plan(plan * math.nan, math.nan, math.nan)
    hessian += DAMPING * np.diag(np.diag(hessian))
    plan[1:] += bounded_minimum(hessian, gradient, problem.cost.fine_pitch - plan[1:])
    expected = predict(model, problem, plan, np.empty((SHOWN_STAGES, TERMS)))
    return Plan(plan, expected.speed, expected.pitch[0])


def bounded_minimum(hessian: Array, gradient: Array, lowest: Array) -> Array:
    """The x ≥ `lowest` that minimises ½xᵀHx + gᵀx, by the primal-dual active-set method."""
    is_bound = (lowest > -1e-9) & (gradient > 0.0)
    for _ in range(ACTIVE_SET_ROUNDS):
        matrix, side = hessian.copy(), -gradient
        for j in np.flatnonzero(is_bound):
            matrix[j], side[j] = 0.0, lowest[j]
            matrix[j, j] = 1.0
        x = np.linalg.solve(matrix, side)
        was_bound, is_bound = is_bound, np.where(is_bound, hessian @ x + gradient > 0.0, x < lowest)
        if np.all(is_bound == was_bound):
            break
    return np.maximum(x, lowest)


def solve(model: Model, problem: Problem) -> Plan:
    terms_jkt = np.empty((len(KNOTS_S), STAGES, TERMS))
    for knot in range(len(KNOTS_S)):
        try_knot(model, problem, knot, terms_jkt)
    return improved(model, problem, terms_jkt)


def solve_in_slices(model: Model, problem: Problem) -> Iterator[Plan | None]:
    """`solve`, with a pause after each prediction. The last item is the plan."""
    terms_jkt = np.empty((len(KNOTS_S), STAGES, TERMS))
    for knot in range(len(KNOTS_S)):
        try_knot(model, problem, knot, terms_jkt)
        yield None
    yield improved(model, problem, terms_jkt)
