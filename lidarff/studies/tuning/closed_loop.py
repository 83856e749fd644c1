"""The plant and the daemon's own predictive law in one compiled loop, on recorded previews."""

import math
from typing import NamedTuple, Self

import numpy as np

from lidarff.config import Config
from lidarff.model.estimation.tuning import Tuning
from lidarff.model.turbine.rotor import Array
from lidarff.pipeline.blocks import EPSILON_S, TICK_S, clip, toward
from lidarff.pipeline.laws.predictive.law import awaits_plan, start, tick, with_plan
from lidarff.pipeline.laws.predictive.planner import solve
from lidarff.pipeline.laws.predictive.settings import Settings
from lidarff.pipeline.parts import Parts
from lidarff.signals import TurbineSignals
from lidarff.sim import compiled_law
from lidarff.sim.compiled import compiled
from lidarff.sim.plant import stepping
from lidarff.sim.plant.dynamics import Harmonics
from lidarff.sim.plant.stepping import Plant, PlantState, record, step
from lidarff.studies.tuning.previews import Previews


class Law(NamedTuple):
    settings: Settings
    gain: float
    max_pitch: float

    @classmethod
    def of(cls, config: Config) -> Self:
        given, settings = config.feedforward, Parts.of(config, Tuning(math.inf, None)).predictive
        assert settings is not None
        return cls(settings, float(given.gain), math.radians(given.max_pitch_deg))


class Wiring(NamedTuple):
    """Between the turbine's controller and the daemon."""

    delay_steps: int
    power_share: float
    has_nacelle_velocity: bool = True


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
    turbine = signals_of(plant, state, wiring)
    planning = start(settings, turbine, 0.0)
    for index in range(len(rows)):
        record(state, rows[index])
        now = index * plant.step_s
        if ticks * TICK_S < now - EPSILON_S:
            if awaits_plan(planning):
                planning = with_plan(planning, solve(settings.by_stage, planning.problem))
            preview_h, trust = previews.wind_kh[ticks], previews.trust_k[ticks]
            present = (pitch_ff[0] + pitch_ff[1]) / law.gain
            planning = tick(settings, planning, preview_h, trust, turbine, present)
            is_running = turbine.enabled and math.isfinite(planning.pitch_ff)
            goal = law.gain * planning.pitch_ff if is_running else 0.0
            goal = clip(goal, -law.max_pitch, law.max_pitch)
            pitch_ff, ticks = toward(pitch_ff, goal, settings.cost.max_rate * TICK_S), ticks + 1
        turbine = signals_of(plant, state, wiring)
        sent_t[index] = pitch_ff[0] + (now / TICK_S - ticks + 1) * pitch_ff[1]
        state = step(plant, state, wind_tn[index], sent_t[max(index - wiring.delay_steps, 0)], 0.0)


def signals_of(plant: Plant, state: PlantState, wiring: Wiring) -> TurbineSignals:
    motion, demands = state.motion, state.demands
    velocity = motion.tower_m_s if wiring.has_nacelle_velocity else math.nan
    return TurbineSignals(
        state.status.is_producing, demands.pitch, velocity, motion.speed, motion.pitch,
        demands.torque_nm, math.nan, plant.structure.air_density, wiring.power_share,
        demands.min_pitch, state.offset,
    )  # fmt: skip


close_loop = compiled(_close_loop, stepping, *stepping.USES, *compiled_law.USES)
