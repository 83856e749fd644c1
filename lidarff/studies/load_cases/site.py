"""What the load cases keep of a user's scenario, and the scenario of each of their runs."""

from collections.abc import Iterator, Sequence
from typing import Any

from lidarff.config import Config
from lidarff.config.validate import validate
from lidarff.sim.scenario import Link, Scenario
from lidarff.sim.wind.settings import WindSettings
from lidarff.studies.load_cases.sweep import Keys
from lidarff.studies.tuning.conditions import plant_of

STANDARD_RUN_S = 600.0
SHORTEST_SETTLE_S = 30.0
# The keys of `wind` that describe the site. The table sets the others.
OF_THE_SITE = {
    *("reference_intensity", "turbulence", "turbine_class", "shear_exponent", "upflow_deg"),
    *("eddy_speed_ratio", "eddy_lead_s_per_m", "induction", "travel_m_s", "seed_per_m_s"),
    *("weibull_scale_m_s", "weibull_shape"),
}


def site_of(scenario: Scenario, config: Config) -> Scenario:
    """The scenario's turbine and site, with no event. The faults that it always has stay."""
    given = scenario.wind
    wind = {key: getattr(given, key) for key in given.model_fields_set & OF_THE_SITE}
    wind.setdefault("reference_intensity", config.turbulence.reference_intensity)
    return Scenario(
        version=scenario.version,
        title=scenario.title,
        plant=scenario.plant.model_copy(
            update={"model": scenario.plant.model or plant_of(scenario)}
        ),
        openfast=scenario.openfast,
        operation=scenario.operation.model_copy(update=dict.fromkeys(scenario.operation.events)),
        wind=WindSettings(speeds_m_s=(15.0,), **wind),
        seeds=(1,),
        settle_s=scenario.settle_s,
        duration_s=STANDARD_RUN_S if scenario.has_event else scenario.duration_s,
        channels=scenario.channels,
        link=Link(delay_s=scenario.link.delay_s, lost_share=scenario.link.lost_share),
        faults=tuple(fault for fault in scenario.faults if fault.always),
    )


def remarks_on(scenario: Scenario) -> Iterator[str]:
    """What a user may have expected to count, and does not."""
    own = ("file", "turbsim_input", "intensity", "yaw_error_deg")
    unused = [f"wind.{key}" for key in own if getattr(scenario.wind, key) is not None]
    unused += [f"operation.{key}" for key in scenario.operation.events]
    unused += ["faults, unless they are `always`"] * any(not f.always for f in scenario.faults)
    if unused:
        yield f"The table sets the wind and the events. It replaces {', '.join(unused)}."
    if scenario.settle_s < SHORTEST_SETTLE_S:
        yield f"settle_s is {scenario.settle_s:g}, so the loads may hold the simulation's start."


def scenario_at(
    site: Scenario, wind_m_s: float, keys: Keys, faults: Sequence[Keys], source: str
) -> Scenario:
    """`site` with a trial's `keys`, and with `faults` after its own."""
    document: dict[str, Any] = dict(site) | keys | {"faults": [*faults, *site.faults]}
    for name in ("wind", "plant", "operation"):
        section = getattr(site, name)
        document[name] = {key: getattr(section, key) for key in section.model_fields_set} | keys[
            name
        ]
    document["wind"]["speeds_m_s"] = [wind_m_s]
    return validate(Scenario, document, source)
