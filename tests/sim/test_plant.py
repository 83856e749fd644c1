"""The plant's dynamics against closed forms."""

import math

import numpy as np
import pytest
from scipy import signal

from lidarff.model.turbine.rotor import loads
from lidarff.sim.loop import run_case
from lidarff.sim.plant import stepping
from lidarff.sim.plant.assembly import assemble, run_alone
from lidarff.sim.plant.dynamics import advance
from lidarff.sim.plant.feedback import demanded, low_pass, low_pass_weights, settled
from lidarff.sim.plant.stepping import RECORDED
from lidarff.sim.plant.turbines import turbine_model
from tests.sim.support import short_gust

NREL5 = turbine_model("nrel5")


def advanced(plant, motion, wind, demand, torque):
    wind_n = np.array([wind], complex)
    return advance(plant.rotor, plant.structure, motion, wind_n, demand, torque, plant.step_s)


def pitch_step(size_rad, step_s=0.01):
    plant, (start, demands, *_) = assemble(NREL5, step_s, 18)
    motion, angles = start, []
    for _ in range(200):
        angles.append(motion.pitch - start.pitch)
        motion = advanced(plant, motion, 18, start.pitch + size_rad, demands.torque_nm)
    return np.array(angles)


def test_the_actuator_is_of_second_order():
    w = math.tau
    _, expected = signal.step(([w * w], [1, 1.4 * w, w * w]), T=np.arange(200) * 0.01)
    assert pitch_step(0.001) / 0.001 == pytest.approx(expected, abs=0.002)


def test_the_actuator_keeps_its_rate_and_its_end_stop():
    assert np.diff(pitch_step(0.5)).max() / 0.01 == pytest.approx(math.radians(8), rel=1e-3)
    start = assemble(NREL5, 0.05, 18)[1].motion.pitch
    assert pitch_step(-1.0, 0.05)[-1] == pytest.approx(-start)


def test_the_tower_rings_at_its_frequency_and_the_rotor_damps_it():
    rigid = {"flap_frequency_hz": 8.0, "flap_mass_kg": 500.0, "dynamic_inflow": False}
    plant, (start, demands, *_) = assemble(
        NREL5.model_copy(update=rigid | {"tower_slope": 0.0}), 0.005, 18
    )
    blades = tuple(blade._replace(place_m=blade.place_m + 0.01) for blade in start.blades)
    motion, swing = start._replace(tower_m=start.tower_m + 0.01, blades=blades), []
    for _ in range(3400):
        motion = motion._replace(speed=start.speed)
        motion = advanced(plant, motion, 18, start.pitch, demands.torque_nm)
        swing.append(motion.tower_m - start.tower_m)
    peaks, _ = signal.find_peaks(swing, distance=400)
    assert 1 / (np.diff(peaks[1:]).mean() * 0.005) == pytest.approx(0.324, rel=0.02)
    # Aerodynamic damping is dT/dv over 2mω, beside the structure's 1 %.
    thrust = [loads(plant.rotor, v, start.speed, start.pitch, 1.225)[1] for v in (17.95, 18.05)]
    expected = 0.01 + np.diff(thrust)[0] / 0.1 / (2 * 437e3 * math.tau * 0.324)
    measured = math.log(swing[peaks[1]] / swing[peaks[4]]) / 3 / math.tau
    assert measured == pytest.approx(expected, rel=0.05)


def test_with_its_blades_on_it_the_tower_keeps_its_stated_frequency():
    heavy = {"flap_mass_kg": 20e3, "flap_frequency_hz": 4.0}
    plant, (start, *_) = assemble(NREL5.model_copy(update=heavy), 0.01, 18)
    plant = plant._replace(structure=plant.structure._replace(air_density=1e-9))
    motion, swing = start, []
    for _ in range(2000):
        motion = advanced(plant, motion._replace(speed=start.speed), 18, start.pitch, 0.0)
        swing.append(motion.tower_m)
    peaks, _ = signal.find_peaks(swing, distance=200)
    assert 1 / (np.diff(peaks).mean() * 0.01) == pytest.approx(0.324, rel=0.01)


def test_a_blade_that_gives_way_passes_on_less_of_a_quick_gust():
    """As a mass on a spring, with the air as its damper: k / |k − mω² + icω|."""
    fixed = {"tower_mass_kg": 1e12, "inertia_kg_m2": 1e15, "dynamic_inflow": False}
    plant, state = assemble(NREL5.model_copy(update=fixed), 0.01, 18)
    t, w, (speed, _, pitch, *_) = np.arange(0, 20, 0.01), 4.0, state.motion
    rows = run_alone(plant, state, 18 + 0.1 * np.sin(w * t)[:, None] + 0j)
    slope = np.diff([loads(plant.rotor, v, speed, pitch, 1.225)[1] for v in (17.9, 18.1)])[0] / 0.2
    mass, spring = (
        NREL5.flap_mass_kg,
        NREL5.flap_mass_kg * (math.tau * NREL5.flap_frequency_hz) ** 2,
    )
    expected = 0.2 * slope * spring / abs(spring - mass * w * w + 1j * w * slope / 3)
    assert np.ptp(rows[1000:, RECORDED.index("thrust")]) == pytest.approx(expected, rel=0.05)


