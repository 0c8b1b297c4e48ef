"""Conditioning the process on an hour's stations, and the choices that their own reports make."""

from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dtrtri

from .process import NOISE, factorise, noise, solve

_FREEDOM = 4.0
"""The degrees of freedom of the noise."""
_QUIETEST = 0.2
"""The least scale of an hour, in m/s: even where every station is calm, the wind between them is unsure."""
_SITING_KM, _DENSE_KM = 0.5, 8.0
"""The usual reach of a station's siting, and the spacing below which a network is left to choose it."""
_TRUST_SPREAD, _MOST_TRUST = 0.4, 2.0


class Solved(NamedTuple):
    whitener: np.ndarray
    """The inverse of the Cholesky factor."""
    alpha: np.ndarray
    """The targets' weights: a prediction is its covariance with the stations times these."""
    variance: np.ndarray
    """Of each station, given all the others."""
    scale: float
    """The hour's unit for the covariance's root, in m/s."""

    @classmethod
    def of(cls, matrix: np.ndarray, variances: np.ndarray, target: np.ndarray) -> "Solved":
        whitener = dtrtri(factorise(matrix, variances), lower=True, overwrite_c=True)[0]
        white = whitener @ target
        scale = float(np.sqrt(np.square(white[:, :2]).sum() / len(white) + _QUIETEST**2))
        return cls(whitener, whitener.T @ white, 1 / np.einsum("ij,ij->j", whitener, whitener), scale)

    @property
    def residual(self) -> np.ndarray:
        """Each station's target less its prediction from all the others."""
        return self.alpha * self.variance[:, None]

    @property
    def heavy_tails(self) -> np.ndarray:
        """One step towards Student's t: a station that its neighbours cannot explain is this many times noisier."""
        surprise = np.square(self.residual[:, :2]).sum(axis=1) / self.variance / self.scale**2
        return (_FREEDOM + surprise) / (_FREEDOM + 1)


class Siting(NamedTuple):
    """The part of a station's noise that its immediate surroundings share. It makes the map follow the stations."""

    share: float
    reach: float = _SITING_KM
    rest: float = 1.0
    """A factor on the part that is not shared."""

    @classmethod
    def likeliest(
        cls, share: float, matrix: np.ndarray, outputs: np.ndarray, distance: np.ndarray, target: np.ndarray
    ) -> "Siting":
        """Masts that stand close together can show the wind to vary smoothly over much shorter distances than
        calibration has seen."""
        if not share or len(target) < 4:
            return cls(share)
        spacing = float(np.median(np.where(distance > 0.001, distance, np.inf).min(axis=1)))
        if spacing > _DENSE_KM:
            return cls(share)

        def misfit(siting: Siting) -> float:
            factor = factorise(matrix + siting.between(outputs, outputs, distance)[0], siting.unshared(outputs))
            size = np.vdot(solve(factor, target[:, :2]), target[:, :2]) / len(target) + _QUIETEST**2
            return float(len(target) * np.log(size) + 2 * np.log(factor.diagonal()).sum())

        return min([cls(share), *(cls(share, each * spacing, 0.1) for each in (0.5, 2, 6))], key=misfit)

    def between(self, rows: np.ndarray, columns: np.ndarray, distance: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The covariance, and the correlation that it is made from."""
        correlation = np.exp(np.maximum(distance * (-1 / self.reach), -30)) * bool(self.share)
        return np.outer(self.share * np.exp(rows[:, NOISE]), np.exp(columns[:, NOISE])) * correlation, correlation

    def unshared(self, outputs: np.ndarray, heavy_tails: np.ndarray | float = 1.0) -> np.ndarray:
        return self.rest * (noise(outputs) * heavy_tails - self.share * np.exp(2 * outputs[:, NOISE]))

    def variance(self, outputs: np.ndarray) -> np.ndarray:
        return self.share * np.exp(2 * outputs[:, NOISE]) + self.unshared(outputs)


def trust_in(mean: np.ndarray, matrix: np.ndarray, variances: np.ndarray, target: np.ndarray) -> float:
    """How much of a background's mean the stations bear out, by generalised least squares under the covariance
    without it: 1 for a forecast as good as those in calibration, and 0 for one that knows nothing of this hour."""
    mean, target = mean[:, :2], target[:, :2]
    by_mean, by_target = np.hsplit(solve(factorise(matrix, variances), np.hstack([mean, target])), 2)
    prior = (np.vdot(by_target, target) / len(target) + _QUIETEST**2) / 2 / _TRUST_SPREAD**2
    return float(np.clip((np.vdot(by_mean, target) + prior) / (np.vdot(by_mean, mean) + prior), 0, _MOST_TRUST))
