"""The wind over the rotor disc."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lidarff.sim.wind.fields import Wind

# The middles of ten rings of equal area, in rotor radii.
EQUAL_AREAS = np.sqrt((np.arange(10) + 0.5) / 10)
SPOKES = 32
HARMONICS = 4
TIMES_AT_ONCE = 40  # so that their points stay in the processor's cache


def disc_harmonics(
    wind: Wind, radius_m: float, t: ArrayLike, rings: NDArray[Any] = EQUAL_AREAS
) -> NDArray[np.complex128]:
    """c[t, n], such that a blade at azimuth ψ feels the axial wind Re Σ c_n exp(inψ).

    The wind is averaged over `rings`, which count alike, so c_0 is the rotor-effective wind speed.
    Azimuth 0 is the top and 90° is +y. Three blades together feel c_0 and c_3.
    """
    times = np.atleast_1d(t)
    radius_r = radius_m * rings
    # Each ring is turned a little further, which spreads the points evenly.
    azimuth_rs = 2 * np.pi / SPOKES * (np.arange(SPOKES) + 0.618 * np.arange(len(rings))[:, None])
    y_p, z_p = ((radius_r[:, None] * f(azimuth_rs)).ravel() for f in (np.sin, np.cos))
    order_n = np.arange(HARMONICS)
    basis_pn = np.exp(-1j * np.outer(azimuth_rs, order_n)) * np.where(order_n, 2, 1) / len(y_p)
    parts = np.split(times, range(TIMES_AT_ONCE, len(times), TIMES_AT_ONCE))
    return np.concatenate([wind.velocity(p[:, None], 0.0, y_p, z_p)[0] @ basis_pn for p in parts])


def rews(wind: Wind, radius_m: float, t: ArrayLike) -> NDArray[Any]:
    """The rotor-effective wind speed: the free axial wind, averaged over the disc."""
    return disc_harmonics(wind, radius_m, t)[:, 0].real
