"""Statistics over hours, which may be correlated."""

import numpy as np
import pandas as pd
from scipy.ndimage import gaussian_filter1d

_MEMORY = pd.Timedelta(hours=72)
"""About how long one weather situation lasts."""
_RESAMPLES = 2000


def block_length(times: pd.DatetimeIndex) -> int:
    """The number of consecutive hours that the bootstrap keeps together. There are at least four blocks."""
    if len(times) < 8:
        return 1
    return int(np.clip(round(_MEMORY / pd.Series(times).diff().median()), 1, len(times) // 4))


def standard_error(values: np.ndarray, block: int = 1) -> float:
    """Of the mean: the plain formula, or a circular block bootstrap. NaN for a single value."""
    count = len(values)
    if count < 2 or block == 1:
        return float(values.std(ddof=1) / count**0.5) if count > 1 else np.nan
    means = np.convolve(np.append(values, values[: block - 1]), np.full(block, 1 / block), "valid")
    blocks = count // block
    resampled = means[np.random.default_rng(0).integers(count, size=(_RESAMPLES, blocks))].mean(axis=1)
    # Like a sample's, the bootstrap's variance is short by one block's worth.
    return float(resampled.std() * (blocks * block / count * blocks / (blocks - 1)) ** 0.5)


def autocorrelation(series: pd.DataFrame, longest: int = 300) -> pd.DataFrame:
    """Of each column, by lag in hours, on the series' own usual step. Gaps are skipped, not filled."""
    step = pd.Series(series.index).diff().median()
    slot = np.rint((series.index - series.index[0]) / step).astype(int)
    values = series.groupby(slot).first().reindex(range(slot[-1] + 1))
    lags = range(min(int(pd.Timedelta(hours=longest) / step), len(values) // 2) + 1)
    scaled = (values - values.mean()) / values.std(ddof=0)
    rows = [(scaled * scaled.shift(lag)).mean() for lag in lags]
    return pd.DataFrame(rows, [lag * step / pd.Timedelta(hours=1) for lag in lags])


def ridges(hourly: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """Values of Q, and for each column a row with its smoothed density over them. The highest peak is 1."""
    edges = np.linspace(0, max(1.15 * float(np.quantile(hourly, 0.98)), 1e-3), 201)
    width = max(float(hourly.std(ddof=0).median()) * len(hourly) ** -0.2 / edges[1] / 1.5, 1.5)
    counts = gaussian_filter1d(np.array([np.histogram(q, edges)[0] for _, q in hourly.items()], float), width)
    return edges[:-1] + edges[1] / 2, counts / counts.max()
