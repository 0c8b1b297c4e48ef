"""NOAA's archives of land stations: the Integrated Surface Database in its three forms, GHCNh and LCD."""

import re
from dataclasses import replace
from pathlib import PurePosixPath

import numpy as np
import pandas as pd
import pyarrow as pa

from ....errors import WindlibError
from ... import values
from ...cells import Sheet
from ...document import Document
from ...options import settled_by
from ...parts import Part
from .product import Download, Flags, Product, passed_over
from .text import CUT_SHORT, by_pattern, headless

_ISD, _CREDIT = "NOAA ISD", "NOAA NCEI"
_VARIABLE = 990
_FAILED = {"2", "3", "6", "7"}
"""Suspect or erroneous."""
_GHCNH_PASSED = {"", "0", "1", "4", "5", "9", "A", "I", "M", "P", "R"}
"""Every other letter names a check that the value failed."""
_BLOCK = 1 << 18
_MANDATORY = 105
"""Characters that every line of the fixed-width form has."""


def _wind(cell: object) -> tuple[float, float, bool, bool]:
    """Direction, speed and whether each failed its check, from ``240,1,N,0042,1`` with or without the commas."""
    text = values.text_of(cell)
    if not (found := re.fullmatch(r"(\d{3}),?(\w),?(\w),?(\d{4}),?(\w)", text)):
        return np.nan, values.UNREADABLE if text else np.nan, False, False
    direction, speed = int(found[1]), int(found[4])
    direction = _VARIABLE if (direction, found[3]) == (999, "V") else direction
    return direction, 0 if (speed, found[3]) == (9999, "C") else speed, found[2] in _FAILED, found[5] in _FAILED


def _gust(cell: object) -> float:
    found = re.fullmatch(r"(\d{4}),?(\w)", values.text_of(cell))
    return int(found[1]) if found and found[2] not in _FAILED else np.nan


def _isd(download: Download) -> list[Part]:
    codes, distinct = values.factorize(download["WND"])
    winds = np.array([*map(_wind, distinct), _wind("")])
    for number, heading in enumerate(("WND (direction)", "WND (speed)")):
        download[heading] = winds[:, number][codes]
        download[f"{heading} failed"] = values.from_codes(codes, np.where(winds[:, number + 2], "1", "0").tolist())
    if "OC1" in download:
        download[str(download.heading("OC1"))] = values.each_distinct(download["OC1"], _gust)
    named = download.options.columns
    unpacked = {role: (f"WND ({role})",) for role in ("speed", "direction") if named.get(role) == ("WND",)}
    download.options = replace(download.options, columns={**named, **unpacked})
    return [download.part()]


def _places(text: np.ndarray, word: bytes) -> np.ndarray:
    """Where the word stands, and last the text's length. It is sought in blocks that fit the processor's cache."""
    blocks = []
    for start in range(0, len(text), _BLOCK):
        block = text[start : start + _BLOCK + len(word) - 1]
        found = np.flatnonzero(block[: max(len(block) - len(word) + 1, 0)] == word[0])
        for offset in range(1, len(word)):
            found = found[block[found + offset] == word[offset]]
        blocks.append(found + start)
    return np.concatenate([*blocks, [len(text)]])


def _slices(text: np.ndarray, starts: np.ndarray, width: int) -> np.ndarray:
    """A row of bytes from each start. One that would pass the end is garbage, in a line that is cut short."""
    windows = np.ndarray(len(text) - width + 1, f"V{width}", text.data, strides=(1,))
    return windows[starts.clip(max=len(windows) - 1)].view(np.uint8).reshape(-1, width)


def _distinct(rows: np.ndarray) -> tuple[np.ndarray, list[str]]:
    block = pa.py_buffer(np.ascontiguousarray(rows))
    fields = pa.Array.from_buffers(pa.binary(rows.shape[1]), len(rows), [None, block]).dictionary_encode()
    return np.asarray(fields.indices), [field.decode("latin-1") for field in fields.dictionary.to_pylist()]


def _thousandths(field: str) -> str:
    return "" if set(field[1:]) == {"9"} else f"{field[:-3]}.{field[-3:]}"


def _gusts(text: np.ndarray, starts: np.ndarray, ends: np.ndarray) -> pd.Categorical:
    """The groups of additional data come before the remarks and the quality data."""
    places = (_places(text, word) for word in (b"OC1", b"REM", b"EQD"))
    first, *others = (each[np.searchsorted(each[:-1], starts + _MANDATORY)] for each in places)
    rows, codes = np.flatnonzero(first + 8 <= np.minimum(ends, np.minimum(*others))), np.full(len(starts), -1)
    codes[rows], gusts = _distinct(_slices(text, first[rows] + 3, 5))
    return values.from_codes(codes, [*gusts, ""])


def _fixed_width(document: Document) -> Sheet:
    plain = document.content[:4].isdigit()  # else it has a byte-order mark, or is UTF-16
    text = np.frombuffer((document.content if plain else document.text.encode()).ljust(_MANDATORY - 1), np.uint8)
    ends = _places(text, b"\n")
    starts = np.append(0, ends[:-1] + 1)
    lines = np.flatnonzero(ends - starts > 1)
    document.limits.check("rows", len(lines))
    starts, ends = starts[lines], ends[lines]
    heads = _slices(text, starts, 70)
    stations, names = _distinct(heads[:, 4:15])
    sites, positions = _distinct(heads[:, 28:51])
    cells = {
        "STATION": values.from_codes(stations, [f"{both[:6]}-{both[6:]}" for both in names]),
        "DATE": values.from_codes(*_distinct(heads[:, 15:27])),
        "LATITUDE": values.from_codes(sites, [_thousandths(each[:6]) for each in positions]),
        "LONGITUDE": values.from_codes(sites, [_thousandths(each[6:13]) for each in positions]),
        "ELEVATION": values.from_codes(sites, [each[18:] for each in positions]),
        "WND": values.from_codes(*_distinct(heads[:, 60:70])),
        "OC1": _gusts(text, starts, ends),
    }
    short = pd.Series(CUT_SHORT, lines[ends - starts < _MANDATORY] + 1, object)
    return Sheet(document.name, pd.DataFrame(cells, lines + 1, copy=False), "", short)


