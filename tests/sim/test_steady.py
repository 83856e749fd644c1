"""The plant at rest, against the reference turbines' published curves."""

import math
from dataclasses import replace

import numpy as np
import pytest

from lidarff import load_config
from lidarff.model.turbine import Turbine
from lidarff.model.turbine.steady import operating_point, rated_wind
from lidarff.sim.plant.assembly import assemble, run_alone
from lidarff.sim.plant.turbines import DATA, turbine_model
from lidarff.sim.scenario import load_scenario
from tests.support import CONFIG

# Wind in m/s, speed in rpm, pitch in degrees and electrical power in kW.
PUBLISHED = {
    # Jonkman et al. 2009, as tabulated by NREL in its FAST toolboxes and in NREL/turbine-models.
    "nrel5": [
        (4, 7.183, 0, 177.67), (5, 7.506, 0, 403.9), (6, 7.942, 0, 737.59), (7, 8.469, 0, 1187.18),
        (8, 9.156, 0, 1771.17), (9, 10.296, 0, 2518.55), (10, 11.431, 0, 3448.38),
        (11, 11.89, 0, 4562.5), (12, 12.1, 3.823, 5000), (13, 12.1, 6.602, 5000),
        (14, 12.1, 8.668, 5000), (16, 12.1, 12.055, 5000), (18, 12.1, 14.92, 5000),
        (20, 12.1, 17.473, 5000), (22, 12.1, 19.941, 5000), (25, 12.1, 23.469, 5000),
    ],
    # IEAWindTask37/IEA-15-240-RWT, performance/performance_ccblade.dat (Apache License 2.0).
    "iea15": [
        (4.0679, 5, 3.6639, 609.95), (5.0064, 5, 2.8757, 1410.4),
        (6.153, 5, 1.3907, 2835.5), (6.9655, 5, 0.0692, 4180.2), (7.9702, 5.6625, 0, 6315.6),
        (9.0273, 6.4135, 0, 9168.7), (10.21, 7.2535, 0, 13195), (11.17, 7.4992, 3.7438, 15000),
        (12.259, 7.4992, 6.7606, 15000), (14.109, 7.4992, 10.172, 15000),
        (16.185, 7.4992, 13.171, 15000), (18.445, 7.4992, 15.977, 15000),
        (20.03, 7.4992, 17.771, 15000), (22.489, 7.4992, 20.357, 15000),
        (25, 7.4992, 22.813, 15000),
    ],
}  # fmt: skip
BELOW_4_M_S = [
    ("nrel5", 3, 6.972, 0, 40.52),
    ("iea15", 3, 5, 3.8603, 39.456),
    ("iea15", 3.5495, 5, 3.8544, 291.55),
]


def settled(name, wind_m_s, start_m_s):
    """Speed, pitch and power after five minutes in closed loop, from another operating point."""
    turbine = turbine_model(name)
    rows = run_alone(*assemble(turbine, 0.1, start_m_s), np.full((3000, 1), wind_m_s + 0j))
    speed, pitch, torque, *_ = rows[-1]
    return speed * 30 / math.pi, math.degrees(pitch), turbine.efficiency * torque * speed / 1e3


@pytest.mark.parametrize("name", PUBLISHED)
def test_the_closed_loop_settles_on_the_published_curve(name):
    wind, rpm, pitch, power = np.array(PUBLISHED[name]).T
    ours = np.array([settled(name, each, each + 0.5) for each in wind.tolist()]).T
    speed_error, power_error = np.abs(ours[0] / rpm - 1).max(), np.abs(ours[2] / power - 1).max()
    pitch_error = np.abs(ours[1] - pitch).max()
    print(f"\n{name}: {speed_error:.1%} speed, {pitch_error:.2f} deg, {power_error:.1%} power")
    assert speed_error < 0.03
    assert pitch_error < 1
    assert power_error < 0.03


@pytest.mark.parametrize(("name", "wind", "rpm", "pitch", "power"), BELOW_4_M_S)
def test_near_cut_in_the_power_is_within_a_thousandth_of_rated(name, wind, rpm, pitch, power):
    """Power is here a small difference of lift and drag, and misses 3 % of itself."""
    ours = settled(name, wind, wind + 0.5)
    print(f"\n{name} at {wind} m/s: {ours[2]:.1f} kW, published {power} kW")
    assert ours[0] == pytest.approx(rpm, rel=0.03)
    assert ours[1] == pytest.approx(pitch, abs=1)
    assert ours[2] == pytest.approx(power, abs=turbine_model(name).rated_power_w / 1e6)


@pytest.mark.parametrize("name", ["iea15", "nrel5", "nrel5_rosco", "v52"])
@pytest.mark.parametrize("wind", [6.0, 10.0, 16.0, 30.0])
def test_the_operating_point_is_where_the_loop_comes_to_rest(name, wind):
    point = assemble(turbine_model(name), 0.1, wind)[1].motion
    rpm, pitch, _ = settled(name, wind, wind - 0.5)
    assert rpm == pytest.approx(point.speed * 30 / math.pi, rel=0.005)
    assert pitch == pytest.approx(math.degrees(point.pitch), abs=0.05)


@pytest.mark.parametrize(
    ("name", "files"),
    [
        ("iea15", ["iea15_pulsed", "iea15_circular"]),
        ("nrel5", ["nrel5_pulsed"]),
        ("nrel5_rosco", ["nrel5_rosco_pulsed"]),
        ("v52", ["two_beam", "four_beam"]),
    ],
)
def test_ready_configurations_hold_the_plants_curve(name, files):
    model = turbine_model(name)
    for file in files:
        ready = Turbine.of(load_config(CONFIG / f"{file}.yaml"))
        rated = rated_wind(model.aerodynamics, model.ratings)
        assert ready.rated_wind_m_s == pytest.approx(rated, abs=0.03)
        assert ready.inertia_kg_m2 == model.inertia_kg_m2
        for wind, pitch in zip(ready.wind_v, ready.pitch_v, strict=True):
            if wind != ready.rated_wind_m_s:
                assert pitch == pytest.approx(assemble(model, 0.1, wind)[1].motion.pitch, abs=0.003)


@pytest.mark.parametrize(("name", "file"), [("iea15", "iea15_pulsed"), ("nrel5", "nrel5_pulsed")])
@pytest.mark.parametrize(("share", "density"), [(0.4, 1.225), (0.7, 1.225), (1, 1.0), (0.8, 1.35)])
def test_the_curve_moves_with_curtailment_and_density_as_the_table_says(name, file, share, density):
    model, ready = turbine_model(name), Turbine.of(load_config(CONFIG / f"{file}.yaml"))
    power = share * model.ratings.shaft_power_w
    ratings = replace(model.ratings, shaft_power_w=power, air_density=density)
    for wind in (13, 15, 18, 24):
        solved = operating_point(model.aerodynamics, ratings, wind, 0.0).pitch_rad
        assert ready.steady_pitch(wind, share, density) == pytest.approx(
            solved, abs=math.radians(0.7)
        )


def test_the_demo_has_the_ready_lidar_and_turbine():
    _, demo = load_scenario(DATA / "demo.yaml")
    ready = load_config(CONFIG / "iea15_pulsed.yaml")
    assert (demo.lidar, demo.turbine) == (ready.lidar, ready.turbine)
