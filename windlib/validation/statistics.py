"""How a series of hours is correlated and spread, for the figures."""

import numpy as np
import pandas as pd
from scipy.ndimage import gaussian_filter1d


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
