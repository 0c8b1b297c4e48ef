"""Synoptic Data and MesoWest: a station's CSV, and the JSON of the time series and latest services."""

import re
from typing import Any

import pandas as pd

from ...cells import frame_sheet
from ...document import Document
from ...parts import NotWind, Part
from ...units import FOOT
from .product import Download, Product
from .text import labelled, with_numbers

_LABELS = {"station": "STATION(?=:)", "name": "STATION NAME", "longitude": "LONGITUDE", "latitude": "LATITUDE"}
_LABELS |= {"altitude": r"ELEVATION \[ft\]"}
_AMERICAN_ZONES = {" CST": "-06:00", " AST": "-04:00"}
_ELEMENTS = ("wind_speed", "wind_direction", "wind_gust")


def _csv(download: Download) -> list[Part]:
    download.constants = with_numbers(labelled(download.above, _LABELS))
    if "altitude" in download.constants:
        download.constants["altitude"] = float(download.constants["altitude"]) * FOOT
    times = download["Date_Time"]
    if len(times) and re.search(r" [A-Z]{3,4}$", str(times.iloc[-1])):
        times = times.astype("str")
        for zone, offset in _AMERICAN_ZONES.items():
            times = times.str.replace(zone, offset)
        download[str(times.name)] = times
    return [download.part()]


_WINDS = Product(
    "Synoptic",
    "Synoptic Data and the stations' networks",
    marks=("wind_speed_set_*|wind_direction_set_*", "Date_Time"),
    columns={
        "station": "Station_ID",
        "time": "Date_Time",
        "speed": "wind_speed_set_1|wind_speed_set_*",
        "direction": "wind_direction_set_1|wind_direction_set_*",
        "gust": "wind_gust_set_1|wind_gust_set_*",
    },
    clock=None,
    date_order="month-first",
    read=_csv,
)
PRODUCTS = (_WINDS,)


def recognises(document: Document) -> bool:
    return isinstance(document.json, dict) and isinstance(document.json.get("STATION"), list)


def _series(observed: dict[str, Any]) -> pd.DataFrame:
    """Either a list for each element, or each element's latest value with its own time."""
    if "date_time" in observed:
        winds = {key: each for key, each in observed.items() if re.fullmatch(r"wind_(speed|direction|gust)_set_1", key)}
        return pd.DataFrame({"Date_Time": observed["date_time"], **winds} if winds else {})
    latest = {f"{name}_set_1": observed[f"{name}_value_1"] for name in _ELEMENTS if f"{name}_value_1" in observed}
    values = {key: pd.Series([each["value"]], [each["date_time"]]) for key, each in latest.items()}
    return pd.DataFrame(values).rename_axis("Date_Time").reset_index()


def read(document: Document) -> list[Part]:
    stations, units = document.json["STATION"], document.json.get("UNITS", {})
    document.limits.check("stations", len(stations))
    keys = {"Station_ID": "STID", "name": "NAME"} | {key.lower(): key for key in ("LONGITUDE", "LATITUDE", "ELEVATION")}
    tables = [
        series.assign(**{heading: station.get(key) for heading, key in keys.items()})
        for station in stations
        if len(series := _series(station.get("OBSERVATIONS") or {}))
    ]
    if not tables:
        raise NotWind(f"{document.name} has none of Synoptic's winds.")
    sheet = frame_sheet(document.name, pd.concat(tables, ignore_index=True))
    download = Download(_WINDS, sheet, document.options, document.positions_only)
    download.units = {f"{name}_set_1": str(units[name]).lower() for name in _ELEMENTS if name in units}
    download.units["elevation"] = str(units.get("elevation", "ft"))
    return [download.part()]
