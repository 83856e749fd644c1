"""`lidarff dlc`: the design load cases, with feedback alone, feedforward and a faulty lidar."""

import argparse
import logging
from collections import Counter
from collections.abc import Mapping
from contextlib import redirect_stdout
from functools import partial
from pathlib import Path
from typing import Any

from lidarff.cli.common import print_json, print_table, progress_lines
from lidarff.cli.search_options import add_options, add_study_arguments
from lidarff.cli.terminal import printable
from lidarff.config.document import key_of
from lidarff.errors import InputError
from lidarff.io.atomic import naming, replacing, write_file
from lidarff.io.results import REPORT_PAGE, Outputs, json_with, table_with
from lidarff.report import dlc_tables as tables
from lidarff.report.dlc import write_report
from lidarff.report.dlc_csv import write_tables
from lidarff.sim.runs.runner import Sharing
from lidarff.sim.runs.store import STORED_RUN
from lidarff.sim.scenario import load_scenario
from lidarff.studies.load_cases.study import OPTIONS, STANDARD_SEEDS, Plan, Request, Study, names_in
from lidarff.studies.load_cases.table import STANDARD
from lidarff.studies.tuning.options import check_ranges

RESULTS = {
    "summary.json": json_with("a summary of dlc", "version", "envelope", "load_cases"),
    "report.html": REPORT_PAGE,
    "envelope.csv": table_with("an envelope of dlc", "plant", "case", "load", "governing"),
    "loads.csv": table_with("a table of dlc's loads", "plant", "dlc", "characteristic"),
    "runs.csv": table_with("a table of dlc's runs", "plant", "dlc", "run", "life_share"),
}
SET_ELSEWHERE = {"seeds": "--seeds", "wind.speeds_m_s": "the table", "wind.case": "the table"}

_log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("scenario", type=Path, metavar="SCENARIO", help="the scenario file")
    parser.add_argument(
        "-o", "--output", type=Path, required=True, metavar="FOLDER", help="for the results"
    )
    parser.add_argument(
        "--only", metavar="1.3,1.4", help="run only these cases; 3 means all of 3.x"
    )
    parser.add_argument(
        "--cases",
        type=Path,
        metavar="FILE",
        help="the table of cases (default: cases.yaml in FOLDER, which is written if missing)",
    )
    parser.add_argument(
        "--findings",
        type=Path,
        action="append",
        default=[],
        metavar="PATH",
        help="add the worst cases in a folder of `lidarff search`, or a scenario; may be repeated",
    )
    parser.add_argument(
        "--confirm", action="store_true", help="also run the governing cases in OpenFAST"
    )
    parser.add_argument("--confirm-all", action="store_true", help="also run all cases in OpenFAST")
    parser.add_argument(
        "--list", action="store_true", help="write the table and count its runs, but make none"
    )
    add_options(parser, OPTIONS, {"seeds": STANDARD_SEEDS, "workers": None})
    add_study_arguments(parser)


def run(args: argparse.Namespace) -> int:
    check_ranges(vars(args), OPTIONS)
    folder, own_table = args.output, args.output / "cases.yaml"
    request = Request(
        cases=args.cases or (own_table if own_table.exists() else STANDARD),
        only=() if args.only is None else names_in(args.only),
        findings=args.findings,
        seeds=args.seeds,
        confirm="all" if args.confirm_all else "governing" if args.confirm else None,
    )
    for key in SET_ELSEWHERE.keys() & map(key_of, args.overrides):
        _log.warning("--set %s has no effect here, since %s sets it", key, SET_ELSEWHERE[key])

    with Outputs(args.force) as outputs:
        scenario, config = load_scenario(args.scenario, args.overrides)
        drafts, check = outputs.add_all(folder, RESULTS), partial(outputs.check, kind=STORED_RUN)
        plan = Plan(scenario, config, request, folder / "runs", check)
        if request.cases == STANDARD:  # from now on it is the user's, and is never replaced
            with replacing(own_table) as scratch:
                write_file(scratch, plan.table_text)
        if args.list:
            _list(plan, args.cases or own_table, args.json)
            return 0
        how = Sharing(not args.fresh, args.scheduler, args.workers)
        study = plan.run(how, partial(progress_lines, what="runs"))
        failures = _reported_failures(study)
        if not study.screened.outcome.sound:
            if all(each.is_bad_input for each in study.screened.outcome.failures.values()):
                raise InputError("every case failed, so there is no envelope")
            _log.error("every case failed, so there is no envelope")
            return 1

        title = scenario.title or args.scenario.stem
        write_report(study, plan.table_text, title, drafts["report.html"])
        write_tables(study, drafts)
        with (
            naming(draft := drafts["summary.json"]),
            draft.open("w") as file,
            redirect_stdout(file),
        ):
            print_json(study.summary)

    if args.json:
        print_json(study.summary)
    else:
        _print(title, study.summary)
        print(f"Table of cases: {args.cases or own_table}\nReport: {folder / 'report.html'}")
    return int(bool(failures))


def _reported_failures(study: Study) -> list[str]:
    if resumed := sum(each.outcome.resumed for each in (study.screened, study.confirmed) if each):
        _log.warning("%d runs were already stored; --fresh repeats them", resumed)
    lines = list(tables.failures(study.summary))
    if study.confirmed:
        lines += (f"In OpenFAST: {line}" for line in tables.failures(study.summary["confirmed"]))
    for line in lines:
        _log.error("%s", line)
    return lines


def _list(plan: Plan, table: Path, as_json: bool) -> None:
    batch, counts = plan.screening, Counter[tuple[str, str]]()
    for group in batch.selection:
        counts[group.rule.name, group.rule.title] += len(group.trials)
    if as_json:
        cases = [{"name": n, "title": title, "trials": c} for (n, title), c in counts.items()]
        print_json({"table": str(table), "runs": len(batch.distinct), "load_cases": cases})
        return
    print_table(
        ["Case", "Winds, events and faults"], [(" ".join(k), str(c)) for k, c in counts.items()]
    )
    print(f"With the three controllers, that makes {len(batch.distinct)} different runs.")
    print(f"Table of cases: {table}")


def _print(title: str, summary: Mapping[str, Any]) -> None:
    facts = (f"  {label}: {text}" for label, text in tables.conditions(summary).items())
    print(*map(printable, [title, *facts]), sep="\n")
    print_table(*tables.envelope_table(summary))
    print(*map(printable, [*summary["warnings"], *tables.verdict(summary)]), sep="\n")
    if confirmed := summary.get("confirmed"):
        print(printable(f"\n{tables.confirmed_conditions(confirmed)}"))
        print_table(*tables.agreement_table(confirmed))
        print(*map(printable, tables.verdict(confirmed)), sep="\n")
    print(tables.NOT_A_CERTIFICATE)