def _lite(download: Download) -> list[Part]:
    if found := re.search(r"\w{6}-\d{5}", PurePosixPath(download.name).name):
        download.constants["station"] = found[0]
    return [download.part()]


def _history(download: Download) -> list[Part]:
    """The CSV form runs the two numbers together, and the other forms have a hyphen."""
    usaf = values.each_distinct(download["USAF"], lambda cell: values.text_of(cell).zfill(6), object)
    wban = values.each_distinct(download["WBAN"], lambda cell: values.text_of(cell).zfill(5), object)
    download["station"] = usaf + "-" + wban
    part = download.part()
    part.table["alias"] = (usaf + wban)[download.rows_of(part)]
    return [part]


def _ghcnh(download: Download) -> list[Part]:
    part = download.part()
    if "wind_direction_Measurement_Code" in download and "direction" in part.table:
        variable = download.where("wind_direction_Measurement_Code", lambda code: code.startswith("V"), part)
        part.table.loc[variable & part.table["direction"].isna(), "direction"] = values.VARIABLE
    return [part]


def _local_climate(download: Download) -> list[Part]:
    """Version 1 has whole miles an hour and numbered stations. Version 2 has m/s and identifiers like USW00012345."""
    second = download.where("STATION", re.compile(r"[A-Z]{2}\w{9}").fullmatch).any()
    decimals = (np.nan_to_num(values.numbers(download["HourlyWindSpeed"]), posinf=0) % 1).any()
    if second == decimals:
        download.units["*WindSpeed|*GustSpeed"] = "m/s" if second else "mph"
    elif not download.options.speed_unit:
        mend = settled_by("speed_unit", "mph", "m/s")
        raise WindlibError(f"{download.name} is Local Climatological Data that may be in either unit; {mend}.")
    return [download.part()]


_GLOBAL_HOURLY = Product(
    _ISD,
    _CREDIT,
    marks=("WND", "STATION", "DATE"),
    columns={"station": "STATION", "time": "DATE", "altitude": "ELEVATION"}
    | {"speed": "WND (speed)", "direction": "WND (direction)", "gust": "OC1"},
    units={"WND (speed)|OC1": "0.1 m/s"},
    flags=Flags("{} failed", "1".__eq__),
    also="WND",
    read=_isd,
)
_HISTORY = Product(
    _ISD,
    _CREDIT,
    marks=("USAF", "WBAN", "LAT", "ELEV(M)"),
    columns={"station": "station", "name": "STATION NAME|NAME", "longitude": "LON", "altitude": "ELEV*"},
    also="USAF|WBAN",
    read=_history,
)
PRODUCTS = (
    _GLOBAL_HOURLY,
    replace(_GLOBAL_HOURLY, marks=(), starts=r"\d{4}\w{6}\d{17}\w[+-]\d{5}[+-]\d{6}", split=_fixed_width),
    Product(
        "NOAA ISD-Lite",
        _CREDIT,
        starts=r"\s*(19|20)\d\d( [ \d]\d){3}( +-?\d+){8} *(\n|$)",
        split=headless(" ", "year month day hour air dew pressure direction speed sky rain rain6"),
        columns={role: role for role in ("year", "month", "day", "speed", "direction")} | {"time": "hour"},
        units={"speed": "0.1 m/s"},
        read=_lite,
    ),
    replace(
        _HISTORY,
        marks=(),
        starts=r"(?s).{0,2000}?USAF +WBAN +STATION NAME +CTRY",
        split=by_pattern(
            r"(?P<USAF>\w{6}) (?P<WBAN>\d{5}) (?P<NAME>.{29}).*?(?P<LAT>[+-]\d\d\.\d{3}) (?P<LON>[+-]\d{3}\.\d{3})"
            r" (?P<ELEV>[+-]\d{4}\.\d)?"
        ),
    ),
    _HISTORY,
    Product(
        "NOAA GHCNh",
        _CREDIT,
        marks=("wind_speed_Measurement_Code|wind_speed_Quality_Code", "Station_ID|STATION", "wind_speed"),
        columns={
            "station": "Station_ID|STATION",
            "name": "Station_name",
            "altitude": "Elevation",
            "time": "DATE|Hour",
            **{role: role for role in ("year", "month", "day", "minute")},
            **{role: f"wind_{role}" for role in ("speed", "direction", "gust")},
        },
        units={"wind_speed|wind_gust": "m/s"},
        flags=Flags("{}_Quality_Code", lambda code: code not in _GHCNH_PASSED),
        also="wind_direction_Measurement_Code",
        read=_ghcnh,
    ),
    Product(
        "NOAA LCD",
        _CREDIT,
        marks=("HourlyWindSpeed", "STATION", "DATE"),
        columns={"station": "STATION", "time": "DATE", "altitude": "ELEVATION"}
        | {"speed": "HourlyWindSpeed", "direction": "HourlyWindDirection", "gust": "HourlyWindGustSpeed"},
        clock="standard",
        read=_local_climate,
    ),
    Product("NOAA GHCNh", marks=("GHCN_ID", "LATITUDE"), read=passed_over),
)
