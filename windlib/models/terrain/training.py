"""Learning the coefficients from histories, by Adam on the error at stations that are hidden in turn."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr
from scipy.linalg import LinAlgError

from ...errors import WindlibError
from ...interruption import checkpoint
from ...threads import serial_blas
from ..base import as_background
from .calibration import Calibration, Rules
from .features import INPUTS, LANDFORM, NAMES, FirstPass, distances
from .guidance import usual_weights
from .history import History, Patch
from .posterior import Posterior
from .prior import Prior
from .process import CONTRASTS, LIKENESS, LOCAL, NOISE, OUTPUTS, SCALES, TURNING, Gradient, gradient, turned_back
from .readings import fit_readings, usual_readings

if TYPE_CHECKING:
    from ...background import Background

STEPS = 1200
_BATCH, _RATE, _UNITS = 8, 0.015, 24
_SPEED_WEIGHT = np.sqrt([1, 1, 0.3], dtype=np.float32)
"""The error in scalar speed counts a little too: it tells of the gain, free of the noise in direction."""
_LEAST_SPREAD = {"root_altitude": 3.0, "latitude": 5.0}
_LEAST_SCALES, _MOST_SCALES = np.log([5, 1, 0.01]), np.log([3000, 3000, 4])
"""A uniform flow that dwarfs the rest gains nothing, and would cost single precision its digits."""
Progress = Callable[[int, int], None]


def _start(history: History, random: np.random.Generator) -> Calibration:
    """No site differs from another yet, so nothing of the shipped coefficients leaks into a score."""
    inputs = np.concatenate([history.patch(random, 100, 2, "all").points.inputs for _ in range(400)]).astype(float)
    centre, spread = inputs.mean(axis=0), np.maximum(inputs.std(axis=0), [_LEAST_SPREAD.get(n, 0.2) for n in INPUTS])
    lowest, highest = np.clip([inputs.min(axis=0), inputs.max(axis=0)], centre - 4 * spread, centre + 4 * spread)
    weights, hidden = np.zeros((len(NAMES), len(OUTPUTS))), random.normal(0, 0.08, (len(NAMES), _UNITS))
    weights[0, [LOCAL, NOISE]], hidden[0] = -1.2, random.normal(0, 0.5, _UNITS)
    # These outputs enter as products, so at zero they would never move.
    products = weights[1 : 1 + len(LANDFORM), LIKENESS.start : CONTRASTS.stop]
    products[:] = random.normal(0, 0.06, products.shape)
    return Calibration(
        np.column_stack([centre, spread, lowest, highest]),
        weights,
        hidden,
        np.zeros((_UNITS, len(OUTPUTS))),
        np.array([450.0, 200.0, 1.0]),
        usual_weights(),
        usual_readings({"deviation": 1.0}),
        Rules(siting=0.8, lengthening=0.2, optimism=1 + 3 / history.stations),
        history.about,
    )


def _adam(start: np.ndarray, ridge: np.ndarray, steps: int, slope: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
    """Minimise a loss, of which ``slope`` gives a noisy gradient, plus Σ ridge · value²."""
    values, mean, square = start, np.zeros_like(start), np.zeros_like(start)
    for step in range(1, steps + 1):
        total = slope(values) + 2 * ridge * values
        mean, square = 0.9 * mean + 0.1 * total, 0.99 * square + 0.01 * total**2
        rate = _RATE * min(1, step / 20) * (1 - (step - 1) / steps)
        values = values - rate * (mean / (1 - 0.9**step)) / (np.sqrt(square / (1 - 0.99**step)) + 1e-8)
    return values


def _prior(current: Calibration, patch: Patch) -> tuple[Prior, np.ndarray]:
    """And the distances to the stations that inform."""
    distance = distances(patch.points.places, patch.points.places.take(slice(patch.informing)))
    return Prior.of(current, patch.points, FirstPass.of(distance, patch.wind[: patch.informing], own=True)), distance


def _slope(current: Calibration, patch: Patch, prior: Prior, distance: np.ndarray) -> Gradient:
    """Of about the patch's E."""
    size = float(np.sqrt((len(patch.wind) - patch.informing) * (np.square(abs(patch.wind)).mean() + 2)))
    outputs, weight = prior.outputs, _SPEED_WEIGHT / size
    target = (turned_back(patch.wind, outputs) - turned_back(prior.mean, outputs)) * weight
    try:
        slope = gradient(outputs, current.scales, distance, target, prior.paths / size)
    except LinAlgError:  # winds with next to no noise need double precision
        slope = gradient(outputs.astype(float), current.scales, distance.astype(float), target, prior.paths / size)
    return slope._replace(by_target=slope.by_target * weight)


