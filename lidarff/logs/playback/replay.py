"""Samples through the pipeline, and its commands as the rows of a table."""

import logging
import math
import os
from collections.abc import Iterable, Iterator
from fractions import Fraction
from itertools import islice, takewhile
from pathlib import Path

import numpy as np

from lidarff.config import Config
from lidarff.config.sections.lidar import MAX_MOUNTING_ERROR_DEG
from lidarff.errors import InputError
from lidarff.io.results import note_input, table_with
from lidarff.io.tables.cells.zones import describe_time
from lidarff.io.tables.tally import Tally
from lidarff.io.tables.writing import Row
from lidarff.logs.paths import find_files
from lidarff.logs.playback.incident import ALWAYS, RPM, WATCHED, ChangeFinder, Line, Window
from lidarff.logs.playback.mismatch import Mismatches
from lidarff.logs.reading import Files, Progress, Reader
from lidarff.logs.records import Rows
from lidarff.logs.rows.lidar import as_samples, lidar_kind
from lidarff.pipeline import Command, Pipeline
from lidarff.runtime.daemon.storage.events import recording_files
from lidarff.runtime.daemon.storage.playback import Playback
from lidarff.runtime.daemon.storage.recording import is_recording
from lidarff.runtime.hindsight import Outcome
from lidarff.runtime.inflow import InflowMonitor, InflowReading
from lidarff.signals import Sample

BATCH_ROWS = 1 << 14
MAX_RATE_HZ = 1000
GAP_S = 600.0
MAX_ROWS_IN_GAPS = 5_000_000

COLUMNS: dict[str, type] = {
    "time_s": float,
    "rews_m_s": float,
    "preview_m_s": float,
    "advection_m_s": float,
    "cutoff_rad_s": float,
    "buffer_s": float,
    "preview_margin_s": float,
    "pitch_static_deg": float,
    "pitch_ff_deg": float,
    "pitch_ff_rate_deg_s": float,
    "state": str,
    "preview_std_m_s": float,
    "authority": float,
    "wake": str,
    "yaw_misalignment_deg": float,
    "yaw_biased": int,
    "limited_by": str,
    "law": str,
    "bound_by": str,
    "pitch_deg": float,
    "expected_pitch_deg": float,
    "rotor_speed_rpm": float,
    "expected_speed_rpm": float,
}
TABLE = table_with("a table from lidarff replay", "time_s", "pitch_static_deg", "pitch_ff_deg")

Answer = tuple[Command, InflowReading]

_log = logging.getLogger(__name__)


def replay_files(logs: Iterable[str | os.PathLike[str]]) -> list[Path]:
    """The recordings, and the logs that files, folders and patterns stand for."""
    found = (recording_files([p]) if is_recording(p) else find_files([p]) for p in map(Path, logs))
    paths = list(dict.fromkeys(path for files in found for path in files))
    note_input(*paths)
    return paths


def are_recordings(paths: list[Path]) -> bool:
    """Whether the files are recordings, or else logs. A mix is refused."""
    recordings = [path for path in paths if is_recording(path)]
    if 0 < len(recordings) < len(paths):
        raise InputError(f"{recordings[0]} is a recording of the daemon; replay it without logs")
    return bool(recordings)


def replay_rows(
    config: Config,
    paths: list[Path],
    rate: float | None,
    progress: Progress | None,
    overridden: bool,
    window: Window = ALWAYS,
) -> Iterator[list[Row]]:
    """The table in batches. What the user should know of the files is logged at the end."""
    source: Replay | Playback
    if not are_recordings(paths):
        source = Replay(config, paths, rate, progress)
    elif rate is not None:
        raise InputError("--rate does not apply to recordings: they keep the controller's times")
    else:
        source = Playback(paths, config, progress, overridden=overridden)
    rows: Iterator[Row] = (as_row(*answer, source.outcome) for answer in source)
    if isinstance(source, Replay):  # only a recording's time can run backward
        rows = takewhile(lambda row: float(row[0]) <= window.end, rows)
    rows, is_empty = (row for row in rows if window.holds(float(row[0]))), True
    while batch := list(islice(rows, BATCH_ROWS)):
        is_empty = False
        yield batch
    for note in source.notes:
        _log.warning("%s", note)
    if is_empty:
        cause = f"span no tick of --rate {rate:g}" if rate else "hold no command"
        where = "" if window == ALWAYS else " between --from and --to"
        raise InputError(f"there is nothing to write: the logs {cause}{where}")


def state_changes(rows: Iterable[Row], finder: ChangeFinder) -> Iterator[Line]:
    for row in rows:
        named = dict(zip(COLUMNS, row, strict=True))
        yield from finder.lines(float(row[0]), {key: named[key] for key in WATCHED})


