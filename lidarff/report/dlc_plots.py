"""The plots of the load cases."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from lidarff.report.dlc_tables import NAMES
from lidarff.report.hil_plots import DEGREES, SIGNALS
from lidarff.report.style import BLUE, ORANGE, PURPLE, new_figure, plain
from lidarff.sim.series import RunSeries
from lidarff.studies.load_cases.batch import CONTROLS, Control
from lidarff.studies.load_cases.envelope import Load
from lidarff.studies.load_cases.judged import Judged

COLOURS = {"feedback": ORANGE, "feedforward": BLUE, "lidar_faults": PURPLE}
MARKERS = {"feedback": "s", "feedforward": "o", "lidar_faults": "x"}
# The signal behind each main load, its label, and the factor from the load's unit to the label's.
SHOWN = {
    "tower_max": ("tower_moment", "Tower base, MN m", 1e-3),
    "blade_max": ("blade_moment", "Blade root, MN m", 1e-3),
    "rotor_speed_max_rpm": ("rotor_speed", "Rotor speed, rpm", 1.0),
}
WINDOW_S = 130.0
LONGEST_LABEL = 44


def by_case(judged: Judged) -> Figure:
    """Each case's design values, and the envelope as a line."""
    cases = judged.by_case(by_fault=False)
    figure, panels = new_figure(1, len(SHOWN), size=(10, 1.4 + 0.32 * len(cases)))
    places = np.arange(len(cases))
    for axes, load in zip(panels, judged.extremes, strict=False):
        _, label, factor = SHOWN[load.name]
        for shift, control in zip((-0.2, 0.0, 0.2), CONTROLS, strict=True):
            values = [
                factor * judged.design.largest(g, control, load).value for g in cases.values()
            ]
            style = {"color": COLOURS[control], "markersize": 5, "label": NAMES[control]}
            axes.plot(values, places + shift, MARKERS[control], **style)
            axes.axvline(max(values), color=COLOURS[control], linewidth=0.9, linestyle="--")
        names = [plain(_shortened(f"{name} {title}")) for name, title, _ in cases]
        axes.set_yticks(places, names if axes is panels[0] else [""] * len(names), fontsize=9)
        axes.set(xlabel=label, ylim=(len(cases) - 0.5, -0.5))
    _legend(figure, panels[0])
    return figure


def damage(judged: Judged, loads: list[Load]) -> Figure:
    """By wind speed, in per cent of the whole damage with feedback alone."""
    figure, panels = new_figure(1, len(loads), size=(10, 3.4))
    for axes, load in zip(panels, loads, strict=True):
        damages = {control: judged.design.damages(control, load) for control in CONTROLS}
        whole = sum(damages["feedback"].values()) or 1.0
        for control, by_group in damages.items():
            for is_event in (False, True):
                groups = [g for g in by_group if g.is_event == is_event]
                winds = sorted({group.wind_m_s for group in groups})
                parts = [sum(by_group[g] for g in groups if g.wind_m_s == u) for u in winds]
                style: dict[str, Any] = {"marker": MARKERS[control], "markersize": 4}
                style |= (
                    {"linestyle": "", "fillstyle": "none"}
                    if is_event
                    else {"label": NAMES[control]}
                )
                axes.plot(winds, 100 * np.array(parts) / whole, color=COLOURS[control], **style)
        axes.set(
            xlabel="Mean wind, m/s", ylabel=f"{load.name.removesuffix('_del').title()} damage, %"
        )
    _legend(figure, panels[0])
    return figure


def time_series(
    runs: Mapping[Control, RunSeries], control: Control, load: str, fault: str
) -> Figure:
    """One wind and event with each control, around the time at which `control` has its extreme."""
    own = runs[control]
    peak = own.channels[load.rpartition(".")[0]] if "." in load else getattr(own, SHOWN[load][0])
    start_s = np.clip(own.t[np.abs(peak).argmax()] - WINDOW_S / 2, 0, max(own.t[-1] - WINDOW_S, 0))
    figure, panels = new_figure(3, 2, size=(10, 5.8), sharex=True)
    wind, pitch, speed, command, tower, blade = panels
    named = {"pitch": pitch, "rotor_speed": speed, "tower_moment": tower, "blade_moment": blade}
    for each, run in runs.items():
        shown = (run.t >= start_s) & (run.t <= start_s + WINDOW_S)
        style = {"color": COLOURS[each], "linewidth": 1.1, "label": NAMES[each]}
        if each == "lidar_faults":
            style |= {
                "linestyle": (0, (4, 1.5)),
                "label": plain(_shortened(fault or "Lidar absent")),
            }
        if each == "feedback":
            wind.plot(run.t[shown], run.rews[shown], color="black", linewidth=1)
        else:
            command.plot(run.t[shown], run.pitch_ff[shown] * DEGREES, **style)
        for name, axes in named.items():
            label, unit, factor = SIGNALS[name]
            axes.plot(run.t[shown], getattr(run, name)[shown] * factor, **style)
            axes.set_ylabel(f"{label}, {unit}")
    wind.set(ylabel="Axial wind, m/s", xlim=(start_s, min(start_s + WINDOW_S, own.t[-1])))
    command.set_ylabel(r"$\beta_\mathrm{FF}$, deg")
    for axes in panels:
        axes.ticklabel_format(useOffset=False)
    for axes in (tower, blade):
        axes.set_xlabel("Time, s")
    figure.align_ylabels()
    _legend(figure, speed)
    return figure


def _legend(figure: Figure, axes: Any) -> None:
    figure.legend(
        *axes.get_legend_handles_labels(), loc="outside upper right", ncols=3, frameon=False
    )


def _shortened(text: str) -> str:
    return text if len(text) <= LONGEST_LABEL else f"{text[: LONGEST_LABEL - 1]}…"
