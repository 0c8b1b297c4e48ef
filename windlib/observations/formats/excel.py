"""Excel workbooks. Their sheets are written out as text, so that every text format can be read from one."""

import csv
import datetime as dt
import io
from collections.abc import Iterator
from typing import Any

from ...errors import WindlibError
from ..document import Document

_OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"


def recognises(document: Document) -> bool:
    """Other zip files have been unpacked by now."""
    return document.content.startswith((b"PK\x03\x04", _OLD_WORKBOOK))


def _text(cell: Any) -> str:
    if isinstance(cell, dt.timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    if isinstance(cell, dt.datetime):  # spreadsheets' arithmetic leaves times a hair short of the second
        return str((cell + dt.timedelta(seconds=0.5)).replace(microsecond=0))
    if isinstance(cell, float) and cell.is_integer():
        cell = int(cell)
    return "" if cell is None else " ".join(str(cell).splitlines())


def sheets(document: Document) -> Iterator[tuple[str, list[list[str]]]]:
    """The name and the rows of every sheet that has any."""
    import openpyxl

    if document.content.startswith(_OLD_WORKBOOK):
        raise WindlibError(f"{document.name} is an old or password-protected Excel file; save it as .xlsx or CSV.")
    grids: dict[str, list[list[str]]] = {}
    size = 0
    try:
        for sheet in openpyxl.load_workbook(io.BytesIO(document.content), read_only=True, data_only=True).worksheets:
            sheet.reset_dimensions()
            rows = grids[sheet.title] = []
            for cells in sheet.values:
                rows.append([_text(cell) for cell in cells])
                size += 8 * len(cells) + sum(map(len, rows[-1]))
                document.limits.check("rows", len(rows) - 1)
                document.limits.check("megabytes", size / 1e6)
    except WindlibError:
        raise
    except Exception:  # openpyxl raises whatever its XML and zip layers do
        raise WindlibError(f"{document.name} is not a readable Excel workbook.") from None
    filled = {title: rows for title, rows in grids.items() if any(map(any, rows))}
    for title, rows in (filled or {"": []}).items():
        yield (f"{document.name}, sheet {title}" if len(filled) > 1 else document.name), rows


def as_text(rows: list[list[str]], delimiter: str) -> bytes:
    if not any(any(row[1:]) for row in rows):  # text that was opened without being split into columns
        return "".join(f"{''.join(row)}\n" for row in rows).encode()
    csv.writer(text := io.StringIO(), delimiter=delimiter, lineterminator="\n").writerows(rows)
    return text.getvalue().encode()
