"""NOAA's archives of land stations: the Integrated Surface Database in its three forms, and GHCNh."""

import re
from dataclasses import replace
from pathlib import PurePosixPath

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ... import values
from ...cells import Sheet
from ...document import Document
from ...parts import Part
from .product import Download, Flags, Product, passed_over
from .text import CUT_SHORT, by_pattern, headless

_ISD, _CREDIT = "NOAA ISD", "NOAA NCEI"
_VARIABLE = 990
_FAILED = {"2", "3", "6", "7"}
"""Suspect or erroneous."""
_GHCNH_PASSED = {"", "0", "1", "4", "5", "9", "A", "I", "M", "P", "R"}
"""Every other letter names a check that the value failed."""
_FIXED = {"USAF": (4, 10), "WBAN": (10, 15), "DATE": (15, 27), "LATITUDE": (28, 34), "LONGITUDE": (34, 41)}
_FIXED |= {"ELEVATION": (46, 51), "WND": (60, 70)}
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
    wind = values.each_distinct(download["WND"], _wind)
    for number, heading in enumerate(
        ("WND (direction)", "WND (speed)", "WND (direction) failed", "WND (speed) failed")
    ):
        download[heading] = wind[:, number]
    if "OC1" in download:
        download[str(download.heading("OC1"))] = values.each_distinct(download["OC1"], _gust)
    named = download.options.columns
    unpacked = {role: (f"WND ({role})",) for role in ("speed", "direction") if named.get(role) == ("WND",)}
    download.options = replace(download.options, columns={**named, **unpacked})
    return [download.part()]


def _fixed_width(document: Document) -> Sheet:
    document.limits.check("rows", document.text.count("\n"))
    lines = pc.split_pattern(pa.array([document.text.encode("ascii", "replace")], pa.large_binary()), "\n").values
    length = np.asarray(pc.binary_length(lines))
    fields = {name: pc.binary_slice(lines, *span).cast(pa.large_string()) for name, span in _FIXED.items()}
    fields["STATION"] = pc.binary_join_element_wise(fields["USAF"], fields["WBAN"], pa.scalar("-", pa.large_string()))
    # The groups of additional data come before the remarks, and those before the quality data.
    gusts = pc.extract_regex(pc.binary_slice(lines, _MANDATORY, 3000), r"(?P<group>OC1\d{4}\w|REM|EQD)")
    fields["OC1"] = pc.binary_slice(pc.struct_field(gusts, "group"), 3, 8).cast(pa.large_string())
    cells = pa.table(fields).to_pandas().set_axis(pd.RangeIndex(1, len(lines) + 1))[length > 0]
    for name, unknown in (("LATITUDE", 99_999), ("LONGITUDE", 999_999)):
        cells[name] = values.numbers(cells[name], codes=(unknown,)) / 1000
    short = np.flatnonzero((length > 0) & (length < _MANDATORY)) + 1
    return Sheet(document.name, cells, "", pd.Series(CUT_SHORT, short, object))


def _lite(download: Download) -> list[Part]:
    if found := re.search(r"\w{6}-\d{5}", PurePosixPath(download.name).name):
        download.constants["station"] = found[0]
    return [download.part()]


def _history(download: Download) -> list[Part]:
    """The CSV form runs the two numbers together, and the other forms have a hyphen."""
    usaf, wban = (
        values.each_distinct(download[heading], lambda cell, n=width: values.text_of(cell).zfill(n), object)  # type: ignore[misc]
        for heading, width in (("USAF", 6), ("WBAN", 5))
    )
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
    Product("NOAA GHCNh", marks=("GHCN_ID", "LATITUDE"), read=passed_over),
)
