"""`lidarff check`: validate a configuration, and show its law and its timing by wind speed."""

import argparse
import logging
import math
from dataclasses import asdict
from typing import Any

from lidarff.cli.common import add_config, config_from, print_json, print_table
from lidarff.config import Config
from lidarff.model.estimation.tuning import Tuning
from lidarff.model.preview_margin import cut_out_m_s, lack_of_preview
from lidarff.model.turbine.model import Turbine, pitching_index, stated_rated_wind
from lidarff.pipeline.laws.predictive import NEEDED_SIGNALS
from lidarff.sim.margins import (
    GAIN_MARGIN_DB,
    MARGINS_NOTE,
    PHASE_MARGIN_DEG,
    Margins,
    margins_by_wind,
    margins_table,
)
from lidarff.studies.lidar_design.timetable import timetable

_COLUMNS = {
    "wind_m_s": ("wind, m/s", "g"),
    "cutoff_rad_s": ("cutoff, rad/s", ".3f"),
    "advection_time_s": ("advection, s", ".2f"),
    "filter_delay_s": ("filter delay, s", ".2f"),
    "preview_margin_s": ("preview margin, s", "+.2f"),
    "farthest_margin_s": ("farthest gate's, s", "+.2f"),
    "gates_in_time": ("gates in time", "d"),
    "preview_std_m_s": ("expected error, m/s", ".2f"),
}

_log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_config(parser)
    parser.add_argument("--json", action="store_true", help="print the figures as JSON")


def run(args: argparse.Namespace) -> int:
    config = config_from(args)
    tuning = Tuning.of(config)
    k, estimator = tuning.cutoff_wavenumber, config.estimator.type
    rows = [asdict(row) for row in timetable(config, tuning)]
    turbine = Turbine.of(config)
    rated_m_s, margins = turbine.rated_wind_m_s, margins_by_wind(config, turbine)
    if args.json:
        figures = {"cutoff_wavenumber_rad_m": k, "rated_wind_m_s": rated_m_s, "by_wind": rows}
        figures |= {"margins": list(map(asdict, margins))}
        print_json({"estimator": estimator, **_law(config), **figures})
    else:
        cutoff = f", cutoff wavenumber {k:.4g} rad/m" if math.isfinite(k) else ""
        print(f"{args.config} is valid: {estimator} estimator{cutoff}.")
        _print_law(**_law(config))
        source = "as stated" if stated_rated_wind(config) else "judged from the steady curve"
        print(f"Rated wind is {rated_m_s:g} m/s, {source}.")
        shown = {key: form for key, form in _COLUMNS.items() if not math.isnan(rows[0][key])}
        print_table(
            [title for title, _ in shown.values()],
            [[format(row[key], form) for key, (_, form) in shown.items()] for row in rows],
        )
        if margins:
            print_table(*margins_table(margins), "The margins of the speed loop")
            print(MARGINS_NOTE)
    for warning in _warnings(config, k, rated_m_s) + _margin_warnings(margins):
        _log.warning("warning: %s", warning)
    return 0


def _law(config: Config) -> dict[str, Any]:
    """Which law runs, why, and the signals of a step without which it cannot."""
    missing = config.turbine.missing_for_model
    if config.feedforward.law:
        reason = "feedforward.law names it"
    elif missing:
        reason = f"the predictive law needs {', '.join(missing)}, which `lidarff init` writes"
    else:
        reason = "the configuration describes the turbine"
    needed = NEEDED_SIGNALS if config.law == "predictive" else ()
    return {"law": config.law, "law_reason": reason, "needed_signals": list(needed)}


def _print_law(law: str, law_reason: str, needed_signals: list[str]) -> None:
    print(f"The {law} law runs, because {law_reason}.")
    if needed_signals:
        print(
            f"Each step must give {', '.join(needed_signals)}; without one of them, the static "
            "law stands in. It also uses the other signals, if given."
        )
    else:
        print("It needs no signal, but is safer near rated wind with pitch_feedback.")


def _margin_warnings(margins: list[Margins]) -> list[str]:
    short = [f"{each.wind_m_s:g}" for each in margins if max(each.shortfalls()) > 0]
    limits = f"{GAIN_MARGIN_DB:g} dB or {PHASE_MARGIN_DEG:g}°"
    return [f"the law lowers a margin below {limits} at {', '.join(short)} m/s"] * bool(short)


def _warnings(config: Config, cutoff_rad_m: float, rated_m_s: float) -> list[str]:
    found, curve = [], config.turbine.steady_curve
    if late := lack_of_preview(config, cut_out_m_s(config), cutoff_rad_m):
        if config.estimator.type == "optimal":
            found.append(
                f"where the margin is negative, the preview is a forecast: the lidar {late}"
            )
        else:
            found.append(f"the lidar {late}. estimator.type: optimal needs less preview")
    if pitching_index(curve) == len(curve.wind_m_s) - 1:
        found.append("turbine.steady_curve.pitch_deg never rises, so β_FF stays 0")
    elif max(curve.pitch_deg) < 1:
        found.append("turbine.steady_curve.pitch_deg stays below 1: is it in radians?")
    elif not stated_rated_wind(config) and rated_m_s > curve.wind_m_s[pitching_index(curve)]:
        found.append(
            f"the blades pitch from {curve.wind_m_s[pitching_index(curve)]:g} m/s while the thrust "
            f"stays level, which looks like peak shaving up to a rated wind of {rated_m_s:g} m/s. "
            "State it as turbine.rated_wind_m_s"
        )
    elif not curve.wind_m_s[0] <= rated_m_s < curve.wind_m_s[-1]:
        found.append(f"the rated wind of {rated_m_s:g} m/s lies outside turbine.steady_curve")
    return found
