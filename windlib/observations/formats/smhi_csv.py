"""SMHI's CSV files: one station's, whole or with blocks cut off, and the file of all stations.

The blocks are the station, the parameters, the positions by period and the values.
"""

import csv
import io
import re

import numpy as np
import pandas as pd

from ...errors import WindlibError
from .. import values
from ..cells import Sheet, read_rows, split_line
from ..document import Document
from ..layout import Layout
from ..parts import SMHI_CREDIT, Part
from ..stations import by_period
from ..tables import read_sheet
from ..times import looks_like_dates, parse_times
from ..units import plain, speed_unit_in
from . import smhi

_PARAMETER_BLOCK = re.compile(r"^\W*parameternamn\b", re.IGNORECASE | re.MULTILINE)
_VALUE_BLOCK = re.compile(r"^\W*datum\W+tid \(utc\)\W+(vind|byvind).*kvalitet", re.IGNORECASE | re.MULTILINE)
_BLOCKS = {
    "station": ("stationsnamn",),
    "parameters": ("parameternamn",),
    "periods": ("tidsperiod (fr",),
    "values": ("datum", "stationsid"),
}
_PLACE = ("altitude", "latitude", "longitude")


def recognises(document: Document) -> bool:
    start = document.head[:6000]
    return bool(_PARAMETER_BLOCK.search(start) or _VALUE_BLOCK.search(start))


def _blocks(lines: list[str], delimiter: str) -> tuple[dict[str, list[list[str]]], int | None]:
    """The rows of each block above the values, with its headings first, and the line of the values' headings."""
    blocks: dict[str, list[list[str]]] = {}
    rows: list[list[str]] = []
    for number, line in enumerate(lines):
        if not any(row := [cell.strip() for cell in split_line(line, delimiter)]):
            continue
        starts = next((name for name, words in _BLOCKS.items() if plain(row[0]).startswith(words)), None)
        if starts == "values":
            return blocks, number
        rows = blocks.setdefault(starts, []) if starts else rows
        rows.append(row)
    return blocks, None


def _constants(document: Document, block: list[list[str]]) -> dict[str, str | float]:
    """The station's number, name and sensor height, or else its number from the name that SMHI gave the file."""
    if len(block) < 2 or len(block[1]) < 2:
        numbered = re.match(r"smhi-opendata_(?:\d+_)+?(\d{4,6})(?:_\d{8}|\D|$)", document.stem)
        return {"station": numbered[1]} if numbered else {}
    given = dict(zip(map(plain, block[0]), block[1], strict=False))
    height = next((cell for heading, cell in given.items() if heading.startswith("mathojd")), "")
    found: dict[str, str | float] = {"name": values.text_of(block[1][0]), "station": values.text_of(block[1][1])}
    return found | ({"height": float(height.replace(",", "."))} if re.fullmatch(r"\d+([.,]\d+)?", height) else {})


def _within(sheet: Sheet, period: tuple[pd.Timestamp, pd.Timestamp]) -> Sheet:
    """Pass over the days that are not wanted. Dates like 2018-01-31 sort as text, so they need not be read."""
    dates = sheet.cells.iloc[:, 0].astype("str")
    first, after = (f"{day:%Y-%m-%d}" for day in (period[0], period[1] + pd.Timedelta(days=1)))
    sortable = dates.str.slice(4, 5) == "-"
    return sheet._replace(cells=sheet.cells[~sortable | ((dates >= first) & (dates < after))])


def _one_row_a_time(sheet: Sheet, parameter: str) -> Sheet:
    """In the file of all stations each time is a heading."""
    headings = list(sheet.cells.columns)
    times = [n for n, heading in enumerate(headings) if looks_like_dates(pd.Series([heading]))]
    if not times:
        return sheet
    places = sheet.cells.iloc[:, : times[0]].rename(columns={"Height": "Höjd (meter över havet)"})
    quality = {n: sheet.cells.iloc[:, n + 1] if headings[n + 1 : n + 2] == ["Kvalitet"] else "" for n in times}
    each = [
        places.assign(**{"Datum Tid (UTC)": headings[n], parameter: sheet.cells.iloc[:, n], "Kvalitet": quality[n]})
        for n in times
    ]
    rows = pd.concat(each)[np.tile(~values.is_blank(places.iloc[:, 0]), len(times))]
    return sheet._replace(cells=rows, problems=sheet.problems if len(times) == 1 else None)


def _place(part: Part, periods: list[list[str]], document: Document) -> None:
    spans = pd.DataFrame([row[:5] for row in periods if len(row) >= 5], dtype=object)
    if len(spans):
        edges = parse_times(pd.concat([spans[0], spans[1]]), document.options, document.name)[0].to_numpy()
        positions = np.column_stack([values.numbers(spans[column]) for column in (2, 3, 4)])
        placed = positions[by_period(part.table["time"].to_numpy(), *edges.reshape(2, -1))]
        part.table = part.table.assign(**dict(zip(_PLACE, placed.T, strict=True)))


def read(document: Document) -> list[Part]:
    name, text, lines = document.name, document.text, document.lines
    marked = next(line for line in lines if _PARAMETER_BLOCK.match(line) or _VALUE_BLOCK.match(line))
    delimiter = max(";,\t|", key=marked.count)
    if delimiter == ";" and re.fullmatch(r'"[^"]*"[,"]*|[^"]*,', marked):
        # A spreadsheet that splits at commas has opened the file and saved it again.
        text = "\n".join(",".join(row).rstrip(",") for row in csv.reader(io.StringIO(text))) + "\n"
        lines = text[:65_536].split("\n")
    blocks, header = _blocks(lines, delimiter)
    parameters = [[*row, "", ""] for row in blocks.get("parameters", [])[1:]]
    if parameters and not any(plain(row[0]) in smhi.PARAMETERS for row in parameters):
        raise smhi.not_wind(name, [row[0] for row in parameters])
    if header is None:
        raise WindlibError(f"{name} looks like one of SMHI's files, but has no line that starts with Datum.")
    sheet = read_rows(name, text, delimiter, header, document.limits)._replace(title="")
    if plain(sheet.cells.columns[0]) == "stationsid" and parameters:
        sheet = _one_row_a_time(sheet, parameters[0][0])
    elif document.period:
        sheet = _within(sheet, document.period)
    units = {"vindhastighet": "m/s", "byvind": "m/s", "vindriktning": "degrees"}
    units |= {plain(row[0]): unit for row in parameters if (unit := speed_unit_in(row[2]))}
    constants = _constants(document, blocks.get("station", []))
    layout = Layout("SMHI", SMHI_CREDIT, units=units, zero_direction="variable", constants=constants)
    part = read_sheet(sheet, document.options, layout)
    _place(part, blocks.get("periods", [])[1:], document)
    part.notes += [note for row in parameters for note in smhi.period_notes(*row[:2])]
    if any((cells == "Y").any() for heading, cells in sheet.cells.items() if plain(heading) == "kvalitet"):
        part.notes.append(smhi.SUSPECT)
    part.incomplete = None
    return [part]
