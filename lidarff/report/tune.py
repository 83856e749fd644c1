"""The tables and the plot of `lidarff tune`."""

from matplotlib.figure import Figure

from lidarff.report.hil_tables import Table, percent
from lidarff.report.style import BLUE, GREEN, GREY, ORANGE, RED, new_figure
from lidarff.sim.runs.metrics import Metrics
from lidarff.studies.tuning.limits import EXTREMES
from lidarff.studies.tuning.study import Study

# What each goal is plotted against.
ACROSS = {
    "fatigue": ("rotor_speed_std_rpm", "rotor speed deviation"),
    "energy": ("energy_kwh", "energy"),
}


def settings_table(study: Study) -> Table:
    before, after = study.given.settings, study.best.settings
    return ["Setting", "Before", "Tuned"], [[k, f"{before[k]:g}", f"{after[k]:g}"] for k in after]


def limits_line(study: Study) -> str:
    if study.best.broken:
        return f"No trial kept every limit. These settings break: {', '.join(study.best.broken)}."
    if not (binding := study.best.binding):
        return "No limit binds, so more trials may find more."
    return f"The limits that bind: {', '.join(binding)}."


def gust_table(study: Study) -> Table:
    rows = [
        [f"{run.kind} at {run.wind_m_s:g} m/s"]
        + [" / ".join(percent(each[n], n, "") for n in EXTREMES) for each in by_case.values()]
        for run, by_case in study.gusts.items()
    ]
    return ["Peak speed / tower / blade, %", "Feedforward", "No lidar"], rows


def trade_off(study: Study) -> Figure:
    """What a lower tower load costs, over all trials."""
    (figure, (axes,)), (across, label) = new_figure(size=(9, 5.5)), ACROSS[study.goal]

    def draw(changes: list[Metrics], style: str, **look: object) -> None:
        if changes:
            axes.plot(
                *([each[n] for each in changes] for n in (across, "tower_del")), style, **look
            )

    broken, kept = ([t.changes for t in study.trials if bool(t.broken) == b] for b in (1, 0))
    checked = study.check.overall().changes
    draw(broken, "x", color=GREY, markersize=4, label="Trials that break a limit")
    draw(kept, ".", color=BLUE, label="Trials that keep every limit")
    draw([study.given.changes], "o", color=ORANGE, label="Before tuning")
    draw([study.best.changes], "*", color=RED, markersize=14, label="The result")
    draw([checked["feedforward"]], "s", color=RED, label="The result, on other seeds")
    draw([checked["no_lidar"]], "s", color=GREEN, label="The same with no lidar")
    axes.margins(0.08)
    axes.set(
        xlabel=f"Change of {label}, %",
        ylabel="Change of tower fatigue load, %",
        title="Simulated lifetime changes against feedback alone",
    )
    figure.legend(loc="outside lower center", ncols=3, frameon=False)
    return figure
