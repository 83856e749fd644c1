"""The predictive law's tick, which observes and follows the plan, and the next plan's problem.

A plan is due once a stage, and is used from the tick after. So there is a whole tick in which to
pose and solve its problem, and the commands do not depend on when that was done.
"""

import math
from typing import NamedTuple

import numpy as np

from lidarff.model.turbine.rotor import Array
from lidarff.pipeline.blocks import TICK_S, clip, low_pass, ramp
from lidarff.pipeline.laws.predictive import observer
from lidarff.pipeline.laws.predictive.forecast import Previewed, forecast, heed, previewed
from lidarff.pipeline.laws.predictive.model import OperatingPoint, step
from lidarff.pipeline.laws.predictive.observer import CONTROLLERS_WIND_S, Observed
from lidarff.pipeline.laws.predictive.planner import Cost, Plan, Problem
from lidarff.pipeline.laws.predictive.settings import Settings
from lidarff.signals import TurbineSignals

HIGH_WIND = (1.1, 1.6)  # in multiples of rated wind; the weight on speed changes between them
RATED_WIDTH = 0.06  # of rated wind; how gradually the wind counts as above rated
LIGHT_WIND = (0.42, 0.25)  # in mean shares of rated torque; likewise for the weight on pitch rate
LEAST_TORQUE_SHARE, LEAST_SHARE = 0.05, 0.3
# With no preview, gusts are known late. Factors on speed in high wind, and on pitch rate.
BLIND_SPEED, BLIND_PITCH_RATE = 1.8, 0.76
SHARE_S = 8.0  # the lag with which the share of β_FF that is sent follows a falling trust
# In these mean shares of rated torque, the law begins to act. Below them it has little to gain.
# There the passing blades shake the tower, which it cannot see without the nacelle's velocity.
IDLING, IDLING_UNSEEN = (0.08, 0.14), (0.25, 0.42)
# Curtailed below this share, a rotor spins quickly in light wind, where its wake's lag rules. The
# model lacks that, so the law begins to act only between these shares of rated wind.
CURTAILED, SPINNING = 0.8, (0.75, 0.95)


class State(NamedTuple):
    """As it is expected at the end of the tick."""

    plan: Plan
    age_s: float  # of the plan
    observed: Observed
    point: OperatingPoint
    lidar: Previewed
    demand: float
    share: float  # of the planned β_FF, which is sent
    withheld: float  # the rest of it
    pitch_ff: float  # the goal


def start(settings: Settings, turbine: TurbineSignals, pitch_ff: float) -> State:
    """The first plan holds the present demand."""
    observed, point = observer.corrected(settings, observer.first(settings, turbine), turbine, 0.0)
    demand, share = turbine.pitch_feedback + pitch_ff, settings.gain_without_preview
    held = Plan(np.full(len(settings.knots_s), demand), math.nan, math.nan)
    lidar = Previewed(settings.preview_s * math.nan, 0.0, math.nan, 0.0, 0.0, 0.0)
    return State(held, 0.0, observed, point, lidar, demand, share, 0.0, pitch_ff)


def awaits_plan(settings: Settings, state: State) -> bool:
    return state.age_s >= settings.by_stage.step_s


def with_plan(state: State, plan: Plan) -> State:
    return State(plan, 0.0, *state[2:])


def observe(settings: Settings, state: State, turbine: TurbineSignals) -> State:
    observed, point = observer.corrected(
        settings, state.observed, turbine, state.point.torque_share
    )
    return State(state.plan, state.age_s, observed, point, *state[4:])


def tick(
    settings: Settings,
    state: State,
    preview_h: Array,
    trust: float,
    turbine: TurbineSignals,
    pitch_ff: float,
) -> State:
    """After `observe`. `pitch_ff` is the present β_FF. With no `trust`, the preview may be NaN."""
    observed, point = state.observed, state.point
    lidar = previewed(settings, state.lidar, preview_h, trust, observed)

    age_s, reach = state.age_s + TICK_S, settings.cost.max_rate * TICK_S
    last = turbine.pitch_feedback + pitch_ff + state.withheld
    planned = float(np.interp(age_s, settings.knots_s, state.plan.demand))
    demand = last if observed.settling_s else clip(planned, last - reach, last + reach)
    wind = observed.wind + lidar.trust * lidar.change
    means = (observed.wind + wind) / 2, (last + demand) / 2, turbine.shaft_torque, point.min_pitch
    motion = step(settings.by_tick, point, observed.motion, *means)
    observed = Observed(motion, wind, *observed[2:])

    # A plan delays the feedback's answer to a gust that it did not foresee. So it gets less say.
    earned = heed(lidar) + (1.0 - heed(lidar)) * settings.gain_without_preview
    share = max(earned, low_pass(state.share, earned, TICK_S / SHARE_S))
    withheld = 0.0 if observed.settling_s else (1.0 - share) * (demand - motion.feedback)
    goal = pitch_ff if observed.settling_s else demand - motion.feedback - withheld
    limit = point.max_torque / settings.rated_torque / CURTAILED
    goal *= ramp(max(limit, observed.controllers_wind / settings.rated_wind), *SPINNING)
    idling = IDLING_UNSEEN if math.isnan(turbine.nacelle_velocity) else IDLING
    goal *= ramp(observed.mean_torque_share, *idling)
    return State(state.plan, age_s, observed, point, lidar, demand, share, withheld, goal)


def posed(settings: Settings, state: State) -> Problem:
    """The next plan's problem, from the end of the last tick."""
    observed, point = state.observed, state.point
    guess = np.interp(settings.knots_s + state.age_s, settings.knots_s, state.plan.demand)
    guess[0] = state.demand
    wind_k = forecast(settings, state.lidar, observed)
    min_pitch_k = np.interp(wind_k, settings.min_pitch_wind, settings.min_pitch)
    min_pitch_k += (point.min_pitch - min_pitch_k) * np.exp(-settings.time_k / CONTROLLERS_WIND_S)
    below_rated_k = 0.5 - 0.5 * np.tanh((wind_k / settings.rated_wind - 1.0) / (2 * RATED_WIDTH))
    lowest_k = np.minimum(np.interp(wind_k, settings.min_pitch_wind, settings.lowest), min_pitch_k)
    lowest = np.interp(settings.knots_s, settings.time_k, lowest_k)
    cost, now = scheduled(settings, observed, heed(state.lidar)), observed.motion
    usual = observed.usual_deflection
    return Problem(cost, point, now, usual, wind_k, min_pitch_k, below_rated_k, lowest, guess)


def scheduled(settings: Settings, observed: Observed, trust: float) -> Cost:
    """The weights at this wind. Lost power counts as a share of what the turbine lately made."""
    cost = settings.cost
    high_wind = ramp(observed.mean_wind / settings.rated_wind, *HIGH_WIND)
    tighter = settings.high_wind_speed * low_pass(BLIND_SPEED, 1.0, trust)
    speed = cost.speed * tighter**high_wind
    energy = cost.energy / math.sqrt(max(observed.mean_torque_share, LEAST_TORQUE_SHARE))
    light_wind = ramp(observed.mean_torque_share, *LIGHT_WIND)
    pitch_rate = cost.pitch_rate * settings.light_wind_pitch_rate**light_wind
    sent = max(settings.gain_without_preview, LEAST_SHARE)  # so a planned move costs less travel
    pitch_rate *= low_pass(BLIND_PITCH_RATE * math.sqrt(sent), 1.0, trust)
    return Cost(speed, energy, pitch_rate, cost.underspeed**high_wind, *cost[4:])
