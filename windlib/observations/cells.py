"""From text files and workbooks to a frame of cells under their headings."""

import codecs
import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

import pandas as pd

from ..errors import WindlibError
from .columns import roles_in
from .options import Limits, Options, settled_by
from .parts import NotWind
from .sources import File

_HEADER_WITHIN = 100
_SPARE_COLUMNS = 6
_MARKS = (("utf-32", codecs.BOM_UTF32_LE), ("utf-16", codecs.BOM_UTF16_LE), ("utf-16", codecs.BOM_UTF16_BE))


class Sheet(NamedTuple):
    name: str
    cells: pd.DataFrame
    """Indexed by line number."""
    title: str = ""
    """Whatever stands above the headings."""
    overlong: pd.Series | None = None
    """Which rows have more fields than there are headings."""


def _as_cp1252(stray: re.Match[str]) -> str:
    return stray[0].encode(errors="surrogateescape").decode("cp1252")


def decode(file: File, options: Options) -> str:
    """The text, by its byte-order mark if it has one, else as UTF-8 in which stray bytes are cp1252."""
    start = file.content[:400]
    encodings = [name for name, mark in _MARKS if start.startswith(mark)][:1]
    if options.encoding:
        encodings = [options.encoding]
    elif not encodings and start.count(0) > len(start) / 3:
        encodings = ["utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"]
    with suppress(UnicodeError, LookupError):
        if encodings:
            text = file.content.decode(encodings[0])
        else:
            text = re.sub("[\udc80-\udcff]+", _as_cp1252, file.content.decode(errors="surrogateescape"))
        if "\0" not in text.rstrip("\0"):
            return text.replace("\ufeff", "").rstrip("\0\x1a").replace("\r\n", "\n").replace("\r", "\n")
    raise NotWind(
        f"{file.name} is neither text nor a known format; if it is text, {settled_by('encoding', 'its encoding')}."
    )


def split_line(line: str, delimiter: str) -> list[str]:
    return next(csv.reader([line[:20_000].strip(" ")], delimiter=delimiter, skipinitialspace=True), [])


def read_rows(name: str, text: str, delimiter: str, header: int, limits: Limits) -> Sheet:
    """The table whose headings stand on the line with the index ``header``."""
    limits.check("rows", text.count("\n") - header - 1)
    *title, heading_line, body = [*text.split("\n", header + 1), ""][: header + 2]
    headings = split_line(heading_line, delimiter)
    width = len(headings) + _SPARE_COLUMNS
    try:
        # The first line fixes the width; without it pandas would take a long row's first fields for an index.
        cells = pd.read_csv(
            io.BytesIO((delimiter.join(["_"] * width) + "\n" + body).encode()),
            sep=r"\s+" if delimiter == " " else delimiter,
            header=None,
            dtype="category",
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
        )[1:]
    except pd.errors.ParserError as error:
        where = re.search(r"(line|row) (\d+)", str(error))
        cause = "a quotation mark that is never closed" if "EOF" in str(error) else "too many fields"
        line = f" on line {int(where[2]) + header + (where[1] == 'row')}" if where else ""
        raise WindlibError(f"{name} has {cause}{line}.") from None
    cells.index += header + 1
    overlong = ~cells.iloc[:, len(headings) :].isin(["", " "]).all(axis=1)
    return Sheet(name, cells.iloc[:, : len(headings)].set_axis(headings, axis=1), " ".join(title), overlong)


def _no_headings(name: str) -> NotWind:
    return NotWind(f"{name} has no row of headings like time, station, longitude, latitude, speed and direction.")


def text_sheet(name: str, text: str, limits: Limits) -> Sheet:
    if not text.strip():
        raise NotWind(f"{name} is empty.")
    lines = text[:200_000].split("\n")[:_HEADER_WITHIN]
    best = (1, 0, ",")
    for delimiter in ",;\t| ":
        for number, line in enumerate(lines):
            # A title's words may name several columns, so spaces count only where nothing else does.
            if (delimiter != " " or best[0] < 2 or best[2] == " ") and re.search(r"[^\W\d]{3}", line):
                best = max(best, (roles_in(split_line(line, delimiter)), number, delimiter), key=lambda b: b[0])
    if best[0] < 2:
        raise _no_headings(name)
    return read_rows(name, text, best[2], best[1], limits)


def workbook_sheets(file: File, limits: Limits) -> Iterator[Sheet]:
    """Every sheet; one without headings comes with no columns."""
    import openpyxl

    try:
        book = openpyxl.load_workbook(io.BytesIO(file.content), read_only=True, data_only=True)
        for sheet in book.worksheets:
            sheet.reset_dimensions()
        grids = {each.title: list(islice(each.values, limits.rows + _HEADER_WITHIN)) for each in book.worksheets}
    except Exception:  # openpyxl raises whatever its XML and zip layers do
        raise WindlibError(f"{file.name} is not a readable Excel workbook.") from None
    for title, rows in grids.items():
        scores = [roles_in(row) for row in rows[:_HEADER_WITHIN]]
        name = f"{file.name}, sheet {title}" if len(grids) > 1 else file.name
        if max(scores, default=0) >= 2:
            header = scores.index(max(scores))
            limits.check("rows", len(rows) - header - 1)
            cells = pd.DataFrame(rows[header:], index=range(header + 1, len(rows) + 1), dtype=object)
            above = " ".join(str(cell) for row in rows[:header] for cell in row if cell is not None)
            yield Sheet(name, cells[1:].set_axis(list(cells.iloc[0]), axis=1), above)
        elif rows:
            yield Sheet(name, pd.DataFrame())
