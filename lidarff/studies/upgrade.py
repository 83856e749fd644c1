"""A stored configuration or scenario, rewritten in the present version with its meaning kept.

Only the scheduled law cannot be kept. The notes say which law takes its place.
"""

import os
from collections.abc import Iterable
from contextlib import suppress
from functools import reduce
from pathlib import Path
from typing import Any, NamedTuple

import yaml
from pydantic import BaseModel

from lidarff.config import Config, parse_config
from lidarff.config.document import overridden, parse_document, read_document, read_text
from lidarff.config.editing import Change, changed, changes
from lidarff.config.load import with_keys_set
from lidarff.config.migration import Document, Migration, is_version_1
from lidarff.config.retired import split_retired
from lidarff.config.tables import files_named
from lidarff.errors import InputError


class Upgrade(NamedTuple):
    text: str
    changes: list[Change]
    notes: list[str]


def upgrade(path: Path, folder: Path, overrides: Iterable[str] = ()) -> Upgrade:
    """The file `path` as it must read in `folder`, with its comments."""
    text, migration = read_text(path).replace("\r\n", "\n").replace("\r", "\n"), Migration()
    old = parse_document(text, path)
    if old.keys() & {"config", "seeds", "wind", "plant", "openfast"}:
        new = _scenario(old, path, folder, list(overrides), migration)
    elif old.keys() & Config.model_fields.keys() - {"version"}:
        new = _configuration(with_keys_set(old, overrides), path, folder, migration)
    else:
        raise InputError(
            f"{path}: this is neither a configuration nor a scenario. Other files need no upgrade"
        )
    made = list(changes(old, new))
    with suppress(InputError, LookupError, yaml.YAMLError):
        text = reduce(changed, made, text.removesuffix("\n") + "\n")
        if _stated(parse_document(text, path)) == _stated(new):
            return Upgrade(text, made, migration.notes)
    raise InputError(
        f"{path}: cannot change its keys in place. If it has YAML anchors, write them out. Every "
        "command still reads the file as it is"
    )


def _configuration(document: Document, path: Path, folder: Path, migration: Migration) -> Document:
    if is_version_1(document, path):
        document = migration.configuration(document, path.parent)
    config = parse_config(document, str(path), path.parent)
    document = _without_retired(document, config, migration)
    return _moved(_with_tables_moved(document, path, folder), [config], path, folder)


def _scenario(
    document: Document, path: Path, folder: Path, overrides: list[str], migration: Migration
) -> Document:
    from lidarff.sim import scenario as scenarios

    document = overridden(document, overrides)
    scenario, config = scenarios.parse_scenario(document, path)
    if is_version_1(document, path):
        given, sections = scenarios.split_sections(document, path)
        given = migration.scenario(given)
        given["wind"] = scenarios.with_old_level(given["wind"], config, migration)
        document = document | given | _sections(sections, path, scenario.config, migration)
    own = split_retired(document)[1]
    document = scenarios.with_case_renamed(_without_retired(document, config, migration))
    if "law" in own:  # or its configuration's own law would come through
        document["feedforward"]["law"] = config.law
    if scenario.config and split_retired(read_document(scenario.config))[1]:
        migration.notes.append(f"Upgrade {os.path.normpath(scenario.config)} too.")
    elif scenario.config and is_version_1(read_document(scenario.config), scenario.config):
        migration.notes.append(
            f"Its configuration, {os.path.normpath(scenario.config)}, is of version 1. It keeps "
            "its meaning as it is, and can be upgraded on its own."
        )
    if isinstance(model := document.get("plant") and document["plant"].get("model"), str):
        is_file = not isinstance(scenario.plant.model, str)
        model = _from(folder, path, model) if is_file else model
        document = document | {"plant": document["plant"] | {"model": model}}
    # Beside `config`, the other paths of a configuration start from that file's folder.
    owners = [scenario] if scenario.config else [scenario, config]
    return _moved(_with_tables_moved(document, path, folder), owners, path, folder)


def _without_retired(document: Document, config: Config, migration: Migration) -> Document:
    if text := config.retirement_notice:
        migration.notes.append(text[0].upper() + text[1:])
    if text and config.law == "predictive":
        migration.notes.append(
            "That law plans on turbine.speed_loop, and takes feedforward.max_rate_deg_s as the "
            "actuator's limit, so check both. `lidarff check` names the signals that it needs."
        )
    return split_retired(document)[0]


def _sections(sections: Document, path: Path, file: Path | None, migration: Migration) -> Document:
    """The configuration's sections in a scenario of version 1, as version 2 needs them."""
    from lidarff.sim.scenario import configuration_document

    if file is None:
        return migration.configuration(sections, path.parent)
    new = migration.sections(sections, path.parent)
    # An old default could depend on the keys of both files, so the scenario writes it out.
    meant = configuration_document(path, file, sections, is_old=True)
    if is_version_1(meant, file):
        meant = Migration().configuration(meant, file.parent)
    without = configuration_document(path, file, new, is_old=False)
    for name in meant:
        if isinstance(keys := meant[name], dict):
            given = without.get(name) or {}
            if lacking := {key: value for key, value in keys.items() if given.get(key) != value}:
                new[name] = new.get(name, {}) | lacking
    return new


def _with_tables_moved(document: Document, path: Path, folder: Path) -> Document:
    turbine = document.get("turbine", {})
    names = {key: _from(folder, path, name) for key, name in files_named(turbine).items()}
    return document | {"turbine": turbine | names} if names else document


def _moved(document: Document, owners: Iterable[BaseModel], path: Path, folder: Path) -> Document:
    """`document`, with each name that one of `owners` read as a path made to start at `folder`."""

    def moved(given: Any, read: Any) -> Any:
        if isinstance(given, str) and isinstance(read, Path):
            return _from(folder, path, given)
        if isinstance(given, dict) and isinstance(read, BaseModel):
            return {key: moved(value, getattr(read, key, None)) for key, value in given.items()}
        if isinstance(given, list) and isinstance(read, tuple):
            return [moved(*pair) for pair in zip(given, read, strict=True)]
        return given

    return dict(reduce(moved, owners, document))


def _from(folder: Path, path: Path, name: str) -> str:
    """What the file `path` calls `name`, as a file in `folder` must call it."""
    if Path(name).expanduser().is_absolute() or folder.resolve() == path.parent.resolve():
        return name
    target = path.parent / name
    target = target.parent.resolve() / target.name
    with suppress(ValueError):  # on another drive
        return os.path.relpath(target, folder.resolve())
    return str(target)


def _stated(document: Document) -> Document:
    """Without the headings that have no key under them."""
    return {key: value for key, value in document.items() if value not in (None, {})}
