"""`lidarff tune`: find the predictive law's weights for a scenario's turbine."""

import argparse
import logging
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any, get_args

from lidarff.cli.common import add_force, add_overrides, print_json, print_table, progress_lines
from lidarff.cli.search_options import add_options
from lidarff.config.load import save_config
from lidarff.io.results import Outputs, text_starting
from lidarff.report import hil_tables, style
from lidarff.report.hil_verdict import verdicts
from lidarff.report.tune import gust_table, limits_line, settings_table, trade_off
from lidarff.sim.margins import MARGINS_NOTE, margins_table
from lidarff.sim.scenario import load_scenario
from lidarff.studies.tuning.limits import EXTREMES, Limits
from lidarff.studies.tuning.options import OPTIONS, check_ranges
from lidarff.studies.tuning.study import Effort, Study, study
from lidarff.studies.tuning.tuner import Goal

HEADING = "From lidarff tune"
TUNED = text_starting("a configuration from lidarff tune", f"# {HEADING}")

_log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("scenario", type=Path, metavar="SCENARIO", help="the scenario file")
    parser.add_argument(
        "-o", "--output", type=Path, required=True, metavar="CONFIG", help="the tuned configuration"
    )
    parser.add_argument("--plot", type=Path, metavar="FILE", help="default: CONFIG's name as .png")
    parser.add_argument(
        "--goal",
        choices=get_args(Goal),
        default="fatigue",
        help="the least fatigue (default), or the most energy at no more load than feedback alone",
    )
    add_options(parser, OPTIONS, asdict(Limits()) | asdict(Effort()))
    add_overrides(parser)
    add_force(parser)
    parser.add_argument("--json", action="store_true", help="print the figures as JSON")


def run(args: argparse.Namespace) -> int:
    check_ranges(vars(args), OPTIONS)
    limits = Limits(*(getattr(args, field.name) for field in fields(Limits)))
    effort = Effort(args.seeds, args.trials, args.workers)
    plot = args.plot or args.output.with_suffix(".png")
    with Outputs(args.force) as outputs:
        scenario, config = load_scenario(args.scenario, args.overrides)
        draft, picture = outputs.add(args.output, TUNED), style.add_picture(outputs, plot)
        found = study(scenario, config, args.goal, limits, effort, progress_lines)
        checked = hil_tables.describe(found.check), *verdicts(found.check)
        save_config(
            found.config,
            draft,
            "\n".join([f"{HEADING} --goal {args.goal}, and then checked.", *checked]),
        )
        style.save(trade_off(found), picture)
    if args.json:
        print_json(_as_json(found, limits) | {"config": str(args.output), "plot": str(plot)})
    else:
        _print(found)
        print(f"Wrote {args.output} and {plot}. Confirm it in your own simulator before a turbine.")
    if found.best.broken:
        broken = ", ".join(found.best.broken)
        _log.error(
            "no setting kept every limit. The nearest one, which was written, breaks: %s", broken
        )
    return 1 if found.best.broken else 0


def _print(found: Study) -> None:
    print_table(*settings_table(found))
    print(limits_line(found))
    if margins := found.check.margins():
        print_table(*margins_table(margins))
        print(MARGINS_NOTE)
    print("The check, on seeds that the search did not see.", hil_tables.describe(found.check))
    print_table(*hil_tables.overall_table(found.check))
    print_table(*hil_tables.wind_table(found.check))
    print_table(*gust_table(found))
    print(*found.check.simulator.warnings, *verdicts(found.check), sep="\n")


def _as_json(found: Study, limits: Limits) -> dict[str, Any]:
    return {
        "goal": found.goal,
        "settings": found.best.settings,
        "budget": asdict(limits),
        "search": {
            "seeds": found.searched.seeds,
            "trials": len(found.trials),
            "change_percent": found.best.changes,
            "limits_that_bind": found.best.binding,
            "limits_broken": found.best.broken,
        },
        "check": found.check.as_json(),
        "by_gust": [
            {
                "gust": run.kind,
                "wind_m_s": run.wind_m_s,
                "change_percent": {case: {n: cases[case][n] for n in EXTREMES} for case in cases},
            }
            for run, cases in found.gusts.items()
        ],
    }
