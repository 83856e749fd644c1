import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import weibull_min

from lidarff.sim.runs.metrics import (
    LABELS,
    change_percent,
    combined,
    equivalent_load,
    life_shares,
    lifetime_weights,
    metrics,
)
from lidarff.sim.series import RunSeries

ONES = dict.fromkeys(LABELS, 1.0)


def test_the_rainflow_example_of_astm_e1049():
    counts = {3: 0.5, 4: 1.5, 6: 0.5, 8: 1.0, 9: 0.5}
    expected = (sum(count * span**4 for span, count in counts.items()) / 8) ** 0.25
    load = np.array([-2, 1, -3, 5, -1, 3, -4, 4, -2])
    assert equivalent_load(load, 8, 4) == pytest.approx(expected)


def test_the_figures_of_a_sine():
    t = np.linspace(0, 600, 12001)
    wave = np.cos(math.tau * 0.25 * t)
    signals = {"rotor_speed": 1 + 0.1 * wave, "pitch": 0.01 * wave, "power": 3e6 + 0 * t}
    signals |= {"tower_moment": 5e6 * wave, "blade_moment": 1e6 * wave}
    signals |= {"max_pitch_rate": 0.05, "channels": {"X": 2 * wave - 1}}
    series = RunSeries(t, rews=t, pitch_ff=t, preview=t, state=t, rated_speed=1.0, **signals)
    assert metrics(series, {"X": 3}) == pytest.approx(
        {
            "rotor_speed_std_rpm": 3 / math.pi / 2**0.5,
            "rotor_speed_max_rpm": 33 / math.pi,
            "overspeed_rpm": 3 / math.pi,
            "tower_del": 10_000 * 0.25 ** (1 / 4),
            "blade_del": 2000 * 0.25 ** (1 / 10),
            "tower_max": 5000,
            "blade_max": 1000,
            "pitch_rate_rms_deg_s": math.degrees(0.005 * math.pi) / 2**0.5,
            "pitch_rate_max_deg_s": math.degrees(0.005 * math.pi),
            "pitch_duty_percent": 20,
            "X.mean": -1,
            "X.std": 2**0.5,
            "X.min": -3,
            "X.max": 1,
            "X.extreme": 3,
            "X.del": 4 * 0.25 ** (1 / 3),
            "pitch_travel_deg": math.degrees(150 * 0.04),
            "energy_kwh": 500,
            "missed_deadlines": 0,
            "trips": 0,
        },
        rel=2e-3,
    )


def test_runs_combine_by_damage_peak_and_mean():
    both = combined([ONES, dict.fromkeys(LABELS, 2.0)], [0.75, 0.25])
    assert both["tower_del"] == pytest.approx((0.75 + 0.25 * 16) ** 0.25)
    assert both["blade_del"] == pytest.approx((0.75 + 0.25 * 1024) ** 0.1)
    assert (both["rotor_speed_max_rpm"], both["energy_kwh"]) == (2, 1.25)


def test_a_channel_combines_by_its_own_exponent_and_keeps_its_extremes():
    runs = [dict.fromkeys(("X.del", "X.min", "X.max", "X.mean"), value) for value in (1.0, 2.0)]
    expected = {"X.del": 4.5 ** (1 / 3), "X.min": 1, "X.max": 2, "X.mean": 1.5}
    assert combined(runs, channels={"X": 3}) == pytest.approx(expected)


def test_lifetime_weights_follow_the_weibull_distribution():
    shares = -np.diff(np.exp(-((np.array([4, 8, 12, 16]) / 10) ** 2)))
    assert lifetime_weights([6, 10, 14], 10, 2) == pytest.approx(shares / shares.sum())


@given(st.sets(st.integers(30, 300), min_size=1), st.floats(3, 20), st.floats(1, 3))
def test_lifetime_weights_are_shares(tenths, scale, shape):
    weights = lifetime_weights([each / 10 for each in sorted(tenths)], scale, shape)
    assert sum(weights) == pytest.approx(1) and min(weights) >= 0


def test_a_change_from_nothing_has_no_percentage():
    idle = ONES | {"pitch_travel_deg": 0.0}
    assert change_percent(idle, idle)["pitch_travel_deg"] == 0
    assert math.isnan(change_percent(idle, ONES)["pitch_travel_deg"])


@pytest.mark.parametrize(
    ("speeds", "spans"),
    [([18], [(17, 19)]), ([4, 5, 6], [(3.5, 6.5)]), ([6, 18], [(4, 8), (16, 20)])],
)
def test_winds_cover_only_the_life_that_is_near_them(speeds, spans):
    weibull = weibull_min(2, scale=10)
    expected = sum(weibull.cdf(high) - weibull.cdf(low) for low, high in spans)
    assert sum(life_shares(speeds, 10, 2)) == pytest.approx(expected)
