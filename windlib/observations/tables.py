"""A sheet of cells with recognisable headings, read as winds or as stations' positions."""

import re

import numpy as np
import pandas as pd

from ..errors import WindlibError
from ..wind import to_speed_direction
from . import values
from .cells import Sheet
from .columns import find_columns, unit_in
from .options import SPEED_UNITS, Options, settled_by
from .parts import NotWind, Part
from .times import clocks, day_of, from_local, offset_minutes, parse_times

_FOOT = 0.3048
_OTHER_SPEED_UNITS = r"beaufort|bft|/|\bper\b|-1|0[.,]1|tenth|fps"


class _Table:
    def __init__(self, sheet: Sheet, options: Options) -> None:
        self.sheet, self.options, self.name = sheet, options, sheet.name
        self.columns = find_columns(sheet.cells.columns, sheet.name)
        self.notes: list[str] = []
        filled = np.zeros(len(sheet.cells), bool)
        for column in self.columns.values():
            cells = sheet.cells.iloc[:, column.position]
            if not filled.all():
                filled |= cells.notna().to_numpy() if cells.dtype.kind in "fiuM" else values.texts(cells) != ""
        self.cells = sheet.cells[filled]
        self._take_row_of_units()

    def __getitem__(self, role: str) -> pd.Series:
        return self.cells.iloc[:, self.columns[role].position]

    def __contains__(self, role: str) -> bool:
        return role in self.columns

    def _take_row_of_units(self) -> None:
        """Loggers put units on a line of their own under the headings."""
        first = {role: str(self[role].iloc[0]) for role in self.columns} if len(self.cells) else {}
        cell = first.get("speed") or first.get("u") or ""
        if unit_in(cell, SPEED_UNITS) and not re.match(r"\s*\d", cell):
            for role, column in self.columns.items():
                self.columns[role] = column._replace(unit=unit_in(first[role]) or column.unit)
            self.cells = self.cells[1:]

    def missing(self, what: str) -> str:
        headings = ", ".join(str(heading).strip()[:30] for heading in self.cells.columns[:14])
        return f"{self.name} has no column for {what}; its columns are {headings or 'unnamed'}."

    def places(self) -> dict[str, np.ndarray]:
        found = {role: values.texts(self[role]) for role in ("station", "name") if role in self}
        for role, other in (("longitude", "latitude"), ("latitude", "longitude")):
            if role in self:
                found[role] = values.coordinates(self[role])
            elif other in self:
                raise WindlibError(self.missing(role))
        if "altitude" in self:
            numeric = ("longitude", "latitude", "speed", "u")
            comma = any(values.has_decimal_comma(self[role]) for role in numeric if role in self)
            feet = self.columns["altitude"].unit == "feet"
            found["altitude"] = values.heights(self["altitude"], comma) * (_FOOT if feet else 1)
        return found

    def _speed(self, role: str) -> np.ndarray:
        column = self.columns[role]
        unit = unit_in(column.remark, SPEED_UNITS) or (column.unit if column.unit in SPEED_UNITS else None)
        if re.search(r"0[.,]1|tenth", column.remark) or (not unit and re.search(_OTHER_SPEED_UNITS, column.remark)):
            raise WindlibError(f"In {self.name} the unit of {column.heading!r} is not m/s, knots, km/h or mph.")
        if unit and self.options.speed_unit not in (None, unit):
            raise WindlibError(f"{self.name} gives {role} in {unit}, but speed_unit says {self.options.speed_unit}.")
        if not unit and "unit" in self and not self.options.speed_unit:
            units = values.each_distinct(self["unit"], lambda cell: unit_in(cell, SPEED_UNITS), object)
            factor = np.array([SPEED_UNITS.get(each, np.nan) for each in units])
            return np.where(np.isnan(factor), values.UNREADABLE, values.speeds(self[role], "km/h") * factor)
        unit = unit or self.options.speed_unit
        if not unit and (hinted := unit_in(self.sheet.title, ("knots", "km/h", "mph"))):
            raise WindlibError(f"{self.name} mentions {hinted} above its headings only; {settled_by('speed_unit')}.")
        if not unit and column.remark:
            self.notes.append(f"{column.heading!r} names no known unit and was taken as m/s.")
        if unit and unit != "m/s":
            self.notes.append(f"Speeds were converted from {unit}.")
        return values.speeds(self[role], unit or "m/s") * SPEED_UNITS[unit or "m/s"]

    def wind(self) -> dict[str, np.ndarray]:
        polar = "speed" in self and "direction" in self
        if "u" in self and "v" in self and not polar:
            u, v = self._speed("u"), self._speed("v")
            speed, direction = to_speed_direction(u, v)
            return {"speed": np.where(np.isnan(u) | np.isnan(v), np.nan, speed), "direction": direction}
        for role, other in (("direction", "speed"), ("speed", "direction"), ("v", "u"), ("u", "v")):
            if other in self and not polar:
                raise WindlibError(self.missing(role))
        if re.search(r"\b(rad|radians?|to|towards?|tens|mot)\b", self.columns["direction"].remark):
            heading = self.columns["direction"].heading
            raise WindlibError(f"In {self.name}, {heading!r} must be the degrees that the wind comes from.")
        speed = self._speed("speed")
        if self["direction"].dtype.kind not in "fiu":
            calm = values.each_distinct(
                self["direction"], lambda c: values.text_of(c).casefold() in values.CALM_WORDS, bool
            )
            speed = np.where(calm & np.isnan(speed), 0, speed)
        return {"speed": speed, "direction": values.directions(self["direction"])}

    def _stamps(self) -> pd.Series:
        if "date" in self:
            if "time" not in self:
                return self["date"]
            if self["time"].astype(str).head(50).str.contains(r"\d{4}-\d\d-\d\d|\d/\d\d?/\d").any():
                whole = self["time"]
                if not str(whole.iloc[0]).startswith(("1899", "1900")):  # a spreadsheet's bare time of day
                    return whole
            days = values.each_distinct(self["date"], day_of, object)
        elif all(role in self for role in ("year", "month", "day", "time")):
            days = values.texts(self["year"]) + "-" + values.texts(self["month"]) + "-" + values.texts(self["day"])
        elif "time" in self:
            return self["time"]
        else:
            raise WindlibError(self.missing("time"))
        clock = clocks(self["time"])
        if "minute" in self:
            clock = clock + ":" + values.each_distinct(self["minute"], lambda c: values.text_of(c).zfill(2), object)
        return pd.Series(days + " " + clock, dtype=object)

    def times(self, station: np.ndarray) -> np.ndarray:
        parsed, zoned = parse_times(self._stamps(), self.options, self.name)
        times, bare = parsed.to_numpy().copy(), ~zoned & parsed.notna()
        headings = [self.columns[role] for role in ("time", "date") if role in self]
        if not bare.any():
            return times
        if utc := next((column for column in headings if column.unit == "utc"), None):
            times[bare] -= np.timedelta64(offset_minutes(utc.remark) or 0, "m")
        elif self.options.timezone:
            times[bare] = from_local(parsed[bare], station[bare], self.options, self.name)
        elif local := next(
            (c for c in headings if c.unit == "local" or re.search("[a-z]{4}/[a-z]{4}", c.remark)), None
        ):
            zone = settled_by("timezone", "a name like Europe/Stockholm")
            raise WindlibError(f"In {self.name}, {local.heading!r} is not in UTC; {zone}.")
        else:
            self.notes.append("Times that name no zone were taken as UTC.")
        return times


