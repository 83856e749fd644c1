"""The part of a run that no controller changes: the rotor's wind and the lidar's free scan."""

import math
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lidarff.cache import Arrays, cached
from lidarff.config import Config
from lidarff.config.geometry import Geometry
from lidarff.config.turbulence import Turbulence
from lidarff.sim.lidar.scanner import Scan, scan
from lidarff.sim.plant.turbines import TurbineModel
from lidarff.sim.scenario import Scenario
from lidarff.sim.wind import boxes
from lidarff.sim.wind.disc import EQUAL_AREAS, disc_harmonics
from lidarff.sim.wind.fields import WindField, gust_amplitude, iec_sigma, operating_gust

REVISION = 2
STEP_S = 0.1
BEYOND_END_S = 31.0  # perfect preview looks ahead by up to the longest lead time
SHARED_UP_TO_M_S = 25.0


@dataclass(frozen=True)
class Stimulus:
    """`harmonics` are those of `disc_harmonics` at the times `t`."""

    t: NDArray[np.float64]
    harmonics: NDArray[np.complex128]
    scan: Scan

    def harmonics_at(self, t: NDArray[Any]) -> NDArray[Any]:
        return np.stack([np.interp(t, self.t, each) for each in self.harmonics.T], axis=1)


def stimulus(
    scenario: Scenario, config: Config, turbine: TurbineModel, wind_m_s: float, seed: int
) -> Stimulus:
    """From the cache, if any scenario has had this wind, rotor and lidar before."""
    turbulence = scenario.wind.turbulence or config.turbulence
    t = np.arange(0, scenario.total_s + BEYOND_END_S, STEP_S)
    rings = turbine.rings if scenario.plant.weighting == "blades" else EQUAL_AREAS

    def compute() -> Arrays:
        wind = _wind_field(scenario, config, turbine, wind_m_s, seed)
        harmonics = disc_harmonics(wind, turbine.radius_m, t, rings)
        # The box is longer than the run. This part of it is shifted to the mean that was asked for.
        counted = (t >= scenario.settle_s) & (t <= scenario.total_s)
        calm = disc_harmonics(replace(wind, box=None), turbine.radius_m, t[counted], rings)
        offset = float(np.mean(calm[:, 0] - harmonics[counted, 0]).real)
        harmonics[:, 0] += offset
        wind = replace(wind, offset_m_s=offset / math.cos(wind.yaw_rad))
        samples = scan(config.lidar, wind, scenario.total_s, seed)
        return {"harmonics": harmonics, "t": samples.t, "beam": samples.beam, "los": samples.los}

    key = [
        [REVISION, boxes.REVISION, turbine.radius_m, turbine.hub_height_m, wind_m_s, seed],
        [
            scenario.settle_s,
            scenario.duration_s,
            rings.tolist(),
            config.lidar.model_dump(),
            turbulence.model_dump(),
        ],
        scenario.wind.model_dump(exclude={"speeds_m_s", "induction"}),
    ]
    arrays = cached("stimulus", key, compute)
    return Stimulus(t, arrays["harmonics"], Scan(arrays["t"], arrays["beam"], arrays["los"]))


def _wind_field(
    scenario: Scenario, config: Config, turbine: TurbineModel, wind_m_s: float, seed: int
) -> WindField:
    settings, turbulence = scenario.wind, scenario.wind.turbulence or config.turbulence
    wind = WindField(
        wind_m_s,
        sigma_m_s=settings.sigma_m_s(wind_m_s),
        shear_exponent=settings.shear_exponent,
        hub_height_m=turbine.hub_height_m,
        yaw_rad=math.radians(turbulence.yaw_deg),
        evolution=turbulence.evolution,
        seed=seed,
    )
    if settings.gust is not None:
        sigma = iec_sigma(wind_m_s, settings.reference_intensity)
        standard = gust_amplitude(wind_m_s, sigma, 2 * turbine.radius_m, turbine.hub_height_m)
        start_s = scenario.settle_s + settings.gust.start_s
        amplitude = settings.gust.amplitude_m_s or standard
        wind = replace(wind, gust=partial(operating_gust, start_s=start_s, amplitude_m_s=amplitude))
    if wind.sigma_m_s == 0:
        return wind
    x, y, z = Geometry.of(config.lidar).focus_bgi.reshape(-1, 3).T
    across = y * math.cos(wind.yaw_rad) - x * math.sin(wind.yaw_rad)
    half_width_m = max(turbine.radius_m, np.abs(across).max(), np.abs(z).max())
    length_m = max(wind_m_s, SHARED_UP_TO_M_S) * (scenario.total_s + BEYOND_END_S)
    grid = _grid(turbulence, float(half_width_m), length_m)
    return replace(wind, box=boxes.turbulence_box(turbulence, grid, seed))


def _grid(turbulence: Turbulence, half_width_m: float, length_m: float) -> boxes.Grid:
    """Sixteen cells across the rotor and the beams. Mann's box is periodic, so twice as wide."""
    across_m = half_width_m / 8
    side = 32 if turbulence.model == "mann" else 17
    along_m = min(across_m, 8.0) if turbulence.model == "mann" else 8.0
    points = min(512 * math.ceil(length_m / along_m / 512), 8192)
    return boxes.Grid((points, side, side), (max(along_m, length_m / points), across_m, across_m))
