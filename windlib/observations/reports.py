"""One hour's reports in the form that models work on."""

from dataclasses import astuple, dataclass
from typing import Any

import numpy as np
import xarray as xr

from ..errors import WindlibError
from ..region import Region
from ..region.region import as_region
from ..region.sites import Sites
from .hours import UNDATED, format_hour


@dataclass(frozen=True, eq=False)
class Reports:
    """What the stations that are not silent say in one hour, in the form that models work on."""

    station: np.ndarray
    sites: Sites
    wind: np.ndarray
    """Complex, in m/s along the **grid's** axes: easting + i northing."""
    time: np.datetime64 | None = None
    source: tuple[tuple[str, str], ...] = ()
    """The data set's ``credit`` and ``simulated`` attributes, which follow it into every product."""
    before: np.ndarray | None = None
    """The wind an hour earlier, like ``wind``; NaN where a station was silent."""
    gust: np.ndarray = None  # type: ignore[assignment]
    """In m/s; NaN where a station reported none."""

    def __post_init__(self) -> None:
        if self.gust is None:
            object.__setattr__(self, "gust", np.full(len(self.station), np.nan))

    @classmethod
    def of(cls, hour: xr.Dataset, region: Region | str | None = None) -> "Reports":
        hour = one_hour(hour)
        u, v, longitude, latitude = (hour[name].values for name in ("u", "v", "longitude", "latitude"))
        altitude = hour["altitude"].values if "altitude" in hour.variables else np.full(len(u), np.nan)
        present = np.isfinite(u + v + longitude + latitude)
        if "filled" in hour:  # what fill_gaps made up is no report
            present &= ~hour["filled"].values.astype(bool)
        time: Any = hour["time"].values[()] if "time" in hour.coords else None
        time = None if time == UNDATED else time
        if not present.any():
            raise WindlibError(f"No station reports{f' at {format_hour(time)}' if time else ''}.")
        if (area := as_region(region)) is None:
            area = Region.around(longitude[present], latitude[present])
        else:
            present[present] = area.near(longitude[present], latitude[present])
            if not present.any():
                raise WindlibError(f"None of the stations lies in or near {area.name}.")
        sites = Sites.at(area, *(values[present].astype(float) for values in (longitude, latitude, altitude)))
        source = tuple((key, hour.attrs[key]) for key in ("credit", "simulated") if key in hour.attrs)
        before = (
            (hour["u_before"].values + 1j * hour["v_before"].values)[present] * sites.turn
            if "u_before" in hour
            else None
        )
        gust = (hour["gust"].values if "gust" in hour else np.full(len(u), np.nan))[present].astype(float)
        wind = (u + 1j * v)[present] * sites.turn
        return cls(hour["station"].values[present], sites, wind, time, source, before, gust)

    @property
    def content(self) -> tuple[object, ...]:
        """All that a fit can depend on, for the key of a stored result."""
        sites = self.sites
        return (
            astuple(sites.region),
            str(self.time),
            self.wind,
            self.before,
            self.gust,
            sites.longitude,
            sites.latitude,
            sites.known_altitude,
        )

    def __len__(self) -> int:
        return len(self.station)

    def __getitem__(self, index: np.ndarray) -> "Reports":
        return Reports(
            self.station[index],
            self.sites[index],
            self.wind[index],
            self.time,
            self.source,
            None if self.before is None else self.before[index],
            self.gust[index],
        )


def one_hour(hour: xr.Dataset) -> xr.Dataset:
    """Check that this is a single hour of observations, and drop a time dimension of length one."""
    if not isinstance(hour, xr.Dataset):
        raise WindlibError(f"Expected one hour of read_observations' Dataset, not a {type(hour).__name__}.")
    if hour.sizes.get("time", 1) != 1:
        raise WindlibError(
            f"A model takes one hour, not {hour.sizes['time']}; pick one with observations.isel(time=0)."
        )
    hour = hour.isel(time=0) if "time" in hour.dims else hour
    for name in ("u", "v", "longitude", "latitude"):
        if name not in hour.variables or hour[name].dims != ("station",):
            raise WindlibError(f"The observations have no variable {name!r} along the dimension 'station'.")
    return hour
