"""What a search must keep. Each function yields limits by name, with their excess."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lidarff.model.turbine.rotor import Array
from lidarff.sim.margins import GAIN_MARGIN_DB, PHASE_MARGIN_DEG, Margins
from lidarff.sim.runs.comparison import EXTREME_LOADS, LIMITS
from lidarff.sim.runs.metrics import Metrics, change_percent
from lidarff.studies.tuning.course import Course
from lidarff.studies.tuning.figures import Figures

Excesses = Iterator[tuple[str, float]]

EXTREMES = {
    "rotor_speed_max_rpm": "peak speed",
    "tower_max": "tower extreme",
    "blade_max": "blade extreme",
}
NAMES = {"energy_kwh": "energy", "tower_del": "tower fatigue", "blade_del": "blade fatigue"}
NAMES |= EXTREMES
AMPLE = -10.0  # the excess of a limit that nothing comes near
# Other seeds will fall otherwise. So a search uses only this share of each no-harm limit.
USABLE_SHARE = 0.5
FATIGUE_ALONE_PERCENT = 2.0
HIGH_WIND, RATED_POWER_PERCENT = 1.5, 0.5  # from this multiple of rated wind, power stays so close


@dataclass(frozen=True)
class Limits:
    """What the user allows. Changes are over the lifetime, in per cent of the stock feedback."""

    pitch_travel_percent: float = 0.0
    speed_deviation_percent: float = 0.0
    energy_percent: float = -0.05
    extreme_percent: float = 2.0
    gain_margin_db: float = GAIN_MARGIN_DB
    phase_margin_deg: float = PHASE_MARGIN_DEG


class Showing(NamedTuple):
    """How one controller does."""

    own: Figures  # with its lidar out as often as the site says
    alone: Figures  # its feedback by itself, which must be safe too
    with_lidar: Figures | None  # one that works, if it has any


def above_low_wind(course: Course, own: Figures, stock: Figures) -> Metrics:
    winds = [wind for wind in course.weights if wind not in course.low_winds]
    return change_percent(stock.over(winds), own.over(winds))


def load_limits(course: Course, limits: Limits, showing: Showing, stock: Figures) -> Excesses:
    """In low wind the rotor is meant to follow the wind, so its speed's deviation does not count
    there. Nor may energy that a lower minimum speed wins there be spent elsewhere.
    """
    own, alone, _ = showing
    life, above = change_percent(stock.lifetime, own.lifetime), above_low_wind(course, own, stock)
    yield "pitch travel", (life["pitch_travel_deg"] - limits.pitch_travel_percent) / 10
    yield "speed deviation", (above["rotor_speed_std_rpm"] - limits.speed_deviation_percent) / 5
    yield "energy", (limits.energy_percent - min(life["energy_kwh"], above["energy_kwh"])) / 0.1
    yield from power_limits(course, own, stock)

    fatigue = change_percent(stock.lifetime, alone.lifetime)["tower_del"]
    yield "tower fatigue of the feedback alone", (fatigue - FATIGUE_ALONE_PERCENT) / 2
    for name, rise in extreme_rises(showing, stock):
        yield name, (rise - limits.extreme_percent) / 2


def extreme_rises(showing: Showing, stock: Figures) -> Iterator[tuple[str, float]]:
    """In per cent. The highest counts, in gusts and in turbulence, whether the lidar works or not.

    A load also counts in each gust, because any of them may govern once the stop that it causes is
    added. A law that has no lidar is not held to that.
    """
    own, alone, with_lidar = showing
    for name, label in EXTREMES.items():
        before, *after = (_peaks(each, name) for each in (stock, own, alone))
        for where in before:
            yield f"{label} in {where}", 100 * (max(f[where] for f in after) / before[where] - 1)
    for name in EXTREME_LOADS:
        for (kind, wind), usual in stock.by_gust.items():
            peak = max(each.by_gust[kind, wind][name] for each in (alone, with_lidar or alone))
            yield f"{NAMES[name]} in the {kind} at {wind:g} m/s", 100 * (peak / usual[name] - 1)


def power_limits(course: Course, own: Figures, stock: Figures) -> Excesses:
    """Where the stock feedback's mean power is off rated already, that much more is allowed."""
    for wind in course.weights:
        if wind >= HIGH_WIND * course.turbine.rated_wind_m_s:
            now, before = (course.above_rated_percent(f.by_wind[wind]) for f in (own, stock))
            high, low = max(RATED_POWER_PERCENT, before), min(before, 0.0) - RATED_POWER_PERCENT
            yield f"mean power at {wind:g} m/s", max(now - high, low - now) / RATED_POWER_PERCENT


def no_harm_limits(own: Figures, stock: Figures) -> Excesses:
    for wind in own.weights:
        changes = own.beside(stock, wind).judged["feedforward"]
        for name, limit in LIMITS.items():
            yield f"{NAMES[name]} at {wind:g} m/s", changes[name] / (USABLE_SHARE * limit) - 1


def no_more_load(own: Figures, stock: Figures) -> Excesses:
    """Over the lifetime, fatigue and the extremes are at most those of the stock feedback."""
    changes = change_percent(stock.lifetime, own.lifetime)
    for name in ("tower_del", "blade_del"):
        yield f"lifetime {NAMES[name]}", changes[name] / 2
    for name in EXTREME_LOADS:
        now, before = (max(_peaks(each, name).values()) for each in (own, stock))
        yield f"lifetime {NAMES[name]}", 100 * (now / before - 1) / 2


def no_more_speed(course: Course, own: Figures, rival: Figures) -> Excesses:
    """From rated wind up. Or a law would win by spending the speed that its rival has left."""
    for wind in course.weights:
        if wind >= course.turbine.rated_wind_m_s:
            now, before = (each.usual_peak("rotor_speed_max_rpm", [wind]) for each in (own, rival))
            yield f"the retuned peak speed at {wind:g} m/s", 100 * (now / before - 1) / 4


def margin_limits(margins: Sequence[Margins], stock: Sequence[Margins], limits: Limits) -> Excesses:
    """With the law and without. A stock margin that is less than is wanted may not fall."""
    for new, old in zip(margins, stock, strict=True):
        wanted_db = min(limits.gain_margin_db, old.feedback_gain_margin_db)
        wanted_deg = min(limits.phase_margin_deg, old.feedback_phase_margin_deg)
        for kind, wanted, with_law, alone, unit in (
            ("gain", wanted_db, new.gain_margin_db, new.feedback_gain_margin_db, 1),
            ("phase", wanted_deg, new.phase_margin_deg, new.feedback_phase_margin_deg, 3),
        ):
            lack = (wanted - min(with_law, alone)) / unit
            yield f"{kind} margin at {new.wind_m_s:g} m/s", float(np.clip(lack, AMPLE, -AMPLE))


def standard_error(by_seed: Array) -> float:
    return float(np.std(by_seed) / max(np.size(by_seed) - 1, 1) ** 0.5)


def _peaks(figures: Figures, name: str) -> dict[str, float]:
    """The speed has one trip in any wind, so its worst run counts as well."""
    found = {
        "the worst gust": max(each[name] for each in figures.by_gust.values()),
        "turbulence": figures.usual_peak(name),
    }
    if name == "rotor_speed_max_rpm":
        found["the worst turbulent run"] = max(each[name] for each in figures.by_wind.values())
    return found
