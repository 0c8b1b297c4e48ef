"""Dates and times as people write them.

Cells that differ only in their digits have the same form. Each form is matched once, and then the digits of all its
cells are read together, so a million different times cost little more than a few.
"""

import datetime as dt
import re
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.lib.stride_tricks import sliding_window_view

from ..errors import WindlibError
from .hours import YEARS
from .options import Options, settled_by
from .units import plain
from .values import as_arrow, distinct_texts, first_cells, labels, text_of
from .zones import ABBREVIATIONS, UNCLEAR_ABBREVIATIONS, ask_for_zone

_MONTHS = ["jan|ene|gen", "fe[bv]", "ma?r|maart|maer", "a[pvb]r", "ma[yjig]|mei", "jun|juin|giu", "jul|juil|lug"]
_MONTHS += ["aug|aou|ago", "se[pt]", "o[ckut]t", "nov", "de[cz]|des|dic"]
_ZONE = (
    rf" ?\(?(?P<zone>{'|'.join([*ABBREVIATIONS, *UNCLEAR_ABBREVIATIONS])})?"
    r"(?:(?P<sign>[+-])(?P<zone_hour>00?)(?::?(?P<zone_minute>00))?)?\)?(?: utc)?"
)
_CLOCK = (
    r"(?:(?:t|,? |:|,? kl\.? ?|,? at | - )(?P<hour>00?)(?:[:.h]?(?P<minute>00)(?:[:.]?(?P<second>00)(?:[.,]0+)?)?)?"
    r" ?(?P<half>[ap](?:\.?m\.?)?)?)?" + _ZONE
)
_WEEKDAY, _MONTH = r"(?:[a-z]{2,10}\.?,? )?", r"(?P<month>[a-z]{3,10})\.?"
# With every digit written as 0. The groups a, b and c are the year, month and day unless there is a separator.
_FORMS = tuple(
    re.compile(pattern)
    for pattern in (
        _WEEKDAY + r"(?P<a>0000|00?)(?P<separator>[-/. ]|\. )(?P<b>00?)(?P=separator)(?P<c>0000|00?)\.?" + _CLOCK,
        r"(?P<a>0000)(?P<b>00)(?P<c>00)(?:[t ]?(?P<hour>00)(?::?(?P<minute>00)(?::?(?P<second>00))?)?)?" + _ZONE,
        _WEEKDAY + rf"(?P<c>00?)(?:\.|st|nd|rd|th)?[- /]?{_MONTH},?[- /]?(?P<a>0000|00)" + _CLOCK,
        _WEEKDAY + rf"{_MONTH}[- ](?P<c>00?)(?:st|nd|rd|th)?,?[- ](?P<a>0000|00)" + _CLOCK,
        rf"(?P<a>0000)[- /]{_MONTH}[- /](?P<c>00?)" + _CLOCK,
    )
)
_YEAR_LAST = re.compile(r"(?P<a>00)(?P<separator>)(?P<b>00)(?P<c>0000)" + _CLOCK)
_COUNT = re.compile(r"(0{5}|0{9,10}|0{12,13}|0{16}|0{19})(?:[.,](0+))?")
"""Days since a spreadsheet's epoch, or seconds or their thousandths since 1970."""
_SPREADSHEET_EPOCH = np.datetime64("1899-12-30", "s")
_ZEROS = bytes.maketrans(b"123456789", b"0" * 9)
_FIRSTS = (
    np.arange(str(YEARS.start), f"{YEARS.stop}-02", dtype="datetime64[M]").astype("datetime64[D]").astype(np.int32)
)
"""The first of each month, in days since 1970."""
_ANY_DAY = "2000-01-01"
_NAT = np.datetime64("NaT", "s")


class Stamps(NamedTuple):
    clock: np.ndarray
    """The time as it is written, or NaT."""
    offset: np.ndarray
    """Minutes ahead of UTC, or NaN if the cell does not say."""


