"""One station's wind in its gaps: the terrain model's estimate, corrected by what the station's history has shown."""

from typing import NamedTuple

import numpy as np

from ..interruption import checkpoint
from ..validation.evaluation import CIRCLE
from .persistence import bridged
from .regression import YEAR, Likeness, anomalies, calendar, drift, harmonics, heading, independence, noise_of, ridge

NEIGHBOURS = 24
FILLING = np.dtype([("wind", "c8"), ("sigma", "f4"), ("speed", "f4"), ("gust", "f4")])
_MOST_REPORTS = 3000
"""To learn from. Beyond that, more hours add time and next to no skill."""
_FOLDS = 3
_FREEDOM = 2.5
"""Of the Student's t by which wild reports in the history count for less."""


class History(NamedTuple):
    """All that is known around one station, with a row for each hour of the record."""

    clock: np.ndarray
    wind: np.ndarray
    gust: np.ndarray
    estimate: np.ndarray
    """Of type ``ESTIMATE``."""
    neighbours: np.ndarray
    """Their winds, a column each, the nearest first."""


def _columns(*parts: np.ndarray) -> np.ndarray:
    kind = np.complex64 if any(part.dtype.kind == "c" for part in parts) else np.float32
    return np.concatenate([part.reshape(len(part), -1) if part.ndim == 1 else part for part in parts], 1, dtype=kind)


def _changes(clock: np.ndarray, values: np.ndarray) -> np.ndarray:
    """From each hour to those around it, or 0 where they are not in the record: a front may come early or late."""
    wanted = clock[:, None] + np.array([-3, -2, -1, 1, 2, 3])
    rows = np.searchsorted(clock, wanted).clip(max=len(clock) - 1)
    return np.where(clock[rows] == wanted, np.nan_to_num(values[rows] - values[:, None]), 0)


