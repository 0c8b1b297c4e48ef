"""Conditioning the process on an hour's stations, and the choices that their own reports make."""

from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dtrtri

from .process import NOISE, factorise, noise, solve

_FREEDOM = 4.0
"""The degrees of freedom of the noise."""
_QUIETEST = 0.2
"""The least scale of an hour, in m/s: even where every station is calm, the wind between them is unsure."""
_SITING_KM, _CLOSE_KM = 0.3, 6.0
"""The usual reach of a station's siting, and the distance within which stations count as close together."""
_USUAL_TRUST, _TRUST_SPREAD = 0.7, 1.0
"""Vague, so that even a dozen stations can overrule a bad forecast."""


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

    def levelled(self, column: int, shape: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
        """For a column whose mean is an unknown multiple of ``shape``: that multiple, and its alpha and residual."""
        pull = self.whitener.T @ (self.whitener @ shape)
        level = float(shape @ self.alpha[:, column] / (shape @ pull))
        alpha = self.alpha[:, column] - level * pull
        return level, alpha, alpha / np.maximum(1 / self.variance - pull**2 / (shape @ pull), 1e-6 / self.variance)

    @property
    def heavy_tails(self) -> np.ndarray:
        """One step towards Student's t: a station that its neighbours cannot explain is this many times noisier."""
        surprise = np.square(self.residual[:, :2]).sum(axis=1) / self.variance / self.scale**2
        return (_FREEDOM + surprise) / (_FREEDOM + 1)


class Siting(NamedTuple):
    """Where stations stand close together, what would count as their noise is partly a field of its own.

    That makes the map follow them. Elsewhere a single report says too little about the ground around its mast.
    """

    members: np.ndarray
    """The stations that take part."""
    share: float = 0.0
    """Of the noise's variance."""
    reach: float = _SITING_KM
    rest: float = 1.0
    """A factor on the remaining noise."""

    @classmethod
    def likeliest(
        cls, share: float, matrix: np.ndarray, outputs: np.ndarray, distance: np.ndarray, target: np.ndarray
    ) -> "Siting":
        """The stations' reports choose how smooth that field is."""
        company = (distance < _CLOSE_KM).sum(axis=1) - 1
        members = np.flatnonzero(company >= (1 if 2 * np.count_nonzero(company) > len(company) else 2))
        if not share or len(members) < 4:
            return cls(members if share else members[:0], share)
        among = np.ix_(members, members)
        matrix, outputs, distance, target = matrix[among], outputs[members], distance[among], target[members, :2]
        spacing = min(float(np.median(np.where(distance > 0.001, distance, np.inf).min(axis=1))), _CLOSE_KM)

        def misfit(siting: Siting) -> float:
            siting = siting._replace(members=np.arange(len(members)))
            total = matrix.copy()
            siting.add(total, outputs, outputs, distance)
            factor = factorise(total, siting.unshared(outputs))
            size = np.vdot(solve(factor, target), target) / len(target) + _QUIETEST**2
            return float(len(target) * np.log(size) + 2 * np.log(factor.diagonal()).sum())

        smooth = (cls(members, share, each * spacing, 0.05) for each in (0.5, 2, 6))
        return min([cls(members, share), *smooth], key=misfit)

    def add(self, matrix: np.ndarray, rows: np.ndarray, stations: np.ndarray, distance: np.ndarray) -> np.ndarray:
        """Add its covariance to ``matrix``. Returns how far apart from the members each row is, from 0 to 1."""
        if not len(self.members):
            return np.ones(len(rows), np.float32)
        correlation = np.exp(np.maximum(distance[:, self.members] * (-1 / self.reach), -30))
        sizes = np.outer(self.share * np.exp(rows[:, NOISE]), np.exp(stations[self.members, NOISE]))
        matrix[:, self.members] += sizes * correlation
        return (1 - correlation).prod(axis=1)

    def add_among(self, matrix: np.ndarray, outputs: np.ndarray, distance: np.ndarray) -> np.ndarray:
        """Like ``add``, between the stations themselves. Each is apart from all but the other members."""
        if not len(self.members):
            return np.ones(len(outputs), np.float32)
        others = np.full(distance.shape, np.inf)
        others[self.members] = distance[self.members]
        np.fill_diagonal(others, np.inf)
        matrix[self.members, self.members] += self.share * np.exp(2 * outputs[self.members, NOISE])
        return self.add(matrix, outputs, outputs, others)

    def unshared(self, outputs: np.ndarray, heavy_tails: np.ndarray | float = 1.0) -> np.ndarray:
        """The stations' remaining noise."""
        variances = noise(outputs) * heavy_tails
        variances[self.members] -= self.share * np.exp(2 * outputs[self.members, NOISE])
        variances[self.members] *= self.rest
        return variances

    def variance(self, outputs: np.ndarray, apart: np.ndarray) -> np.ndarray:
        """Of the field and the noise together, at other places."""
        return noise(outputs) * (1 - (1 - self.share) * (1 - self.rest) * (1 - apart))


def trust_in(mean: np.ndarray, matrix: np.ndarray, variances: np.ndarray, target: np.ndarray) -> float:
    """How much of a background's mean the stations bear out, by generalised least squares under the covariance
    without it: 1 for a forecast as good as those in calibration, and 0 for one that knows nothing of this hour."""
    mean, target = mean[:, :2], target[:, :2]
    by_mean, by_target = np.hsplit(solve(factorise(matrix, variances), np.hstack([mean, target])), 2)
    prior = (np.vdot(by_target, target) / len(target) + _QUIETEST**2) / 2 / _TRUST_SPREAD**2
    return float(np.clip((np.vdot(by_mean, target) + _USUAL_TRUST * prior) / (np.vdot(by_mean, mean) + prior), 0, 1))
