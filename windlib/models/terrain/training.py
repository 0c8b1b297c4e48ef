"""Learning the coefficients from a history, by Adam on the error at stations that are hidden in turn."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from ...errors import WindlibError
from ...observations.hours import select_hours, station_places
from ...region import Region
from ...region.countries import nearest_country
from ...region.sites import Sites
from ...threads import serial_blas
from .calibration import SIGMA_TERMS, Calibration
from .features import NAMES, SITE, Places, design, distances, places_of
from .posterior import Posterior
from .process import LIKENESS, LOCAL, NOISE, OUTPUTS, TURNING, gradient

STEPS = 300
LEAST_STATIONS, LEAST_HOURS = 10, 10
_MOST_HOURS, _MOST_STATIONS = 4000, 400
_BATCH, _RATE = 10, 0.03
_RIDGE = 8.0
"""Over the number of stations: it is they, not the hours, that limit what can be learned about sites."""
_GROUPS = 4
_LEAST_SPREAD = {"root_altitude": 3.0} | dict.fromkeys(("water_2", "water_6", "water_60", "sea_6"), 0.15)
Split = tuple[Places, np.ndarray, int]


class _History:
    """Each hour's stations, as rows of one table of the different sites."""

    def __init__(self, observations: xr.Dataset) -> None:
        present = np.isfinite(observations["u"].values)
        columns = [observations[name].values[present] for name in ("longitude", "latitude", "altitude")]
        distinct, self._site = np.unique(np.nan_to_num(np.column_stack(columns), nan=-1e4), axis=0, return_inverse=True)
        longitude, latitude, altitude = distinct.T
        sites = Sites.at(Region.of(observations), longitude, latitude, np.where(altitude < -1e3, np.nan, altitude))
        self.places = places_of(sites)
        self._wind = (observations["u"].values + 1j * observations["v"].values)[present] * sites.turn[self._site]
        self._group = np.nonzero(present)[1] % _GROUPS
        self._starts = np.append(0, present.sum(axis=1).cumsum())
        self.energy = np.add.reduceat(abs(self._wind) ** 2, self._starts[:-1]) / np.diff(self._starts)

    def splits(self, random: np.random.Generator, hours: np.ndarray, without: int) -> Iterator[Split]:
        """Each hour's places and winds, shuffled, and how many of the first are not hidden.

        The stations of the group ``without`` take no part.
        """
        for hour in hours:
            rows = self._shuffled(random, hour)
            kept = rows[self._group[rows] != without]
            rows = kept if len(kept) >= 5 else rows
            yield self.places.take(self._site[rows]), self._wind[rows], int(0.8 * len(rows))

    def trials(self, random: np.random.Generator, hours: np.ndarray, group: int) -> Iterator[Split]:
        """Like ``splits``, but the hidden stations are all of one group."""
        for hour in hours:
            rows = self._shuffled(random, hour)
            hidden = rows[self._group[rows] == group][: len(rows) // 5]
            rows = np.append(np.setdiff1d(rows, hidden), hidden)
            if len(hidden):
                yield self.places.take(self._site[rows]), self._wind[rows], len(rows) - len(hidden)

    def _shuffled(self, random: np.random.Generator, hour: int) -> np.ndarray:
        return random.permutation(np.arange(*self._starts[hour : hour + 2]))[:_MOST_STATIONS]


def _start(history: _History, random: np.random.Generator, about: dict[str, Any]) -> Calibration:
    """No site differs from another yet, so nothing of the shipped coefficients leaks into a score."""
    site = history.places.site
    spread = np.maximum(site.std(axis=0), [_LEAST_SPREAD.get(name, 0.25) for name in SITE])
    weights = np.zeros((len(NAMES), len(OUTPUTS)))
    weights[0, [LOCAL, NOISE]] = -1.2
    weights[1 : 1 + len(SITE), LIKENESS] = random.normal(0, 0.08, (len(SITE), 2))
    standard = np.array([site.mean(axis=0), spread, site.min(axis=0), site.max(axis=0)], float)
    return Calibration(standard, weights, np.array([450.0, 200.0, 1.0]), np.zeros(len(SIGMA_TERMS)), about)


def _slope(current: Calibration, split: Split) -> np.ndarray:
    """Of the hidden stations' mean square error, by the weights and then by the scales' logarithms."""
    places, wind, count = split
    distance = distances(places, places.take(slice(count)))
    features = design(places, current.standardise(places), distance, wind[:count], count)
    _, by_outputs, by_scales = gradient(current.outputs(features, places), current.scales, distance, wind)
    by_outputs[:, TURNING] *= places.hemisphere
    return np.append(features.T @ by_outputs, by_scales) / (len(wind) - count)


def _errors(current: Calibration, trials: Iterator[Split]) -> Iterator[np.ndarray]:
    """Rows of a hidden station's error, and then its ``SIGMA_TERMS``."""
    for places, wind, count in trials:
        answer = Posterior(current, places.take(slice(count)), wind[:count]).at(places.take(slice(count, None)))
        yield np.column_stack([abs(answer.wind - wind[count:]), answer.terms])


def _fit_sigma(errors: np.ndarray, stations: int) -> np.ndarray:
    """Quantile regression, so that the circle of radius √ln 10 · sigma holds 90 % of the errors."""
    from scipy.optimize import minimize

    terms, target = errors[:, 1:], np.log(errors[:, 0].clip(0.01) / np.log(10) ** 0.5)
    prior = np.equal(SIGMA_TERMS, "deviation") * 1.0
    ridge = np.where(np.isin(SIGMA_TERMS, SITE), 0.5, 0.1) / stations * (np.arange(len(prior)) > 0)

    def loss(coefficients: np.ndarray) -> tuple[float, np.ndarray]:
        excess, shift = target - terms @ coefficients, coefficients - prior
        side = np.where(excess > 0, 0.9, -0.1)
        return np.mean(side * excess) + ridge @ shift**2, 2 * ridge * shift - side @ terms / len(side)

    return minimize(loss, prior, jac=True, method="L-BFGS-B").x


def _descend(
    current: Calibration,
    history: _History,
    random: np.random.Generator,
    steps: int,
    without: int,
    free: np.ndarray | None,
) -> Iterator[Calibration]:
    """Adam's steps. Stopping after a few hundred is part of what keeps the coefficients from fitting single sites."""
    ridge = np.full(current.weights.shape, _RIDGE / current.learned_from["stations"])
    ridge[0], ridge[1:, LIKENESS] = 0, ridge[1:, LIKENESS] / 10
    penalty = np.append(ridge, np.zeros(len(current.scales)))
    mask = np.append(np.ones(ridge.shape) if free is None else free, np.ones(len(current.scales)))
    values = np.append(current.weights, np.log(current.scales)) * mask
    mean, square = np.zeros_like(values), np.zeros_like(values)
    for step in range(1, steps + 1):
        # Drawing hours by their energy and dividing by it gives E's gradient, with less noise.
        batch = random.choice(len(history.energy), _BATCH, p=history.energy / history.energy.sum())
        slopes = np.array([_slope(current, split) for split in history.splits(random, batch, without)])
        slope = ((slopes / history.energy[batch, None]).mean(axis=0) + 2 * penalty * values) * mask
        mean, square = 0.9 * mean + 0.1 * slope, 0.99 * square + 0.01 * slope**2
        rate = _RATE * min(1, step / 20) * (1 - step / steps)
        values = values - rate * (mean / (1 - 0.9**step)) / (np.sqrt(square / (1 - 0.99**step)) + 1e-8)
        # A uniform flow that dwarfs the rest gains nothing, and would cost single precision its digits.
        values[ridge.size :] = values[ridge.size :].clip(np.log([5, 1, 0.01]), np.log([3000, 3000, 4]))
        current = replace(
            current, weights=values[: ridge.size].reshape(ridge.shape), scales=np.exp(values[ridge.size :])
        )
        yield current


def learn(
    history: xr.Dataset,
    steps: int,
    seed: int,
    progress: Callable[[int, int], None],
    free: np.ndarray | None = None,
    rehearse: bool = True,
) -> Calibration:
    """``free`` marks the weights that may leave zero, which is how each part's worth is measured.

    Without ``rehearse`` the wind's coefficients are the same and come five times sooner, but sigma is too small.
    """
    hours = history.isel(time=select_hours(history, _MOST_HOURS, seed, min_stations=LEAST_STATIONS))
    table, random, stations = _History(hours), np.random.default_rng(seed), station_places(hours)
    if hours.sizes["time"] < LEAST_HOURS or not table.energy.any():
        raise WindlibError(
            f"Calibration needs at least {LEAST_HOURS} hours with {LEAST_STATIONS} stations each, and some wind."
        )
    countries = nearest_country(stations["longitude"].to_numpy(), stations["latitude"].to_numpy())
    about = {
        "credit": hours.attrs.get("credit", ""),
        "simulated": bool(hours.attrs.get("simulated")),
        "countries": [name for name in sorted(set(countries) - {""}) if np.mean(countries == name) > 0.02],
        "years": sorted(set(hours.indexes["time"].year.tolist())),
        "hours": hours.sizes["time"],
        "stations": len(stations),
    }
    start = _start(table, random, about)
    errors: list[np.ndarray] = []
    with serial_blas():
        # Errors are larger at stations that the coefficients have never seen, and sigma is for those.
        # The last round leaves out no group, and gives the coefficients.
        for group in range(0 if rehearse else _GROUPS, _GROUPS + 1):
            random = np.random.default_rng([seed, group])
            for step, current in enumerate(_descend(start, table, random, steps, group, free), 1):  # noqa: B007
                progress(group * steps + step, (_GROUPS + 1) * steps)
            trials = table.trials(random, random.integers(len(table.energy), size=steps), group if rehearse else 0)
            errors += _errors(current, trials)
        return replace(current, sigma=_fit_sigma(np.concatenate(errors), len(stations)))


def calibrate(
    history: xr.Dataset,
    *,
    steps: int = STEPS,
    seed: int = 0,
    progress: Callable[[int, int], None] = lambda done, total: None,
) -> Calibration:
    """Learn the terrain model's coefficients from many hours of observations. ``save`` writes them as JSON."""
    if not isinstance(steps, int) or steps < 1:
        raise WindlibError(f"steps must be a whole number from 1 up, not {steps!r}.")
    return learn(history, steps, seed, progress)
