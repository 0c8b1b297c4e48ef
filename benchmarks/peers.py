"""Our models beside what a user would otherwise pick. Needs the extra [benchmarks]; draws docs/peers.png."""

import warnings
from functools import partial
from pathlib import Path

import gridpp
import numpy as np
import verde
from matplotlib.figure import Figure
from metpy.interpolate import inverse_distance_to_points

import windlib
from windlib import Model, make_model
from windlib.models.base import Estimate
from windlib.models.settings import Number
from windlib.observations.reports import Reports
from windlib.region.sites import Sites
from windlib.threads import serial_blas

from .common import REPORTED, real, real_hour, row, seconds, years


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
    name = "gridpp optimal interpolation"
    length = Number(200.0, "In km.")
    height = Number(0.0, "The vertical scale in metres; 0 is none.")
    ratio = Number(0.5, "Of the observations' variance to the background's.")

    def _fit(self, reports: Reports) -> None:
        gridpp.set_omp_threads(1)

    def _estimate(self, sites: Sites) -> Estimate:
        known, wanted = (
            gridpp.Points(each.latitude, each.longitude, each.altitude) for each in (self.reports.sites, sites)
        )
        structure, ones = gridpp.BarnesStructure(1e3 * self.length, self.height), np.ones(len(self.reports))
        u, v = (
            gridpp.optimal_interpolation(
                wanted,
                np.full(len(sites), part.mean()),
                known,
                part.copy(),
                self.ratio * ones,
                part.mean() * ones,
                structure,
                50,
            )
            for part in (self.reports.wind.real, self.reports.wind.imag)
        )
        return Estimate(np.array(u) + 1j * np.array(v))


GRIDS = [
    (make_model("kriging"), {"variogram": ["linear", "spherical", "exponential"]}),
    (Verde(), {"poisson": [-1, 0, 0.5], "mindist": [10, 50, 250], "damping": [0.001, 0.01, 0.1, 1]}),
    (Barnes(), {"length": [40, 60, 80, 100, 130, 170]}),
    (Gridpp(), {"length": [150, 220, 330], "height": [0, 250, 500, 1000], "ratio": [0.1, 0.25, 0.5]}),
    (make_model("idw"), {"power": [1.5, 2, 2.5, 3]}),
]


def main() -> None:
    history = years(2016, 2017, 2019, 2020)
    tuned = [windlib.tune(history, model, grid, hours=40).model for model, grid in GRIDS]
    models = {"PyKrige" if model.name == "kriging" else model.name: model for model in tuned}
    models |= {name: make_model(name) for name in ("fourier", "rff", "terrain")}
    scores = windlib.evaluate(real(), models, history=history, **REPORTED).scores("terrain")
    axes = Figure((7, 4.4), layout="constrained").subplots()
    for name, score in scores.iterrows():
        with serial_blas():
            cost = seconds(partial(windlib.cross_validate, models[name], real_hour(), workers=1))
        row(
            name,
            models[name].changed_settings or "",
            f"{score.E:.3f}",
            f"{score.delta_E:+.3f} ± {score.delta_E_bound:.3f}",
            f"{cost:.3f}",
        )
        axes.plot(cost, score.E, "o", color="#2f80c9" if name.islower() and " " not in name else "#e07b1a")
        side = -1 if "Barnes" in name or "Verde" in name else 1  # clear of their neighbours
        axes.annotate(
            name,
            (cost, score.E),
            (6 * side, -3),
            textcoords="offset points",
            size=8,
            ha="left" if side > 0 else "right",
        )
    axes.set(xscale="log", xlabel="Seconds to cross-validate one hour, on one core", ylabel="E on the nights of 2018")
    axes.set_title("windlib (blue) and its peers (orange). Data: SMHI (CC BY 4.0), processed", size=9)
    axes.margins(x=0.12)
    axes.figure.savefig(Path(__file__).parents[1] / "docs" / "peers.png", dpi=110)


if __name__ == "__main__":
    main()
