"""From runs to an answer, on made-up figures whose answers are known in closed form."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from lidarff import InputError
from lidarff.sim.runs.metrics import PEAKS
from lidarff.studies.assessment.standings import Change, Standings
from lidarff.studies.assessment.worth import Economy, payback, stock_yield
from lidarff.studies.tuning.course import OUTAGE, TURBULENCE, Run
from lidarff.studies.tuning.figures import Figures, at_availability

RUN, GUST = Run(TURBULENCE, 12.0, 1), Run("EOG", 25.0, 1)
PRICES = {"lidar_price": 100_000, "energy_price_per_mwh": 50, "life_year_price": 200_000}


def run(tower=1.0, blade=1.0, energy=1.0, peak=1.0):
    return {"tower_del": tower, "blade_del": blade, "energy_kwh": energy} | dict.fromkeys(
        PEAKS, peak
    )


@given(st.floats(0, 1))
def test_damage_and_energy_follow_the_availability_where_transitions_cost_nothing(share):
    half = run(tower=((1 + 2**4) / 2) ** 0.25, energy=15)
    lidar = {RUN: run(energy=20), RUN._replace(kind=OUTAGE): half}
    mixed = at_availability(lidar, {RUN: run(tower=2, energy=10)}, lambda _: share)[RUN]
    assert mixed["tower_del"] ** 4 == pytest.approx(share + (1 - share) * 2**4)
    assert mixed["energy_kwh"] == pytest.approx(10 + 10 * share)


@pytest.mark.parametrize(
    ("share", "with_outage"), [(1, 0), (0.9, 0.2), (0.5, 1), (0.1, 0.2), (0, 0)]
)
def test_transitions_count_as_often_as_outages_happen(share, with_outage):
    lidar = {RUN: run(), RUN._replace(kind=OUTAGE): run(tower=2)}
    mixed = at_availability(lidar, {RUN: run()}, lambda _: share)[RUN]
    assert mixed["tower_del"] ** 4 == pytest.approx(1 + 15 * with_outage)


@pytest.mark.parametrize(("share", "peak"), [(1, 3), (0.99, 5), (0, 5)])
def test_a_gust_may_find_the_lidar_out(share, peak):
    lidar, alone = {RUN: run(), GUST: run(peak=3)}, {RUN: run(), GUST: run(peak=5)}
    figures = Figures(at_availability(lidar, alone, lambda _: share), {12.0: 1.0})
    assert figures.lifetime["tower_max"] == peak


def test_the_lidar_meets_the_rival_that_is_better_in_each_figure():
    runs = {
        "stock": [run(), run()],
        "retuned": [run(0.8, 0.9, 1.0), run(0.8, 0.9, 1.0)],
        "no_lidar": [run(0.9, 0.5, 1.25), run(0.9, 0.5, 1.25)],
        "feedforward": [run(0.6, 0.6, 0.9), run(0.6, 0.6, 1.1)],
    }
    figures = {
        case: Figures({RUN._replace(seed=n): each for n, each in enumerate(both)}, {12.0: 1.0})
        for case, both in runs.items()
    }
    found = Standings(figures).as_json()
    lidar = [found["lidar_percent"][name] for name in ("tower_del", "blade_del", "energy_kwh")]
    assert lidar == pytest.approx([-25, 20, -20])
    # Student's t for one degree of freedom is 12.706, and the standard error is 10 points.
    interval = found["interval_percent"]["feedforward"]["energy_kwh"]
    assert interval == pytest.approx([-127.06, 127.06], abs=0.01)


def answer(tower, blade, energy, width=0.0, **economy):
    economy = Economy(**economy)
    without = stock_yield(1000, 1.0, economy)  # 8766 MWh a year
    percents = {"tower_del": tower, "blade_del": blade, "energy_kwh": energy}
    changes = {name: Change(each, each - width, each + width) for name, each in percents.items()}
    return without.changed(changes), payback(without, without.changed(changes), economy)


def test_life_is_the_inverse_of_damage_and_the_shorter_life_earns():
    gives, found = answer(-10, -10, 1, **PRICES)
    assert gives.tower_years.value == pytest.approx(20 / 0.9**4)
    assert gives.blade_years.value == pytest.approx(20 / 0.9**10)
    income = (20 / 0.9**4 - 20) * 200_000 / 20 + 87.66 * 50
    assert found["years"]["value"] == pytest.approx(100_000 / income)
    assert found["verdict"] == "pays"


def test_life_beyond_the_longest_earns_nothing():
    _, found = answer(-50, -50, 0, **PRICES, longest_years=25)
    assert found["income_a_year"]["value"] == pytest.approx(5 * 200_000 / 20)


@pytest.mark.parametrize(
    ("changes", "economy", "verdict"),
    [
        ((-10, 1, 0), PRICES, "does_not_pay"),
        ((-10, -10, 0), PRICES | {"upkeep_per_year": 200_000}, "does_not_pay"),
        ((-3, -3, 0, 5), PRICES, "in_doubt"),
        ((-10, -10, 0, math.nan), PRICES, "in_doubt"),
        ((-3, -3, 0, 5), {}, "no_gain"),
        ((-10, 0, 0, 5), {}, "needs_prices"),
    ],
)
def test_the_verdict_says_when_a_lidar_does_not_pay(changes, economy, verdict):
    assert answer(*changes, **economy)[1]["verdict"] == verdict


def test_a_payback_needs_all_three_prices():
    with pytest.raises(InputError, match="give 0 for one"):
        Economy(lidar_price=1)
