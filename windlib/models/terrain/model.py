"""The terrain model behind the common contract."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, Self

import numpy as np
import xarray as xr

from ...observations.reports import Reports
from ...region.sites import Sites
from ...threads import serial_blas
from ..base import Model
from ..estimate import Estimate
from ..settings import Number, Setting
from .calibration import Calibration, country_list
from .features import Points, places_of, sun_at
from .local import Patches, summed
from .posterior import Posterior
from .training import STEPS, as_history, learn


class _Coefficients(Setting[dict[str, Any] | None]):
    def check(self, value: Any) -> dict[str, Any] | None:
        """The file's content rather than its name, so that a result never rests on a file that has changed."""
        return None if value is None else Calibration.of(value).to_dict()


def _solve(
    calibration: Calibration, stations: Points, wind: np.ndarray, excess: np.ndarray, index: np.ndarray
) -> Posterior:
    return Posterior(calibration, stations.take(index), wind[index], excess[index])


def _patches(calibration: Calibration, stations: Points, wind: np.ndarray, excess: np.ndarray) -> Patches[Posterior]:
    return Patches(stations.places.position, partial(_solve, calibration, stations, wind, excess))


def _at(patches: Patches[Posterior], points: Points, wanted: np.ndarray) -> Estimate:
    chosen = points if wanted.all() else points.take(np.flatnonzero(wanted))
    if len(patches) == 1:
        return patches.solved(0).at(chosen)
    return patches.at(chosen.places.position, lambda posterior, index: posterior.at(chosen.take(index)))


def _blend(weight: np.ndarray, *answers: Callable[[np.ndarray], Estimate]) -> Estimate:
    """The answers with and without the background, each asked only for the points where it counts."""
    parts = []
    for share, answer in zip((weight, 1 - weight), answers, strict=True):
        if (share == 1).all():
            return answer(share > 0)
        if (wanted := share > 0).any():
            parts.append((wanted, share[wanted], answer(wanted)))
    return summed(len(weight), parts)


class Terrain(Model):
    """A Gaussian process that knows a lighthouse from a forest clearing. It also gives gusts and its own errors."""

    name = "terrain"
    title = "Terrain model"
    learns = True
    uses_forecast = True

    memory = Number(
        0.0,
        "How much of each station's report from the hour before is mixed in; 0.2 suits hourly data.",
        advanced=True,
        limits=(0, 1),
        slider=(0, 0.5),
    )
    calibration = _Coefficients(None, "A file from `windlib calibrate`. Default: learned from stations worldwide.")

    def calibrated(self, history: xr.Dataset | Sequence[xr.Dataset]) -> Self:
        material = as_history(history, None, 0, self.background)
        return self.clone(calibration=learn(material, STEPS, 0, lambda done, total: None))

    def caveat(self, reports: Reports) -> str | None:
        countries = Calibration.of(self.calibration).countries
        shared = [name for name in reports.sites.region.countries if name in countries]
        if not shared or dict(reports.source).get("simulated"):
            return None
        return (
            f"The coefficients were learned at stations in {country_list(shared)}; scores at the same ones are "
            "slightly flattering."
        )

    @property
    def gust_is_estimated(self) -> bool:
        return not np.isfinite(self.reports.gust).any()

    @property
    def forecast_trust(self) -> float:
        if self.forecast is None:
            return 1.0
        with serial_blas():
            return float(np.mean([self._guided.solved(patch).trust for patch in range(len(self._guided))]))

    def left_out(self) -> Estimate:
        """Each fitted station as predicted from all the others."""

        def guided(wanted: np.ndarray) -> Estimate:
            return self._guided.left_out(Posterior.left_out)

        def alone(wanted: np.ndarray) -> Estimate:
            return self._alone.left_out(Posterior.left_out).map(lambda values: values[wanted])

        with serial_blas():
            return _blend(self._points(self.reports.sites)[1], guided, alone)

    def _points(self, sites: Sites) -> tuple[Points, np.ndarray]:
        """With how far the background covers each."""
        points = Points(places_of(sites), self._sun)
        if self.forecast is None:
            return points, np.zeros(len(sites))
        guess = self.forecast.sample(sites)
        return points._replace(forecast=guess.wind, forecast_gust=guess.gust), guess.weight.astype(float).clip(0, 1)

    def _fit(self, reports: Reports) -> None:
        calibration, self._sun = Calibration.of(self.calibration), sun_at(reports.time)
        change = 0 if reports.before is None else np.nan_to_num(reports.before - reports.wind)
        wind, excess = reports.wind + self.memory * change, (reports.gust - abs(reports.wind)).clip(0)
        self._alone = _patches(calibration, Points(places_of(reports.sites, stations=True), self._sun), wind, excess)
        stations, weight = self._points(reports.sites)
        if self.forecast is not None:
            covered = np.flatnonzero(weight > 0)
            if not len(covered):
                # No station can judge the background, so each is taken to agree with it.
                covered, stations = np.arange(len(wind)), stations._replace(forecast=wind, forecast_gust=None)
            self._guided = _patches(calibration, stations.take(covered), wind[covered], excess[covered])
        # A network of one patch is solved now, so that fitting does the work and later calls only read.
        if len(usual := self._guided if weight.any() else self._alone) == 1:
            with serial_blas():
                usual.solved(0)

    def _estimate(self, sites: Sites) -> Estimate:
        points, weight = self._points(sites)
        with serial_blas():
            return _blend(
                weight,
                lambda wanted: _at(self._guided, points, wanted),
                partial(_at, self._alone, Points(points.places, points.sun)),
            )
