"""The rotor checks the lidar: how well, how early and how large the preview was."""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from lidarff.config import Config
from lidarff.model.turbine import Turbine
from lidarff.pipeline.blocks import TICK_S, between, clip, low_pass, ramp
from lidarff.pipeline.measurement.rotor_wind import LONGEST_REPORT_GAP_S, wind_and_thrust
from lidarff.pipeline.measurement.travel import GUST_WINDOW_S, Track
from lidarff.signals import Preview, TurbineSignals

CHECK_TICKS = 2
_STEP_S = CHECK_TICKS * TICK_S
_LONGEST_BRIDGED_S = 20.0  # the mean wind outlasts a shorter gap, so the filters are kept
_LEAST_WIND_SHARE = 0.6  # of rated wind; below it, the figures would be too uncertain
_SMOOTHING_S = 1.5  # against the blades' ripple
_OFFSET_S, _USUAL_S, _VARIANCE_S, _PRIOR_S = 30.0, 60.0, 300.0, 30.0
# The variance counts as at least (a + b · wind)², so that small errors are no evidence.
_LEAST_STD_M_S, _LEAST_INTENSITY = 0.6, 0.04
_GUST_SHARE = 0.15  # of a gust's square, which is added to the variance
_LARGEST_OFFSET = 0.15  # of the wind, which the rotor's table or the induction may explain
_HEALTHY_ERROR = 0.5  # of the variance. Unrelated wind gives about 2, and a good preview 0.15.
_CUSUM_RANGE_S, _CEILING_S = (12.0, 9.0), 14.0  # the trust is lost in that range
_LULL, _GUST = 0.935, 1.2  # of the rotor's wind
DOUBTED_S = 1.0  # a good preview seldom takes the sum above this
# Unrelated wind is near the rotor's by chance now and then. So a refuted preview's changes need
# a correlation with the rotor's over this time. Here is that, and the error allowed without it.
_RELATED_S, _ONCE_RIGHT, _NEVER_RIGHT = 35.0, (0.7, 0.3), (0.95, 0.0)
_SETTLING_S, _CALM_VARIANCE = 60.0, 0.05  # the figures need this time, and this much in (m/s)²
_FORGIVEN_AFTER_S = 1800.0
_CORRELATED_S, _FIGURES_EVERY_S, _LAGS = 300.0, 10.0, 12
_LEAST_AGREEMENT = 0.6  # at the best delay; below it, the delay and the gain mean nothing
_TRIM_TIME_S, _MAX_TRIM_S, _TRIM_REACH_S = 600.0, 3.0, 1.0


class RotorFigures(NamedTuple):
    agreement: float = math.nan  # the correlation of the preview with the rotor's wind
    delay: float = math.nan  # how late the preview is
    gain: float = math.nan  # how large it is, over the size that would fit best


