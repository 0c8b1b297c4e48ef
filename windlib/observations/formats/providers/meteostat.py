"""Meteostat: hourly tables from its library, website, API and bulk files."""

from dataclasses import replace

from .product import Flags, Product, daily
from .text import headless

_HOURLY = Product(
    "Meteostat",
    "Meteostat and its data providers",
    marks=("wspd", "wdir", "wpgt|coco|tsun|wspd_source"),
    columns={role: role for role in ("date", "year", "month", "day")}
    | {"time": "time|hour|timestamp|datetime", "speed": "wspd", "direction": "wdir", "gust": "wpgt"},
    # The library and the website give times in any zone that is asked for, and the bulk files in UTC.
    units={"wspd|wpgt": "km/h", "hour": "utc"},
    clock=None,
    flags=Flags("{}_source", lambda source: "mosmix" in source or "forecast" in source, "a forecast for a reading"),
)
PRODUCTS = (
    replace(_HOURLY, marks=("wspd", "tmin", "tmax", "wpgt|tsun|tavg"), read=daily),
    _HOURLY,
    replace(
        _HOURLY,
        marks=(),
        starts=r"\d{4}-\d\d-\d\d,\d\d?(,-?[\d.]*){11}(\n|$)",
        split=headless(",", "date hour temp dwpt rhum prcp snow wdir wspd wpgt pres tsun coco"),
    ),
    Product(
        "Meteostat",
        marks=("identifiers", "id", "timezone", "latitude"),
        columns={"station": "id", "longitude": "longitude", "altitude": "elevation"},
    ),
)
