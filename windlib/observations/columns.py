"""Recognising a table's columns by their headings."""

import re
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

from ..errors import WindlibError
from .layout import Layout
from .options import named_by
from .units import FOOT, SPELLINGS, plain, speed_unit_in, unit_in
from .variables import COMPONENTS, MEASURED, VARIABLES

TIME_ROLES = ("time", "date", "year", "month", "day", "day_of_year", "minute")
WIND_ROLES = (*MEASURED, *COMPONENTS)

# Within a role, an earlier name wins over a later one.
_NAMES = {name: variable.headings for name, variable in VARIABLES.items()} | {
    "station": "station stationid stationnumber stationno stationcode stationsnummer stationsnr stationsid "
    "stationnr idstation klimatnummer observationstation stasjon estacion estacao stazione havaintoasema stn stnid "
    "stid sid siteid sitecode site mast mastid locationid wmo wmoid icao icaoid srcid id key",
    "name": "name stationname stationsname stationsnamn namn navn naam nom nombre nome sitename "
    "locationname cityname location plats ort",
    "time": "time datetime dateandtime timestamp datumtid datumochtid tidpunkt tidspunkt validtime valid obtime "
    "localtime lokaltid obstime observationtime observed datetimeobserved zeitstempel zeitpunkt "
    "datumzeit datumtijd dateheure fechahora "
    "datahora epoch unixtime dtiso dt tid klockslag kl klo zeit uhrzeit tijd aika heure hora ora clock hhmm "
    "hour timme stunde uur hr hh utc",
    "date": "date datum obsdate observationdate dato fecha yyyymmdd",
    "year": "year ar yyyy yr jahr jaar annee ano anno vuosi",
    "month": "month manad mo monat maand mois mes mese kuukausi kk",
    "day": "day dag dy tag jour dia giorno paiva pv",
    "day_of_year": "dayofyear doy julianday jday",
    "minute": "minute minut minuto mn",
    "zone": "timezone tz utcoffset tidszon zeitzone aikavyohyke",
    "speed_unit": "speedunit speedunits windspeedunit windspeedunits windunit windunits unit units enhet einheit",
    "height_unit": "heightunit heightunits elevationunit elevationunits altitudeunit altitudeunits",
    "filled": "filled",
    "parameter": "parameter variable element parametername",
    "value": "value varde wert valeur valor",
}
_ROLES = {name: (role, rank) for role, names in _NAMES.items() for rank, name in enumerate(names.split())}
_UNITS = "|".join(SPELLINGS.values())
_UNIT = re.compile(rf"(?<![\w/])(?:(?:in|i) )?(?:0[.,]1 ?|tenths? (?:of )?)?(?:{_UNITS})(?: ?[+-][\d:]+)?(?![\w/])")
_GLUED_UNIT = re.compile(rf"(?<=[a-z]{{2}})(?:{_UNITS})$")
_GLUED_SPEED_UNIT = re.compile(r"(?<=[a-z]{2})(?=(?:kts|knots|mph|kmh|kph)\b)")
_UNIT_OF = re.compile(r"(.+?) ?(?:units?(?: ?code)?|uom)")
_HEIGHT = re.compile(r"(?:at |@ ?)?(?<![\d.,])([1-9]\d{0,2}(?:[.,]\d+)?) ?(m|ft)(?![\w/]| s\b)(?: agl)?")
_BOOM = re.compile(r"(?<=\dm)(?:(?:[NS][EW]?|[EW])(?![a-z])|(?=[A-Z]))")
"""Masts' headings are written like Spd80mN, with the side of the mast after the height."""
_FILLER = re.compile(
    r"\b(?:\d+ ?min(?:utes?)?|mean|avg|ave|average|hourly|scalar|true|decimal|wgs ?84|value|wvt|of|de|du|del|do|la|"
    r"medel|mittel|mittlere|moyenne|moyen|media|keskiarvo)\b"
)
_HIGHEST = re.compile(r"\b(?:gusts?|max\w*|peak|high(?:est)?|hi|hogsta|byvind)\b")
_OTHER_THING = re.compile(r"\b(?:std\w*|sd|sigma|deviation|flag|quality|qc|minimum)\b|^\W*min\W*$")
_ABOVE_GROUND = re.compile(r"above (?:the )?ground|over marken|uber grund|\bagl\b")
_IMPLIED_UNITS = {"sknt": "knots", "sped": "mph", "wpgt": "km/h"}


class Column(NamedTuple):
    position: int
    heading: str
    remark: str
    """The words that go with the name, such as a unit."""
    height: float | None = None
    """Metres above ground, if the heading gives them."""
    named: bool = False
    """Whether the user or the provider gave it its role."""


class _Meaning(NamedTuple):
    role: str | None
    rank: tuple[float, ...]
    remark: str
    height: float | None


def _lookup(words: str) -> tuple[str, int] | None:
    return _ROLES.get(re.sub(r"[\W_]", "", words))


