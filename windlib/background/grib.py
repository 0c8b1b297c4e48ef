"""GRIB 1 and 2: which fields are the wind at 10 m, and whose they are."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

import numpy as np

from ..errors import WindlibError
from .eccodes_handle import Handle, damaged, load_eccodes, opened
from .geometry import Geometry, Window, digest
from .grib_messages import Damaged, Place, places_in
from .grib_trial import survives
from .grids import geometry_of_points
from .sources import Stored
from .variables import Contents, NoWind, Variable, check_points, listed

_MOST_POINTS = 100_000_000
_ALONG_GRID = 8
"""The flag that ecCodes calls uvRelativeToGrid, except on GRIB 2's polar grids, where it has no name for it."""
_AT_10_M = {"10u": "u", "10v": "v", "10si": "speed", "10wdir": "direction", "10efg": "gust_u", "10nfg": "gust_v"}
_AT_10_M |= dict.fromkeys(("10fg", "10fg3", "10fg6", "i10fg", "max_i10fg", "vmax_10m"), "gust")
_BY_NAME = {"u": "u", "v": "v", "u-ms": "u", "v-ms": "v", "ws": "speed", "wdir": "direction"}
_BY_NAME |= {"gust": "gust", "fg": "gust", "ugst": "gust_u", "vgst": "gust_v"}
# ecCodes has no names for many centres' tables, but the numbers are WMO's, or in table 253 HARMONIE's.
_GRIB_2 = {(2, 0): "direction", (2, 1): "speed", (2, 2): "u", (2, 3): "v", (2, 22): "gust"}
_GRIB_2 |= {(2, 23): "gust_u", (2, 24): "gust_v", (191, 1): "latitude", (191, 2): "longitude"}
_GRIB_1 = {31: "direction", 32: "speed", 33: "u", 34: "v"}
_HARMONIE = _GRIB_1 | {162: "gust_u", 163: "gust_v", 228: "gust"}
_VALUES = (None, 0, 1, 2, 8, 11, 12, 15, 60, 61)
"""GRIB 2's product templates that hold a value, as opposed to a probability or percentile."""
_NCEP = {81: "GFS", 96: "GFS", 83: "HRRR", 84: "NAM", 104: "NBM", 105: "RAP", 107: "GEFS", 109: "RTMA"}
_ECMWF = {"ea": "ERA5", "od": "ECMWF IFS", "ai": "ECMWF AIFS"}


def _role(field: Handle) -> str | None:
    """What the parameter and level make it."""
    short = str(field["shortName"]).lower()
    if short in _AT_10_M:
        return _AT_10_M[short]
    if field["edition"] == 2:
        number = field.get("parameterCategory", int), field.get("parameterNumber", int)
        role = _GRIB_2.get(number) if field["discipline"] == 0 else None
    else:
        table, number = field["table2Version"], field.get("indicatorOfParameter", int)
        role = (_GRIB_1 if table <= 3 else _HARMONIE if table == 253 else {}).get(number)
        role = "gust" if (field.get("centre", int), table, number) == (7, 2, 180) else role
    role = role or _BY_NAME.get(short)
    level = field.get("typeOfLevel"), field.get("level")
    at_ground = level in (("surface", 0), ("heightAboveGround", 0))
    if level == ("heightAboveGround", 10) or (at_ground and role in ("gust", "latitude", "longitude")):
        return role
    return None


def _description(field: Handle) -> str:
    units = {"heightAboveGround": "m", "isobaricInhPa": "hPa"}
    kind, level = field.get("typeOfLevel"), field.get("level")
    where = f" at {level} {units[kind]}" if kind in units else " on model levels" if kind == "hybrid" else ""
    return f"{field['shortName']}{where}"


def _model(field: Handle) -> str | None:
    centre = field.get("centre", int)
    if centre == 7:
        return _NCEP.get(field.get("generatingProcessIdentifier", int))
    return _ECMWF.get(field.get("class", str)) if centre == 98 else None


