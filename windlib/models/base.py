"""The contract that every model keeps."""

import hashlib
import json
from abc import ABC, abstractmethod
from functools import cache
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from ..errors import WindlibError
from ..observations.hours import format_hour
from ..observations.reports import Reports
from ..region.region import Extent, Region, as_region
from ..region.sites import Grid, Sites, region_grid
from . import fields
from .departures import FirstGuess
from .estimate import Estimate
from .identity import class_digest
from .settings import Setting

if TYPE_CHECKING:
    from ..background import Background, Forecast

__all__ = ["Estimate", "Model"]
_BLOCK = 100_000


def as_background(given: Any) -> "Background | None":
    """What the ``background`` argument means: a Background, or anything that ``read_background`` takes."""
    if given is None:
        return None
    from ..background import Background, read_background

    return given if isinstance(given, Background) else read_background(given)


class Model(ABC):
    """Turns one hour of station reports into wind anywhere. Get one from ``make_model``.

    A subclass declares its settings as class attributes and writes ``_fit`` and ``_estimate``, both along the
    grid's axes. Projection, true north, grids, derivatives and the background are done here.

    Parameters
    ----------
    region : Region or str, optional
        The area to map, or a country. By default it follows from the stations.
    background : Background, optional
        A weather model's forecast to start from.
    **settings
        The model's own, such as ``smoothness=0.02``.

    Examples
    --------
    >>> import windlib
    >>> hour = windlib.sample_observations().isel(time=40)
    >>> model = windlib.make_model("idw", power=3).fit(hour)
    >>> isinstance(model, windlib.Model), model.settings, model.region.name
    (True, {'power': 3.0}, 'Sweden')
    """

    name: ClassVar[str]
    title: ClassVar[str]
    min_stations: ClassVar[int] = 1
    learns: ClassVar[bool] = False
    """Whether ``calibrated`` learns anything from a history."""
    uses_forecast: ClassVar[bool] = False
    """Whether ``_fit`` reads ``forecast`` itself. Otherwise a copy of the model is fitted to the departures from it."""

    forecast: "Forecast | None" = None
    """The background at the fitted hour."""
    _background: "Background | None" = None
    _correction: "tuple[FirstGuess, Self] | None" = None

    def __init__(self, *, region: Region | str | None = None, background: Any = None, **settings: Any) -> None:
        declared = self.declared()
        for name, value in settings.items():
            if name not in declared:
                known = ", ".join(declared) or "none"
                raise WindlibError(f"{self.name} has no setting {name!r}; it has {known}.")
            setattr(self, name, value)
        self._region = as_region(region)
        self._background = as_background(background)
        self._reports: Reports | None = None

    @classmethod
    @cache
    def declared(cls) -> dict[str, Setting[Any]]:
        """The model's settings, in the order of declaration."""
        members = (member for owner in reversed(cls.__mro__) for member in vars(owner).values())
        return {member.name: member for member in members if isinstance(member, Setting)}

    @property
    def settings(self) -> dict[str, Any]:
        """Every setting's value, in a form that ``make_model`` accepts."""
        return {name: getattr(self, name) for name in self.declared()}

    @property
    def changed_settings(self) -> dict[str, Any]:
        """The settings that differ from the defaults."""
        defaults = type(self)().settings
        return {name: value for name, value in self.settings.items() if value != defaults[name]}

    @property
    def region(self) -> Region | None:
        """The region that was given, or else that of the fitted stations."""
        return self._region if self._reports is None else self._reports.sites.region

    @property
    def background(self) -> "Background | None":
        """The weather model's forecast that was given, if any."""
        return self._background

    def __repr__(self) -> str:
        declared = self.declared()
        arguments = [f"{name}={declared[name].brief(value)}" for name, value in self.changed_settings.items()]
        if self._background is not None:
            arguments.append(f"background=<{self._background.name}>")
        if type(self).__module__.startswith(f"{__package__}."):
            call = f"make_model({', '.join([repr(self.name), *arguments])})"
        else:
            call = f"{type(self).__name__}({', '.join(arguments)})"
        if (reports := self._reports) is None:
            return call
        return f"<{call} fitted to {len(reports):,} stations in {reports.sites.region.name}{_at(reports)}>"

    def clone(self, **changes: Any) -> Self:
        """An unfitted copy, with the same region and background.

        Parameters
        ----------
        **changes
            Settings to change, or another ``region`` or ``background``.

        Returns
        -------
        Model

        Examples
        --------
        >>> import windlib
        >>> windlib.make_model("rff", steps=100).clone(seed=1)
        make_model('rff', steps=100, seed=1)
        """
        given = {"region": self._region, "background": self._background, **self.settings, **changes}
        if given["background"] is None:  # a subclass with its own __init__ need not know of backgrounds
            del given["background"]
        return type(self)(**given)

    def fit(self, hour: xr.Dataset) -> Self:
        """Fit one hour of observations. Silent stations are ignored.

        Parameters
        ----------
        hour : xarray.Dataset
            One time of what ``read_observations`` gives.

        Returns
        -------
        Model
            This model, now fitted.

        Examples
        --------
        >>> import windlib
        >>> hour = windlib.sample_observations().isel(time=40)
        >>> windlib.make_model("idw").fit(hour)
        <make_model('idw') fitted to ... stations in Sweden at 2024-10-... UTC>
        """
        return self.fit_reports(self.reports_of(hour))

    def predict(
        self,
        longitude: ArrayLike,
        latitude: ArrayLike,
        altitude: ArrayLike | None = None,
        *,
        thresholds: ArrayLike | None = None,
    ) -> xr.Dataset:
        """The wind at points.

        Parameters
        ----------
        longitude, latitude : array_like
            Degrees east and north.
        altitude : array_like, optional
            Metres above sea level. Where it is missing, the terrain grid's is used.
        thresholds : array_like, optional
            Speeds in m/s for which to give the chance of being exceeded. Only ``terrain`` knows chances.

        Returns
        -------
        xarray.Dataset
            The mean wind vector as ``u`` and ``v`` (true east and north, m/s), its length ``speed``, and its
            ``direction`` (from, clockwise from true north; 360 is north and 0 is calm). If the model knows them,
            also ``sigma`` (the size of the error to expect), ``expected_speed`` (what an anemometer is expected to
            read) and ``gust``, all in m/s. With ``thresholds``, ``speed_exceedance`` and ``gust_exceedance`` are
            chances from 0 to 1 over the dimension ``threshold``.

        Examples
        --------
        >>> import windlib
        >>> model = windlib.make_model("terrain").fit(windlib.sample_observations().isel(time=40))
        >>> wind = model.predict([18.07, 11.97], [59.33, 57.71], thresholds=[14, 21, 25])
        >>> wind["expected_speed"].shape, wind["gust_exceedance"].shape
        ((2,), (3, 2))
        """
        sites, shape = fields.place_points(self.reports.sites.region, longitude, latitude, altitude)
        wind = fields.point_dataset(sites, self.estimate(sites), fields.checked_thresholds(thresholds), shape)
        return self._labelled(wind, thresholds)

    def grid(
        self,
        spacing: float | None = None,
        *,
        clip: bool = False,
        derivatives: bool = False,
        thresholds: ArrayLike | None = None,
        extent: Extent | None = None,
    ) -> xr.Dataset:
        """The wind over the region, or over a part of it.

        Parameters
        ----------
        spacing : float, optional
            Kilometres between cells. The default suits the area's size, and is 5 for Sweden.
        clip : bool
            Whether cells outside the region and its coastal waters are NaN.
        derivatives : bool
            Whether to add ``divergence`` and ``vorticity`` (1/s) and ``kinetic_energy`` (J/kg). They are exact for
            the Fourier models without a background, and by centred differences otherwise.
        thresholds : array_like, optional
            As for ``predict``, in m/s.
        extent : tuple of float or str, optional
            West, south, east and north edges, in degrees or in the region's metres; or the name of a town.

        Returns
        -------
        xarray.Dataset
            The variables of ``predict`` over ``(northing, easting)``, following the CF conventions.

        Examples
        --------
        >>> import windlib
        >>> model = windlib.make_model("idw").fit(windlib.sample_observations().isel(time=40))
        >>> model.grid(50)["speed"].dims
        ('northing', 'easting')
        """
        region, limits = self.reports.sites.region, fields.checked_thresholds(thresholds)
        grid = region_grid(region, spacing, extent)
        estimate, extra = self.estimate_grid(grid, clip and not derivatives), {}
        if derivatives:
            divergence, vorticity = self.derivatives(grid, estimate.wind)
            extra = {"divergence": divergence, "vorticity": vorticity, "kinetic_energy": abs(estimate.wind) ** 2 / 2}
        return self._labelled(fields.grid_dataset(grid, estimate, limits, extra, self.reports, clip), thresholds)

    # The rest serves the package itself and the authors of models; it is not promised to stay.

    @property
    def reports(self) -> Reports:
        """What the model was fitted to."""
        if self._reports is None:
            raise WindlibError(f"The {self.name} model has not been fitted; call fit(hour) first.")
        return self._reports

    @property
    def identity(self) -> str:
        """A key that changes with the class, its code, the settings, the background and the bundled geography."""
        background = self._background and self._background.key
        parts = [class_digest(type(self)), self.settings, background, [each.identity for each in self.members]]
        return hashlib.sha256(json.dumps(parts, default=repr).encode()).hexdigest()

    @property
    def gust_is_estimated(self) -> bool:
        """Whether the fitted model gives gusts although no station reported one."""
        return False

    @property
    def forecast_trust(self) -> float:
        """How much of the forecast the fitted model took over, from 0 to 1."""
        return self._correction[0].trust if self._correction else 1.0

    @property
    def forecast_notes(self) -> list[str]:
        """What a reader must know of the fitted model's forecast, besides its label."""
        if self.forecast is None:
            return []
        doubt = "The stations do not bear the forecast out, so it counts for less than half."
        return [*filter(None, [self.forecast.caveat]), *[doubt] * (self.forecast_trust < 0.5)]

    @property
    def members(self) -> list["Model"]:
        """The unfitted models that this one is a weighted sum of, if it is one."""
        return []

    @property
    def shares(self) -> list[float]:
        """The members' weights."""
        return []

    def reports_of(self, hour: xr.Dataset) -> Reports:
        """An hour placed in the model's region."""
        return Reports.of(hour, self._region)

    def fit_reports(self, reports: Reports) -> Self:
        self.require_stations(reports)
        self._reports, self.forecast = None, self.forecast_for(reports)
        if self.forecast is None or self.uses_forecast:
            self._fit(reports)
        else:
            guess = FirstGuess(self.forecast, reports)
            self._correction = guess, self.clone(background=None).fit_reports(guess.departures)
        self._reports = reports
        return self

    def forecast_for(self, reports: Reports) -> "Forecast | None":
        """The background at the reports' hour, or an error that says what it holds."""
        if self._background is None:
            return None
        if reports.time is None:
            raise WindlibError("These observations have no time, so no hour of the background can be matched to them.")
        return self._background.hour(reports.time, reports.sites.region)

    def require_stations(self, reports: Reports, least: int | None = None, purpose: str = "") -> None:
        least = least or self.min_stations
        if len(reports) < least:
            raise WindlibError(
                f"Too few stations: {purpose or self.name} needs at least {least}, "
                f"and only {len(reports)} reported{_at(reports)}."
            )

    def calibrated(self, history: xr.Dataset) -> Self:
        """A copy that has learned what it can from other hours. Most models learn nothing from them."""
        return self.clone()

    def caveat(self, reports: Reports) -> str | None:
        """A sentence that must stand beside any score at these stations, if there is one."""
        return None

    def estimate(self, sites: Sites) -> Estimate:
        """The wind along the grid's axes, in blocks so that memory stays bounded."""
        if not len(sites):
            return self.estimate(self.reports.sites[:1]).map(lambda values: values[:0])
        if self._correction:
            guess, model = self._correction
            return _added(model.estimate(sites), guess.at(sites))
        if len(sites) <= _BLOCK:
            return self._estimate(sites)
        return Estimate.concatenate([self._estimate(sites[at : at + _BLOCK]) for at in range(0, len(sites), _BLOCK)])

    def estimate_grid(self, grid: Grid, clip: bool) -> Estimate:
        """Arrays of the grid's shape. With ``clip``, cells outside the region may be left as NaN."""
        if self._correction:
            guess, model = self._correction
            return _added(model.estimate_grid(grid, clip), guess.at(grid.sites).reshape(grid.shape))
        return self._estimate_grid(grid, clip)

    def derivatives(self, grid: Grid, wind: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Divergence and vorticity in the plane of the map."""
        northward, eastward = np.gradient(wind, grid.northing, grid.easting)
        return eastward.real + northward.imag, eastward.imag - northward.real

    def _estimate_grid(self, grid: Grid, clip: bool) -> Estimate:
        cells = grid.inside if clip else np.ones(grid.shape, bool)
        return self.estimate(grid.inside_sites if clip else grid.sites).map(lambda each: fields.spread(each, cells))

    def _labelled(self, wind: xr.Dataset, thresholds: ArrayLike | None) -> xr.Dataset:
        """With the attributes that say how it was made."""
        if "threshold" not in wind.dims and thresholds is not None and np.size(thresholds):
            raise WindlibError(f"The {self.name} model gives no chances, so it takes no thresholds; use terrain.")
        wind.attrs |= fields.provenance(self.name, self.settings, self.reports, self.forecast)
        if notes := self.forecast_notes:
            wind.attrs["background_note"] = " ".join(notes)
        if "gust" in wind and self.gust_is_estimated:
            wind["gust"].attrs["comment"] = wind.attrs["gust_note"] = fields.ESTIMATED_GUST
        return wind

    @abstractmethod
    def _fit(self, reports: Reports) -> None: ...

    @abstractmethod
    def _estimate(self, sites: Sites) -> Estimate: ...


def _at(reports: Reports) -> str:
    return "" if reports.time is None else f" at {format_hour(reports.time)}"


def _added(departure: Estimate, guess: np.ndarray) -> Estimate:
    """A departure's speed and gust mean nothing for the sum, but its uncertainty does."""
    return Estimate(departure.wind + guess, departure.sigma)
