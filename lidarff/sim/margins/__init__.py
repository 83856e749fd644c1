"""The stability margins above rated wind, with the loop that the predictive law closes."""

import math
from collections.abc import Iterable
from dataclasses import astuple, dataclass

import numpy as np

from lidarff.config import Config
from lidarff.io.cache import Arrays, cached
from lidarff.model.turbine import Turbine
from lidarff.pipeline.blocks import TICK_S
from lidarff.pipeline.laws.predictive.settings import PREVIEW_AHEAD_S, settings_of
from lidarff.sim.margins import nyquist
from lidarff.sim.margins.law import linear_law
from lidarff.sim.margins.nyquist import Response
from lidarff.sim.margins.plant import linear_plant, steady_signals
from lidarff.sim.runs.provenance import source_digest

GAIN_MARGIN_DB, PHASE_MARGIN_DEG = 6.0, 30.0
SWAYS = 0.0, 0.3  # the tower's amplitude, as a share of its deflection at rated thrust
RAD_S = np.geomspace(0.003, math.pi / TICK_S, 500)
MARGINS_NOTE = (
    "From a linear model of the turbine, its feedback, the law and the link's delay. They hold "
    f"while the tower sways by up to {100 * SWAYS[-1]:g} % of its deflection at rated thrust, and "
    "the pitch is within its rate limit. Gain and phase are at the pitch demand. The delay margin "
    "is how much later β_FF may come."
)
_LAST_WIND_M_S = 25


@dataclass(frozen=True)
class Margins:
    """With the law, and of the feedback alone. Negative if unstable, infinite if nothing limits.

    Gain and phase are those at the pitch demand. The delay is what the link may add to its own.
    """

    wind_m_s: float
    gain_margin_db: float
    phase_margin_deg: float
    delay_margin_s: float
    feedback_gain_margin_db: float
    feedback_phase_margin_deg: float

    def shortfalls(self) -> tuple[float, float]:
        """Where the feedback alone has less than the usual margin, the law may not lower it."""
        return (
            min(GAIN_MARGIN_DB, self.feedback_gain_margin_db) - self.gain_margin_db,
            min(PHASE_MARGIN_DEG, self.feedback_phase_margin_deg) - self.phase_margin_deg,
        )


def winds_above_rated(turbine: Turbine) -> list[float]:
    first, last = math.ceil(turbine.rated_wind_m_s + 0.5), min(turbine.wind_v[-1], _LAST_WIND_M_S)
    return list(map(float, range(first, int(last) + 1, 2)))


def margins_by_wind(config: Config, turbine: Turbine, least_delay_s: float = 0.0) -> list[Margins]:
    """At every second whole wind speed above rated. Empty unless the turbine is described."""
    if config.turbine.missing_for_model:
        return []

    def compute() -> Arrays:
        found = (margins_at(config, turbine, u, least_delay_s) for u in winds_above_rated(turbine))
        return {"rows": np.array([astuple(each) for each in found])}

    inputs = config.model_dump_json(include={"turbine", "feedforward"})
    rows = cached("margins", [source_digest(), inputs, float(least_delay_s)], compute)["rows"]
    return [Margins(*row) for row in rows.tolist()]


def margins_at(
    config: Config,
    turbine: Turbine,
    wind: float,
    least_delay_s: float = 0.0,
    sways: Iterable[float] = SWAYS,
) -> Margins:
    """Each is the least over `sways`."""
    settings, gain = settings_of(config, turbine, PREVIEW_AHEAD_S), config.feedforward.gain
    steady = steady_signals(settings, wind)
    plant = linear_plant(config.turbine, settings, wind, steady)
    signals_fs = plant.response(RAD_S)
    feedback = -signals_fs[:, 0]
    alone = _signed(feedback, math.inf, plant.unstable_poles == 0)
    if config.law != "predictive" or not gain:
        return Margins(wind, *alone, *alone[:2])

    assert config.turbine.speed_loop
    link = gain * np.exp(-1j * RAD_S * max(config.turbine.speed_loop.link_delay_s, least_delay_s))
    found = []
    for sway in sways:
        law = linear_law(settings, steady, sway)
        added = -link * np.sum(law.response(RAD_S) * signals_fs, axis=1)
        at_link = added / (1 + feedback)
        is_stable = nyquist.is_stable(at_link, plant.unstable_poles + law.unstable_poles)
        found.append(_signed(feedback + added, nyquist.delay_margin_s(at_link, RAD_S), is_stable))
    gain_db, phase_deg, delay_s = np.min(found, axis=0).tolist()
    return Margins(wind, gain_db, phase_deg, delay_s, *alone[:2])


def _signed(loop: Response, delay_s: float, is_stable: bool) -> tuple[float, float, float]:
    gain_db, phase_deg = nyquist.gain_margin_db(loop), nyquist.phase_margin_deg(loop)
    return (gain_db, phase_deg, delay_s) if is_stable else (-gain_db, -phase_deg, 0.0)


def margins_table(margins: list[Margins]) -> tuple[list[str], list[list[str]]]:
    header = ["Wind, m/s", "Gain margin, dB", "Phase margin, deg", "Delay margin, s"]
    header += ["Feedback alone, dB", "Feedback alone, deg"]
    forms = "g", ".1f", ".1f", ".2f", ".1f", ".1f"
    return header, [list(map(format, astuple(each), forms)) for each in margins]
