"""The first guess that the paper's models correct: a weather model's wind, as far as it reaches and helps."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from ..observations.reports import Reports
from ..region.sites import Sites

if TYPE_CHECKING:
    from ..background import Forecast

_REACH = 120e3
"""Metres over which the stations' winds are averaged, to stand in for the forecast beyond its edge."""
_LEAST_STATIONS, _NEIGHBOURS = 4, 8
_BORNE_OUT = 0.8
"""The slope from which a forecast counts in full. A fresh one's is 0.6 to 1.1, and a day-old one's below 0.7."""


class FirstGuess:
    """The forecast for one hour's reports.

    Beyond the forecast's edge it passes smoothly into an average of the stations, so that the departures from it
    have no step there. A forecast that would make the neighbours' interpolation worse counts for less.
    """

    def __init__(self, forecast: "Forecast", reports: Reports) -> None:
        self.reports, self.forecast = reports, forecast
        self._last: tuple[Sites, np.ndarray] | None = None
        guess = forecast.sample(reports.sites)
        covered = guess.weight > 0.5
        self.trust = _trust(reports.sites.position[covered], reports.wind[covered], guess.wind[covered])
        wind = reports.wind - self.at(reports.sites)
        self.departures = replace(reports, wind=wind, before=None)

    def at(self, sites: Sites) -> np.ndarray:
        """Along the grid's axes. The last answer is kept, since a chain asks for the same grid at every frame."""
        if (last := self._last) is None or last[0] is not sites:
            guess = self.forecast.sample(sites)
            wind, edge = guess.weight * guess.wind.astype(complex), guess.weight < 1
            wind[edge] += (1 - guess.weight[edge]) * self._average(sites.position[edge])
            last = self._last = sites, self.trust * wind
        return last[1]

    def _average(self, position: np.ndarray) -> np.ndarray:
        reports = self.reports
        values, means = np.column_stack([reports.wind.real, reports.wind.imag, np.ones(len(reports))]), []
        for block in np.array_split(position, 1 + len(position) * len(reports) // 200_000):
            u, v, total = (
                1 / np.square(1 + cdist(block, reports.sites.position, "sqeuclidean") / _REACH**2) @ values
            ).T
            means.append((u + 1j * v) / total)
        return np.concatenate(means)


def _trust(position: np.ndarray, wind: np.ndarray, guess: np.ndarray) -> float:
    """1, unless the stations speak against the forecast.

    What a station's neighbours miss of its wind is regressed on what they miss of the forecast. With a slope under
    a half, the whole forecast does more harm than good, and the slope itself is the best weight. Above that the weight
    rises to 1, since at sea there is nothing but the forecast to go by.
    """
    if len(wind) < _LEAST_STATIONS:
        return 1.0
    distance, index = KDTree(position).query(position, min(_NEIGHBOURS + 1, len(wind)))
    weight = np.where(index == np.arange(len(wind))[:, None], 0, 1 / (distance**2 + 1e6))
    weight /= weight.sum(axis=1, keepdims=True)
    observed, forecast = (values - (weight * values[index]).sum(axis=1) for values in (wind, guess))
    # The prior says 1. It decides where the stations are few, and for a forecast so smooth that it does little harm.
    prior = max(0.02, 1 / len(wind)) * np.vdot(observed, observed).real + 1e-9
    slope = (np.vdot(forecast, observed).real + prior) / (np.vdot(forecast, forecast).real + prior)
    return float(np.interp(slope, [0, 0.5, _BORNE_OUT], [0, 0.5, 1]))