def _positions(found: dict[str, np.ndarray]) -> np.ndarray:
    place = pd.Series(found["latitude"] + 1j * found["longitude"])
    return values.each_distinct(place, lambda z: "" if z == "" else f"{z.real:.4f}, {z.imag:.4f}", object)


def _namesakes_apart(found: dict[str, np.ndarray]) -> np.ndarray:
    """A name that reports from two places at once is two stations."""
    rows = pd.DataFrame({"name": found["name"], "time": found["time"], "place": _positions(found)})
    distinct = rows[rows["place"] != ""].drop_duplicates()
    shared = rows["name"].isin(distinct["name"][distinct.duplicated(["name", "time"])])
    return rows["name"].where(~shared, rows["name"] + " at " + rows["place"]).to_numpy(object)


def read_sheet(sheet: Sheet, options: Options, points: bool = False) -> Part:
    """Winds if the sheet has them, else a table of stations. With ``points``, only positions are read."""
    table = _Table(sheet, options)
    windy = not points and any(role in table for role in ("speed", "direction", "u", "v"))
    if points and "longitude" not in table and "latitude" not in table:
        raise WindlibError(table.missing("longitude and latitude"))
    if not windy and not points and ("longitude" not in table or "time" in table or "date" in table):
        raise NotWind(table.missing("speed and direction"))
    found = table.places()
    if "station" not in found and "name" in found:
        found["station"] = found["name"]
    if windy:
        if "station" not in found:
            if "longitude" not in found:
                raise WindlibError(table.missing("station"))
            found["station"] = _positions(found)
        found |= table.wind() | {"time": table.times(found["station"])}
        if "station" not in table and "name" in table and "longitude" in table:
            found["station"] = _namesakes_apart(found)
    frame = pd.DataFrame({role: pd.Series(column, dtype=column.dtype) for role, column in found.items()})
    frame.index = table.cells.index
    frame["problem"] = pd.Series("", frame.index, object)
    if sheet.overlong is not None:
        frame.loc[sheet.overlong[frame.index], "problem"] = "more fields than headings"
    return Part(sheet.name, frame, table.notes)
