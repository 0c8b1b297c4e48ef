"""From local clocks to UTC."""

import datetime as dt
import re

import numpy as np
import pandas as pd

from ..errors import WindlibError
from .options import Options, settled_by, time_zone

_HOURS = {"z": 0, "utc": 0, "ut": 0, "gmt": 0, "wet": 0, "west": 1, "cet": 1, "cest": 2, "eet": 2, "eest": 3}
_HOURS |= {"est": -5, "edt": -4, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7, "akst": -9, "akdt": -8}
_HOURS |= {"hst": -10, "jst": 9, "aest": 10, "aedt": 11, "awst": 8, "nzst": 12, "nzdt": 13, "mez": 1, "mesz": 2}
ABBREVIATIONS = {name: 60.0 * hours for name, hours in _HOURS.items()}
"""Minutes ahead of UTC."""
UNCLEAR_ABBREVIATIONS = ("cst", "bst", "ist", "ast", "lt")


def ask_for_zone(file: str, why: str) -> WindlibError:
    mend = settled_by("timezone", "a name like Europe/Stockholm", "an offset like -07:00")
    return WindlibError(f"In {file}, {why}; {mend}.")


def offset_minutes(text: str) -> float | None:
    """Of words like ``utc``, ``cet``, ``+02:00`` or ``(utc-7)``."""
    if found := re.search(r"(?:^|utc|gmt|\() ?([+-]) ?(\d\d?)(?:[:.]?(\d\d))?(?![\d.,])", text):
        return (60 * int(found[2]) + int(found[3] or 0)) * int(found[1] + "1")
    return ABBREVIATIONS.get(text)


def from_standard_time(times: np.ndarray, zone: str) -> np.ndarray:
    """Times of a clock that is never put forward in summer, in UTC."""
    codes, years = pd.factorize(pd.DatetimeIndex(times).year)
    winter = [
        min(dt.datetime(year, month, 1, tzinfo=time_zone(zone)).utcoffset() or dt.timedelta() for month in (1, 7))
        for year in years
    ]
    return times - np.array(winter, "timedelta64[s]")[codes]


def from_local(times: np.ndarray, station: np.ndarray, zone: str, options: Options, file: str) -> np.ndarray:
    """Times of a zone in UTC. One that the clocks skipped becomes NaT."""
    # Clocks change on a quarter of an hour, so it is enough to convert the quarters that occur.
    codes, numbers = pd.factorize(times.astype("datetime64[s]").view(np.int64) // 900)
    quarters = pd.DatetimeIndex((numbers * 900).view("datetime64[s]"))

    def shift(summer: bool) -> np.ndarray:
        there = quarters.tz_localize(time_zone(zone), ambiguous=np.full(len(quarters), summer), nonexistent="NaT")
        return (there.tz_convert(None) - quarters).to_numpy()

    first, second = shift(True), shift(False)
    repeated = ((first != second) & ~np.isnat(first))[codes]
    if repeated.any() and not options.repeated_hour:
        raise WindlibError(
            f"In {file} the local time {pd.Timestamp(times[repeated][0]):%Y-%m-%d %H:%M} occurs twice, as the clocks "
            f"go back; {settled_by('repeated_hour')}."
        )
    if options.repeated_hour == "in-order":
        repeated[repeated] = pd.DataFrame({"station": station[repeated], "time": times[repeated]}).duplicated()
        return times + np.where(repeated, second[codes], first[codes])
    return times + (second if options.repeated_hour == "second" else first)[codes]
