"""`lidarff search`: the faults, gusts and winds in which feedforward does the most harm."""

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
from lidarff.io.results import Outputs, json_with, text_starting
from lidarff.report import search as tables
from lidarff.sim.plant.turbines import HEADING as TURBINE_HEADING
from lidarff.sim.plant.turbines import TurbineModel
from lidarff.sim.scenario import load_scenario
from lidarff.studies.harm.findings import CONFIG_FILE, HEADING, TURBINE_FILE, save_finding
from lidarff.studies.harm.searching import MAX_FINDINGS
from lidarff.studies.harm.study import OPTIONS, Options, Plan

_OURS = text_starting("a file from lidarff search", f"# {HEADING}")
FINDINGS = [f"findings/{number:02}.yaml" for number in range(1, MAX_FINDINGS + 1)]
RESULTS = {
    "summary.json": json_with("a summary of search", "version", "trials", "findings"),
    CONFIG_FILE: _OURS,
    **dict.fromkeys(FINDINGS, _OURS),
}
_TURBINE = text_starting("a turbine from lidarff", TURBINE_HEADING)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("scenario", type=Path, metavar="SCENARIO", help="the scenario file")
    parser.add_argument(
        "-o", "--output", type=Path, required=True, metavar="FOLDER", help="for the results"
    )
    parser.add_argument("--confirm", action="store_true", help="also run the worst in OpenFAST")
    add_options(parser, OPTIONS, Options()._asdict())
    add_study_arguments(parser)


def run(args: argparse.Namespace) -> int:
    options, folder = Options.of({name: getattr(args, name) for name in OPTIONS}), args.output

    with Outputs(args.force) as outputs:
        scenario, config = load_scenario(args.scenario, args.overrides)
        is_built_in, journal = isinstance(scenario.plant.model, str), folder / "runs.sqlite"
        drafts = outputs.add_all(
            folder, RESULTS | ({} if is_built_in else {TURBINE_FILE: _TURBINE})
        )
        outputs.check(journal, JOURNAL)
        plan = Plan.of(scenario, config, options, args.confirm)
        with open_runner(journal, args.scheduler, options.workers, args.fresh) as runner:
            found = plan.run(runner, progress_lines)

        summary = found.summary
        save_config(config, drafts[CONFIG_FILE], f"{HEADING}: the configuration that it searched.")
        if isinstance(turbine := plan.base.plant.model, TurbineModel):
            turbine.save(drafts[TURBINE_FILE])
        for number, each in enumerate(found.scenarios):
            summary["findings"][number]["file"] = name = FINDINGS[number]
            save_finding(
                each, f"Finding {number + 1} of the search for the worst case", drafts[name]
            )
        with drafts["summary.json"].open("w") as file, redirect_stdout(file):
            print_json(summary)
    for earlier in (folder / name for name in FINDINGS[len(found.scenarios) :]):
        if earlier.is_file() and _OURS.matches(earlier):
            earlier.unlink()

    if args.json:
        print_json(summary)
    else:
        _print(scenario.title or args.scenario.stem, summary)
        print(f"Each finding is a scenario for `lidarff hil`, in {folder / 'findings'}")
    return int(bool(tables.failures(summary)))


def _print(title: str, summary: Mapping[str, Any]) -> None:
    print(
        *map(printable, [title, *tables.conditions(summary), "", *tables.cases(summary)]), sep="\n"
    )
    for caption, table in tables.harm_tables(summary).items():
        print(f"\n{printable(caption)}")
        print_table(*table)
    print(*map(printable, [*tables.failures(summary), *tables.answer(summary)]), sep="\n")
