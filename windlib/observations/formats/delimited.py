"""Any table in text: CSV, TSV, or columns apart by semicolons, bars or spaces."""

import re
from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from itertools import pairwise

from .. import values
from ..cells import Sheet, read_rows, split_line
from ..columns import WIND_ROLES, role_of, same_heading
from ..document import Document
from ..formulas import unguarded
from ..options import named_by
from ..parts import NotWind, Part
from ..tables import read_table

_DELIMITERS = ",;\t| "
_HEADINGS_WITHIN = 1000


def recognises(document: Document) -> bool:
    return True


def _roles(cells: list[str], wanted: Mapping[str, tuple[str, ...]]) -> set[str]:
    named = {role for role, names in wanted.items() for name in names for cell in cells if same_heading(name, cell)}
    return named | {role for cell in cells if (role := role_of(cell))}


def _is_row(cells: list[str], share: float = 0.25) -> bool:
    """Whether enough of the cells begin as numbers do."""
    return len(cells) > 1 and sum(bool(re.match(r"\s*-?\d", cell)) for cell in cells) >= max(1, share * len(cells))


def _heads_rows(lines: list[str], width: int) -> bool:
    rows = (line.split() for line in lines)
    return any(_is_row(cells, 0.5) and width - 1 <= len(cells) <= width + 4 for cells in rows)


def _by_headings(lines: list[str], wanted: Mapping[str, tuple[str, ...]]) -> tuple[str, int] | None:
    """The delimiter, and the line that names the most columns. One that names a wind comes before any other."""
    wanted = {role: tuple(name for name in names if not name.isdecimal()) for role, names in wanted.items()}
    best, found, windy = (False, False, 1), None, False
    for number, line in enumerate(lines):
        if found and windy and not line.startswith("#") and _is_row(split_line(line, found[0])):
            break
        for delimiter in _DELIMITERS if re.search(r"[^\W\d]{2}", line) else "":
            if delimiter not in line or len(roles := _roles(cells := split_line(line, delimiter), wanted)) < 2:
                continue
            # A title's words may name several columns, so spaces count only where nothing else does.
            if delimiter != " " or _heads_rows(lines[number + 1 : number + 5], len(cells)):
                score = (delimiter != " ", len(roles) > 2 and bool(roles & set(WIND_ROLES)), len(roles))
                if not found or score > best or (score == best and windy and number > found[1]):
                    best, found, windy = score, (delimiter, number), bool(roles & set(WIND_ROLES))
    return found


def _labelled(title: str, delimiter: str) -> str:
    """A small table of the station above the winds, with one row, as lines like ``latitude: 59.3``."""
    lines = title.split("\n")
    for number, pair in enumerate(pairwise(lines)):
        labels, cells = (split_line(line, delimiter) for line in pair)
        if len(labels) == len(cells) and {"longitude", "latitude"} <= _roles(labels, {}) and _is_row(cells):
            return "\n".join([*lines[:number], *map("{}: {}".format, labels, cells), *lines[number + 2 :]])
    return title


def _by_shape(lines: list[str]) -> tuple[str, int, int] | None:
    """The delimiter, the first line of the longest block of equal widths, and that width."""
    blocks = []
    for delimiter in _DELIMITERS:
        widths = [len(split_line(line, delimiter)) for line in lines[:200]]
        for width, count in Counter(width for width in widths if width > 1).most_common(1):
            # Commas may be decimal, and spaces may be anything.
            blocks.append(((delimiter != " ", count, delimiter != ",", width), (delimiter, widths.index(width), width)))
    return max(blocks)[1] if blocks else None


def _lines(document: Document) -> list[str]:
    lines = document.text[:200_000].split("\n", _HEADINGS_WITHIN)[:_HEADINGS_WITHIN]
    if not any(map(str.strip, lines)):
        raise NotWind(f"{document.name} is empty.")
    return lines


def _no_headings(name: str) -> NotWind:
    return NotWind(
        f"{name} has no row of headings like time, station, longitude, latitude, speed and direction; "
        f"for each column, by its heading or its number, {named_by('speed')}."
    )


def headed_sheet(document: Document) -> Sheet:
    if not (found := _by_headings(_lines(document), document.options.columns)):
        raise _no_headings(document.name)
    table = read_rows(document.name, document.text, *found, document.limits)
    return table._replace(title=_labelled(table.title, found[0]))


def sheet(document: Document) -> Sheet:
    """Without known headings the table is found by its shape, and without any its columns are numbered."""
    lines = _lines(document)
    with suppress(NotWind):
        return headed_sheet(document)
    if not (shape := _by_shape(lines)):
        raise _no_headings(document.name)
    delimiter, first, width = shape
    if not _is_row(split_line(lines[first], delimiter)):
        return read_rows(document.name, document.text, delimiter, first, document.limits)
    numbers = [str(number) for number in range(1, width + 1)]
    return read_rows(document.name, document.text, delimiter, first - 1, document.limits, numbers)


def read(document: Document) -> list[Part]:
    table = sheet(document) if document.options.columns else headed_sheet(document)
    parts = read_table(table, document.options, document.positions_only)
    for part in parts if "'" in document.text else ():
        for role in {"station", "name"} & set(part.table):
            part.table[role] = values.labels(part.table[role], unguarded)
    return parts
