"""Records every input and command. The loop only packs bytes; a thread talks to the disk."""

import logging
import math
import os
import queue
import re
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

import msgpack

from lidarff import __version__
from lidarff.config.load import as_document
from lidarff.config.sections.daemon import Recorder as Settings
from lidarff.runtime.daemon.engine import Engine
from lidarff.runtime.daemon.host.change_log import ASKING_S
from lidarff.runtime.daemon.storage import recording
from lidarff.signals import ACTIVE

FLUSH_S = 0.25
SYNC_S = 2.0
RETRY_S = 5.0
MAX_BLOCK_BYTES = 256 * 1024
MAX_WAITING_BYTES = 8 * 1024 * 1024
KEEP_AROUND_FAULT_S = 120.0
KEPT_SHARE = 0.5  # of the size limit, for files around faults
KEEP_SUFFIX = ".keep"
_NAME = re.compile(rf"([0-9]{{8}})-[0-9]{{8}}T[0-9]{{6}}Z\{recording.SUFFIX}")

_log = logging.getLogger(__name__)


class Recorder:
    """Call `add` after each input, and `tend` between inputs.

    When the disk is full, slow or gone, records are dropped and counted. Recording starts again
    in a new file, whose snapshot makes it replay exactly despite the hole before it.
    """

    def __init__(self, settings: Settings) -> None:
        self._skipped = self._records = 0
        self._segment_bytes = settings.segment_mb * 1e6
        self._writer = _Writer(settings)
        self._pack = msgpack.Packer().pack
        self._block = bytearray()
        self._size = 0
        self._handed_bytes = 0
        self._open = False
        self._flush_at = self._retry_at = 0.0
        self._header: dict[str, Any] = {}
        self._engine: Engine | None = None
        self._was_acting, self._errors, self._keep_until = False, 0, -math.inf

    @property
    def fault(self) -> str | None:
        return self._writer.fault

    @property
    def dropped(self) -> int:
        return self._skipped + self._writer.lost

    def add(self, kind: int, arrival: float, frame: bytes | None, reply: bytes | None) -> None:
        if self._open:
            self._block += recording.framed(self._pack((kind, arrival, frame, reply)))
            self._records += 1
        else:
            self._skipped += 1

    def tend(self, engine: Engine, now: float) -> None:
        """Hand what is packed to the thread, and start a new file when one is due."""
        pending = len(self._block)
        full = self._size + pending >= self._segment_bytes
        if (
            now < self._flush_at
            and pending < MAX_BLOCK_BYTES
            and engine is self._engine
            and not full
        ):
            return
        self._flush_at = now + FLUSH_S
        if self._sees_fault(engine, now):
            self._keep_until = now + KEEP_AROUND_FAULT_S
        self._hand_over()
        behind = self._handed_bytes - self._writer.done_bytes > MAX_WAITING_BYTES
        if behind and not self.fault:  # the writer's own error says more
            self._writer.report("the disk is too slow")
        if self._open and (behind or self._writer.failed):
            self._open, self._retry_at, self._size = False, now + RETRY_S, 0
        due = (full or engine is not self._engine) if self._open else now >= self._retry_at
        if due and not behind:
            self._begin(engine)

    def close(self) -> None:
        self._hand_over()
        self._writer.close()

    def _sees_fault(self, engine: Engine, now: float) -> bool:
        """An error in the code, or feedforward that a fault or the controller has just ended."""
        command, errors = engine.command, engine.counters["internal_errors"]
        has_failed, self._errors = errors > self._errors, errors
        is_sound = engine.state(now) == ACTIVE and now - engine.step_arrival < ASKING_S
        is_sound = is_sound and command is not None and command.limited_by != "disabled"
        has_ended = self._was_acting and not is_sound
        self._was_acting = is_sound and command is not None and command.authority > 0
        return has_failed or has_ended

    def _begin(self, engine: Engine) -> None:
        if engine is not self._engine:
            self._engine, document = engine, as_document(engine.config)
            document["daemon"] = {"clock": engine.config.daemon.clock}
            self._header = {"version": recording.VERSION, "by": __version__, "config": document}
        header = self._pack(self._header | {"state": engine.snapshot()})
        self._open, self._size, self._writer.failed = True, 0, False
        self._block += recording.SIGNATURE + recording.framed(header)
        self._hand_over(new_file=True)
        self._size = min(self._size, int(self._segment_bytes / 2))  # leave room for records

    def _hand_over(self, new_file: bool = False) -> None:
        if self._block:
            self._size += len(self._block)
            self._handed_bytes += len(self._block)
            keep = self._flush_at < self._keep_until
            self._writer.blocks.put((self._block, self._records, new_file, keep))
            self._block, self._records = bytearray(), 0


