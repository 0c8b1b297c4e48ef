"""A table's times, from one column or several, in UTC."""

import re

import numpy as np
import pandas as pd

from ...errors import WindlibError
from .. import values
from ..columns import TIME_ROLES
from ..hours import UNDATED
from ..options import named_by, settled_by, time_zone
from ..parts import NotWind, UsedColumn
from ..times import Stamps, dates_of, in_utc, looks_like_dates, read_clocks, read_stamps
from ..units import plain, unit_in
from ..zones import ask_for_zone, from_local, from_standard_time, offset_minutes
from .table import Table

_ABOUT_TIME = re.compile(r"\b(times?|dates|timestamps?|time ?zone|tid(er|szon)?|zeit(en|zone)?|hours)\b")
_ABOUT_ALL_TIMES = re.compile(r"\b(times|dates|timestamps|time ?zone|tid(er|szon)|zeit(en|zone))\b")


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
        return read_stamps(table.use("time"), table.options, table.name) if "time" in table else None
    if _has_clock(days.clock):
        return days
    if "time" not in table:
        if pd.DataFrame({"station": station, "day": days.clock}).duplicated().mean() > 0.3:
            raise WindlibError(table.missing("the time of day", "time").replace("=HEADING", "=DATE,TIME"))
        if "date" not in table or ":" not in "".join(map(str, values.first_cells(table["date"], 1))):
            table.notes.append("Dates with no time of day were taken as 00:00.")
        return days
    clock, offset = read_clocks(table.use("time"), table.options, table.name)
    if "minute" in table and not (clock % np.timedelta64(1, "h") > np.timedelta64(0, "s")).any():
        clock = clock + _span(values.numbers(table.use("minute")), 60, 60)
    return Stamps(days.clock + clock, np.where(np.isnan(offset), days.offset, offset))


def _unreadable(table: Table) -> NotWind:
    roles = [role for role in TIME_ROLES if role in table.used]
    headings = " and ".join(repr(table.used[role].heading) for role in roles)
    example = " ".join(values.text_of(table[role].iloc[0])[:40] for role in roles)
    return NotWind(
        f"In {table.name} no date and time can be read from {headings} (the first is {example!r}); write them like "
        f"2024-01-31 06:00, or if another column has the date or the time, {named_by('time', 'DATE,TIME')}."
    )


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


def _clock_in(words: str) -> str | None:
    kinds = [kind for kind in ("local", "standard", "utc") if unit_in(words, kind)]
    if "utc" in kinds and (kinds == ["utc"] or offset_minutes(words)):
        return "utc"
    return "standard" if "standard" in kinds else "local" if kinds else None


def _stated_clock(table: Table) -> tuple[str, str]:
    """The kind of clock that the table says it keeps, if any; and the words for UTC, or else what is local."""
    roles = [role for role in ("time", "date", "day", "year", "minute") if role in table.used]
    statements = [(role, table.columns[role].remark or plain(table.columns[role].heading)) for role in roles]
    for role, words in [*statements, *((roles[0], line) for line in table.legend(roles[0], start_of_line=True))]:
        if kind := _clock_in(words):
            return kind, words if kind == "utc" else repr(table.columns[role].heading)
    clocks = {_clock_in(line): line for line in table.title if _ABOUT_TIME.search(line)}
    if local := next((kind for kind in ("standard", "local") if kind in clocks), None):
        return local, "the text outside the table suggests that the time"
    # A title's "UTC" may be about something else, such as when the file was made.
    if "utc" in clocks and _ABOUT_ALL_TIMES.search(clocks["utc"]) and not table.options.timezone:
        return "utc", clocks["utc"]
    return "", ""


def _by_zone_column(table: Table, times: np.ndarray, station: np.ndarray) -> np.ndarray:
    """Convert in place the rows whose zone stands in a column, and tell which they were."""
    zones, done = values.labels(table.use("zone")), np.zeros(len(times), bool)
    # Such a column may tell only where the stations stand, so the user's word comes first.
    if (names := list(filter(None, zones.categories))) and all("/" in zone and _is_zone(zone) for zone in names):
        if table.options.timezone:
            del table.used["zone"]
            return done
        mend = settled_by("timezone", "UTC")
        table.notes.append(
            f"Times were read in the zones of {table.used['zone'].heading!r}; if they are not local, {mend}."
        )
    for zone in names:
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
    if len(table) and np.isnat(times).all():
        raise _unreadable(table)
    bare, (kind, words) = np.isnan(stamps.offset) & ~np.isnat(times), _stated_clock(table)
    assumed = False
    if bare.any() and "zone" in table and kind != "utc":
        local = np.where(bare, times, np.datetime64("NaT", "s"))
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
