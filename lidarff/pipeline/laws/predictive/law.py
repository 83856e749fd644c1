"""One tick of the predictive law: observe, follow the plan, and pose the next plan's problem.

A problem is posed once a stage, and its plan is used from the tick after. So there is a whole tick
in which to solve it, and the commands do not depend on when that was done.
"""

import math
from typing import NamedTuple

import numpy as np

from lidarff.model.turbine.rotor import Array
from lidarff.pipeline.blocks import TICK_S, clip, ramp
from lidarff.pipeline.laws.predictive.forecast import Previewed, forecast, previewed
from lidarff.pipeline.laws.predictive.model import OperatingPoint, step
from lidarff.pipeline.laws.predictive.observer import (
    CONTROLLERS_WIND_S,
    Observed,
    corrected,
    first_observed,
)
from lidarff.pipeline.laws.predictive.planner import Cost, Plan, Problem
from lidarff.pipeline.laws.predictive.settings import Settings
from lidarff.signals import TurbineSignals

HIGH_WIND = (1.1, 1.6)  # in multiples of rated wind; the weight on speed changes between them
RATED_WIDTH = 0.06  # of rated wind; how gradually the wind counts as above rated
LIGHT_WIND = (0.42, 0.25)  # in mean shares of rated torque; likewise for the weight on pitch rate
LEAST_TORQUE_SHARE = 0.05
# With no preview, a gust is known late. These factors are then on deflection and high-wind speed.
BLIND_RELIEF, BLIND_SPEED = 0.5, 1.8
# In these mean shares of rated torque, the law begins to act. Below them it has little to gain.
IDLING = (0.08, 0.14)


class State(NamedTuple):
    """As it is expected at the end of the tick."""

    observed: Observed
    lidar: Previewed
    plan: Plan
    age_s: float  # of the plan
    problem: Problem  # the last one
    is_posed: bool  # in this tick
    pitch_ff: float  # the goal


def start(settings: Settings, turbine: TurbineSignals, pitch_ff: float) -> State:
    """The first plan holds the present demand."""
    observed, point, min_pitch = corrected(settings, first_observed(settings, turbine), turbine)
    held = np.full(len(settings.knots_s), turbine.pitch_feedback + pitch_ff)
    wind_k = np.full(len(settings.time_k), observed.wind)
    problem = posed(settings, observed, point, min_pitch, wind_k, 0.0, held.copy())
    lidar = Previewed(math.nan, 0.0, 0.0)
    return State(observed, lidar, Plan(held, math.nan, math.nan), 0.0, problem, False, pitch_ff)


def awaits_plan(state: State) -> bool:
    return state.is_posed


def with_plan(state: State, plan: Plan) -> State:
    return State(state.observed, state.lidar, plan, 0.0, state.problem, False, state.pitch_ff)


def tick(
    settings: Settings,
    state: State,
    preview_h: Array,
    trust: float,
    turbine: TurbineSignals,
    pitch_ff: float,
) -> State:
    """`pitch_ff` is the present β_FF. With a `trust` of 0, the preview may be NaN."""
    observed, point, min_pitch = corrected(settings, state.observed, turbine)
    lidar = previewed(settings, state.lidar, preview_h, trust, observed)

    age_s, reach = state.age_s + TICK_S, settings.cost.max_rate * TICK_S
    demand = turbine.pitch_feedback + pitch_ff
    planned = float(np.interp(age_s, settings.knots_s, state.plan.demand))
    next_demand = demand if observed.settling_s else clip(planned, demand - reach, demand + reach)
    motion = step(
        settings.by_tick,
        point,
        observed.motion,
        observed.wind + trust * lidar.change / 2,
        (demand + next_demand) / 2,
        turbine.shaft_torque,
        min_pitch,
    )
    observed = Observed(motion, observed.wind + trust * lidar.change, *observed[2:])
    goal = pitch_ff if observed.settling_s else next_demand - motion.feedback
    goal *= ramp(observed.mean_torque_share, *IDLING)

    problem, is_posed = state.problem, age_s >= settings.by_stage.step_s
    if is_posed:
        guess = np.interp(settings.knots_s + age_s, settings.knots_s, state.plan.demand)
        guess[0] = next_demand
        wind_k = forecast(settings, lidar, preview_h, trust, observed)
        problem = posed(settings, observed, point, min_pitch, wind_k, trust, guess)
    return State(observed, lidar, state.plan, age_s, problem, is_posed, goal)


def posed(
    settings: Settings,
    observed: Observed,
    point: OperatingPoint,
    min_pitch: float,
    wind_k: Array,
    trust: float,
    guess: Array,
) -> Problem:
    tabled_k = np.interp(wind_k, settings.min_pitch_wind, settings.min_pitch)
    min_pitch_k = tabled_k + (min_pitch - tabled_k) * np.exp(-settings.time_k / CONTROLLERS_WIND_S)
    below_rated_k = 0.5 - 0.5 * np.tanh((wind_k / settings.rated_wind - 1.0) / (2 * RATED_WIDTH))
    lowest_k = np.minimum(np.interp(wind_k, settings.min_pitch_wind, settings.lowest), min_pitch_k)
    return Problem(
        scheduled(settings, observed, trust),
        point,
        observed.motion,
        observed.usual_deflection,
        wind_k,
        min_pitch_k,
        below_rated_k,
        np.interp(settings.knots_s, settings.time_k, lowest_k),
        guess,
    )


def scheduled(settings: Settings, observed: Observed, trust: float) -> Cost:
    """The weights at this wind. Lost power counts as a share of what the turbine lately made."""
    cost = settings.cost
    deflection = cost.deflection * (BLIND_RELIEF + (1.0 - BLIND_RELIEF) * trust)
    high_wind = ramp(observed.mean_wind / settings.rated_wind, *HIGH_WIND)
    tighter = settings.high_wind_speed * (BLIND_SPEED + (1.0 - BLIND_SPEED) * trust)
    speed = cost.speed * tighter**high_wind
    energy = cost.energy / math.sqrt(max(observed.mean_torque_share, LEAST_TORQUE_SHARE))
    light_wind = ramp(observed.mean_torque_share, *LIGHT_WIND)
    pitch_rate = cost.pitch_rate * settings.light_wind_pitch_rate**light_wind
    return Cost(
        *cost[:4], deflection, cost.sway, speed, energy, cost.offset, pitch_rate, *cost[10:]
    )
