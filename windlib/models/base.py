"""The contract that every model keeps."""

from abc import ABC, abstractmethod
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from ..errors import WindlibError
from ..observations.hours import format_hour
from ..observations.reports import Reports
from ..region.region import Region, as_region
from ..region.sites import Grid, Sites, region_grid
from . import fields
from .settings import Setting

_BLOCK = 100_000


class Estimate(NamedTuple):
    """A model's answer at some sites."""

    wind: np.ndarray
    """Complex, in m/s along the grid's axes."""
    sigma: np.ndarray | None = None


class Model(ABC):
    """Turns one hour of station reports into wind anywhere. Get one from ``make_model``.

    A subclass declares its settings as class attributes and writes ``_fit`` and ``_estimate``,
    both along the grid's axes. Projection, true north, grids and derivatives are done here.
    """

    name: ClassVar[str]
    title: ClassVar[str]
    min_stations: ClassVar[int] = 1
    learns: ClassVar[bool] = False
    """Whether ``calibrated`` learns anything from a history."""

    def __init__(self, *, region: Region | str | None = None, **settings: Any) -> None:
        declared = self.declared()
        for name, value in settings.items():
            if name not in declared:
                known = ", ".join(declared) or "none"
                raise WindlibError(f"{self.name} has no setting {name!r}; it has {known}.")
            setattr(self, name, value)
        self._region = as_region(region)
        self._reports: Reports | None = None

    @classmethod
    def declared(cls) -> dict[str, Setting[Any]]:
        """The model's settings, in the order of declaration."""
        members = (member for owner in reversed(cls.__mro__) for member in vars(owner).values())
        return {member.name: member for member in members if isinstance(member, Setting)}

    @property
    def settings(self) -> dict[str, Any]:
        """Every setting's value, as plain data that ``make_model`` accepts."""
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

    def __repr__(self) -> str:
        changed = "".join(f", {name}={value!r}" for name, value in self.changed_settings.items())
        return f"make_model({self.name!r}{changed})"

    def clone(self, **changes: Any) -> Self:
        """An unfitted copy, with some settings or the region changed."""
        return type(self)(**{"region": self._region, **self.settings, **changes})

    def fit(self, hour: xr.Dataset) -> Self:
        """Fit one hour of observations and return the model. Silent stations are ignored."""
        return self.fit_reports(self.reports_of(hour))

    def predict(self, longitude: ArrayLike, latitude: ArrayLike, altitude: ArrayLike | None = None) -> xr.Dataset:
        """The wind at points given in degrees, and in metres above sea level.

        Returns ``u`` and ``v`` (true east and north, m/s), ``speed``, and ``direction`` (from, clockwise
        from true north; 360 is north and 0 is calm), and ``sigma`` if the model knows its uncertainty.
        A missing altitude is taken from the terrain grid.
        """
        sites, shape = fields.place_points(self.reports.sites.region, longitude, latitude, altitude)
        return fields.point_dataset(sites, *self.estimate(sites), shape, self._describe())

    def grid(self, spacing: float | None = None, *, clip: bool = False, derivatives: bool = False) -> xr.Dataset:
        """The wind over the region, as a CF Dataset over ``(northing, easting)``.

        ``spacing`` is in km; Sweden's default is 5. With ``clip``, cells outside the region and its coastal
        waters are NaN. ``derivatives`` adds ``divergence`` and ``vorticity`` (1/s) and ``kinetic_energy``
        (J/kg): exact for the Fourier models, and by centred differences for the others.
        """
        grid = region_grid(self.reports.sites.region, spacing)
        wind, sigma = self.estimate_grid(grid, clip and not derivatives)
        extra = {"sigma": sigma} if sigma is not None else {}
        if derivatives:
            divergence, vorticity = self.derivatives(grid, wind)
            extra |= {"divergence": divergence, "vorticity": vorticity, "kinetic_energy": abs(wind) ** 2 / 2}
        return fields.grid_dataset(grid, wind, extra, self.reports, clip, self._describe())

    # The rest serves the package itself and the authors of models; it is not promised to stay.

    @property
    def reports(self) -> Reports:
        """What the model was fitted to."""
        if self._reports is None:
            raise WindlibError(f"The {self.name} model has not been fitted; call fit(hour) first.")
        return self._reports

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
        self._fit(reports)
        self._reports = reports
        return self

    def require_stations(self, reports: Reports, least: int | None = None, purpose: str = "") -> None:
        least = least or self.min_stations
        if len(reports) < least:
            when = "" if reports.time is None else f" at {format_hour(reports.time)}"
            raise WindlibError(
                f"Too few stations: {purpose or self.name} needs at least {least}, "
                f"and only {len(reports)} reported{when}."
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
            return Estimate(np.zeros(0, complex))
        if len(sites) <= _BLOCK:
            return self._estimate(sites)
        blocks = [self._estimate(sites[start : start + _BLOCK]) for start in range(0, len(sites), _BLOCK)]
        winds, sigmas = zip(*blocks, strict=True)
        return Estimate(np.concatenate(winds), None if sigmas[0] is None else np.concatenate(sigmas))

    def estimate_grid(self, grid: Grid, clip: bool) -> Estimate:
        """Arrays of the grid's shape. With ``clip``, cells outside the region may be left as NaN."""
        wind, sigma = self.estimate(grid.inside_sites if clip else grid.sites)
        cells = grid.inside if clip else np.ones(grid.shape, bool)
        return Estimate(fields.spread(wind, cells), None if sigma is None else fields.spread(sigma, cells))

    def derivatives(self, grid: Grid, wind: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Divergence and vorticity in the plane of the map."""
        northward, eastward = np.gradient(wind, grid.northing, grid.easting)
        return eastward.real + northward.imag, eastward.imag - northward.real

    def _describe(self) -> dict[str, Any]:
        return fields.provenance(self.name, self.settings, self.reports)

    @abstractmethod
    def _fit(self, reports: Reports) -> None: ...

    @abstractmethod
    def _estimate(self, sites: Sites) -> Estimate: ...
