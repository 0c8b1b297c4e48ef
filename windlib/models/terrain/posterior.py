"""One hour's process, conditioned on some stations, and all that it says of other places."""

from typing import NamedTuple

import numpy as np
from scipy.linalg.blas import strmm

from ..estimate import Estimate
from .calibration import Calibration
from .conditioning import Siting, Solved, trust_in
from .features import LANDFORM, FirstPass, Points, design, distances
from .guidance import Guidance
from .process import GAIN, covariance, noise, prior_variance, turned, turned_back
from .readings import EXCESS, GUST_SPREAD, OF_THE_HOUR, REACH, SIGMA, SPEED_SPREAD, widening

_BLOCK = 100_000
"""Pairs of a point and a station to work on at a time, which then stay in the processor's cache."""
_REMOTE = 0.2
"""Where the first pass counts this many stations, they and a trusted background have an equal say."""
_CORRECTION_SPREAD = np.array([1.0, 0.15])


class _Prior(NamedTuple):
    """What is known of some points before the process is conditioned."""

    points: Points
    inputs: np.ndarray
    first: FirstPass
    exposure: np.ndarray
    outputs: np.ndarray
    mean: np.ndarray


class _Flow(NamedTuple):
    """The conditioned process at some points."""

    wind: np.ndarray
    speed: np.ndarray
    variance: np.ndarray
    apart: np.ndarray
    """1 away from the stations, falling to 0 at a mast that the map follows."""
    gustiness: np.ndarray
    """What the stations' gusts add to the learned excess, before it is scaled to the site."""


