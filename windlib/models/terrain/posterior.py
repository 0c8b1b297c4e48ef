"""One hour's process, conditioned on its stations."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import solve_triangular

from .calibration import Calibration
from .features import Places, design, distances
from .process import Covariance, factorise, prior_variance, turned, turned_back

_QUIETEST = 0.2
"""The least scale of an hour, in m/s: even where every station is calm, the wind between them is unsure."""


class Answer(NamedTuple):
    wind: np.ndarray
    terms: np.ndarray
    """Columns of ``SIGMA_TERMS``, in which the logarithm of sigma is linear."""


class Posterior:
    def __init__(self, calibration: Calibration, stations: Places, wind: np.ndarray) -> None:
        self._calibration, self._stations, self._wind = calibration, stations, wind
        distance = distances(stations, stations).astype(float)
        self._site = calibration.standardise(stations)
        outputs = calibration.outputs(
            design(stations, self._site, distance, wind, len(wind)), stations
        ).astype(float)
        factor = factorise(Covariance.between(outputs, outputs, distance, calibration.scales).total, outputs)
        self._whiten = solve_triangular(factor, np.eye(len(wind)), lower=True, check_finite=False)
        white = self._whiten @ turned_back(wind, outputs)
        self._outputs, self._alpha = outputs, self._whiten.T @ white
        self._scale = np.sqrt(np.square(white).sum() / len(wind) + _QUIETEST**2)

    def _answer(self, wind: np.ndarray, variance: np.ndarray, site: np.ndarray) -> Answer:
        ones = np.ones(len(wind))
        return Answer(
            wind,
            np.column_stack(
                [ones, site, np.log(variance) / 2, ones * np.log(self._scale), np.log1p(abs(wind))]
            ),
        )

    def at(self, places: Places) -> Answer:
        calibration, distance = self._calibration, distances(places, self._stations)
        site = calibration.standardise(places)
        outputs = calibration.outputs(design(places, site, distance, self._wind), places)
        cross = Covariance.between(
            outputs, self._outputs.astype(np.float32), distance, calibration.scales
        ).total
        white, prior = cross @ self._whiten.T.astype(np.float32), prior_variance(outputs, calibration.scales)
        variance = np.maximum(prior - np.einsum("ij,ij->i", white, white), 1e-4 * prior)
        return self._answer(turned(cross @ self._alpha, outputs), variance, site)

    def left_out(self) -> Answer:
        """Each station as predicted from all the others, in closed form."""
        variance = 1 / np.square(self._whiten).sum(axis=0)
        return self._answer(
            self._wind - turned(self._alpha * variance[:, None], self._outputs), variance, self._site
        )
