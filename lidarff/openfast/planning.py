"""From a scenario to the wind box and the simulation of one of its runs."""

import math

import numpy as np

from lidarff.config import Config
from lidarff.config.geometry import Geometry
from lidarff.config.openfast import OpenFast
from lidarff.openfast.bts import TurbSimWind, read_wind
from lidarff.openfast.deck import Deck
from lidarff.openfast.preparing import prepared
from lidarff.openfast.programs import find_library, find_program, release_of
from lidarff.openfast.simulate import Simulation
from lidarff.openfast.start import steady_start
from lidarff.openfast.turbsim import WindRequest, make_wind
from lidarff.sim.scenario import Scenario

GRID_OVER_ROTOR = 1.15  # room for the blades and the tower to bend
GROUND_CLEARANCE_M = 0.1
SHORTEST_BOX_S = 60.0
WIND_FILE = "lidarff_wind.bts"


def wind_request(
    scenario: Scenario, config: Config, deck: Deck, wind_m_s: float, seed: int, points: int
) -> WindRequest:
    """A box as long as the run, which holds the rotor, the tower and every focus of the lidar."""
    assert scenario.openfast is not None
    reach_m = np.abs(Geometry.of(config.lidar).focus_bgi[..., 1:]).max()
    width_m = max(round(2 * GRID_OVER_ROTOR * deck.radius_m), math.ceil(2 * reach_m))
    hub_height_m = round(deck.hub_m[1], 2)
    half_m = min(width_m / 2, hub_height_m - GROUND_CLEARANCE_M)
    bottom_m = hub_height_m - half_m
    # TurbSim spaces the tower's points like the grid's. Where none fits, the grid must reach down.
    if deck.tower_base_m < bottom_m < 1.1 * 2 * half_m / (points - 1):
        bottom_m = GROUND_CLEARANCE_M
    return WindRequest(
        seed=seed,
        mean_m_s=wind_m_s,
        intensity=scenario.wind.sigma_m_s(wind_m_s) / wind_m_s,
        shear_exponent=scenario.wind.shear_exponent,
        hub_height_m=hub_height_m,
        width_m=width_m,
        height_m=round(hub_height_m + half_m - bottom_m, 2),
        points=points,
        time_step_s=scenario.openfast.wind_step_s,
        duration_s=max(scenario.total_s, SHORTEST_BOX_S),
    )


def deck_of(scenario: Scenario) -> Deck:
    spec = scenario.openfast
    assert spec is not None
    return Deck(spec, release_of(find_program("openfast", spec.openfast_program)))


def simulation_of(
    spec: OpenFast, config: Config, deck: Deck, request: WindRequest, duration_s: float
) -> Simulation:
    wind = make_wind(find_program("turbsim", spec.turbsim_program), request)
    start = steady_start(deck, config, request.mean_m_s) if spec.start == "steady" else {}
    values = {"WindType": 3, "FileName_BTS": WIND_FILE}
    return Simulation(
        find_program("openfast", spec.openfast_program),
        spec.wrapper or find_library("liblidarff_discon.so"),
        prepared(deck, duration_s, start, values, {WIND_FILE: wind}),
    )


def wind_of(simulation: Simulation, deck: Deck) -> TurbSimWind:
    (raw,) = (raw for path, raw in simulation.copy.files.items() if path.name == WIND_FILE)
    return read_wind(raw, deck.hub_m)
