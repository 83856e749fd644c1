"""Finding the columns of a lidar log by their names."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from lidarff.config.logs import LidarColumns
from lidarff.errors import InputError
from lidarff.tables.names import Name, quoted
from lidarff.tables.small import find_column
from lidarff.tables.table import Table

_SINGLE = {
    "beam": re.compile(r"beam(?:id|index|no|number)?|los(?:index|id)"),
    "phase": re.compile(r"phase(?:rad|deg)?"),
    "distance": re.compile(r"(?:distance|range)m?"),
    "tilt": re.compile(r"tilt(?:deg|rad)?"),
    "roll": re.compile(r"roll(?:deg|rad)?"),
}
_NUMBERED = {
    "los": re.compile(r"(?:v?los(?:speed)?|rws|lineofsight(?:windspeed|velocity))(\d{0,6})(?:ms)?"),
    "valid": re.compile(r"(?:(?:is)?valid|rwsstatus|(?:raw)?lineofsightvalidity)(\d{0,6})"),
    "width": re.compile(r"(?:(?:spectral)?width|drws)(\d{0,6})(?:ms)?"),
}


@dataclass(frozen=True)
class Found:
    """Column numbers. `valid` and `width` are empty, or hold one for each of `los`."""

    beam: int | None
    phase: int | None
    distance: int | None
    los: list[int]
    valid: list[int]
    width: list[int]
    tilt: int | None
    roll: int | None

    @property
    def used(self) -> list[int]:
        single = self.beam, self.phase, self.distance, self.tilt, self.roll
        return [n for n in (*single, *self.los, *self.valid, *self.width) if n is not None]


def is_speed(name: Name, mapped: LidarColumns) -> bool:
    if mapped.los:
        return any(map(name.is_called, mapped.los))
    return bool(_NUMBERED["los"].fullmatch(name.stem))


def find_lidar_columns(table: Table, mapped: LidarColumns) -> Found:
    """The columns that `mapped` names, and the others by their usual names."""
    los = _mapped(table, "los", mapped.los) or _speeds(table)
    beam = _single(table, "beam", mapped.beam)
    return Found(
        beam,
        _single(table, "phase", mapped.phase) if beam is None else None,
        _single(table, "distance", mapped.distance) if len(los) == 1 else None,
        los,
        _companions(table, "valid", mapped.valid, los),
        _companions(table, "width", mapped.width, los),
        _single(table, "tilt", mapped.tilt),
        _single(table, "roll", mapped.roll),
    )


def _mapped(table: Table, key: str, names: Sequence[str] | None) -> list[int]:
    source = f"{table.path}: logs.columns.{key}"
    return [find_column(table.names, name, source) for name in names or ()]


def _unclear(table: Table, key: str, columns: Sequence[int], problem: str) -> InputError:
    names = quoted(*(table.names[column].text for column in columns))
    return InputError(f"{table.path}: the columns {names} {problem}; set logs.columns.{key}")


def _single(table: Table, key: str, mapped: str | None) -> int | None:
    if mapped:
        return _mapped(table, key, [mapped])[0]
    found = [n for n, name in enumerate(table.names) if _SINGLE[key].fullmatch(name.stem)]
    if len(found) > 1:
        raise _unclear(table, key, found, f"could each be the {key}")
    return found[0] if found else None


def _numbered(table: Table, key: str) -> dict[int | None, int]:
    """The columns of a family such as los_0, los_1, by the number in their names."""
    found: dict[int | None, int] = {}
    for column, name in enumerate(table.names):
        if match := _NUMBERED[key].fullmatch(name.stem):
            number = int(match[1]) if match[1] else None
            if found.setdefault(number, column) != column:
                raise _unclear(table, key, [found[number], column], "mean the same")
    return found


def _speeds(table: Table) -> list[int]:
    found = _numbered(table, "los")
    numbers = sorted(found, key=lambda number: number or 0)
    if len(found) > 1 and numbers not in ([*range(len(found))], [*range(1, len(found) + 1)]):
        raise _unclear(table, "los", [*found.values()], "do not count up from 0 or 1")
    return [found[number] for number in numbers]


def _companions(table: Table, key: str, mapped: Sequence[str] | None, los: list[int]) -> list[int]:
    """The flag or width of each speed: one column for all, or the one with the same number."""
    columns = _mapped(table, key, mapped)
    if not mapped and (found := _numbered(table, key)):
        endings = [re.search(r"(\d{1,6})(?:ms)?$", table.names[column].stem) for column in los]
        numbers = [int(ending[1]) if ending else None for ending in endings]
        if list(found) == [None] or len(found) == len(los) == 1:
            columns = list(found.values())
        elif all(number in found for number in numbers):
            columns = [found[number] for number in numbers]
        else:
            raise _unclear(table, key, [*found.values()], "are not numbered like the speeds")
    if len(columns) not in (0, 1, len(los)):
        raise _unclear(table, key, columns, f"are neither one for all nor {len(los)}")
    return columns * len(los) if len(columns) == 1 else columns
