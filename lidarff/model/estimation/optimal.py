"""Designing the optimal estimator: the weights on recent samples that best predict the REWS.

They solve Gram · w = covariance with the target, with both sides taken from the turbulence model.
Nothing is trained.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from lidarff.config import Config
from lidarff.config.geometry import Geometry
from lidarff.errors import InputError
from lidarff.io.cache import Arrays, cached
from lidarff.model.estimation.optimal_slots import Slots

Array = NDArray[np.float64]

MAX_CHANNELS = 400
LEAD_HORIZON = 1  # the horizon that lies nearest to the lead time
_REVISION = 5
_MAX_UNKNOWNS = 1200
_WINDS_M_S = np.geomspace(3.0, 34.0, 32)
_HORIZONS = 18
_MIN_NOISE_M_S = 0.1


@dataclass(frozen=True)
class Design:
    """Weights by mean wind (u), newest sector (s), target and value in the history (n).

    The history is whole cycles, oldest first; the newest sector lies in its last cycle. The
    targets are first that sector's own gates, predicted from what came before it, and then the
    REWS at each horizon after it. Variances are shares of the variance of u at a point.
    """

    wind_u: Array
    horizon_h: Array
    weights_ustn: NDArray[np.float32]
    error_variance_ust: Array
    rews_variance: Array
    channel_variance: Array

    @property
    def preview_variance_u(self) -> Array:
        """The preview's error variance by mean wind, with no sample lost."""
        return np.asarray(self.error_variance_ust[..., LEAD_HORIZON - _HORIZONS].mean(axis=1))


class Blend:
    """A design at one mean wind. Each sector is blended when it is first needed.

    To blend all at once would take longer than the rest of a step.
    """

    def __init__(self, design: Design, wind: float, gates: int) -> None:
        place = float(np.interp(wind, design.wind_u, np.arange(len(design.wind_u))))
        below = min(int(place), len(design.wind_u) - 2)
        self._neighbours, self._share = design.weights_ustn[below : below + 2], place - below
        less, more = design.error_variance_ust[below : below + 2, :, gates:]
        self.preview_variance: list[list[float]] = (less + self._share * (more - less)).tolist()
        self.wind, self._gates = wind, gates
        self._predictors: dict[int, Array] = {}
        self._previewers: dict[int, Array] = {}
        # Those of the preview at the lead time, as the mean over the sectors.
        self.lead_weights: Array = self._blended(slice(None), gates + LEAD_HORIZON).mean(axis=0)

    def predictors(self, sector: int) -> Array:
        """The weights that give each gate's next speed in `sector`."""
        if sector not in self._predictors:
            self._predictors[sector] = self._blended(sector, slice(self._gates))
        return self._predictors[sector]

    def previewers(self, sector: int) -> Array:
        """The weights that give the preview by horizon, after a slot of `sector`."""
        if sector not in self._previewers:
            self._previewers[sector] = self._blended(sector, slice(self._gates, None))
        return self._previewers[sector]

    def _blended(self, sectors: int | slice, targets: int | slice) -> Array:
        lower, upper = self._neighbours[:, sectors, targets]
        return np.asarray(lower + np.float32(self._share) * (upper - lower), float)


def design(config: Config) -> Design:
    """The design for `config`, from the cache if it is there."""
    lidar = config.lidar
    if (channels := len(lidar.beams) * len(lidar.gates_m)) > MAX_CHANNELS:
        raise InputError(
            f"estimator.type optimal takes at most {MAX_CHANNELS} channels, but {len(lidar.beams)} "
            f"beams with {len(lidar.gates_m)} gates make {channels}. Use fewer, or first_order"
        )
    if diameter_m := config.estimator.target_diameter_m:
        turbine = config.turbine.model_copy(update={"rotor_diameter_m": diameter_m})
        config = config.model_copy(update={"turbine": turbine})
    key = [
        _REVISION,
        lidar.model_dump(mode="json"),
        config.turbulence.model_dump(mode="json"),
        config.turbine.rotor_diameter_m,
        config.estimator.lead_time_s,
    ]
    return Design(**cached("optimal", key, lambda: _compute(config)))


