"""NOAA's National Data Buoy Center: standard meteorological files of every age, continuous winds, drift, latest_obs."""

import re
from pathlib import PurePosixPath

from ... import values
from ...parts import Part
from .product import Download, Product
from .text import by_pattern

_NAME, _CREDIT = "NOAA NDBC", "NOAA National Data Buoy Center"
_FILE_NAME = re.compile(r"([a-z0-9]{5})([a-z0-9]\d{4}|_5day|_5d)?(\.[a-z]+)*", re.IGNORECASE)


def _read(download: Download) -> list[Part]:
    if "mm" not in download.cells:  # or it would be taken for MM, the month
        del download.columns["minute"]
    if (found := _FILE_NAME.fullmatch(PurePosixPath(download.name).name)) and re.search(r"\d", found[1]):
        download.constants["station"] = found[1].upper()
    part = download.part()
    part.notes.append("NDBC's files do not give the anemometers' height, which on most buoys is only 3 to 5 m.")
    return [part]


def _stations(download: Download) -> list[Part]:
    download["station"] = values.labels(download["station"], lambda cell: str(cell).upper())
    return [download.part()]


PRODUCTS = (
    Product(
        _NAME,
        _CREDIT,
        marks=("WSPD|SPD", "YY|YYYY", "MM", "DD", "hh|hhmm", "WDIR|WD|DIR", "GST|GSP|GDR|WVHT"),
        columns={
            "station": "STN",
            "year": "YY|YYYY",
            "month": "MM",
            "day": "DD",
            "time": "hh|hhmm",
            "minute": "mm",
            "speed": "WSPD|SPD",
            "direction": "WDIR|WD|DIR",
            "gust": "GST|GSP",
        },
        units={"WSPD|SPD|GST|GSP": "m/s"},
        zero_direction="north",
        read=_read,
    ),
    Product(
        _NAME,
        _CREDIT,
        starts=r"# *STATION_ID *\| *OWNER *\|",
        split=by_pattern(
            r"(?P<station>\w+) *(?:\|[^|]*){3}\|(?P<name>[^|]*)\|[^|]*\| *(?P<lat>[\d.]+ [NS]) +(?P<lon>[\d.]+ [EW])"
        ),
        read=_stations,
    ),
)
