"""Times, and picking hours from a data set."""

import re
from collections.abc import Iterable
from datetime import datetime

import numpy as np
import pandas as pd
import xarray as xr

from ..errors import WindlibError

Time = str | datetime | np.datetime64


def parse_time(time: Time) -> pd.Timestamp:
    """A time as UTC without a zone. One that names no zone is taken as UTC."""
    try:
        stamp = pd.Timestamp(time)
    except (ValueError, TypeError, OverflowError):
        stamp = pd.NaT
    if pd.isna(stamp) or not 1700 < stamp.year < 2200:
        raise WindlibError(f"{time!r} is not a time; write it like 2018-01-15T23:00.")
    return stamp.tz_convert(None) if stamp.tzinfo else stamp


def format_hour(time: Time | np.ndarray) -> str:
    return f"{pd.Timestamp(time[()] if isinstance(time, np.ndarray) else time):%Y-%m-%d %H:%M} UTC"


def hour_at(observations: xr.Dataset, index: int) -> xr.Dataset:
    """The hour at this index. If the data has the hour before, it comes along as ``u_before`` and ``v_before``."""
    hour, times = observations.isel(time=index), observations.indexes["time"]
    if not index or times[index] - times[index - 1] != pd.Timedelta(hours=1):
        return hour
    return hour.assign({f"{name}_before": observations.variables[name].isel(time=index - 1) for name in "uv"})


def select_hour(observations: xr.Dataset, time: Time | None = None) -> xr.Dataset:
    """One hour of a data set, by default the last. If it is not there, the error names the nearest."""
    times = observations.indexes["time"]
    if time is None:
        return hour_at(observations, len(times) - 1)
    wanted = parse_time(time)
    nearest = int(np.argmin(abs(times - wanted)))
    if times[nearest] != wanted:
        raise WindlibError(
            f"There are no observations at {format_hour(wanted)}; the nearest hour is {format_hour(times[nearest])}."
        )
    return hour_at(observations, nearest)


def parse_end(time: Time) -> pd.Timestamp:
    """The last moment that a range's end includes: a bare year, month or date means all of it."""
    bare = isinstance(time, str) and re.fullmatch(r"\d{4}(-\d\d){0,2}", time.strip())
    stamp = parse_time(time)
    return pd.Period(time).end_time.floor("h") if bare else stamp


def select_hours(
    observations: xr.Dataset,
    hours: int | None = None,
    seed: int = 0,
    start: Time | None = None,
    end: Time | None = None,
    exclude_months: Iterable[int] = (),
    exclude_years: Iterable[int] = (),
    min_stations: int = 1,
) -> np.ndarray:
    """The indices of the hours that qualify, or of a random sample of them, in order of time."""
    if "time" not in getattr(observations, "dims", ()):
        raise WindlibError("Expected observations over time and station, as read_observations gives them.")
    times, months = observations.indexes["time"], list(exclude_months)
    if not set(months) <= set(range(1, 13)):
        raise WindlibError(f"Months are numbers from 1 to 12, not {months}.")
    if (hours is not None and hours < 1) or seed < 0:
        raise WindlibError(f"The number of hours must be at least 1 and the seed at least 0, not {hours} and {seed}.")
    wanted = ~times.month.isin(months) & ~times.year.isin(list(exclude_years))
    wanted &= (times >= parse_time(start or times[0])) & (times <= parse_end(end or times[-1]))
    if not wanted.any():
        raise WindlibError(
            f"No hour lies in that range; the data runs from {format_hour(times[0])} to {format_hour(times[-1])}."
        )
    count = observations["u"].count("station").values
    found = np.flatnonzero(wanted & (count >= min_stations))
    if not len(found):
        raise WindlibError(f"No hour in that range has {min_stations} stations; the most is {count[wanted].max()}.")
    return np.sort(np.random.default_rng(seed).permutation(found)[:hours])


def station_places(observations: xr.Dataset) -> pd.DataFrame:
    """Each station that reports, with its name and its latest position."""
    present = np.isfinite(observations["u"].values)
    last, columns = len(present) - 1 - present[::-1].argmax(axis=0), np.arange(present.shape[1])
    places = {"name": observations["name" if "name" in observations.variables else "station"].values}
    for name in ("longitude", "latitude", "altitude"):
        given = observations[name].broadcast_like(observations["u"]).transpose("time", "station")
        places[name] = given.values[last, columns]
    return pd.DataFrame(places, observations.indexes["station"])[present.any(axis=0)]
