"""The Finnish Meteorological Institute's downloads, in Finnish, Swedish and English, old and new; and its WFS."""

from dataclasses import replace

from ... import values
from ...parts import Part
from .product import Download, Product
from .records import from_xml, widen

_ZONE = "Europe/Helsinki"
_LOCAL = "*[Local time]|*[Paikallinen aika]|*[Lokal tid]"


def _read(download: Download) -> list[Part]:
    """Local time is Finland's, and the rows are in the order of time."""
    if _LOCAL not in download:
        return [download.part()]
    given = download.options
    download.options = replace(given, timezone=_ZONE, repeated_hour=given.repeated_hour or "in-order")
    part = download.part()
    if given.timezone != _ZONE:
        part.notes.append(f"FMI's local time is Finland's, and was read as {_ZONE}.")
    return [part]


def _simple_features(download: Download) -> list[Part]:
    """A station is known only by its position, in which the latitude comes first."""
    download["value"] = download["ParameterValue"]
    download["latitude"] = values.labels(download["pos"], lambda cell: str(cell).partition(" ")[0])
    download["longitude"] = values.labels(download["pos"], lambda cell: str(cell).partition(" ")[2])
    widen(download, ["pos", "Time"], "ParameterName")
    return [download.part()]


_WINDS = Product(
    "FMI",
    "Finnish Meteorological Institute (CC BY 4.0)",
    columns={
        "station": "Havaintoasema|Observation station|Observationsstation",
        "year": "Vuosi|Year|År",
        "month": "Kuukausi|Kk|Month|Månad|Mån|m",
        "day": "Päivä|Pv|Day|Dag|d",
        "time": "Aika [*|Time [*|Tid [*|Klo|Time|Tid",
        "zone": "Aikavyöhyke|Time zone|Tidszon",
        "speed": "Tuulen nopeus*|Keskituulen nopeus*|Wind speed [*|Wind speed (*|Wind speed mean*|Average wind speed*"
        "|Mean wind speed*"
        "|Vindhastighet [*|Vindhastighet (*|Medelvindhastighet*|Medelvind [*",
        "direction": "Tuulen suun*|Wind direction*|Average wind direction*|Mean wind direction*|Vindriktning*"
        "|Medelvindriktning*",
        "gust": "Puuskanopeus*|Kovin puuska*|Gust speed*|Maximum gust speed*|Wind gust*|Byvind*|Vindby*",
    },
    clock=None,
    read=_read,
)
PRODUCTS = (
    replace(_WINDS, marks=("Havaintoasema|Observation station|Observationsstation", "Aika [*|Time [*|Tid [*")),
    replace(_WINDS, marks=("Klo", "Vuosi", "Kk", "Pv", "Aikavyöhyke")),
    replace(_WINDS, marks=("Time zone|Tidszon", "Year|År", "m|Mån", "d|Dag")),
    replace(
        _WINDS,
        starts=r"(?s)\s*<.{0,3000}?xmlns:BsWfs=",
        split=from_xml("BsWfsElement", "pos Time ParameterName ParameterValue"),
        columns={"station": "pos", "time": "Time", "speed": "ws_10min|WS_PT1H_AVG"}
        | {"direction": "wd_10min|WD_PT1H_AVG", "gust": "wg_10min|WG_PT1H_MAX"},
        units={"ws_*|wg_*": "m/s"},
        read=_simple_features,
    ),
)
