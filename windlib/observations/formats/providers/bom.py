"""Australia's Bureau of Meteorology: the latest observations as JSON, AXF or CSV, and ordered climate data."""

from ...parts import Part
from .product import Download, Flags, Product, matching
from .text import by_pattern

_NAME, _CREDIT = "BoM", "Australian Bureau of Meteorology"
_SPEED = "Wind speed in*|Wind speed measured in*|Wind (1 minute) speed in*"
_DIRECTION = "Wind direction in degrees true|Wind direction measured in degrees|Wind (1 minute) direction in degrees*"
_GUST = "Speed of maximum windgust in last 10 minutes in*|Maximum wind gust (over 1 minute) in*"
_FLAGS = {
    _SPEED: "Wind speed quality|Quality of wind speed|Wind (1 minute) speed quality",
    _DIRECTION: "Wind direction quality|Quality of wind direction|Wind (1 minute) direction quality",
    _GUST: "Quality of speed of maximum windgust*|Maximum wind gust (over 1 minute) quality",
}
_CLOCKS = {"UTC|*in Universal coordinated time": "utc", "Local standard time": "standard", "Local time": "local"}


def _climate(download: Download) -> list[Part]:
    """The time may be given on three clocks. In five columns, only the last heading says which."""
    headings = list(download.cells.columns)
    for words, clock in _CLOCKS.items():
        if found := matching(f"*format in {words}", headings):
            download.clock, end = clock, headings.index(found[0]) + 1
            roles = ("year", "month", "day", "time", "minute") if found[0].startswith("MI") else ("time",)
            download.columns |= zip(roles, headings[end - len(roles) : end], strict=False)
            break
    for value, flag in _FLAGS.items():
        if value in download and flag in download:
            download[f"Quality: {download.heading(value)}"] = download[flag]
    return [download.part()]


PRODUCTS = (
    Product(
        _NAME,
        _CREDIT,
        marks=("aifstime_utc", "wind_spd_kmh|wind_spd_kt"),
        columns={
            "station": "wmo",
            "time": "aifstime_utc",
            "speed": "wind_spd_kmh|wind_spd_kt",
            "direction": "wind_dir_deg|wind_dir",
            "gust": "gust_kmh|gust_kt",
        },
        units={"*_kmh": "km/h", "*_kt": "knots", "*local*": "local"},
        footer=r"\[\$\]",
    ),
    Product(
        _NAME,
        _CREDIT,
        marks=(_DIRECTION, "*Station Number", "*format in*"),
        columns={
            "station": "*Station Number",
            "longitude": "Longitude*",
            "latitude": "Latitude*",
            "time": "*format in Local time",
            "speed": _SPEED,
            "direction": _DIRECTION,
            "gust": _GUST,
        },
        units={"*format in Local time": "local"},
        date_order="day-first",
        flags=Flags("Quality: {}", {"W", "S", "I"}.__contains__),
        also="*YYYY*|MM*|DD*|HH24*|*format in*|*quality*",
        read=_climate,
    ),
    Product(
        _NAME,
        _CREDIT,
        starts=r"(?s)(Record identifier.{0,2000}?\n)?st, *\d{4,6},",
        split=by_pattern(
            r"st, *(?P<station>\d+),[^,]*,(?P<name>[^,]*),[^,]*,[^,]*,(?P<latitude>[^,]*),(?P<longitude>[^,]*),"
            r"[^,]*,[^,]*,(?P<altitude>[^,]*),"
        ),
    ),
)
