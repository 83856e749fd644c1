"""A disk cache of precomputed arrays. Any entry can be rebuilt, so none is ever trusted."""

import hashlib
import json
import logging
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lidarff.io.atomic import replacing

FORMAT_VERSION = 1
Arrays = dict[str, NDArray[Any]]

_log = logging.getLogger(__name__)


def cache_dir() -> Path:
    """$LIDARFF_CACHE, or `lidarff` in the user's cache folder."""
    if chosen := os.environ.get("LIDARFF_CACHE"):
        return Path(chosen)
    return Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")) / "lidarff"


def cached(kind: str, key: object, compute: Callable[[], Arrays]) -> Arrays:
    """Return `compute()`, from disk if it was stored under the same `kind` and `key`.

    `key` is JSON data that holds everything the result depends on, with a revision number of the
    algorithm. A damaged or outdated entry is rebuilt. A folder that cannot be written only costs
    time.
    """
    identity = json.dumps([FORMAT_VERSION, kind, key], sort_keys=True)
    digest = hashlib.sha256(identity.encode()).hexdigest()
    path = cache_dir() / f"{kind}-{digest[:24]}.npz"
    if (stored := _read(path, digest)) is not None:
        return stored
    arrays = compute()
    try:
        with replacing(path) as scratch, scratch.open("wb") as out:
            contents: dict[str, Any] = {"_seal": _seal(digest, arrays), **arrays}
            np.savez(out, **contents)
    except OSError as error:
        _log.warning("cannot cache in %s (%s); set LIDARFF_CACHE", path.parent, error.strerror)
    return arrays


def _seal(digest: str, arrays: Arrays) -> str:
    """Ties an entry to its key and its list of arrays. The zip format checks their bytes."""
    return ",".join([digest, *sorted(arrays)])


def _read(path: Path, digest: str) -> Arrays | None:
    try:
        with path.open("rb") as file, np.load(file, allow_pickle=False) as archive:
            arrays = {name: archive[name] for name in archive.files}
        if str(arrays.pop("_seal")) == _seal(digest, arrays):
            return arrays
    except (FileNotFoundError, NotADirectoryError):
        return None
    except Exception as error:  # damage surfaces as many types, from zipfile, zlib and numpy
        _log.debug("cannot read %s: %s", path, error)
    _log.warning("rebuilding the damaged or outdated cache entry %s", path)
    return None
