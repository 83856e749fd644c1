"""The retune of a feedback, and its translation into ROSCO's input."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lidarff.sim.openfast.run.planning import deck_of
from lidarff.sim.openfast.turbine.description import describe
from lidarff.sim.plant.turbines import TurbineModel, turbine_model
from lidarff.sim.scenario import load_scenario
from lidarff.studies.assessment.rosco import as_lines, rosco_changes
from lidarff.studies.tuning.retune import PI_RANGES, STOCK, feedback_ranges, retuned
from lidarff.studies.tuning.search import LAST_STEP, Range, Trial, best_of, search
from tests.openfast.conftest import installed as installed
from tests.openfast.support import EXAMPLE

TURBINES = "iea15", "nrel5", "nrel5_rosco", "v52"
RETUNE = {
    "proportional_factor": 0.6,
    "middle_proportional": 0.1,
    "high_wind_proportional": 0.2,
    "rated_integral_factor": 0.3,
    "high_wind_integral_factor": 2.0,
    "own_shaving_factor": 0.8,
    "shaving_start": 0.7,
    "shaving_slope_deg": 8.0,
    "smoother_factor": 0.5,
    "min_speed_factor": 1.1,
}


@pytest.mark.parametrize("name", TURBINES)
def test_the_stock_settings_change_nothing(name):
    stock = turbine_model(name)
    assert retuned(stock, STOCK).model_dump() == stock.model_dump()


def test_each_setting_does_what_its_name_says():
    stock = turbine_model("nrel5_rosco")
    new, old = retuned(stock, RETUNE).feedback, stock.feedback
    assert new.gain_schedule.proportional_s[0] == pytest.approx(0.6 * 2.013)
    assert new.gain_schedule.proportional_s[-1] == pytest.approx(0.6 * 0.209 + 0.2 * 2.013)
    assert new.gain_schedule.integral[0] == pytest.approx(0.3 * 0.8164)
    assert new.gain_schedule.integral[-1] == pytest.approx(2 * 0.1859)
    assert new.torque.min_speed_rad_s == pytest.approx(1.1 * old.torque.min_speed_rad_s)
    floor = np.interp([7, 10, 25], new.torque.wind_m_s, new.torque.min_pitch_rad)
    line_deg = 8 * (10 / 12.1 - 0.7)  # its own shaving puts rated wind there
    assert floor == pytest.approx([0, math.radians(line_deg), 0.8 * 0.3265], abs=2e-3)


def test_a_torque_curve_leaves_only_the_pi():
    assert feedback_ranges(turbine_model("nrel5")) == PI_RANGES


@given(st.sampled_from(TURBINES), st.lists(st.floats(0, 1), min_size=9, max_size=9))
def test_any_retune_is_a_valid_turbine_file(name, places):
    stock = turbine_model(name)
    pairs = zip(feedback_ranges(stock).items(), places, strict=False)
    new = retuned(stock, {key: each.value_at(place) for (key, each), place in pairs})
    assert TurbineModel.model_validate(new.model_dump()).feedback == new.feedback


def test_rosco_with_the_changes_is_read_back_as_the_retuned_feedback(installed):
    scenario, _ = load_scenario(EXAMPLE)
    stock = describe(deck_of(scenario))
    changes = rosco_changes(deck_of(scenario), stock, RETUNE)
    sets = [f"openfast.changes.controller.{name}={value}" for name, value in changes.items()]
    found = describe(deck_of(load_scenario(EXAMPLE, sets)[0])).feedback
    wanted = retuned(stock, RETUNE).feedback
    for key in ("proportional_s", "integral"):
        gains = getattr(wanted.gain_schedule, key)
        assert getattr(found.gain_schedule, key) == pytest.approx(gains, rel=1e-4)
    for key in ("min_speed_rad_s", "smoother_pitch_gain"):
        assert getattr(found.torque, key) == pytest.approx(getattr(wanted.torque, key), abs=1e-4)
    floors = [
        np.interp(range(3, 25), f.torque.wind_m_s, f.torque.min_pitch_rad) for f in (found, wanted)
    ]
    assert floors[0] == pytest.approx(floors[1], abs=2e-3)
    assert "0.5  ! SS_VSGain" in as_lines(changes)
    assert rosco_changes(deck_of(scenario), stock, {}) == {}


def test_the_search_ends_at_a_known_optimum_inside_its_limit():
    def judge(settings):
        x, y = settings["x"], settings["y"]
        cost = (x - 2) ** 2 + (y - 2) ** 2
        return Trial(settings, cost, {}, {"sum": 10 * (x + y - 2), "untouched": 0.0})

    ranges = {"x": Range(0, 3), "y": Range(0, 3)}
    trials = search(judge, ranges, {"x": 0.0, "y": 0.5, "kept": 7.0}, 40, lambda *_: None)
    assert len(trials) == 40
    assert (best_of(trials).broken, best_of(trials).binding) == ([], ["sum"])
    assert best_of(trials).settings == pytest.approx({"x": 1, "y": 1, "kept": 7}, abs=3 * LAST_STEP)
