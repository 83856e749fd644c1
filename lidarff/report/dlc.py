"""The page of the load cases."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml

from lidarff.report import dlc_plots as plots
from lidarff.report import dlc_tables as tables
from lidarff.report.page import Page
from lidarff.sim.runs.metrics import EXPONENTS
from lidarff.sim.runs.provenance import as_input
from lidarff.studies.load_cases.batch import Run
from lidarff.studies.load_cases.envelope import Load
from lidarff.studies.load_cases.judged import Judged
from lidarff.studies.load_cases.study import Study
from lidarff.studies.load_cases.sweep import Group, Trial


def write_report(study: Study, table_text: str, title: str, path: Path) -> None:
    summary, page = study.summary, Page(title, "Design load cases")
    page.warning(tables.NOT_A_CERTIFICATE)
    page.heading("Conditions")
    page.facts(tables.conditions(summary))
    for warning in summary["warnings"]:
        page.warning(warning)
    page.heading("The envelope")
    _add_envelope(page, summary)
    page.text(
        "A design value is the case's statistic of the runs' extremes at one wind speed, times its "
        "factor. Rotor speed takes no factor. The loads are the fore-aft moment at the tower's "
        "base and the out-of-plane moment at the root of blade 1. A fatigue load is the range that "
        "does the damage of the whole life at 1 Hz."
    )
    if study.confirmed:
        page.heading("Confirmed in OpenFAST")
        _add_confirmation(page, summary["confirmed"])
    page.heading("Case by case")
    _add_cases(page, study.screened, summary)
    page.heading("The governing runs")
    _add_runs(page, study.screened)
    if study.confirmed and study.confirmed.outcome.sound:
        page.heading("Case by case in OpenFAST")
        _add_cases(page, study.confirmed, summary["confirmed"])
        page.heading("The governing runs in OpenFAST")
        _add_runs(page, study.confirmed)
    page.heading("Versions and inputs")
    _add_inputs(page, study, table_text)
    page.write(path)


def _add_envelope(page: Page, part: Mapping[str, Any]) -> None:
    answer, *remarks = tables.verdict(part)
    (page.text if tables.is_clear(part) else page.warning)(answer)
    for line in remarks:
        page.text(line)
    for line in tables.failures(part):
        page.warning(line)
    page.table(*tables.envelope_table(part))


def _add_confirmation(page: Page, confirmed: Mapping[str, Any]) -> None:
    page.text(tables.confirmed_conditions(confirmed))
    _add_envelope(page, confirmed)
    page.text(
        "The next table sets each governing case of the screening beside the same case in "
        "OpenFAST. A change is against feedback alone in that case. The two plants draw different "
        "turbulence, so turbulent cases also differ by chance. A start is ROSCO's own, with its "
        "own timing. In a stop, ServoDyn sets the pitch, so β_FF has no effect from then on."
    )
    page.table(*tables.agreement_table(confirmed))


def _add_cases(page: Page, judged: Judged, part: Mapping[str, Any]) -> None:
    page.figure(plots.by_case(judged), "Each case's design values. The lines are the envelopes.")
    page.text(
        "The table gives the design value with feedback alone. The changes are those with "
        "feedforward / with the lidar absent, or with the fault that the row names. Trips are the "
        "runs of the three in which the overspeed trip fired."
    )
    page.table(*tables.cases_table(part))
    if fatigue := [load for load in judged.envelope if load.name in EXPONENTS]:
        page.figure(
            plots.damage(judged, fatigue),
            "Fatigue damage by wind speed, in per cent of the whole damage with feedback alone. "
            "Lines are production, and single marks are starts and stops.",
        )


def _add_runs(page: Page, judged: Judged) -> None:
    """A wind and event that governs several loads is drawn once."""
    governed: dict[tuple[Group, Trial], list[tuple[Load, Run]]] = {}
    for load, design in judged.governing():
        governed.setdefault((design.run.group, design.run.trial), []).append((load, design.run))
    for (group, trial), loads in governed.items():
        if not (runs := judged.batch.series(group, trial)):
            continue
        names = ", ".join(dict.fromkeys(tables.load_name(load.name) for load, _ in loads))
        controls = ", ".join(dict.fromkeys(tables.NAMES[run.control].lower() for _, run in loads))
        nearest = " This run is the nearest to the statistic." * (group.rule.statistic != "max")
        load, run = loads[0]
        page.figure(
            plots.time_series(runs, run.control, load.name, group.fault),
            f"{group.rule.name} {group.rule.title}, at {Run(group, trial, 'feedback')}, without "
            f"factors. It governs {names} ({controls}).{nearest}",
        )


def _add_inputs(page: Page, study: Study, table_text: str) -> None:
    last = study.confirmed or study.screened
    versions = study.summary["versions"] | study.summary.get("confirmed", {}).get("versions", {})
    page.text(", ".join(f"{name} {version}" for name, version in versions.items()) + ".")
    plants = {"the built-in plant": study.screened, "OpenFAST's copy of the deck": study.confirmed}
    for name, judged in plants.items():
        if judged and (notes := judged.batch.simulator.notes):
            page.code("\n".join(notes), f"What {name} changes, supplies or leaves out")
    page.code(table_text, "The table of cases")
    scenario = as_input(last.batch.site)
    del scenario["seeds"], scenario["wind"]["speeds_m_s"]
    for name, data in (("Scenario", scenario), ("Configuration", as_input(last.batch.config))):
        page.code(yaml.safe_dump(data, sort_keys=False, default_flow_style=None), name)
