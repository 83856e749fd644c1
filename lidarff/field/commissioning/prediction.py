"""The built-in plant in the rotor's logged wind, with and without the logged lidar samples."""

import math
from collections.abc import Mapping
from typing import get_args

import numpy as np

from lidarff.config import Config, parse_config
from lidarff.config.load import as_document
from lidarff.field.commissioning.shadow import Excerpt, WindBin, switched_on
from lidarff.field.periods.resampling import PERIOD_S, STEP_S
from lidarff.field.statistics.means import Record
from lidarff.model.turbine import Turbine
from lidarff.model.turbine.rotor import AIR_DENSITY_KG_M3, loads
from lidarff.pipeline import Pipeline
from lidarff.signals import Sample
from lidarff.sim.compiled_law import solve_at_once
from lidarff.sim.couplings import Exchange, InProcess
from lidarff.sim.lidar.scanner import Scan
from lidarff.sim.loop import close_loop
from lidarff.sim.plant.generic import EFFICIENCY, generic_turbine
from lidarff.sim.plant.turbines import TurbineModel, TurbineName, turbine_model
from lidarff.sim.runs.metrics import Metrics, change_percent, combined, metrics
from lidarff.sim.scenario import Scenario
from lidarff.sim.stimulus import Stimulus
from lidarff.sim.wrong_signals import Signals

SETTLE_S = 60.0
LOWEST_OVER_RATED = 0.7  # below this wind, feedforward does nothing
FIGURES = ("rotor_speed_std_rpm", "tower_del", "pitch_travel_deg", "energy_kwh")


class LoggedLidar(InProcess):
    """Gives the pipeline the logged samples. They hold the real tower's motion, not the plant's."""

    def __init__(self, config: Config, excerpt: Excerpt) -> None:
        super().__init__(Pipeline(config, solver=solve_at_once))
        logged, self._latency_s = excerpt.samples, config.lidar.latency_s
        columns = logged.t, logged.beam, logged.los, logged.valid
        self._waiting = list(map(Sample, *(column[::-1].tolist() for column in columns)))

    def step(self, t: float, samples: list[Sample], signals: Signals) -> Exchange:
        due = []
        while self._waiting and self._waiting[-1].t + self._latency_s <= t:
            due.append(self._waiting.pop())
        return super().step(t, due, signals | {"nacelle_velocity": math.nan})


def plant_for(config: Config, bins: Mapping[int, WindBin]) -> TurbineModel | None:
    """The built-in turbine of this size and inertia, or else a generic one of the logged rating."""
    turbine, size = Turbine.of(config), config.turbine
    for model in map(turbine_model, get_args(TurbineName)):
        pairs = (model.radius_m, size.radius_m), (model.inertia_kg_m2, turbine.inertia_kg_m2 or 0)
        if all(math.isclose(*pair, rel_tol=0.02) for pair in pairs):
            return model
    rated = turbine.rated_wind_m_s
    speeds = [
        e.rotor_speed_rad_s for low, each in bins.items() if low >= rated - 1 for e in each.excerpts
    ]
    if not speeds or turbine.rotor is None:
        return None
    speed = float(np.median(speeds))
    torque, _ = loads(turbine.rotor, rated, speed, turbine.steady_pitch(rated), AIR_DENSITY_KG_M3)
    return generic_turbine(
        EFFICIENCY * torque * speed, size.rotor_diameter_m, size.hub_height_m, speed
    )


def predict(config: Config, bins: Mapping[int, WindBin], plant: TurbineModel) -> dict[int, Record]:
    """By wind bin, the change of each of `FIGURES` in per cent of feedback alone."""
    lowest, changes = LOWEST_OVER_RATED * Turbine.of(config).rated_wind_m_s, {}
    # The pipeline reads the plant's speed and torque, so it must know that plant's rotor and PI.
    document = as_document(switched_on(config)) | {"campaign": None}
    size = config.turbine.model_dump(include={"rotor_diameter_m", "hub_height_m"})
    controller = plant.controller_keys() if config.law == "predictive" else {}
    config = parse_config(document | {"turbine": plant.turbine_section() | size | controller})
    for low, found in sorted(bins.items()):
        if low >= lowest and found.excerpts:
            alone, helped = zip(
                *(_both_ways(config, plant, e) for e in found.excerpts), strict=True
            )
            change = change_percent(combined(alone), combined(helped))
            changes[low] = {"periods": len(alone)} | {name: change[name] for name in FIGURES}
    return changes


def _both_ways(config: Config, plant: TurbineModel, excerpt: Excerpt) -> tuple[Metrics, Metrics]:
    wind = {"speeds_m_s": [float(excerpt.rotor_m_s.mean())]}
    scenario = Scenario.model_validate(
        {"version": 2, "plant": {"model": plant}, "wind": wind, "seeds": [1]}
        | {"settle_s": SETTLE_S, "duration_s": PERIOD_S - SETTLE_S - STEP_S}
    )
    # The rotor tells only its mean wind, so every blade gets that.
    harmonics = np.outer(excerpt.rotor_m_s, [1, 0, 0, 0]).astype(np.complex128)
    samples = excerpt.samples
    scan = Scan(samples.t, samples.beam, samples.los)
    inputs = Stimulus(np.arange(len(harmonics), dtype=np.float64) * STEP_S, harmonics, scan)
    return (
        metrics(close_loop(scenario, plant, inputs)),
        metrics(close_loop(scenario, plant, inputs, None, LoggedLidar(config, excerpt))),
    )