class _Form:
    """The cells that have one form."""

    def __init__(self, shape: str, rows: np.ndarray, letters: np.ndarray) -> None:
        self.rows, self._letters = rows, letters
        self.text, self.match = _match(shape)
        self.groups = self.match.groupdict() if self.match else {}
        self._digits = [place for place, byte in enumerate(shape.encode()) if byte == ord("0")]
        # In 15072024 the century stands where 20240715 has the month.
        if (other := _YEAR_LAST.fullmatch(self.text)) and np.isin(self.number(4, 6), (19, 20)).all():
            self.match, self.groups = other, other.groupdict()

    def number(self, start: int, end: int) -> np.ndarray:
        """The number that each cell has between these places of the form."""
        total: np.ndarray = np.zeros(len(self.rows), np.int32 if end - start < 10 else np.int64)
        for place in self._digits[self.text.count("0", 0, start) : self.text.count("0", 0, end)]:
            total *= 10
            total += self._letters[:, place] - ord("0")
        return total

    def __getitem__(self, group: str) -> np.ndarray:
        return self.number(*self.match.span(group)) if self.match and self.groups.get(group) else self.number(0, 0)

    @property
    def year_last_or_short(self) -> bool:
        return "separator" in self.groups and len(self.groups["a"]) < 4


@lru_cache(maxsize=1024)
def _match(shape: str) -> tuple[str, re.Match[str] | None]:
    text = re.sub(r"^(0{8,14})[.,]0$", r"\1", plain(text_of(shape)).lstrip("'"))  # a number that became a float
    return text, next((found for form in _FORMS if (found := form.fullmatch(text))), None)


def _forms(texts: pa.Array) -> Iterator[_Form]:
    if not pc.all(pc.string_is_ascii(texts)).as_py():
        texts = pc.utf8_normalize(texts, "NFKC")
    _, offset_buffer, data_buffer = texts.buffers()
    offsets = np.frombuffer(offset_buffer, np.int64)[texts.offset : texts.offset + len(texts) + 1]
    data = bytes(data_buffer or b"")
    zeroed = pa.py_buffer(data.translate(_ZEROS))
    shapes = pa.LargeStringArray.from_buffers(len(texts), pa.py_buffer(offsets), zeroed).dictionary_encode()
    codes = np.asarray(shapes.indices)
    groups = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
    for shape, rows in zip(shapes.dictionary.to_pylist(), groups, strict=False):
        if "0" in shape and len(shape) < 80:
            starts, windows = offsets[rows], sliding_window_view(np.frombuffer(data, np.uint8), len(shape.encode()))
            yield _Form(shape, rows, windows[starts])


def _date_order(forms: list[_Form], texts: pa.Array, file: str) -> str:
    if not (short := [form for form in forms if form.year_last_or_short]):
        return "year-first"
    first, second = (np.concatenate([form[group] for form in short]) for group in "ab")
    dotted = all(form.groups["separator"].startswith(".") for form in short)
    if not dotted and any(len(form.groups["c"]) < 4 for form in short):
        choices: tuple[str, ...] = ()
    elif first.max() > 12 and second.max() > 12:
        raise WindlibError(f"{file} mixes day-first and month-first dates; write them all as 2024-01-31.")
    elif second.max() > 12:
        return "month-first"
    elif first.max() > 12 or dotted or (first == second).all():
        return "day-first"
    else:
        choices = ("day-first", "month-first")
    example = text_of(texts[short[0].rows[0]].as_py())
    raise WindlibError(
        f"In {file} the date {example!r} can be read in more than one way; {settled_by('date_order', *choices)}."
    )


def dates_of(year: np.ndarray, month: np.ndarray, day: np.ndarray) -> np.ndarray:
    """Midnight of each day, or NaT if there is no such day. A year may have two digits."""
    if (year < 100).any():
        year = np.where(year > 99, year, year + np.where(year < 50, 2000, 1900))
    valid = (year >= YEARS.start) & (year < YEARS.stop) & (month >= 1) & (month <= 12) & (day >= 1) & (day < 32)
    for part in (each for each in (year, month, day) if each.dtype.kind == "f"):
        valid &= part == np.floor(part)  # a spreadsheet's 2,024 is not the year 2
    months = np.where(valid, (year - YEARS.start) * 12 + month - 1, 0).astype(np.intp)
    days = _FIRSTS[months] + np.where(valid, day - 1, 31).astype(np.int64)
    return np.where(days < _FIRSTS[1:][months], (days * 86400).view("datetime64[s]"), _NAT)