def _site_slope(current: Calibration, patch: Patch) -> np.ndarray:
    """By the weights, the hidden layer, its units and the scales' logarithms."""
    prior, distance = _prior(current, patch)
    _, by_outputs, by_scales, _ = _slope(current, patch, prior, distance)
    by_outputs[:, TURNING] *= patch.points.places.hemisphere
    active = np.tanh(prior.design @ current.hidden.astype(np.float32))
    by_hidden = prior.design.T @ (by_outputs @ current.units.T.astype(np.float32) * (1 - active**2))
    return np.concatenate([prior.design.T @ by_outputs, by_hidden, active.T @ by_outputs, by_scales], axis=None)


def _learn_sites(start: Calibration, patches: Callable[[], list[Patch]], steps: int, stations: int) -> Calibration:
    """It is the stations, not the hours, that limit what can be learned about sites, so the ridge follows them."""
    parts = start.weights, start.hidden, start.units
    ridges = [np.full(part.shape, 0.0025 + 1.5 / stations) for part in parts]
    ridges[0][:] = 0.3 + 2 / stations
    ridges[0][:, LIKENESS] /= 10
    ridges[0][NAMES.index("airport")] /= 10  # no other feature can stand in for it
    ridges[0][0] = ridges[1][0] = 0

    def unpacked(values: np.ndarray) -> Calibration:
        *flat, scales = np.split(values, np.cumsum([part.size for part in parts]))
        weights, hidden, units = (each.reshape(part.shape) for each, part in zip(flat, parts, strict=True))
        scales = np.exp(scales.clip(_LEAST_SCALES, _MOST_SCALES))
        return replace(start, weights=weights, hidden=hidden, units=units, scales=scales)

    def slope(values: np.ndarray) -> np.ndarray:
        return np.mean(list(map(partial(_site_slope, unpacked(values)), patches())), axis=0)

    values = np.concatenate([*parts, np.log(start.scales)], axis=None)
    return unpacked(_adam(values, np.concatenate([*ridges, np.zeros(len(SCALES))], axis=None), steps, slope))


def _forecast_slope(current: Calibration, weights: np.ndarray, patch: Patch) -> np.ndarray:
    prior, distance = _prior(current, patch)
    guidance = prior.guidance(weights)
    prior = prior.guided(guidance, 1.0)
    return guidance.by_weights(_slope(current, patch, prior, distance), prior.outputs, patch.points.places.hemisphere)


def _learn_forecast(current: Calibration, patches: Callable[[], list[Patch]], steps: int) -> Calibration:
    """The sites' coefficients stay as they are. Forecasts are few and of one weather model, so the ridge is strong."""
    ridge = np.full(current.forecast.shape, 0.4)
    ridge[0], ridge[len(NAMES) :] = 0.002, 0.04

    def slope(shift: np.ndarray) -> np.ndarray:
        return np.mean([_forecast_slope(current, current.forecast + shift, patch) for patch in patches()], axis=0)

    return replace(current, forecast=current.forecast + _adam(np.zeros(ridge.shape), ridge, steps, slope))


def _trials(current: Calibration, history: History, random: np.random.Generator) -> Iterator[np.ndarray]:
    """Rows of a hidden station's errors in wind, speed and gust, its gust's excess, and then its ``TERMS``."""
    while True:
        lot = random.random()
        draw = "forecast" if history.has_forecast and lot < 0.15 else "gust" if history.gusty and lot > 0.7 else "all"
        size = int(np.exp(random.uniform(np.log(14), np.log(240))))
        points, wind, excess, count = history.patch(random, size, np.exp(random.uniform(0, 2)), draw)
        told = excess[:count] if random.random() < 0.7 else np.full(count, np.nan)
        posterior = Posterior(current, points.take(slice(count)), wind[:count], told)
        estimate, terms = posterior.with_terms(points.take(slice(count, None)))
        wind, excess, found = wind[count:], excess[count:], estimate.arrays
        errors = found["wind"] - wind, found["expected_speed"] - abs(wind), found["gust"] - abs(wind) - excess
        yield np.column_stack([*map(abs, errors), excess, terms])


