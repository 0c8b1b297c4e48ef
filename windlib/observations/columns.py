"""Recognising a table's columns, and the units in their headings."""

import re
import unicodedata
from collections.abc import Iterable
from typing import NamedTuple

from ..errors import WindlibError

# Within a role, an earlier name wins over a later one.
_NAMES = {
    "station": "station stationid stationnumber stationno stationcode stationsnummer stationsnr stationsid "
    "klimatnummer stn stnid sid siteid site wmo wmoid icao srcid id key",
    "name": "name stationname stationsnamn namn sitename location plats ort",
    "time": "time datetime dateandtime timestamp datumtid datumochtid tidpunkt validtime valid obtime obstime "
    "observationtime localtime lokaltid tid klockslag kl hour timme utc",
    "date": "date datum obsdate",
    "year": "year ar yyyy",
    "month": "month manad",
    "day": "day dag",
    "minute": "minute minut",
    "longitude": "longitude longitud lon long lng",
    "latitude": "latitude latitud lat",
    "altitude": "altitude elevation elev alt stationheight stationelevation heightabovesealevel hojdoverhavet "
    "hoh moh hojd height",
    "speed": "windspeed speed vindhastighet meanwindspeed windspeedmean averagewindspeed avgwindspeed "
    "windspeedavg medelvind medelvindhastighet hastighet vindstyrka wspd windspd ws ff ff10 spd sknt wind vind",
    "direction": "winddirection direction windfromdirection vindriktning meanwinddirection riktning winddir "
    "winddirectionfrom directionfrom fromdirection windbearing wdir wd dir drct dd dd10",
    "u": "u eastwardwind uwind windu u10 ucomponent",
    "v": "v northwardwind vwind windv v10 vcomponent",
    "unit": "unit units speedunit windspeedunit enhet",
}
_ROLES = {name: (role, rank) for role, names in _NAMES.items() for rank, name in enumerate(names.split())}

_UNITS = {
    "m/s": r"m ?/ ?s(ec|ek)?|m[ .*]?s ?(\^|\*\*)?-1|ms|mps|m s|met(er|re)s? ?(per|/) ?se[ck](ond|und)?",
    "knots": r"knots?|kts?|kn|knop",
    "km/h": r"km ?/ ?(h|hr|t|tim)|km[ .]?h ?\^?-1|km ?h|km?ph|kilomet(er|re)s? per (hour|timme)",
    "mph": r"mph|mi/h|miles per hour",
    "feet": r"ft|feet|fot",
    "metres": r"m|met(er|re)s?( over havet)?|masl|m asl|asl|amsl|msl|m ?\.?o\.?h\.?",
    "degrees": r"°|deg(rees?)?( ?(true|north|east|n|e))?|grader|decimalgrader",
    "utc": r"utc|gmt|z",
    "local": r"local( time)?|lokal( tid)?|svensk tid|ces?t|ees?t|bst|lst",
}


class Column(NamedTuple):
    position: int
    heading: str
    unit: str | None
    remark: str
    """What stands in brackets after the name."""


def plain(text: object) -> str:
    """Lower case, without accents or underscores."""
    letters = unicodedata.normalize("NFKD", str(text)).replace("−", "-").replace("_", " ")
    return " ".join("".join(c for c in letters if not unicodedata.combining(c)).casefold().split())


def unit_in(text: object, among: Iterable[str] = tuple(_UNITS)) -> str | None:
    """The first of these units that is named in the text."""
    words = plain(text)
    return next((unit for unit in among if re.search(rf"(?<![\w/])({_UNITS[unit]})(?![\w/])", words)), None)


def _role(heading: str) -> tuple[str, int, str] | None:
    """A heading's role, the rank of its name, and the words that follow the name."""
    text = plain(heading[:200])
    stem, remark = re.split(r"(?=[(\[,;])|$", text, maxsplit=1)
    suffix = re.search(rf"( in| i)?[ /-]?({'|'.join(_UNITS.values())})$", stem.strip())
    candidates = [(stem, remark), *([(stem[: suffix.start()], f"{suffix[2]} {remark}")] if suffix else [])]
    for name, rest in candidates:
        if found := _ROLES.get(re.sub(r"[^a-z0-9]|(?<= )(at )?10 ?m\b", "", name)):
            gust = re.search(r"gust|max|byvind|above ground|over marken|agl", rest)
            return None if gust else (*found, rest.strip())
    return None


def roles_in(headings: Iterable[object]) -> int:
    return len({found[0] for heading in headings if (found := _role(str(heading)))})


def find_columns(headings: Iterable[object], file: str) -> dict[str, Column]:
    """The column for each role that the table has."""
    claims: dict[str, list[tuple[int, Column]]] = {}
    for position, heading in enumerate(map(str, headings)):
        if found := _role(heading):
            role, rank, remark = found
            unit = "knots" if plain(heading) == "sknt" else unit_in(remark)
            unit = "local" if role == "time" and plain(heading).startswith(("local", "lokal")) else unit
            # Of two forms of one thing, the one in SI units or in UTC is the safer.
            rank = 2 * rank + (unit not in ("m/s", "utc", "metres"))
            claims.setdefault(role, []).append((rank, Column(position, heading, unit, remark)))
    for role, rivals in claims.items():
        rivals.sort()
        if len(rivals) > 1 and rivals[0][0] == rivals[1][0] and role != "unit":
            first, second = (rival[1].heading.strip() for rival in rivals[:2])
            raise WindlibError(f"{file} has two columns for {role}, {first!r} and {second!r}; keep one.")
    return {role: rivals[0][1] for role, rivals in claims.items()}
