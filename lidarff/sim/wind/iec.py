"""The wind conditions of IEC 61400-1, section 6.3."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lidarff.sim.wind.fields import Wind

REFERENCE_WIND_M_S = {"I": 50.0, "II": 42.5, "III": 37.5}
DURATION_S = {"EOG": 10.5, "ECD": 10.0, "EDC": 6.0, "EWS": 12.0}
SHEAR_EXPONENT = 0.2
COHERENT_GUST_M_S = 15.0

# From the time since its start, y and z: the added speed, and the change of direction toward +y.
Event = Callable[[NDArray[Any], NDArray[Any], NDArray[Any]], tuple[ArrayLike, ArrayLike]]


@dataclass(frozen=True)
class TransientWind:
    """`wind` with an event that reaches x = 0 at `start_s`, and travels along x."""

    wind: Wind
    event: Event
    start_s: float
    travel_m_s: float

    def velocity(self, t: ArrayLike, x: ArrayLike, y: ArrayLike, z: ArrayLike) -> NDArray[Any]:
        since_s = np.subtract(t, self.start_s) - np.divide(x, self.travel_m_s)
        added, turn = self.event(since_s, np.asarray(y), np.asarray(z))
        u, v, w = self.wind.velocity(t, x, y, z)
        u, cos, sin = u + added, np.cos(turn), np.sin(turn)
        return np.array([cos * u - sin * v, sin * u + cos * v, w])


def normal_sigma(mean_m_s: float, reference_intensity: float) -> float:
    """The normal turbulence model, NTM: σ = I_ref (0.75 U + 5.6 m/s)."""
    return reference_intensity * (0.75 * mean_m_s + 5.6)


def extreme_sigma(mean_m_s: float, reference_intensity: float, reference_m_s: float) -> float:
    """ETM: σ = c I_ref (0.072 (0.2 V_ref / c + 3) (U / c − 4) + 10), with c = 2 m/s."""
    c = 2.0
    growth = 0.072 * (0.2 * reference_m_s / c + 3) * (mean_m_s / c - 4)
    return c * reference_intensity * (growth + 10)


def rotor_over_scale(diameter_m: float, hub_height_m: float) -> float:
    """D/Λ, with the turbulence scale Λ = 0.7 min(hub height, 60 m)."""
    return diameter_m / (0.7 * min(hub_height_m, 60.0))


def gust_amplitude(mean_m_s: float, sigma_m_s: float, size: float, reference_m_s: float) -> float:
    """V_gust = min(1.35 (1.12 V_ref − U), 3.3 σ / (1 + 0.1 D/Λ)), where `size` is D/Λ."""
    return min(1.35 * (1.12 * reference_m_s - mean_m_s), 3.3 * sigma_m_s / (1 + 0.1 * size))


def operating_gust(amplitude_m_s: float) -> Event:
    """EOG: the speed changes by −0.37 V_gust sin(3πt/T) (1 − cos(2πt/T))."""

    def event(t: NDArray[Any], *_: object) -> tuple[ArrayLike, ArrayLike]:
        phase = _phase(t, "EOG")
        return -0.37 * amplitude_m_s * np.sin(3 * phase) * (1 - np.cos(2 * phase)), 0.0

    return event


def coherent_gust(mean_m_s: float, sign: int) -> Event:
    """ECD: as half a cosine, the speed rises by 15 m/s and the wind turns by 720° m/s / U."""
    turn_rad = sign * math.radians(min(720 / mean_m_s, 180))

    def event(t: NDArray[Any], *_: object) -> tuple[ArrayLike, ArrayLike]:
        share = (1 - np.cos(_phase(t, "ECD"))) / 2
        return COHERENT_GUST_M_S * share, turn_rad * share

    return event


def direction_change(mean_m_s: float, sigma_m_s: float, size: float, sign: int) -> Event:
    """EDC: as half a cosine, the wind turns by 4 atan(σ / (U (1 + 0.1 D/Λ)))."""
    turn_rad = sign * min(4 * math.atan(sigma_m_s / (mean_m_s * (1 + 0.1 * size))), math.pi)
    return lambda t, y, z: (0.0, turn_rad * (1 - np.cos(_phase(t, "EDC"))) / 2)


def wind_shear(
    sigma_m_s: float, size: float, diameter_m: float, sign: int, is_vertical: bool
) -> Event:
    """EWS: the speed changes by z/D or y/D times (2.5 m/s + 1.28 σ (D/Λ)^¼) (1 − cos(2πt/T))."""
    slope = sign * (2.5 + 1.28 * sigma_m_s * size**0.25) / diameter_m

    def event(t: NDArray[Any], y: NDArray[Any], z: NDArray[Any]) -> tuple[ArrayLike, ArrayLike]:
        return slope * (z if is_vertical else y) * (1 - np.cos(2 * _phase(t, "EWS"))), 0.0

    return event


def _phase(t: NDArray[Any], case: str) -> NDArray[Any]:
    """πt/T, held before and after the event."""
    return np.asarray(np.pi * np.clip(t / DURATION_S[case], 0, 1))