def test_a_rigid_turbine_passes_a_quick_gust_whole_to_the_towers_base():
    rigid = {"rigid_tower": True, "rigid_blades": True}
    fixed = {"inertia_kg_m2": 1e15, "dynamic_inflow": False}
    plant, state = assemble(NREL5.model_copy(update=rigid | fixed), 0.01, 18)
    t, (speed, _, pitch, *_) = np.arange(0, 20, 0.01), state.motion
    at_the_towers_frequency = 18 + 0.1 * np.sin(math.tau * NREL5.tower_frequency_hz * t)
    rows = run_alone(plant, state, at_the_towers_frequency[:, None] + 0j)
    thrust = np.ptp([loads(plant.rotor, v, speed, pitch, 1.225)[1] for v in (17.9, 18.1)])
    moment = rows[:, RECORDED.index("tower_moment")]
    assert np.ptp(moment) == pytest.approx(thrust * NREL5.hub_height_m, rel=0.01)


def test_the_compiled_plant_gives_the_numbers_of_its_source():
    plant, state = assemble(turbine_model("iea15"), 0.05, 11)
    wind_tn = (
        11 + np.random.default_rng(1).normal(size=(200, 4)) * [1, 0.1j, 0.1, 0.1j] - [0, 11, 11, 11]
    )
    plain = np.empty((200, len(RECORDED)))
    list(stepping.run(plant, state, wind_tn, np.zeros((200, 3)), plain, 200))
    assert run_alone(plant, state, wind_tn) == pytest.approx(plain, rel=1e-9, abs=1e-6)


@pytest.mark.parametrize("damping", [None, 0.7])
def test_low_pass_filters_are_3_db_down_at_their_corner(damping):
    weights, state = low_pass_weights(1.0, 0.05, damping), settled(0.0)
    output = [
        (state := low_pass(weights, state, math.sin(t))).value for t in np.arange(0, 40, 0.05)
    ]
    assert max(output[400:]) == pytest.approx(0.71, abs=0.01)


def test_the_integrator_does_not_wind_up_below_rated():
    plant, (motion, demands, *_) = assemble(NREL5, 0.05, 8)
    for speed in [motion.speed] * 3000 + [1.05 * NREL5.rated_speed_rad_s] * 100:
        demands = demanded(plant.rotor, plant.controller, demands, speed, demands.pitch, 0.0, 0.05)
    assert demands.pitch > math.radians(3)


@pytest.mark.parametrize("name", ["iea15", "nrel5"])
def test_a_curtailed_turbine_in_thin_air_gives_its_share_at_rated_speed(name):
    turbine = turbine_model(name)
    plant, state = assemble(turbine, 0.05, 15, air_density=1.0, power_share=0.6)
    speed, _, torque, *_ = run_alone(plant, state, np.full((6000, 1), 16 + 0j))[-1]
    assert speed == pytest.approx(turbine.rated_speed_rad_s, rel=0.002)
    assert speed * torque * turbine.efficiency == pytest.approx(0.6 * turbine.rated_power_w, 0.002)


def test_steady_loads_are_thrust_times_lever_and_shear_loads_the_blade_once_a_turn():
    calm = ["wind.gust=null", "wind.speeds_m_s=[8]"]
    run = run_case(*short_gust(*calm), 8.0, 1, "feedback")
    # NREL/turbine-models gives a thrust of 384 kN at 8 m/s.
    assert run.tower_moment.mean() == pytest.approx(384e3 * 90, rel=0.02)
    assert run.blade_moment.mean() == pytest.approx(384e3 / 3 * 42, rel=0.02)
    sheared = run_case(*short_gust(*calm, "wind.shear_exponent=0.2"), 8.0, 1, "feedback")
    peaks, _ = signal.find_peaks(sheared.blade_moment, prominence=1e5)
    assert np.diff(peaks).mean() * 0.05 == pytest.approx(
        math.tau / sheared.rotor_speed.mean(), 0.02
    )


def test_results_do_not_hang_on_the_time_step():
    coarse, fine = (
        run_case(*short_gust(f"plant.step_s={step}"), 18.0, 1, "feedback") for step in (0.05, 0.01)
    )
    assert np.ptp(coarse.rotor_speed) == pytest.approx(np.ptp(fine.rotor_speed), rel=0.02)
    assert np.ptp(coarse.tower_moment) == pytest.approx(np.ptp(fine.tower_moment), rel=0.03)
