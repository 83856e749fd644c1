"""The limits of β_FF, each against its closed form."""

import math
import random

import pytest

from lidarff.pipeline.envelope import Limits, Situation, bounded, bounded_rate, rates
from lidarff.signals import TurbineSignals

DEG = math.radians(1)
LIMITS = Limits(10 * DEG, 2 * DEG, 0.0, 1.0, 1.04, 1.08, 1.12)


def after(pitch_ff, goal, steady=math.nan, is_refuted=False, doubted=False, rises=0.0, **signals):
    """In degrees. The speed, the pitch and the feedback's demand have just risen by `rises`."""
    planned = signals.pop("planned", True)
    now = TurbineSignals(**{"pitch_feedback": 15 * DEG, "rotor_speed": 1.0} | signals)
    before = TurbineSignals(now.enabled, *(value - rises for value in now[1:]))
    situation = Situation(now, rates(before, now, 0.25), steady * DEG, is_refuted, doubted, planned)
    line, bound = bounded(LIMITS, (pitch_ff * DEG, 0.0), goal * DEG, situation, 1)
    return pytest.approx(sum(line) / DEG), bound or None


def test_size_and_rate():
    assert after(1, 2) == (2, None)
    assert after(1, 9) == (3, "max_rate")
    assert after(-9, -12) == (-10, "max_pitch")


def test_the_sum_stays_above_fine_pitch_and_near_the_pitch_for_the_rotors_wind():
    assert after(-1, -3, pitch_feedback=2 * DEG) == (-2, "min_pitch")
    assert after(-3, -5, steady=14) == (-4, "rotor_wind")
    assert after(-2, -5, steady=14, planned=False) == (-3, "rotor_wind")
    assert after(0, -1, steady=30) == (0, "rotor_wind")


def test_a_positive_command_stays_while_the_pitch_is_far_below_that_for_the_rotors_wind():
    assert after(3, 1, steady=30) == (3, "rotor_wind")
    assert after(3, 1, steady=20) == (2, "rotor_wind")


def test_a_demand_that_rises_in_a_growing_underspeed_is_not_worked_against():
    """That is a stop, of which `enabled` may not tell."""

    def limited(feedback_rate, speed, acceleration):
        turbine = TurbineSignals(True, 15 * DEG, rotor_speed=speed)
        rising = feedback_rate * DEG, 0.0, acceleration
        now = Situation(turbine, rising, math.nan, False, False, True)
        line, bound = bounded(LIMITS, (-DEG, 0.0), -2 * DEG, now, 1)
        return pytest.approx(sum(line) / DEG), bound

    assert limited(1, 0.99, -0.01) == (-1, "shutdown")
    assert limited(0.4, 0.99, -0.01) == (-2, "")
    assert limited(1, 1.01, -0.01) == (-2, "")
    assert limited(1, 0.99, 0.01) == (-2, "")


def test_a_doubted_command_falls_slowly_while_the_rotors_wind_is_not_known():
    assert after(-1, -5, doubted=True, planned=False) == (-1.125, "rotor_wind")
    assert after(-1, -2.5, doubted=True, planned=False, steady=14) == (-2.5, None)
    assert after(-1, 0.5, doubted=True, planned=False) == (0.5, None)
    assert after(-1, -2.5, planned=False) == (-2.5, None)


def test_only_a_plan_may_undo_the_feedbacks_peak_shaving():
    shaving = {"pitch_feedback": 6 * DEG, "min_pitch": 5 * DEG}
    assert after(-1, -2.5, **shaving) == (-2.5, None)
    assert after(-1, -3, **shaving, planned=False) == (-1.75, "min_pitch")


def test_a_positive_command_gives_way_to_half_of_a_kick_unless_it_is_planned():
    assert after(4, 5, rises=1.125 * DEG) == (5, None)
    assert after(4, 5, rises=0.1 * DEG, planned=False) == (5, None)
    assert after(4, 5, rises=1.125 * DEG, planned=False) == (3.5, "kick")
    assert after(4, 5, rises=1.125 * DEG, planned=False, rotor_speed=1.2) == (4, "kick")
    assert after(0.2, 1, rises=1.125 * DEG, planned=False) == (0, "kick")
    assert after(-2, -1, rises=1.125 * DEG, planned=False) == (-1, None)
    by_pitch = {"pitch_feedback": math.nan, "pitch": 19 * DEG}
    assert after(4, 5, rises=1.125 * DEG, planned=False, **by_pitch) == (3.5, "kick")


