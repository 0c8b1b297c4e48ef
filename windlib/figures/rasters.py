"""Small operations on arrays of cells."""

import numpy as np


def ramp(values: np.ndarray, start: float, end: float) -> np.ndarray:
    """0 at ``start`` and 1 at ``end``, with no corner at either."""
    share = ((values - start) / (end - start)).clip(0, 1)
    return share * share * (3 - 2 * share)


def resample(values: np.ndarray, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """Interpolated bilinearly at every pair of these fractional rows and columns. The edge cells carry on outward."""
    for at in (rows, columns):
        inside = at.clip(0, len(values) - 1)
        first = np.minimum(inside.astype(int), len(values) - 2)
        share = (inside - first).astype(np.float32)[:, None]
        values = (values[first] * (1 - share) + values[first + 1] * share).T
    return values


def refined(values: np.ndarray, factor: int) -> np.ndarray:
    """The same area in cells that are ``factor`` times smaller."""
    if factor == 1:
        return values
    return resample(values, *((np.arange(count * factor) + 0.5) / factor - 0.5 for count in values.shape))
