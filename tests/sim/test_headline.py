"""What the ready scenarios buy, with every setting at its default."""

import pytest

import lidarff
from tests.sim.support import FOR_SPEED, HIL

LIDAR_ONLY = "perfect_preview=false", "no_lidar=false"
GUST = "nrel5_gust", "wind.speeds_m_s=[18]", "seeds=[1]", "duration_s=30"
IDEAL = "turbulence.evolution=frozen", "lidar.noise_m_s=0"


def run(name, *overrides):
    summary = lidarff.simulate(HIL / f"{name}.yaml", [*LIDAR_ONLY, *overrides]).summary
    return summary, summary["judged_percent"]["feedforward"]


def test_the_operating_gust_loads_the_turbine_less():
    summary, change = run(*GUST)
    assert summary["verdict"] == "hold"
    assert change["overspeed_rpm"] < -15 and max(change["tower_max"], change["blade_max"]) < -10


def test_the_setting_for_speed_cuts_the_gusts_overspeed_further():
    summary, change = run(*GUST, FOR_SPEED)
    assert change["overspeed_rpm"] < -25 and summary["verdict"] == "hold"


@pytest.mark.study
@pytest.mark.parametrize(
    ("name", "overrides", "most_percent"),
    [
        ("iea15_pulsed_18", [], {"rotor_speed_std_rpm": -30, "tower_del": -9, "tower_max": -5}),
        ("nrel5_pulsed_18", [], {"rotor_speed_max_rpm": 0, "tower_del": -10, "tower_max": -8}),
        ("nrel5_pulsed_18", [FOR_SPEED], {"rotor_speed_std_rpm": -27, "tower_del": -10}),
        ("iea15_rated", ["wind.speeds_m_s=[12]"], {"tower_del": -26, "pitch_travel_deg": -42}),
    ],
)
def test_in_realistic_wind(name, overrides, most_percent):
    summary, change = run(name, *overrides)
    conditions = summary["conditions"]
    assert conditions["evolving"] and conditions["lidar_noise_m_s"] and conditions["blockage"]
    assert conditions["law"] != "static" and summary["verdict"] == "hold"
    assert {key: change[key] for key, most in most_percent.items() if change[key] > most} == {}


@pytest.mark.study
@pytest.mark.parametrize(
    ("lidar", "least_percent"),
    [
        ("pulsed", 55),
        pytest.param(
            "circular", 65, marks=pytest.mark.xfail(reason="it reaches about 64 %", strict=True)
        ),
    ],
)
def test_in_the_papers_frozen_wind_and_with_their_law(lidar, least_percent):
    summary, change = run(f"iea15_{lidar}_18", *IDEAL, "feedforward.law=static")
    assert summary["verdict"] == "hold"
    assert change["rotor_speed_std_rpm"] <= -least_percent and change["tower_del"] < 0
