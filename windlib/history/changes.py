"""Finding the stretch of a series in which its level differs from the rest."""

from typing import NamedTuple

import numpy as np

_SHORTEST_BIN, _LEAST_BINS, _MOST_BINS = 72.0, 10, 600
"""Bins are the length of a weather situation or more, in hours, so that they are nearly independent."""
_WILD = 5.0
"""The most that one report adds to the logarithm of the odds of a change."""


class Change(NamedTuple):
    inside: np.ndarray
    """Which reports lie in the stretch."""
    doubtful: np.ndarray
    """Those of them, at its edges, that may as well belong to the rest."""
    evidence: float
    """In standard errors."""


def best_stretch(scores: np.ndarray) -> slice:
    """The consecutive items with the greatest sum."""
    sums = np.concatenate([[0], np.cumsum(scores, dtype=float)])
    end = int((sums - np.minimum.accumulate(sums)).argmax())
    return slice(int(sums[: end + 1].argmin()), end)


def _width(clock: np.ndarray) -> float:
    return max(_SHORTEST_BIN, np.ptp(clock) / _MOST_BINS)


def bins_of(clock: np.ndarray) -> np.ndarray:
    """Each hour's bin, counting only those that are not empty."""
    return np.unique((clock - clock[0]) // _width(clock), return_inverse=True)[1]


def level(arrows: np.ndarray) -> float:
    return float(np.angle(arrows.sum()))


def _reach(odds: np.ndarray) -> int:
    """How many of these reports a stretch takes in. Where they say little, as in calm weeks, it errs towards more."""
    sums = np.concatenate([[0], np.cumsum(odds, dtype=float)])
    chances = np.cumsum(np.exp(sums - sums.max()))
    return int(np.searchsorted(chances, 0.8 * chances[-1]))


def greatest_change(clock: np.ndarray, arrows: np.ndarray, shortest: float, least: float) -> Change | None:
    """The stretch whose level differs most surely from the rest's, by about ``least`` or more.

    Each report is an arrow: a complex number whose angle is its value and whose length is its weight. The level of
    many is the angle of their sum, which suits directions and is robust for other values. Both the stretch and the
    rest must cover ``shortest`` hours, or a fifth of a short series.
    """
    bins = bins_of(clock)
    count = bins[-1] + 1
    fewest = min(int(np.ceil(shortest / _width(clock))), count // 5)
    if count < _LEAST_BINS:
        return None
    sums = np.concatenate([[0], np.cumsum(np.bincount(bins, arrows.real) + 1j * np.bincount(bins, arrows.imag))])
    starts, ends = np.triu_indices(count + 1, fewest)
    within = (sums[ends] - sums[starts]).astype(np.complex64)
    rest = np.complex64(sums[-1]) - within
    here, there = abs(within), abs(rest)
    gain = here + there - abs(sums[-1])
    # A small shift over years must not hide a large one over weeks.
    gain[(ends - starts > count - fewest) | ((within * rest.conj()).real > np.cos(least) * here * there)] = 0
    if gain[best := gain.argmax()] <= 0:
        return None
    inside = (bins >= starts[best]) & (bins < ends[best])
    levels = np.angle([within[best], rest[best]])
    straightened = arrows * np.exp(-1j * np.where(inside, *levels))
    scatter = np.square(np.bincount(bins, straightened.imag)).sum() / straightened.real.sum() * count / (count - 2)
    scatter = max(scatter, 1e-6)
    # The logarithm of the odds that each report belongs to the stretch.
    odds = (arrows * (np.exp(-1j * levels[0]) - np.exp(-1j * levels[1]))).real / scatter
    near = np.flatnonzero((bins >= starts[best] - 1) & (bins <= ends[best]))
    core = near[best_stretch(odds[near])]
    if not len(core):
        return None
    middle = core[len(core) // 2]
    first = middle - _reach(odds[:middle][::-1]) if starts[best] else 0
    last = middle + _reach(odds[middle + 1 :]) if ends[best] < count else len(clock)
    inside, sure = np.zeros((2, len(clock)), bool)
    inside[first : last + 1] = sure[core] = True
    if inside.all():
        return None
    sure &= inside
    here, there = arrows[sure].sum(), arrows[~sure].sum()
    # A few wild reports are no lasting change, however far off they are.
    surprise = min((abs(here) + abs(there) - abs(here + there)) / scatter, odds[sure].clip(-_WILD, _WILD).sum())
    return Change(inside, inside & ~sure, float(np.sqrt(2 * max(surprise, 0))))
