"""Wind fields: the free stream at any time and place. The origin is the rotor centre."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lidarff.config.turbulence import Evolution
from lidarff.sim.wind.boxes import Box

GUST_DURATION_S = 10.5


class Wind(Protocol):
    def velocity(self, t: ArrayLike, x: ArrayLike, y: ArrayLike, z: ArrayLike) -> NDArray[Any]:
        """u, v and w along the first axis, for arguments that broadcast against each other."""


@dataclass(frozen=True)
class WindField:
    """A sheared mean wind that carries a turbulence box and a gust downwind.

    `sigma_m_s` scales the box. `yaw_rad` turns the whole wind, as atan(v/u). `gust` is the extra
    speed at the rotor plane by time. With `evolution`, the box changes as it travels, in steps of
    `evolution_step_m`, and is itself in the rotor plane.
    """

    mean_m_s: float
    box: Box | None = None
    sigma_m_s: float = 1.0
    shear_exponent: float = 0.0
    hub_height_m: float = 100.0
    yaw_rad: float = 0.0
    gust: Callable[[NDArray[Any]], NDArray[Any]] | None = None
    offset_m_s: float = 0.0
    evolution: Evolution | None = None
    evolution_step_m: float = 10.0
    seed: int = 0

    def velocity(self, t: ArrayLike, x: ArrayLike, y: ArrayLike, z: ArrayLike) -> NDArray[Any]:
        time, along, across, up = (np.asarray(each, float) for each in (t, x, y, z))
        cos, sin = math.cos(self.yaw_rad), math.sin(self.yaw_rad)
        if self.yaw_rad:
            along, across = cos * along + sin * across, cos * across - sin * along
        height = np.maximum(1 + up / self.hub_height_m, 0.01)
        uvw = np.zeros((3, *np.broadcast(time, along, across, up).shape))
        uvw[0] = self.mean_m_s * height**self.shear_exponent + self.offset_m_s
        if self.gust is not None:
            uvw[0] += self.gust(time - along / self.mean_m_s)
        if self.box is not None:
            turbulence = self._turbulence(self.box, time, along, across, up)
            uvw += self.sigma_m_s * np.moveaxis(turbulence, -1, 0)
        if self.yaw_rad:
            uvw[:2] = cos * uvw[0] - sin * uvw[1], sin * uvw[0] + cos * uvw[1]
        return uvw

    def _turbulence(
        self, box: Box, t: NDArray[Any], x: NDArray[Any], y: NDArray[Any], z: NDArray[Any]
    ) -> NDArray[Any]:
        carried = x - self.mean_m_s * t
        if self.evolution is None:
            return box.at(carried, y, z)
        steps = np.rint(-x / self.evolution_step_m).astype(int)
        if not steps.any():
            return box.at(carried, y, z)
        from scipy import fft

        modes = fft.rfft(box.uvw, axis=0)
        carried, y, z, steps = np.broadcast_arrays(carried, y, z, steps)
        values = np.empty((*steps.shape, 3), np.float32)
        for step in np.unique(steps):
            turn = np.exp(1j * self._phases(box, self.evolution, int(step))).astype(np.complex64)
            evolved = fft.irfft(modes * turn[:, None, None, None], len(box.uvw), axis=0)
            here = steps == step
            values[here] = replace(box, uvw=evolved).at(carried[here], y[here], z[here])
        return values

    def _phases(self, box: Box, evolution: Evolution, steps: int) -> NDArray[Any]:
        """How far each wavenumber's phase has wandered, `steps` planes upwind of the rotor.

        The phase is a random walk of variance a √((k/2π)² + b²) per metre. That keeps the spectrum,
        and gives two planes Δx apart the squared coherence exp(−a √((kΔx/2π)² + (bΔx)²)) of Simley
        & Pao 2015.
        """
        cycles_per_m = np.fft.rfftfreq(len(box.uvw), box.spacing_m[0])
        variance = evolution.a * np.hypot(cycles_per_m, evolution.b_per_m) * self.evolution_step_m
        random = np.random.default_rng([self.seed, steps > 0])
        walk = random.standard_normal((abs(steps), len(variance))).sum(axis=0)
        return np.asarray(np.sqrt(variance) * walk)


def iec_sigma(mean_m_s: float, reference_intensity: float) -> float:
    """The normal turbulence model of IEC 61400-1: σ = I_ref (0.75 U + 5.6 m/s)."""
    return reference_intensity * (0.75 * mean_m_s + 5.6)


def gust_amplitude(mean_m_s: float, sigma_m_s: float, diameter_m: float, hub_m: float) -> float:
    """V_gust of IEC 61400-1 for class I: min(1.35 (56 m/s − U), 3.3 σ / (1 + 0.1 D/Λ))."""
    scale_m = 0.7 * min(hub_m, 60.0)
    return min(1.35 * (56.0 - mean_m_s), 3.3 * sigma_m_s / (1 + 0.1 * diameter_m / scale_m))


def operating_gust(t: NDArray[Any], start_s: float, amplitude_m_s: float) -> NDArray[Any]:
    """The extreme operating gust: −0.37 V_gust sin(3πt/T) (1 − cos(2πt/T)), with T = 10.5 s."""
    phase = np.pi * np.clip((t - start_s) / GUST_DURATION_S, 0, 1)
    return np.asarray(-0.37 * amplitude_m_s * np.sin(3 * phase) * (1 - np.cos(2 * phase)))
