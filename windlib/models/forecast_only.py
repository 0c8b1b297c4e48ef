"""The weather model alone, so that it can be mapped and scored beside the others."""

from typing import Any

import numpy as np
import xarray as xr

from ..errors import WindlibError
from ..observations.reports import Reports
from ..region.sites import Sites
from .base import Estimate, Model


class ForecastOnly(Model):
    """The ``background`` as it is. The stations only say which hour and region are meant."""

    name = "background"
    title = "Forecast alone"
    uses_forecast = True

    def predict(self, *points: Any, **options: Any) -> xr.Dataset:
        wind = super().predict(*points, **options)
        if (outside := wind["u"].isnull().values).any():
            longitude, latitude = (wind[name].values[outside][0] for name in ("longitude", "latitude"))
            raise WindlibError(f"The background does not reach longitude {longitude:g}, latitude {latitude:g}.")
        return wind

    def _fit(self, reports: Reports) -> None:
        if self.forecast is None:
            raise WindlibError(
                "The model 'background' is a weather model's forecast alone, and none was given; "
                "give one with --background, or with background= in Python."
            )

    def _estimate(self, sites: Sites) -> Estimate:
        """NaN beyond the forecast's edge: it has nothing to say there."""
        assert self.forecast is not None
        guess = self.forecast.sample(sites)
        gust = None if guess.gust is None else np.maximum(guess.gust, abs(guess.wind))
        beyond = np.where(self.forecast.covers(sites), 0, np.nan)
        return Estimate(guess.wind, gust=gust).map(lambda values: values + beyond)
