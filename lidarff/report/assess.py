"""The page of an assessment."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import yaml
from matplotlib.figure import Figure

from lidarff.report import assess_tables as tables
from lidarff.report.assess_tables import CONTENDERS, Summary
from lidarff.report.hil_tables import Table
from lidarff.report.page import Page
from lidarff.report.style import BLUE, GREEN, GREY, ORANGE, new_figure
from lidarff.sim.margins import MARGINS_NOTE
from lidarff.studies.assessment.contenders import TITLES
from lidarff.studies.assessment.rosco import as_lines

COLOURS = {"stock": GREY, "retuned": ORANGE, "no_lidar": GREEN, "feedforward": BLUE}
AVAILABILITY = (
    "Bands are 95 % intervals, and the transitions count. At 0 %, the law runs on the rotor's "
    "signals alone, with the weights that were found for the lidar."
)
PARTS = {"tower_del": "Tower", "blade_del": "Blade"}


def write_report(summary: Summary, title: str, path: Path) -> None:
    page = Page(title, "What a lidar buys, beside a retuned feedback. All figures are simulated.")
    _add_assessment(page, summary)
    page.write(path)


def write_variation(key: str, by_value: Mapping[str, Summary], title: str, path: Path) -> None:
    page = Page(title, f"What a lidar buys, by {key}. All figures are simulated.")
    _add_table(page, tables.variation_table(key, by_value))
    page.text("Each value has an assessment of its own below, which begins with its conditions.")
    for value, summary in by_value.items():
        _add_assessment(page, summary, f" ({key} = {value})")
    page.write(path)


def _add_assessment(page: Page, summary: Summary, which: str = "") -> None:
    page.heading(f"Conditions{which}")
    page.facts(tables.conditions(summary))
    page.heading(f"The answer{which}")
    verdict, *reasons = tables.answer(summary)
    page.warning(verdict)
    page.text(" ".join(reasons))
    _add_table(page, tables.yield_table(summary))
    page.text(
        "Brackets hold 95 % intervals over the seeds. Life is that of the tower's base and of a "
        "blade's root in production, taken to be the design life with the stock feedback. Extremes "
        "are the largest in turbulence and in the gusts, with the lidar or in its absence. The "
        "lidar's own part is against the controller with no lidar that is better in that figure."
    )
    for warning in tables.warnings(summary):
        page.warning(warning)
    page.heading(f"Changes against the stock feedback{which}")
    _add_table(page, tables.change_table(summary))
    if "change_percent" in (confirmed := summary.get("confirmed", {})):
        page.heading(f"In OpenFAST{which}")
        page.facts(tables.confirmed_conditions(confirmed))
        _add_table(page, tables.change_table(confirmed))
        _add_table(page, tables.wind_table(confirmed))
    page.heading(f"The lidar's own part, by its availability{which}")
    page.figure(_by_availability(summary), AVAILABILITY)
    _add_table(page, tables.availability_table(summary))
    page.heading(f"Where the damage arises{which}")
    page.figure(_damage(summary), "Each wind's damage, as a share of all that the stock takes.")
    _add_table(page, tables.wind_table(summary))
    page.heading(f"In gusts{which}")
    page.text("Changes of the extremes in gusts of IEC 61400-1, with a lidar that works.")
    _add_table(page, tables.gust_table(summary))
    _add_tunings(page, summary, which)


def _add_table(page: Page, table: Table) -> None:
    """A narrow cell breaks before its interval, and not inside it."""
    header, rows = table

    def unbroken(cell: str) -> str:
        value, bracket, interval = cell.partition("(")
        return value + bracket + interval.replace(" ", "\N{NO-BREAK SPACE}")

    page.table(header, [list(map(unbroken, row)) for row in rows])


def _add_tunings(page: Page, summary: Summary, which: str) -> None:
    page.heading(f"The tunings{which}")
    page.text("These limits held each search back.")
    page.facts(tables.binding(summary))
    _add_table(page, tables.settings_table(summary))
    _add_table(page, tables.margins_table(summary))
    page.text(MARGINS_NOTE)
    for case in CONTENDERS:
        if changes := summary["controllers"][case].get("rosco_changes"):
            page.code("\n".join(as_lines(changes)), f"{TITLES[case]}: the lines of ROSCO's input")
    page.text(", ".join(f"{name} {each}" for name, each in summary["versions"].items()) + ".")
    for name, inputs in summary["inputs"].items():
        text = yaml.safe_dump(inputs, sort_keys=False, default_flow_style=None, allow_unicode=True)
        page.code(text, "Scenario" if name == "scenario" else "Configuration")


def _by_availability(summary: Summary) -> Figure:
    figure, axes = new_figure(1, 3, (10, 3.2))
    points = summary["by_availability"]
    share = [100 * each["availability"] for each in points]
    labels = {name: f"{part} fatigue load" for name, part in PARTS.items()} | {
        "energy_kwh": "Energy"
    }
    for each, (name, label) in zip(axes, labels.items(), strict=True):
        low, high = np.array([point["lidar_interval_percent"][name] for point in points]).T
        each.fill_between(share, low, high, color=BLUE, alpha=0.2, linewidth=0)
        each.plot(share, [point["lidar_percent"][name] for point in points], "o-", color=BLUE)
        each.axhline(0, color=GREY, linewidth=1)
        each.set(xlabel="Availability, %", title=label)
    axes[0].set_ylabel("The lidar's own part, %")
    return figure


def _damage(summary: Summary) -> Figure:
    figure, axes = new_figure(1, 2, (10, 3.8))
    winds = [each["wind_m_s"] for each in summary["by_wind"]]
    for each, (name, part) in zip(axes, PARTS.items(), strict=True):
        for case, colour in COLOURS.items():
            shares = tables.damage_shares(summary, case, name)
            each.plot(winds, shares, "o-", color=colour, markersize=4, label=TITLES[case])
        each.set(xlabel="Mean wind, m/s", ylabel=f"{part} damage, %", xticks=winds, ylim=(0, None))
    figure.legend(
        *axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=4, frameon=False
    )
    return figure
