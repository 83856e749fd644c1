"""The plots of a closed-loop comparison."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from scipy.signal import welch

from lidarff.report.hil_tables import CASE_NAMES, SHOWN
from lidarff.report.style import BLUE, GREEN, GREY, ORANGE, PURPLE, RED, new_figure, plain
from lidarff.runtime.hindsight import PLAN_AHEAD_S
from lidarff.sim.runs.comparison import LIMITS, Comparison
from lidarff.sim.runs.metrics import EXPONENTS, RPM
from lidarff.sim.runs.results import Results
from lidarff.sim.runs.variants import Variation
from lidarff.sim.scenario import Case
from lidarff.sim.series import STATES, RunSeries

COLOURS = {"feedback": ORANGE, "feedforward": BLUE, "no_lidar": PURPLE, "perfect": GREEN}
DEGREES = 180 / np.pi
# The label, the unit and its factor from SI.
SIGNALS = {
    "rotor_speed": ("Rotor speed", "rpm", RPM),
    "pitch": ("Pitch", "deg", DEGREES),
    "tower_moment": ("Tower base", "MN m", 1e-6),
    "blade_moment": ("Blade root", "MN m", 1e-6),
    "power": ("Power", "MW", 1e-6),
}
STATE_COLOURS = {"starting": GREY, "degraded": ORANGE, "holding": RED, "offline": "black"}
PLAN_LINE: dict[str, Any] = {
    "color": "black",
    "linestyle": ":",
    "linewidth": 0.9,
    "zorder": 4,
    "label": f"As planned {PLAN_AHEAD_S:g} s before",
}
SEGMENT_S = 200.0
HIGHEST_HZ = 2.0


def time_series(
    runs: Mapping[Case, RunSeries], lead_time_s: float, signals: Sequence[str]
) -> Figure:
    """The wind and its preview, β_FF with the pipeline's state, and each of `signals`.

    The preview and the plan are drawn at the times that they foretell.
    """
    rows = 2 + len(signals)
    figure, (wind, command, *others) = new_figure(rows, size=(10, 0.8 + 1.55 * rows), sharex=True)
    lidar = runs["feedforward"]
    wind.plot(lidar.t, lidar.rews, color="black", linewidth=0.9, label="At the rotor")
    wind.plot(lidar.t + lead_time_s, lidar.preview, color=BLUE, linewidth=1, label="Lidar preview")
    wind.set(ylabel="Wind, m/s", xlim=(lidar.t[0], lidar.t[-1]))
    command.plot(lidar.t, lidar.pitch_ff * DEGREES, color=BLUE, linewidth=1)
    command.set_ylabel(r"$\beta_\mathrm{FF}$, deg")
    _shade_states(command, lidar)
    plans = {"rotor_speed": lidar.planned_speed, "pitch": lidar.planned_pitch}
    for axes, name in zip(others, signals, strict=True):
        label, unit, factor = SIGNALS[name]
        for case, run in runs.items():
            axes.plot(run.t, getattr(run, name) * factor, **_line(case))
        if np.isfinite(planned := plans.get(name, np.nan)).any():
            axes.plot(lidar.t + PLAN_AHEAD_S, planned * factor, **PLAN_LINE)
        axes.set_ylabel(f"{label}, {unit}")
        axes.ticklabel_format(useOffset=False)
    others[-1].set_xlabel("Time, s")
    for axes in (wind, command, others[0]):
        if axes.get_legend_handles_labels()[0]:
            axes.legend(ncols=5, frameon=False, loc="lower right", bbox_to_anchor=(1, 0.93))
    figure.align_ylabels()
    return figure


def spectra(seeds: Sequence[Mapping[Case, RunSeries]]) -> Figure:
    """Welch's estimate, averaged over the seeds."""
    figure, panels = new_figure(2, 2, size=(10, 6), sharex=True)
    for axes, (name, (label, unit, factor)) in zip(panels, SIGNALS.items(), strict=False):
        for case, first in seeds[0].items():
            signal_st = np.array([getattr(runs[case], name) for runs in seeds], float) * factor
            length = min(round(SEGMENT_S / first.step_s), len(first.t))
            hz, density_sf = welch(signal_st, 1 / first.step_s, nperseg=length)
            shown = (hz > 0) & (hz <= HIGHEST_HZ)
            axes.loglog(hz[shown], density_sf.mean(axis=0)[shown] + 1e-12, **_line(case))
        axes.set_ylabel(f"{label}, ({unit})²/Hz")
    for axes in panels[2:]:
        axes.set_xlabel("Frequency, Hz")
    panels[0].legend(frameon=False)
    return figure


