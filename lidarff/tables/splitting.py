"""Lines of text into rows of cells."""

import csv
import re
from collections.abc import Sequence
from itertools import repeat

SEPARATORS = ",;\t| "
MAX_QUOTED_LINES = 8

_WORD = re.compile(r'"([^"]*)"|(\d+[-/.]\d+[-/.]\d+ \d+:\S+|[(\[]\S*|\S+(?: [(\[]\S*[)\]])?)')
_OPEN_QUOTE = re.compile(r'(?:^|[,;\t| ])"[^"]*$')
_NUMBERS_IN_A_ROW = re.compile(r'\d"?[,;\t| ] *"?[-\d]')


def split(lines: Sequence[str], separator: str) -> list[list[str]]:
    """One row for each line. Between spaces, a date keeps its time and a name its unit."""
    if separator == " ":
        return [[inner or word for inner, word in _WORD.findall(line)] for line in lines]
    rows = list(csv.reader(lines, delimiter=separator, skipinitialspace=True))
    if len(rows) < len(lines):  # a quote was left open
        return [split([line], separator)[0] for line in lines]
    return rows


def split_plain(lines: Sequence[str], separator: str, width: int) -> list[str] | None:
    """The cells of `split` in one list, which is much quicker to make than a list for each row.

    None unless every line has `width` cells, with no quotes and no leading spaces.
    """
    if separator == " " or set(map(str.count, lines, repeat(separator))) != {width - 1}:
        return None
    text = separator.join(lines)
    if '"' in text or text.startswith(" ") or (" " in text and f"{separator} " in text):
        return None
    return text.split(separator) if max(map(len, lines)) <= csv.field_size_limit() else None


def mend_quotes(lines: list[str]) -> None:
    """Make each line whole by itself, so that a stray quote cannot swallow the rows after it.

    A quoted cell with line breaks moves up into its first line and leaves the others empty.
    """
    odd = [index for index, line in enumerate(lines) if line.count('"') % 2]
    while odd:
        first = odd.pop(0)
        if odd and _is_one_cell(lines[first : odd[0] + 1]):
            last = odd.pop(0)
            lines[first : last + 1] = [" ".join(lines[first : last + 1])] + [""] * (last - first)
        else:
            lines[first] = lines[first].replace('"', "")


def _is_one_cell(lines: list[str]) -> bool:
    inside = [*lines[1:-1], lines[-1].partition('"')[0]]
    return (
        len(lines) <= MAX_QUOTED_LINES
        and _OPEN_QUOTE.search(lines[0]) is not None
        and not any(map(_NUMBERS_IN_A_ROW.search, inside))
    )
