"""The chance that a speed or a gust exceeds a threshold."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammaincc

_LEAST = 1e-3
"""In m/s: keeps the distribution defined in a dead calm."""


def exceedance(expected: ArrayLike, spread: ArrayLike, threshold: ArrayLike) -> np.ndarray:
    """The chance, 0 to 1, of a reading above ``threshold``. All are in m/s and broadcast together; NaN gives NaN.

    The reading has a gamma distribution, whose mean is ``expected`` and whose standard deviation is ``spread``.
    """
    mean, deviation = np.maximum(expected, _LEAST), np.maximum(spread, _LEAST)
    return gammaincc(np.square(mean / deviation), np.maximum(threshold, 0) * mean / np.square(deviation))
