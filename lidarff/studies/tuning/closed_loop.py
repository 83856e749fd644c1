"""The plant and the daemon's own predictive law in one compiled loop, on recorded previews."""

import math
from typing import NamedTuple, Self

import numpy as np

from lidarff.config import Config
from lidarff.model.turbine.rotor import Array
from lidarff.pipeline.blocks import TICK_S, clip, toward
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
        given, settings = config.feedforward, Parts.of(config).predictive
        assert settings is not None
        return cls(settings, float(given.gain), math.radians(given.max_pitch_deg))


def _close_loop(
    plant: Plant, state: PlantState, wind_tn: Harmonics, previews: Previews, law: Law, rows: Array
) -> None:
    """Fill `rows` with the plant's `RECORDED` quantities."""
    settings, ticks, pitch_ff = law.settings, 0, (0.0, 0.0)
    planning = start(settings, signals_of(state), 0.0)
    for index in range(len(rows)):
        record(state, rows[index])
        now = index * plant.step_s / TICK_S
        if now >= ticks - 1e-9:
            if awaits_plan(planning):
                planning = with_plan(planning, solve(settings.by_stage, planning.problem))
            preview_h, trust = previews.wind_kh[ticks], previews.trust_k[ticks]
            present = (pitch_ff[0] + pitch_ff[1]) / law.gain
            planning = tick(settings, planning, preview_h, trust, signals_of(state), present)
            goal = clip(law.gain * planning.pitch_ff, -law.max_pitch, law.max_pitch)
            pitch_ff, ticks = toward(pitch_ff, goal, settings.cost.max_rate * TICK_S), ticks + 1
        added = pitch_ff[0] + (now - ticks + 1) * pitch_ff[1]
        state = step(plant, state, wind_tn[index], added, 0.0)


def signals_of(state: PlantState) -> TurbineSignals:
    motion, demands, nan = state.motion, state.demands, np.nan
    return TurbineSignals(
        True, demands.pitch, motion.tower_m_s, motion.speed, motion.pitch, demands.torque_nm,
        nan, nan, nan, demands.min_pitch, nan,
    )  # fmt: skip


close_loop = compiled(_close_loop, stepping, *stepping.USES, *compiled_law.USES)