class RotorCheck:
    def __init__(self, config: Config, turbine: Turbine) -> None:
        self._turbine, self._diameter = turbine, config.turbine.rotor_diameter_m
        self._lead_s = config.estimator.lead_time_s + TICK_S
        self._trims = config.estimator.auto_trim
        self.previews = deque[float](maxlen=math.ceil(self._lead_s / _STEP_S) + 2)
        self.reported_at, self.signals = -math.inf, TurbineSignals()
        self.pair = (math.nan, math.nan)  # the rotor's wind, and the preview for its time
        self.felt = deque[tuple[float, float]](maxlen=round(GUST_WINDOW_S / _STEP_S))  # by time
        # For the rotor's wind and the preview: a quick and a slow filter. Last, their count.
        self.filters: tuple[float, ...] = ()
        self.passed = deque[float](maxlen=2 * round(_CORRELATED_S / _STEP_S))  # their outputs
        self.smoothed = self.usual = math.nan  # the rotor's wind
        self.error = self.offset = self.variance = self.cusum_s = self.seen_s = 0.0
        self.trim, self.trust, self.figures = config.estimator.timing_trim_s, 1.0, RotorFigures()
        self.has_agreed = False

    def track(self, now: float) -> Track:
        time_t, wind_t = np.array(self.felt).reshape(-1, 2).T
        return Track(0.0, now - time_t, wind_t)

    def refutes(self, now: float, wind: float, mean_wind: float) -> bool:
        """Whether the rotor still feels the mean wind, to a factor of 2, and not this new wind."""
        time, felt = self.felt[0] if self.felt else (-math.inf, wind)
        fits_mean, fits_wind = (felt / 2 < each < 2 * felt for each in (mean_wind, wind))
        return now - time < _LONGEST_BRIDGED_S and fits_mean and not fits_wind

    def credible(self) -> tuple[float, float]:
        """The least and the most wind that can be about to arrive. NaN if the rotor feels none."""
        offset = self.offset if self.pair[0] > 0.0 else math.nan
        felt, usual = self.smoothed - offset, self.usual - offset
        return _LULL * min(felt, usual), max(_GUST * felt, usual)

    def pause(self) -> None:
        """A lidar that starts anew is judged anew, but a refuted one must first prove right."""
        self.previews.clear()
        self.pair, self.error = (math.nan, math.nan), 0.0
        if self.trust == 0.0 or self.seen_s < _SETTLING_S:
            self.filters, self.offset = (), 0.0
            self.cusum_s = min(self.cusum_s, _CUSUM_RANGE_S[0])

    def on_tick(
        self, now: float, preview: Preview, turbine: TurbineSignals, reported_at: float
    ) -> None:
        """Call it once in `CHECK_TICKS`, with the signals that were last reported."""
        self.previews.appendleft(preview.wind[0])
        is_short_gap = LONGEST_REPORT_GAP_S < now - self.reported_at < _LONGEST_BRIDGED_S
        if reported_at != self.reported_at:  # a slow controller's last pair holds
            age_s = now - (reported_at + self.reported_at) / 2
            promised = between(self.previews, min(self._lead_s + age_s, 1e3) / _STEP_S)
            self.pair = self.feel(turbine, reported_at), promised
        if math.isnan(self.pair[0]) or now - reported_at > LONGEST_REPORT_GAP_S:
            self.filters = self.filters if is_short_gap else ()
            if math.isnan(turbine.rotor_speed + turbine.shaft_torque + turbine.pitch):
                self._add(-_STEP_S * _CEILING_S / _FORGIVEN_AFTER_S)  # the signals have ended
                self.figures = RotorFigures()
        else:
            self.seen_s += _STEP_S
            self._judge(*self.pair)
            self._measure(preview)

    def feel(self, turbine: TurbineSignals, reported_at: float) -> float:
        """The wind midway between the last two reports."""
        seconds = reported_at - self.reported_at
        wind, _ = wind_and_thrust(self._turbine, self.signals, turbine, seconds)
        self.reported_at, self.signals = reported_at, turbine
        if not turbine.shaft_torque > 0.0:
            return math.nan
        wind += 0.0 if math.isnan(turbine.nacelle_velocity) else turbine.nacelle_velocity
        if wind > 0.0:
            self.felt.appendleft((reported_at - _STEP_S / 2, wind))
        return wind

    def _judge(self, felt: float, promised: float) -> None:
        """A cumulative sum of the preview's squared error, over the wind's own variance.

        So a large error refutes the preview at once, and a small one only if it lasts.
        """
        if math.isnan(self.usual):
            self.smoothed = self.usual = felt
        quick, slow = _STEP_S / (_STEP_S + _SMOOTHING_S), _STEP_S / min(self.seen_s, _OFFSET_S)
        self.smoothed = low_pass(self.smoothed, felt, quick)
        self.usual = low_pass(self.usual, self.smoothed, _STEP_S / _USUAL_S)
        gust = (self.smoothed - self.usual) ** 2
        memory_s = min(self.seen_s + _PRIOR_S, _VARIANCE_S)
        self.variance = low_pass(self.variance, gust, _STEP_S / memory_s)
        wind = max(self.usual, self._turbine.rated_wind_m_s)
        self.error = low_pass(self.error, felt - promised, quick)
        largest = _LARGEST_OFFSET * wind
        self.offset = clip(low_pass(self.offset, self.error, slow), -largest, largest)
        error = min(self.error**2, (self.error - self.offset) ** 2)
        least = (_LEAST_STD_M_S + _LEAST_INTENSITY * wind) ** 2
        scale = max(self.variance, least) + _GUST_SHARE * gust
        self._add((error / scale - self._allowed_error()) * _STEP_S)

    def _allowed_error(self) -> float:
        if self.trust > 0.0 or not self.filters:
            return _HEALTHY_ERROR
        a_t, b_t = np.reshape(self.passed, (-1, 2))[-round(_RELATED_S / _STEP_S) :].T
        related, sure_error = _ONCE_RIGHT if self.has_agreed else _NEVER_RIGHT
        is_related = a_t @ b_t >= related * math.sqrt((a_t @ a_t) * (b_t @ b_t))
        return _HEALTHY_ERROR if is_related else sure_error

    def _measure(self, preview: Preview) -> None:
        if preview.mean_wind < _LEAST_WIND_SHARE * self._turbine.rated_wind_m_s:
            self.filters = ()
            return
        self.passed.extend(self._band_pass(*self.pair, 4.0 + self._diameter / preview.mean_wind))
        if self.seen_s % _FIGURES_EVERY_S == 0:
            is_settled = len(self.passed) >= 2 * _SETTLING_S / _STEP_S
            self.figures = correlate(self.passed) if is_settled else RotorFigures()
            self.has_agreed |= self.figures.agreement >= _LEAST_AGREEMENT
        # No trim can make a preview earlier for which the lidar leaves no time.
        delay = self.figures.delay
        if self._trims and (delay < 0.0 or (delay > 0.0 and preview.reach_s > _TRIM_REACH_S)):
            self.trim = clip(self.trim + delay * _STEP_S / _TRIM_TIME_S, -_MAX_TRIM_S, _MAX_TRIM_S)

    def _add(self, seconds: float) -> None:
        self.cusum_s = clip(self.cusum_s + seconds, 0.0, _CEILING_S)
        self.trust = ramp(self.cusum_s, *_CUSUM_RANGE_S)

    def _band_pass(self, felt: float, promised: float, eddy_s: float) -> tuple[float, float]:
        """Keep the eddies that feedforward acts on: neither the mean, nor the blades' ripple."""
        a, a_slow, b, b_slow, pairs = self.filters or (felt, felt, promised, promised, 0.0)
        # The slow filters begin as plain means, or the first pair's error would stay as an offset.
        quick, slow = _STEP_S / (_STEP_S + eddy_s / 8), max(_STEP_S / (2 * eddy_s), 1 / (pairs + 1))
        a, b = low_pass(a, felt, quick), low_pass(b, promised, quick)
        a_slow, b_slow = low_pass(a_slow, a, slow), low_pass(b_slow, b, slow)
        self.filters = a, a_slow, b, b_slow, pairs + 1
        return a - a_slow, b - b_slow


def correlate(pairs: deque[float]) -> RotorFigures:
    """Each delay is scaled by the power of its own pairs, or the peak would lean toward 0."""
    felt_t, promised_t = np.fromiter(pairs, float).reshape(-1, 2).T
    felt_t = felt_t[_LAGS:-_LAGS]
    power_l = np.correlate(promised_t**2, np.ones(len(felt_t) or 1))
    if not min(power_l.min(), felt_t @ felt_t) > _CALM_VARIANCE * _SETTLING_S:
        return RotorFigures()
    agreements = (np.correlate(promised_t, felt_t) / np.sqrt(felt_t @ felt_t * power_l)).tolist()
    if (best := max(agreements)) < _LEAST_AGREEMENT:
        return RotorFigures(agreements[_LAGS])
    top, gain = agreements.index(best), math.sqrt(power_l[_LAGS] / (felt_t @ felt_t)) / best
    if 0 < top < 2 * _LAGS:  # the peak of the parabola through the best and its neighbours
        before, after = agreements[top - 1], agreements[top + 1]
        top += (after - before) / (2 * (2 * best - before - after))
    return RotorFigures(agreements[_LAGS], (top - _LAGS) * _STEP_S, gain)
