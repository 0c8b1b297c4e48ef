"""A network's reports as compact arrays over time and station."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import xarray as xr

from ..errors import WindlibError
from ..region.region import Region, as_region

NOWHERE = -1


def cells(observations: xr.Dataset, name: str) -> np.ndarray:
    """A variable over time and station, whichever of them it has; NaN if it is not there. Not to be written to."""
    sizes = {each: observations.sizes[each] for each in ("time", "station")}
    if name not in observations.variables:
        return np.broadcast_to(np.nan, tuple(sizes.values()))
    return observations.variables[name].set_dims(sizes).values


def reported(observations: xr.Dataset) -> np.ndarray:
    """Where a station reported. What ``fill_gaps`` has filled in is no report."""
    if not isinstance(observations, xr.Dataset) or not {"time", "station"} <= set(observations.dims):
        raise WindlibError("Expected observations over time and station, as read_observations gives them.")
    for name in ("u", "v", "longitude", "latitude"):
        if name not in observations.variables:
            raise WindlibError(f"The observations have no variable {name!r}.")
    times = observations.indexes.get("time")
    if not (isinstance(times, pd.DatetimeIndex) and times.is_monotonic_increasing and times.is_unique):
        raise WindlibError("The observations' times must rise, each once; use observations.sortby('time').")
    present = np.all([np.isfinite(cells(observations, name)) for name in ("u", "v", "longitude", "latitude")], axis=0)
    return present & (cells(observations, "filled") != 1)


@dataclass(frozen=True, eq=False)
class Record:
    region: Region
    times: pd.DatetimeIndex
    stations: np.ndarray
    wind: np.ndarray
    """True ``u + iv`` in m/s; NaN where a station was silent."""
    gust: np.ndarray
    places: np.ndarray
    """Each longitude, latitude and altitude that a station has had, one to a row."""
    place: np.ndarray
    """The row of ``places`` at each time and station: the last one given, or else the first. ``NOWHERE`` if none is."""

    @classmethod
    def of(cls, observations: xr.Dataset, region: Region | str | None = None) -> "Record":
        present = reported(observations)
        if not present.any():
            raise WindlibError("No station reports at any time.")
        wind = np.full(present.shape, np.nan, np.complex64)
        wind.real[present], wind.imag[present] = (cells(observations, name)[present] for name in "uv")
        gust = np.where(present, cells(observations, "gust"), np.nan).astype(np.float32)
        places, place = _places([cells(observations, name) for name in ("longitude", "latitude", "altitude")])
        area = as_region(region) or Region.around(*places[np.unique(place[present]), :2].T)
        if (far := ~area.near(*places[:, :2].T)).any():  # they neither inform nor are filled
            place[far[place]] = NOWHERE
            wind[place == NOWHERE] = np.nan
            if np.isnan(wind).all():
                raise WindlibError(f"None of the stations lies in or near {area.name}.")
        return cls(area, observations.indexes["time"], observations["station"].values, wind, gust, places, place)

    @cached_property
    def present(self) -> np.ndarray:
        return np.isfinite(self.wind)

    @cached_property
    def clock(self) -> np.ndarray:
        """Each time in hours since 1970."""
        return np.asarray((self.times - pd.Timestamp(0)) / pd.Timedelta(hours=1), float)

    @cached_property
    def position(self) -> np.ndarray:
        """Of each of ``places``: complex, in km."""
        easting, northing = self.region.project(*self.places[:, :2].T)
        return (easting + 1j * northing) / 1e3

    def neighbours(self, station: int, count: int) -> np.ndarray:
        """The nearest other stations, among those that reported together with it for a fair part of its record."""
        own, last = self.present[:, station], self.position[self.place[-1]]
        near = np.argsort(abs(last - last[station]), kind="stable")[: 4 * count]
        together = np.count_nonzero(self.present[:, near] & own[:, None], axis=0)
        return near[(together > 0.1 * own.sum()) & (near != station)][:count]


def _places(coordinates: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    count, stations = coordinates[0].shape
    place, found, total = np.full((count, stations), NOWHERE, np.int32), [], 0
    for station in range(stations):
        given = np.column_stack([each[:, station] for each in coordinates]).astype(float)
        if len(rows := np.flatnonzero(np.isfinite(given[:, :2]).all(axis=1))):
            changed = np.diff(np.nan_to_num(given[rows], nan=-1e9), axis=0, prepend=np.inf).any(axis=1)
            starts = rows[changed]
            place[:, station] = total + (np.searchsorted(starts, np.arange(count), "right") - 1).clip(0)
            found.append(given[starts])
            total += len(starts)
    return np.concatenate(found), place
