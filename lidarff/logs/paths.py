"""From the paths on a command line to files."""

import glob
import os
from collections.abc import Iterable
from pathlib import Path

from lidarff.errors import InputError

_TABLES = {".csv", ".tsv", ".txt", ".dat", ".log", ".parquet"}
_PACKED = {".gz", ".bz2", ".xz"}


def find_files(paths: Iterable[str | os.PathLike[str]]) -> list[Path]:
    """Each file once: those named, the tables below a folder, and what a pattern matches."""
    found: dict[Path, Path] = {}
    for path in map(Path, paths):
        for file in _expand(path):
            found.setdefault(file.resolve(), file)
    return list(found.values())


def _expand(path: Path) -> list[Path]:
    if path.is_dir():
        below = (file for file in sorted(path.rglob("*")) if _is_table(file.relative_to(path)))
        if files := [file for file in below if file.is_file()]:
            return files
        raise InputError(f"{path}: no file in this folder ends in {', '.join(sorted(_TABLES))}")
    if path.exists():
        return [path]
    if matches := sorted(glob.glob(str(path), recursive=True)):
        return [Path(match) for match in matches if os.path.isfile(match)]
    raise InputError(f"{path}: no such file")


def _is_table(path: Path) -> bool:
    if any(part.startswith((".", "~$")) for part in path.parts):
        return False
    name = path.with_suffix("") if path.suffix.lower() in _PACKED else path
    return name.suffix.lower() in _TABLES
