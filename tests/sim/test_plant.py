"""The plant's dynamics against closed forms."""

import math

import numpy as np
import pytest
from scipy import signal

from lidarff.sim.loop import run_case
from lidarff.sim.plant.dynamics import Plant
from lidarff.sim.plant.feedback import LowPass, feedback_for
from lidarff.sim.plant.turbines import turbine_model
from tests.sim.support import short_gust

NREL5 = turbine_model("nrel5")


def pitch_step(size_rad, step_s=0.01):
    start = NREL5.operating_point(18)
    plant, angles = Plant(NREL5, start, step_s, 1.0), []
    for _ in range(200):
        angles.append(plant.pitch_rad - start.pitch_rad)
        plant.advance(18, start.pitch_rad + size_rad, start.torque_nm)
    return np.array(angles)


def test_the_actuator_is_of_second_order():
    w = math.tau
    _, expected = signal.step(([w * w], [1, 1.4 * w, w * w]), T=np.arange(200) * 0.01)
    assert pitch_step(0.001) / 0.001 == pytest.approx(expected, abs=0.002)


def test_the_actuator_keeps_its_rate_and_its_end_stop():
    assert np.diff(pitch_step(0.5)).max() / 0.01 == pytest.approx(math.radians(8), rel=1e-3)
    start = NREL5.operating_point(18).pitch_rad
    assert pitch_step(-1.0, 0.05)[-1] == pytest.approx(-start)


def test_the_tower_rings_at_its_frequency_and_the_rotor_damps_it():
    start = NREL5.operating_point(18)
    plant, swing = Plant(NREL5, start, 0.05, 1.0), []
    rest = plant.tower_m
    plant.tower_m += 0.01
    for _ in range(400):
        plant.speed_rad_s = start.speed_rad_s
        plant.advance(18, start.pitch_rad, start.torque_nm)
        swing.append(plant.tower_m - rest)
    peaks, _ = signal.find_peaks(swing)
    assert 1 / (np.diff(peaks).mean() * 0.05) == pytest.approx(0.324, rel=0.02)
    # Aerodynamic damping is dT/dv over 2mω, beside the structure's 1 %.
    thrust = [NREL5.loads(v, start.speed_rad_s, start.pitch_rad)[1] for v in (18, 18.1)]
    expected = 0.01 + np.diff(thrust)[0] / 0.1 / (2 * 437e3 * math.tau * 0.324)
    measured = math.log(swing[peaks[0]] / swing[peaks[3]]) / 3 / math.tau
    assert measured == pytest.approx(expected, rel=0.05)


@pytest.mark.parametrize("damping", [None, 0.7])
def test_low_pass_filters_are_3_db_down_at_their_corner(damping):
    low_pass = LowPass(0.0, 1.0, 0.05, damping)
    output = [low_pass(math.sin(t)) for t in np.arange(0, 40, 0.05)]
    assert max(output[400:]) == pytest.approx(0.71, abs=0.01)


def test_the_integrator_does_not_wind_up_below_rated():
    start = NREL5.operating_point(8)
    feedback = feedback_for(NREL5, start, 0.05)
    for _ in range(6000):
        feedback.update(start.speed_rad_s, 0.0)
    for _ in range(100):
        feedback.update(1.05 * NREL5.rated_speed_rad_s, feedback.pitch_rad)
    assert feedback.pitch_rad > math.radians(3)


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
