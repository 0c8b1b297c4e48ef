"""The pieces of a station's regression on its own history.

Every feature comes scaled by the size that its coefficient is expected to have, so one ridge serves them all, and with
no history every coefficient is 0. The sizes were chosen with Swedish stations hidden through the nights of 2019.
"""

import numpy as np

_INDEPENDENT = 6.0
"""Hours between two reports for each to count in full."""
YEAR = 8766.0
_DRIFT, _MOST_KNOTS = 2000.0, 24
"""Hours between the knots of a gain that changes slowly, as trees grow and bearings wear."""


def independence(clock: np.ndarray) -> np.ndarray:
    """What each report at these hours is worth, from 0 to 1: a day of hourly reports tells less than 24 days do."""
    return np.minimum(np.diff(clock, prepend=-np.inf) / _INDEPENDENT, 1).astype(np.float32)


def ridge(features: np.ndarray, target: np.ndarray, weight: np.ndarray, noise: float) -> np.ndarray:
    """The coefficients' posterior mean, given a standard normal prior and this variance of the target's noise."""
    weighted = features.conj().T * weight.astype(np.float32)
    gram = (weighted @ features).astype(np.result_type(features, float))
    # The second term keeps the matrix definite against single precision's rounding.
    gram[np.diag_indices(len(gram))] += noise + 1e-5 * gram.diagonal().real
    return np.linalg.solve(gram, weighted @ target)


def noise_of(miss: np.ndarray, weight: np.ndarray, prior: float) -> float:
    """The mean square miss. A short history can be fitted too well, so it is drawn towards the prior."""
    return float((weight @ abs(miss) ** 2 + 20 * prior) / (weight.sum() + 20))


def heading(wind: np.ndarray) -> np.ndarray:
    """Unit vectors, which fade in a near calm, where a direction means little."""
    return wind / np.sqrt(abs(wind) ** 2 + 0.3)


def harmonics(wind: np.ndarray, count: int) -> np.ndarray:
    """A column for each of the first harmonics of the wind's direction, the higher ones smaller."""
    powers = np.cumprod(np.repeat(heading(wind)[:, None], count, axis=1), axis=1)
    return powers / np.sqrt(np.arange(1, count + 1, dtype=np.float32))


def calendar(clock: np.ndarray, seasons: bool = True) -> np.ndarray:
    """Waves of the year and of the day, and the daily wave's change with the season."""
    year, day = seasons * np.exp(2j * np.pi * clock / YEAR), np.exp(2j * np.pi * clock / 24)
    waves = np.column_stack([year, day, 0.5 * day**2, 0.7 * day * year.real])
    return np.hstack([waves.real, waves.imag]).astype(np.float32)


def drift(clock: np.ndarray, first: float, last: float) -> np.ndarray:
    """Overlapping bumps in time between these hours. Far outside them all are 0."""
    knots = np.linspace(first, last, min(int((last - first) / _DRIFT) + 2, _MOST_KNOTS))
    width = 1.25 * max(knots[1] - knots[0], _DRIFT)
    return np.exp(-np.minimum(np.square((clock[:, None] - knots) / width), 30)).astype(np.float32)


def anomalies(neighbours: np.ndarray, estimate: np.ndarray) -> np.ndarray:
    """What each neighbour (a column) reports beyond its usual multiple of a station's estimate, in its own deviations.

    A silent neighbour gets what the others' anomalies imply. None of this rests on the station's own reports, so it
    means the same in its history as in its gaps.
    """
    known = np.isfinite(neighbours) & np.isfinite(estimate)[:, None]
    values, base = np.where(known, neighbours, 0), np.nan_to_num(estimate)
    usual = base.conj() @ values / (abs(base) ** 2 @ known + 1e-3)
    found = np.where(known, values - base[:, None] * usual, 0).astype(neighbours.dtype)
    found /= np.sqrt((abs(found) ** 2).sum(axis=0) / known.sum(axis=0).clip(1) + 1e-2).astype(np.float32)
    found *= 3.5 / np.maximum(abs(found), 3.5)  # a neighbour's wild report must not be passed on
    precision = np.linalg.inv(found.conj().T @ found / len(found) + 0.2 * np.eye(found.shape[1]))
    silent = [np.flatnonzero(~column) for column in known.T]
    for _ in range(3):  # Gauss-Seidel towards the conditional mean, whatever the pattern of silences
        for column, rows in enumerate(silent):
            found[rows, column] -= found[rows] @ (precision[:, column] / precision[column, column]).astype(found.dtype)
    return found * (1 + np.arange(found.shape[1], dtype=np.float32) / 4) ** -0.15


class Likeness:
    """Features by which hours with like weather get like corrections: an exponential kernel through some of them."""

    def __init__(self, weather: np.ndarray, most: int = 200) -> None:
        self._centres = weather[np.unique(np.linspace(0, len(weather) - 1, most).astype(int))]
        among = self._kernel(self._centres).astype(float) + 3e-3 * np.eye(len(self._centres))
        self._whiten = np.linalg.inv(np.linalg.cholesky(among)).T.astype(np.float32)

    def _kernel(self, weather: np.ndarray) -> np.ndarray:
        centres = self._centres
        squares = np.square(weather).sum(axis=1)[:, None] + np.square(centres).sum(axis=1) - 2 * weather @ centres.T
        return np.exp(-np.sqrt(np.maximum(squares, 0) + np.float32(1e-3)))

    def __call__(self, weather: np.ndarray) -> np.ndarray:
        return self._kernel(weather) @ self._whiten