def _moment(day: int, clock: int) -> datetime:
    return datetime(day // 10_000, day // 100 % 100, day % 100, clock // 100, clock % 100)


class _Entry(NamedTuple):
    stored: Stored
    place: Place
    role: str
    grid: str
    along_grid: bool
    time: datetime
    run: datetime
    member: int
    merit: int
    """Of several fields for one role, the one with the most is used."""


def _entry(stored: Stored, place: Place, role: str, field: Handle) -> _Entry | None:
    summary = field.get("stepType")
    if field.get("productDefinitionTemplateNumber", int) not in _VALUES or field.get("derivedForecast", int):
        return None
    if field.get("marsType", str) in ("es", "ep") or summary not in ("instant", "avg", "max"):
        return None
    if summary == "max" and not role.startswith("gust"):
        return None
    span = re.fullmatch(r"(\d+)-(\d+)", str(field.get("stepRange", str)))
    hours = int(span[2]) - int(span[1]) if span else 0
    return _Entry(
        stored,
        place,
        role,
        f"{field.get('uuidOfHGrid', str) or field['md5GridSection']} {field['numberOfDataPoints']}",
        role in ("u", "v") and bool((field.get("resolutionAndComponentFlags", int) or 0) & _ALONG_GRID),
        _moment(field["validityDate"], field["validityTime"]),
        _moment(field["dataDate"], field["dataTime"]),
        field.get("perturbationNumber", int) or field.get("number", int) or 0,
        1 if summary == "max" and hours == 1 else -hours,  # stations report the highest gust of the past hour
    )


@dataclass(frozen=True, eq=False)
class _Fields:
    entries: list[_Entry]
    shape: tuple[int, int]

    def read(self, number: int, window: Window) -> np.ndarray:
        entry = self.entries[number]
        with opened(entry.stored, entry.place) as field:
            return window.cut(field.values(self.shape)).clip(-9999, 9999).astype(np.float32)

    def content(self) -> str:
        return digest([stored.content() for stored in dict.fromkeys(entry.stored for entry in self.entries)])


def _places(stored: Stored) -> list[Place]:
    try:
        with stored.path.open("rb") as file:
            return list(places_in(file))
    except Damaged:
        raise damaged(stored.name) from None


def _messages(found: dict[Stored, list[Place]]) -> Iterator[bytes]:
    for stored, places in found.items():
        with stored.path.open("rb") as file:
            yield from (place.message(file) for place in places)


class GribReader:
    """Reads several files as one, since many centres give each parameter and step a file of its own."""

    def __init__(self, most_points: int | None) -> None:
        """A limit on the points of a field also marks the files as uploads, which are not trusted."""
        self._most_points, self._trusted = most_points or _MOST_POINTS, most_points is None
        self._entries: list[_Entry] = []
        self._others: dict[str, None] = {}
        self._model: str | None = None
        self._credit: str | None = None

    def add(self, files: list[Stored]) -> None:
        load_eccodes(files[0].name)
        found = {stored: _places(stored) for stored in files}
        if not self._trusted and not survives(_messages(found), self._most_points):
            raise damaged(files[0].name if len(files) == 1 else "One of the files")
        for stored, places in found.items():
            self._index(stored, places)

    def _index(self, stored: Stored, places: list[Place]) -> None:
        roles: dict[bytes, str | None] = {}
        for place in places:
            if roles.get(place.kind, "unseen") is None:
                continue
            with opened(stored, place) as field:
                if place.kind not in roles:
                    roles[place.kind] = _role(field)
                    self._others[_description(field)] = None
                    self._model = self._model or _model(field)
                    self._credit = self._credit or field.get("centreDescription")
                if (role := roles[place.kind]) and (entry := _entry(stored, place, role, field)):
                    check_points(stored.name, field.size, self._most_points)
                    self._entries.append(entry)

    def contents(self, name: str, axes: str | None) -> Contents:
        winds = [entry for entry in self._entries if entry.role not in ("longitude", "latitude")]
        if all(entry.role.startswith("gust") for entry in winds):
            raise NoWind(f"{name} has no wind at 10 m; it holds {listed(self._others)}.")
        first: dict[datetime, int] = {}
        for entry in winds:
            first[entry.run] = min(entry.member, first.get(entry.run, entry.member))
        groups: dict[tuple[str, str, bool], list[_Entry]] = {}
        for entry in sorted(winds, key=lambda entry: entry.merit):
            if entry.member == first[entry.run]:
                groups.setdefault((entry.grid, entry.role, entry.along_grid), []).append(entry)
        geometries = {grid: self._geometry(entry) for grid, entry in {each.grid: each for each in winds}.items()}
        variables = []
        for (grid, role, along_grid), entries in groups.items():
            times, runs = np.array([(entry.time, entry.run) for entry in entries], "M8[s]").T
            fields = _Fields(entries, geometries[grid].shape)
            along = axes == "grid" if axes and role in ("u", "v") else along_grid
            variables.append(Variable(role, geometries[grid], times, runs, fields.read, fields.content, along))
        members = {entry.member for entry in winds}
        notes = (f"Of {len(members)} members, number {min(members)} is used.",) * (
            len(members) > len(set(first.values()))
        )
        credit = None if not self._credit or self._credit.isdigit() else self._credit
        return Contents(variables, self._model, notes, credit=credit)

    def _geometry(self, entry: _Entry) -> Geometry:
        with opened(entry.stored, entry.place) as field:
            if field["gridType"] != "unstructured_grid":
                return field.geometry(entry.stored.name)
        angles = []
        for role in ("longitude", "latitude"):
            given = next((each for each in self._entries if (each.role, each.grid) == (role, entry.grid)), None)
            if given is None:
                raise WindlibError(
                    f"{entry.stored.name} is on an unstructured grid, whose positions it does not hold; "
                    "give the model's CLON and CLAT files with it."
                )
            with opened(given.stored, given.place) as field:
                angles.append(field.array("values"))
        return geometry_of_points(*angles)
