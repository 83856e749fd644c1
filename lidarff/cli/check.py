"""`lidarff check`: validate a configuration, and show its timing by wind speed."""

import argparse
import logging
import math
from dataclasses import asdict

from lidarff.cli.common import add_config, config_from, print_json, print_table
from lidarff.config import Config
from lidarff.design.preview import cut_out_m_s, lack_of_preview
from lidarff.design.timetable import timetable
from lidarff.precompute.tuning import Tuning
from lidarff.turbine.model import rated_index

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
    if args.json:
        print_json({"estimator": estimator, "cutoff_wavenumber_rad_m": k, "by_wind": rows})
    else:
        cutoff = f", cutoff wavenumber {k:.4g} rad/m" if math.isfinite(k) else ""
        print(f"{args.config} is valid: {estimator} estimator{cutoff}.")
        shown = {key: form for key, form in _COLUMNS.items() if not math.isnan(rows[0][key])}
        print_table(
            [title for title, _ in shown.values()],
            [[format(row[key], form) for key, (_, form) in shown.items()] for row in rows],
        )
    for warning in _warnings(config, k):
        _log.warning("warning: %s", warning)
    return 0


def _warnings(config: Config, cutoff_rad_m: float) -> list[str]:
    found, curve = [], config.turbine.steady_curve
    if late := lack_of_preview(config, cut_out_m_s(config), cutoff_rad_m):
        if config.estimator.type == "optimal":
            found.append(
                f"where the margin is negative, the preview is a forecast: the lidar {late}"
            )
        else:
            found.append(f"the lidar {late}. estimator.type: optimal needs less preview")
    if rated_index(curve) == len(curve.wind_m_s) - 1:
        found.append("turbine.steady_curve.pitch_deg never rises, so β_FF stays 0")
    elif max(curve.pitch_deg) < 1:
        found.append("turbine.steady_curve.pitch_deg stays below 1: is it in radians?")
    return found
