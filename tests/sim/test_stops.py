"""Starts, stops, a loss of grid and the overspeed trip on the built-in plant."""

import math

import numpy as np
import pytest

from lidarff.errors import InputError
from lidarff.model.turbine.rotor import loads
from lidarff.report.hil_verdict import verdicts
from lidarff.sim.couplings import Coupling, Exchange
from lidarff.sim.loop import close_loop, run_case, simulator
from lidarff.sim.plant.dynamics import air_loads
from lidarff.sim.plant.turbines import turbine_model
from lidarff.sim.runs.broken import why_broken
from lidarff.sim.runs.runner import run_campaign
from lidarff.sim.runs.store import Store
from lidarff.sim.runs.verdict import Finding
from lidarff.sim.stimulus import stimulus
from tests.sim.support import short_gust

STEADY = ("wind.gust=null", "wind.intensity=0", "wind.shear_exponent=0")
NREL5 = turbine_model("nrel5")


def steady_run(operation, *more):
    """The run at 18 m/s, and whether each of its steps reported `enabled`."""

    class Listener(Coupling):
        def step(self, t, samples, signals):
            enabled.append(signals["enabled"])
            return Exchange("active")

    scenario, config = short_gust(*STEADY, f"operation={operation}", *more)
    turbine, enabled = scenario.plant.turbine(), []
    run = close_loop(
        scenario, turbine, stimulus(scenario, config, turbine, 18, 1), None, Listener()
    )
    assert why_broken(run) is None
    return run, np.array(enabled[-len(run.t) :])


def rate_deg_s(run, from_s, to_s):
    return np.ptp(np.degrees(np.interp([from_s, to_s], run.t, run.pitch))) / (to_s - from_s)


def test_a_loss_of_grid_frees_the_rotor_and_then_feathers_at_the_highest_rate():
    run, enabled = steady_run("{grid_loss_s: 10, reaction_s: 0.5}")
    gained = np.interp(10.2, run.t, run.rotor_speed) - NREL5.rated_speed_rad_s
    rated_torque_nm = 5e6 / 0.944 / 1.26711
    assert gained == pytest.approx(0.2 * rated_torque_nm / 43702538, rel=0.03)
    assert not run.power[run.t > 10.01].any()
    assert rate_deg_s(run, 12, 16) == pytest.approx(8, rel=0.01)
    assert (enabled == (run.t < 10.51)).all()


def test_a_blade_that_feathers_through_stall_does_not_ring_up():
    """In OpenFAST, its first forward swing is about four times as large as the later ones."""
    scenario, config = short_gust(*STEADY, "operation.grid_loss_s=5", "duration_s=30")
    run = run_case(scenario, config, 10, 1, "feedback")
    swing, later = (np.abs(run.blade_moment[at]).max() for at in (run.t < 10, run.t > 14))
    assert later < 0.5 * swing


@pytest.mark.parametrize("model", ["nrel5", "nrel5_rosco"])
def test_a_normal_stop_feathers_at_its_rate_and_leaves_the_rotor_idling(model):
    operation = "{stop_s: 5, normal_rate_deg_s: 2}"
    run, enabled = steady_run(operation, "duration_s=60", f"plant.model={model}")
    assert rate_deg_s(run, 8, 30) == pytest.approx(2, rel=0.01)
    assert run.rotor_speed.max() == pytest.approx(run.rated_speed, rel=1e-3)
    assert (run.rotor_speed[-1] < 0.05 * run.rated_speed, run.power[-1]) == (True, 0)
    assert (enabled == (run.t < 5.01)).all()


@pytest.mark.parametrize("model", ["nrel5", "nrel5_rosco"])
def test_a_start_goes_from_idling_to_rated_power_and_is_enabled_only_under_load(model):
    run, enabled = steady_run("{start_s: 5}", "duration_s=190", f"plant.model={model}")
    assert np.degrees(run.pitch[run.t < 5]) == pytest.approx(90)
    assert run.rotor_speed.max() < 1.06 * run.rated_speed
    assert run.power[-1] == pytest.approx(5e6, rel=0.01)
    assert enabled[-1]
    assert run.rotor_speed[enabled].min() > 0.9 * run.rated_speed


def test_the_air_below_the_tables_edge_joins_it_and_a_feathered_rotor_is_nearly_unloaded():
    rotor, edge_speed = NREL5.aerodynamics, 2 * 20 / 63
    at_edge = loads(rotor, 20, edge_speed, 0.4, 1.225)
    assert air_loads(rotor, 20, edge_speed - 1e-6, 0.4, 1.225) == pytest.approx(at_edge, rel=1e-4)
    assert abs(air_loads(rotor, 20, 0.0, math.pi / 2, 1.225)[1]) < 0.1 * at_edge[1]


def test_the_trip_fires_as_the_speed_passes_its_limit():
    limited = short_gust("operation.trip_speed_ratio=1.03")
    free, tripped = (run_case(*each, 18, 1, "feedback") for each in (short_gust(), limited))
    assert math.isnan(free.tripped_s)
    first_s = free.t[np.argmax(free.rotor_speed > 1.03 * free.rated_speed)]
    assert tripped.tripped_s == pytest.approx(first_s)
    assert math.degrees(tripped.pitch[-1]) == pytest.approx(90)


def test_a_run_far_above_rated_speed_is_named_by_default_in_figures_summary_and_verdict(tmp_path):
    scenario, config = short_gust("wind.gust.amplitude_m_s=30", "plant.max_pitch_rate_deg_s=0.5")
    plant = simulator(scenario, config)
    store = Store.of(tmp_path, scenario, config, plant)
    results = run_campaign(scenario, config, plant, store, workers=1)
    summary = results.as_json()
    assert summary["feedforward"]["trips"] == 1
    assert summary["verdict"] in ("tripped", "exceeded")
    assert [trip["case"] for trip in summary["trips"]] == ["feedback", "feedforward"]
    assert "passes 130 % of rated speed at 18 m/s (seed 1)" in verdicts(results)[1]


def test_a_trip_is_harm_if_feedback_alone_has_none_in_that_wind():
    def verdict(**tripped):
        return Finding([1, 2], [], True, False, tripped=tripped).verdict

    assert verdict(feedback=[1]) == "hold"
    assert verdict(feedback=[1], feedforward=[1]) == "tripped"
    assert verdict(feedback=[1], feedforward=[2]) == "exceeded"


def test_the_first_azimuth_shifts_the_blades_load_by_its_share_of_a_revolution():
    first, turned = (
        run_case(*short_gust(*STEADY[:2], f"plant.azimuth_deg={deg}"), 18, 1, "feedback")
        for deg in (0, 180)
    )
    assert np.corrcoef(first.blade_moment, turned.blade_moment)[0, 1] < -0.9


def test_an_event_after_the_end_of_the_run_is_refused():
    with pytest.raises(InputError, match=r"operation\.stop_s is 40; allowed: below duration_s"):
        short_gust("operation.stop_s=40")
