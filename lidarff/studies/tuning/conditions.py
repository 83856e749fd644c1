"""The turbine, the wind and the seeds that a search runs on."""

from collections.abc import Iterable, Iterator
from itertools import count

from lidarff.config import Config
from lidarff.config.load import as_document, parse_config
from lidarff.errors import InputError
from lidarff.sim.plant.turbines import TurbineModel
from lidarff.sim.scenario import Link, Scenario

FIRST_SEED = 1001
_STRUCTURE = ("tower_", "flap_")  # among the keys of `speed_loop`
_NOT_THE_SITES = ("case", "gust", "front", "file", "box", "turbsim_input")


def plant_of(scenario: Scenario) -> TurbineModel:
    if scenario.plant.model is None:
        from lidarff.sim.openfast.run.planning import deck_of
        from lidarff.sim.openfast.turbine.description import describe

        return scenario.plant.model_copy(update={"model": describe(deck_of(scenario))}).turbine()
    return scenario.plant.turbine()


def with_controller(config: Config, model: TurbineModel) -> Config:
    """What the configuration does not say of the rotor and its feedback is taken from the plant."""
    document, section = as_document(config), model.turbine_section()
    rotor = {key: section[key] for key in ("performance_table", "inertia_kg_m2")}
    of_plant, given = rotor | model.controller_keys(), document["turbine"]
    document["turbine"] = of_plant | given
    if loop := given.get("speed_loop"):
        structure = {k: v for k, v in of_plant["speed_loop"].items() if k.startswith(_STRUCTURE)}
        document["turbine"]["speed_loop"] = structure | loop
    return parse_config(document)


def unused_seeds(scenario: Scenario) -> Iterator[int]:
    return (seed for seed in count(FIRST_SEED) if seed not in scenario.seeds)


def in_normal_turbulence(
    scenario: Scenario,
    config: Config,
    model: TurbineModel,
    speeds_m_s: Iterable[float],
    seeds: Iterable[int],
) -> Scenario:
    """The scenario's site on the built-in plant, with no event and no daemon.

    The faults that the lidar always has stay, since they are part of what it is.
    """
    if scenario.plant.path != "demand":
        raise InputError("plant.path must be demand, because the law adds β_FF to the demand")
    wind = dict.fromkeys(_NOT_THE_SITES) | {
        "speeds_m_s": tuple(sorted(set(speeds_m_s))),
        "intensity": scenario.wind.intensity or None,
        "rescale": False,
    }
    if scenario.wind.file or scenario.wind.turbsim_input:  # which had its own turbulence
        wind["reference_intensity"] = config.turbulence.reference_intensity
    return Scenario(
        version=scenario.version,
        plant=scenario.plant.model_copy(update={"model": model}),
        wind=scenario.wind.model_copy(update=wind),
        seeds=tuple(seeds),
        duration_s=scenario.duration_s,
        settle_s=scenario.settle_s,
        link=Link(delay_s=scenario.link.delay_s, lost_share=scenario.link.lost_share),
        faults=tuple(fault for fault in scenario.faults if fault.always),
    )
