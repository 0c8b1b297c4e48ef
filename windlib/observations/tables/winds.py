"""A table's speeds, directions and gusts, in whatever units it states."""

import re

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from ...errors import WindlibError
from ...wind import to_speed_direction
from .. import compass, values
from ..options import settled_by
from ..units import DIRECTION_UNITS, hints_at_unit, plain, speed_unit_in, speed_units_in, to_metres_a_second, unit_in
from ..variables import MEASURED, VARIABLES
from .table import Table

_TOWARDS = re.compile(r"\btowards?\b|\b(blow\w*|going) to\b|^\W*(to|mot)\W*$")
_HEADINGS_WITH_O_EAST = re.compile("riktning|richtung|richting|retning")
_HEADINGS_WITH_O_WEST = re.compile(r"\bvent\b|viento|vento|direccion|direzione")


def _stated_unit(table: Table, role: str) -> str | None:
    """The unit in a column's heading, in the row under it, or in its line of the legend."""
    column, chosen = table.columns[role], table.options.speed_unit
    unit = speed_unit_in(column.remark)
    if not unit and hints_at_unit(column.remark) and not chosen:
        raise WindlibError(f"In {table.name} the unit of {column.heading!r} is not clear; {settled_by('speed_unit')}.")
    if not unit and len(listed := {each for line in table.legend(role) for each in speed_units_in(line)}) == 1:
        unit = listed.pop()
        # Tenths are whole numbers, so beside decimals "0.1 m/s" tells only how finely the speed is given.
        if unit.startswith("0.1 ") and (np.nan_to_num(values.numbers(table[role]), posinf=0) % 1).any():
            unit = unit[4:]
    if unit and chosen not in (None, unit) and role != "gust":
        raise WindlibError(f"{table.name} gives {role} in {unit}, but speed_unit says {chosen}; leave that option out.")
    return unit


def _unit_in_title(table: Table) -> str | None:
    """A unit that the title gives for speeds in general. One that it merely mentions is asked about."""
    lines = {line: units for line in table.title if (units := speed_units_in(line))}
    mentioned = {unit for units in lines.values() for unit in units}
    about_speed = any(re.search(r"wind|vind|\b(units?|enhet)\b", line) and "gust" not in line for line in lines)
    if len(mentioned) == 1 and about_speed and not next(iter(mentioned)).startswith("0.1 "):
        return mentioned.pop()
    if others := sorted(mentioned - {"m/s"}):
        mend = settled_by("speed_unit", "the unit of its speeds")
        raise WindlibError(f"{table.name} mentions {' and '.join(others)} outside its headings; {mend}.")
    return None


def _row_by_row(table: Table, role: str) -> np.ndarray | None:
    """Speeds whose unit stands in another column."""
    if (source := "gust_unit" if role == "gust" and "gust_unit" in table else "speed_unit") not in table:
        return None
    units = values.labels(table[source], lambda cell: speed_unit_in(cell) or "")
    named = [unit for unit in units.categories if unit]
    if not named:
        return None
    cells = table.use(role, f"{', '.join(named)}, by row")
    speeds = np.where(values.is_blank(cells), np.nan, values.UNREADABLE)
    for unit in units.categories:
        if known := unit or table.options.speed_unit:
            rows = np.asarray(units == unit)
            speeds[rows] = to_metres_a_second(values.speeds(cells[rows], known), known)
    table.notes += [f"Speeds were converted from {unit}." for unit in named if unit != "m/s"]
    return speeds


def _speeds(table: Table, role: str) -> np.ndarray:
    unit, assumed = _stated_unit(table, role), False
    if not unit and (speeds := _row_by_row(table, role)) is not None:
        return speeds
    if not unit and role == "gust" and (mean := table.used.get("speed") or table.used.get("u")):
        unit, assumed = mean.unit, mean.assumed
    unit = unit or table.options.speed_unit or _unit_in_title(table)
    unit = unit or _unit_in_cells(table[role])
    if not unit:
        unit, assumed, heading = "m/s", True, table.columns[role].heading
        if "gust" in table and (other := speed_unit_in(table.columns["gust"].remark)) not in (None, "m/s"):
            raise WindlibError(
                f"{table.name} gives gusts in {other} but no unit for {heading!r}; {settled_by('speed_unit')}."
            )
        table.notes.append(f"{heading!r} names no unit and was taken as m/s; else set speed_unit (--speed-unit).")
    elif unit != "m/s":
        table.notes.append(f"Speeds were converted from {unit}.")
    return to_metres_a_second(values.speeds(table.use(role, unit, assumed), unit), unit)


