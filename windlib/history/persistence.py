"""What a station's reports just before and after a gap say of the hours within it."""

import numpy as np
from scipy.optimize import nnls

_LAGS = np.array([1, 2, 3, 4, 6, 9, 12, 18, 24, 36, 48, 72, 120])
_ANCHORS = np.array([-24, -12, -6, -3, -2, -1, 0, 1, 2, 5, 11, 23])
"""The reports that are consulted, counted from the first after the gap."""
_REACH = 1000
"""In hours. Beyond it nothing carries over."""
_PRIOR_PAIRS = 10
_SHORT = 8
"""The longest gap, in hours, whose filling is practised on the station's own reports."""
_LEAST_CASES, _MOST_CASES = 60, 4000
_USUAL_WEIGHTS = np.array([0.12, 0.12, 0.18])
"""Of the first terms of a short gap's regression. The others have none."""


def _shapes(lag: np.ndarray) -> np.ndarray:
    """Correlations that fade over hours or days, or recur daily. Any positive sum of them is a valid one."""
    fading = np.exp(-lag[:, None] / np.array([1.0, 3, 10, 40, 150]))
    return np.column_stack([fading, np.cos(2 * np.pi * lag / 24) * np.exp(-lag / 100)])


def _correlation(clock: np.ndarray, miss: np.ndarray) -> np.ndarray:
    """By lag in whole hours, from 0 to ``_REACH``, fitted to the station's own misses."""
    products, pairs, variance = [], [], np.mean(abs(miss) ** 2) + 1e-9
    for lag in _LAGS:
        later = np.searchsorted(clock, clock + lag).clip(max=len(clock) - 1)
        paired = clock[later] == clock + lag
        products.append((1 - abs(miss[later[paired]] - miss[paired]) ** 2 / (2 * variance)).sum())
        pairs.append(paired.sum())
    count = np.array(pairs) + _PRIOR_PAIRS
    measured = (np.array(products) + _PRIOR_PAIRS * 0.7 * np.exp(-_LAGS / 6)) / count
    weight = np.sqrt(count / _LAGS) / np.maximum(1 - measured, 0.005)
    shares = nnls(_shapes(_LAGS) * weight[:, None], measured * weight)[0]
    table = _shapes(np.arange(_REACH + 1.0)) @ (shares * 0.998 / max(shares.sum(), 0.998))
    table[0], table[-1] = 1, 0
    return table


