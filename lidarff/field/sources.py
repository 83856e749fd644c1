"""The files of a campaign: which can be read, what they hold, and how to cut them into spans."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Literal

import numpy as np

from lidarff.config import Config
from lidarff.errors import InputError
from lidarff.field.periods.lidar import Mask
from lidarff.field.periods.resampling import PERIOD_S
from lidarff.logs import Survey, Tally, read_sample_chunks, read_series, survey

Kind = Literal["lidar", "turbine", "sonic"]
KINDS: tuple[Kind, ...] = ("lidar", "turbine", "sonic")

MAX_FILE_YEARS = 5
MAX_SPAN_PERIODS = 72
SPAN_VALUES = 1_000_000  # rows times gates of one kind of log that a task holds at once


@dataclass(frozen=True)
class LogFile:
    config: Config
    kind: Kind
    path: Path


@dataclass(frozen=True)
class Contents:
    """A readable file: the lidar's channels in it, or else the quantities."""

    survey: Survey
    logged_bg: Mask
    quantities: frozenset[str]


def inspect(file: LogFile) -> Contents:
    """Read a file through, or raise the InputError that says why it cannot be."""
    config, lidar = file.config, file.config.lidar
    found = survey(config, file.kind, file.path)
    years = (found.end - found.start) / (365.25 * 86400)
    if years > MAX_FILE_YEARS:
        raise InputError(
            f"{file.path}: its times span {years:.3g} years, over the limit of {MAX_FILE_YEARS}; "
            "check its first and last rows, and the unit of its times"
        )
    logged_bg = np.zeros((len(lidar.beams), len(lidar.gates_m)), dtype=bool)
    quantities: set[str] = set()
    if file.kind == "lidar":
        for chunk in read_sample_chunks(config, [found]):
            row, gate = np.nonzero(np.isfinite(chunk.los))
            logged_bg[chunk.beam[row], gate] = True
            if logged_bg.all():
                break
    elif file.kind == "turbine":
        for series in read_series(config, file.kind, [found]):
            quantities |= series.values.keys()
            if "pitch" in quantities and quantities & {"torque", "generator_torque", "power"}:
                break
    return Contents(found, logged_bg, frozenset(quantities))


@dataclass
class Sources:
    """All of one turbine's files."""

    logged_bg: Mask
    surveys: dict[Kind, list[Survey]] = field(default_factory=lambda: {k: [] for k in KINDS})
    turbine_quantities: frozenset[str] = frozenset()
    skipped: list[tuple[Path, str]] = field(default_factory=list)

    def add(self, kind: Kind, contents: Contents) -> None:
        self.surveys[kind].append(contents.survey)
        self.surveys[kind].sort(key=lambda each: (each.start, each.path))
        self.logged_bg |= contents.logged_bg
        self.turbine_quantities |= contents.quantities

    def extent(self, kind: Kind) -> tuple[float, float]:
        """The first and the last time in the files of one kind."""
        return self.surveys[kind][0].start, max(each.end for each in self.surveys[kind])

    def faults(self) -> list[str]:
        """Rows that were skipped or mended, by kind of fault."""
        lines = []
        for kind, surveys in self.surveys.items():
            total = Tally()
            for each in surveys:
                total.add(each.tally)
            lines += [f"{kind} logs: {line}" for line in total.summary()]
        return lines

    def spans(self, config: Config) -> Iterator[tuple[float, float, dict[Kind, list[Survey]]]]:
        """Whole periods in time order, as many at once as memory allows, with their files."""
        length = self._span_periods(config) * PERIOD_S
        numbers = {
            number
            for each in self.surveys["lidar"] + self.surveys["sonic"]
            for number in range(math.floor(each.start / length), math.floor(each.end / length) + 1)
        }
        for number in sorted(numbers):
            start, end = number * length, (number + 1) * length
            yield start, end, {k: _within(found, start, end) for k, found in self.surveys.items()}

    def _span_periods(self, config: Config) -> int:
        rates = [len(config.lidar.gates_m) / config.lidar.beam_time_s]
        rates += [
            each.tally.rows / max(each.end - each.start, PERIOD_S)
            for surveys in self.surveys.values()
            for each in surveys
        ]
        return int(np.clip(SPAN_VALUES / (max(rates) * PERIOD_S), 1, MAX_SPAN_PERIODS))


def _within(surveys: list[Survey], start: float, end: float) -> list[Survey]:
    """The files that reach into a span, each with only the bookmark that a reader starts from."""
    return [
        replace(each, bookmarks=tuple([m for m in each.bookmarks if m.latest < start][-1:]))
        for each in surveys
        if each.start < end and each.end >= start
    ]
