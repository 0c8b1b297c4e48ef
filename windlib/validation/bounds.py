"""95 % confidence bounds of means over hours, which are seldom independent.

The run is cut into blocks by the clock, and the variance follows from how far the mean moves when each block is left
out (the jackknife). The bound is widened by Student's t, since the blocks may be few, and by what correlation is left
between neighbouring blocks.
"""

import numpy as np
import pandas as pd
from scipy.special import stdtrit

LONGEST_BLOCK = 72
"""In hours: about how long one weather situation lasts."""
LEAST_HOURS, LEAST_SPAN = 4, 60
"""A verdict needs this many scored hours, spread over this many hours of the clock."""
_LEAST_BLOCKS = 3
_MANY_PAIRS = 12
_MOST_IMPLIED, _MOST_CORRELATION = 0.3, 0.6
"""Between neighbouring blocks. One that is inferred from successive hours is an extrapolation, and trusted less."""


def _unbiased(correlation: float, count: int) -> float:
    """A short series understates its own persistence."""
    return correlation + (1 + 3 * correlation) / count


class Blocks:
    """Scored hours, in order of time, grouped by the clock: 72 hours to a block, or a quarter of a short run."""

    def __init__(self, times: pd.DatetimeIndex) -> None:
        self._clock = np.asarray((times - times[0]) / pd.Timedelta(hours=1), float)
        self._step = float(np.median(np.diff(self._clock))) if len(times) > 1 else 1.0
        span = self._clock[-1] + min(self._step, 1)
        self.hours = float(min(LONGEST_BLOCK, span / 4))
        slots, self._member = np.unique(self._clock // self.hours, return_inverse=True)
        self._touching = np.diff(slots) == 1
        self.count = len(slots)
        self.conclusive = bool(len(times) >= LEAST_HOURS and span >= LEAST_SPAN and self.count >= _LEAST_BLOCKS)

    def bound(self, values: np.ndarray, per: np.ndarray | None = None) -> float:
        """Half the width of the 95 % interval of the mean of ``values``, or of its ratio to the mean of ``per``.

        NaN where a single block holds everything.
        """
        per = np.ones(len(values)) if per is None else per
        above, below = np.bincount(self._member, values), np.bincount(self._member, per)
        if np.count_nonzero(below) < 2:
            return np.nan
        ratio = above.sum() / below.sum()
        moves = (above - ratio * below) / np.maximum(below.sum() - below, 1e-12 * below.sum())
        variance = np.square(moves).sum() * (1 - 1 / self.count)
        if variance > 0:
            variance *= self._widening(values - ratio * per)
        return float(stdtrit(self.count - 1, 0.975) * variance**0.5)

    def _widening(self, departures: np.ndarray) -> float:
        """How much too small that variance is, since it takes the blocks to be independent."""
        pairs = int(self._touching.sum())
        if not pairs or not departures.any():
            return 1.0
        correlation = min(self._implied_correlation(departures), _MOST_IMPLIED)
        if pairs >= _MANY_PAIRS:
            sums = np.bincount(self._member, departures)
            measured = (sums[1:] * sums[:-1])[self._touching].mean() / max(np.square(sums).mean(), 1e-300)
            correlation = max(correlation, _unbiased(measured, pairs))
        correlation = min(correlation, _MOST_CORRELATION)
        # Blocks further apart add a geometric tail. This is the mean correlation over all pairs of blocks.
        overall = 2 * pairs * correlation / (1 - correlation / 2) / (self.count * (self.count - 1))
        return (1 + (self.count - 1) * overall) / (1 - min(overall, _MOST_CORRELATION))

    def _implied_correlation(self, departures: np.ndarray) -> float:
        """Between the means of neighbouring blocks, if the correlation of successive hours fades exponentially."""
        near = np.diff(self._clock) <= self._step
        successive = 1 - np.square(np.diff(departures)[near]).mean() / (2 * departures.var(ddof=1))
        if successive <= 0:
            return 0.0
        fading = -np.log(min(_unbiased(successive, len(departures)), 0.999)) * self.hours / self._step
        return float(np.expm1(-fading) ** 2 / (2 * (fading + np.expm1(-fading))))


def papers_bound(values: np.ndarray) -> float:
    """Two standard errors of the mean of independent hours, as Kiessling, Ström and Tempone (2021) give them."""
    return float(2 * values.std(ddof=1) / len(values) ** 0.5) if len(values) > 1 else np.nan
