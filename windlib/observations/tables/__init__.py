"""A sheet of cells with recognisable headings, read as winds or as a list of stations."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ...errors import WindlibError
from .. import values
from ..cells import Sheet
from ..columns import WIND_ROLES, find_columns, role_of
from ..layout import Layout
from ..options import Options
from ..parts import NotWind, Part
from ..variables import MEASURED
from .places import namesakes_apart, read_places, unnamed_stations
from .table import Table
from .when import read_times
from .winds import read_winds

FILLED = "a wind that was filled in, not observed"
_NO_PROBLEM = pd.CategoricalDtype(pd.Index([""], object))
_NO = ("", "0", "0.0", "false", "no", "n", "f", "nan", "na", "falskt", "nej", "falsch", "faux")


def _problems(table: Table) -> pd.Categorical:
    codes, names = np.zeros(len(table), np.int8), ["", FILLED]
    if "filled" not in table and table.sheet.problems is None:
        return pd.Categorical.from_codes(codes, dtype=_NO_PROBLEM)
    if "filled" in table:
        codes[values.each_distinct(table.use("filled"), lambda c: values.text_of(c).casefold() not in _NO, bool)] = 1
    if table.sheet.problems is not None and len(table.sheet.problems):
        problems = table.sheet.problems[table.sheet.problems.index.isin(table.cells.index)]
        kinds, texts = pd.factorize(problems)
        codes[table.cells.index.get_indexer(problems.index)], names = kinds + 2, [*names, *texts]
    return values.from_codes(codes, names)


def _note_open_end(table: Table) -> None:
    last = table.cells.shape[1] - 1
    if table.sheet.open_ended and any(table.columns[role].position == last for role in table.used):
        *before, final = [len(values.text_of(cell)) for cell in table.cells.iloc[-20:, last]] or [0]
        if final < max(before, default=0):
            table.notes.append(
                f"{table.name} has no line end after its last value, which is wrong if it was cut short."
            )


def _winds(table: Table, found: dict[str, Any], part: Part) -> None:
    found |= read_winds(table)
    if not any(role in found for role in MEASURED):
        raise WindlibError(table.missing("v" if "u" in table else "u"))
    if lacking := [role for role in ("speed", "direction") if role not in found]:
        part.incomplete = table.missing(" and ".join(lacking), lacking[0])
    unnamed = "station" not in found
    if unnamed:
        found["station"], part.station_from_name = unnamed_stations(table, found)
    found["time"] = read_times(table, found["station"].codes).astype("datetime64[us]")
    if unnamed and "name" in found and "longitude" in found:
        found["station"] = namesakes_apart(found)
    if part.station_from_name and "height" not in found and "longitude" not in found:
        times = pd.Series(found["time"][:10_000]).dropna()
        if times.duplicated().mean() > 0.4:
            raise WindlibError(table.missing("station"))


def read_sheet(sheet: Sheet, options: Options, layout: Layout | None = None, positions_only: bool = False) -> Part:
    """Winds if the sheet has them, else a list of stations."""
    layout = layout or Layout()
    table = Table(sheet, options, layout)
    windy = not positions_only and any(role in table for role in WIND_ROLES)
    if positions_only and not any(role in table for role in ("longitude", "latitude", "height")):
        raise WindlibError(table.missing("longitude and latitude", "longitude"))
    if not windy and not positions_only and ("longitude" not in table or "time" in table or "date" in table):
        raise NotWind(table.missing("speed and direction", "speed"))
    part = Part(sheet.name, pd.DataFrame(), table.notes, layout.credit, provider=layout.provider, columns=table.used)
    part.zero_direction, part.window = layout.zero_direction, layout.window
    found = read_places(table)
    if windy:
        _winds(table, found, part)
    else:
        found |= {role: values.labels(table[role]) for role in table.columns if role.startswith("alias")}
        if "name" in found:
            found.setdefault("station", found["name"])
    _note_open_end(table)
    part.table = pd.DataFrame(found | {"problem": _problems(table)}, table.cells.index, copy=False)
    return part


def _by_parameter(sheet: Sheet, options: Options) -> list[Sheet]:
    """A table with a row for each value, as one sheet for each wind parameter that it names."""
    columns = find_columns(sheet.cells.columns, None, options.columns)
    if "parameter" not in columns or "value" not in columns or any(role in columns for role in WIND_ROLES):
        return []
    parameters, sheets = values.labels(sheet.cells.iloc[:, columns["parameter"].position]), []
    wanted = find_columns(parameters.categories[:1000], sheet.name, options.columns)
    if {"speed", "direction"} & set(wanted):
        for column in (wanted[role] for role in MEASURED if role in wanted):
            headings = list(sheet.cells.columns)
            headings[columns["value"].position] = f"{column.heading} {columns['value'].remark}".strip()
            sheets.append(sheet._replace(cells=sheet.cells[parameters == column.heading].set_axis(headings, axis=1)))
    return sheets


def read_table(
    sheet: Sheet,
    options: Options,
    positions_only: bool = False,
    about: Mapping[Any, Any] | None = None,
    layout: Layout | None = None,
) -> list[Part]:
    """A table of no known provider. ``about`` is what its file says of itself."""
    about = about or {}
    long = not positions_only and "value" in map(role_of, sheet.cells.columns) and _by_parameter(sheet, options)
    parts = [read_sheet(each, options, layout, positions_only) for each in long or [sheet]]
    credit = about.get("credit") or about.get("attribution") or about.get("institution")
    for part in parts:
        part.credit, part.simulated = str(credit) if credit else None, bool(about.get("simulated"))
    return parts
