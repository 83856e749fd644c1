"""`lidarff hil`: a scenario in closed loop, with and without feedforward."""

import argparse
import logging
from contextlib import redirect_stdout
from pathlib import Path

from lidarff.cli.common import add_overrides, print_json, print_table, progress_bar
from lidarff.config import Config
from lidarff.errors import InputError
from lidarff.files import replacing
from lidarff.report import hil_tables
from lidarff.report.hil import write_report
from lidarff.sim import loop
from lidarff.sim.campaign.results import Results
from lidarff.sim.campaign.runner import RunCase, run_campaign
from lidarff.sim.campaign.store import Store, fingerprint
from lidarff.sim.scenario import Scenario, load_scenario

MAX_WORKERS = 1024

_log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("scenario", type=Path, metavar="SCENARIO", help="the scenario file")
    add_outputs(parser, "results/ and the scenario's name")
    parser.add_argument("--fresh", action="store_true", help="repeat runs that are already stored")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="run on this dask scheduler")
    parser.add_argument(
        "--workers", type=int, metavar="N", help="processes on this machine (default: one a core)"
    )


def add_outputs(parser: argparse.ArgumentParser, default: str) -> None:
    add_overrides(parser)
    parser.add_argument(
        "-o", "--output", type=Path, metavar="FOLDER", help=f"for the results (default: {default})"
    )
    parser.add_argument("--json", action="store_true", help="print the figures as JSON")


def run(args: argparse.Namespace) -> int:
    if args.workers is not None and not 1 <= args.workers <= MAX_WORKERS:
        raise InputError(f"--workers is {args.workers}; allowed: 1 to {MAX_WORKERS}")
    scenario, config = load_scenario(args.scenario, args.overrides)
    run_case, plant_digest = _plant(scenario, config)
    folder = args.output or Path("results", args.scenario.stem)
    store = Store(folder / "runs", fingerprint(scenario, config, plant_digest))
    with progress_bar("Simulating") as progress:
        results = run_campaign(
            scenario,
            config,
            run_case,
            store,
            resume=not args.fresh,
            scheduler=args.scheduler,
            workers=args.workers,
            progress=progress,
        )
    if results.resumed:
        _log.warning("%d runs were already in %s; --fresh repeats them", results.resumed, folder)
    for job, failure in sorted(results.failures.items()):
        _log.error("the run at %s failed: %s", job, failure.message)
    if not results.by_wind():
        _log.error("no seed has finished all its cases, so there is nothing to compare")
        return 2 if all(each.is_bad_input for each in results.failures.values()) else 1

    title, report = scenario.title or args.scenario.stem, folder / "report.html"
    summary = results.as_json()
    with replacing(folder / "summary.json") as path, path.open("w") as file, redirect_stdout(file):
        print_json(summary)
    write_report(results, config, store, title, report)
    if args.json:
        print_json(summary)
    else:
        _print(results, title, report)
    return 1 if results.failures else 0


def _plant(scenario: Scenario, config: Config) -> tuple[RunCase, str]:
    """The function that runs a case, after its checks, and a digest of the files it reads."""
    if scenario.openfast is None:
        loop.prepare(scenario, config)
        return loop.run_case, ""
    from lidarff.openfast import rig

    return rig.run_case, rig.prepare(scenario, config)


def _print(results: Results, title: str, report: Path) -> None:
    print("".join(filter(str.isprintable, title)), hil_tables.describe(results), sep="\n")
    print_table(*hil_tables.overall_table(results))
    if len(results.by_wind()) > 1:
        print_table(*hil_tables.wind_table(results))
    print(*hil_tables.verdicts(results), f"Report: {report}", sep="\n")
