"""SMHI's forecast for Sweden. Past hours are not on offer, so each is fetched ahead of time and kept."""

import json
import logging
import os
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np
import pandas as pd
import xarray as xr

from ..background import Background, read_background
from ..background.stores import FORECAST_FORMAT
from ..errors import WindlibError
from ..files import atomic, cache_folder
from ..observations.hours import format_hour, parse_time
from ..observations.netcdf import NETCDF_LOCK
from ..observations.parts import SMHI_CREDIT
from ..region.region import SWEDEN
from .client import ADDRESS, Client, NotOffered

T = TypeVar("T")
NAME = "SMHI forecast"
AHEAD = pd.Timedelta(hours=6)
"""How long before its time an hour is fetched. Beyond 3 hours, a forecast no longer remembers the stations."""
KEPT = pd.Timedelta(days=2)
_ADDRESS = "https://opendata-download-metfcst.smhi.se/api/category/snow1g/version/1"
_VARIABLE = "WINDLIB_SMHI_FORECAST_URL"
_DOWNSAMPLE = 3
"""Every third point of a 2.5 km grid. The whole of it would not fit a small host's memory."""
_MARGIN = 100e3
_MISSING = 9999
_PARAMETERS = {"wind_speed": "m s-1", "wind_from_direction": "degree", "wind_speed_of_gust": "m s-1"}
_FILE = "smhi-forecast-%Y-%m-%dT%H.nc"
log = logging.getLogger("windlib.smhi")


def forecast_client(observations: Client) -> Client | None:
    """None if the observations come from another address and no forecast's is given, so no mock is bypassed."""
    address = os.environ.get(_VARIABLE) or (_ADDRESS if observations.address == ADDRESS else None)
    return replace(observations, address=address, variable=_VARIABLE) if address else None


def _reader(what: str, read: Callable[[Any], T]) -> Callable[[bytes], T]:
    def checked(content: bytes) -> T:
        try:
            return read(json.loads(content))
        except (ValueError, LookupError, TypeError, AttributeError, OverflowError, RecursionError):
            raise WindlibError(f"It is not {what}.") from None

    return checked


def _times(reply: Any) -> list[pd.Timestamp]:
    return sorted(parse_time(each) for each in (reply if isinstance(reply, list) else reply["time"]))


def _points(reply: Any) -> np.ndarray:
    points = np.array(reply.get("geometry", reply)["coordinates"], np.float32)
    if points.ndim != 2 or not (abs(points[:, :2]) <= [360, 90]).all():
        raise ValueError
    return points[:, :2]


def _run(reply: Any) -> pd.Timestamp | None:
    return parse_time(told) if (told := reply.get("referenceTime") or reply.get("createdTime")) else None


class _Field(NamedTuple):
    values: np.ndarray
    run: pd.Timestamp | None


def _field(parameter: str, time: pd.Timestamp, reply: Any) -> _Field:
    step = reply["timeSeries"][0]
    values = np.array(step["data"][parameter], np.float32)
    if values.ndim != 1 or parse_time(step.get("time", time)) != time or not (abs(values) < _MISSING).any():
        raise ValueError
    return _Field(np.where(abs(values) < _MISSING, values, np.float32("nan")), _run(reply))


class _Fetcher:
    def __init__(self, client: Client) -> None:
        self._client = client
        self._places: np.ndarray | None = None

    def times(self) -> list[pd.Timestamp]:
        return self._client.get("times.json", _reader("a list of times", _times))

    def _points(self, count: int) -> np.ndarray:
        """They are asked for again if the grid has changed its size."""
        for again in (False, True):
            if self._places is None or again:
                path = f"geotype/multipoint.json?downsample={_DOWNSAMPLE}"
                self._places = self._client.get(path, _reader("a list of points", _points), 86400, again)
            if len(self._places) == count:
                return self._places
        raise WindlibError(f"SMHI's forecast has {count:,} values, which is not one for each of its points.")

    def _field(self, parameter: str, time: pd.Timestamp, client: Client | None = None) -> _Field:
        path = f"geotype/multipoint/time/{time:%Y%m%dT%H%M%SZ}/parameter/{parameter}/data.json"
        read = _reader(f"{parameter} at {format_hour(time)}", partial(_field, parameter, time))
        return (client or self._client).get(f"{path}?with-geo=false&downsample={_DOWNSAMPLE}", read, None)

    def _fields(self, time: pd.Timestamp) -> dict[str, _Field]:
        *wind, gust = _PARAMETERS
        for _ in range(2):  # a new run may come between two requests
            speed, direction = (self._field(parameter, time) for parameter in wind)
            if (likeness := (speed.run, len(speed.values))) == (direction.run, len(direction.values)):
                break
        else:
            raise WindlibError("SMHI's forecast gives speed and direction from different runs.")
        fields = dict(zip(wind, (speed, direction), strict=True))
        with suppress(WindlibError):  # the wind does without
            gusts = self._field(gust, time, replace(self._client, attempts=min(self._client.attempts, 2)))
            fields |= {gust: gusts} if (gusts.run, len(gusts.values)) == likeness else {}
        return fields

    def hour(self, time: pd.Timestamp) -> xr.Dataset:
        """As CF describes points, cut to Sweden and the seas around it."""
        fields = self._fields(time)
        speed = fields["wind_speed"]
        run = speed.run or self._client.get("createdtime.json", _reader("a run's time", _run), None)
        points = self._points(len(speed.values))
        (x, y), (west, south, east, north) = SWEDEN.project(*points.T), SWEDEN.bounds
        near = (west - _MARGIN < x) & (x < east + _MARGIN) & (south - _MARGIN < y) & (y < north + _MARGIN)
        if not (near := near & np.isfinite(speed.values)).any():
            raise WindlibError("SMHI's forecast has no wind in Sweden.")
        variables = {
            name: ("point", field.values[near], {"standard_name": name, "units": _PARAMETERS[name]})
            for name, field in fields.items()
        }
        coords: dict[str, Any] = {
            "longitude": ("point", points[near, 0], {"units": "degrees_east"}),
            "latitude": ("point", points[near, 1], {"units": "degrees_north"}),
            "height": ((), 10, {"units": "m"}),
            "time": time,
        }
        about = {**FORECAST_FORMAT, "title": NAME, "credit": SMHI_CREDIT, "Conventions": "CF-1.8"}
        return xr.Dataset(variables, coords | ({"forecast_reference_time": run} if run else {}), about)


