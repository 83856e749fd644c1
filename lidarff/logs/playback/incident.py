"""What happened in a window of time: raw beams, the controller's signals, and every change."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from datetime import UTC, datetime
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from lidarff.config import Config
from lidarff.errors import InputError
from lidarff.io.results import OutputKind, table_with
from lidarff.io.tables.cells.zones import parse_zone
from lidarff.io.tables.writing import Row, writing
from lidarff.logs.reading import read_samples
from lidarff.runtime.daemon.host.identity import changes
from lidarff.runtime.daemon.storage.events import Answered, FileStart, Received, read_events
from lidarff.signals import Sample

BATCH_LINES = 1 << 14
DEGREES, RPM = 180 / math.pi, 30 / math.pi
# Each of the controller's signals, with its column and the factor from SI units.
SIGNALS = {
    "pitch_feedback": ("pitch_feedback_deg", DEGREES),
    "pitch": ("pitch_deg", DEGREES),
    "pitch_ff_applied": ("pitch_ff_applied_deg", DEGREES),
    "min_pitch": ("min_pitch_deg", DEGREES),
    "rotor_speed": ("rotor_speed_rpm", RPM),
    "shaft_torque": ("shaft_torque_knm", 1e-3),
    "nacelle_velocity": ("nacelle_velocity_m_s", 1.0),
    "nacelle_tilt": ("nacelle_tilt_deg", DEGREES),
    "air_density": ("air_density_kg_m3", 1.0),
    "power_share": ("power_share", 1.0),
}
TABLES: dict[str, dict[str, type]] = {
    "beams": {"time_s": float, "beam": int, "gate": int, "raw_los_m_s": float, "valid": int},
    "steps": {"time_s": float, "enabled": int, "pitch_ff_sent_deg": float, "missed": float}
    | {column: float for column, _ in SIGNALS.values()},
    "events": {"time_s": float, "what": str, "became": str},
}
WATCHED = "state", "limited_by", "law"  # the fields of a command whose changes are events
Line = tuple[str, Row]  # a row, with the name of its table


class Window(NamedTuple):
    start: float = -math.inf
    end: float = math.inf

    @classmethod
    def parse(cls, config: Config, start: str | None, end: str | None) -> "Window":
        first = -math.inf if start is None else _seconds("--from", start, config)
        last = math.inf if end is None else _seconds("--to", end, config)
        if first > last:
            raise InputError(f"--from {start} is after --to {end}")
        return cls(first, last)

    def holds(self, t: float) -> bool:
        return self.start <= t <= self.end


ALWAYS = Window()


def _seconds(flag: str, text: str, config: Config) -> float:
    try:
        if ":" not in text and "-" not in text[1:] and math.isfinite(float(text)):
            return float(text)
        time, zone = datetime.fromisoformat(text), config.logs.time_zone
        return time.replace(tzinfo=time.tzinfo or (parse_zone(zone) if zone else UTC)).timestamp()
    except ValueError:
        raise InputError(
            f"{flag} is {text!r}; allowed: seconds, or a time such as 2026-03-04T10:15:00Z"
        ) from None


def kind_of(table: str) -> OutputKind:
    return table_with(f"a table of {table} from lidarff replay", *TABLES[table])


@contextmanager
def writing_tables(paths: Mapping[str, Path]) -> Iterator[Callable[[Iterator[Line]], None]]:
    """Yield a function that sorts lines into these files of `TABLES`."""

    def write(lines: Iterator[Line]) -> None:
        while batch := list(islice(lines, BATCH_LINES)):
            for name in {name for name, _ in batch}:
                writers[name]([row for table, row in batch if table == name])

    with ExitStack() as stack:
        writers = {name: stack.enter_context(writing(paths[name], TABLES[name])) for name in paths}
        yield write


def files_reaching(paths: Sequence[Path], window: Window) -> list[Path]:
    """The recordings that may hold a part of `window`. Each replays alone, so others can go."""
    starts = []
    for path in paths:
        commands = (event for event in read_events([path], []) if isinstance(event, Answered))
        starts.append(next((each.reply["t"] for each in commands), math.nan))
    # A file ends where the next begins, unless a clock was set between them.
    return [
        path
        for path, start, end in zip(paths, starts, [*starts[1:], math.nan], strict=True)
        if not (start <= end < window.start or window.end < start <= end)
    ] or list(paths[-1:])


class ChangeFinder:
    """Gives each value as it stood at the window's start, and then whenever it changes."""

    def __init__(self) -> None:
        self._last: dict[str, Any] = {}

    def lines(self, t: float, values: Mapping[str, Any]) -> Iterator[Line]:
        for name, value in values.items():
            if name not in self._last or self._last[name] != value:
                yield "events", (t, name, "nothing" if value in (None, "") else str(value))
        self._last |= values


def logged_beams(config: Config, paths: Sequence[Path], window: Window) -> Iterator[Line]:
    for sample in read_samples(config, paths):
        if sample.t > window.end:
            return
        if sample.t >= window.start:
            yield from _beam_lines(sample)


def recorded_lines(paths: Iterable[Path], window: Window) -> Iterator[Line]:
    """Samples count by when they came, so that those with wrong stamps are there too."""
    finder, config, reloaded, now = ChangeFinder(), None, list[str](), math.nan
    for event in read_events(paths, []):
        if isinstance(event, FileStart):
            reloaded += changes(config, event.config) if config else []
            config = event.config
        elif isinstance(event, Received):
            if window.holds(now) or window.holds(event.sample.t):
                yield from _beam_lines(event.sample)
        else:
            if window.holds(now := event.reply["t"]):
                yield from (("events", (now, "setting", change)) for change in reloaded)
                yield from _answer_lines(event, finder)
            reloaded = []


def _answer_lines(event: Answered, finder: ChangeFinder) -> Iterator[Line]:
    reply, turbine = event.reply, event.turbine
    values = {key: reply[key] for key in (*WATCHED, "epoch") if key in reply}
    values["controller"] = (
        "absent" if turbine is None else "enabled" if turbine.enabled else "disabled"
    )
    yield from finder.lines(reply["t"], values | {"missed": event.missed or 0})
    if turbine is not None:
        missed = math.nan if event.missed is None else event.missed
        signals = (getattr(turbine, name) * factor for name, (_, factor) in SIGNALS.items())
        yield (
            "steps",
            (reply["t"], int(turbine.enabled), DEGREES * reply["pitch_ff"], missed, *signals),
        )


def _beam_lines(sample: Sample) -> Iterator[Line]:
    for gate, speed in enumerate(sample.los):
        valid = math.isfinite(speed) and (sample.valid is None or sample.valid[gate])
        yield "beams", (sample.t, sample.beam, gate, speed, int(valid))
