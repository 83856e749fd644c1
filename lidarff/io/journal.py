"""Sharing runs among workers, and keeping each result so that a search resumes."""

import hashlib
import json
import sqlite3
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from lidarff.errors import InputError
from lidarff.io.cluster import Cluster, Failure, open_cluster
from lidarff.io.results import OutputKind

Progress = Callable[[float, float], None]

_TABLE = "lidarff_runs_1"


def _is_journal(path: Path) -> bool:
    with path.open("rb") as file:
        return _TABLE.encode() in file.read(4096)


JOURNAL = OutputKind("the runs of a search", _is_journal)


class Task(NamedTuple):
    """`name` is plain data that holds everything on which the result depends."""

    name: object
    function: Callable[..., Any]
    arguments: tuple[Any, ...]

    @property
    def key(self) -> str:
        return hashlib.sha256(json.dumps(self.name, sort_keys=True).encode()).hexdigest()


class Runner:
    """Get one from `open_runner`. The searches are repeatable, so a second start replays them."""

    def __init__(self, cluster: Cluster, journal: sqlite3.Connection) -> None:
        self._cluster, self._journal = cluster, journal

    def results(self, tasks: Sequence[Task], progress: Progress | None = None) -> list[Any]:
        """In the order of `tasks`. One that failed gives a `Failure`, which is not kept."""
        query = f"SELECT result FROM {_TABLE} WHERE key = ?"
        rows = {task.key: self._journal.execute(query, [task.key]).fetchone() for task in tasks}
        found = {key: json.loads(row[0]) for key, row in rows.items() if row}
        for task, result in self._cluster.map(_done, [t for t in tasks if t.key not in found]):
            found[task.key] = result
            if not isinstance(result, Failure):
                row = task.key, json.dumps(result)
                self._journal.execute(f"REPLACE INTO {_TABLE} VALUES (?, ?)", row)
            if progress:
                progress(len(found), len(rows))
        return [found[task.key] for task in tasks]


def _done(task: Task) -> Any:
    return task.function(*task.arguments)


@contextmanager
def open_runner(
    journal: Path | None, scheduler: str | None, workers: int | None, fresh: bool = False
) -> Iterator[Runner]:
    """Without a `journal`, the results are kept in memory."""
    if journal:
        journal.parent.mkdir(parents=True, exist_ok=True)
        if fresh:
            journal.unlink(missing_ok=True)
    try:
        with (
            open_cluster(scheduler, workers) as cluster,
            closing(sqlite3.connect(journal or ":memory:", isolation_level=None)) as database,
        ):
            database.execute("PRAGMA synchronous = OFF")  # any result can be made again
            database.execute(f"CREATE TABLE IF NOT EXISTS {_TABLE} (key PRIMARY KEY, result)")
            yield Runner(cluster, database)
    except sqlite3.Error as error:
        raise InputError(f"{journal}: {error}. If it is damaged, --fresh starts over") from None
