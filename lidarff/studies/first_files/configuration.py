"""A turbine's first configuration."""

import math
from collections.abc import Iterator

from lidarff.config.migration import VERSION
from lidarff.config.sections.lidar import Lidar
from lidarff.config.sections.site import SiteSection
from lidarff.config.sections.turbine import Platform
from lidarff.sim.openfast.deck.controller import Actuator
from lidarff.sim.openfast.deck.loading import Deck
from lidarff.sim.plant.turbines import TurbineModel
from lidarff.studies.first_files.lidar import LidarChoice, lidar_section
from lidarff.studies.first_files.text import line

MAX_RATE_DEG_S = 20.0
GENERIC = "guess: that of a generic controller"


def configuration_text(
    model: TurbineModel, lidar: LidarChoice, table_name: str, deck: Deck | None
) -> str:
    turbine = model.turbine_section()
    source = "guess: scaled from the reference turbines" if model.generic else "from the deck"
    lag_s = round(2 * model.actuator_damping / (math.tau * model.actuator_hz), 2)
    rate_deg_s = min(round(math.degrees(model.feedback.max_pitch_rate_rad_s), 2), MAX_RATE_DEG_S)
    lag = "the pitch actuator's lag" if _is_actuator_known(deck) else "guess: the actuator's lag"
    rate = "ROSCO's limit" if deck and deck.rosco else "guess: the limit of the pitch rate"
    lines = [
        f"version: {VERSION}",
        *lidar_section(lidar, model.radius_m),
        line("  noise_m_s", Lidar.model_fields["noise_m_s"].default, "guess"),
        "turbine:",
        line("  rotor_diameter_m", turbine["rotor_diameter_m"]),
        line("  hub_height_m", turbine["hub_height_m"]),
        line("  air_density_kg_m3", model.air_density_kg_m3, "for which the curve holds"),
        line("  inertia_kg_m2", turbine["inertia_kg_m2"], source),
        line("  performance_table", table_name, source),
        line(
            "  rated_wind_m_s", turbine["rated_wind_m_s"], "from that table; it goes with the curve"
        ),
        "  steady_curve:  # from that table, whose blades do not twist under load",
        *(line(f"    {name}", column) for name, column in turbine["steady_curve"].items()),
        *_controller_lines(model, "from ROSCO" if deck and deck.rosco else GENERIC),
        *(_platform_lines() if deck and deck.floats_freely else ()),
        *_site_lines(),
        "estimator:",
        line("  lead_time_s", lag_s, lag),
        "feedforward:",
        line("  max_rate_deg_s", rate_deg_s, rate),
    ]
    return "\n".join([*lines, ""])


def _platform_lines() -> list[str]:
    typical, guess = Platform(), "guess: typical of a semi-submersible"
    return [
        "  platform:",
        line("    pitch_period_s", typical.pitch_period_s, f"{guess}; a decay test shows yours"),
        line("    lean_deg", typical.lean_deg, f"{guess}; the platform's pitch at rated thrust"),
    ]


def _site_lines() -> list[str]:
    site = SiteSection()
    return [
        "turbulence:",
        line("  model", "kaimal"),
        line("  iec_class", "B", "guess: give your site's class, or its measured intensity"),
        line("  evolution", "typical", "guess: from Simley & Pao 2015; `frozen` flatters a lidar"),
        "site:",
        line("  weibull_scale_m_s", site.weibull_scale_m_s, "guess: IEC class I"),
        line("  weibull_shape", site.weibull_shape, "guess"),
        line("  lidar_availability", site.lidar_availability, "guess"),
    ]


def _controller_lines(model: TurbineModel, source: str) -> Iterator[str]:
    for key, value in model.controller_keys().items():
        if isinstance(value, dict):
            yield f"  {key}:  # {source}"
            yield from (line(f"    {name}", each) for name, each in value.items())
        else:
            yield line(f"  {key}", value)


def _is_actuator_known(deck: Deck | None) -> bool:
    return deck is not None and deck.actuator != Actuator() and deck.actuator.hz > 0