def _compute(config: Config) -> Arrays:
    from lidarff.model.estimation.optimal_covariance import Covariances

    slots, gates = Slots.of(config.lidar), len(config.lidar.gates_m)
    sectors = len(slots.sectors)
    channels = sectors * gates
    model = Covariances(config, slots)

    step = max(0.5, slots.slot_s / 4)
    first = config.estimator.lead_time_s + config.lidar.latency_s + 0.25 - step
    horizon_h = first + step * np.arange(_HORIZONS)
    cycles_u = [_cycles(config, slots, wind) for wind in _WINDS_M_S]
    # Where each signal lies in the frozen wind, at its time in cycle 0. The rotor's time is 0.
    time_s = np.concatenate([[0.0], np.repeat(np.arange(sectors) * slots.slot_s, gates)])
    place_us = model.position_s - _WINDS_M_S[:, None] * time_s

    def distances(signal: int, times: list[Array]) -> list[Array]:
        """By wind: from every signal to `signal` taken that much later."""
        return [
            np.add.outer(place_s[signal] - place_s, -wind * later)
            for place_s, wind, later in zip(place_us, _WINDS_M_S, times, strict=True)
        ]

    lags = [np.arange(1 - n, n, dtype=np.float64) * slots.cycle_s for n in cycles_u]
    between = [model.of(signal, distances(signal, lags)) for signal in range(1, channels + 1)]
    ahead_sh = np.add.outer(np.arange(sectors) * slots.slot_s, horizon_h)
    targets = [np.add.outer(np.arange(n)[::-1] * slots.cycle_s, ahead_sh) for n in cycles_u]
    with_rews = model.of(0, distances(0, targets))
    rews_variance = model.of(0, [np.zeros(channels + 1)])[0][0]

    averaged_c = np.repeat([len(s) for s in slots.sectors], gates)
    noise = max(config.lidar.noise_m_s, _MIN_NOISE_M_S)
    shape = (len(_WINDS_M_S), sectors, gates + _HORIZONS)
    weights = np.zeros((*shape, max(cycles_u) * channels), np.float32)
    variance = np.empty(shape)
    for u, (wind, cycles) in enumerate(zip(_WINDS_M_S, cycles_u, strict=True)):
        gram = _block_toeplitz(np.array([row[u][1:] for row in between]))
        noise_c = (noise / (config.turbulence.intensity * wind)) ** 2 / averaged_c
        noise_c += model.unresolved_s[1:]
        gram[np.diag_indices_from(gram)] += np.tile(noise_c, cycles)
        rews_nsh = with_rews[u][1:].swapaxes(0, 1).reshape(len(gram), sectors, _HORIZONS)
        weights[u, ..., -len(gram) :], variance[u] = _solve(gram, rews_nsh, rews_variance, gates)
    return {
        "wind_u": _WINDS_M_S,
        "horizon_h": horizon_h,
        "weights_ustn": weights,
        "error_variance_ust": variance,
        "rews_variance": np.array(rews_variance),
        "channel_variance": np.array(np.diagonal(gram).mean()),
    }


def _cycles(config: Config, slots: Slots, wind: float) -> int:
    """Enough history to hold the air from the nearest gate to a rotor diameter behind the rotor."""
    nearest = Geometry.of(config.lidar).distance_g.min()
    seconds = max((nearest + config.turbine.rotor_diameter_m) / wind, 20.0)
    most = _MAX_UNKNOWNS // (len(slots.sectors) * len(config.lidar.gates_m))
    return min(math.ceil(seconds / slots.cycle_s) + 1, most)


def _block_toeplitz(covariance_ccl: Array) -> Array:
    """The Gram matrix of a history, from covariances at lags of −(cycles − 1) to cycles − 1."""
    channels, cycles = len(covariance_ccl), (covariance_ccl.shape[-1] + 1) // 2
    lag = np.subtract.outer(np.arange(cycles), np.arange(cycles)) + cycles - 1
    return covariance_ccl[:, :, lag].transpose(2, 0, 3, 1).reshape(cycles * channels, -1)


def _solve(gram: Array, rews_nsh: Array, rews_variance: float, gates: int) -> tuple[Array, Array]:
    """Weights (s, target, n) and error variances (s, target) for every newest sector s.

    Each of them knows a leading part of the same history, so one Cholesky factor serves all.
    """
    from scipy.linalg import solve_triangular

    size, sectors, horizons = rews_nsh.shape
    own_nsg = gram[:, -sectors * gates :].reshape(size, sectors, gates)
    own_variance_sg = gram.diagonal()[-sectors * gates :].reshape(sectors, gates)
    variance_st = np.hstack([own_variance_sg, np.full((sectors, horizons), rews_variance)])
    known_st = size - gates * (
        np.arange(sectors, 0, -1)[:, None] - (np.arange(gates + horizons) >= gates)
    )

    factor = _cholesky(gram)
    sides = np.concatenate([own_nsg, rews_nsh], axis=2).reshape(size, -1)
    explained = solve_triangular(factor, sides, lower=True, check_finite=False)
    explained[np.arange(size)[:, None] >= known_st.ravel()] = 0.0
    weights = solve_triangular(factor, explained, lower=True, trans="T", check_finite=False)
    error_st = variance_st - (explained**2).sum(axis=0).reshape(sectors, -1)
    return weights.T.reshape(sectors, -1, size), np.maximum(error_st, 1e-6)


def _cholesky(gram: Array) -> Array:
    """Where the noise is too small to cover the interpolation's error, assume a little more."""
    for extra_noise in (0.0, 1e-5, 1e-4, 1e-3, 1e-2):
        try:
            return np.asarray(np.linalg.cholesky(gram + extra_noise * np.eye(len(gram))))
        except np.linalg.LinAlgError:
            continue
    raise InputError("cannot design the optimal estimator for this lidar; use first_order")
