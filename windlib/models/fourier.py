"""What the two Fourier models share, and the one with a fixed square of frequencies."""

import numpy as np

from ..observations.reports import Reports
from ..region import Region
from ..region.sites import Grid, Sites
from .base import Estimate, Model
from .settings import Choice, Number
from .spectral import Problem, Series

_SWEDISH_PERIOD = 4000e3


class FourierModel(Model):
    """A Fourier series with Sobolev and divergence penalties. Subclasses choose the frequencies."""

    smoothness = Number(
        0.01,
        "Higher gives a smoother map; lower follows the stations more closely.",
        "λ smoothness",
        limits=(1e-8, 1e4),
        slider=(1e-4, 1),
        logarithmic=True,
    )
    divergence = Number(
        0.001,
        "Higher lets the wind converge and diverge less.",
        "η divergence penalty",
        limits=(0, 1e4),
        slider=(0, 1),
        logarithmic=True,
    )
    period: Number[float | None] = Number(
        None,
        "The longest wavelength in km. By default 4,000 for Sweden, else 2.5 times the map's longer side.",
        "τ period",
        advanced=True,
        limits=(1, 100_000),
    )
    sobolev = Choice(
        "taxicab",
        "How short waves are penalised: by |m| + |n| (taxicab), or by the formula printed in the paper.",
        "Sobolev weight",
        advanced=True,
        choices=("taxicab", "printed"),
    )
    sobolev_scale = Number(
        1.4, "The scale factor in the paper's printed formula for that penalty.", advanced=True, limits=(1e-6, 1e3)
    )

    _series: Series

    @property
    def frequencies_(self) -> np.ndarray:
        """The fitted (K, 2) integer pairs m."""
        return self._fitted.frequencies

    @property
    def amplitudes_(self) -> np.ndarray:
        """The fitted (K, 2) complex amplitudes in m/s, along the grid's axes, with phases from its centre.

        With a background they are those of the departures from it.
        """
        return self._fitted.amplitudes

    @property
    def _fitted(self) -> Series:
        _ = self.reports  # raises if there has been no fit
        return self._correction[1]._series if self._correction else self._series

    def problem(self, reports: Reports) -> Problem:
        position = np.column_stack(self._in_periods(reports.sites.region, *reports.sites.position.T))
        wind = np.column_stack([reports.wind.real, reports.wind.imag])
        scale = self.sobolev_scale if self.sobolev == "printed" else 0.0
        return Problem(position, wind, self.smoothness, self.divergence, scale)

    def _metres(self, region: Region) -> float:
        if self.period is not None:
            return self.period * 1e3
        return (
            _SWEDISH_PERIOD
            if region.name == "Sweden" and region.crs == "EPSG:3006"
            else 2.5 * max(region.width, region.height)
        )

    def _in_periods(self, region: Region, easting: np.ndarray, northing: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        (west, south, east, north), period = region.bounds, self._metres(region)
        return (easting - (west + east) / 2) / period, (northing - (south + north) / 2) / period

    def _solve(self, reports: Reports, frequencies: np.ndarray) -> None:
        self._series = Series(frequencies, self.problem(reports).solve(frequencies))

    def _estimate(self, sites: Sites) -> Estimate:
        return Estimate(self._series.at(np.column_stack(self._in_periods(sites.region, *sites.position.T))))

    def _estimate_grid(self, grid: Grid, clip: bool) -> Estimate:
        return Estimate(self._series.on_grid(*self._in_periods(grid.sites.region, grid.easting, grid.northing)))

    def derivatives(self, grid: Grid, wind: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        if self._correction:
            return super().derivatives(grid, wind)
        region = grid.sites.region
        both = self._series.on_grid(*self._in_periods(region, grid.easting, grid.northing), derivative=True)
        return both.real / self._metres(region), both.imag / self._metres(region)


class FourierSeries(FourierModel):
    """Every frequency with both components from −M to M."""

    name = "fourier"
    title = "Fixed Fourier series"

    order = Number(
        10,
        "The highest frequency along each axis. Higher allows finer detail.",
        "M order",
        advanced=True,
        limits=(0, 40),
        slider=(1, 20),
    )

    def _fit(self, reports: Reports) -> None:
        self._solve(reports, np.indices((2 * self.order + 1,) * 2).reshape(2, -1).T - self.order)
