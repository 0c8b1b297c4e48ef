"""Any table in text: CSV, TSV, or columns apart by semicolons, bars or spaces."""

import re
from collections import Counter
from collections.abc import Mapping
from contextlib import suppress

from ..cells import Sheet, read_rows, split_line
from ..columns import WIND_ROLES, role_of, same_heading
from ..document import Document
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


def _is_row(cells: list[str]) -> bool:
    return len(cells) > 1 and sum(bool(re.match(r"\s*-?\d", cell)) for cell in cells) >= max(1, len(cells) / 4)


def _by_headings(lines: list[str], wanted: Mapping[str, tuple[str, ...]]) -> tuple[str, int] | None:
    """The delimiter, and the line that names the most columns."""
    wanted = {role: tuple(name for name in names if not name.isdecimal()) for role, names in wanted.items()}
    best: tuple[bool, int, str, int] | None = None
    windy = False
    for number, line in enumerate(lines):
        if best and windy and not line.startswith("#") and _is_row(split_line(line, best[2])):
            break
        for delimiter in _DELIMITERS if re.search(r"[^\W\d]{2}", line) else "":
            if delimiter in line and len(roles := _roles(cells := split_line(line, delimiter), wanted)) > 1:
                # A title's words may name several columns, so spaces count only where nothing else does.
                if delimiter == " " and not any(_fits(below, len(cells)) for below in lines[number + 1 : number + 5]):
                    continue
                score = (delimiter != " ", len(roles))
                if not best or score > best[:2] or (score == best[:2] and windy and number > best[3]):
                    best, windy = (*score, delimiter, number), bool(roles & set(WIND_ROLES))
    return best and best[2:]


def _fits(line: str, width: int) -> bool:
    cells = line.split()
    return _is_row(cells) and width - 1 <= len(cells) <= width + 4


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
    return read_rows(document.name, document.text, *found, document.limits)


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
    return read_table(table, document.options, document.positions_only)