def _kriged(clock: np.ndarray, miss: np.ndarray, wanted: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The miss to expect at the ``wanted`` hours, and the share of its variance that is left.

    This is kriging in time. ``miss`` is real or complex, known at the rising hours ``clock``.
    """
    table = _correlation(clock, miss)

    def correlation(lag: np.ndarray) -> np.ndarray:
        return table[np.minimum(np.ceil(abs(lag)), _REACH).astype(int)]

    gaps, gap = np.unique(np.searchsorted(clock, wanted), return_inverse=True)
    anchors = gaps[:, None] + _ANCHORS
    exists = (anchors >= 0) & (anchors < len(clock))
    anchors = anchors.clip(0, len(clock) - 1)
    when = clock[anchors]
    among = correlation(when[:, :, None] - when[:, None]) * exists[:, :, None] * exists[:, None]
    inverse = np.linalg.inv(np.where(np.eye(len(_ANCHORS)), 1.001, among))
    towards = correlation(when[gap] - wanted[:, None]) * exists[gap]
    weights = np.einsum("nij,nj->ni", inverse[gap], towards)
    return (weights * miss[anchors][gap]).sum(axis=1), np.clip(1 - (weights * towards).sum(axis=1), 0.002, 1)


class _Practice:
    """Short gaps, learned directly: by hiding gaps of the same shape in the station's own record.

    Over an hour or two a straight line between the reports is hard to beat, and the guess's own ups and downs are
    mostly noise. So the line is the start, and a regression says how far to depart from it.
    """

    def __init__(self, clock: np.ndarray, observed: np.ndarray, guess: np.ndarray) -> None:
        # Hour by hour, with every long break cut short to one that no shift below can cross.
        reach = _SHORT + 4
        self.slot = reach + np.cumsum(np.minimum(np.ceil(np.diff(clock, prepend=clock[0])), reach)).astype(int)
        self._observed, self._guess = np.full((2, self.slot[-1] + reach + 1), np.nan, observed.dtype)
        self._observed[self.slot], self._guess[self.slot] = observed, guess
        self._cases = np.random.default_rng(0).permutation(np.flatnonzero(np.isfinite(self._observed)))[:_MOST_CASES]

    def _terms(self, at: np.ndarray, before: int, after: int) -> tuple[np.ndarray, np.ndarray]:
        def line(values: np.ndarray, further: int = 0) -> np.ndarray:
            return (after * values[at - before - further] + before * values[at + after + further]) / (before + after)

        guess, straight, guessed = self._guess, line(self._observed), line(self._guess)
        beside = (guess[at - 1] + guess[at + 1]) / 2
        outer = [line(each, further) - line(each) for further in (1, 2) for each in (self._observed, guess)]
        terms = np.column_stack([guess[at] - guessed, beside - guessed, guessed - straight, *outer])
        # Where the wind has changed much across the gap, the line is less sure and other weights suit.
        change = abs(self._observed[at + after] - self._observed[at - before]) / (abs(straight) + 3)
        terms = np.column_stack([terms, terms[:, :5] * np.tanh(np.log(4 * change + 0.1))[:, None] / 2])
        return straight, np.nan_to_num(terms)

    def fill(self, rows: np.ndarray, before: int, after: int) -> tuple[np.ndarray, float | None]:
        """Values for rows with reports this many hours before and after; and the miss that nine in ten stay within,
        if there are cases enough to tell."""
        straight, terms = self._terms(self._cases, before, after)
        usable = np.isfinite(straight)
        terms, miss = terms[usable], (self._observed[self._cases] - straight)[usable]
        # With few cases to learn from, the guess counts for more the further off the reports are.
        weights = np.zeros(terms.shape[1])
        weights[: len(_USUAL_WEIGHTS)] = _USUAL_WEIGHTS * before * after / (before + after)
        noise = np.square(abs(miss)).sum() / max(len(miss), 1)
        gram = (terms.conj().T @ terms).real + (100 * noise + 1e-3) * np.eye(len(weights))
        weights += np.linalg.solve(gram, (terms.conj().T @ (miss - terms @ weights)).real)
        straight, new = self._terms(self.slot[rows], before, after)
        within = float(np.quantile(abs(miss - terms @ weights), 0.9)) if len(miss) >= _LEAST_CASES else None
        return straight + new @ weights, within


def bridged(
    clock: np.ndarray, observed: np.ndarray, guess: np.ndarray, gaps: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The guess in the rows ``gaps``, drawn towards the reports around them; and the share of its error left."""
    known = np.flatnonzero(np.isfinite(observed + guess))
    miss = (observed - guess)[known]
    carried, left = _kriged(clock[known], miss, clock[gaps])
    values, left = guess[gaps] + carried, np.sqrt(left)
    edges, following = np.concatenate([[-np.inf], clock[known], [np.inf]]), np.searchsorted(known, gaps)
    before, after = clock[gaps] - edges[following], edges[following + 1] - clock[gaps]
    short = (before + after <= _SHORT + 1) & (clock % 1 == 0).all()
    if short.any():
        practice, usual = _Practice(clock, observed, guess), float(np.quantile(abs(miss), 0.9)) + 1e-3
        for back, ahead in np.unique(np.column_stack([before, after])[short], axis=0):
            alike = (before == back) & (after == ahead)
            values[alike], within = practice.fill(gaps[alike], int(back), int(ahead))
            if within is not None:
                left[alike] = np.clip(within / usual, 0.05, 1)
    return values, left
