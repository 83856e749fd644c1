"""The rotor speed and pitch at which a run starts, so that its results hold no start-up."""

import math

import numpy as np

from lidarff.config import Config
from lidarff.openfast.deck import Deck

RPM = 30 / math.pi


def steady_start(deck: Deck, config: Config, wind_m_s: float) -> dict[str, object]:
    """ElastoDyn's initial conditions in a steady wind."""
    curve = config.turbine.steady_curve
    pitch_deg = round(float(np.interp(wind_m_s, curve.wind_m_s, curve.pitch_deg)))
    start: dict[str, object] = {f"BlPitch({blade})": float(pitch_deg) for blade in (1, 2, 3)}
    if math.isfinite(speed := deck.rated_speed_rad_s):
        start["RotSpeed"] = round(speed * RPM, 2)
    return start
