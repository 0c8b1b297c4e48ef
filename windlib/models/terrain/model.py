"""The terrain model behind the common contract."""

from typing import Any, ClassVar, Self

import numpy as np
import xarray as xr

from ...errors import WindlibError
from ...observations.reports import Reports
from ...region.sites import Sites
from ...threads import serial_blas
from ..base import Estimate, Model
from ..settings import Number, Setting
from .calibration import Calibration
from .features import Places, distances, places_of
from .posterior import FREEDOM, Answer, Posterior
from .training import calibrate

MAX_STATIONS = 5000
_BLOCK = 80_000
"""Pairs of a point and a station to work on at a time, which then stay in the processor's cache."""


class _Coefficients(Setting[dict[str, Any] | None]):
    def check(self, value: Any) -> dict[str, Any] | None:
        """The file's content rather than its name, so that a result never rests on a file that has changed."""
        return None if value is None else Calibration.of(value).to_dict()


class Terrain(Model):
    """A Gaussian process that knows a lighthouse from a forest clearing, and gives its own ``sigma``."""

    name = "terrain"
    title = "Terrain model"
    learns = True
    freedom: ClassVar[float] = FREEDOM

    memory = Number(
        0.0,
        "The weight of the hour before; 0.2 suits hourly data.",
        advanced=True,
        limits=(0, 1),
        slider=(0, 0.5),
    )
    calibration = _Coefficients(None, "A file from `windlib calibrate`. Default: learned from Swedish nights.")

    def calibrated(self, history: xr.Dataset) -> Self:
        return self.clone(calibration=calibrate(history))

    def caveat(self, reports: Reports) -> str | None:
        countries = Calibration.of(self.calibration).learned_from.get("countries", ())
        shared = [name for name in reports.sites.region.countries if name in countries]
        if not shared or dict(reports.source).get("simulated"):
            return None
        return (
            f"The coefficients were learned at stations in {', '.join(shared)}; scores at the same ones are "
            "slightly flattering."
        )

    def _fit(self, reports: Reports) -> None:
        if len(reports) > MAX_STATIONS:
            raise WindlibError(f"terrain takes at most {MAX_STATIONS:,} stations, not {len(reports):,}; use rff.")
        self._coefficients = Calibration.of(self.calibration)
        change = 0 if reports.before is None else np.nan_to_num(reports.before - reports.wind)
        with serial_blas():
            self._posterior = Posterior(
                self._coefficients, places_of(reports.sites), reports.wind + self.memory * change, self.freedom
            )
        alone = self._posterior.left_out()
        ratios = abs(alone.wind - reports.wind) / np.exp(alone.terms @ self._coefficients.sigma) / np.log(10) ** 0.5
        self._widening = max(np.quantile(ratios, 0.9), 0.3) ** (len(reports) / (len(reports) + 12))
        gusty = np.isfinite(reports.gust)
        self._gusty, self._excess = places_of(reports.sites).take(gusty), (reports.gust - abs(reports.wind))[gusty]

    @property
    def gust_is_estimated(self) -> bool:
        return not np.isfinite(self.reports.gust).any()

    def _complete(self, answer: Answer, places: Places) -> Estimate:
        sigma = self._widening * np.exp(answer.terms @ self._coefficients.sigma)
        excess = 1 + 0.45 * answer.speed
        if len(self._excess):
            weight = 1 / np.square(1 + np.square(distances(places, self._gusty) / 60))
            excess = (weight @ self._excess / weight.sum(axis=1)).clip(0)
        return Estimate(answer.wind, sigma, answer.speed, answer.speed + excess, 0.65 * sigma, 0.85 * sigma)

    def _estimate(self, sites: Sites) -> Estimate:
        places, step = places_of(sites), max(_BLOCK // len(self.reports), 256)
        with serial_blas():
            blocks = [
                self._posterior.at(places.take(slice(start, start + step))) for start in range(0, len(sites), step)
            ]
            return self._complete(Answer(*map(np.concatenate, zip(*blocks, strict=True))), places)

    def left_out(self) -> Estimate:
        """Each fitted station as predicted from all the others."""
        return self._complete(self._posterior.left_out(), places_of(self.reports.sites))
