"""One hour's process, conditioned on some stations, and all that it says of other places."""

from typing import NamedTuple

import numpy as np
from scipy.linalg.blas import strmm

from ..estimate import Estimate
from .calibration import Calibration
from .conditioning import Siting, Solved, trust_in
from .features import FirstPass, Points, distances, strength
from .prior import Prior
from .process import GAIN, covariance, noise, prior_variance, turned_back
from .readings import EXCESS, GUST_SPREAD, REACH, SIGMA, SPEED_SPREAD, quantile, widening

_BLOCK = 400_000
"""Pairs of a point and a station to work on at a time, which then stay in the processor's outer cache."""
_CORRECTION_SPREAD = np.array([1.0, 0.07])
"""How large the two coefficients of the speed's correction are thought to be, before the hour is seen."""
_FEW_GUSTS = 15
"""With fewer gusts than about this, each counts as noisier: one mast's tells more of its site than of the hour."""
_WILD_GUST = 2.5
"""A gust counts less once heavy tails would make its station this many times noisier."""


class _Flow(NamedTuple):
    """The conditioned process at some points."""

    prior: Prior
    wind: np.ndarray
    speed: np.ndarray
    variance: np.ndarray
    apart: np.ndarray
    """1 away from the stations, falling to 0 at a mast that the map follows."""
    gustiness: np.ndarray
    """What the stations' gusts add to the learned excess, in the two columns of ``Posterior._gusts``."""

    @property
    def correction_terms(self) -> np.ndarray:
        return np.array([self.apart, self.apart * (self.prior.first.speed - self.speed)]).T

    def gust_unit(self, excess: np.ndarray) -> np.ndarray:
        """An error in the excess grows with the excess, and not, as the covariance does, with the site's gain."""
        return np.sqrt(excess) * np.exp(-self.prior.outputs[:, GAIN])