def _rounded(values: np.ndarray) -> np.ndarray:
    return values.round(4) + 0.0


def learn(history: History, steps: int, seed: int, progress: Progress) -> Calibration:
    """First what sites do to the wind, then how to use a background, and last the errors that remain."""
    random, forecast_steps = np.random.default_rng(seed), history.has_forecast * -(-steps // 4)
    trial_steps = steps // 4 + 5
    total = steps + forecast_steps + trial_steps
    counter = iter(range(1, total + 1))

    def step() -> None:
        checkpoint()
        progress(next(counter), total)

    def patches(draw: str) -> list[Patch]:
        step()
        return [
            history.patch(random, int(random.integers(60, 180)), random.uniform(1, 1.6), draw) for _ in range(_BATCH)
        ]

    with serial_blas():
        current = _learn_sites(_start(history, random), partial(patches, "energy"), steps, history.stations)
        current = _learn_forecast(current, partial(patches, "forecast"), forecast_steps)
        trials, rows = _trials(current, history, random), []
        for _ in range(trial_steps):
            step()
            rows += [next(trials) for _ in range(_BATCH)]
        errors, excess, terms = np.hsplit(np.concatenate(rows).astype(float), [3, 4])
        current = replace(current, readings=fit_readings(terms, errors, excess[:, 0], history.stations, history.gusty))
    arrays: dict[str, Any] = {
        name: _rounded(each) for name, each in vars(current).items() if isinstance(each, np.ndarray)
    }
    return replace(current, **arrays)


def as_history(given: Any, weights: Any, seed: int, background: "Background | None") -> History:
    parts = list(given) if isinstance(given, list | tuple) else [given]
    if not parts or not all(isinstance(part, xr.Dataset) and {"time", "station"} <= set(part.dims) for part in parts):
        raise WindlibError("Expected observations over time and station, as read_observations gives them.")
    if weights is not None:
        weights = list(weights) if np.ndim(weights) == 1 else []
        if len(weights) != len(parts) or not all(
            isinstance(each, Real) and 0 < float(each) < np.inf for each in weights
        ):
            raise WindlibError(
                f"weights must be one number above 0 for each data set, of which there are {len(parts)}."
            )
    return History(parts, weights, seed, background)


def calibrate(
    history: xr.Dataset | Sequence[xr.Dataset],
    *,
    weights: Sequence[float] | None = None,
    background: Any = None,
    steps: int = STEPS,
    seed: int = 0,
    progress: Progress = lambda done, total: None,
) -> Calibration:
    """Learn the terrain model's coefficients from many hours of observations.

    Parameters
    ----------
    history : xarray.Dataset or list of them
        As ``read_observations`` gives them, of any extent. Hours with fewer than 10 stations are not used, and at
        least 10 hours must remain. Of each data set at most 4,000 hours are drawn.
    weights : list of float, optional
        Each data set's share of the learning. By default, the square root of its number of stations.
    background : Background, optional
        Forecasts for some of the hours, from which to learn how to use a background. Without them the calibration
        gets a plain rule for that.
    steps : int
        Of the gradient descent. The time taken is proportional to it.
    seed : int
        For the random choice of hours and stations.
    progress : callable, optional
        Called with the steps done and their total.

    Returns
    -------
    Calibration
        Give it to the terrain model, or ``save`` it as JSON.

    Examples
    --------
    >>> import windlib
    >>> observations = windlib.sample_observations()
    >>> calibration = windlib.calibrate(observations.isel(time=slice(48)), steps=5)
    >>> model = windlib.make_model("terrain", calibration=calibration).fit(observations.isel(time=60))
    """
    if not isinstance(steps, Integral) or steps < 1:
        raise WindlibError(f"steps must be a whole number from 1 up, not {steps!r}.")
    if not isinstance(seed, Integral) or seed < 0:
        raise WindlibError(f"The seed must be a whole number from 0 up, not {seed!r}.")
    forecasts = as_background(background)
    material = as_history(history, weights, seed, forecasts)
    if forecasts is not None and not material.has_forecast:
        raise WindlibError(
            f"The background covers 10 stations in no hour of the history; it holds {forecasts.summary}."
        )
    return learn(material, steps, seed, progress)
