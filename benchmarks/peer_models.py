"""Other libraries behind windlib's contract, so that they get the same folds. Needs the extra [benchmarks]."""

import warnings

import gridpp
import numpy as np
import verde
from metpy.interpolate import inverse_distance_to_points

from windlib import Model
from windlib.models.base import Estimate
from windlib.models.settings import Number
from windlib.observations.reports import Reports
from windlib.region.sites import Sites


class Verde(Model):
    name = "Verde VectorSpline2D"
    poisson = Number(0.5, "", limits=(-1, 1))
    mindist = Number(10.0, "In km.")
    damping = Number(1.0, "")

    def _fit(self, reports: Reports) -> None:
        warnings.filterwarnings("ignore", module="verde|sklearn")
        self._mean = reports.wind.mean()
        anomaly = reports.wind - self._mean
        self._spline = verde.VectorSpline2D(self.poisson, self.mindist, self.damping)
        self._spline.fit(tuple(reports.sites.position.T / 1e3), (anomaly.real, anomaly.imag))

    def _estimate(self, sites: Sites) -> Estimate:
        u, v = self._spline.predict(tuple(sites.position.T / 1e3))
        return Estimate(self._mean + u + 1j * v)


class Barnes(Model):
    name = "MetPy Barnes"
    length = Number(100.0, "The root of kappa, in km.")

    def _fit(self, reports: Reports) -> None:
        """MetPy has no separate fit."""

    def _estimate(self, sites: Sites) -> Estimate:
        known, wind = self.reports.sites.position / 1e3, self.reports.wind
        options = {"r": 700, "gamma": 1, "kappa": self.length**2, "min_neighbors": 1, "kind": "barnes"}
        u, v = (
            inverse_distance_to_points(known, part, sites.position / 1e3, **options) for part in (wind.real, wind.imag)
        )
        return Estimate(u + 1j * v)


class Gridpp(Model):
    """Its first guess is the background, or without one the hour's mean wind."""

    name = "gridpp optimal interpolation"
    uses_forecast = True
    length = Number(200.0, "In km.")
    height = Number(0.0, "The vertical scale in metres; 0 is none.")
    ratio = Number(0.5, "Of the observations' variance to the background's.")
    neighbours = Number(50, "The most stations that inform a point.")
    threads = Number(1, "")

    def _fit(self, reports: Reports) -> None:
        gridpp.set_omp_threads(self.threads)

    def _first_guess(self, sites: Sites) -> np.ndarray:
        mean = np.full(len(sites), self.reports.wind.mean())
        if self.forecast is None:
            return mean
        guess = self.forecast.sample(sites)
        return guess.weight * guess.wind + (1 - guess.weight) * mean

    def _estimate(self, sites: Sites) -> Estimate:
        reports = self.reports
        known, wanted = (gridpp.Points(each.latitude, each.longitude, each.altitude) for each in (reports.sites, sites))
        structure, ratios = gridpp.BarnesStructure(1e3 * self.length, self.height), np.full(len(reports), self.ratio)
        here, there = self._first_guess(sites), self._first_guess(reports.sites)
        u, v = (
            gridpp.optimal_interpolation(
                wanted,
                part(here).copy(),
                known,
                part(reports.wind).copy(),
                ratios,
                part(there).copy(),
                structure,
                self.neighbours,
            )
            for part in (np.real, np.imag)
        )
        return Estimate(np.array(u) + 1j * np.array(v))


GRIDPP_GRID = {"length": [60, 100, 150, 220, 330], "height": [0, 250, 500, 1000], "ratio": [0.1, 0.25, 0.5, 1]}
