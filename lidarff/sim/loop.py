"""One closed-loop run of the built-in plant."""

import math
from contextlib import ExitStack
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lidarff.config import Config
from lidarff.pipeline import Pipeline
from lidarff.sim.couplings import Coupling, coupling_for, start_pipeline
from lidarff.sim.lidar.feed import BLADES, Feed
from lidarff.sim.plant.dynamics import Plant
from lidarff.sim.plant.feedback import feedback_for
from lidarff.sim.plant.turbines import TurbineModel
from lidarff.sim.scenario import Case, Scenario
from lidarff.sim.series import STATES, Series
from lidarff.sim.stimulus import Stimulus, stimulus


def prepare(scenario: Scenario, config: Config) -> None:
    """Refuse a pipeline that cannot start, before any run does. This also fills its cache."""
    if scenario.link.address is None:
        Pipeline(config)
        return
    with ExitStack() as stack:
        start_pipeline(scenario, config, stack)


def run_case(scenario: Scenario, config: Config, wind_m_s: float, seed: int, case: Case) -> Series:
    """Feedback alone, with the lidar's feedforward, or with perfect preview, in the same wind."""
    turbine = scenario.plant.turbine()
    inputs = stimulus(scenario, config, turbine, wind_m_s, seed)
    feed = Feed(scenario, config, inputs.scan, seed) if case == "feedforward" else None
    with coupling_for(scenario, config, case, inputs) as coupling:
        return close_loop(scenario, turbine, inputs, feed, coupling)


def close_loop(
    scenario: Scenario,
    turbine: TurbineModel,
    inputs: Stimulus,
    feed: Feed | None,
    coupling: Coupling,
) -> Series:
    dt, settling = scenario.plant.step_s, round(scenario.settle_s / scenario.plant.step_s)
    times = np.arange(round(scenario.total_s / dt) + 1) * dt
    harmonics = inputs.harmonics_at(times)
    start = turbine.operating_point(harmonics[0, 0].real)
    plant = Plant(turbine, start, dt, scenario.plant.actuator_hz)
    feedback = feedback_for(turbine, start, dt)
    on_demand, with_induction = scenario.plant.path == "demand", scenario.wind.induction
    rows, offset = [], 0.0
    winds = harmonics[:, 0].real.tolist(), harmonics[:, BLADES].tolist()
    for t, rews, ripple in zip(times.tolist(), *winds, strict=True):
        azimuth, velocity, speed = plant.azimuth_rad, plant.tower_m_s, plant.speed_rad_s
        samples = feed.due(t, azimuth, velocity, plant.induction * with_induction) if feed else []
        state, pitch_ff, rate, preview = coupling.step(t, samples, feedback.pitch_rad, velocity)
        if state == "off" and offset:
            feedback.take_over(offset)
            offset = 0.0
        # The feedback is shown the pitch without β_FF, as behind the DISCON wrapper.
        feedback.update(speed, max(plant.pitch_rad - offset, 0.0), 0.0 if on_demand else rate)
        offset = pitch_ff if on_demand else 0.0
        motion = speed, plant.pitch_rad, azimuth, plant.tower_m, velocity
        rows.append((*motion, feedback.torque_nm, pitch_ff, preview, STATES.index(state)))
        turn = BLADES * azimuth
        wind = rews + ripple.real * math.cos(turn) - ripple.imag * math.sin(turn)
        plant.advance(wind, feedback.pitch_rad + offset, feedback.torque_nm)
    return _series(turbine, plant, dt, harmonics[settling:], np.array(rows[settling:]), coupling)


def _series(
    turbine: TurbineModel,
    plant: Plant,
    step_s: float,
    harmonics: NDArray[Any],
    rows: NDArray[np.float64],
    coupling: Coupling,
) -> Series:
    speed, pitch, azimuth, tower, velocity, torque, pitch_ff, preview, state = rows.T
    azimuth_bt = azimuth + math.tau / BLADES * np.arange(BLADES)[:, None]
    orders = np.arange(harmonics.shape[1])
    wind_bt = (harmonics * np.exp(1j * azimuth_bt[..., None] * orders)).real.sum(-1) - velocity
    moment_bt = np.array([_root_moment(turbine, wind, speed, pitch) for wind in wind_bt])
    tilt_moment = (moment_bt * np.cos(azimuth_bt)).sum(axis=0)
    return Series(
        t=np.arange(len(rows)) * step_s,
        rews=harmonics[:, 0].real,
        rotor_speed=speed,
        pitch=pitch,
        power=turbine.efficiency * torque * speed,
        tower_moment=plant.stiffness_n_m * tower * turbine.hub_height_m + tilt_moment,
        blade_moment=moment_bt[0],
        pitch_ff=pitch_ff,
        preview=preview,
        state=state.astype(np.uint8),
        rated_speed=turbine.rated_speed_rad_s,
        missed_deadlines=coupling.missed,
    )


def _root_moment(
    turbine: TurbineModel, wind: NDArray[Any], speed: NDArray[Any], pitch: NDArray[Any]
) -> NDArray[Any]:
    """Out of plane: a third of the thrust at this blade's wind, at two thirds of the radius."""
    loads = map(turbine.loads, wind.tolist(), speed.tolist(), pitch.tolist())
    lever_m = 2 / 3 * turbine.radius_m
    return np.array([thrust / BLADES * lever_m for _, thrust in loads])