class KeptForecast:
    """A folder with a NetCDF file for each hour, which ``read_background`` reads like any other.

    Without a ``folder`` it is the one in the cache, from which hours are removed two days after their time.
    """

    def __init__(self, client: Client, folder: Path | None = None) -> None:
        self._client, self._folder, self._rolling = client, folder or cache_folder() / "forecast", folder is None
        self._unsaved: dict[pd.Timestamp, xr.Dataset] = {}
        self._usable: dict[Path, bool] = {}
        self._opened: tuple[object, Background | None] = ([], []), None

    def _files(self) -> dict[pd.Timestamp, Path]:
        paths = sorted(self._folder.glob("smhi-forecast-*.nc"))
        times = pd.to_datetime([path.name for path in paths], format=_FILE, errors="coerce")
        return {time: path for time, path in zip(times, paths, strict=True) if pd.notna(time)}

    def _is_usable(self, path: Path) -> bool:
        if path not in self._usable:
            try:
                self._usable[path] = bool(read_background(path))
            except WindlibError as error:
                log.warning("A kept hour of the forecast is left as it is: %s", error)
                self._usable[path] = False
        return self._usable[path]

    def background(self) -> Background | None:
        """All the hours that are kept. It is the same object until they change."""
        paths = [path for path in self._files().values() if self._is_usable(path)]
        if (held := (paths, list(self._unsaved))) != self._opened[0]:
            sources: list[Any] = [*paths, *self._unsaved.values()]
            background = read_background(sources, name=NAME) if sources else None
            _ = background and background.key  # now, while all its files are there
            self._opened = held, background
        return self._opened[1]

    def update(self, observed: pd.Timestamp, arrived: Callable[[], object] = lambda: None) -> None:
        """Fetch the hours from the latest ``observed`` one on that are not yet kept, nearest first."""
        fetcher, kept = _Fetcher(self._client), self._forget_before(observed - KEPT)
        offered = [time for time in fetcher.times() if time >= observed and time == time.floor("h")]
        wanted = [time for time in offered if time <= offered[0] + AHEAD and time not in kept]
        problems = []
        for time in wanted:
            if self._client.stop.is_set():
                return
            try:
                self._keep(time, fetcher.hour(time))
                arrived()
            except NotOffered as error:  # the hour may just have passed
                problems.append(error)
        if len(problems) > 1 or not offered:
            raise problems[0] if problems else WindlibError(f"SMHI's forecast ends before {format_hour(observed)}.")

    def _forget_before(self, limit: pd.Timestamp) -> set[pd.Timestamp]:
        """Gives the hours that are left."""
        self._unsaved = {time: hour for time, hour in self._unsaved.items() if time >= limit}
        for time, path in self._files().items():
            if self._rolling and time < limit and self._is_usable(path):
                del self._usable[path]
                with suppress(OSError):
                    path.unlink()
        return {*self._files(), *self._unsaved}

    def _keep(self, time: pd.Timestamp, hour: xr.Dataset) -> None:
        packed = {"zlib": True, "dtype": "int16", "scale_factor": np.float32(0.1), "_FillValue": -32768}
        encoding = {
            name: packed if name in _PARAMETERS else {"zlib": True} for name in [*hour, "longitude", "latitude"]
        }
        try:
            with atomic(self._folder / f"{time:{_FILE}}") as draft, NETCDF_LOCK:
                hour.to_netcdf(draft, engine="netcdf4", encoding=encoding)
        except WindlibError:
            if not self._rolling:
                raise
            self._unsaved[time] = hour  # without a disk the hours still add up in memory
