"""Times, and picking hours from a data set."""

from collections.abc import Iterable
from contextlib import suppress
from datetime import date, datetime

import numpy as np
import pandas as pd
import xarray as xr

from ..errors import WindlibError

Time = str | datetime | np.datetime64

YEARS = range(1800, 2090)
"""Any two times in these years differ by a span that pandas can hold."""
UNDATED = pd.Timestamp("1900-01-01")
"""Stands for the time of a snapshot that gives none."""


def parse_time(time: Time, any_year: bool = False) -> pd.Timestamp:
    """A time as UTC without a zone. One that names no zone is taken as UTC. A range's end may lie in ``any_year``."""
    try:
        stamp = pd.Timestamp(time)
    except (ValueError, TypeError, OverflowError):
        stamp = pd.NaT
    if pd.isna(stamp) or stamp.year == 1:  # pandas gives year 1 to text that names none
        raise WindlibError(f"{time!r} is not a time; write it like 2018-01-15T23:00.")
    if stamp.year not in YEARS and not any_year:
        raise WindlibError(f"{time!r} is not a time in the years {YEARS[0]} to {YEARS[-1]}.")
    return stamp.tz_convert(None) if stamp.tzinfo else stamp


def format_hour(time: Time | np.ndarray) -> str:
    stamp = pd.Timestamp(time[()] if isinstance(time, np.ndarray) else time)
    return "time not given" if stamp == UNDATED else f"{stamp:%Y-%m-%d %H:%M} UTC"


def hour_at(observations: xr.Dataset, index: int) -> xr.Dataset:
    """The hour at this index. If the data has the hour before, it comes along as ``u_before`` and ``v_before``."""
    hour, times = observations.isel(time=index), observations.indexes["time"]
    if not index or times[index] - times[index - 1] != pd.Timedelta(hours=1):
        return hour
    return hour.assign({f"{name}_before": observations.variables[name].isel(time=index - 1) for name in "uv"})


def default_hour(observations: xr.Dataset) -> int:
    """The index of the latest hour that most stations have: more than half as many as the fullest hour."""
    count = observations["u"].count("station").values
    return int(np.flatnonzero(2 * count > count.max())[-1]) if count.any() else len(count) - 1


def select_hour(observations: xr.Dataset, time: Time | None = None) -> xr.Dataset:
    """One hour of a data set.

    Parameters
    ----------
    observations : xarray.Dataset
        As ``read_observations`` gives them.
    time : str, datetime or numpy.datetime64, optional
        In UTC unless it names its zone. By default the latest hour that most stations have, so that a few late
        reports do not make a map of their own.

    Returns
    -------
    xarray.Dataset
        Over ``station``. If the data has the hour before, it comes along as ``u_before`` and ``v_before``, in m/s.

    Raises
    ------
    WindlibError
        If the hour is not there. The message names the nearest.

    Examples
    --------
    >>> import windlib
    >>> hour = windlib.select_hour(windlib.sample_observations(), "2024-10-08T18:00")
    >>> hour["speed"].dims
    ('station',)
    """
    times = observations.indexes["time"]
    if time is None:
        return hour_at(observations, default_hour(observations))
    wanted = parse_time(time)
    nearest = int(np.argmin(abs(times.as_unit("us") - wanted.as_unit("us"))))
    if times[nearest] != wanted:
        raise WindlibError(
            f"There are no observations at {format_hour(wanted)}; the nearest hour is {format_hour(times[nearest])}."
        )
    return hour_at(observations, nearest)


def parse_end(time: Time | date, any_year: bool = False) -> pd.Timestamp:
    """The last hour that a range's end includes: a year, month or day, however it is written, means all of it."""
    stamp = parse_time(str(time) if type(time) is date else time, any_year)  # type: ignore[arg-type]
    with suppress(ValueError):
        if not isinstance(time, datetime) and (period := pd.Period(str(time).strip())).freqstr[0] in "YQMD":
            return period.end_time.floor("h")
    return stamp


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
    first, last = parse_time(start or times[0], any_year=True), parse_end(end or times[-1], any_year=True)
    wanted &= (times >= first) & (times <= last)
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
