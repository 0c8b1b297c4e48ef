"""SMHI's CSV and JSON files of speed, of direction, or of both."""

import re
from typing import Any

import numpy as np
import pandas as pd

from ..errors import WindlibError
from . import values
from .cells import read_rows, split_line
from .columns import plain
from .options import Limits, Options
from .parts import SMHI_CREDIT, NotWind, Part
from .times import clocks, day_of, parse_times

_PARAMETERS = {"vindhastighet": "speed", "vindriktning": "direction"}
_PLACE = ["altitude", "latitude", "longitude"]


def is_smhi_csv(text: str) -> bool:
    start = plain(text[:3000])
    return "stationsnamn" in start and "parameternamn" in start


def _wind(role: str, cells: pd.Series) -> np.ndarray:
    return values.speeds(cells, "m/s") if role == "speed" else values.directions(cells)


def _place(times: np.ndarray, periods: list[tuple[Any, ...]]) -> dict[str, np.ndarray]:
    """Each time's position: of the last period that holds it, or in a gap, of the nearest."""
    best, place = np.full(len(times), np.inf), np.full((len(times), 3), np.nan)
    for start, end, *position in sorted(periods, key=lambda period: period[0]):
        away = (np.maximum(start - times, times - end) / np.timedelta64(1, "s")).clip(0)
        place[away <= best], best = position, np.fmin(away, best)
    return dict(zip(_PLACE, place.T, strict=True))


def _part(name: str, table: pd.DataFrame, quality: np.ndarray) -> Part:
    note = "SMHI's values of quality Y, which are suspect or not yet checked, were kept."
    return Part(name, table.assign(problem=""), [note] if (quality == "Y").any() else [], SMHI_CREDIT)


def read_smhi_csv(name: str, text: str, options: Options, limits: Limits) -> Part:
    lines = text[:200_000].split("\n")[:1000]
    delimiter = max(";,\t", key=next(line for line in lines if "stationsnamn" in plain(line)).count)
    rows = [[cell.strip() for cell in split_line(line, delimiter)] or [""] for line in lines]

    def block(*starts: str) -> int:
        found = next((n for n, row in enumerate(rows) if plain(row[0]).startswith(starts)), None)
        if found is None:
            raise WindlibError(f"{name} looks like one of SMHI's files, but has no line that starts {starts[0]!r}.")
        return found

    def after(heading: int, end: int) -> list[list[str]]:
        return [row for row in rows[heading + 1 : end] if any(row)]

    parameters = [row[0] for row in after(block("parameternamn"), block("tidsperiod"))]
    if not any(plain(parameter) in _PARAMETERS for parameter in parameters):
        raise NotWind(f"{name} holds SMHI's {' and '.join(parameters)}, not the mean wind's speed or direction.")
    header = block("datum")
    cells = read_rows(name, text, delimiter, header, limits).cells
    headings = [plain(heading) for heading in cells.columns]
    cells = cells[values.texts(cells.iloc[:, 0]) != ""]  # the rows with no date hold only remarks
    stamps = cells.iloc[:, 0]
    if "tid" not in headings[0] and len(headings) > 1:
        stamps = pd.Series(values.each_distinct(stamps, day_of, object) + " " + clocks(cells.iloc[:, 1]), dtype=object)
    times = parse_times(stamps, options, name)[0].to_numpy()
    station = after(block("stationsnamn"), block("parameternamn"))
    spans = pd.DataFrame([row[:5] for row in after(block("tidsperiod"), header) if len(row) >= 5], dtype=object)
    if not station or len(station[0]) < 2 or spans.empty:
        raise WindlibError(f"{name} looks like one of SMHI's files, but lacks the station's number or position.")
    edges = parse_times(pd.concat([spans[0], spans[1]]), options, name)[0].to_numpy().reshape(2, -1)
    periods = zip(*edges, *(values.numbers(spans[column]) for column in (2, 3, 4)), strict=True)
    wind = {_PARAMETERS[each]: cells.iloc[:, n] for n, each in enumerate(headings) if each in _PARAMETERS}
    if not wind:
        raise WindlibError(f"{name} has no column Vindhastighet or Vindriktning.")
    table = {"station": station[0][1], "name": values.text_of(station[0][0]), "time": times}
    table |= _place(times, list(periods)) | {role: _wind(role, column) for role, column in wind.items()}
    quality = cells.iloc[:, [each == "kvalitet" for each in headings]].to_numpy()
    return _part(name, pd.DataFrame(table, cells.index), quality)


def _milliseconds(stamps: Any) -> np.ndarray:
    return pd.to_datetime(stamps, unit="ms").as_unit("us").to_numpy()


def read_smhi_json(name: str, document: Any) -> Part:
    """One station's values, or the latest hour of all stations."""
    if not isinstance(document, dict) or not isinstance(document.get("parameter"), dict):
        raise NotWind(f"{name} is JSON, but not one of SMHI's data files.")
    parameter = document["parameter"]
    role = {"3": "direction", "4": "speed"}.get(str(parameter.get("key")))
    if role is None:
        raise NotWind(f"{name} holds SMHI's {parameter.get('name')}, not the mean wind's speed or direction.")
    try:
        one = isinstance(document["station"], dict)
        stations = [document["station"] | {"value": document["value"]}] if one else document["station"]
        rows = [
            (
                str(each["key"]),
                values.text_of(each.get("name", "")),
                value["date"],
                value["value"],
                value.get("quality"),
                *map(each.get, ("height", "latitude", "longitude")),
            )
            for each in stations
            for value in each.get("value") or [{"date": None, "value": None}]
        ]
        table = pd.DataFrame(rows, columns=["station", "name", "time", role, "quality", *_PLACE], dtype=object)
        table = table.astype(dict.fromkeys(_PLACE, float))
        table["time"], table[role] = (
            _milliseconds(table["time"].astype(float).to_numpy()),
            _wind(role, table[role]),
        )
        if one:
            periods = [
                (*_milliseconds([at["from"], at["to"]]), at["height"], at["latitude"], at["longitude"])
                for at in document["position"]
            ]
            table = table.assign(**_place(table["time"].to_numpy(), periods))
    except (KeyError, TypeError, ValueError, AttributeError, OverflowError) as error:
        detail = re.sub(r"\s+", " ", str(error))[:60]
        raise WindlibError(f"{name} is not laid out as SMHI's data files are ({detail}).") from None
    table.index += 1
    return _part(name, table.drop(columns="quality"), table["quality"].to_numpy())
