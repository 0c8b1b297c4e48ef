"""Dates and times as people write them, turned into UTC."""

import datetime as dt
import re
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from ..errors import WindlibError
from .options import Options, settled_by
from .values import each_distinct, text_of

_MONTHS = ["jan", "feb", "mar", "apr", "ma[yj]", "jun", "jul", "aug", "sep", "o[ck]t", "nov", "dec"]
_CLOCK = (
    r"(?:(?:t|,? |_|,? kl\.? ?)(\d{1,2})(?:[:.]?(\d\d)(?:[:.]?(\d\d)(?:[.,]\d+)?)?)? ?([ap]\.?m\.?)?)?"
    r" ?(z|utc|gmt|cet|cest|(?:utc|gmt)?[+-]\d\d?(?::?\d\d)?)?"
)
_STAMP = re.compile(r"(\d{4}|\d\d?)([-/. ])(\d\d?)\2(\d{4}|\d\d?)" + _CLOCK)
_ZONES = {"z": 0, "utc": 0, "gmt": 0, "cet": 60, "cest": 120}
_EXCEL_EPOCH = dt.datetime(1899, 12, 30)


def _standard(cell: Any) -> str:
    """Text in which the date is three numbers, whether it came with a month's name or as one number."""
    text = text_of(cell).casefold().lstrip("'").replace("−", "-")
    if re.fullmatch(r"\d{5}([.,]\d+)?", text):
        return str(_EXCEL_EPOCH + dt.timedelta(seconds=round(float(text.replace(",", ".")) * 86400)))
    if found := re.fullmatch(
        r"((?:19|20)\d\d)(\d\d)(\d\d)(?:[t ]?(\d\d|\d\d:?\d\d|\d\d:?\d\d:?\d\d)(z|[+-].*)?)?", text
    ):
        return f"{found[1]}-{found[2]}-{found[3]} {found[4] or ''}{found[5] or ''}".strip()
    if re.fullmatch(r"\d{9,10}|\d{12,13}", text):
        return str(dt.datetime.fromtimestamp(int(text) // (1000 if len(text) > 10 else 1), dt.UTC))
    if re.search("[a-z]{3}", text):
        for number, month in enumerate(_MONTHS, 1):
            name, year = rf"{month}[a-z]*\.?", r"(\d{4}|\d\d(?![:\d]))"
            pattern = rf"(?:(\d\d?)\.?[- ]?{name}|{name} (\d\d?)),?[- ]?{year}(.*)"
            if found := re.search(pattern, text):
                return f"{_year(int(found[3]))}-{number}-{found[1] or found[2]}{found[4]}"
    return text


def _year(year: int) -> int:
    return year if year > 99 else year + (2000 if year < 50 else 1900)


def clock_of(cell: Any) -> str:
    """A time of day from a column of its own: 6, 600, 06:00, or a spreadsheet's fraction of a day."""
    if isinstance(cell, dt.timedelta):
        cell = cell / dt.timedelta(days=1)
    if isinstance(cell, dt.datetime):
        cell = cell.time()
    text = text_of(cell)
    if re.fullmatch(r"0[.,]\d{3,}", text) or (isinstance(cell, float) and 0 < cell < 1):
        return str(dt.timedelta(seconds=round(float(text.replace(",", ".")) * 86400)))
    return text or "missing"


def clocks(cells: pd.Series) -> np.ndarray:
    """Text of each row's time of day. If any is written like 1330, then 30 is half past midnight."""
    packed = any(re.fullmatch(r"\d{3,4}", clock_of(cell)) for cell in cells.unique())
    width = 4 if packed else 0
    return each_distinct(cells, lambda cell: re.sub(r"^\d+$", lambda m: m[0].zfill(width), clock_of(cell)), object)


def day_of(cell: Any) -> str:
    return re.sub(r"[t ]00:00(:00)?$", "", _standard(cell))


def _order(stamps: list[re.Match[str]], options: Options, file: str) -> str:
    short = [found for found in stamps if len(found[1]) < 4]
    if options.date_order or not short:
        return options.date_order or "year-first"
    first, second = (max(int(found[group]) for found in short) for group in (1, 3))
    if any(len(found[4]) < 4 for found in short) and short[0][2] != ".":
        choices: tuple[str, ...] = ()
    elif first > 12 and second > 12:
        raise WindlibError(f"{file} mixes day-first and month-first dates; write them all as 2024-01-31.")
    elif second > 12:
        return "month-first"
    elif first > 12 or all(found[2] == "." or int(found[1]) == int(found[3]) for found in short):
        return "day-first"
    else:
        choices = ("day-first", "month-first")
    raise WindlibError(
        f"In {file} the date {short[0][0]!r} can be read in more than one way; {settled_by('date_order', *choices)}."
    )


def _moment(found: re.Match[str] | None, order: str) -> tuple[dt.datetime | None, bool]:
    """The time, and whether it is in UTC already because it named its zone."""
    if found:
        a, b, c = int(found[1]), int(found[3]), int(found[4])
        year, month, day = {"day-first": (c, b, a), "month-first": (c, a, b)}.get(order, (a, b, c))
        year, month, day = (a, b, c) if a > 99 else (_year(year), month, day)
        hour, minute, second = (int(found[group] or 0) for group in (5, 6, 7))
        hour = hour % 12 + 12 * found[8].startswith("p") if found[8] else hour
        offset = offset_minutes(found[9] or "") or 0
        if (hour < 24 or (hour, minute) == (24, 0)) and minute < 60 and 1700 < year < 2200:
            with suppress(ValueError):
                clock = dt.timedelta(hours=hour, minutes=minute - offset, seconds=second)
                return dt.datetime(year, month, day) + clock, bool(found[9])
    return None, False


def offset_minutes(text: str) -> int | None:
    if found := re.search(r"([+-]) ?(\d\d?):?(\d\d)?\)?$", text):
        return (60 * int(found[2]) + int(found[3] or 0)) * int(found[1] + "1")
    return _ZONES.get(text)


def parse_times(cells: pd.Series, options: Options, file: str) -> tuple[pd.DatetimeIndex, np.ndarray]:
    """Each cell's time, NaT if it is unreadable, and which of them named their zone and so are in UTC."""
    if cells.dtype.kind == "M":
        times = pd.DatetimeIndex(cells).as_unit("us")
        zoned = times.tz is not None
        times = times.tz_convert(None) if zoned else times
        return times.where((times.year > 1700) & (times.year < 2200)), np.full(len(cells), zoned)
    codes, distinct = pd.factorize(cells)
    stamps = [_STAMP.fullmatch(_standard(cell)) for cell in [*distinct.tolist(), ""]]
    order = _order([found for found in stamps if found], options, file)
    moments, named = zip(*(_moment(found, order) for found in stamps), strict=True)
    return pd.DatetimeIndex(moments, dtype="datetime64[us]")[codes], np.array(named)[codes]


def from_local(times: pd.DatetimeIndex, station: np.ndarray, options: Options, file: str) -> pd.DatetimeIndex:
    """Times of ``options.timezone`` in UTC. One that the clocks skipped becomes NaT."""

    def convert(summer: np.ndarray) -> pd.DatetimeIndex:
        return times.tz_localize(options.timezone, ambiguous=summer, nonexistent="NaT").tz_convert(None)

    first, second = convert(np.ones(len(times), bool)), convert(np.zeros(len(times), bool))
    repeated = (first != second) & first.notna()
    if repeated.any() and not options.repeated_hour:
        raise WindlibError(
            f"In {file} the local time {times[repeated][0]:%Y-%m-%d %H:%M} occurs twice, as the clocks go back; "
            f"{settled_by('repeated_hour')}."
        )
    if options.repeated_hour == "in-order":
        return convert(~pd.DataFrame({"station": station, "time": times}).duplicated().to_numpy())
    return second if options.repeated_hour == "second" else first