def by_wind(results: Results) -> Figure:
    shown, comparisons = SHOWN[results.purpose], results.by_wind()
    rows = len(shown) // 2
    figure, panels = new_figure(rows, 2, size=(10, 0.8 + 2 * rows), sharex=True)
    for axes, (name, label) in zip(panels, shown.items(), strict=True):
        for case in results.scenario.cases[1:]:
            changes = [each.judged[case][name] for each in comparisons.values()]
            axes.plot(list(comparisons), changes, marker="o", markersize=3, **_line(case))
            low, high = np.array([_ends(each, case, name) for each in comparisons.values()]).T
            axes.fill_between(list(comparisons), low, high, color=COLOURS[case], alpha=0.15, lw=0)
        axes.axhline(0, color=GREY, linewidth=0.8)
        if name in LIMITS:
            axes.axhline(LIMITS[name], color=RED, linestyle="--", linewidth=1)
        axes.set_ylabel(f"{label.capitalize()}, %")
    for axes in panels[-2:]:
        axes.set_xlabel("Mean wind, m/s")
    panels[0].legend(frameon=False)
    return figure


def damage(results: Results) -> Figure:
    figure, panels = new_figure(1, 2, size=(10, 3.2))
    shares = results.damage_shares()
    speeds = np.array(list(shares))
    width = 0.4 * np.diff(speeds).min()
    for axes, name in zip(panels, EXPONENTS, strict=True):
        for side, case in zip((-0.5, 0.5), results.scenario.cases, strict=False):
            percent = [100 * each[case][name] for each in shares.values()]
            axes.bar(speeds + side * width, percent, width, **_line(case))
        axes.set(xlabel="Mean wind, m/s", ylabel=f"{name.removesuffix('_del').title()} damage, %")
    panels[0].legend(frameon=False, ncols=2, loc="lower left", bbox_to_anchor=(0, 1))
    return figure


def by_value(variation: Variation) -> Figure:
    """The change that feedforward makes with each value, and its confidence interval."""
    overall = [results.overall() for results in variation.results.values()]
    places = np.arange(len(overall))
    are_events = all(each.purpose == "extremes" for each in variation.results.values())
    shown = SHOWN["extremes" if are_events else "lifetime"]
    rows = len(shown) // 4
    figure, panels = new_figure(rows, 4, size=(10, rows * (1.2 + 0.3 * len(places))))
    for number, (axes, (name, label)) in enumerate(zip(panels, shown.items(), strict=True)):
        axes.axvline(0, color=GREY, linewidth=0.8)
        axes.hlines(places, *np.array([_ends(e, "feedforward", name) for e in overall]).T, BLUE)
        axes.plot([each.judged["feedforward"][name] for each in overall], places, "o", color=BLUE)
        if name in LIMITS:
            axes.axvline(LIMITS[name], color=RED, linestyle="--", linewidth=1)
        values = [plain(value[-32:]) if number % 4 == 0 else "" for value in variation.results]
        axes.set_yticks(places, values)
        axes.set(xlabel=f"{label.capitalize()}, %", ylim=(len(places) - 0.5, -0.5))
    figure.suptitle(f"By {plain(variation.key)}", fontsize="medium")
    return figure


def _ends(comparison: Comparison, case: Case, name: str) -> tuple[float, float]:
    spread = comparison.spreads.get(case, {}).get(name)
    return (spread.low, spread.high) if spread else (np.nan, np.nan)


def _line(case: Case) -> dict[str, Any]:
    layer = 3 if case == "feedforward" else 2
    return {"color": COLOURS[case], "linewidth": 1, "label": CASE_NAMES[case], "zorder": layer}


def _shade_states(axes: Any, run: RunSeries) -> None:
    for state, colour in STATE_COLOURS.items():
        if (during := run.state == STATES.index(state)).any():
            style = {"color": colour, "alpha": 0.2, "linewidth": 0, "label": state.capitalize()}
            axes.fill_between(run.t, 0, 1, during, transform=axes.get_xaxis_transform(), **style)
