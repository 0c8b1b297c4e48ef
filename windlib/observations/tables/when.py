"""A table's times, from one column or several, in UTC."""

import re

import numpy as np
import pandas as pd

from ...errors import WindlibError
from .. import values
from ..hours import UNDATED
from ..options import named_by, time_zone
from ..parts import UsedColumn
from ..times import Stamps, dates_of, in_utc, looks_like_dates, read_clocks, read_stamps
from ..units import plain, unit_in
from ..zones import ask_for_zone, from_local, from_standard_time, offset_minutes
from .table import Table

_ABOUT_TIME = re.compile(r"\b(times?|timestamps?|time ?zone|tid(er|szon)?|zeit(en|zone)?|hours?)\b")


def _days(table: Table) -> Stamps | None:
    if "date" in table:
        return read_stamps(table.use("date"), table.options, table.name)
    if "year" not in table:
        return None
    year = values.numbers(table.use("year")).clip(-1, 9999)
    if "month" in table and "day" in table:
        days = dates_of(year, *(values.numbers(table.use(role)).clip(-1, 99) for role in ("month", "day")))
    elif "day_of_year" in table:
        number, first = values.numbers(table.use("day_of_year")), np.ones(len(year))
        days = dates_of(year, first, first) + _span(number - 1, 366, 86400)
    else:
        return None
    return Stamps(days, np.full(len(days), np.nan))


def _span(count: np.ndarray, below: int, seconds: int) -> np.ndarray:
    return np.where((count >= 0) & (count < below), count * seconds, np.nan).round().astype("timedelta64[s]")


def _has_clock(times: np.ndarray) -> bool:
    return bool((times[~np.isnat(times)].view(np.int64) % 86400).any())


def _stamps(table: Table, station: np.ndarray) -> Stamps | None:
    """The times as they are written, or None if the table has no column for them."""
    if "time" in table and looks_like_dates(table["time"]):
        whole = read_stamps(table["time"], table.options, table.name)
        # A spreadsheet puts a bare time of day on the first day of its calendar.
        if "date" not in table or (whole.clock >= np.datetime64("1900-01-03")).any():
            table.use("time")
            return whole
    days = _days(table)
    if days is None:
        if "time" not in table:
            return None
        stamps = read_stamps(table.use("time"), table.options, table.name)
        if len(table) and np.isnat(stamps.clock).all():
            example, mend = values.text_of(table["time"].iloc[0])[:40], named_by("time", "DATE,TIME")
            raise WindlibError(
                f"In {table.name}, {table.columns['time'].heading!r} has no date and time that can be read "
                f"(the first is {example!r}); write them like 2024-01-31 06:00, or if the date has a column, {mend}."
            )
        return stamps
    if _has_clock(days.clock):
        return days
    if "time" not in table:
        if pd.DataFrame({"station": station, "day": days.clock}).duplicated().mean() > 0.3:
            raise WindlibError(table.missing("the time of day", "time").replace("=HEADING", "=DATE,TIME"))
        table.notes.append("Dates with no time of day were taken as 00:00.")
        return days
    clock, offset = read_clocks(table.use("time"), table.options, table.name)
    if "minute" in table and not (clock % np.timedelta64(1, "h") > np.timedelta64(0)).any():
        clock = clock + _span(values.numbers(table.use("minute")), 60, 60)
    return Stamps(days.clock + clock, np.where(np.isnan(offset), days.offset, offset))


def _snapshot(table: Table, station: np.ndarray) -> np.ndarray:
    for heading, cells in table.cells.items():
        if looks_like_dates(cells):
            mend = named_by("time", str(heading).strip())
            raise WindlibError(
                f"{table.name} has no column for time by a known name; if it is {heading!r}, {mend}, "
                "and for a snapshot with no time leave the heading empty."
            )
    return _undated(table, station)


def _undated(table: Table, station: np.ndarray) -> np.ndarray:
    if pd.Series(station).duplicated().mean() > 0.3 and "height" not in table:
        raise WindlibError(table.missing("time"))
    table.notes.append("A table with no time was read as one snapshot.")
    return np.full(len(table), UNDATED.to_datetime64())


def _zone_of_headings(table: Table) -> tuple[str, str] | None:
    """The kind of clock that the table says it keeps, and the words that say so."""
    roles = [role for role in ("time", "date", "day", "year", "minute") if role in table.used]
    statements = [(table.columns[role].remark or plain(table.columns[role].heading), role) for role in roles]
    statements += [(line, role) for role in roles[:1] for line in table.legend(role)]
    statements += [(line, "") for line in table.title if _ABOUT_TIME.search(line) and not table.options.timezone]
    for words, role in statements:
        kinds = [kind for kind in ("utc", "standard", "local") if unit_in(words, kind)]
        if kinds == ["utc"] or ("utc" in kinds and offset_minutes(words)):
            return "utc", words
        if kinds:
            subject = repr(table.columns[role].heading) if role else "the text above the headings says that the time"
            return kinds["utc" in kinds], subject
    return None


def _by_zone_column(table: Table, times: np.ndarray, station: np.ndarray) -> np.ndarray:
    """Convert in place the rows whose zone stands in a column, and tell which they were."""
    zones, done = values.labels(table.use("zone")), np.zeros(len(times), bool)
    for zone in filter(None, zones.categories):
        if not (rows := np.asarray(zones == zone) & ~np.isnat(times)).any():
            continue
        if (minutes := offset_minutes(plain(zone))) is not None:
            times[rows] -= np.timedelta64(int(minutes), "m")
        elif "/" in zone and _is_zone(zone):
            times[rows] = from_local(times[rows], station[rows], zone, table.options, table.name)
        elif not table.options.timezone:
            raise ask_for_zone(table.name, f"the time zone {zone[:40]!r} is not known")
        else:
            continue
        done |= rows
    return done


def _is_zone(name: str) -> bool:
    try:
        return bool(time_zone(name))
    except (LookupError, ValueError, OSError):
        return False


def read_times(table: Table, station: np.ndarray) -> np.ndarray:
    """``station`` has a number for each row's station."""
    if table.options.columns.get("time") == ():
        return _undated(table, station)
    if (stamps := _stamps(table, station)) is None:
        return _snapshot(table, station)
    times, zone = in_utc(stamps), table.options.timezone
    bare, stated = np.isnan(stamps.offset) & ~np.isnat(times), _zone_of_headings(table)
    kind, words = stated or ("", "")
    unit, assumed = "UTC, or as each time says", False
    if bare.any() and "zone" in table and kind != "utc":
        local = np.where(bare, times, np.datetime64("NaT"))
        done = _by_zone_column(table, local, station)
        times[done], bare = local[done], bare & ~done
    if not bare.any():
        unit = "UTC" if not np.nan_to_num(stamps.offset).any() and "zone" not in table.used else "each row's own zone"
    elif kind == "utc":
        minutes = int(offset_minutes(words) or 0)
        times[bare] -= np.timedelta64(minutes, "m")
        unit = f"UTC{minutes / 60:+g}" if minutes else "UTC"
    elif zone and kind == "standard":
        times[bare], unit = from_standard_time(times[bare], zone), f"{zone}, standard time"
    elif zone:
        times[bare], unit = from_local(times[bare], station[bare], zone, table.options, table.name), zone
    elif kind:
        raise ask_for_zone(table.name, f"{words} is not in UTC")
    else:
        table.notes.append("Times that name no zone were taken as UTC; else set timezone (--timezone).")
        unit, assumed = "UTC", True
    role = next(role for role in ("time", "date", "year") if role in table.used)
    table.used[role] = UsedColumn(table.used[role].heading, unit, assumed)
    return times
