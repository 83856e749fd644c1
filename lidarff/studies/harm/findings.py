"""A finding as the file of a scenario."""

from pathlib import Path

import yaml

from lidarff.io.atomic import write_file
from lidarff.sim.scenario import Scenario

HEADING = "From lidarff search"
CONFIG_FILE, TURBINE_FILE = "config.yaml", "turbine.yaml"  # in the folder above the findings
_SET_BY_SITE = {"reference_intensity", "shear_exponent", "weibull_scale_m_s", "weibull_shape"}


def save_finding(scenario: Scenario, title: str, path: Path) -> None:
    """It runs on the built-in plant, with the wind and the seeds on which it was judged."""
    given = scenario.model_dump(mode="json", exclude_defaults=True)
    given["wind"] |= scenario.wind.model_dump(mode="json", include=_SET_BY_SITE)
    if scenario.wind.turbulence is not None:  # its defaults depend on which keys are given
        given["wind"]["turbulence"] = scenario.wind.turbulence.model_dump(
            mode="json", exclude_unset=True, exclude_none=True
        )
    if not isinstance(scenario.plant.model, str):
        given["plant"]["model"] = f"../{TURBINE_FILE}"
    head = {"version": scenario.version, "title": title, "config": f"../{CONFIG_FILE}"}
    text = yaml.safe_dump(head | given, sort_keys=False, default_flow_style=None, width=100)
    write_file(path, f"# {HEADING}. Run it with `lidarff hil`.\n{text}")
