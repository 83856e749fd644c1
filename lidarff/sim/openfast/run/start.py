"""The rotor speed and pitch at which a run starts, so that its results hold no start-up."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from lidarff.config import Config
from lidarff.errors import InputError
from lidarff.model.turbine import Turbine
from lidarff.model.turbine.steady import operating_point, rated_wind
from lidarff.sim.openfast.deck.loading import Deck
from lidarff.sim.openfast.turbine.rosco import rosco_ratings, rosco_rotor
from lidarff.sim.runs.metrics import RPM

SWING_S = 30.0  # the tower and the blades start unbent, and have mostly come to rest by then
SPEED_TOLERANCE = 0.1


def steady_start(
    deck: Deck, config: Config, wind_m_s: float, power_share: float = 1.0
) -> dict[str, object]:
    """ElastoDyn's initial conditions, rounded so that they seldom outdate a stored run."""
    speed_rad_s, pitch_rad = _steady_point(deck, config, wind_m_s, power_share)
    pitch_deg = round(4 * math.degrees(pitch_rad)) / 4
    start: dict[str, object] = {f"BlPitch({blade})": pitch_deg for blade in (1, 2, 3)}
    if math.isfinite(speed_rad_s):
        start["RotSpeed"] = round(speed_rad_s * RPM, 2)
    return start


def start_warnings(deck: Deck, config: Config, wind_m_s: float, settle_s: float) -> Iterator[str]:
    """Why the results at this wind may still hold the start."""
    steady_rpm = _steady_point(deck, config, wind_m_s)[0] * RPM
    own_rpm = deck.modules["ElastoDyn"].number("RotSpeed")
    is_own = deck.spec.start == "deck" or deck.is_changed("ElastoDyn", "RotSpeed")
    if math.isnan(steady_rpm):
        yield f"the deck states no rated speed, so runs start at its RotSpeed of {own_rpm:g} rpm"
    elif is_own and abs(own_rpm / steady_rpm - 1) > SPEED_TOLERANCE:
        yield (
            f"runs start at {own_rpm:g} rpm, but {steady_rpm:.3g} rpm is steady at {wind_m_s:g} "
            "m/s. Unless settle_s is long, the results hold that start-up"
        )
    if deck.spec.start == "steady" and settle_s < SWING_S:
        yield (
            f"settle_s is {settle_s:g}, so the loads hold the tower's and the blades' first swing. "
            f"Allow {SWING_S:g} s or more"
        )


def _steady_point(
    deck: Deck, config: Config, wind_m_s: float, power_share: float = 1.0
) -> tuple[float, float]:
    """From ROSCO's input where there is one, so that all configurations share a baseline."""
    with suppress(InputError):  # ROSCO may run without a table, or without some of its ratings
        if (rosco := deck.rosco) is not None:
            rotor = rosco_rotor(rosco)
            ratings = rosco_ratings(rosco, rotor, deck.drivetrain, deck.air_density_kg_m3)
            ratings = replace(ratings, shaft_power_w=power_share * ratings.shaft_power_w)
            point = operating_point(rotor, ratings, wind_m_s, rated_wind(rotor, ratings))
            return point.speed_rad_s, point.pitch_rad
    turbine = Turbine.of(config)
    share = min(wind_m_s / turbine.rated_wind_m_s, 1.0)
    return share * deck.rated_speed_rad_s, turbine.steady_pitch(wind_m_s)