def _is_kept(path: Path) -> bool:
    return path.with_suffix(KEEP_SUFFIX).exists()


class _Writer:
    """Appends blocks to numbered files, and removes the oldest to stay within the limit."""

    def __init__(self, settings: Settings) -> None:
        self.blocks: queue.SimpleQueue[tuple[bytearray, int, bool, bool] | None]
        self.blocks = queue.SimpleQueue()
        self.done_bytes = self.lost = 0
        self.failed = False
        self.fault: str | None = None
        self._settings = settings
        self._file: int | None = None
        self._path = Path()
        self._room_bytes = 0.0
        self._sync_at = self._created_at = 0.0
        self._thread = threading.Thread(target=self._run, name="recorder", daemon=True)
        self._thread.start()

    def close(self) -> None:
        self.blocks.put(None)
        self._thread.join(timeout=5.0)

    def report(self, fault: str | None) -> None:
        if fault and not self.fault:
            _log.warning("recording stopped, control goes on: %s", fault)
        elif self.fault and not fault:
            _log.info("recording again")
        self.fault = fault

    def _run(self) -> None:
        while (item := self.blocks.get()) is not None:
            block, records, new_file, keep = item
            try:
                self._write(block, new_file)
                if keep and self._file is not None and not _is_kept(self._path):
                    self._keep()
            except OSError as error:
                self._abandon(only_header=new_file)
                self.report(f"{self._settings.folder}: {error.strerror}")
            self.lost += records if self._file is None else 0
            self.done_bytes += len(block)
        try:
            self._finish()
        except OSError as error:
            self.report(f"{self._settings.folder}: {error.strerror}")

    def _write(self, block: bytearray, new_file: bool) -> None:
        if new_file:
            self._finish()
            self._create()
        if self._file is None:
            self.failed = True
            return
        if len(block) > self._room_bytes:
            self._make_room(len(block))
        self._room_bytes -= len(block)
        view = memoryview(block)
        while view:
            view = view[os.write(self._file, view) :]
        if time.monotonic() >= self._sync_at:
            os.fsync(self._file)
            self._sync_at = time.monotonic() + SYNC_S
            if not new_file:
                self.report(None)

    def _own_files(self) -> list[Path]:
        return [p for p in recording.segments(self._settings.folder) if _NAME.fullmatch(p.name)]

    def _create(self) -> None:
        """Files are numbered, so that their order survives a step of the wall clock."""
        self._settings.folder.mkdir(parents=True, exist_ok=True)
        number = max((int(path.name[:8]) for path in self._own_files()), default=0) + 1
        stamp = time.strftime("%Y%m%dT%H%M%SZ", time.gmtime())
        self._path = self._settings.folder / f"{number:08d}-{stamp}{recording.SUFFIX}"
        flags = os.O_WRONLY | os.O_CREAT | os.O_EXCL | getattr(os, "O_BINARY", 0)
        self._file = os.open(self._path, flags, 0o644)
        self._room_bytes, self._created_at = 0.0, time.monotonic()

    def _keep(self) -> None:
        """Mark the open file, and the one before it if the fault came soon after that ended."""
        is_young = time.monotonic() - self._created_at < KEEP_AROUND_FAULT_S
        for path in self._own_files()[-2 if is_young else -1 :]:
            path.with_suffix(KEEP_SUFFIX).touch()

    def _make_room(self, needed_bytes: int) -> None:
        sizes = {path: path.stat().st_size for path in self._own_files()}
        self._room_bytes = self._settings.limit_mb * 1e6 - sum(sizes.values())
        kept, kept_bytes = set(), 0
        for path in filter(_is_kept, reversed(sizes)):  # the newest faults first
            if (
                kept_bytes := kept_bytes + sizes[path]
            ) <= KEPT_SHARE * self._settings.limit_mb * 1e6:
                kept.add(path)
        for path in sorted(sizes, key=kept.__contains__):
            if self._room_bytes < needed_bytes and path != self._path:
                path.unlink(missing_ok=True)
                path.with_suffix(KEEP_SUFFIX).unlink(missing_ok=True)
                self._room_bytes += sizes[path]

    def _finish(self) -> None:
        file, self._file = self._file, None
        if file is not None:
            try:
                os.fsync(file)
            finally:
                os.close(file)

    def _abandon(self, only_header: bool) -> None:
        """Give up the open file. One that holds no record yet is removed."""
        file, self._file, self.failed = self._file, None, True
        if file is not None:
            with suppress(OSError):
                os.close(file)
                if only_header:
                    self._path.unlink()