class Posterior:
    """``excess`` is each station's gust less its speed, NaN where there is none."""

    def __init__(self, calibration: Calibration, stations: Points, wind: np.ndarray, excess: np.ndarray) -> None:
        self._calibration, self._stations, self._wind = calibration, stations, wind
        self._hour, self._has_gusts = np.log1p(abs(wind).mean()), bool(np.isfinite(excess).any())
        distance = distances(stations.places, stations.places)
        self._trust = 0.0
        self._prior, guidance = self._unguided(stations, distance, own=True)
        distance = distance.astype(float)
        if guidance:
            outputs = self._prior.outputs.astype(float)
            mean, target = turned_back(guidance.mean, outputs), turned_back(wind, outputs)
            matrix = covariance(outputs, outputs, distance, calibration.scales)
            self._trust = trust_in(mean, matrix, noise(outputs), target)
            self._prior = self._guided(self._prior, guidance)
        self._condition(distance, excess)
        self._widening = self._widened(excess)

    def at(self, points: Points) -> Estimate:
        return self.explained(points)[0]

    def explained(self, points: Points) -> tuple[Estimate, np.ndarray]:
        """The estimate, and the ``TERMS`` of its readings if there are few enough points to be one block."""
        count, step, parts = len(points.places.position), max(_BLOCK // len(self._wind), 256), []
        for start in range(0, count, step):
            estimate, terms = self._block(points.take(slice(start, start + step)))
            parts.append(estimate)
        return Estimate.concatenate(parts), terms

    def left_out(self) -> Estimate:
        """Each station as predicted from all the others, in closed form."""
        return self._finish(self._prior, self._alone, self._widening)[0]

    def _unguided(self, points: Points, distance: np.ndarray, own: bool = False) -> tuple[_Prior, Guidance | None]:
        calibration, places = self._calibration, points.places
        inputs, first = calibration.standardise(points), FirstPass.of(distance, self._wind, own)
        features = design(places, inputs, first)
        outputs = calibration.outputs(features, places.hemisphere)
        exposure = outputs[:, GAIN] - calibration.typical[GAIN]
        prior = _Prior(points, inputs, first, exposure, outputs, np.zeros(len(outputs), np.complex64))
        if points.forecast is None:
            return prior, None
        return prior, Guidance.at(calibration.forecast, points, features, exposure)

    def _guided(self, prior: _Prior, guidance: Guidance) -> _Prior:
        return prior._replace(outputs=guidance.changed(prior.outputs, self._trust), mean=self._trust * guidance.mean)

    def _condition(self, distance: np.ndarray, excess: np.ndarray) -> None:
        prior, outputs = self._prior, self._prior.outputs.astype(float)
        target = turned_back(self._wind, outputs) - turned_back(prior.mean, outputs)
        matrix = covariance(outputs, outputs, distance, self._calibration.scales)
        self._siting = Siting.likeliest(self._calibration.rules.siting, matrix, outputs, distance, target)
        correlation = self._siting.add_among(matrix, outputs, distance)
        plain = Solved.of(matrix, self._siting.unshared(outputs), target)
        variances = self._siting.unshared(outputs, plain.heavy_tails)
        robust = Solved.of(matrix, variances, target)
        self._scale, self._whitener = plain.scale, np.asfortranarray(robust.whitener, np.float32)

        apart, nothing = _apart(correlation), np.zeros(len(target))
        # Far from the stations a vector falls to zero, but a speed to the hour's level for such a site.
        gain, flows = np.exp(outputs[:, GAIN]), []
        for solved in (plain, robust):
            self._level, speed_alpha, speed_residual = solved.levelled(2, gain)
            residual = np.column_stack([solved.residual[:, :2], speed_residual])
            flows.append(self._flow(prior, target - residual, solved.variance, apart, nothing))
        self._alone, self._correction = flows[0], self._speed_correction(flows[1])
        gust_alpha, gustiness = self._gusts(matrix, variances, excess)
        self._alone = self._alone._replace(gustiness=_mixed(gustiness, apart))
        self._alpha = np.column_stack([robust.alpha[:, :2], speed_alpha, gust_alpha]).astype(np.float32)

    def _gusts(self, matrix: np.ndarray, variances: np.ndarray, excess: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """What the learned excess misses, through the covariance of the stations that have gusts: its alpha, and
        its value at each station from the others.

        The learned excess follows the predicted speed, which at a mast is the reported one. So there are two
        columns: for places apart from the masts, and for those at one.
        """
        alpha, known = np.zeros((len(excess), 2)), np.isfinite(excess)
        if not self._has_gusts:
            return alpha, alpha
        missed = np.empty_like(alpha)
        for column, speed in enumerate((np.maximum(self._alone.speed, abs(self._alone.wind)), abs(self._wind))):
            usual = self._readings(self._terms(self._prior, self._alone._replace(speed=speed)))[:, EXCESS]
            missed[:, column] = (excess - usual) / _gust_unit(usual, self._prior.outputs)
        solved = Solved.of(matrix[np.ix_(known, known)], variances[known], missed[known])
        alpha[known] = solved.alpha
        alone = matrix @ alpha
        alone[known] = missed[known] - solved.residual
        return alpha, alone

    def _flow(
        self, prior: _Prior, departure: np.ndarray, variance: np.ndarray, apart: np.ndarray, gustiness: np.ndarray
    ) -> _Flow:
        wind, speed = prior.mean + turned(departure, prior.outputs), abs(prior.mean) + departure[:, 2]
        if (forecast := prior.points.forecast) is not None:
            # Far from every station, as on the open sea, the background is all there is to go by.
            say = self._trust**2 * apart / (1 + prior.first.stations / _REMOTE)
            wind, speed = wind + say * (forecast - wind), speed + say * (abs(forecast) - speed)
        return _Flow(wind, speed, variance, apart, gustiness)

    def _speed_correction(self, alone: _Flow) -> np.ndarray:
        """Ridge regression of the leave-one-out errors in speed. It removes the hour's bias, and leans towards the
        neighbours' plain average in a network where exposure counts for less than it did in calibration."""
        terms, speed = _correction_terms(self._prior, alone), abs(self._wind)
        correction, error = np.zeros(terms.shape[1]), speed - alone.speed
        limit = 5 + 10 * np.median(abs(error))
        ridge = np.diag((np.square(error.clip(-limit, limit)).mean() + 0.1) / np.square(_CORRECTION_SPREAD))
        for _ in range(3):
            error = (speed - np.maximum(alone.speed + terms @ correction, abs(alone.wind))).clip(-limit, limit)
            correction += np.linalg.solve(terms.T @ terms + ridge, terms.T @ error - ridge @ correction)
        return (correction * (len(speed) > 2)).astype(np.float32)

    def _widened(self, excess: np.ndarray) -> np.ndarray:
        """Factors on sigma and the spreads, from the hour's own errors."""
        alone, speed, known = (
            self._finish(self._prior, self._alone, np.ones(3))[0].arrays,
            abs(self._wind),
            ~np.isnan(excess),
        )
        of_wind = widening(abs(alone["wind"] - self._wind) / alone["sigma"] / REACH[SIGMA])
        of_speed = widening(abs(alone["expected_speed"] - speed) / alone["speed_spread"] / REACH[SPEED_SPREAD])
        of_gust = widening(
            (abs(alone["gust"] - speed - excess) / alone["gust_spread"])[known] / REACH[GUST_SPREAD], of_speed
        )
        return np.array([of_wind, of_speed, of_gust], np.float32) * np.float32(self._calibration.rules.optimism)

    def _block(self, points: Points) -> tuple[Estimate, np.ndarray]:
        distance, stations, scales = (
            distances(points.places, self._stations.places),
            self._prior.outputs,
            self._calibration.scales,
        )
        prior, guidance = self._unguided(points, distance)
        prior = self._guided(prior, guidance) if guidance else prior
        cross = covariance(prior.outputs, stations, distance, scales)
        apart = _apart(self._siting.add(cross, prior.outputs, stations, distance))
        departure = cross @ self._alpha
        departure[:, 2] += self._level * np.exp(prior.outputs[:, GAIN])
        white = strmm(1, self._whitener, cross.T, lower=True, overwrite_b=True)
        before = prior_variance(prior.outputs, scales) + self._siting.variance(prior.outputs, apart)
        variance = np.maximum(before - np.einsum("ij,ij->j", white, white), 1e-4 * before)
        flow = self._flow(prior, departure, variance, apart, _mixed(departure[:, 3:], apart))
        return self._finish(prior, flow, self._widening)

    def _terms(self, prior: _Prior, flow: _Flow) -> np.ndarray:
        points, ones, trust = prior.points, np.ones(len(flow.wind), np.float32), self._trust
        forecast_excess = 0 * ones
        if points.forecast is not None and points.forecast_gust is not None:
            speed = abs(points.forecast)
            forecast_excess = trust * np.log((1 + (points.forecast_gust - speed).clip(0)) / (1 + 0.7 * speed)).clip(
                -1, 1
            )
        landform = prior.inputs[:, : len(LANDFORM)]
        terms = {
            "oddness": np.log1p(np.einsum("ij,ij->i", landform, landform) / len(LANDFORM)),
            "deviation": np.log(self._scale**2 * flow.variance) / 2,
            "hour": self._hour * ones,
            "speed": np.log1p(abs(flow.wind)),
            "expected_speed": np.log1p(flow.speed),
            "nearby_speed": np.log1p(prior.first.speed),
            "exposure": prior.exposure,
            "trust": trust * ones,
            "forecast_excess": forecast_excess,
            "no_gusts": (not self._has_gusts) * ones,
        }
        of_the_hour = np.array([terms[name] for name in OF_THE_HOUR], np.float32).T
        return np.concatenate([ones[:, None], prior.inputs, of_the_hour], axis=1)

    def _readings(self, terms: np.ndarray) -> np.ndarray:
        return np.exp(terms @ self._calibration.readings.astype(np.float32))

    def _finish(self, prior: _Prior, flow: _Flow, factors: np.ndarray) -> tuple[Estimate, np.ndarray]:
        length = abs(flow.wind)
        speed = np.maximum(flow.speed + _correction_terms(prior, flow) @ self._correction, length)
        wind = flow.wind * np.minimum(
            ((speed + 0.5) / (length + 0.5)) ** self._calibration.rules.lengthening, (speed + 1e-6) / (length + 1e-6)
        )
        terms = self._terms(prior, flow._replace(wind=wind, speed=speed))
        readings = self._readings(terms)
        excess = (readings[:, EXCESS] + flow.gustiness * _gust_unit(readings[:, EXCESS], prior.outputs)).clip(0)
        sigma, speed_spread, gust_spread = (readings[:, :EXCESS] * factors).T.astype(float)
        # Rounding must not take the speed below the vector's length.
        wind = wind.astype(complex)
        speed = np.maximum(speed, abs(wind) * (1 + 1e-6))
        return Estimate(wind, sigma, speed, speed + excess, speed_spread, gust_spread), terms


def _apart(correlation: np.ndarray) -> np.ndarray:
    return (1 - correlation).prod(axis=1)


def _mixed(columns: np.ndarray, apart: np.ndarray) -> np.ndarray:
    return apart * columns[:, 0] + (1 - apart) * columns[:, 1]


def _correction_terms(prior: _Prior, flow: _Flow) -> np.ndarray:
    return np.column_stack([flow.apart, flow.apart * (prior.first.speed - flow.speed)])


def _gust_unit(excess: np.ndarray, outputs: np.ndarray) -> np.ndarray:
    """An error in the excess grows with the excess, and not, as the covariance does, with the site's gain."""
    return np.sqrt(excess) * np.exp(-outputs[:, GAIN])
