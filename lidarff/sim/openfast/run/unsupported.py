"""What a scenario can ask of the built-in plant, but not of OpenFAST."""

import sys
from collections.abc import Iterator

from lidarff.config import Config
from lidarff.sim.plant.settings import PlantSettings
from lidarff.sim.scenario import Scenario


def unsupported(scenario: Scenario, config: Config) -> Iterator[str]:
    spec, plant = scenario.openfast, scenario.plant
    assert spec is not None
    if sys.platform == "win32":
        yield "the OpenFAST rig is not available on Windows. Use WSL, or see docs/cosim.md"
    reasons = {
        "coupling: realtime": (scenario.coupling == "realtime", "it runs in lockstep"),
        "plant.path": (plant.path != "demand", "the wrapper adds to the demand"),
        "plant.step_s": (_differs(plant, "step_s"), "use openfast.changes.main.DT"),
        "plant.actuator_hz": (plant.actuator_hz not in (None, 1), "use openfast.actuator_hz"),
        "plant.air_density_kg_m3": (
            _differs(plant, "air_density_kg_m3"),
            "change the deck's AirDens",
        ),
        "the fault controller_restart": (
            any(fault.type == "controller_restart" for fault in scenario.faults),
            "a DISCON controller cannot restart within a run",
        ),
    }
    for key, (is_given, reason) in reasons.items():
        if is_given:
            yield f"{key} does not apply with OpenFAST as the plant: {reason}"
    if spec.wrapper is not None and not spec.wrapper.is_file():
        yield f"openfast.wrapper: {spec.wrapper} does not exist; build it from bindings/"


def _differs(plant: PlantSettings, key: str) -> bool:
    return bool(getattr(plant, key) != PlantSettings.model_fields[key].default)