@lru_cache(maxsize=4096)
def _meaning(heading: str) -> _Meaning:
    text = plain(re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", _BOOM.sub(" ", heading[:200])))
    at = _HEIGHT.search(text)
    height = float(at[1].replace(",", ".")) * (FOOT if at[2] == "ft" else 1) if at else None
    text = _HEIGHT.sub(" ", text)
    stem, remark = (each.strip() for each in re.split(r"(?=[(\[;]|,(?!\d))|$", text, maxsplit=1))
    found, changed = _lookup(stem), False
    if not found and (of := _UNIT_OF.fullmatch(stem)) and (owner := _meaning(of[1]).role) in ("speed", "gust"):
        return _Meaning(f"{owner}_unit", (abs((height or 10) - 10), 0, False, True), "", None)
    if not found:
        remark = " ".join([*_UNIT.findall(stem), remark]).strip()
        stem = _UNIT.sub(" ", stem).strip()
        found = _lookup(stem)
    if not found:
        remark = " ".join([*_HIGHEST.findall(stem), remark]).strip()
        stem, changed = _HIGHEST.sub(" ", _FILLER.sub(" ", stem)).strip(), True
        found = _lookup(stem)
    if not found and (glued := _GLUED_UNIT.search(stem)):
        found, remark = _lookup(stem[: glued.start()]), f"{glued[0]} {remark}"
    role, rank = found or (None, 0)
    if _HIGHEST.search(remark) and role != "gust":
        role, rank = ("gust" if role == "speed" else None), rank + 100
    if role == "altitude" and _ABOVE_GROUND.search(remark):
        role = "height"
    if _OTHER_THING.search(remark) or (role == "date" and re.search("wgs|nad", remark)):
        role = None
    if role is None:
        return _Meaning(None, (), _GLUED_SPEED_UNIT.sub(" ", text), height)
    remark = remark or _IMPLIED_UNITS.get(stem, "")
    # Of two forms of one thing, the one nearest 10 m, and in SI units or in UTC, is the safer.
    safe = speed_unit_in(remark) == "m/s" or bool(unit_in(remark, "utc", "metres", "degrees"))
    if role in ("time", "date"):
        return _Meaning(role, (not safe, rank, changed), remark, None)
    return _Meaning(role, (abs((height or 10) - 10), rank, changed, not safe), remark, height)


def role_of(heading: object) -> str | None:
    text = str(heading)
    return _meaning(text).role if re.search(r"[^\W\d]", text) and not re.match(r"\s*\d{4}", text) else None


def height_in(heading: str) -> float | None:
    """Metres above ground, if the heading gives them."""
    return _meaning(heading).height


def same_heading(wanted: str, heading: str) -> bool:
    """A heading may be named without what it has in brackets."""
    return plain(wanted) in (plain(heading), re.split(r" ?[(\[]", plain(heading))[0])


def _position(wanted: str, headings: Sequence[str]) -> int | None:
    """By its exact heading, by one that is spelled much the same, or by its number from 1."""
    found = [n for n, heading in enumerate(headings) if heading.strip() == wanted.strip()]
    found = found or [n for n, heading in enumerate(headings) if plain(heading) == plain(wanted)]
    alike = [n for n, heading in enumerate(headings) if same_heading(wanted, heading)]
    found = found or (alike if len(alike) == 1 else [])
    if not found and wanted.isdecimal() and 0 < int(wanted) <= len(headings):
        return int(wanted) - 1
    return found[0] if found else None


def _named(headings: Sequence[str], wanted: Mapping[str, tuple[str, ...]]) -> dict[str, int | None]:
    """The positions of the user's columns that this table has. None turns a role off."""
    named: dict[str, int | None] = {}
    for role, names in wanted.items():
        if role == "time" and len(names) == 1 and _position(names[0], headings) is None:
            names = tuple(re.split("[,+]", names[0]))
        positions = [_position(name, headings) for name in names]
        if None in positions:
            continue
        if role != "time":
            named[role] = positions[0] if positions else None
            continue
        roles: tuple[str, ...] = ("year", "month", "day", "time", "minute")
        if len(names) < 3:
            roles = ("date", "time")[-len(names) :]
        elif role_of(names[1]) == "day_of_year":
            roles = ("year", "day_of_year", "time", "minute")
        elif len(names) == 3 and role_of(names[0]) != "year":
            roles = ("date", "time", "minute")
        named |= dict.fromkeys(TIME_ROLES) | dict(zip(roles, positions, strict=False))
    if named.get("u") is not None and named.get("speed") is None:
        named |= {"speed": None, "direction": None}
    return named


def _declared(headings: Sequence[str], layout: Layout) -> dict[str, int | None]:
    """A layout that declares one role of the time, or of the wind, has declared all of them."""
    spelled = [plain(heading) for heading in headings]
    declared: dict[str, int | None] = {}
    for group in (TIME_ROLES, WIND_ROLES):
        if any(layout.columns.get(role) for role in group):
            declared |= dict.fromkeys(group)
    for role, names in layout.columns.items():
        choices = [names] if isinstance(names, str) else names
        present = [headings.index(name) for name in choices if name in headings]
        present = present or [spelled.index(plain(name)) for name in choices if plain(name) in spelled]
        if present or not choices:
            declared[role] = present[0] if present else None
    return declared


def _calendar(headings: Sequence[str]) -> dict[str, int | None]:
    """In ``YYYY MM DD hh mm``, only the order tells the month from the minute, and the day from the direction."""
    spelled = [plain(heading).strip("# ") for heading in headings]
    for n in range(len(spelled) - 3):
        if spelled[n] in ("yyyy", "yy", "year") and spelled[n + 1 : n + 4] == ["mm", "dd", "hh"]:
            minute = ["minute"] if spelled[n + 4 : n + 5] in (["mm"], ["mi"], ["min"]) else []
            return {role: n + step for step, role in enumerate(["year", "month", "day", "time", *minute])}
    return {}


def _claims(headings: Sequence[str], taken: Iterable[int | None]) -> dict[str, list[int]]:
    """The columns that could have each role, the likeliest first."""
    claims: dict[str, list[int]] = {}
    for position in sorted(set(range(len(headings))) - set(taken)):
        if role := role_of(headings[position]):
            claims.setdefault(role, []).append(position)
    return {role: sorted(rivals, key=lambda n: _meaning(headings[n]).rank) for role, rivals in claims.items()}


def _beside_speed(rivals: list[int], chosen: dict[str, int | None], headings: Sequence[str]) -> list[int]:
    """Of a mast's levels, those nearest the speed's."""
    level = None if (speed := chosen.get("speed")) is None else height_in(headings[speed])
    apart = [abs((height_in(headings[n]) or level) - level) if level else 0 for n in rivals]
    return [n for n, each in zip(rivals, apart, strict=True) if each == min(apart)]


def find_columns(
    headings: Iterable[object],
    file: str | None,
    wanted: Mapping[str, tuple[str, ...]] | None = None,
    layout: Layout | None = None,
) -> dict[str, Column]:
    """The column for each role: as the user names it, else as the layout declares it, else by its heading.

    Two columns with an equal claim are refused in the name of ``file``. Without one, the first is taken.
    """
    texts, layout = [str(heading) for heading in headings], layout or Layout()
    named = _named(texts, wanted or {})
    given = {role: None if n in named.values() else n for role, n in _declared(texts, layout).items()} | named
    chosen = _calendar(texts) | given
    claims = _claims(texts, chosen.values())
    for role in sorted(claims, key="speed".__ne__):
        if role in chosen:
            continue
        rivals = _beside_speed(claims[role], chosen, texts) if role in ("direction", "gust") else claims[role]
        first, second = (texts[n] for n in (rivals * 2)[:2])
        tied = len(rivals) > 1 and _meaning(first).rank == _meaning(second).rank
        if tied and file and role != "gust" and role in (*VARIABLES, "time", "date", "station"):
            mend = named_by(
                "time" if role == "date" else role, first.strip() if first != second else str(rivals[0] + 1)
            )
            raise WindlibError(
                f"{file} has two columns for {role}, {first.strip()!r} and {second.strip()!r}; choose one and {mend}."
            )
        chosen[role] = rivals[0]
    _second_choices(chosen, claims, texts)
    units = {plain(heading): unit for heading, unit in layout.units.items()}
    if "wpgt" in map(plain, texts):  # Meteostat's names, which keep their unit wherever they are copied to
        units.setdefault("wspd", "km/h")
    columns = {}
    for role, position in chosen.items():
        if position is not None:
            heading, meaning = texts[position], _meaning(texts[position])
            remark = units.get(plain(heading), meaning.remark)
            columns[role] = Column(position, heading.strip(), remark, meaning.height, role in given)
    return columns


def _second_choices(chosen: dict[str, int | None], claims: dict[str, list[int]], headings: Sequence[str]) -> None:
    """Give a use to columns that lost their role to another."""
    spare = {role: [n for n in rivals if n != chosen[role]] for role, rivals in claims.items()}
    if spare.get("time") and not {"date", "year"} & set(chosen):
        chosen["date"] = spare["time"][0]  # the winner may hold only the time of day
    if heights := [n for n in spare.get("altitude", []) if is_bare_height(headings[n])]:
        chosen.setdefault("height", heights[0])
    if (speed := chosen.get("speed")) is not None and speed + 1 in spare.get("speed_unit", []):
        chosen["speed_unit"] = speed + 1
    gust, units = chosen.get("gust"), claims.get("speed_unit", [])
    if gust is not None and gust + 1 in units and gust + 1 != chosen.get("speed_unit"):
        chosen.setdefault("gust_unit", gust + 1)
    for number, position in enumerate(spare.get("station", [])):
        chosen[f"alias{number}"] = position


def is_bare_height(heading: str) -> bool:
    """Whether it says "height", but not above what."""
    return bool(
        re.fullmatch(r"(height|hojd|hoe?he|hoyde|hoogte|korkeus)\W*(m|met(er|re)s|ft|feet)?\W*", plain(heading))
    )
