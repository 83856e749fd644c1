"""The summary of a search for the worst case, in tables and sentences."""

from collections.abc import Mapping
from typing import Any

from lidarff.report.conditions import condition_lines
from lidarff.report.hil_tables import SHORT_NAMES, Table, percent
from lidarff.sim.runs.conditions import Conditions

Summary = Mapping[str, Any]
MAX_NAMED_FAILURES = 10


def conditions(summary: Summary) -> list[str]:
    lines = condition_lines(Conditions(**summary["conditions"]))
    shown = [f"{label}: {lines[label]}" for label in ("Plant", "Control", "Turbulence", "Lidar")]
    return [*shown, *summary["warnings"]]


def cases(summary: Summary) -> list[str]:
    return [f"{n:2}. {each['case']}" for n, each in enumerate(summary["findings"], 1)]


def harm_tables(summary: Summary) -> dict[str, Table]:
    """By their captions."""
    findings, seeds = summary["findings"], len(summary["seeds"]["judging"])
    caption = f"Changes against feedback alone: the mean over {seeds} fresh seed{'s' * (seeds > 1)}"
    found = {f"{caption}, and the worst of them.": _table(summary, findings)}
    if plant := summary["confirmed_with"]:
        found[f"The same with {plant}."] = _table(summary, [each["confirmed"] for each in findings])
    return found


def _table(summary: Summary, harms: list[Summary]) -> Table:
    limits, rows = summary["limits_percent"], []
    for number, each in enumerate(harms, 1):
        if "harm" not in each:
            rows.append([str(number), *[""] * (len(limits) + 1), "not run"])
            continue
        mean, worst = each["mean_percent"], each["worst_seed_percent"]
        cells = (
            f"{percent(mean[name], name)} ({percent(worst[name], name, '')})" for name in limits
        )
        rows.append(
            [str(number), *cells, str(each["added_trips"]), "NO" if each["harm"] > 1 else "yes"]
        )
    names = (f"{SHORT_NAMES[name].capitalize()},\nlimit {x:+g} %" for name, x in limits.items())
    return ["Case", *names, "Added\ntrips", "No harm"], rows


def failures(summary: Summary) -> list[str]:
    failed = [(each["case"], each) for each in summary["failed"]]
    for number, finding in enumerate(summary["findings"], 1):
        in_deck = finding.get("confirmed", {}).get("failed", [])
        failed += [(f"case {number} in OpenFAST", each) for each in in_deck]
    lines = [f"Seed {each['seed']} failed, of {case}: {each['message']}" for case, each in failed]
    more = len(lines) - MAX_NAMED_FAILURES
    return lines[:MAX_NAMED_FAILURES] + [f"{more} more are in summary.json."] * (more > 0)


def answer(summary: Summary) -> list[str]:
    findings, lines = summary["findings"], []
    for number, each in enumerate(findings, 1):
        if reason := each.get("confirmed", {}).get("not_run"):
            lines.append(f"Case {number} was not confirmed, because {reason}.")
    worst = f"Of the {len(findings)} worst cases in {summary['trials']} trials,"
    if summary["exceeded"]:
        return [*lines, f"{worst} {summary['exceeded']} exceed a limit on the built-in plant."]
    caveat = "A search cannot prove that no such case exists."
    return [*lines, f"{worst} none exceeds a limit on the built-in plant. {caveat}"]
