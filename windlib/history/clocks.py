"""Finding a stretch in which a station's wind changes earlier or later than its neighbours' wind does."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .changes import best_stretch, bins_of
from .regression import anomalies, independence, ridge

NEIGHBOURS = 10
_MOST_HOURS = 14
_LEAST_REPORTS, _LEAST_EVIDENCE = 50, 3.2


class Offset(NamedTuple):
    start: float
    end: float
    hours: int
    """By which the reports are stamped too late."""
    evidence: float


def _shifts(clock: np.ndarray) -> list[int]:
    """Whole time steps only: between two, the reference is an average, which fits better merely by being smoother."""
    step = max(round(np.median(np.diff(clock))), 1)
    return [sign * hours for hours in range(step, _MOST_HOURS + 1, step) for sign in (1, -1)]


@np.errstate(invalid="ignore")
def _reference(clock: np.ndarray, wind: np.ndarray, neighbours: np.ndarray) -> np.ndarray:
    """The station's wind by regression on its neighbours' at the same hour, which can hardly imitate a shift."""
    heard = np.isfinite(neighbours).sum(axis=1)
    mean = np.nansum(neighbours, axis=1) / np.where(heard >= 2, heard, np.nan)
    features = np.column_stack([mean, mean.conj(), 0.1 * anomalies(neighbours, mean)]).astype(np.complex64)
    known = np.isfinite(wind + mean)
    reference = features @ ridge(features[known], wind[known], independence(clock[known]), 4.0)
    # Its changes from one hour to the next are mostly the neighbours' own noise.
    beside = [np.where(abs(np.roll(clock, step) - clock) == 1, np.roll(reference, step), np.nan) for step in (1, -1)]
    return (reference + sum(np.where(np.isnan(each), reference, each) for each in beside)) / 3


def _misses(
    clock: np.ndarray, wind: np.ndarray, reference: np.ndarray
) -> tuple[np.ndarray, Callable[[int], np.ndarray]]:
    """The hours that can be judged, and a function from a shift to the square miss at each of them."""
    given, known = np.isfinite(reference), np.isfinite(wind + reference)
    hours, observed = clock[known], wind[known]
    earlier = np.searchsorted(hours, hours - 3, "right") - 1
    paired = (earlier >= 0) & (hours - hours[earlier] <= 12)

    def misses(shift: int) -> np.ndarray:
        """Less most of the miss some hours before, since one that lasts all day says nothing of the clock."""
        miss = observed - np.interp(hours - shift, clock[given], reference[given])
        return abs(miss - 0.8 * miss[earlier])[paired] ** 2

    return hours[paired], misses


def weekly_lags(clock: np.ndarray, wind: np.ndarray, neighbours: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The middle of each week, and the shift that fits it best."""
    hours, misses = _misses(clock, wind, _reference(clock, wind, neighbours))
    week, shifts = np.unique(hours // 168, return_inverse=True)[1], np.array([0, *_shifts(clock)])
    best = np.argmin([np.bincount(week, misses(shift)) for shift in shifts], axis=0)
    return np.bincount(week, hours) / np.bincount(week), shifts[best]


def _plainest(clock: np.ndarray, wind: np.ndarray, reference: np.ndarray, shortest: float) -> Offset | None:
    hours, misses = _misses(clock, wind, reference)
    if len(hours) < _LEAST_REPORTS:
        return None
    now, bins, best, most = misses(0), bins_of(hours), None, 0.0
    for shift in _shifts(clock):
        then = misses(shift)
        gains = (now - then) / (now + then + 6 * now.mean() + 1e-6)
        stretch = best_stretch(gains)
        gains, when = gains[stretch], hours[stretch]
        if len(gains) >= _LEAST_REPORTS and np.ptp(when) >= shortest / 2 and gains.sum() > most:
            most, departures = gains.sum(), gains - gains.mean()
            scatter = max(np.square(np.bincount(bins[stretch], departures)).sum(), np.square(departures).sum())
            best = Offset(when[0], when[-1], shift, most / np.sqrt(scatter + 1e-9))
    return best


def wrong_clock(clock: np.ndarray, wind: np.ndarray, neighbours: np.ndarray, shortest: float) -> Offset | None:
    """The plainest offset that lasts about ``shortest`` hours or more."""
    best = _plainest(clock, wind, _reference(clock, wind, neighbours), shortest)
    # An hour's lead or lag is what a site at the edge of a network may truly have.
    if not best or abs(best.hours) < 2 or best.evidence < _LEAST_EVIDENCE:
        return None
    # Its size is truer against a regression that has not seen it.
    sound = np.where((clock < best.start) | (clock > best.end), wind, np.nan)
    if np.isfinite(sound).sum() > np.isfinite(wind).sum() / 4:
        again = _plainest(clock, wind, _reference(clock, sound, neighbours), shortest)
        return again if again and again.hours / best.hours >= 1 else best
    return best
