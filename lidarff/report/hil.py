"""The page of a closed-loop comparison."""

from pathlib import Path

import yaml
from pydantic import BaseModel

from lidarff.config import Config
from lidarff.report import hil_plots, hil_tables
from lidarff.report.page import Page
from lidarff.sim.campaign.results import Results
from lidarff.sim.campaign.store import Job, Store
from lidarff.sim.scenario import Case
from lidarff.sim.series import Series

MAX_SHOWN_WINDS = 4
MAX_SPECTRUM_SEEDS = 12


def write_report(results: Results, config: Config, store: Store, title: str, path: Path) -> None:
    page = Page(title, hil_tables.describe(results))
    for job, failure in sorted(results.failures.items()):
        page.warning(f"The run at {job} failed, and its seed is left out: {failure.message}")
    page.heading("Changes against feedback alone")
    page.table(*hil_tables.overall_table(results))
    for line in hil_tables.verdicts(results):
        page.text(line)
    speeds = list(results.by_wind())
    if len(speeds) > 1:
        page.heading("By wind speed")
        page.figure(hil_plots.by_wind(results), "Changes. Dashed lines are the no-harm limits.")
        page.table(*hil_tables.wind_table(results))
    for speed in _spread(speeds):
        seeds = results.seeds(speed)[:MAX_SPECTRUM_SEEDS]
        stored = {seed: runs for seed in seeds if (runs := cases_of(results, store, speed, seed))}
        if not stored:
            continue
        page.heading(f"At {speed:g} m/s")
        first, lead_s = next(iter(stored)), config.estimator.lead_time_s
        page.figure(
            hil_plots.time_series(stored[first], lead_s, list(hil_plots.SIGNALS)),
            f"Seed {first}. The preview is drawn at the time that it predicts.",
        )
        caption = f"Spectra, averaged over the seeds {', '.join(map(str, stored))}."
        page.figure(hil_plots.spectra(list(stored.values())), caption)
    page.heading("Inputs")
    page.code(_as_yaml(results.scenario), "Scenario")
    page.code(_as_yaml(config), "Configuration")
    page.write(path)


def cases_of(results: Results, store: Store, wind_m_s: float, seed: int) -> dict[Case, Series]:
    """Empty if another campaign in the same folder has since replaced one of them."""
    runs = {case: store.load(Job(wind_m_s, seed, case)) for case in results.scenario.cases}
    found = {case: run.series for case, run in runs.items() if run is not None}
    return found if len(found) == len(runs) else {}


def _spread(speeds: list[float]) -> list[float]:
    """All of a few wind speeds, or the middles of equal parts of many."""
    count = min(len(speeds), MAX_SHOWN_WINDS)
    return [speeds[int((index + 0.5) * len(speeds) / count)] for index in range(count)]


def _as_yaml(section: BaseModel) -> str:
    data = section.model_dump(mode="json", exclude_none=True)
    return yaml.safe_dump(data, sort_keys=False, default_flow_style=None, allow_unicode=True)