class Posterior:
    """``excess`` is each station's gust less its speed, NaN where there is none."""

    def __init__(self, calibration: Calibration, stations: Points, wind: np.ndarray, excess: np.ndarray) -> None:
        self._calibration, self._wind, self._excess, self._gusty = calibration, wind, excess, np.isfinite(excess)
        self._hour = {"hour": np.log1p(abs(wind).mean()), "no_gusts": not self._gusty.any()}
        distance = distances(stations.places, stations.places)
        prior = Prior.of(calibration, stations, FirstPass.of(distance, wind, own=True))
        distance = distance.astype(float)
        if stations.forecast is not None:
            guidance, outputs = prior.guidance(calibration.forecast), prior.outputs.astype(float)
            matrix, mean = (
                covariance(outputs, outputs, distance, calibration.scales),
                turned_back(guidance.mean, outputs),
            )
            prior = prior.guided(guidance, trust_in(mean, matrix, noise(outputs), prior.departure(wind)))
        self._condition(prior, distance)
        self._widening = self._widened()

    @property
    def trust(self) -> float:
        """In the background, from 0 to 1."""
        return self._alone.prior.trust

    def at(self, points: Points) -> Estimate:
        count, step = len(points.places.position), int(np.clip(_BLOCK // len(self._wind), 256, 4096))
        blocks = (points.take(slice(start, start + step)) for start in range(0, count, step))
        return Estimate.concatenate([self.with_terms(block)[0] for block in blocks])

    def left_out(self) -> Estimate:
        """Each station as predicted from all the others, in closed form."""
        return self._finish(self._alone, self._widening)[0]

    def with_terms(self, points: Points) -> tuple[Estimate, np.ndarray]:
        """The estimate at a few points, and the ``TERMS`` of its readings."""
        calibration, stations = self._calibration, self._alone.prior
        distance = distances(points.places, stations.points.places)
        prior = Prior.of(calibration, points, FirstPass.of(distance, self._wind))
        if points.forecast is not None:
            prior = prior.guided(prior.guidance(calibration.forecast), stations.trust)
        cross = covariance(prior.outputs, stations.outputs, distance, calibration.scales)
        apart = self._siting.add(cross, prior.outputs, stations.outputs, distance)
        predicted = cross @ self._alpha
        departure, gustiness = predicted[:, :3], predicted[:, 3:]
        departure[:, 2] += self._level * np.exp(prior.outputs[:, GAIN])
        white = strmm(1, self._whitener, cross.T, lower=True, overwrite_b=True)
        before = prior_variance(prior.outputs, calibration.scales) + self._siting.variance(prior.outputs, apart)
        variance = np.maximum(before - np.einsum("ij,ij->j", white, white), 1e-4 * before)
        return self._finish(_Flow(prior, *prior.restored(departure, apart), variance, apart, gustiness), self._widening)

    def _condition(self, prior: Prior, distance: np.ndarray) -> None:
        outputs, target = prior.outputs.astype(float), prior.departure(self._wind)
        matrix = covariance(outputs, outputs, distance, self._calibration.scales)
        self._siting = Siting.likeliest(self._calibration.rules.siting, matrix, outputs, distance, target)
        apart = self._siting.add_among(matrix, outputs, distance)
        plain = Solved.of(matrix, self._siting.unshared(outputs), target)
        variances = self._siting.unshared(outputs, plain.heavy_tails)
        robust = Solved.of(matrix, variances, target)
        self._scale, self._whitener = plain.scale, np.asfortranarray(robust.whitener, np.float32)
        # Far from the stations a vector falls to zero, but a speed to the hour's level for such a site.
        gain, no_gusts = np.exp(outputs[:, GAIN]), np.zeros((len(target), 2))

        def alone(solved: Solved) -> _Flow:
            residual = np.column_stack([solved.residual[:, :2], solved.levelled(2, gain)[2]])
            return _Flow(prior, *prior.restored(target - residual, apart), solved.variance, apart, no_gusts)

        # The heavy tails' weights have heard every station, so the plain solution is the honest one to leave one
        # out of. The speed's bias, though, must be that of the solution that is mapped.
        self._alone, self._correction = alone(plain), self._speed_correction(alone(robust))
        gust_alpha, gustiness = self._gusts(matrix, variances) if self._gusty.any() else (no_gusts, no_gusts)
        self._alone = self._alone._replace(gustiness=gustiness)
        self._level, speed_alpha, _ = robust.levelled(2, gain)
        self._alpha = np.column_stack([robust.alpha[:, :2], speed_alpha, gust_alpha]).astype(np.float32)

    def _speed_correction(self, alone: _Flow) -> np.ndarray:
        """Ridge regression of the leave-one-out errors in speed. It removes the hour's bias, and leans towards the
        neighbours' plain average in a network where exposure counts for less than it did in calibration."""
        terms, speed = alone.correction_terms, abs(self._wind)
        correction, error = np.zeros(terms.shape[1]), speed - alone.speed
        limit = 5 + 10 * quantile(abs(error), 0.5)
        ridge = np.diag((np.square(error.clip(-limit, limit)).mean() + 0.1) / np.square(_CORRECTION_SPREAD))
        inverse, length = np.linalg.inv(terms.T @ terms + ridge), abs(alone.wind)
        for _ in range(3 if len(speed) > 2 else 0):
            error = (speed - np.maximum(alone.speed + terms @ correction, length)).clip(-limit, limit)
            correction += inverse @ (error @ terms - ridge @ correction)
        return correction.astype(np.float32)

    def _gusts(self, matrix: np.ndarray, variances: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """What the learned excess misses, through the covariance of the stations that have gusts: its alpha, and
        its value at each station from the others.

        The learned excess follows the predicted speed, which at a mast that the map follows is the reported one.
        So there are two columns: for places apart from such masts, and for those at one.
        """
        alone, known = self._alone, self._gusty
        speeds = np.maximum(alone.speed, abs(alone.wind)), abs(self._wind)
        usual = (self._readings(alone._replace(speed=speed))[0][:, EXCESS] for speed in speeds)
        # Among few gusts heavy tails cannot tell an absurd one, so there is also a limit.
        missed = np.column_stack(
            [(self._excess - each).clip(max=2 * each + 5) / alone.gust_unit(each) for each in usual]
        )
        missed = missed[known]
        among, variances = matrix[np.ix_(known, known)], variances[known] * (1 + _FEW_GUSTS / known.sum())
        solved = Solved.of(among, variances, missed)
        if (wild := np.maximum(solved.heavy_tails / _WILD_GUST, 1) ** 2).max() > 1:
            solved = Solved.of(among, variances * wild, missed)
        alpha = np.zeros((len(known), 2))
        alpha[known] = solved.alpha
        gustiness = matrix @ alpha
        gustiness[known] = missed - solved.residual
        return alpha, gustiness

    def _widened(self) -> np.ndarray:
        """Factors on sigma and the spreads, from the hour's own errors."""
        alone, speed = self._finish(self._alone, np.ones(3))[0].arrays, abs(self._wind)
        of_wind = widening(abs(alone["wind"] - self._wind) / alone["sigma"] / REACH[SIGMA])
        of_speed = widening(abs(alone["expected_speed"] - speed) / alone["speed_spread"] / REACH[SPEED_SPREAD])
        in_gust = abs(alone["gust"] - speed - self._excess) / alone["gust_spread"] / REACH[GUST_SPREAD]
        return (
            np.array([of_wind, of_speed, widening(in_gust[self._gusty], of_speed)]) * self._calibration.rules.optimism
        )

    def _readings(self, flow: _Flow) -> tuple[np.ndarray, np.ndarray]:
        """Columns of ``READINGS`` and of ``TERMS``."""
        terms = flow.prior.terms(
            deviation=np.log(self._scale**2 * flow.variance) / 2,
            speed=np.log1p(abs(flow.wind)),
            expected_speed=np.log1p(flow.speed),
            light_wind=4 * np.exp(-np.square(flow.speed / 5)),
            exposure_by_speed=flow.prior.exposure.clip(0) * strength(flow.speed),
            **self._hour,
        )
        return np.exp(terms @ self._calibration.readings.astype(np.float32)), terms

    def _finish(self, flow: _Flow, factors: np.ndarray) -> tuple[Estimate, np.ndarray]:
        length = abs(flow.wind)
        speed = np.maximum(flow.speed + flow.correction_terms @ self._correction, length)
        wind = flow.wind * ((speed + 0.5) / (length + 0.5)) ** self._calibration.rules.lengthening
        readings, terms = self._readings(flow._replace(wind=wind, speed=speed))
        gustiness = flow.apart * flow.gustiness[:, 0] + (1 - flow.apart) * flow.gustiness[:, 1]
        excess = (readings[:, EXCESS] + gustiness * flow.gust_unit(readings[:, EXCESS])).clip(0)
        sigma, speed_spread, gust_spread = (readings[:, :EXCESS] * factors).T
        # Rounding must not take the speed below the vector's length.
        wind = wind.astype(complex)
        speed = np.maximum(speed, abs(wind) * (1 + 1e-6))
        return Estimate(wind, sigma, speed, speed + excess, speed_spread, gust_spread), terms
