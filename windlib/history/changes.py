"""Finding the stretch of a series in which its level differs from the rest."""

from typing import NamedTuple

import numpy as np

_SHORTEST_BIN, _LEAST_BINS, _MOST_BINS = 72.0, 10, 600
"""Bins are the length of a weather situation or more, in hours, so that they are nearly independent."""


class Change(NamedTuple):
    inside: np.ndarray
    """Which reports lie in the stretch."""
    size: float
    """The level there less that of the rest, in radians."""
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
    # The edges, to the report: each one in or beside the stretch sides with the level that it is nearer to.
    near = np.flatnonzero((bins >= starts[best] - 1) & (bins <= ends[best]))
    towards = np.exp(1j * np.angle(within[best])) - np.exp(1j * np.angle(rest[best]))
    inside = np.zeros(len(clock), bool)
    inside[near[best_stretch((arrows[near] * towards.conjugate()).real)]] = True
    for edge, beyond in (
        (starts[best] == 0, slice(inside.argmax())),
        (ends[best] == count, slice(inside.argmax(), None)),
    ):
        inside[beyond] |= edge
    if inside.all() or not inside.any():
        return None
    levels = level(arrows[inside]), level(arrows[~inside])
    straightened = arrows * np.exp(-1j * np.where(inside, *levels))
    scatter = np.square(np.bincount(bins, straightened.imag)).sum() / straightened.real.sum() * count / (count - 2)
    evidence = np.sqrt(2 * max(straightened.real.sum() - abs(arrows.sum()), 0) / max(scatter, 1e-6))
    return Change(inside, float(np.angle(np.exp(1j * (levels[0] - levels[1])))), float(evidence))