def _written(form: _Form, order: str) -> Stamps:
    year, month, day = form["a"], form["b"], form["c"]
    if name := form.groups.get("month"):
        month = month + next((number for number, start in enumerate(_MONTHS, 1) if re.match(start, name)), 0)
    elif form.year_last_or_short and order != "year-first":
        year, month, day = (day, month, year) if order == "day-first" else (day, year, month)
    hour, minute, second = form["hour"], form["minute"], form["second"]
    valid = ((hour < 24) | ((hour == 24) & (minute == 0))) & (minute < 60) & (second <= 60)
    if half := form.groups.get("half"):
        hour = np.where(hour > 12, hour, hour % 12 + 12 * half.startswith("p"))
    clock = np.where(valid, dates_of(year, month, day) + (hour * 3600 + minute * 60 + second), _NAT)
    if sign := form.groups["sign"]:
        offset = (60.0 * form["zone_hour"] + form["zone_minute"]) * int(sign + "1")
        return Stamps(np.where(abs(offset) <= 14 * 60, clock, _NAT), offset)
    return Stamps(clock, np.full(len(clock), ABBREVIATIONS.get(form.groups["zone"], np.nan)))


def _counted(form: _Form, count: re.Match[str]) -> Stamps:
    digits, decimals = len(count[1]), min(len(count[2] or ""), 8)
    if digits == 5:
        days = form.number(0, 5) + form.number(6, 6 + decimals) / 10**decimals
        return Stamps(_SPREADSHEET_EPOCH + np.rint(days * 86400).astype(np.int64), np.full(len(days), np.nan))
    seconds = form.number(0, 9 if digits in (9, 12) else 10)
    return Stamps(seconds.astype(np.int64).astype("datetime64[s]"), np.zeros(len(seconds)))


def _all_standard(cells: pd.Series) -> Stamps | None:
    """The quick way, if every cell is written as ISO 8601 has it, all in UTC or all with no zone."""
    first = "".join(map(str, first_cells(cells, 1)))
    if isinstance(cells.dtype, pd.StringDtype) and re.fullmatch(r"\d{4}-\d\d-\d\d([T ]\d\d:\d\d(:\d\d)?Z?)?", first):
        with suppress(pa.ArrowInvalid):
            zoned = first.endswith("Z")
            clock = np.asarray(pa.array(cells.array).cast(pa.timestamp("s", "UTC" if zoned else None)))
            return Stamps(_within_years(clock), np.broadcast_to(0.0 if zoned else np.nan, len(clock)))
    return None


def _all_differ(cells: pd.Series) -> bool:
    """Whether a long column seems to repeat so few times that it is not worth looking for them."""
    if len(cells) < 50_000 or not isinstance(cells.dtype, pd.StringDtype):
        return False
    return cells.iloc[np.random.default_rng(0).choice(len(cells), 2000, replace=False)].nunique() > 1990


