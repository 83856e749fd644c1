"""From a scenario to the deck and the simulation of one of its runs."""

from collections.abc import Iterable

from lidarff.config import Config
from lidarff.io.programs import find_library, find_program, release_of
from lidarff.sim.openfast.deck.loading import Deck
from lidarff.sim.openfast.run.inflow import RunWind
from lidarff.sim.openfast.run.preparing import prepared
from lidarff.sim.openfast.run.procedures import Settings
from lidarff.sim.openfast.run.simulate import Simulation
from lidarff.sim.openfast.run.start import steady_start
from lidarff.sim.scenario import Scenario


def deck_of(scenario: Scenario) -> Deck:
    spec = scenario.openfast
    assert spec is not None
    version = release_of(find_program("openfast", spec.openfast_program))
    return Deck(spec, version, own_wind=scenario.wind.file == "deck")


def simulation_of(
    config: Config,
    deck: Deck,
    inflow: RunWind,
    wind_m_s: float,
    duration_s: float,
    channels: Iterable[str] = (),
    procedures: Settings | None = None,
    power_share: float = 1.0,
) -> Simulation:
    spec = deck.spec
    start = steady_start(deck, config, wind_m_s, power_share) if spec.start == "steady" else {}
    return Simulation(
        find_program("openfast", spec.openfast_program),
        spec.wrapper or find_library("liblidarff_discon.so"),
        prepared(deck, duration_s, start, inflow.values, inflow.files, channels, procedures),
    )
