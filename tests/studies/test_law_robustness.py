"""A short part of the study of the law with a wrong model or a poor link."""

import re

import pytest

from hil.studies.law_robustness import course_of, scaled, trials, variants
from lidarff.studies.tuning.controllers import STOCK_FEEDBACK


def test_the_law_gains_with_each_error_and_each_error_reaches_it(bench):
    course = course_of("nrel5_rosco", ["duration_s=200", "settle_s=40"], 2).at([14.0])
    rows = {row["trial"]: row for row in trials(bench, course)}
    assert len(rows) == 16
    for name, row in rows.items():
        if name == "no lidar, whole gain":  # which is no default, and may cost energy
            assert re.fullmatch(r"(energy -0\.\d\d at 14 m/s)?", row["limits exceeded"])
        else:
            assert not row["limits exceeded"], name
    assert max(float(row["tower_del"]) for row in rows.values()) < -20
    assert len({tuple(row.values())[1:] for row in rows.values()}) == len(rows)


def test_a_late_command_does_not_shake_a_stiff_tower(bench):
    """At the V52's 0.62 Hz, a delay of 0.2 s would turn a damper into a driver."""
    course = course_of("v52", ["duration_s=100", "settle_s=40"], 1).at([18.0])
    runs = course.turbulent_runs()
    (late,) = variants(course)["0.2 s of delay"](course, runs)
    assert (
        late["tower_del"]
        < 1.02 * bench.compiled(course, STOCK_FEEDBACK, runs)[runs[0]]["tower_del"]
    )


def test_an_error_changes_only_its_own_key():
    config = course_of("nrel5", [], 1).config
    wrong = scaled(config, "turbine.speed_loop.integral", 2.0).turbine.speed_loop
    assert wrong.integral[0] == pytest.approx(2 * 0.783)
    assert wrong.proportional_s == config.turbine.speed_loop.proportional_s
