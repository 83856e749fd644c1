"""Telling a file's format from its first bytes."""

import bz2
import codecs
import gzip
import io
import lzma
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO, TextIO

from lidarff.errors import InputError
from lidarff.outputs import note_input

_UNPACKERS: dict[bytes, Callable[[BinaryIO], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_NOT_TABLES = {
    b"PK\x03\x04": "a workbook or zip archive; save it as CSV, or unpack it",
    b"\xd0\xcf\x11\xe0": "an Excel workbook; save it as CSV",
    b"\x89HDF": "an HDF5 or netCDF file; export it as CSV or Parquet",
    b"MATLAB ": "a MATLAB file; export it as CSV or Parquet",
    b"\x28\xb5\x2f\xfd": "compressed with zstd; unpack it, or use gzip",
}


@contextmanager
def reading(path: Path) -> Iterator[BinaryIO]:
    """Open `path`. Whatever goes wrong with its bytes becomes an InputError that names it."""
    note_input(path)
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"{path}: not a file; a folder or a pipe cannot be read as a table")
        with path.open("rb") as file:
            yield file
    except EOFError:
        raise InputError(f"{path}: the compressed file is cut short") from None
    except (OSError, zlib.error, lzma.LZMAError) as error:
        cause = getattr(error, "strerror", None) or f"it is damaged ({error})"
        raise InputError(f"{path}: cannot read it: {cause}") from None


def is_parquet(path: Path) -> bool:
    with reading(path) as file:
        return file.read(4) == b"PAR1"


@contextmanager
def reading_text(path: Path) -> Iterator[tuple[TextIO, BinaryIO]]:
    """Yield the file's text, unpacked and with Unix line ends, and the file under it."""
    with reading(path) as file:
        magic = file.read(8)
        file.seek(0)
        for start, what in _NOT_TABLES.items():
            if magic.startswith(start):
                raise InputError(f"{path}: this is {what}")
        unpack = next((use for start, use in _UNPACKERS.items() if magic.startswith(start)), None)
        data = unpack(file) if unpack else file
        encoding = _encoding(data.read(1 << 16))
        data.seek(0)
        with io.TextIOWrapper(data, encoding, errors="replace") as text:
            yield text, file


def _encoding(head: bytes) -> str:
    if head.startswith(codecs.BOM_UTF16_LE) or head[1:8:2] == bytes(4) != head[0:8:2]:
        return "utf-16-le"
    if head.startswith(codecs.BOM_UTF16_BE) or head[0:8:2] == bytes(4) != head[1:8:2]:
        return "utf-16-be"
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head)
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8"
