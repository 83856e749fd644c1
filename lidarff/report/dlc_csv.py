"""The figures of the load cases, for a spreadsheet. Each row begins with its plant."""

from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

from lidarff.io.tables.writing import writing
from lidarff.studies.load_cases.batch import CONTROLS, Run
from lidarff.studies.load_cases.judged import Judged
from lidarff.studies.load_cases.study import Study
from lidarff.studies.load_cases.summary import change_percent, summarised
from lidarff.studies.load_cases.sweep import Group

Row = dict[str, Any]


def write_tables(study: Study, paths: Mapping[str, Path]) -> None:
    plants = {"built_in": study.screened, "openfast": study.confirmed}
    for name, rows_of in TABLES.items():
        rows = [{"plant": n, **row} for n, each in plants.items() if each for row in rows_of(each)]
        columns = dict.fromkeys((column for row in rows for column in row), str)
        with writing(paths[name], columns) as write:
            write([tuple(_cell(row.get(column, "")) for column in columns) for row in rows])


def _envelope(judged: Judged) -> Iterator[Row]:
    for control, loads in summarised(judged)["envelope"].items():
        yield from ({"case": control, "load": load, **entry} for load, entry in loads.items())


def _loads(judged: Judged) -> Iterator[Row]:
    """A row for each load case, wind speed, fault, extreme and control."""
    for group, trials in judged.outcome.sound.items():
        about = _about(group) | {"statistic": group.rule.statistic, "runs": len(trials)}
        for load in judged.extremes:
            designs = {control: judged.design.extreme(group, control, load) for control in CONTROLS}
            for control, (value, factor, _) in designs.items():
                yield about | {
                    "case": control,
                    "load": load.name,
                    "characteristic": value / factor,
                    "factor": factor,
                    "design": value,
                    "change_percent": change_percent(designs["feedback"].value, value),
                }


def _runs(judged: Judged) -> Iterator[Row]:
    """A run that serves several cases has a row for each. Its figures have no factors."""
    outcome = judged.outcome
    for group, trials in judged.batch.selection.items():
        for run in (Run(group, trial, control) for trial in trials for control in CONTROLS):
            order, note = judged.batch.orders[run], ""
            if run in outcome.failures:
                note = f"failed: {' '.join(outcome.failures[run].message.split())}"
            elif run.trial not in outcome.sound.get(group, ()):
                note = "left out: another run of this wind and event failed"
            path = order.store.path(order.job)
            yield _about(group) | {
                "run": run.trial.description,
                "case": run.control,
                "life_share": group.life_share / len(outcome.sound.get(group, trials)),
                "note": note,
                "file": Path(*path.parts[-4:]).as_posix(),
                **outcome.figures.get(run, {}),
            }


def _about(group: Group) -> Row:
    rule = group.rule
    return {"dlc": rule.name, "title": rule.title, "wind_m_s": group.wind_m_s, "fault": group.fault}


def _cell(value: Any) -> Any:
    """A spreadsheet would run a title or a file's name that begins like a formula."""
    is_formula = isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{value}" if is_formula else value


TABLES: dict[str, Callable[[Judged], Iterator[Row]]] = {
    "envelope.csv": _envelope,
    "loads.csv": _loads,
    "runs.csv": _runs,
}
