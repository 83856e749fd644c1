"""From a turbine's description and its conditions to the numbers that the plant steps with."""

import math
from dataclasses import replace

import numpy as np

from lidarff.model.turbine.rotor import Array, loads
from lidarff.model.turbine.steady import OperatingPoint, Ratings, operating_point, rated_wind
from lidarff.sim.compiled import compiled
from lidarff.sim.plant import stepping
from lidarff.sim.plant.dynamics import MAX_PITCH_RAD, Harmonics, Structure
from lidarff.sim.plant.feedback import Controller, Tracking, low_pass_weights
from lidarff.sim.plant.stepping import Plant, PlantState
from lidarff.sim.plant.supervisor import Procedures
from lidarff.sim.plant.turbines import TorqueTracking, TurbineModel
from lidarff.sim.plant.wind_estimator import WindObserver

ROSCO_FILTER_DAMPING = 0.7
MAX_TURN_RAD = 0.3  # of the quickest mode, in one step of the structure
ONLY_PRODUCING = Procedures()

run = compiled(stepping.run, *stepping.USES)


def assemble(
    turbine: TurbineModel,
    step_s: float,
    wind_m_s: float,
    air_density: float | None = None,
    power_share: float = 1.0,
    procedures: Procedures = ONLY_PRODUCING,
) -> tuple[Plant, PlantState]:
    """The plant, and its steady state in this wind. Before a start, it is feathered and at rest."""
    plant = build(turbine, step_s, air_density, power_share)._replace(procedures=procedures)
    rotor, ratings = plant.rotor, _ratings(turbine, air_density, power_share)
    point = operating_point(rotor, ratings, wind_m_s, rated_wind(rotor, ratings))
    if math.isfinite(procedures.start_s):
        point = OperatingPoint(wind_m_s, 0.0, MAX_PITCH_RAD, 0.0, 0.0)
    return plant, stepping.steady_state(plant, point)


def build(
    turbine: TurbineModel, step_s: float, air_density: float | None, power_share: float
) -> Plant:
    ratings = _ratings(turbine, air_density, power_share)
    rotor, body = turbine.aerodynamics, _structure(turbine, ratings.air_density)
    substeps = math.ceil(step_s * max(body.flap_rad_s, body.tower_rad_s) / MAX_TURN_RAD)
    return Plant(rotor, body, _controller(turbine, ratings, step_s), float(step_s), substeps)


def run_alone(
    plant: Plant, state: PlantState, wind_tn: Harmonics, pitch_ff: Array | float = 0.0
) -> Array:
    """A whole run with no pipeline in the loop: a row of `RECORDED` for each step."""
    rows, given_tk = np.empty((len(wind_tn), len(stepping.RECORDED))), np.zeros((len(wind_tn), 3))
    given_tk[:, 0] = pitch_ff
    next(run(plant, state, wind_tn, given_tk, rows, len(rows)), None)
    return rows


def _ratings(turbine: TurbineModel, air_density: float | None, power_share: float) -> Ratings:
    """A curtailed turbine keeps its speed, and lowers its torque to `power_share`."""
    return replace(
        turbine.ratings,
        shaft_power_w=power_share * turbine.ratings.shaft_power_w,
        air_density=air_density or turbine.air_density_kg_m3,
    )


def _structure(turbine: TurbineModel, air_density: float) -> Structure:
    lever_m = turbine.hub_height_m - turbine.tower_base_m
    # Flapping blades ride on the tower by themselves, so its own mass must not hold them again.
    tower_kg = turbine.tower_mass_kg - (0.0 if turbine.rigid_blades else turbine.flapping_mass_kg)
    stiffness_n_m = turbine.tower_mass_kg * (math.tau * turbine.tower_frequency_hz) ** 2
    return Structure(
        air_density=float(air_density),
        dynamic_inflow=turbine.dynamic_inflow,
        inertia_kg_m2=turbine.inertia_kg_m2,
        tower_mass_kg=tower_kg,
        tower_rad_s=math.sqrt(stiffness_n_m / tower_kg),
        tower_damping=turbine.tower_damping,
        tower_lever_m=lever_m,
        tower_slope_rad_m=turbine.tower_slope / lever_m,
        flap_mass_kg=turbine.flap_mass_kg,
        flap_rad_s=math.tau * turbine.flap_frequency_hz,
        rigid_tower=turbine.rigid_tower,
        rigid_blades=turbine.rigid_blades,
        actuator_rad_s=math.tau * turbine.actuator_hz,
        actuator_damping=turbine.actuator_damping,
        min_pitch_rad=turbine.min_pitch_rad,
        max_pitch_rate_rad_s=turbine.feedback.max_pitch_rate_rad_s,
    )


def _controller(turbine: TurbineModel, ratings: Ratings, step_s: float) -> Controller:
    tuning, gains = turbine.feedback, turbine.feedback.gain_schedule
    winds = sorted({0.0, *ratings.min_pitch_at_m_s, 100.0})
    return Controller(
        rated_speed=ratings.speed_rad_s,
        shaft_power_w=ratings.shaft_power_w,
        constant_power=tuning.constant_power,
        max_torque_nm=tuning.max_torque_nm * ratings.shaft_power_w / turbine.ratings.shaft_power_w,
        max_torque_rate_nm_s=tuning.max_torque_rate_nm_s,
        max_pitch_rate=tuning.max_pitch_rate_rad_s,
        speed_filter=low_pass_weights(
            tuning.speed_filter_rad_s, step_s, tuning.speed_filter_damping
        ),
        gains=np.array([gains.pitch_rad, gains.proportional_s, gains.integral]),
        min_pitch=np.array([winds, [ratings.min_pitch(wind) for wind in winds]]),
        torque_curve=np.array(ratings.torque_curve or [[], []], dtype=float),
        tracking=_tracking(turbine, step_s),
    )


def _tracking(turbine: TurbineModel, step_s: float) -> Tracking:
    law, density = turbine.feedback.torque, turbine.air_density_kg_m3
    if not isinstance(law, TorqueTracking):
        unused = (0.0,) * 5
        return Tracking._make([0.0] * 8 + [WindObserver(0.0, 0.0, 0.0)] + [unused] * 4)
    speed_per_wind = law.tip_speed_ratio / turbine.radius_m
    torque, _ = loads(turbine.aerodynamics, 1.0, speed_per_wind, min(law.min_pitch_rad), density)
    inertia = law.estimator_inertia_kg_m2 or turbine.inertia_kg_m2
    corner_rad_s = turbine.feedback.speed_filter_rad_s
    return Tracking(
        speed_per_wind=speed_per_wind,
        optimal_gain=float(torque) / speed_per_wind**2 if law.reference == "power" else 0.0,
        min_speed=law.min_speed_rad_s,
        max_speed=law.max_speed_rad_s,
        proportional_nm_s=law.proportional_nm_s,
        integral_nm=law.integral_nm,
        smoother_pitch_gain=law.smoother_pitch_gain,
        smoother_power_gain=law.smoother_power_gain,
        observer=WindObserver(inertia, density, law.estimator_step_s),
        torque_filter=low_pass_weights(corner_rad_s, step_s, ROSCO_FILTER_DAMPING),
        pitch_filter=low_pass_weights(corner_rad_s / 4, step_s, ROSCO_FILTER_DAMPING),
        wind_filter=low_pass_weights(law.wind_filter_rad_s, step_s),
        smoother_filter=low_pass_weights(law.smoother_filter_rad_s, step_s),
    )
