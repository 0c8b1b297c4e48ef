"""What goes with a predicted wind: the sizes of its errors, and the gust's excess over the speed.

The logarithm of each of these ``READINGS`` is linear in ``TERMS``.
"""

from collections.abc import Callable

import numpy as np

from .features import INPUTS

READINGS = ("sigma", "speed_spread", "gust_spread", "excess")
SIGMA, SPEED_SPREAD, GUST_SPREAD, EXCESS = range(4)
_OF_THE_HOUR = (
    *("oddness", "deviation", "hour", "speed", "expected_speed", "light_wind", "nearby_speed", "exposure"),
    *("exposure_by_speed", "trust", "forecast_excess", "no_gusts"),
)
TERMS = ("constant", *INPUTS, *_OF_THE_HOUR)
REACH = np.array([np.log(10) ** 0.5, 1.645, 1.645])
"""How many times sigma, and each spread, hold 90 % of the errors."""

_USUAL_EXCESS = {"constant": -0.4, "expected_speed": 0.45, "nearby_speed": 0.45, "forecast_excess": 0.4}
_NOT_FOR_EXCESS = ("oddness", "deviation", "speed", "trust", "no_gusts", "latitude", "season")
"""Terms about errors; and about climate, since gusts may have been reported in only one."""
_PRIOR_STATIONS = 10
_LEAST_GUSTS = 10


def _column(values: dict[str, float]) -> np.ndarray:
    return np.array([values.get(name, 0.0) for name in TERMS])


def usual_readings(sigma: dict[str, float]) -> np.ndarray:
    """Weights by term and reading, where only sigma's are known."""
    known = _column(sigma)
    gust = known + _column({"constant": -0.2, "no_gusts": 0.15})
    return np.column_stack([known, known + _column({"constant": -0.5}), gust, _column(_USUAL_EXCESS)])


def quantile(values: np.ndarray, share: float) -> float:
    """NumPy's by the method "weibull", without the overhead that would be a tenth of a small solve."""
    return float(np.interp(share * (len(values) + 1) - 1, np.arange(len(values)), np.sort(values)))


def widening(ratios: np.ndarray, usual: float = 1.0) -> float:
    """The factor that brings 90 % of the hour's leave-one-out errors within their reach, which ``ratios`` divides
    them by. The fewer they are, the nearer it stays to ``usual``."""
    if len(ratios) < 3:
        return usual
    found = min(max(quantile(ratios, 0.9), 0.3), 10)
    return float(usual * (found / usual) ** (len(ratios) / (len(ratios) + _PRIOR_STATIONS)))


def _regress(
    terms: np.ndarray, prior: np.ndarray, ridge: np.ndarray, loss: Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]
) -> np.ndarray:
    """``loss`` gives each row's loss and its derivative, from the linear predictor."""
    from scipy.optimize import minimize

    centre = terms.mean(axis=0) * (np.arange(len(prior)) > 0)
    start, centred = terms @ prior, terms - centre

    def total(shift: np.ndarray) -> tuple[float, np.ndarray]:
        losses, slopes = loss(start + centred @ shift)
        return losses.mean() + ridge @ shift**2, slopes @ centred / len(terms) + 2 * ridge * shift

    shift = minimize(total, np.zeros(len(prior)), jac=True, method="L-BFGS-B", options={"maxiter": 100}).x
    shift[0] -= centre @ shift
    return prior + shift


def _ridge(stations: int) -> np.ndarray:
    return (np.where(np.isin(TERMS, INPUTS), 0.5, 0.1) / stations + 1e-4) * (np.array(TERMS) != "constant")


def _ninetieth(terms: np.ndarray, errors: np.ndarray, prior: np.ndarray, stations: int) -> np.ndarray:
    """Quantile regression."""
    target = np.log(errors.clip(0.01))

    def pinball(predicted: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        side = np.where(target > predicted, -0.9, 0.1)
        return side * (predicted - target), side

    return _regress(terms, prior, _ridge(stations), pinball)


def fit_readings(terms: np.ndarray, errors: np.ndarray, excess: np.ndarray, stations: int, gusty: int) -> np.ndarray:
    """From hidden stations' terms, their errors in wind, speed and gust, and their gusts' excess (NaN for none).

    ``stations`` and ``gusty`` count the different masts, with and without gusts, and those with.
    """
    errors, known = errors / REACH, np.isfinite(excess)
    sigma = _ninetieth(terms, errors[:, SIGMA], _column({"deviation": 1.0}), stations)
    weights = usual_readings(dict(zip(TERMS, sigma, strict=True)))
    speed = _ninetieth(terms, errors[:, SPEED_SPREAD], weights[:, SPEED_SPREAD], stations)
    weights[:, [SPEED_SPREAD, GUST_SPREAD]] += (speed - weights[:, SPEED_SPREAD])[:, None]
    if gusty < _LEAST_GUSTS or not known.any():
        return weights

    def poisson(predicted: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        mean = np.exp(predicted.clip(max=6))
        return mean - excess[known] * predicted, mean - excess[known]

    weights[:, GUST_SPREAD] = _ninetieth(terms[known], errors[known, GUST_SPREAD], weights[:, GUST_SPREAD], gusty // 10)
    free = ~np.isin(TERMS, _NOT_FOR_EXCESS)
    weights[free, EXCESS] = _regress(terms[known][:, free], weights[free, EXCESS], 20 * _ridge(gusty)[free], poisson)
    return weights