def read_stamps(cells: pd.Series, options: Options, file: str) -> Stamps:
    if cells.dtype.kind == "M":
        index = pd.DatetimeIndex(cells)
        clock = index.tz_localize(None).to_numpy().astype("datetime64[s]")
        utc = index.tz_convert(None).to_numpy().astype("datetime64[s]") if index.tz else _NAT
        return Stamps(_within_years(clock), (clock - utc) / np.timedelta64(1, "m"))
    if (standard := _all_standard(cells)) is not None:
        return standard
    codes, texts = (
        (np.arange(len(cells)), as_arrow(cells).fill_null("")) if _all_differ(cells) else distinct_texts(cells)
    )
    clock, offset = np.full(len(texts) + 1, _NAT), np.full(len(texts) + 1, np.nan)
    forms = list(_forms(texts)) if len(texts) else []
    order = options.date_order or _date_order(forms, texts, file)
    for form in forms:
        if form.groups.get("zone") in UNCLEAR_ABBREVIATIONS and not (form.groups["sign"] or options.timezone):
            raise ask_for_zone(file, f"{form.groups['zone'].upper()} names no one time zone")
        if form.match:
            clock[form.rows], offset[form.rows] = _written(form, order)
        if count := _COUNT.fullmatch(form.text):
            # Ten or twelve digits are a date and a time if they start as a year does.
            rows = ~np.isin(form.number(0, 2), (19, 20)) if form.match else slice(None)
            clock[form.rows[rows]], offset[form.rows[rows]] = (each[rows] for each in _counted(form, count))
    return Stamps(_within_years(clock)[codes], offset[codes])


def _within_years(times: np.ndarray) -> np.ndarray:
    first, after = _FIRSTS[[0, -1]].astype(np.int64) * 86400
    outside = (times.view(np.int64) < first) | (times.view(np.int64) >= after)
    return np.where(outside, _NAT, times) if outside.any() else times


def _clock_text(cell: Any) -> str:
    """A time of day from a column of its own: 6, 600, 06:00, or a spreadsheet's fraction of a day."""
    if isinstance(cell, dt.timedelta):
        cell = cell / dt.timedelta(days=1)
    text = re.sub(r"^(1899|1900)-\d\d-\d\d[T ]", "", text_of(cell))  # a spreadsheet's bare time of day
    if re.fullmatch(r"0[.,]\d*[1-9]\d*", text):
        seconds = round(float(text.replace(",", ".")) * 86400)
        return f"{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}"
    return re.sub(r"^(\d+)\.0$", r"\1", text) or "missing"


def read_clocks(cells: pd.Series, options: Options, file: str) -> Stamps:
    """Times of day, as spans since midnight. If most are written like 1330, then 30 is half past midnight."""
    clocks = labels(cells, _clock_text)
    texts = clocks.categories.tolist()
    votes = dict.fromkeys((0, 4, 6), 0)
    for text, rows in zip(texts, np.bincount(clocks.codes, minlength=len(texts)), strict=True):
        if text.isdecimal() and text.strip("0"):
            votes[6 if len(text) > 4 else 4 if len(text) > 2 or int(text) > 24 else 0] += rows
    width = max(votes, key=votes.__getitem__)
    dated = [f"{_ANY_DAY} {text.zfill(width) if text.isdecimal() else text or 'missing'}" for text in texts]
    clock, offset = read_stamps(pd.Series(dated, dtype="str"), options, file)
    return Stamps((clock - np.datetime64(_ANY_DAY))[clocks.codes], offset[clocks.codes])


def in_utc(stamps: Stamps) -> np.ndarray:
    """Times without an offset are left as they are."""
    times, shifted = stamps.clock.copy(), np.flatnonzero(abs(stamps.offset) > 0)
    times[shifted] -= (60 * stamps.offset[shifted]).astype(np.int64)
    return times


def parse_times(cells: pd.Series, options: Options, file: str) -> tuple[pd.DatetimeIndex, np.ndarray]:
    """Each cell's time, NaT if it is unreadable, and which of them named their zone and so are in UTC."""
    stamps = read_stamps(cells, options, file)
    return pd.DatetimeIndex(in_utc(stamps)).as_unit("us"), ~np.isnan(stamps.offset)


def looks_like_dates(cells: pd.Series) -> bool:
    """Whether most of the first cells are written as dates."""
    texts = [text for cell in first_cells(cells, 20) if (text := str(cell).strip().removesuffix(".0"))]
    dated = [
        _match(text.encode()[:80].translate(_ZEROS).decode(errors="ignore"))[1] is not None
        and (not text.isdecimal() or text.startswith(("19", "20")))
        for text in texts
    ]
    return sum(dated) > len(dated) / 2