def _unit_in_cells(cells: pd.Series) -> str | None:
    """The first cell's own unit, if every speed names one."""
    first = re.fullmatch(r"[\d.,]+ ?([a-z].*)", plain("".join(map(str, values.first_cells(cells, 1)))))
    if not first or any(re.fullmatch(r"[\d.,]*[1-9][\d.,]*", values.text_of(cell)) for cell in cells.unique()):
        return None
    return speed_unit_in(first[1])


def _compass(table: Table, abbreviations: set[str]) -> dict[str, float]:
    if table.options.compass:
        return compass.points_in(table.options.compass)
    heading, readings = table.columns["direction"].heading, compass.readings(abbreviations)
    for words, place in ((_HEADINGS_WITH_O_EAST, 1), (_HEADINGS_WITH_O_WEST, 3)):
        if words.search(plain(heading)):
            readings = {k: v for k, v in readings.items() if compass.LANGUAGES[k][place] == "o"} or readings
    first = next(iter(readings.values()))
    unknown = sorted(abbreviations - set(first))
    if len(unknown) > max(1, len(abbreviations) / 4):
        raise WindlibError(
            f"In {table.name}, {heading!r} has compass points in no one language that windlib knows "
            f"({', '.join(unknown[:4]).upper()}); write them as degrees or in English."
        )
    if any(points != first for points in readings.values()):
        raise WindlibError(
            f"In {table.name} the compass points of {heading!r} depend on their language, as O can be east or west; "
            f"{settled_by('compass', *readings)}."
        )
    if any("o" in point for point in first):
        side = "west" if compass.LANGUAGES[next(iter(readings))][3] == "o" else "east"
        table.notes.append(f"The compass point O was read as {side}.")
    return first


def _directions(table: Table, words: list[str]) -> np.ndarray:
    column, chosen = table.columns["direction"], table.options.direction_unit
    remarks = [column.remark, *table.legend("direction")]
    unit = next(filter(None, (unit_in(remark, "tens", "radians", "degrees") for remark in remarks)), None)
    if unit not in (None, "degrees") and chosen not in (None, unit):
        raise WindlibError(
            f"{table.name} gives directions in {unit}, but direction_unit says {chosen}; leave that option out."
        )
    abbreviations = set(map(values.abbreviation, words)) - {""}
    points = _compass(table, abbreviations) if abbreviations else {}
    named = "compass points" if points else "tens of degrees" if (chosen or unit) == "tens" else chosen or unit
    cells = table.use("direction", named or "degrees", assumed=not named)
    directions = values.directions(cells, points, DIRECTION_UNITS[chosen or unit or "degrees"])
    if _TOWARDS.search(column.remark) or re.search(r"\b(to direction|direction to(wards)?)$", plain(column.heading)):
        table.notes.append(f"{column.heading!r} is where the wind blows to, and was turned to where it comes from.")
        possible = np.isfinite(directions) & ~VARIABLES["direction"].impossible(directions)
        directions[possible] = 360 - (180 - directions[possible]) % 360
    if any("magnetic" in remark for remark in remarks):
        table.notes.append(f"{column.heading!r} seems to count from magnetic north, and was not turned to true north.")
    return directions


def _words(cells: pd.Series) -> list[str]:
    """The different cells that have no digit."""
    if cells.dtype.kind in "fiu":
        return []
    distinct = values.distinct_texts(cells)[1]
    return list(distinct.filter(pc.invert(pc.match_substring_regex(distinct, "[0-9]"))).to_pylist())


def _check_level(table: Table, role: str) -> None:
    own, mean = table.columns[role], table.columns.get("speed")
    if mean and own.height and mean.height and abs(own.height / mean.height - 1) > 0.1:
        raise WindlibError(f"{own.heading!r} is from another height than {mean.heading!r}.")


def read_winds(table: Table) -> dict[str, np.ndarray]:
    """Those of speed, direction and gust that the table has."""
    found = {}
    if "u" in table and "v" in table and not ("speed" in table and "direction" in table):
        u, v = _speeds(table, "u"), _speeds(table, "v")
        speed, found["direction"] = to_speed_direction(u, v)
        found["speed"] = np.where(np.isnan(u) | np.isnan(v), np.nan, speed)
    else:
        if "speed" in table:
            found["speed"] = _speeds(table, "speed")
        if "direction" in table:
            words = _words(table["direction"])
            found["direction"] = _directions(table, words)
            if "speed" in found and any(map(values.is_calm, words)):
                calm = values.each_distinct(table["direction"], values.is_calm, bool)
                found["speed"] = np.where(calm & np.isnan(found["speed"]), 0, found["speed"])
    for role in MEASURED:
        if role in table and role not in ("speed", "direction"):
            try:
                _check_level(table, role)
                found[role] = _speeds(table, role)
            except WindlibError as error:  # it must not cost the mean wind
                if not found:
                    raise
                table.notes.append(f"No {role} was read: {error}")
    return found