def as_row(command: Command, inflow: InflowReading, outcome: Outcome) -> Row:
    """The values of `COLUMNS`."""
    return (
        command.t,
        command.rews,
        command.preview,
        command.advection,
        command.cutoff,
        command.buffer,
        command.preview_margin,
        math.degrees(command.pitch_static),
        math.degrees(command.pitch_ff),
        math.degrees(command.pitch_ff_rate),
        command.state,
        command.preview_std,
        command.authority,
        inflow.wake,
        math.degrees(inflow.yaw_misalignment),
        int(inflow.yaw_biased),
        command.limited_by or "",
        command.law,
        command.bound_by or "",
        math.degrees(outcome.pitch),
        math.degrees(outcome.expected_pitch),
        RPM * outcome.rotor_speed,
        RPM * outcome.expected_speed,
    )


def ticks(first: float, rate: float) -> Iterator[float]:
    """The multiples of 1/rate from `first` on, each the float nearest to its exact value."""
    numerator, denominator = Fraction(repr(rate)).as_integer_ratio()
    count = math.floor(first * rate) - 1
    while True:
        if (tick := count * denominator / numerator) >= first:
            yield tick
        count += 1


def schedule(samples: Iterable[Sample], rate: float | None) -> Iterator[Sample | float]:
    """The samples, and among them each time to ask at, right after the last sample up to it."""
    times: Iterator[float] | None = None
    due = last = math.inf
    for sample in samples:
        last = sample.t
        if rate is None:
            if due < last:
                yield due
            due = last
        else:
            if times is None:
                times = ticks(last, rate)
                due = next(times)
            while due < last:
                yield due
                due = next(times)
        yield sample
    if due == last < math.inf:
        yield due


class Replay:
    """Yields a command and the inflow for each sample time of the logs, or each tick of `rate`."""

    outcome = Outcome()  # a lidar's log has none of the turbine's signals

    def __init__(
        self,
        config: Config,
        files: Files,
        rate: float | None = None,
        progress: Progress | None = None,
    ) -> None:
        if rate is not None and not 0 < rate <= MAX_RATE_HZ:
            raise InputError(f"--rate is {rate:g}; allowed: above 0 and at most {MAX_RATE_HZ}")
        self.tally = Tally()
        self._config, self._rate = config, rate
        kind = lidar_kind(config, refuse_means=rate is not None)
        self._reader = Reader(kind, files, tally=self.tally, progress=progress)
        self._pipeline, self._inflow = Pipeline(config), InflowMonitor(config)
        self._mismatches = Mismatches(config.lidar)
        self._rows_in_gaps = 0.0
        self._tilts_deg: list[float] = []

    def __iter__(self) -> Iterator[Answer]:
        pipeline, inflow = self._pipeline, self._inflow
        for item in schedule(self._samples(), self._rate):
            if isinstance(item, float):
                yield pipeline.command(item), inflow.reading(item)
            else:
                pipeline.push(*item[:4])
                inflow.push(*item)

    @property
    def notes(self) -> list[str]:
        """What the user should know of the logs, once they are read."""
        notes = self.tally.columns + self.tally.summary()
        dropped = {cause: n for cause, n in self._pipeline.counters.items() if n}
        dropped.pop("accepted", None)
        if dropped:
            causes = ", ".join(f"{n:,} {cause.replace('_', ' ')}" for cause, n in dropped.items())
            notes.append(f"speeds that the pipeline did not use: {causes}")
        if self._inflow.spikes:
            notes.append(f"spikes left out of wakes and yaw misalignment: {self._inflow.spikes:,}")
        if self._config.law == "predictive":
            notes.append(
                "β_FF is the static law's: the predictive law needs the turbine's signals, which "
                "only the daemon's recordings hold"
            )
        given_deg = self._config.lidar.tilt_deg
        logged_deg = np.median(self._tilts_deg or [given_deg])
        if abs(logged_deg - given_deg) > MAX_MOUNTING_ERROR_DEG:
            notes.append(
                f"the logs show a tilt of {logged_deg:.1f}°, but lidar.tilt_deg is {given_deg:g}. "
                "The replay follows the configuration, as the daemon does"
            )
        return notes + self._mismatches.notes()

    def _samples(self) -> Iterator[Sample]:
        before: Rows | None = None
        for rows in self._reader:
            if self._rate is not None:
                self._check_gaps(rows if before is None else Rows.join([before, rows]), self._rate)
                before = rows.take(np.array([-1]))
            samples = as_samples(rows)
            self._mismatches.add(samples)
            if samples.tilt is not None and np.isfinite(samples.tilt).any():
                self._tilts_deg.append(math.degrees(np.nanmedian(samples.tilt)))
            yield from samples

    def _check_gaps(self, rows: Rows, rate: float) -> None:
        """Refuse to fill gaps with millions of rows: a stray time is the likely cause."""
        steps = np.diff(rows.t)
        self._rows_in_gaps += rate * steps[steps > GAP_S].sum()
        if self._rows_in_gaps > MAX_ROWS_IN_GAPS:
            row, place = int(steps.argmax()), self._reader.place
            raise InputError(
                f"the time jumps from {describe_time(rows.t[row])} ({place(rows, row)}) to "
                f"{describe_time(rows.t[row + 1])} ({place(rows, row + 1)}). At --rate {rate:g}, "
                f"gaps would fill {self._rows_in_gaps:,.0f} rows; the limit is "
                f"{MAX_ROWS_IN_GAPS:,}. Mend that time, replay the parts one by one, or drop --rate"
            )
