"""Environment and Climate Change Canada's hourly climate data, in English and French, and from its GeoMet API."""

from ...parts import Part
from .product import Download, Product, daily, passed_over
from .text import labelled, with_numbers

_NAME, _CREDIT = "Environment Canada", "Environment and Climate Change Canada"
_LABELS = {"name": "Station Name|Nom de la Station", "altitude": "Elevation|Altitude"}
_LABELS |= {"longitude": "Longitude", "latitude": "Latitude"}


def _read(download: Download) -> list[Part]:
    """Older files describe their station above the headings."""
    download.constants = with_numbers(labelled(download.above[:-1], _LABELS))
    return [download.part()]


PRODUCTS = (
    Product(
        _NAME,
        _CREDIT,
        marks=("Wind Dir (10s deg)|Wind Dir (10's deg)|Dir. du vent (10s deg)", "Date/Time*|Date/Heure*"),
        columns={
            "station": "",
            "name": "Station Name|Nom de la Station",
            "longitude": "Longitude*",
            "latitude": "Latitude*",
            "time": "Date/Time (UTC)|Date/Heure (UTC)|Date/Time*|Date/Heure*",
            "speed": "Wind Spd (*|Vit. du vent (*",
            "direction": "Wind Dir (*|Dir. du vent (*",
        },
        units={"Wind Dir (*|Dir. du vent (*": "tens", "Time|Heure|*(LST)|*(HNL)": "standard", "*(UTC)": "utc"},
        clock="standard",
        read=_read,
    ),
    Product(
        _NAME,
        _CREDIT,
        marks=("CLIMATE_IDENTIFIER", "WIND_SPEED", "WIND_DIRECTION"),
        columns={
            "station": "",
            "name": "STATION_NAME",
            "longitude": "longitude|x",
            "latitude": "latitude|y",
            "time": "UTC_DATE|LOCAL_DATE",
            "speed": "WIND_SPEED",
            "direction": "WIND_DIRECTION",
        },
        units={"WIND_SPEED": "km/h", "WIND_DIRECTION": "tens", "LOCAL_*": "standard", "UTC_*": "utc"},
    ),
    Product(_NAME, marks=("Dir of Max Gust (10*|Dir. raf. max. (10*",), read=daily),
    Product(_NAME, marks=("HLY First Year", "Climate ID"), read=passed_over),
)
