"""KNMI's hourly data: the uurgeg files, and text or JSON from its download service."""

import re

import numpy as np
import pandas as pd

from ... import values
from ...parts import Part
from .product import Download, Product, daily

_STATION = re.compile(r"#?\s*(\d{3}):?\s+(-?\d+\.\d+)\s+(-?\d+\.\d+)\s+(-?\d+\.\d+)\s+(.*?)[\s,;]*")
_SPEEDS = "FF|FH|FX"


def _read(download: Download) -> list[Part]:
    """Tenths are whole numbers, so speeds with decimals have been converted by someone."""
    if _SPEEDS in download and (np.nan_to_num(values.numbers(download[_SPEEDS].iloc[:5000]), posinf=0) % 1).any():
        del download.units[_SPEEDS]
    part = download.part()
    listed = [found.groups() for line in download.above if (found := _STATION.fullmatch(line.replace('"', "")))]
    if not listed:
        return [part]
    stations = pd.DataFrame(listed, columns=["station", "longitude", "latitude", "altitude", "name"])
    stations = stations.astype(dict.fromkeys(("longitude", "latitude", "altitude"), float))
    return [part, Part(download.name, stations, credit=part.credit, provider=part.provider)]


_WINDS = Product(
    "KNMI",
    "KNMI (CC BY 4.0)",
    marks=("STN|station_code", "HH|H|hour", "YYYYMMDD|FH", "DD|FF|FH|FX"),
    columns={
        "station": "STN|station_code",
        "date": "YYYYMMDD|date",
        "time": "HH|H|hour",
        "speed": "FF|FH",
        "direction": "DD",
        "gust": "FX",
    },
    units={_SPEEDS: "0.1 m/s"},
    read=_read,
)
PRODUCTS = (_WINDS, Product("KNMI", marks=("DDVEC", "STN|station_code"), read=daily))
