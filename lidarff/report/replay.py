"""The picture of a replay, gathered in bounded memory however long the log is."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from lidarff.io.tables.cells.zones import describe_time
from lidarff.io.tables.table import Floats
from lidarff.io.tables.writing import Row
from lidarff.logs.playback.replay import COLUMNS
from lidarff.report import style
from lidarff.runtime.hindsight import PLAN_AHEAD_S

MAX_BINS = 3000
MAX_GAP_S = 30 * 86400.0  # a longer step, or any step back, is a clock that was set
_PLANNED = f"as planned {PLAN_AHEAD_S:g} s before"

# For each panel, its axis label and its lines: column, legend and colour.
_PANELS = {
    "wind, m/s": (
        ("rews_m_s", "lidar REWS", style.GREY),
        ("preview_m_s", "preview", style.BLUE),
        ("advection_m_s", "mean", style.ORANGE),
    ),
    "pitch, °": (("pitch_static_deg", "static", style.GREY), ("pitch_ff_deg", "β_FF", style.BLUE)),
    "measured pitch, °": (
        ("expected_pitch_deg", _PLANNED, style.ORANGE),
        ("pitch_deg", "measured", style.BLUE),
    ),
    "rotor speed, rpm": (
        ("expected_speed_rpm", _PLANNED, style.ORANGE),
        ("rotor_speed_rpm", "measured", style.BLUE),
    ),
    "standard error, m/s": (("preview_std_m_s", "", style.BLUE),),
    "preview margin, s": (("preview_margin_s", "", style.BLUE),),
    "yaw misalignment, °": (("yaw_misalignment_deg", "", style.BLUE),),
}
# The panel to shade, by the column and value that call for it, with legend and colour.
_SHADES = {
    ("state", "starting"): ("pitch, °", "starting", style.SKY),
    ("state", "degraded"): ("pitch, °", "degraded", style.ORANGE),
    ("state", "holding"): ("pitch, °", "holding", style.RED),
    ("wake", "+y"): ("yaw misalignment, °", "wake at +y", style.GREEN),
    ("wake", "-y"): ("yaw misalignment, °", "wake at −y", style.PURPLE),
    ("wake", "full"): ("yaw misalignment, °", "full wake", style.RED),
}
_LINES = [column for lines in _PANELS.values() for column, _, _ in lines]


class Envelope:
    """The least and greatest value of each column in bins of time, which widen as data comes.

    Column 0 is the time. NaN is ignored.
    """

    def __init__(self, columns: int) -> None:
        self.low, self.high = np.empty((0, columns)), np.empty((0, columns))
        self._width_s = 2.0**-12

    def add(self, values: Floats) -> None:
        low, high = np.vstack([self.low, values]), np.vstack([self.high, values])
        order = np.argsort(low[:, 0], kind="stable")
        t = low[order, 0]
        while (
            len(starts := np.flatnonzero(np.diff(t // self._width_s, prepend=-np.inf))) > MAX_BINS
        ):
            self._width_s *= 2
        self.low = np.fmin.reduceat(low[order], starts)
        self.high = np.fmax.reduceat(high[order], starts)


class ReplayPlot:
    def __init__(self) -> None:
        self._envelope = Envelope(1 + len(_LINES) + len(_SHADES))
        self._last_s: float | None = None
        self._removed_s = 0.0
        self._resets_s: list[float] = []

    def add(self, rows: Sequence[Row]) -> None:
        table = dict(zip(COLUMNS, zip(*rows, strict=True), strict=True))
        words = {column: np.array(table[column]) for column in ("state", "wake")}
        shades = [words[column] == value for column, value in _SHADES]
        t = self._without_resets(np.array(table["time_s"]))
        self._envelope.add(np.array([t, *(table[c] for c in _LINES), *shades]).T)

    def _without_resets(self, t: Floats) -> Floats:
        """The times on the first clock: after a reset they go on from where they were."""
        steps = np.diff(t, prepend=t[0] if self._last_s is None else self._last_s)
        is_reset = (steps < 0) | (steps > MAX_GAP_S)
        removed = self._removed_s + np.cumsum(steps * is_reset)
        self._last_s, self._removed_s = t[-1], removed[-1]
        self._resets_s = [*self._resets_s, *(t - removed)[is_reset]][:MAX_BINS]
        return np.asarray(t - removed)

    def save(self, path: Path) -> None:
        low, high = _broken_at_gaps(self._envelope.low, self._envelope.high)
        t, time_label = _time_axis(low[:, 0])
        known_s = self._envelope.low[:, 0]
        index = {name: n for n, name in enumerate([*_LINES, *_SHADES], 1)}
        shown = [
            label
            for label, lines in _PANELS.items()
            if label == "pitch, °" or np.isfinite(low[:, index[lines[0][0]]]).any()
        ]
        figure, axes = style.new_figure(len(shown), sharex=True)
        for label, panel in zip(shown, axes, strict=True):
            for column, legend, colour in _PANELS[label]:
                extremes = np.column_stack([low[:, index[column]], high[:, index[column]]])
                panel.plot(t.repeat(2), extremes.ravel(), color=colour, lw=0.9, label=legend)
            for key, (where, legend, colour) in _SHADES.items():
                if where == label:
                    _shade(panel, t, high[:, index[key]] == 1, legend, colour)
            for number, reset in enumerate(np.interp(self._resets_s, known_s, t[np.isfinite(t)])):
                panel.axvline(reset, color=style.GREY, ls=":", label="" if number else "time jumps")
            panel.set_ylabel(label)
            if panel.get_legend_handles_labels()[0]:
                panel.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=5, frameon=False)
        axes[-1].set_xlabel(time_label)
        style.save(figure, path)


def _broken_at_gaps(low: Floats, high: Floats) -> tuple[Floats, Floats]:
    """With a row of NaN in each gap, so that no line crosses it."""
    steps = np.diff(low[:, 0])
    gaps = 1 + np.flatnonzero(steps > 20 * (np.median(steps) if len(steps) else 0))
    return np.insert(low, gaps, np.nan, axis=0), np.insert(high, gaps, np.nan, axis=0)


def _time_axis(t: Floats) -> tuple[Floats, str]:
    span = t[-1] - t[0]
    if abs(t[0]) < 1e6 and span < 7200:
        return t, "time, s"
    unit, seconds = ("s", 1) if span < 7200 else ("h", 3600) if span < 4e5 else ("days", 86400)
    return (t - t[0]) / seconds, f"{unit} since {describe_time(t[0])}"


def _shade(panel: Any, t: Floats, where: Any, legend: str, colour: str) -> None:
    if where.any():
        spans = where | np.append(False, where[:-1])
        look = {"color": colour, "alpha": 0.2, "lw": 0.5, "label": legend}
        panel.fill_between(t, 0, 1, where=spans, transform=panel.get_xaxis_transform(), **look)
