"""`lidarff analyze`: a field campaign's logs in; a report, tables and a tuned configuration out."""

import argparse
import logging
from pathlib import Path

from lidarff.cli.common import add_overrides, config_from, print_json, print_table, progress_bar
from lidarff.cluster import Cluster, open_cluster
from lidarff.config import load_config
from lidarff.errors import InputError
from lidarff.field.analysis import Job, analyse
from lidarff.field.fleet import fleet_table, load_fleet
from lidarff.field.results.display import TITLES, as_text
from lidarff.field.results.output import (
    REPORT,
    SUMMARY_VERSION,
    TUNED,
    summary_of,
    write_results,
    write_summary,
)
from lidarff.field.results.summary import Findings
from lidarff.field.statistics.means import Record

SMALL_BYTES = 20_000_000  # starting workers takes longer than analysing this much
MAX_WORKERS = 512

_log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("config", type=Path, nargs="?", metavar="CONFIG", help="the configuration file")
    add("lidar", type=Path, nargs="*", metavar="LIDAR_LOG", help="files, folders or patterns")
    for kind, whose in (("turbine", "the turbine's"), ("sonic", "a sonic anemometer's")):
        logs = {"type": Path, "nargs": "+", "action": "extend", "default": [], "metavar": "LOG"}
        add(f"--{kind}", help=f"{whose} logs", **logs)  # type: ignore[arg-type]
    add("-o", "--output", type=Path, required=True, metavar="FOLDER", help="for the results")
    add("--fleet", type=Path, metavar="FILE", help="several turbines, in place of CONFIG and logs")
    add("--example", action="store_true", help="simulate a campaign into FOLDER, and analyse it")
    add("--workers", type=_workers, metavar="N", help="local processes; by default, one a core")
    add("--scheduler", metavar="ADDRESS", help="a dask scheduler whose workers see the same files")
    add("--json", action="store_true", help="print the summary as JSON")
    add_overrides(parser)


def _workers(text: str) -> int:
    if text.isdecimal() and 1 <= int(text) <= MAX_WORKERS:
        return int(text)
    raise argparse.ArgumentTypeError(f"{text!r} is not a whole number from 1 to {MAX_WORKERS}")


def run(args: argparse.Namespace) -> int:
    from lidarff.report.field import write_fleet_report  # a missing extra shows before the work

    names_logs = bool(args.config or args.turbine or args.sonic)
    if names_logs + bool(args.fleet) + args.example != 1 or (names_logs and not args.lidar):
        raise InputError("give CONFIG and at least one LIDAR_LOG, or else --fleet or --example")
    jobs = load_fleet(args.fleet, args.overrides) if args.fleet else {"": _job(args)}
    args.output.mkdir(parents=True, exist_ok=True)
    size = sum(file.path.stat().st_size for job in jobs.values() for file in job.files)
    workers = args.workers or (1 if size < SMALL_BYTES else None)
    if not args.fleet:
        name = "(simulated)" if args.example else ""
        with open_cluster(args.scheduler, workers) as cluster:
            findings = _analyse(jobs[""], cluster, name)
        _show(_write(findings, args.output, name), args)  # in the memory that the workers left
        return 0
    with open_cluster(args.scheduler, workers) as cluster:
        summaries = {name: _member(job, cluster, args.output, name) for name, job in jobs.items()}
    summary = {"version": SUMMARY_VERSION, "turbines": summaries}
    write_summary(summary, args.output)
    write_fleet_report(summaries, args.output / REPORT)
    if args.json:
        print_json(summary)
    else:
        print_table(*as_text(fleet_table(summaries)), title="Fleet")
        print(f"Report: {args.output / REPORT}; each turbine's results are in its own folder.")
    return 2 if any("error" in each for each in summaries.values()) else 0


def _job(args: argparse.Namespace) -> Job:
    if not args.example:
        logs = {"lidar": args.lidar, "turbine": args.turbine, "sonic": args.sonic}
        return Job.of(config_from(args), logs)  # type: ignore[arg-type]
    from lidarff.field.example.campaign import write_campaign

    with progress_bar("Simulating") as progress:
        config_path, paths = write_campaign(args.output / "campaign", progress)
    return Job.of(load_config(config_path, args.overrides), paths)


def _analyse(job: Job, cluster: Cluster, name: str) -> Findings:
    with progress_bar(f"Analysing {name}") as progress:
        return analyse(job, cluster, progress)


def _write(findings: Findings, folder: Path, name: str) -> Record:
    from lidarff.report.field import write_report

    summary = summary_of(findings)
    write_results(findings, summary, folder)
    write_report(findings, summary, folder / REPORT, name)
    for line in summary["warnings"]:
        _log.warning("%s%s", f"{name}: " if name else "", line)
    return summary


def _member(job: Job, cluster: Cluster, folder: Path, name: str) -> Record:
    """One turbine's bad logs do not lose the others' results."""
    try:
        return _write(_analyse(job, cluster, name), folder / name, name)
    except InputError as error:
        _log.error("error: %s: %s", name, error)
        return {"error": str(error)}


def _show(summary: Record, args: argparse.Namespace) -> None:
    if args.json:
        print_json(summary)
        return
    for name, title in TITLES.items():
        if summary[name]:
            print_table(*as_text(summary[name]), title=title)
    if args.example:
        from lidarff.field.example.truth import against_truth

        print_table(*as_text(against_truth(args.output)), title="Against the simulation's truth")
    for reason in summary["missing"].values():
        print(reason)
    changes = ", ".join(f"{key} = {value:g}" for key, value in summary["tuned"].items())
    print(f"Report: {args.output / REPORT}")
    print(f"Configuration: {args.output / TUNED} ({changes or 'unchanged'})")
