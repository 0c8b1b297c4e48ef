"""From delimited text and data frames to a sheet: cells under their headings."""

import csv
import io
import re
from collections import Counter
from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv

from ..errors import WindlibError
from .options import Limits

_TEXT = pd.StringDtype("pyarrow", np.nan)
_SPARE_COLUMNS = 6
_MAX_COLUMNS = 2000
_RAGGED_ROWS = 50
_FIELDS_A_MEGABYTE = 1_000_000
"""A field takes at least one byte, so a table with more than this has had its short rows padded."""


class Sheet(NamedTuple):
    name: str
    cells: pd.DataFrame
    """Indexed by line number."""
    title: str = ""
    """Whatever stands above the headings or below the rows."""
    problems: pd.Series | None = None
    """By line, for the few rows whose shape is wrong."""
    open_ended: bool = False
    """Whether the text stops in its last column without a line end, so that the last cell may not be whole."""


def frame_sheet(name: str, frame: pd.DataFrame) -> Sheet:
    """A named index counts as columns, and so does an index of times."""
    if isinstance(frame.index, pd.DatetimeIndex) and frame.index.name is None:
        frame = frame.rename_axis("timestamp")
    levels = [level for level in frame.index.names if level is not None and level not in frame.columns]
    frame = frame.reset_index(levels) if levels else frame
    return Sheet(name, frame.set_axis(pd.RangeIndex(1, len(frame) + 1)))


def split_line(line: str, delimiter: str) -> list[str]:
    """A space as the delimiter stands for any run of white space."""
    line = line[:60_000].replace("\t", " ") if delimiter == " " else line[:60_000]
    return next(csv.reader([line.strip(" ")], delimiter=delimiter, skipinitialspace=True), [])


def _regular(body: pa.Buffer, delimiter: str, wanted: int, lines: int, skipped: set[int]) -> dict[int, Any] | None:
    """The columns by number, from the quick parser, or None if the text is too irregular for it."""
    sample = bytes(body[:20_000]).decode(errors="ignore")
    if delimiter == " " or f'{delimiter} "' in sample or not sample.strip():
        return None
    widths = Counter(len(split_line(line, delimiter)) for line in sample.split("\n", 30)[:30] if line.strip())
    names = [str(n) for n in range(widths.most_common(1)[0][0] if widths else wanted)]
    types = {name: pa.large_string() for name in names if int(name) not in skipped}
    ragged: dict[int, list[str]] = {}

    def set_aside(row: Any) -> str:
        ragged[row.number - 1] = split_line(row.text, delimiter)
        return "skip" if len(ragged) <= _RAGGED_ROWS else "error"

    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(body),
            pyarrow.csv.ReadOptions(column_names=names, use_threads=False),
            pyarrow.csv.ParseOptions(delimiter=delimiter, ignore_empty_lines=False, invalid_row_handler=set_aside),
            pyarrow.csv.ConvertOptions(column_types=types, include_columns=list(types), check_utf8=False),
        )
    except pa.ArrowException:
        return None
    width = max(wanted, len(names), *map(len, ragged.values()))
    if len(table) + len(ragged) != lines or width > wanted + _SPARE_COLUMNS:  # a quotation mark ran over its line
        return None
    empty = pa.chunked_array([pa.repeat(pa.scalar("", pa.large_string()), len(table) * (width > len(names)))])
    columns = {}
    for number in sorted(set(range(width)) - skipped):
        column, pieces, start = table.column(str(number)) if number < len(names) else empty, [], 0
        for before, (line, fields) in enumerate(ragged.items()):
            pieces += [
                *column[start : line - before].chunks,
                pa.array(fields[number : number + 1] or [""], column.type),
            ]
            start = line - before
        columns[number] = pd.array(pa.chunked_array([*pieces, *column[start:].chunks], column.type), _TEXT)
    return columns


