"""The columns that a weather model's table has and one of observations has not: run, lead, member and level."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..errors import WindlibError
from ..observations import values
from ..observations.columns import role_of
from ..observations.options import Options
from ..observations.times import looks_like_dates, parse_times
from .cf_names import MEMBERS, role_at_10_m
from .cf_times import LEAD, RUN

_RUN = rf"(model_|fcst_)?({RUN})(_utc)?|(issued|initiali[sz]ed)(_at)?|fcst_dttm|fcdate"
_LEAD = rf"({LEAD}|fhr|fxx|(forecast_)?horizon)(_(h|hr|hours|min|minutes|s|seconds))?"
_VALID = r"(valid|forecast)_?(time|date_?time|dttm)(_utc)?"
_LEVEL = r"(pressure_|model_)?level|p?lev|isobaric\w*|hybrid|height(_?above_?ground)?\d+"


class Extras(NamedTuple):
    """Each is None if the table has no such column."""

    run: pd.Series | None
    lead: pd.Series | None
    member: pd.Series | None
    level: pd.Series | None


def _stem(heading: object) -> str:
    """Without what it has in brackets."""
    return re.split(r"[(\[]", str(heading))[0].strip()


def _matching(cells: pd.DataFrame, pattern: str) -> list[str]:
    headings = dict.fromkeys(cells.columns)
    return [each for each in headings if re.fullmatch(pattern, re.sub(r"\W+", "_", _stem(each).lower()))]


def _column(cells: pd.DataFrame, heading: str) -> pd.Series:
    return cells[[heading]].iloc[:, 0]


def _take(cells: pd.DataFrame, pattern: str) -> pd.Series | None:
    """Removes all the columns with such a heading, and gives the first."""
    headings = _matching(cells, pattern)
    first = _column(cells, headings[0]) if headings else None
    for heading in headings:
        del cells[heading]
    return first


def _rename(cells: pd.DataFrame, heading: str, name: str) -> None:
    """What it has in brackets stays."""
    cells.columns = [str(each).replace(_stem(each), name, 1) if each == heading else each for each in cells.columns]


def _times(cells: pd.Series, file: str) -> pd.Series:
    return pd.Series(parse_times(cells, Options(), file)[0], cells.index)


def _spans(cells: pd.Series) -> pd.Series:
    """Numbers are hours, unless the heading says otherwise."""
    if cells.dtype.kind == "m":
        return cells
    numbers, heading = values.numbers(cells), str(cells.name).lower()
    if re.search("[a-z:]", " ".join(map(str, cells.dropna()[:20]))):  # "6 h", or "0 days 06:00:00"
        return pd.to_timedelta(cells.astype(str), errors="coerce")
    units = {r"min(utes)?": 60, r"s(ec(onds)?)?": 1, r"d(ays)?": 86400}
    seconds = numbers * next((size for unit, size in units.items() if re.search(rf"[\W_]{unit}\W*$", heading)), 3600)
    return pd.Series(pd.to_timedelta(np.where((seconds >= 0) & (seconds < 1e8), seconds, np.nan), "s"), cells.index)


def _run_and_lead(cells: pd.DataFrame, file: str) -> tuple[pd.Series | None, pd.Series | None]:
    """Leaves the valid time under a heading that the reader of observations knows."""
    written = _take(cells, _RUN)
    run = None if written is None else _times(written, file)
    for heading in _matching(cells, "valid_?date"):
        _rename(cells, heading, "date")
    dated = [each for each in _matching(cells, _VALID) if looks_like_dates(_column(cells, each))]
    plain = [
        each for each in _matching(cells, "time") if each == _stem(each) and looks_like_dates(_column(cells, each))
    ]
    if dated and plain and dated[0] == _stem(dated[0]):  # as cfgrib has them, "time" is the run's start
        first, second = (_times(_column(cells, each[0]), file) for each in (plain, dated))
        start, valid = (second, first) if (first > second).any() else (first, second)
        _take(cells, f"time|{_VALID}")
        cells["time"], run = valid, start if run is None else run
    elif dated and "time" not in map(role_of, cells.columns):
        _rename(cells, dated[0], "time")
    if (written := _take(cells, _LEAD)) is None:
        return run, None
    lead = _spans(written)
    if run is not None and not {"time", "date", "year"} & set(map(role_of, cells.columns)):
        cells["time"] = run + lead
    elif run is None and plain and not str(written.name).strip().lower().startswith("lead"):
        time = _times(_column(cells, plain[0]), file)
        if (lead > pd.Timedelta(0)).any() and (time - lead).nunique() >= time.nunique():
            raise WindlibError(
                f"{file} has {plain[0]} beside {written.name}, so it may be when the run began or when the wind "
                "is valid; head that column run or valid_time."
            )
    return run, lead


def take_extras(cells: pd.DataFrame, file: str) -> Extras:
    """Removes them from ``cells``, whose other columns get headings that the reader of observations knows."""
    run, lead = _run_and_lead(cells, file)
    extras = Extras(run, lead, _take(cells, MEMBERS), _take(cells, _LEVEL))
    _take(cells, "station|name")
    known = set(map(role_of, cells.columns))
    for heading in sorted(map(str, cells.columns), key=lambda each: each.startswith("i10fg")):
        if not role_of(heading) and (role := role_at_10_m(_stem(heading))) and role not in known:
            _rename(cells, heading, role)
            known.add(role)
    return extras