def test_a_doubted_preview_takes_no_pitch_from_a_rotor_that_is_speeding_up():
    assert after(4, 3, doubted=True, rotor_speed=1.03, rises=0.001) == (3, None)
    assert after(4, 3, doubted=True, rotor_speed=1.05, rises=0.2 * DEG) == (4, "overspeed")
    assert after(4, 3, doubted=True, rotor_speed=1.05, rises=0.5 * DEG) == (3.75, "overspeed")
    assert after(4, 3, doubted=True, rotor_speed=1.05, rises=2 * DEG) == (3, None)
    assert after(4, 3, doubted=True, rotor_speed=1.05, rises=-0.001) == (3, None)
    assert after(-4, -5, doubted=True, rotor_speed=1.05, rises=0.001) == (-4, "overspeed")
    assert after(-4, -5, doubted=True, rotor_speed=1.10, rises=0.001) == (-3.5, "overspeed")


def test_overspeed_gives_a_negative_command_back_and_leaves_a_positive_one_free():
    assert after(-4, -5, rotor_speed=1.07, rises=0.001) == (-5, None)
    assert after(-4, -5, rotor_speed=1.10, rises=0.001) == (-3.5, "overspeed")
    assert after(-4, -5, rotor_speed=1.20, rises=0.001) == (-3, "overspeed")
    assert after(-4, -5, rotor_speed=1.20, rises=-0.001) == (-5, None)
    assert after(4, 3, rotor_speed=1.20, rises=0.001) == (3, None)


def test_no_command_works_against_the_feathering():
    assert after(4, 0, enabled=False, rises=0.001) == (4, "shutdown")
    assert after(-1, -1, enabled=False, rises=0.001) == (0, "shutdown")
    assert after(4, 4, enabled=False) == (4 * math.exp(-0.25 / 5), "disabled")


def test_a_refuted_command_ends_no_sooner_than_the_feedback_can_follow():
    assert after(-8, -9, is_refuted=True) == (-8 + 0.2 * 0.25, "lost_trust")
    assert after(0.5, 9, is_refuted=True) == (0.5 * math.exp(-0.25 / 5), "lost_trust")


def test_whatever_the_signals_the_envelope_adds_no_pitch_of_its_own():
    draw = random.Random(1)

    def value(low, high):
        return draw.choice([math.nan, draw.uniform(low, high), draw.uniform(low, high)])

    def signals():
        others = (value(-1, 1) for _ in range(7))
        return TurbineSignals(draw.random() < 0.7, value(-1, 1), math.nan, value(0, 2), *others)

    for _ in range(2000):
        start, goal = draw.uniform(-10, 10) * DEG, draw.uniform(-1, 1)
        flags = (draw.random() < 0.3 for _ in range(3))
        now = Situation(signals(), rates(signals(), signals(), 0.25), value(0, 1), *flags)
        (_, step), _ = bounded(LIMITS, (start, 0.0), goal, now, 1)
        assert abs(step) <= LIMITS.max_step and abs(start + step) <= LIMITS.max_pitch + 1e-12
        assert min(start, goal, 0.0) - 1e-12 <= start + step <= max(start, goal, 0.0) + 1e-12


@pytest.mark.parametrize(
    ("steady", "speed", "kept"), [(17, 1.0, (-1, 1)), (19, 1.0, (0, 1)), (17, 1.1, (0, 1))]
)
def test_an_integrator_is_not_lowered_below_the_rotors_wind_or_in_overspeed(steady, speed, kept):
    turbine = TurbineSignals(True, 15 * DEG, rotor_speed=speed)
    now = Situation(turbine, (0.0, 0.0, 0.1), steady * DEG, False, False, True)
    assert tuple(bounded_rate(LIMITS, rate, now) for rate in (-1, 1)) == kept
