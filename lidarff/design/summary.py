"""All that the coherence model says of one configuration."""

import math
from dataclasses import dataclass

import numpy as np

from lidarff.cache import Arrays, cached
from lidarff.config import Config
from lidarff.design.preview import cut_out_m_s, lack_of_preview, margins_s
from lidarff.physics.quadrature import Floats
from lidarff.precompute.model import model_in_use, model_key, no_k_half

POINTS_PER_DECADE = 25


@dataclass(frozen=True)
class Summary:
    """Spectra are two-sided, in m³/s², at the configuration's intensity and design wind.

    A wavenumber that the model does not have is NaN, and `refusal` says why there is no k_half.
    """

    config: Config
    k_rad_m: Floats
    rotor: Floats
    lidar: Floats
    cross: Floats
    k_half_rad_m: float
    k_3db_rad_m: float
    error_variance_m2_s2: float
    rews_variance_m2_s2: float
    level: float
    gates: list[int]
    refusal: str

    @property
    def transfer(self) -> Floats:
        return self.cross / self.lidar

    @property
    def coherence(self) -> Floats:
        return self.transfer * self.cross / self.rotor

    @property
    def smallest_eddy_m(self) -> float:
        return 2 * math.pi / self.k_half_rad_m

    @property
    def cutoff_rad_m(self) -> float:
        """The cutoff that the pipeline takes."""
        choice = self.config.estimator.cutoff_wavenumber_rad_m
        if not isinstance(choice, str):
            return choice
        return self.k_3db_rad_m if choice == "k_3db" else self.k_half_rad_m

    @property
    def margins_s(self) -> list[float]:
        """Each gate's time to spare at the top of the operating range."""
        return margins_s(self.config, cut_out_m_s(self.config), self.cutoff_rad_m)

    @property
    def lack_of_preview(self) -> str | None:
        if math.isnan(self.cutoff_rad_m):
            return None
        return lack_of_preview(self.config, cut_out_m_s(self.config), self.cutoff_rad_m)


def summarise(config: Config) -> Summary:
    """Evaluate the model, or read it from the cache."""
    found = cached("coherence", model_key(config), lambda: _evaluate(config))
    k, rotor, lidar, cross = found["curves"]
    k_half, k_3db, error, rews, level = found["figures"].tolist()
    gates, refusal = found["gates"].tolist(), str(found["refusal"])
    return Summary(
        config, k, rotor, lidar, cross, k_half, k_3db, error, rews, level, gates, refusal
    )


def _evaluate(config: Config) -> Arrays:
    model, gates = model_in_use(config)
    k_half, level = model.k_half(), model.level
    middle = round(math.log10(k_half or 1 / config.turbine.radius_m))
    low, high = min(middle - 1, -3), max(middle + 1, 0)
    k = np.logspace(low, high, POINTS_PER_DECADE * (high - low) + 1)
    spectra = model.spectra(k)
    curves = level * np.array([spectra.rotor, spectra.lidar, np.abs(spectra.cross)])
    variances = level * model.error_variance(), level * model.rotor_variance()
    return {
        "curves": np.vstack([k, curves]),
        "figures": np.array([k_half, model.k_3db(), *variances, level], float),
        "gates": np.array(gates),
        "refusal": np.array("" if k_half else no_k_half(config, model)),
    }
