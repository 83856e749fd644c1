"""`lidarff assess`: what a lidar buys on a scenario's turbine, beside a retuned feedback."""

import argparse
from collections.abc import Mapping
from contextlib import redirect_stdout
from pathlib import Path
from typing import Any

from lidarff.cli.common import print_json, print_table, progress_lines
from lidarff.cli.search_options import add_options, add_study_arguments
from lidarff.cli.terminal import printable
from lidarff.config.load import save_config
from lidarff.io.journal import JOURNAL, open_runner
from lidarff.io.results import REPORT_PAGE, OutputKind, Outputs, json_with, text_starting
from lidarff.report import assess_tables as tables
from lidarff.report.assess import write_report, write_variation
from lidarff.sim.plant.turbines import HEADING as TURBINE_HEADING
from lidarff.sim.runs.runner import Sharing
from lidarff.sim.runs.store import STORED_RUN
from lidarff.sim.runs.variants import folder_name, varied
from lidarff.sim.scenario import load_scenario
from lidarff.studies.assessment.options import OPTIONS, Options
from lidarff.studies.assessment.rosco import as_lines
from lidarff.studies.assessment.study import Assessment, Plan
from lidarff.studies.assessment.summary import VERSION
from lidarff.studies.tuning.bench import Bench

HEADING = "From lidarff assess"
CONFIG_NOTES = {
    "feedforward": "for the feedback of feedforward_turbine.yaml and feedforward_rosco.txt",
    "feedforward_on_stock": "for the stock feedback",
}
_SUMMARIES = json_with("", "version", "lidar_percent"), json_with("", "vary", "assessments")
RESULTS = {
    "summary.json": OutputKind(
        "a summary of assess", lambda p: any(k.matches(p) for k in _SUMMARIES)
    ),
    "report.html": REPORT_PAGE,
}
_CONFIG = text_starting("a configuration from lidarff assess", f"# {HEADING}")
_TURBINE = text_starting("a turbine from lidarff", TURBINE_HEADING)
_ROSCO = text_starting("ROSCO's lines from lidarff assess", f"! {HEADING}")
TUNINGS = {
    **{f"{case}.yaml": _CONFIG for case in CONFIG_NOTES},
    **{f"{case}_turbine.yaml": _TURBINE for case in ("retuned", "feedforward")},
    **{f"{case}_rosco.txt": _ROSCO for case in ("retuned", "feedforward")},
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("scenario", type=Path, metavar="SCENARIO", help="the scenario file")
    parser.add_argument(
        "-o", "--output", type=Path, required=True, metavar="FOLDER", help="for the results"
    )
    parser.add_argument(
        "--confirm", action="store_true", help="also run the four controllers in OpenFAST"
    )
    parser.add_argument(
        "--vary", action="append", metavar="KEY=A,B,…", help="compare these values of one key"
    )
    add_options(parser, OPTIONS, Options.of({}).flat())
    add_study_arguments(parser)


def run(args: argparse.Namespace) -> int:
    options, folder = Options.of({name: getattr(args, name) for name in OPTIONS}), args.output
    key, values = varied(args.vary)

    with Outputs(args.force) as outputs:
        sets = {value: [*args.overrides, *[f"{key}={value}"] * bool(key)] for value in values}
        loaded = {value: load_scenario(args.scenario, sets[value]) for value in values}
        drafts, journal = outputs.add_all(folder, RESULTS), folder / "runs.sqlite"
        outputs.check(journal, JOURNAL)
        folders = {value: folder / (key and folder_name(value)) for value in values}
        tunings = {value: outputs.add_all(folders[value], TUNINGS) for value in values}
        runs = {value: folders[value] / "runs" if args.confirm else None for value in values}
        plans = {value: Plan.of(*loaded[value], options.seeds, runs[value]) for value in values}
        for plan in plans.values():
            for path in plan.confirmation.paths() if plan.confirmation else ():
                outputs.check(path, STORED_RUN)
        how = Sharing(not args.fresh, args.scheduler, options.workers)
        with open_runner(journal, args.scheduler, options.workers, args.fresh) as runner:
            bench = Bench(runner)
            found = {v: plans[v].run(bench, options, how, progress_lines) for v in values}

        for value, assessment in found.items():
            _write_tunings(assessment, tunings[value])
        title = plans[values[0]].scenario.title or args.scenario.stem
        summaries = {value: each.summary for value, each in found.items()}
        if key:
            variants = [{"value": value, **each} for value, each in summaries.items()]
            summary = {"vary": key, "assessments": variants, "version": VERSION}
            write_variation(key, summaries, title, drafts["report.html"])
        else:
            write_report(summary := summaries[""], title, drafts["report.html"])
        with drafts["summary.json"].open("w") as file, redirect_stdout(file):
            print_json(summary)

    if args.json:
        print_json(summary)
    else:
        print(printable(title))
        for value, each in summaries.items():
            _print(each, key and f"{key} = {value}")
        if key:
            print_table(*tables.variation_table(key, summaries))
        print(f"Report: {folder / 'report.html'}")
    return int(any(each.get("confirmed", {}).get("failed") for each in summaries.values()))


def _write_tunings(assessment: Assessment, drafts: Mapping[str, Path]) -> None:
    for case, config in assessment.configs.items():
        save_config(config, drafts[f"{case}.yaml"], f"{HEADING}, {CONFIG_NOTES[case]}.")
    for case, turbine in assessment.turbines.items():
        turbine.save(drafts[f"{case}_turbine.yaml"])
        changes = assessment.summary["controllers"][case].get("rosco_changes")
        advice = "Replace the lines of these names in ROSCO's input."
        if not changes:
            advice = (
                "The scenario has no deck with ROSCO." if changes is None else "No line changes."
            )
        lines = [f"! {HEADING}. {advice}", *as_lines(changes or {}), ""]
        drafts[f"{case}_rosco.txt"].write_text("\n".join(lines), encoding="ascii")


def _print(summary: Mapping[str, Any], which: str) -> None:
    facts = (f"{label}: {text}" for label, text in tables.conditions(summary).items())
    print(*map(printable, filter(None, [which, *facts])), sep="\n")
    print_table(*tables.yield_table(summary))
    print_table(*tables.change_table(summary))
    if "change_percent" in (confirmed := summary.get("confirmed", {})):
        facts = (f"{key}: {text}" for key, text in tables.confirmed_conditions(confirmed).items())
        print(printable(" ".join(facts)))
        print_table(*tables.change_table(confirmed))
    print(*map(printable, [*tables.warnings(summary), *tables.answer(summary)]), sep="\n")
