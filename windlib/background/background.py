"""The public face of a weather model's data."""

import threading
from collections.abc import Callable
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from cachetools import LRUCache
from numpy.typing import ArrayLike

from ..errors import WindlibError
from ..observations.hours import Time, format_hour, parse_time
from ..region import Region
from ..region.sites import Sites
from ..wind import ATTRIBUTES, to_speed_direction
from .forecast import Forecast, caveat_of, label_of, values_at
from .geometry import describe_area, digest
from .runs import MAX_GAP, Choice, choices
from .variables import Contents, steps_of, wind_times

_GUST = {"standard_name": "wind_speed_of_gust", "units": "m s-1"}
_lock = threading.Lock()


@lru_cache(maxsize=8)
def _lattice(region: Region) -> Sites:
    """Enough points to tell what part of a background a region needs."""
    west, south, east, north = region.bounds
    longitude, latitude = region.unproject(*np.meshgrid(np.linspace(west, east, 30), np.linspace(south, north, 30)))
    return Sites.at(region, longitude.ravel(), latitude.ravel())


class Background:
    """A weather model's wind at 10 m, to give to ``make_model``. Get one from ``read_background``.

    Attributes
    ----------
    name : str
        Of the weather model, or else of its file.
    times : pandas.DatetimeIndex
        The times that it holds, in UTC. Times between two that are at most 3 hours apart are interpolated.
    notes : tuple of str
        What was assumed in reading it, such as which member of an ensemble is used.
    simulated : bool
        Whether it is the simulated forecast of ``sample_background``.
    credit : str or None
        Who made it, if the file says.

    Examples
    --------
    >>> import windlib
    >>> background = windlib.sample_background()
    >>> background.name, background.simulated
    ('Simulated forecast', True)
    """

    def __init__(self, contents: Contents, reopen: tuple[Callable[..., "Background"], tuple] | None = None) -> None:
        self._contents, self._reopen = contents, reopen
        self.name, self.notes = contents.name or "The background", contents.notes
        self.simulated, self.credit = contents.simulated, contents.credit
        self._subject = contents.subject or self.name
        self.times = wind_times(contents.variables)
        if self.times.empty:
            roles = " and ".join(sorted({variable.role for variable in contents.variables})) or "nothing"
            raise WindlibError(
                f"{self._subject} holds {roles} at 10 m, but a wind needs u and v, or speed and direction, "
                "at the same time on the same grid; give all of its files together."
            )
        self._forecasts: LRUCache[tuple[pd.Timestamp, Region], Forecast] = LRUCache(16)

    def __reduce__(self) -> tuple[Any, ...]:
        """One that came from files is sent as their names."""
        known = {"key": self.key} if "key" in self.__dict__ else None
        return (*(self._reopen or (Background, (self._contents,))), known)

    def __deepcopy__(self, memo: object) -> "Background":
        return self

    def __repr__(self) -> str:
        return f"<Background {self.name}: {self.summary}>"

    @cached_property
    def key(self) -> str:
        """A hash of the content, for the keys of stored results.

        Examples
        --------
        >>> import windlib
        >>> len(windlib.sample_background().key)
        32
        """
        variables = self._contents.variables
        return digest(
            *(p for v in variables for p in (v.role, v.geometry.key, v.along_grid, v.times, v.runs, v.content()))
        )

    @cached_property
    def summary(self) -> str:
        """What it holds, when and where, as a phrase.

        Examples
        --------
        >>> import windlib
        >>> windlib.sample_background().summary[:41]
        'wind and gusts at 37 times from 2024-10-0'
        """
        gusts = any(variable.role.startswith("gust") for variable in self._contents.variables)
        return f"wind{' and gusts' * gusts} {self._period}, over {self._area}"

    @property
    def _period(self) -> str:
        first, last = format_hour(self.times[0]), format_hour(self.times[-1])
        return f"at {first} only" if first == last else f"at {len(self.times):,} times from {first} to {last}"

    @property
    def _area(self) -> str:
        return describe_area(next(v.geometry for v in self._contents.variables if not v.role.startswith("gust")))

    def _choices(self, time: pd.Timestamp) -> list[Choice]:
        first, last = (time - MAX_GAP).to_datetime64(), (time + MAX_GAP).to_datetime64()
        fields = [
            (variable, int(number))
            for variable in self._contents.variables
            for number in np.flatnonzero((variable.times >= first) & (variable.times <= last))
        ]
        if found := choices(time, steps_of(fields)):
            return found
        nearest = ""
        if self.times[0] < time < self.times[-1]:
            after = self.times.searchsorted(time)
            pair = " and ".join(format_hour(each) for each in self.times[after - 1 : after + 1])
            nearest = f", and the nearest, {pair}, are more than 3 hours apart"
        raise WindlibError(
            f"{self._subject} has no wind for {format_hour(time)}; it holds wind {self._period}{nearest}."
        )

    def at(self, time: Time, longitude: ArrayLike, latitude: ArrayLike) -> xr.Dataset:
        """The weather model's own wind at some places, interpolated in space and time.

        Of several runs it takes the newest with a lead of at least 3 hours, or else the longest lead there is.

        Parameters
        ----------
        time : str, datetime or numpy.datetime64
            In UTC unless it names a zone.
        longitude, latitude : float or array_like
            In degrees east and north. Longitudes may run from -180 or from 0.

        Returns
        -------
        xarray.Dataset
            ``u`` and ``v`` (towards true east and north), ``speed`` and, if there is one, ``gust``, all in m/s, and
            ``direction`` in degrees that the wind comes from, over ``point``. They are NaN at places that the
            background does not cover. The attribute ``background`` names the model, run and lead, and ``caveat``
            is there if it is not known to be a forecast of 3 hours or more.

        Raises
        ------
        WindlibError
            If it has no wind for that time, or covers none of the places. The message says what it does hold.

        Examples
        --------
        >>> import windlib
        >>> wind = windlib.sample_background().at("2024-10-08T18:00", [18.1, 11.9], [59.3, 57.7])
        >>> wind.attrs["background"]
        'Simulated forecast, run 2024-10-08 12 UTC, +6 h'
        >>> wind["speed"].shape
        (2,)
        """
        stamp = _moment(time)
        try:
            east, north = np.broadcast_arrays(np.asarray(longitude, float), np.asarray(latitude, float))
        except (TypeError, ValueError):
            raise WindlibError("Longitudes and latitudes must be numbers, and as many of each.") from None
        east, north = east.ravel(), north.ravel()
        if not ((abs(east) <= 360) & (abs(north) <= 90)).all():
            raise WindlibError("Longitudes must lie between -360 and 360, and latitudes between -90 and 90.")
        memo: dict[Any, Any] = {}
        for choice in self._choices(stamp):
            values = values_at(choice, east, north, memo)
            if values.inside.any() or not len(east):
                break
        else:
            raise self._elsewhere(stamp, "there")
        wind = np.where(values.inside, values.wind, np.nan * 1j)
        speed, direction = to_speed_direction(wind.real, wind.imag)
        found = {"u": wind.real, "v": wind.imag, "speed": speed, "direction": direction}
        found |= {"longitude": east, "latitude": north}
        variables = {name: ("point", array, ATTRIBUTES[name]) for name, array in found.items()}
        if values.gust is not None:
            variables["gust"] = "point", np.where(values.inside, values.gust, np.nan), _GUST
        about = {"background": label_of(self.name, choice), "caveat": caveat_of(choice)}
        about |= {"credit": self.credit, "simulated": int(self.simulated)}  # type: ignore[dict-item]
        coords = {"time": stamp} | ({} if choice.run is None else {"run": choice.run})
        attrs = {key: value for key, value in about.items() if value}
        return xr.Dataset(variables, coords, attrs).set_coords(["longitude", "latitude"])

    def hour(self, time: Time, region: Region) -> Forecast:
        """The forecast for one time, in the form that models work on.

        Parameters
        ----------
        time : str, datetime or numpy.datetime64
            In UTC unless it names a zone.
        region : Region
            The area to be mapped. Only the part of the background around it is read.

        Returns
        -------
        Forecast
            Its ``label`` names the model, run and lead, and its ``caveat`` is a sentence or None.

        Raises
        ------
        WindlibError
            If it has no wind for that time or region. The message says what it does hold.

        Examples
        --------
        >>> import windlib
        >>> windlib.sample_background().hour("2024-10-08T18:00", windlib.Region.named("Sweden")).label
        'Simulated forecast, run 2024-10-08 12 UTC, +6 h'
        """
        stamp = _moment(time)
        with _lock:
            forecast = self._forecasts.get((stamp, region))
        if forecast is None:
            forecast = self._forecast(stamp, region)
            with _lock:
                self._forecasts[stamp, region] = forecast
        return forecast

    def _forecast(self, time: pd.Timestamp, region: Region) -> Forecast:
        lattice, (west, south, east, north) = _lattice(region), region.bounds
        for choice in self._choices(time):
            values = values_at(choice, lattice.longitude, lattice.latitude, lattice.memo)
            if not values.weight.any():  # a small grid may lie between the lattice's points
                longitude, latitude = choice.steps[0].geometry.outline()
                x, y = region.project(longitude, latitude)
                within = (west <= x) & (x <= east) & (south <= y) & (y <= north)
                values = values_at(choice, longitude[within], latitude[within], {})
            if values.weight.any():
                return Forecast(self, region, choice, values.gust is not None)
        raise self._elsewhere(time, f"in {region.name}")

    def _elsewhere(self, time: pd.Timestamp, where: str) -> WindlibError:
        return WindlibError(
            f"{self._subject} has no wind {where} at {format_hour(time)}; its points cover {self._area}."
        )


def _moment(time: Any) -> pd.Timestamp:
    """Also takes an hour's ``time`` coordinate as it is."""
    if time is None:
        raise WindlibError("A background needs to know the time, and these observations have none.")
    if isinstance(time, xr.DataArray | np.ndarray) and time.size == 1:
        time = np.asarray(time).ravel()[0]
    return parse_time(str(time) if isinstance(time, str) else time)
