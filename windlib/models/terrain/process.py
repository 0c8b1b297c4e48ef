"""The Gaussian process: w = e^{iθ} (g · synoptic + h · local + noise).

All three parts share the turning θ, so the winds turned back by it have a real covariance.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import cho_solve, cholesky

OUTPUTS = ("gain", "turning", "local", "noise", "likeness_1", "likeness_2")
"""Each is linear in the features. Gain, local and noise are logarithms."""
SCALES = ("synoptic_km", "local_km", "uniform")
GAIN, TURNING, LOCAL, NOISE = range(4)
LIKENESS = slice(4, None)
_LEAST_NOISE = 1e-3


class Covariance(NamedTuple):
    """Between some sites and the stations, with the pieces that its gradient needs."""

    synoptic: np.ndarray
    local: np.ndarray
    gains: np.ndarray
    scaled: np.ndarray
    decay: np.ndarray

    @classmethod
    def between(cls, rows: np.ndarray, columns: np.ndarray, distance: np.ndarray, scales: np.ndarray) -> "Covariance":
        """``rows`` and ``columns`` hold ``OUTPUTS``. Synoptic is Matérn 3/2 plus a uniform flow; local decays
        exponentially with distance, and as a Gaussian with how unlike two sites are."""
        synoptic, local, uniform = scales.tolist()
        scaled = distance * (3**0.5 / synoptic)
        decay, gains = np.exp(-scaled), np.outer(np.exp(rows[:, GAIN]), np.exp(columns[:, GAIN]))
        here, there = (each[:, LOCAL] - np.square(each[:, LIKENESS]).sum(axis=1) for each in (rows, columns))
        exponent = 2 * rows[:, LIKENESS] @ columns[:, LIKENESS].T + here[:, None] + there - distance / local
        return cls(((1 + scaled) * decay + uniform) * gains, np.exp(exponent), gains, scaled, decay)

    @property
    def total(self) -> np.ndarray:
        return self.synoptic + self.local


def noise(outputs: np.ndarray) -> np.ndarray:
    return np.exp(2 * outputs[:, NOISE]) + _LEAST_NOISE


def prior_variance(outputs: np.ndarray, scales: np.ndarray) -> np.ndarray:
    """Of an observation, before any station is heard."""
    return (1 + scales[2]) * np.exp(2 * outputs[:, GAIN]) + np.exp(2 * outputs[:, LOCAL]) + noise(outputs)


def turned_back(wind: np.ndarray, outputs: np.ndarray) -> np.ndarray:
    """Two real columns."""
    turned = wind * np.exp(-1j * outputs[:, TURNING])
    return np.column_stack([turned.real, turned.imag])


def turned(columns: np.ndarray, outputs: np.ndarray) -> np.ndarray:
    return (columns[:, 0] + 1j * columns[:, 1]) * np.exp(1j * outputs[:, TURNING])


def factorise(covariance: np.ndarray, variances: np.ndarray) -> np.ndarray:
    """The lower Cholesky factor of the stations' covariance with their noise."""
    return cholesky(covariance + np.diag(variances), lower=True, overwrite_a=True, check_finite=False)


def gradient(
    outputs: np.ndarray, scales: np.ndarray, distance: np.ndarray, wind: np.ndarray
) -> tuple[float, np.ndarray, np.ndarray]:
    """The summed square error of predicting the last rows from the first, one for each column of ``distance``;
    and its derivatives by ``outputs`` and by the logarithms of ``scales``."""
    count = distance.shape[1]
    parts = Covariance.between(outputs, outputs[:count], distance, scales)
    total, target = parts.total, turned_back(wind, outputs).astype(outputs.dtype)
    factor = factorise(total[:count], noise(outputs[:count])), True
    alpha = cho_solve(factor, target[:count], check_finite=False)
    error = total[count:] @ alpha - target[count:]
    # The loss changes by Σ pull ∘ d(covariance) − 2 Σ adjoint ∘ d(target).
    adjoint = np.vstack([-cho_solve(factor, total[count:].T @ error, check_finite=False), error])
    pull = 2 * adjoint @ alpha.T
    synoptic, local, by_outputs = pull * parts.synoptic, pull * parts.local, np.zeros_like(outputs)
    for column, share in ((GAIN, synoptic), (LOCAL, local)):
        by_outputs[:, column] = share.sum(axis=1)
        by_outputs[:count, column] += share.sum(axis=0)
    by_outputs[:, TURNING] = 2 * (adjoint[:, 1] * target[:, 0] - adjoint[:, 0] * target[:, 1])
    by_outputs[:count, NOISE] = 2 * np.exp(2 * outputs[:count, NOISE]) * pull.diagonal()
    likeness = outputs[:, LIKENESS]
    by_outputs[:, LIKENESS] = 2 * (local @ likeness[:count] - by_outputs[:, LOCAL, None] * likeness)
    by_outputs[:count, LIKENESS] += 2 * local.T @ likeness
    pull *= parts.gains
    by_scales = [
        np.vdot(pull * parts.scaled, parts.scaled * parts.decay),
        np.vdot(local, distance) / scales[1],
        pull.sum() * scales[2],
    ]
    return float(np.vdot(error, error)), by_outputs, np.array(by_scales)
