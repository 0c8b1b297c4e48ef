"""One hour's process, conditioned on its stations."""

from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dtrtri

from .calibration import Calibration
from .features import Places, design, distances
from .process import Covariance, factorise, noise, prior_variance, turned, turned_back

FREEDOM = 4.0
"""The degrees of freedom of the noise."""
_QUIETEST = 0.2
"""The least scale of an hour, in m/s: even where every station is calm, the wind between them is unsure."""


class Answer(NamedTuple):
    wind: np.ndarray
    speed: np.ndarray
    """The stations' scalar speeds, through the same weights."""
    terms: np.ndarray
    """Columns of ``SIGMA_TERMS``, in which the logarithm of sigma is linear."""


def _whitener(covariance: np.ndarray, variances: np.ndarray) -> np.ndarray:
    """The inverse of the Cholesky factor."""
    return dtrtri(factorise(covariance, variances), lower=True, overwrite_c=True)[0]


class Posterior:
    def __init__(self, calibration: Calibration, stations: Places, wind: np.ndarray, freedom: float = FREEDOM) -> None:
        self._calibration, self._stations, self._wind = calibration, stations, wind
        distance = distances(stations, stations).astype(float)
        self._site = calibration.standardise(stations)
        outputs = calibration.outputs(design(stations, self._site, distance, wind, len(wind)), stations).astype(float)
        covariance, target = (
            Covariance.between(outputs, outputs, distance, calibration.scales).total,
            turned_back(wind, outputs),
        )
        target = np.column_stack([target, abs(wind)])
        plain = _whitener(covariance, noise(outputs))
        white = plain @ target
        self._outputs, self._scale = outputs, np.sqrt(np.square(white[:, :2]).sum() / len(wind) + _QUIETEST**2)
        self._variance = 1 / np.square(plain).sum(axis=0)
        self._residual = plain.T @ white * self._variance[:, None]
        # One step towards Student's t: a station that its neighbours cannot explain counts as noisier.
        surprise = np.square(self._residual[:, :2]).sum(axis=1) / self._variance / self._scale**2
        whiten = _whitener(covariance, noise(outputs) * (freedom + surprise) / (freedom + 1))
        self._whiten, self._alpha = whiten.T.astype(np.float32), whiten.T @ (whiten @ target)

    def _answer(self, wind: np.ndarray, speed: np.ndarray, variance: np.ndarray, site: np.ndarray) -> Answer:
        ones, oddness = np.ones(len(wind)), np.log1p(np.square(site).mean(axis=1))
        deviation, hour = np.log(self._scale * np.sqrt(variance)), np.log1p(abs(self._wind).mean())
        terms = np.column_stack([ones, site, oddness, deviation, hour * ones, np.log1p(abs(wind))])
        return Answer(wind, np.maximum(speed, abs(wind)), terms)

    def at(self, places: Places) -> Answer:
        calibration, distance = self._calibration, distances(places, self._stations)
        site = calibration.standardise(places)
        outputs = calibration.outputs(design(places, site, distance, self._wind), places)
        cross = Covariance.between(outputs, self._outputs.astype(np.float32), distance, calibration.scales).total
        white, prior = cross @ self._whiten, prior_variance(outputs, calibration.scales)
        variance = np.maximum(prior - np.einsum("ij,ij->i", white, white), 1e-4 * prior)
        mean = cross @ self._alpha
        return self._answer(turned(mean, outputs), mean[:, 2], variance, site)

    def left_out(self) -> Answer:
        """Each station as predicted from all the others, in closed form."""
        wind, speed = self._wind - turned(self._residual, self._outputs), abs(self._wind) - self._residual[:, 2]
        return self._answer(wind, speed, self._variance, self._site)
