"""A table's stations: what they are called, where they stand, and how high their sensors are."""

import re
from typing import Any

import numpy as np
import pandas as pd

from ...errors import WindlibError
from ...region import terrain
from .. import values
from ..columns import is_bare_height
from ..document import without_endings
from ..options import named_by
from ..units import FOOT, unit_in
from .table import Table

_TALLEST_MAST = 200
_IN_TITLE = {
    "latitude": r"lat(?:itude?)?",
    "longitude": r"lon(?:g|gitude?)?",
    "altitude": r"(?:elevation|altitude|station height)",
}


def _lengths(table: Table, role: str) -> np.ndarray:
    comma = any(values.has_decimal_comma(table[each]) for each in ("longitude", "speed", "u") if each in table)
    unit = unit_in(" ".join([table.columns[role].remark, *table.legend(role)]), "feet", "metres")
    if not unit and "height_unit" in table and (role == "height" or "height" not in table):
        feet = values.each_distinct(table["height_unit"], lambda cell: bool(unit_in(cell, "feet")), bool)
        return values.heights(table.use(role, "feet" if feet.all() else "by row"), comma) * np.where(feet, FOOT, 1)
    return values.heights(table.use(role, unit or "metres", not unit), comma) * (FOOT if unit == "feet" else 1)


def _is_above_ground(found: dict[str, Any]) -> bool:
    """Whether heights make no sense as altitudes: all alike, several at one place, or far under the ground."""
    rows = pd.DataFrame({role: found[role][:20_000] for role in ("longitude", "latitude", "altitude") if role in found})
    rows = rows[np.isfinite(rows).all(axis=1)].drop_duplicates()
    if rows.empty or not rows["altitude"].between(0.5, _TALLEST_MAST).all():
        return False
    if "longitude" not in rows:
        return True  # an altitude would stand beside the position
    places = len(rows.drop_duplicates(["longitude", "latitude"]))
    if (places > 2 and rows["altitude"].nunique() == 1) or len(rows) >= 2 * places:
        return True
    ground = terrain.elevation(rows["longitude"].clip(-180, 360), rows["latitude"].clip(-90, 90))
    return bool(np.mean(ground - rows["altitude"] > 150) > 0.8)


def _settle_bare_height(table: Table, found: dict[str, Any]) -> None:
    column = table.columns["altitude"]
    if column.named or "height" in found or not is_bare_height(column.heading):
        return
    if _is_above_ground(found):
        found["height"], table.used["height"] = found.pop("altitude"), table.used.pop("altitude")
        meaning, other = "the sensor's height above ground; if it is the altitude", "altitude"
    else:
        meaning, other = "the altitude above sea level; if it is the sensor's height above ground", "height"
    table.notes.append(f"{column.heading!r} was taken as {meaning}, {named_by(other, column.heading)}.")


def _from_title(table: Table) -> dict[str, float]:
    """The position of a file's one station, from lines like ``Latitude: 59.3``."""
    found = {}
    for role, word in _IN_TITLE.items():
        pattern = rf"\b{word}\b(?: ?[(\[](?P<unit>[^)\]]*)[)\]])?[\"' ]*[:=,; ][\"' ]*(-?\d+(?:[.,]\d+)?)"
        pattern += r"(?![\d.:]| ?°? ?\d) ?°? ?(?P<after>[nsew]\b|ft\b|feet\b)?"
        if len(given := [each for line in table.title for each in re.finditer(pattern, line)]) == 1:
            number, words = float(given[0][2].replace(",", ".")), f"{given[0]['unit']} {given[0]['after']}"
            found[role] = -abs(number) if re.search(r"\b([sw]|south|west)\b", words) else number
            found[role] *= FOOT if unit_in(words, "feet") else 1
    return found if "longitude" in found and "latitude" in found else {}


def read_places(table: Table) -> dict[str, Any]:
    found: dict[str, Any] = {role: values.labels(table.use(role)) for role in ("station", "name") if role in table}
    for role, other in (("longitude", "latitude"), ("latitude", "longitude")):
        if role in table:
            found[role] = values.coordinates(table.use(role, "degrees"))
            if re.search(r"\b(west|south)\b|[°(\[ ][ws]\W*$", table.columns[role].remark) and (found[role] >= 0).all():
                found[role] = -found[role]
        elif other in table:
            raise WindlibError(table.missing(role))
    found |= {role: _lengths(table, role) for role in ("altitude", "height") if role in table}
    if "altitude" in found:
        _settle_bare_height(table, found)
    wind = table.columns.get("speed") or table.columns.get("u")
    constants = {"height": wind.height} if wind and wind.height else {}
    given: dict[str, Any] = constants | ({} if "longitude" in found else _from_title(table))
    for role, value in (given | dict(table.layout.constants)).items():
        if role not in found:
            one = np.zeros(len(table), np.int32)
            found[role] = values.from_codes(one, [str(value)]) if role in ("station", "name") else one + float(value)
    return found


def _positions(found: dict[str, Any]) -> pd.Categorical:
    place = pd.Series(found["latitude"] + 1j * np.nan_to_num(found["longitude"], nan=np.nan, posinf=np.nan))
    return values.labels(place, lambda z: f"{z.real:.4f}, {z.imag:.4f}")


def _varies(degrees: np.ndarray) -> bool:
    return bool((degrees != degrees[:1]).any())


def unnamed_stations(table: Table, found: dict[str, Any]) -> tuple[pd.Categorical, bool]:
    """Stand-ins for identifiers: the names, the file's name or the positions. Also whether it is the file's name."""
    if "name" in found:
        return found["name"], False
    if "longitude" in found and (
        table.name == "The table" or any(map(_varies, (found["longitude"], found["latitude"])))
    ):
        positions = _positions(found)
        if len(positions.categories) > 2 or table.name == "The table":
            return positions, False
    file, _, sheet = table.name.partition(", sheet ")
    name = sheet or without_endings(file.replace("\\", "/"))
    return values.from_codes(np.zeros(len(table), np.int32), [name]), True


def namesakes_apart(found: dict[str, Any]) -> pd.Categorical:
    """A name that reports from two places at once is two stations."""
    names, places = found["name"], _positions(found)
    if len(places.categories) <= 2 or (pairs := pd.unique(names.codes.astype(int) << 32 | places.codes)).size == len(
        set(pairs >> 32)
    ):
        return names
    rows = pd.DataFrame({"name": names.codes, "time": found["time"], "place": places.codes})
    distinct = rows[np.asarray(places != "")].drop_duplicates()
    shared = rows["name"].isin(distinct["name"][distinct.duplicated(["name", "time"])]).to_numpy()
    apart = np.array(names, object)
    apart[shared] += " at " + np.array(places, object)[shared]
    return values.labels(pd.Series(apart, dtype=object))
