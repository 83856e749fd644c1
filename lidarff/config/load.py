"""Configuration files, in and out."""

import logging
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import yaml

from lidarff.config.document import key_of, overridden, read_document
from lidarff.config.migration import Displaced, Migration, is_version_1, keys_that_are_gone
from lidarff.config.retired import split_retired
from lidarff.config.schema import Config
from lidarff.config.tables import READERS
from lidarff.config.validate import validate
from lidarff.errors import InputError
from lidarff.io.atomic import replacing

ConfigSource = str | os.PathLike[str] | Mapping[str, Any] | Config
LEVEL_KEYS = {"turbulence", "turbulence.iec_class", "turbulence.intensity"}

_log = logging.getLogger(__name__)


def load_config(path: ConfigSource, overrides: Iterable[str] = ()) -> Config:
    """Validate a configuration: a file, a mapping with a file's keys, or one already loaded.

    `overrides` are `key.path=value` strings. Raises InputError, naming the key, its value and
    what is allowed.
    """
    if isinstance(path, Config):
        return announced(with_overrides(path, overrides), "configuration") if overrides else path
    if isinstance(path, Mapping):
        return announced(parse_config(with_keys_set(dict(path), overrides)), "configuration")
    document = with_keys_set(read_document(path := Path(path)), overrides)
    return announced(parse_config(document, str(path), path.parent), str(path))


def announced(config: Config, source: str) -> Config:
    """`config`, once its user has been told of any key in `source` that no longer has an effect."""
    if text := config.retirement_notice:
        step = "`lidarff upgrade FILE -o NEW` rewrites a file, and `lidarff tune` tunes the new law"
        _log.warning("%s: %s %s.", source, text, step)
    return config


def parse_config(
    document: Mapping[str, Any], source: str = "configuration", folder: Path = Path()
) -> Config:
    """Validate a configuration of any version, held as plain data. Paths start from `folder`."""
    if is_version_1(document, source):
        config = parse_config(Migration().configuration(document, folder), source, folder)
        config._displaced = Displaced.of(document, folder)
        return config
    if gone := list(keys_that_are_gone(document)):
        raise InputError(f"{source}: " + "\n  ".join(gone))
    document, retired = split_retired(document)
    # A heading with every key under it commented out reads as null, and means the defaults.
    data = {key: value for key, value in document.items() if value is not None}
    for key, read in READERS.items():
        if isinstance(keys := data.get("turbine"), dict) and isinstance(keys.get(key), str | Path):
            try:
                data["turbine"] = {**keys, key: read(keys[key], folder)}
            except InputError as error:
                raise InputError(f"{source}: turbine.{key}: {error}") from None
    config = validate(Config, data, source, folder)
    config._displaced = Displaced(retired=retired)
    return config


def with_keys_set(document: dict[str, Any], overrides: Iterable[str]) -> dict[str, Any]:
    """`overridden`, where a class that is set also replaces the document's own intensity."""
    overrides = list(overrides)
    document, keys = overridden(document, overrides), set(map(key_of, overrides))
    if keys & LEVEL_KEYS == {"turbulence.iec_class"} and document["turbulence"]["iec_class"]:
        document["turbulence"].pop("intensity", None)
    return document


def as_document(config: Config) -> dict[str, Any]:
    """`config` as plain data that `parse_config` takes, with only the keys that were given."""
    return config.model_dump(mode="json", exclude_unset=True, exclude_none=True)


def with_overrides(config: Config, overrides: Iterable[str]) -> Config:
    """A validated copy of `config` with each `key.path=value` set."""
    return parse_config(with_keys_set(as_document(config), overrides))


def save_config(config: Config, path: Path, comment: str = "") -> None:
    """Write `config` as a self-contained YAML file, headed by `comment`."""
    head = "".join(f"# {line}\n" for line in comment.splitlines())
    body = yaml.safe_dump(as_document(config), sort_keys=False, default_flow_style=None, width=100)
    with replacing(path) as scratch:
        scratch.write_text(head + body, encoding="utf-8")
