"""The page of `lidarff commission`."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from lidarff.field.commissioning.review import Review
from lidarff.field.commissioning.shadow import Excerpt
from lidarff.field.commissioning.verdicts import Plot
from lidarff.field.results.display import as_text, label
from lidarff.field.statistics.means import Record
from lidarff.report.page import Page
from lidarff.report.style import BLUE, GREEN, GREY, RED, new_figure

SHADOW = (
    "Usable hours are those with a preview while the turbine is not known to stand. The error is "
    "the standard deviation of the preview less the rotor's own wind, within ten minutes. "
    "Feedforward can help where it is well below the rotor wind's own deviation."
)


def write_report(review: Review, summary: Record, path: Path) -> None:
    results = [check.result for check in review.checks]
    counts = (results.count(result) for result in ("pass", "fail", "unknown"))
    page = Page(
        "Commissioning", "Checks that pass: {}. That fail: {}. Unknown: {}.".format(*counts)
    )
    for check in review.checks:
        if check.result == "fail":
            page.warning(f"{label(check.name).capitalize()}: {check.advice}")
    page.table(["check", "result"], [[label(c.name), c.result] for c in review.checks])
    page.heading("Would it pay here?")
    if review.failed:
        page.text("These figures are for the installation as it is. Mend the failed checks first.")
    if summary["shadow"]:
        page.text(SHADOW)
        page.table(*as_text(summary["shadow"]))
    if excerpts := [e for _, each in sorted(review.shadow.bins.items()) for e in each.excerpts]:
        caption = "A period of the highest wind. The preview stands at the time that it predicts."
        page.figure(_preview(excerpts[-1]), caption)
    page.text(summary["prediction"]["note"])
    if summary["prediction"]["by_wind"]:
        page.table(*as_text(summary["prediction"]["by_wind"]))
    for check in review.checks:
        page.heading(f"{label(check.name).capitalize()}: {check.result}")
        page.text(f"{check.finding} {check.advice}")
        if plot := check.plot:
            page.figure(_evidence(plot, RED if check.result == "fail" else BLUE), plot.caption)
    if summary["warnings"]:
        page.heading("Files")
        page.code("\n".join(summary["warnings"]), "What the readers noted")
    page.write(path)


def _evidence(plot: Plot, colour: str) -> Figure:
    figure, (axes,) = new_figure(size=(9, 2.4))
    if plot.band:
        axes.axhspan(*plot.band, color=GREEN, alpha=0.15, lw=0)
    if plot.expected:
        axes.plot(*plot.expected, color=GREY)
    axes.plot(
        plot.x, plot.y, "o", color=colour, ms=5 if np.size(plot.y) < 200 else 2, clip_on=False
    )
    axes.set(xlabel=plot.x_label, ylabel=plot.y_label, xscale="log" if plot.log_x else "linear")
    if isinstance(plot.x, range):
        axes.xaxis.get_major_locator().set_params(integer=True)
    return figure


def _preview(excerpt: Excerpt) -> Figure:
    figure, (axes,) = new_figure(size=(10, 3))
    axes.plot(excerpt.rotor_m_s, color=GREY, lw=1, label="the rotor's own wind")
    axes.plot(excerpt.preview_m_s, color=BLUE, lw=1.2, label="preview")
    axes.set(xlabel="time, s", ylabel="wind, m/s")
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=2, frameon=False)
    return figure
