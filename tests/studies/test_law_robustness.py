"""A short part of the study of the law with a wrong model or a poor link."""

import pytest

from hil.studies.law_robustness import course_of, scaled, trials


def test_the_law_gains_with_each_error_and_each_error_reaches_it(bench):
    course = course_of("nrel5_rosco", ["duration_s=200", "settle_s=40"], 2).at([14.0])
    rows = {row["trial"]: row for row in trials(bench, course)}
    assert len(rows) == 15
    assert {name: row["limits exceeded"] for name, row in rows.items()} == dict.fromkeys(rows, "")
    assert max(float(row["tower_del"]) for row in rows.values()) < -20
    assert len({tuple(row.values())[1:] for row in rows.values()}) == len(rows)


def test_an_error_changes_only_its_own_key():
    config = course_of("nrel5", [], 1).config
    wrong = scaled(config, "turbine.speed_loop.integral", 2.0).turbine.speed_loop
    assert wrong.integral[0] == pytest.approx(2 * 0.783)
    assert wrong.proportional_s == config.turbine.speed_loop.proportional_s