def _irregular(name: str, body: pa.Buffer, delimiter: str, wanted: int, first: int) -> dict[int, Any]:
    try:
        # The first line fixes the width; without it pandas would take a long row's first fields for an index.
        cells = pd.read_csv(
            io.BytesIO(delimiter.join(["_"] * (wanted + _SPARE_COLUMNS)).encode() + b"\n" + bytes(body)),
            sep=r"\s+" if delimiter == " " else delimiter,
            header=None,
            dtype="category",
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
        )
    except pd.errors.ParserError as error:
        where = re.search(r"(line|row) (\d+)", str(error))
        cause = "a quotation mark that is never closed" if "EOF" in str(error) else "too many fields"
        line = f" on line {int(where[2]) + first - 1 + (where[1] == 'row')}" if where else ""
        raise WindlibError(f"{name} has {cause}{line}.") from None
    return {number: cells[number].array[1:] for number in range(cells.shape[1])}


def _cut_short(last: list[list[str]], headings: int) -> bool:
    """Whether the last of these rows stops early, in the middle of what may have been a longer number."""
    widths = {len(row) for row in last[:-1] if row} or {headings}
    stops_early = len(widths) == 1 and 0 < len(last[-1]) < min(widths)
    return stops_early and bool(re.fullmatch(r"[-\d.,]+", last[-1][-1]))


def read_rows(
    name: str,
    text: str,
    delimiter: str,
    header: int,
    limits: Limits,
    headings: Sequence[str] | None = None,
    skip: int = 0,
    keep: Collection[int] | None = None,
) -> Sheet:
    """The table whose headings stand on the line with the index ``header``, and whose rows start ``skip`` lines on.

    For a file without headings, give them, and -1 as ``header``. ``keep`` saves work: it has the indices of the only
    columns that are needed.
    """
    first = header + 1 + skip
    start = 0
    for _ in range(first):
        start = text.find("\n", start) + 1 or len(text)
    above, rest = text[:start].split("\n"), text[max(start, len(text) - 4001) :]
    body = pa.py_buffer(text.encode())[len(text[:start].encode()) :]
    lines = int(np.count_nonzero(np.frombuffer(body, np.uint8) == ord("\n"))) + (not text.endswith("\n"))
    if headings is None:
        headings = split_line(above[header].lstrip("#"), delimiter)
    limits.check("rows", lines)
    limits.check("megabytes", lines * len(headings) / _FIELDS_A_MEGABYTE)
    if len(headings) > _MAX_COLUMNS:
        raise WindlibError(f"{name} has more than {_MAX_COLUMNS:,} columns.")
    kept = [number for number in range(len(headings)) if not keep or number in keep]
    columns = _regular(body, delimiter, len(headings), lines, set(range(len(headings))) - set(kept))
    columns = columns or _irregular(name, body, delimiter, len(headings), first)
    index = pd.RangeIndex(first + 1, first + 1 + len(next(iter(columns.values()))))
    cells = pd.DataFrame({number: columns[number] for number in kept}, index, copy=False)
    cells.columns = pd.Index([headings[number] for number in kept], object)
    overlong = np.zeros(len(index), bool)
    for spare in (column for number, column in columns.items() if number >= len(headings)):
        overlong |= np.asarray((spare != "") & (spare != " "))
    problems = dict.fromkeys(index[overlong], "more fields than headings") if overlong.any() else {}
    tail = rest[-4000:].split("\n")[len(rest) > 4000 :][-20:]
    rows = [split_line(line, delimiter) for line in tail]
    if _cut_short(rows, len(headings)):
        problems[index[-1]] = "too few fields, as if the file was cut short"
    below = [line for line, row in zip(tail, rows, strict=True) if sum(map(bool, row)) < 3 or line.startswith("#")]
    title = "\n".join([*above[: max(header, 0)], *below])
    open_ended = len(rows[-1]) == len(headings) == kept[-1] + 1
    return Sheet(name, cells, title, pd.Series(problems, dtype=object) if problems else None, open_ended)
