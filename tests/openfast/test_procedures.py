"""A scenario's starts, stops, trips and faults in OpenFAST."""

import numpy as np
import pytest

from lidarff.errors import InputError
from lidarff.io.journal import open_runner
from lidarff.report.search import harm_tables
from lidarff.sim import loop
from lidarff.sim.openfast.run import rig
from lidarff.sim.openfast.run.planning import deck_of
from lidarff.sim.openfast.run.procedures import procedure_settings
from lidarff.sim.scenario import load_scenario
from lidarff.sim.series import STATES
from lidarff.studies.harm.cases import HarmCase
from lidarff.studies.harm.confirming import Confirmation
from lidarff.studies.harm.measure import LIMITS
from tests.support import ROOT

pytestmark = pytest.mark.usefixtures("installed")


def steady(*overrides):
    """The NREL 5 MW at 18 m/s, for both plants."""
    both = ["plant.model=nrel5_rosco", "wind.intensity=0", "channels={}", "openfast.grid_points=9"]
    return load_scenario(ROOT / "hil/openfast_nrel5_18.yaml", [*both, *overrides])


def test_the_earliest_stop_sets_servodyns_manoeuvre():
    def servodyn(operation, **tripped):
        scenario, _ = steady("settle_s=60", f"operation={operation}")
        found = procedure_settings(scenario, deck_of(scenario), **tripped)["ServoDyn"]
        return [found.get(key) for key in ("TPitManS(3)", "PitManRat(3)", "TimGenOf")]

    assert servodyn("{}") == [None] * 3
    assert servodyn("{stop_s: 5, grid_loss_s: 9}") == [65, 1, 69]
    assert servodyn("{grid_loss_s: 9}") == pytest.approx([69.2, 10, 69], rel=1e-3)
    assert servodyn("{stop_s: 9}", tripped_s=4)[:2] == pytest.approx([64.2, 10], rel=1e-3)


@pytest.mark.parametrize(
    ("key", "lacking"),
    [("operation.start_s=5", "start-up procedure"), ("plant.power_share=0.5", "power reference")],
)
def test_what_needs_rosco_is_refused_for_another_controller(key, lacking):
    scenario, _ = steady(key)
    del (deck := deck_of(scenario)).modules["controller"]
    with pytest.raises(InputError, match=f"needs the {lacking}"):
        procedure_settings(scenario, deck)


def test_a_curtailed_turbine_starts_at_its_share_of_the_power_and_keeps_rated_speed():
    inputs = steady("plant.power_share=0.4", "settle_s=0", "duration_s=8")
    run = rig.run_case(*inputs, 18, 1, "feedback")
    assert run.power[run.t > 3].mean() == pytest.approx(2e6, rel=0.02)
    assert run.rotor_speed == pytest.approx(run.rated_speed, rel=0.03)


@pytest.mark.study
def test_both_plants_swing_the_tower_alike_after_a_loss_of_grid():
    inputs = steady("operation.grid_loss_s=5", "settle_s=25", "duration_s=25")
    theirs, ours = (plant.run_case(*inputs, 18, 1, "feedback") for plant in (rig, loop))
    print(
        *(f"{run.tower_moment.min():.4g} to {run.tower_moment.max():.4g}" for run in (theirs, ours))
    )
    assert not theirs.power[theirs.t > 5.1].any()
    assert ours.tower_moment.min() == pytest.approx(theirs.tower_moment.min(), rel=0.05)
    assert ours.rotor_speed.max() == pytest.approx(theirs.rotor_speed.max(), rel=0.03)


@pytest.mark.study
def test_a_gust_trips_the_turbine_while_the_daemon_refuses_a_wrong_signal():
    fault = "faults=[{type: wrong_signal, signal: pitch, factor: 57.3, duration_s: 12}]"
    times = "wind.gust.start_s=1", "settle_s=15", "duration_s=17"
    run = rig.run_case(
        *steady("operation.trip_speed_ratio=1.05", fault, *times), 18, 1, "feedforward"
    )
    assert run.tripped_s == pytest.approx(
        run.t[np.argmax(run.rotor_speed > 1.05 * run.rated_speed)]
    )
    assert np.degrees(run.pitch[-1]) == pytest.approx(90)
    assert (run.state[(run.t > 0.1) & (run.t < 11.9)] == STATES.index("offline")).all()


@pytest.mark.study
def test_rosco_starts_the_turbine_from_rest():
    run = rig.run_case(
        *steady("operation.start_s=2", "settle_s=0", "duration_s=70"), 18, 1, "feedback"
    )
    assert (run.rotor_speed[0], np.degrees(run.pitch[0])) == pytest.approx((0, 90), abs=0.01)
    assert run.power[-1] == pytest.approx(5e6, rel=0.02)


@pytest.mark.study
def test_a_finding_is_confirmed_through_the_wrapper_unless_openfast_cannot_run_it():
    scenario, config = steady("settle_s=15", "duration_s=10")
    lie = HarmCase(18, [{"type": "bias", "size": 2, "beams": [0, 1, 2, 3], "start_s": 1}])
    restart = HarmCase(18, [{"type": "controller_restart", "start_s": 1}])
    confirmation = Confirmation.of(scenario, scenario, config)
    with open_runner(None, None, 1) as runner:
        ran, refused = confirmation.run(runner, [lie, restart], [1], lambda done, total: None)
    assert (ran["seeds"], ran["failed"]) == ([1], [])
    assert ran["mean_percent"]["tower_del"] != 0
    assert "controller_restart does not apply" in refused["not_run"]
    summary = {"findings": [{"confirmed": ran, **ran}, {"confirmed": refused, **ran}]}
    summary |= {"seeds": {"judging": [1]}, "limits_percent": LIMITS, "confirmed_with": "OpenFAST"}
    _, rows = harm_tables(summary)["The same with OpenFAST."]
    assert [row[-1] == "not run" for row in rows] == [False, True]
