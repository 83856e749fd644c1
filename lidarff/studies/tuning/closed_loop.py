"""The plant and the daemon's own law and envelope in one compiled loop, on recorded previews."""

import math
from typing import NamedTuple, Self

import numpy as np

from lidarff.config import Config
from lidarff.model.estimation.tuning import Tuning
from lidarff.model.turbine.rotor import Array
from lidarff.pipeline import envelope
from lidarff.pipeline.blocks import EPSILON_S, TICK_S
from lidarff.pipeline.envelope import Limits, Situation, bounded, limits_of, rates
from lidarff.pipeline.laws.predictive.law import awaits_plan, observe, posed, start, tick, with_plan
from lidarff.pipeline.laws.predictive.settings import Settings
from lidarff.pipeline.parts import Parts
from lidarff.signals import TurbineSignals
from lidarff.sim import compiled_law
from lidarff.sim.compiled import compiled
from lidarff.sim.compiled_law import USES, in_arrays, solve
from lidarff.sim.plant import stepping
from lidarff.sim.plant.dynamics import Harmonics
from lidarff.sim.plant.stepping import Plant, PlantState, record, step
from lidarff.studies.tuning.previews import Previews


class Law(NamedTuple):
    settings: Settings
    gain: float
    limits: Limits

    @classmethod
    def of(cls, config: Config) -> Self:
        parts = Parts.of(config, Tuning(math.inf, None))
        given = parts.predictive
        assert given is not None
        by_tick, by_stage = map(in_arrays, (given.by_tick, given.by_stage))
        settings, gain = given._replace(by_tick=by_tick, by_stage=by_stage), config.feedforward.gain
        return cls(settings, float(gain), limits_of(config, parts.turbine))


class Wiring(NamedTuple):
    """Between the turbine's controller and the daemon."""

    delay_steps: int
    power_share: float


def _close_loop(
    plant: Plant,
    state: PlantState,
    wind_tn: Harmonics,
    previews: Previews,
    law: Law,
    wiring: Wiring,
    rows: Array,
) -> None:
    """Fill `rows` with the plant's `RECORDED` quantities.

    As in the daemon, a tick runs once its time has passed, on the signals from before that.
    """
    settings, ticks, pitch_ff, sent_t = law.settings, 0, (0.0, 0.0), np.zeros(len(rows))
    last = state
    before = signals_of(plant, state, wiring, previews.has_velocity_k[0])
    planning = start(settings, before, 0.0)
    for index in range(len(rows)):
        record(state, rows[index])
        now = index * plant.step_s
        if ticks * TICK_S < now - EPSILON_S:
            turbine = signals_of(plant, last, wiring, previews.has_velocity_k[ticks])
            if awaits_plan(settings, planning):
                planning = with_plan(planning, solve(settings.by_stage, posed(settings, planning)))
            planning = observe(settings, planning, turbine)
            preview_h, trust = previews.wind_kh[ticks], previews.trust_k[ticks]
            present = (pitch_ff[0] + pitch_ff[1]) / law.gain
            planning = tick(settings, planning, preview_h, trust, turbine, present)
            is_running = turbine.enabled and math.isfinite(planning.pitch_ff)
            goal = law.gain * planning.pitch_ff if is_running else 0.0
            known = turbine, rates(before, turbine, TICK_S), previews.steady_pitch_k[ticks]
            situation = Situation(*known, False, False, True)
            pitch_ff, _ = bounded(law.limits, pitch_ff, goal, situation, 1)
            before, ticks = turbine, ticks + 1
        sent_t[index], last = pitch_ff[0] + (now / TICK_S - ticks + 1) * pitch_ff[1], state
        state = step(plant, state, wind_tn[index], sent_t[max(index - wiring.delay_steps, 0)], 0.0)


def signals_of(
    plant: Plant, state: PlantState, wiring: Wiring, has_velocity: bool
) -> TurbineSignals:
    motion, demands = state.motion, state.demands
    velocity = motion.tower_m_s if has_velocity else math.nan
    return TurbineSignals(
        state.status.is_producing, demands.pitch, velocity, motion.speed, motion.pitch,
        demands.torque_nm, math.nan, plant.structure.air_density, wiring.power_share,
        demands.min_pitch, state.offset,
    )  # fmt: skip


close_loop = compiled(_close_loop, stepping, *stepping.USES, envelope, compiled_law, *USES)
