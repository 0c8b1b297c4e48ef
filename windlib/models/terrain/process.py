"""The Gaussian process: w = mean + e^{iθ} (breeze + g · synoptic + h · local + noise).

The parts share the turning θ, so the winds turned back by it have a real covariance. The scalar speeds go
through the same covariance, as a third column beside the two components.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import LinAlgError, get_lapack_funcs

OUTPUTS = (
    *("gain", "turning", "local", "noise", "likeness_1", "likeness_2", "likeness_3"),
    *("contrast_1", "contrast_2", "upslope", "offshore"),
)
"""What a calibration says of each site. Gain, local and noise are logarithms. Each contrast multiplies a further
synoptic field, through which the hour's own stations decide how much exposure counts. The last two are the
strengths of the breezes along a slope and across a shore."""
SCALES = ("synoptic_km", "local_km", "uniform")
GAIN, TURNING, LOCAL, NOISE = range(4)
LIKENESS, CONTRASTS, BREEZES = slice(4, 7), slice(7, 9), slice(9, 11)
_LEAST_NOISE = 1e-3


def _gains(outputs: np.ndarray) -> np.ndarray:
    gain = np.exp(outputs[:, GAIN])
    return np.array([gain, *(gain * outputs.T[CONTRASTS])]).T


def _synoptic(distance: np.ndarray, scales: np.ndarray) -> np.ndarray:
    """Matérn 3/2 plus a uniform flow."""
    scaled = distance * float(-(3**0.5) / scales[0])
    correlation = np.exp(scaled)
    scaled *= correlation
    correlation -= scaled
    correlation += float(scales[2])
    return correlation


def _local(rows: np.ndarray, columns: np.ndarray, distance: np.ndarray, scales: np.ndarray) -> np.ndarray:
    """Decays exponentially with distance, and as a Gaussian with how unlike two sites are."""
    left, right = rows.T[LIKENESS].copy(), columns.T[LIKENESS].copy()
    here, there = rows[:, LOCAL] - np.square(left).sum(axis=0), columns[:, LOCAL] - np.square(right).sum(axis=0)
    exponent = np.array([*2 * left, here, np.ones_like(here)]).T @ np.array([*right, np.ones_like(there), there])
    exponent -= distance * float(1 / scales[1])
    return np.exp(exponent, out=exponent)


def covariance(rows: np.ndarray, columns: np.ndarray, distance: np.ndarray, scales: np.ndarray) -> np.ndarray:
    """Without the noise. ``rows`` and ``columns`` hold ``OUTPUTS``.

    Only the smooth part comes close to singular, so single precision is always enough for the local one.
    """
    total = _synoptic(distance, scales)
    total *= _gains(rows) @ _gains(columns).T
    total += _local(*(each.astype(np.float32, copy=False) for each in (rows, columns, distance, scales)))
    return total


def noise(outputs: np.ndarray) -> np.ndarray:
    return np.exp(2 * outputs[:, NOISE]) + _LEAST_NOISE


def prior_variance(outputs: np.ndarray, scales: np.ndarray) -> np.ndarray:
    """Without the noise, before any station is heard."""
    return float(1 + scales[2]) * np.square(_gains(outputs)).sum(axis=1) + np.exp(2 * outputs[:, LOCAL])


def _rotation(angle: np.ndarray) -> np.ndarray:
    return np.cos(angle) + 1j * np.sin(angle)


def turned_back(wind: np.ndarray, outputs: np.ndarray) -> np.ndarray:
    """Three real columns: the two components and the speed."""
    back = wind * _rotation(-outputs[:, TURNING])
    return np.array([back.real, back.imag, abs(wind)]).T


def turned(columns: np.ndarray, outputs: np.ndarray) -> np.ndarray:
    return (columns[:, 0] + 1j * columns[:, 1]) * _rotation(outputs[:, TURNING])


def breeze(outputs: np.ndarray, paths: np.ndarray) -> np.ndarray:
    """Like ``turned_back``. ``paths`` holds the way that each breeze would blow."""
    upslope, offshore = outputs.T[BREEZES]
    wind = upslope * paths[:, 0] + offshore * paths[:, 1]
    return np.array([wind.real, wind.imag, np.zeros_like(upslope)]).T


def factorise(matrix: np.ndarray, variances: np.ndarray) -> np.ndarray:
    """The lower Cholesky factor of the stations' covariance with their noise."""
    total = matrix.copy()
    total.flat[:: len(total) + 1] += variances
    factor, failed = get_lapack_funcs("potrf", [total])(total.T, lower=True, overwrite_a=True)
    if failed:
        raise LinAlgError("The stations' covariance is not positive definite.")
    return factor


def solve(factor: np.ndarray, columns: np.ndarray) -> np.ndarray:
    return get_lapack_funcs("potrs", [factor])(factor, columns, lower=True)[0]


class Gradient(NamedTuple):
    loss: float
    by_outputs: np.ndarray
    by_scales: np.ndarray
    """By their logarithms."""
    by_target: np.ndarray


def gradient(
    outputs: np.ndarray, scales: np.ndarray, distance: np.ndarray, target: np.ndarray, paths: np.ndarray
) -> Gradient:
    """Of the summed square error of predicting the last rows of ``target`` from the first, of which there is one
    for each column of ``distance``. ``target`` has been turned back."""
    count, gains = distance.shape[1], _gains(outputs)
    correlation, products = _synoptic(distance, scales), gains @ gains[:count].T
    local = _local(outputs, outputs[:count], distance, scales)
    total = correlation * products + local
    factor = factorise(total[:count], noise(outputs[:count]))
    rest = target - breeze(outputs, paths)
    alpha = solve(factor, rest[:count])
    error = total[count:] @ alpha - rest[count:]
    # The loss changes by Σ pull ∘ d(covariance) − Σ adjoint ∘ d(target).
    adjoint = 2 * np.vstack([-solve(factor, total[count:].T @ error), error])
    pull, by_outputs = adjoint @ alpha.T, np.zeros_like(outputs)

    def both_ways(matrix: np.ndarray, columns: np.ndarray) -> np.ndarray:
        sums = matrix @ columns[:count]
        sums[:count] += matrix.T @ columns
        return sums

    by_gains = both_ways(pull * correlation, gains)
    by_outputs[:, GAIN], by_outputs[:, CONTRASTS] = (by_gains * gains).sum(axis=1), by_gains[:, 1:] * gains[:, :1]
    local *= pull
    sums = both_ways(local, np.column_stack([np.ones(len(outputs), outputs.dtype), outputs[:, LIKENESS]]))
    by_outputs[:, LOCAL], by_outputs[:, LIKENESS] = sums[:, 0], 2 * (sums[:, 1:] - sums[:, :1] * outputs[:, LIKENESS])
    by_outputs[:, TURNING] = adjoint[:, 1] * target[:, 0] - adjoint[:, 0] * target[:, 1]
    by_outputs[:, BREEZES] = adjoint[:, :1] * paths.real + adjoint[:, 1:2] * paths.imag
    by_outputs[:count, NOISE] = 2 * np.exp(2 * outputs[:count, NOISE]) * pull.diagonal()
    pull *= products
    scaled = distance * float(3**0.5 / scales[0])
    by_scales = [
        np.vdot(pull * scaled, scaled * np.exp(-scaled)),
        np.vdot(local, distance) / scales[1],
        pull.sum() * scales[2],
    ]
    return Gradient(float(np.vdot(error, error)), by_outputs, np.array(by_scales), -adjoint)