class Regressions:
    """Those of one station. With ``steady`` they cannot follow a lasting change, which then shows in their misses."""

    def __init__(self, history: History, known: np.ndarray, steady: bool = False) -> None:
        self.clock, self.wind, estimate = history.clock, history.wind, history.estimate
        self.first, self.first_sigma, self.first_speed = (estimate[name] for name in ("wind", "sigma", "speed"))
        self.excess, self.first_excess = history.gust - abs(self.wind), estimate["gust"] - estimate["speed"]
        self.typical = max(float(np.sqrt(np.nanmean(abs(self.first) ** 2))), 0.5)
        others = history.neighbours
        if np.isfinite(estimate["forecast"]).any():
            others = np.column_stack([estimate["forecast"], others])
        self.around = anomalies(others, self.first)
        self.speeds_around = anomalies(abs(others), self.first_speed)
        self.changes, self.speed_changes = _changes(self.clock, self.first), _changes(self.clock, self.first_speed)
        self.calendar, self.drift = calendar(self.clock), drift(self.clock, *self.clock[known[[0, -1]]])
        if steady:
            self.drift = self.drift[:, :0]
            if np.ptp(self.clock[known]) < 2.5 * YEAR:  # a season seen once cannot be told from a fault
                self.calendar = calendar(self.clock, seasons=False)

    def _wind_features(self, rows: np.ndarray, guess: np.ndarray) -> np.ndarray:
        """Gain and turning by direction, strength and time; the neighbours; and steady flows such as a sea breeze."""
        first, around, size = self.first[rows], self.around[rows] * self.typical, self.typical
        waves, strength = harmonics(guess, 4), np.tanh(np.log((abs(guess) + 0.3) / size))
        waves, scatter = np.hstack([waves, waves.conj()]), self.first_speed[rows] - abs(first)
        gains = _columns(0.12 * waves, 0.24 * strength, 0.085 * strength[:, None] * waves)
        gains = _columns(gains, 0.05 * self.calendar[rows], 0.05 * self.drift[rows])
        return _columns(
            0.4 * first,
            guess[:, None] * gains,
            0.04 * around,
            0.02 * around.conj(),
            0.1 * self.changes[rows],
            0.1 * size * _columns(np.ones(len(rows)), 0.6 * self.calendar[rows]),
            0.3 * _columns(scatter, heading(guess) * scatter, heading(guess) * self.first_sigma[rows]),
        )

    def _weather(self, rows: np.ndarray, guess: np.ndarray) -> np.ndarray:
        vectors = _columns(0.4 * guess / self.typical, 0.1 * self.around[rows, :8])
        return _columns(vectors.real, vectors.imag, 0.08 * self.calendar[rows])

    def winds(self, learn: np.ndarray, rows: np.ndarray) -> np.ndarray:
        """The wind in ``rows``, as learned from the rows ``learn``.

        The second round finds the site's exposure by the direction that the first gave, which is truer.
        """
        both, count = np.concatenate([learn, rows]), len(learn)
        first, observed, worth = self.first[both], self.wind[learn], independence(self.clock[learn])
        guess, weight, prior = first, worth, 0.6 * float(np.mean(self.first_sigma[both] ** 2))
        if not count:
            return first
        noise = noise_of(0.8 * (observed - first[:count]), worth, prior)
        for _ in range(2):
            features = self._wind_features(both, guess)
            guess = first + features @ ridge(features[:count], observed - first[:count], weight, noise).astype("c8")
            miss = observed - guess[:count]
            noise = noise_of(miss, worth, prior)
            weight = worth * (_FREEDOM + 1) / (_FREEDOM + abs(miss) ** 2 / noise)
        weather = self._weather(both, guess)
        likeness = 0.55 * self.typical * Likeness(weather[:count])(weather)
        # What the features above have explained is gone from the miss, so this part is trusted only as they are.
        trust = worth.sum() / (worth.sum() + 50)
        u, v = (likeness[count:] @ ridge(likeness[:count], _columns(miss.real, miss.imag), weight, noise)).T
        return guess[count:] + trust * (u + 1j * v)

    def sigmas(self, learn: np.ndarray, guess: np.ndarray) -> np.ndarray:
        """The terrain model's sigma, rescaled to the misses of a guess that did not see the rows it is judged on."""
        squares, worth = abs(self.wind[learn] - guess[learn]) ** 2, independence(self.clock[learn])
        terms = _columns(np.log(self.first_sigma), np.log1p(abs(guess)))
        terms = _columns(np.ones(len(guess)), terms - terms[learn].mean(axis=0), 0.25 * self.calendar) * 0.5
        coefficients, offset = np.zeros(terms.shape[1]), 2 * np.log(self.first_sigma)
        for _ in range(6):  # a gamma regression by Fisher scoring
            linear = terms[learn] @ coefficients
            target = linear + np.minimum(squares / np.exp(offset[learn] + linear), 8) - 1
            coefficients = ridge(terms[learn], target, worth, 2.0)
        sigma = np.exp((offset + terms @ coefficients) / 2)
        widening = max(np.quantile(np.sqrt(squares) / sigma[learn], 0.9) / CIRCLE, 0.3)
        return sigma * widening ** (worth.sum() / (worth.sum() + 20))

    def _speed_terms(self, guess: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """At every row: the terrain model's speed and gust excess, moved along with the wind, and the features."""
        waves, length, size = harmonics(guess, 4), abs(guess), self.typical
        speed = np.maximum(self.first_speed + length - abs(self.first), length)
        # The gust's excess over the mean wind grows with the wind, though less than in proportion.
        excess = self.first_excess * np.sqrt((speed + 0.5) / (self.first_speed + 0.5))
        gains = _columns(0.08 * waves.real, 0.08 * waves.imag, 0.04 * self.calendar, 0.04 * self.drift)
        sizes = length, self.first_speed, abs(self.first), self.first_sigma, np.sqrt(length**2 + 2), excess
        features = _columns(
            speed[:, None] * gains,
            0.3 * _columns(*sizes),
            0.1 * self.speed_changes,
            size * _columns(np.full(len(speed), 0.2), 0.04 * self.calendar, 0.03 * self.speeds_around),
        )
        return speed, excess, features

    def _corrected(self, miss: np.ndarray, features: np.ndarray, sigma: np.ndarray) -> np.ndarray:
        """The coefficients that explain a speed's misses, wherever those are known."""
        learn = thinned(np.flatnonzero(np.isfinite(miss)))
        worth = independence(self.clock[learn])
        noise = noise_of(miss[learn], worth, 0.4 * float(np.nanmean(sigma**2)))
        return ridge(features[learn], miss[learn], worth, noise)

    def usual_speeds(self, learn: np.ndarray) -> np.ndarray:
        """The speed at every row, as learned from the rows ``learn``. The station's vane has no part in it."""
        base, _, features = self._speed_terms(self.first)
        miss = np.full(len(base), np.nan, np.float32)
        miss[learn] = (abs(self.wind) - base)[learn]
        return (base + features @ self._corrected(miss, features, self.first_sigma)).clip(0)

    def speeds(self, fair: np.ndarray, guess: np.ndarray, sigma: np.ndarray, gaps: np.ndarray) -> list[np.ndarray]:
        """The expected speed, and the gust's excess over it, in the gaps."""
        *fair_bases, fair_features = self._speed_terms(fair)
        *bases, features = self._speed_terms(guess)
        found = []
        for observed, fair_base, base in zip((abs(self.wind), self.excess), fair_bases, bases, strict=True):
            if np.isfinite(observed + base).any():
                fitted = base + features @ self._corrected(observed - fair_base, fair_features, sigma)
                found.append(bridged(self.clock, observed, fitted, gaps)[0].clip(0))
            else:
                found.append(base[gaps])
        return found


def thinned(rows: np.ndarray) -> np.ndarray:
    """At random, since a regular step could fall on the same hours of each day."""
    return np.sort(np.random.default_rng(0).permutation(rows)[:_MOST_REPORTS])


@np.errstate(invalid="ignore")  # hours without an estimate are NaN throughout
def fill_station(history: History, gaps: np.ndarray) -> np.ndarray:
    """A ``FILLING`` for each of these rows, all of which must have an estimate."""
    estimate, result = history.estimate, np.empty(len(gaps), FILLING)
    known = np.flatnonzero(np.isfinite(history.wind + estimate["wind"]))
    if not len(known):
        for name in FILLING.names or ():
            result[name] = estimate[name][gaps]
        return result
    station, learn, clock = Regressions(history, known), thinned(known), history.clock
    rows, guess = np.union1d(known, gaps), np.full(len(clock), np.nan, np.complex64)
    guess[rows] = station.winds(learn, rows)
    # Sigma and the speeds must learn from guesses as good as those in the gaps, and no better.
    fair = guess.copy()
    for part in np.array_split(known, min(_FOLDS, len(known))):
        checkpoint()
        fair[part] = station.winds(np.setdiff1d(learn, part), part)
    sigma = station.sigmas(learn, fair)
    wind, left = bridged(clock, history.wind, guess, gaps)
    speed, excess = station.speeds(fair, guess, sigma, gaps)
    # A mean vector cannot be longer than the mean speed. Where the two regressions say so, they meet half way.
    speed = np.maximum(speed, (speed + abs(wind)) / 2)
    result["wind"] = wind * np.minimum(1, speed / np.maximum(abs(wind), 1e-6))
    # Beside a gap, what the station was like in other seasons and years no longer adds to the doubt.
    near = min(float(np.quantile(abs(history.wind - guess)[known] / sigma[known], 0.9) / CIRCLE), 1)
    result["sigma"] = sigma[gaps] * left * (1 - (1 - max(near, 0.7)) * (1 - left**8))
    result["speed"], result["gust"] = speed, speed + excess
    return result
