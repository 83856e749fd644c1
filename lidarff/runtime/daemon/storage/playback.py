"""Replays recordings through the engine that made them."""

import math
import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, BinaryIO

import msgpack

from lidarff import __version__
from lidarff.config import Config, parse_config
from lidarff.errors import InputError
from lidarff.pipeline import Command
from lidarff.runtime.daemon.engine import Engine, same_control
from lidarff.runtime.daemon.storage import recording
from lidarff.runtime.daemon.storage.events import FileStart, check_fits, recording_files
from lidarff.runtime.hindsight import Outcome
from lidarff.runtime.inflow import InflowReading

# A header whose check holds, but whose contents this release cannot use, fails as one of these.
_UNUSABLE = (KeyError, IndexError, TypeError, AttributeError)


class Playback:
    """Iterate it for each recorded command, computed anew, with the inflow reading at its time.

    If `config` gives the same commands as one in the files, each file runs under the one it was
    recorded with, from its own snapshot. Otherwise the recorded inputs run under `config`.
    A `config` that the user has `overridden` holds throughout, also across a recorded reload.
    `outcome` belongs to the latest command. Afterwards `commands`, `matched` and `notes` say how
    it went.
    """

    def __init__(
        self,
        paths: Iterable[str | os.PathLike[str]],
        config: Config,
        progress: Callable[[float, float], None] | None = None,
        overridden: bool = False,
    ) -> None:
        self.commands = self.matched = 0
        self.outcome = Outcome()
        self.notes: list[str] = []
        self._config, self._progress = config, progress
        self._configs: dict[Path, Config] = {}
        self._releases: set[str] = set()
        for path in recording_files(map(Path, paths)):
            self._look_at(path)
        if not self._configs:
            raise InputError("; ".join(self.notes) or "found no recording")
        same = [same_control(config, other) for other in self._configs.values()]
        self._as_recorded = all(same) if overridden else any(same)
        if not self._as_recorded:
            for path, recorded in self._configs.items():
                check_fits(FileStart(path, recorded), config)
        if overridden:
            self._configs = dict.fromkeys(self._configs, config)

    def __iter__(self) -> Iterator[tuple[Command, InflowReading]]:
        total_bytes = sum(path.stat().st_size for path in self._configs)
        done_bytes, engine = 0, None
        for path in self._configs:
            with path.open("rb") as file:
                engine = self._engine_for(file, path, engine)
                for count, played in enumerate(self._play(file, path, engine)):
                    if self._progress and not count % 1000:
                        self._progress(done_bytes + file.tell(), total_bytes)
                    yield played
                done_bytes += file.seek(0, os.SEEK_END)
        if self._progress:
            self._progress(total_bytes, total_bytes)
        if self._as_recorded:
            self.notes.append(f"{self.matched} of {self.commands} commands equal the recorded ones")
            if self.matched < self.commands and (others := self._releases - {__version__}):
                self.notes.append(f"they were recorded by lidarff {', '.join(sorted(others))}")
        else:
            self.notes.append("the recorded inputs ran under this configuration, not their own")

    def _look_at(self, path: Path) -> None:
        try:
            with path.open("rb") as file:
                header = recording.read_header(file, path)
            config = parse_config(header["config"], source=str(path))
            self._releases.add(str(header["by"]))
        except OSError as error:
            raise InputError(f"{path}: cannot read it: {error.strerror}") from None
        except (recording.Damaged, *_UNUSABLE):
            self.notes.append(f"{path}: cut short or damaged before its first record")
        else:
            if (text := config.retirement_notice) and not any(text in n for n in self.notes):
                self.notes.append(
                    f"{path}: {text} `lidarff replay --from` also lists the β_FF that was sent"
                )
            self._configs[path] = next((c for c in self._configs.values() if c == config), config)

    def _engine_for(self, file: BinaryIO, path: Path, previous: Engine | None) -> Engine:
        header = recording.read_header(file, path)
        config = self._configs[path] if self._as_recorded else self._config
        try:
            state = header["state"]
            if previous is not None and not self._as_recorded and previous.epoch == state["epoch"]:
                return previous
            engine = previous
            if engine is None or engine.config is not config:
                engine = Engine(config)
                if previous is not None:
                    engine.succeed(previous)
            engine.restore(state)
        except _UNUSABLE:
            raise InputError(f"{path}: its first record is damaged") from None
        return engine

    def _play(
        self, file: BinaryIO, path: Path, engine: Engine
    ) -> Iterator[tuple[Command, InflowReading]]:
        whole_bytes = file.tell()
        try:
            for record in recording.read_records(file):
                if (command := self._apply(record, engine)) is not None:
                    self.outcome = engine.outcome()
                    yield command, engine.reading()
                whole_bytes = file.tell()
        except recording.Damaged:
            self.notes.append(
                f"{path}: cut short or damaged; read up to its last whole record, "
                f"{whole_bytes} of {path.stat().st_size} bytes"
            )

    def _apply(self, record: Any, engine: Engine) -> Command | None:
        """Give one record to the engine, and return the command that it caused."""
        before, reply = engine.command, None
        match record:
            case [recording.SAMPLE, float(arrival), bytes(frame), _]:
                with suppress(Exception):  # as in the daemon; a FAILURE record then follows
                    engine.sample(frame, arrival)
            case [recording.REQUEST, float(arrival), bytes(frame), bytes(answer)]:
                if not _is_refusal(answer):  # what was refused had no effect, and has none now
                    reply = engine.request(frame, arrival)
            case [recording.IDLE, float(arrival), None, bytes()]:
                reply = engine.idle(arrival)
            case [recording.FAILURE, _, _, _]:
                engine.recover()
            case _:
                raise recording.Damaged
        if engine.command is before or engine.command is None:
            return None
        self.commands += 1
        self.matched += reply == record[3] or _says_the_same(engine.message, record[3])
        return engine.command


def _is_refusal(recorded: bytes) -> bool:
    with suppress(ValueError, *_UNUSABLE):
        return bool(msgpack.unpackb(recorded)["type"] == "error")
    return False


def _says_the_same(message: dict[str, Any], recorded: bytes) -> bool:
    """Whether the controller was told the same. Releases may differ in their rounding."""
    try:
        then = msgpack.unpackb(recorded)
        return then["state"] == message["state"] and all(
            math.isclose(then[key], message[key], abs_tol=1e-9)
            for key in ("pitch_ff", "pitch_ff_rate")
        )
    except (ValueError, *_UNUSABLE):
        return False
