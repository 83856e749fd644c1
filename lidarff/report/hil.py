"""The page of a closed-loop comparison."""

from pathlib import Path

import yaml
from pydantic import BaseModel

from lidarff.report import hil_plots, hil_tables, hil_verdict
from lidarff.report.page import Page
from lidarff.sim.margins import MARGINS_NOTE, margins_table
from lidarff.sim.runs.provenance import as_input
from lidarff.sim.runs.results import Results
from lidarff.sim.runs.store import Job, Store
from lidarff.sim.runs.variants import Variation
from lidarff.sim.scenario import Case
from lidarff.sim.series import RunSeries

MAX_SHOWN_WINDS = 4
MAX_SPECTRUM_SEEDS = 12
_KEY = f"the {hil_tables.INTERVAL} over the seeds, and dashed lines the no-harm limits."


def write_report(results: Results, store: Store, title: str, path: Path) -> None:
    page = Page(title)
    page.heading("Conditions")
    page.facts(hil_tables.conditions(results))
    for warning in results.simulator.warnings:
        page.warning(warning)
    page.heading("Verdict")
    verdict, *remarks = hil_verdict.verdicts(results)
    (page.text if results.verdict() == "hold" else page.warning)(verdict)
    for line in remarks:
        page.text(line)
    page.heading("Changes against feedback alone")
    page.table(*hil_tables.overall_table(results))
    if len(results.scenario.cases) > 2:
        page.table(*hil_tables.cases_table(results))
    speeds = list(results.by_wind())
    if len(results.scenario.wind.speeds_m_s) > 1:
        page.heading("By wind speed")
        page.figure(hil_plots.by_wind(results), f"Changes. Bands are {_KEY}")
        page.table(*hil_tables.wind_table(results))
    _add_damage(page, results)
    if margins := results.margins():
        page.heading("Margins of the speed loop")
        page.table(*margins_table(margins))
        page.text(MARGINS_NOTE)
    for speed in _spread(speeds):
        seeds = results.seeds(speed)[:MAX_SPECTRUM_SEEDS]
        stored = {seed: runs for seed in seeds if (runs := cases_of(results, store, speed, seed))}
        if not stored:
            continue
        page.heading(f"At {speed:g} m/s")
        first, lead_s = next(iter(stored)), results.config.estimator.lead_time_s
        page.figure(
            hil_plots.time_series(stored[first], lead_s, list(hil_plots.SIGNALS)),
            f"Seed {first}. The preview is drawn at the time that it predicts.",
        )
        caption = f"Spectra, averaged over the seeds {', '.join(map(str, stored))}."
        page.figure(hil_plots.spectra(list(stored.values())), caption)
    page.heading("Versions and inputs")
    _add_inputs(page, results)
    page.write(path)


def write_variation(variation: Variation, title: str, path: Path) -> None:
    page = Page(title)
    page.heading("Conditions")
    page.facts(hil_tables.variation_conditions(variation))
    page.heading("Verdict")
    for line in hil_verdict.variation_verdicts(variation):
        page.text(line)
    page.heading(f"By {variation.key}")
    page.text(hil_tables.VARIATION_CAPTION)
    page.table(*hil_tables.variation_table(variation))
    page.figure(hil_plots.by_value(variation), f"Changes. Bars are {_KEY}")
    for value, results in variation.results.items():
        page.heading(f"{variation.key} = {value}")
        page.table(*hil_tables.wind_table(results))
        if len(results.damage_shares()) > 1:
            page.text(hil_tables.DAMAGE_CAPTION)
            page.table(*hil_tables.damage_table(results))
        _add_inputs(page, results)
    page.write(path)


def _add_damage(page: Page, results: Results) -> None:
    if len(results.damage_shares()) > 1:
        page.heading("Where the damage arises")
        page.figure(hil_plots.damage(results), hil_tables.DAMAGE_CAPTION)
        page.table(*hil_tables.damage_table(results))


def _add_inputs(page: Page, results: Results) -> None:
    page.text(", ".join(f"{name} {version}" for name, version in results.versions().items()) + ".")
    if notes := results.simulator.notes:
        page.code("\n".join(notes), "What the plant changes, supplies or leaves out")
    page.code(_as_yaml(results.scenario), "Scenario")
    page.code(_as_yaml(results.config), "Configuration")


def cases_of(results: Results, store: Store, wind_m_s: float, seed: int) -> dict[Case, RunSeries]:
    """Empty if another campaign in the same folder has since replaced one of them."""
    runs = {case: store.load(Job(wind_m_s, seed, case)) for case in results.scenario.cases}
    found = {case: run.series for case, run in runs.items() if run is not None}
    return found if len(found) == len(runs) else {}


def _spread(speeds: list[float]) -> list[float]:
    """All of a few wind speeds, or the middles of equal parts of many."""
    count = min(len(speeds), MAX_SHOWN_WINDS)
    return [speeds[int((index + 0.5) * len(speeds) / count)] for index in range(count)]


def _as_yaml(section: BaseModel) -> str:
    data = as_input(section)
    return yaml.safe_dump(data, sort_keys=False, default_flow_style=None, allow_unicode=True)
