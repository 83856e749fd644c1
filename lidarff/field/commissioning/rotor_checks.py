"""Whether the rotor feels the lidar's wind: as strong, as late and as alike as it should."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lidarff.config import Config
from lidarff.config.geometry import Geometry
from lidarff.field.commissioning.evidence import Evidence
from lidarff.field.commissioning.geometry_checks import gates_key
from lidarff.field.commissioning.signal_checks import HOURS, hours
from lidarff.field.commissioning.verdicts import Check, Interval, Plot, Result, unknown, verdict
from lidarff.field.periods.filters import first_of
from lidarff.field.periods.lidar import LidarMeans
from lidarff.field.periods.resampling import Array, mean
from lidarff.field.periods.task import WindComparison
from lidarff.field.statistics.models import Prediction

GAIN_TOLERANCE = 0.08
MIN_COHERENCE = 0.4  # of the waves that the lidar should see best
DELAY_TOLERANCE_S = 0.15
DELAY_RESOLUTION_S = 0.75
MAX_PHASE_DELAY_ERROR_S = 2.0
STAMP_TOLERANCE_S = 0.5
MIN_ODDS = 20
NARROW_WINDS = "The clock or the range is off; see `delay`. More wind speeds would tell which."


class Compared(NamedTuple):
    """A period in which both the lidar's and the rotor's wind are known."""

    lidar: LidarMeans
    rotor_m_s: float
    winds: WindComparison


def compared(evidence: Sequence[Evidence]) -> list[Compared]:
    periods = [each.period for each in evidence if each.period]
    return [
        Compared(p.lidar, p.turbine_wind, p.comparison) for p in periods if p.lidar and p.comparison
    ]


def why_not_compared(evidence: Sequence[Evidence]) -> str:
    reasons = Counter(filter(None, (first_of(e.period.failed) for e in evidence if e.period)))
    text = "It needs whole ten-minute periods in which the turbine produces."
    for reason, count in reasons.most_common(1):
        text += f" The filter `{reason.label}` removed {count}"
        text += f"; see {reason.setting}." if reason.setting else "."
    return text


def gain(periods: Sequence[Compared]) -> Check:
    rotor = np.array([each.rotor_m_s for each in periods])
    ratios = np.array([each.lidar.wind for each in periods]) / rotor
    ratio, band = Interval.of(ratios), (1 - GAIN_TOLERANCE, 1 + GAIN_TOLERANCE)
    return verdict(
        "gain",
        ratio.judged(*band, GAIN_TOLERANCE),
        f"The lidar's mean wind is {ratio.text('.3f')} times the rotor's.",
        "Check the angles in lidar.beams and estimator.induction. If they are right, check "
        "turbine.performance_table, the torque's unit and campaign.drivetrain_efficiency.",
        Plot("the rotor's wind, m/s", "lidar over rotor", rotor, ratios, band),
    )


def coherence(periods: Sequence[Compared], model: Prediction) -> Check:
    """Over the long waves, for which the model gives a squared coherence of 0.7 or more."""
    sums_nqk = np.array([each.winds.spectra for each in periods])
    total_qk = sums_nqk.sum(axis=0)
    sums_nqk, total_qk = sums_nqk[..., total_qk[0] > 0], total_qk[:, total_qk[0] > 0]
    k = np.exp(total_qk[1] / total_qk[0])
    long = k <= max(model.k[model.coherence >= 0.7].max(initial=0), 4 * k[0])
    lidar, rotor, real, imaginary = sums_nqk[..., long].sum(axis=-1).T[2:]
    found = Interval.of((real**2 + imaginary**2) / np.maximum(lidar * rotor, 1e-30))
    # The plot has four bins in one, so that a few periods give a curve.
    lines, log_k, lidar, rotor, real, imaginary = np.add.reduceat(
        total_qk, range(0, len(k), 4), axis=1
    )
    curve = (real**2 + imaginary**2) / np.maximum(lidar * rotor, 1e-30)
    return verdict(
        "coherence",
        found.judged(MIN_COHERENCE, 1, found.value - MIN_COHERENCE / 2),
        f"Up to {k[long].max():.2g} rad/m, the squared coherence of the lidar's and the rotor's "
        f"wind is {found.text('.2f')}.",
        "The rotor does not feel the wind that the lidar sees. Check that the logs are of one "
        "turbine, that the lidar faces upwind, and the clocks: logs.time_zone, "
        "logs.turbine.time_zone and logs.time_offset_s.",
        Plot(
            "wavenumber, rad/m",
            "squared coherence",
            np.exp(log_k / lines),
            curve,
            None,
            (model.k, model.coherence),
            log_x=True,
            caption="The line is the model, for the configured turbulence.",
        ),
    )


def stamps(config: Config, evidence: Sequence[Evidence]) -> Check | None:
    """In a recording, no sample can reach a step before it was measured."""
    ages, lidar = np.array([each.age_s for each in evidence]), config.lidar
    if np.isnan(ages).all():
        return None
    band = -STAMP_TOLERANCE_S, lidar.latency_s + lidar.beam_time_s + STAMP_TOLERANCE_S
    wrong = ages[(ages < band[0]) | (ages > band[1])]
    return verdict(
        "clock",
        "fail" if len(wrong) else "pass",
        f"By their stamps, the freshest samples reach the controller {np.nanmin(ages):+.2f} to "
        f"{np.nanmax(ages):+.2f} s after they were measured.",
        "The lidar's clock is off the controller's, or its samples come late. Synchronise the "
        "clocks, or set daemon.clock: arrival. If they do come late, raise lidar.latency_s.",
        Plot(HOURS, "age of the samples, s", hours(evidence), ages, band),
    )


class Timing:
    """How much later than expected the rotor feels each period's wind, and why.

    A cone of beams sees the wind of a plane closer to the rotor than its foci, by a distance that
    depends on the turbulence. Any distance between the two of `nearer_m` counts as right.
    """

    def __init__(self, config: Config, periods: Sequence[Compared], nearer_m: Array) -> None:
        delays = np.array([each.winds.delays for each in periods])
        _, correlation, phase = delays.T
        agree = np.abs(phase - correlation) < MAX_PHASE_DELAY_ERROR_S  # the phase wraps if far off
        delay = np.where(agree, (phase + correlation) / 2, correlation)
        known = np.isfinite(delay)
        self._wind = np.array([each.lidar.wind for each in periods])[known]
        expected = np.array([each.winds.expected_delay_s for each in periods])[known]
        self._distance_m = Geometry.of(config.lidar).distance_g.mean()
        self._late_s = delay[known] - expected + nearer_m.mean() / self._wind
        self._tolerance_s = DELAY_TOLERANCE_S + np.ptp(nearer_m) / 2 * mean(1 / self._wind)
        self._late = Interval.of(self._late_s)
        self.result = self._late.judged(-self._tolerance_s, self._tolerance_s, DELAY_RESOLUTION_S)
        self._clock_remedy = (
            f"The clocks differ: add about {self._late.value:.1f} to logs.time_offset_s, or "
            "take it from logs.turbine.time_offset_s, and synchronise the lidar's clock."
        )
        self._scale = 1 + Interval.of(self._late_s * self._wind).value / self._distance_m
        self._range_remedy = (
            f"The range is off: multiply {gates_key(config)} by about {self._scale:.2f}."
        )

    def checks(self, by_gates: Interval, clock_is_right: bool) -> dict[str, Check]:
        """`delay`, and what it says of `clock` and `range`. `by_gates` is the range's own scale."""
        remedies = {"clock": self._clock_remedy, "range": self._range_remedy}
        checks = {name: self._verdict(name, self.result, text) for name, text in remedies.items()}
        cause = "range" if clock_is_right else self._cause(by_gates)
        if self.result == "fail":
            for name in remedies.keys() - {cause}:
                lack = f"Mend the {cause} first." if cause else NARROW_WINDS
                checks[name] = unknown(name, lack)
        remedy = remedies.get(
            cause, f"There are two possible causes. {' '.join(remedies.values())}"
        )
        return checks | {"delay": self._verdict("delay", self.result, remedy)}

    def _cause(self, by_gates: Interval) -> str:
        """A wrong clock gives the same error at every wind, and a wrong range one that falls.

        The answer is empty unless one of the two is much the likelier.
        """
        if self.result != "fail":
            return ""
        # Periods scatter by a distance, not a time, and some stray far: so Laplace's law, in m.
        log_likelihood, late_m = {}, self._late_s * self._wind
        for name, fitted_m, scale in (
            ("clock", np.median(self._late_s) * self._wind, 1.0),
            ("range", np.median(late_m), self._scale),
        ):
            misfit = np.abs(late_m - fitted_m).sum()
            off_gates = np.nan_to_num((by_gates.value - scale) / (by_gates.error / 2.5 + 0.01))
            log_likelihood[name] = -(len(late_m) - 1) * math.log(misfit + 1e-9) - off_gates**2 / 2
        worst, best = sorted(log_likelihood, key=log_likelihood.__getitem__)
        return best if log_likelihood[best] - log_likelihood[worst] > math.log(MIN_ODDS) else ""

    def _verdict(self, name: str, result: Result, remedy: str) -> Check:
        band = -self._tolerance_s, self._tolerance_s
        return verdict(
            name,
            result,
            f"The rotor feels the wind {self._late.text('+.2f', ' s')} from when it should.",
            remedy,
            Plot("wind, m/s", "the rotor is later by, s", self._wind, self._late_s, band),
        )
