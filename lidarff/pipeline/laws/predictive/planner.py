"""The cost of a plan, and one Gauss-Newton step that lowers it. docs/law.md gives the equations.

A plan is the whole pitch demand at the stages `KNOTS`, with straight lines between them.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from lidarff.model.turbine.rotor import Array
from lidarff.pipeline.laws.predictive.model import Model, Motion, OperatingPoint, generator, step

KNOTS = 0, 1, 2, 3, 4, 6, 8, 10, 14, 20, 28
STAGES, TERMS = KNOTS[-1], 10
SHOWN_S = 3.0  # a command shows what the plan expects this far ahead
USUAL_S = 40.0  # the memory of the tower's usual deflection
FATIGUE_KNEE = 0.02  # of the rated deflection; a larger cycle is a large one
# Beyond these, the costs are squares again. So the loop's gain is bounded at any amplitude.
LARGEST_CYCLE, LARGEST_RATE = 0.2, 3.0
DOWNWIND = 0.06  # a deflection counts this much more downwind, where extremes are, and less upwind
LESS_BELOW_RATED = 0.4  # of the weight on deflection, where relief costs energy
OFF_OPTIMUM = 2.5  # by radian: the curvature of C_p, which a linearised model does not see
THRUST_LIMIT, SPEED_LIMIT, RATE_LIMIT = 10.0, 30.0, 10.0  # how stiff each limit is
NUDGE = math.radians(0.1)
DAMPING = 0.03  # Levenberg and Marquardt's
ACTIVE_SET_ROUNDS = 4


class Cost(NamedTuple):
    """The weights without units, and then the scales and the limits in SI units."""

    speed: float
    energy: float
    pitch_rate: float
    underspeed: float  # its weight, over that of overspeed, in high wind
    deflection: float
    sway: float
    offset: float
    deflection_scale: float
    sway_scale: float
    platform_scale: float
    rate_scale: float
    max_speed: float
    max_thrust: float
    max_rate: float
    slow_s: float  # the lag that leaves only the slow cycles of the deflection


class Problem(NamedTuple):
    """All that a plan depends on, beside the model. The forecasts are by stage (k)."""

    cost: Cost
    point: OperatingPoint
    start: Motion
    usual_deflection: float
    wind_k: Array
    min_pitch_k: Array
    below_rated_k: Array  # from 0 to 1
    lowest: Array  # demand, by knot
    guess: Array  # the last plan, moved on. Its first demand is given.


class Plan(NamedTuple):
    """The speed and the pitch are those that the model expects after `SHOWN_S`."""

    demand: Array
    speed: float
    pitch: float


def predict(model: Model, problem: Problem, plan: Array, terms_kt: Array) -> Motion:
    """Run the model under `plan`, and fill in the terms whose squares add up to its cost."""
    cost, point, now, usual = problem.cost, problem.point, problem.start, problem.usual_deflection
    dt, knot, demand, rate = model.step_s, 0, float(plan[0]), 0.0
    rate_weight, slow = cost.pitch_rate, now.tower[0]
    for k in range(len(terms_kt)):
        if k == KNOTS[knot]:
            knot += 1
            rate = rate_before(plan, knot, dt)
            last_rate = rate_before(problem.guess, knot, dt)
            rate_weight = cost.pitch_rate * travel(last_rate / cost.rate_scale)
        wind, min_pitch = float(problem.wind_k[k]), float(problem.min_pitch_k[k])
        torque, share = generator(model, point, now, min_pitch)
        now = step(model, point, now, wind, demand + rate * dt / 2, torque, min_pitch)
        demand += rate * dt
        usual += (now.tower[0] - usual) * dt / USUAL_S
        slow += (now.tower[0] - slow) * dt / (dt + cost.slow_s)

        below_rated = float(problem.below_rated_k[k])
        deflection = (slow - usual) / cost.deflection_scale
        deflection *= 1.0 + math.copysign(DOWNWIND, deflection)
        error = now.speed / point.set_point - 1.0
        terms_kt[k] = (
            cost.deflection * fatigue(deflection) * (1.0 - LESS_BELOW_RATED * below_rated),
            cost.sway * fatigue(now.tower[1] / cost.sway_scale),
            cost.sway * now.platform[1] / cost.platform_scale,
            cost.speed * error * (1.0 if error > 0.0 else cost.underspeed * (1.0 - below_rated)),
            cost.energy * math.sqrt(1.05 - share),
            (cost.offset + cost.energy * OFF_OPTIMUM * below_rated) * (demand - now.feedback),
            rate_weight * rate / cost.rate_scale,
            THRUST_LIMIT * max(now.thrust / cost.max_thrust - 1.0, 0.0),
            SPEED_LIMIT * max(now.speed / cost.max_speed - 1.0, 0.0),
            RATE_LIMIT * max(abs(rate) / cost.max_rate - 1.0, 0.0),
        )
    return now


def fatigue(size: float) -> float:
    """Its square grows with the cube of a large cycle, nearly as fatigue damage does."""
    return size * math.sqrt(1.0 + min(abs(size), LARGEST_CYCLE) / FATIGUE_KNEE)


def travel(rate: float) -> float:
    """A factor that makes a large rate cost in proportion to it, as pitch travel does.

    It is taken from the last plan. On a term that grows as a root, the step would overshoot.
    """
    return 1.0 / math.sqrt(1.0 + min(abs(rate), LARGEST_RATE))


def rate_before(plan: Array, knot: int, stage_s: float) -> float:
    return float(plan[knot] - plan[knot - 1]) / (stage_s * (KNOTS[knot] - KNOTS[knot - 1]))


def try_knot(model: Model, problem: Problem, knot: int, terms_jkt: Array) -> None:
    """Fill in the terms of the guess with one knot nudged. The first knot cannot move."""
    plan = problem.guess.copy()
    plan[knot] += NUDGE if knot else 0.0
    predict(model, problem, plan, terms_jkt[knot])


def improved(model: Model, problem: Problem, terms_jkt: Array) -> Plan:
    """The plan with the least cost, if each term is linear in the knots. NaN if there is none."""
    terms_jn, plan = terms_jkt.reshape(len(KNOTS), -1), problem.guess.copy()
    slopes_jn = (terms_jn[1:] - terms_jn[0]) / NUDGE
    hessian, gradient = slopes_jn @ slopes_jn.T, slopes_jn @ terms_jn[0]
    if not math.isfinite(hessian.sum() + gradient.sum()):
        return Plan(plan * math.nan, math.nan, math.nan)
    hessian += DAMPING * np.diag(np.diag(hessian))
    plan[1:] += bounded_minimum(hessian, gradient, (problem.lowest - plan)[1:])
    expected = predict(model, problem, plan, np.empty((round(SHOWN_S / model.step_s), TERMS)))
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
    feasible: Array = np.maximum(x, lowest)
    return feasible


def solve_in_slices(model: Model, problem: Problem) -> Iterator[Plan | None]:
    """It pauses after each prediction. The last item is the plan."""
    terms_jkt = np.empty((len(KNOTS), STAGES, TERMS))
    for knot in range(len(KNOTS)):
        try_knot(model, problem, knot, terms_jkt)
        yield None
    yield improved(model, problem, terms_jkt)
