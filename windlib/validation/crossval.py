"""Cross-validation by station within one hour."""

import math
import os
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import product
from numbers import Integral

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from ..errors import WindlibError
from ..interruption import checkpoint
from ..models import Model, make_model
from ..models.base import Estimate
from ..models.fields import checked_thresholds
from ..observations.reports import Reports, one_hour
from ..wind import to_speed_direction
from .events import VARIABLES

NEIGHBOUR = -1
"""The fold of a station that informs every fit and is never scored."""


def random_folds(stations: np.ndarray, count: int = 5, seed: int = 0) -> dict[str, int]:
    """Stations dealt into folds of equal size. Only their identifiers and the seed matter."""
    if not isinstance(count, Integral) or count < 2:
        raise WindlibError(f"Cross-validation needs a whole number of at least 2 folds, not {count!r}.")
    if not isinstance(seed, Integral) or seed < 0:
        raise WindlibError(f"The seed must be a whole number from 0 up, not {seed!r}.")
    order = np.random.default_rng(seed).permutation(len(stations)) % count
    return dict(zip(sorted(stations), order.tolist(), strict=True))


def block_folds(
    stations: np.ndarray, position: np.ndarray, size: float, count: int = 5, seed: int = 0
) -> dict[str, int]:
    """Squares of ``size`` km dealt whole, each to the fold that has the fewest stations so far."""
    random_folds(stations, count, seed)  # for its checks
    if not size > 0:
        raise WindlibError(f"The block size must be above 0 km, not {size!r}.")
    square = np.unique(np.floor(position / (1e3 * size)), axis=0, return_inverse=True)[1].ravel()
    if square.max() + 1 < count:
        raise WindlibError(f"Blocks of {size:g} km are too large to make {count} folds of these stations.")
    fold = np.full(len(stations), count)
    for each in np.random.default_rng(seed).permutation(square.max() + 1):
        fold[square == each] = np.bincount(fold, minlength=count + 1)[:count].argmin()
    return dict(zip(stations, fold.tolist(), strict=True))


def fold_numbers(reports: Reports, folds: int | Mapping[str, int], seed: int) -> np.ndarray:
    """Each report's fold, or ``NEIGHBOUR``."""
    sites = reports.sites
    scored = sites.region.scored(sites.longitude, sites.latitude)
    if not scored.any():
        raise WindlibError(f"None of the stations lies in {sites.region.name}.")
    if not isinstance(folds, Mapping):
        folds = random_folds(reports.station[scored], folds, seed)
    return np.where(scored, [folds.get(station, NEIGHBOUR) for station in reports.station], NEIGHBOUR)


def held_out(
    model_for: Callable[[int], Model],
    reports: Reports,
    fold: np.ndarray,
    workers: int = 1,
    grid_altitude: bool = False,
) -> Estimate:
    """Each station's wind as predicted without its fold, along the grid's axes; NaN for neighbours.

    A held-out station hands the model its site alone, never its wind; with ``grid_altitude``, not its
    altitude either.
    """

    def predict(number: int) -> Estimate:
        checkpoint()
        model = model_for(number).clone().fit_reports(reports[fold != number])
        sites = reports.sites[fold == number]
        return model.estimate(
            replace(sites, known_altitude=np.full(len(sites), np.nan), memo={}) if grid_altitude else sites
        )

    numbers = np.unique(fold[fold != NEIGHBOUR]).tolist()
    if not numbers:
        raise WindlibError("No reporting station belongs to a fold.")
    model = model_for(numbers[0])
    largest = max(int(np.sum(fold == number)) for number in numbers)
    model.require_stations(reports, model.min_stations + largest, f"cross-validating {model.name}")
    if workers > 1:
        # Five folds in two threads would leave a core idle during the last; three threads share both evenly.
        with ThreadPoolExecutor(math.ceil(len(numbers) / max(len(numbers) // workers, 1))) as pool:
            estimates = list(pool.map(predict, numbers))
    else:
        estimates = [predict(number) for number in numbers]
    rows = np.concatenate([np.flatnonzero(fold == number) for number in numbers])

    def in_order(values: np.ndarray) -> np.ndarray:
        placed = np.full(len(reports), np.nan) * np.ones(1, values.dtype)
        placed[rows] = values
        return placed

    # One fold may lack what the others have, such as gusts; only what all have is scored.
    shared = set.intersection(*(set(each.arrays) for each in estimates))
    parts = [Estimate(**{name: each.arrays[name] for name in shared}) for each in estimates]
    return Estimate.concatenate(parts).map(in_order)


def beyond_background(model: Model, reports: Reports) -> np.ndarray:
    """Which stations the model's forecast does not reach. The forecast alone has nothing to say of those."""
    forecast = model.forecast_for(reports)
    return np.zeros(len(reports), bool) if forecast is None else ~forecast.covers(reports.sites)


def residual_table(
    hour: xr.Dataset, reports: Reports, fold: np.ndarray, estimate: Estimate, thresholds: Iterable[float] = ()
) -> pd.DataFrame:
    """The table that ``cross_validate`` returns."""
    sites = reports.sites
    hour = one_hour(hour).sel(station=reports.station)
    observed, predicted = hour["u"].values + 1j * hour["v"].values, estimate.wind / sites.turn
    columns = {
        "station": reports.station,
        "name": hour["name"].values if "name" in hour.variables else reports.station,
        "longitude": sites.longitude,
        "latitude": sites.latitude,
        "altitude": sites.altitude,
        "fold": fold,
    }
    for suffix, wind in (("", observed), ("_predicted", predicted)):
        speed, direction = to_speed_direction(wind.real, wind.imag)
        parts = {"u": wind.real, "v": wind.imag, "speed": speed, "direction": direction}
        columns |= {name + suffix: values for name, values in parts.items()}
    residual = predicted - observed
    columns |= {"u_residual": residual.real, "v_residual": residual.imag, "error": abs(residual)}
    optional = {
        "sigma": estimate.sigma,
        "expected_speed": estimate.expected_speed,
        "gust": reports.gust if np.isfinite(reports.gust).any() else None,
        "gust_predicted": estimate.gust,
    }
    for threshold, kind in product(thresholds, VARIABLES):
        optional[f"{kind}_exceedance_{threshold:g}"] = estimate.exceedance(kind, threshold)
    columns |= {name: values for name, values in optional.items() if values is not None}
    return pd.DataFrame(columns)[fold != NEIGHBOUR].reset_index(drop=True)


def cross_validate(
    model: Model | str,
    hour: xr.Dataset,
    folds: int | Mapping[str, int] = 5,
    seed: int = 0,
    workers: int | None = None,
    *,
    thresholds: ArrayLike | None = None,
) -> pd.DataFrame:
    """Predict each station of one hour from the stations of the other folds.

    Parameters
    ----------
    model : Model or str
        A model or its name. It is left as it was. Its background, if it has one, is used.
    hour : xarray.Dataset
        One time of what ``read_observations`` gives.
    folds : int or mapping
        How many groups of stations are hidden in turn, or a mapping from station to fold.
    seed : int
        The folds depend on it and on the stations alone, so every model gets the same.
    workers : int, optional
        Cores that share the folds. By default all do.
    thresholds : array_like, optional
        Speeds in m/s. Each adds columns like ``speed_exceedance_14`` and ``gust_exceedance_14``, with the chance
        from 0 to 1 that it is exceeded, if the model gives chances.

    Returns
    -------
    pandas.DataFrame
        One row a station: its place and ``fold``; the observed ``u``, ``v``, ``speed`` and ``direction``; the same
        with ``_predicted``; ``u_residual`` and ``v_residual`` (predicted minus observed); and ``error``, the
        residual's length. Where they exist, also ``sigma``, ``expected_speed``, ``gust`` and ``gust_predicted``.
        Speeds are in m/s. The forecast alone is not scored beyond its edge, and ``attrs["beyond_background"]``
        then counts those stations.

    Examples
    --------
    >>> import windlib
    >>> hour = windlib.sample_observations().isel(time=40)
    >>> table = windlib.cross_validate("idw", hour)
    >>> sorted(table["fold"].unique().tolist()), bool(table["error"].mean() < table["speed"].mean())
    ([0, 1, 2, 3, 4], True)
    """
    scored = model if isinstance(model, Model) else make_model(model)
    reports, limits = scored.reports_of(hour), checked_thresholds(thresholds)
    fold, workers = fold_numbers(reports, folds, seed), workers or os.cpu_count() or 1
    estimate = held_out(lambda _: scored, reports, fold, workers)
    beyond = (fold != NEIGHBOUR) & np.isnan(estimate.wind)
    if beyond.any():
        beyond &= beyond_background(scored, reports)
    table = residual_table(hour, reports, np.where(beyond, NEIGHBOUR, fold), estimate, limits)
    if table.empty:
        raise WindlibError("The background reaches none of the stations that are scored.")
    if beyond.any():
        table.attrs["beyond_background"] = int(beyond.sum())
    return table


def summarise(residuals: pd.DataFrame) -> dict[str, float]:
    """``E``, ``Q`` (m²/s²), vector ``RMSE`` and speed ``bias`` (m/s) of a table of residuals.

    E is Q over the mean square speed, and NaN when every station is calm. The bias is that of the expected speed
    where the model has one. ``gust_bias`` and ``gust_RMSE`` are there if gusts were both observed and predicted.
    """
    q, energy = float((residuals["error"] ** 2).mean()), float((residuals["speed"] ** 2).mean())
    speed = residuals["expected_speed" if "expected_speed" in residuals else "speed_predicted"]
    scores = {"E": q / energy if energy > 0 else np.nan, "Q": q, "RMSE": q**0.5}
    scores["bias"] = float((speed - residuals["speed"]).mean())
    if {"gust", "gust_predicted"} <= set(residuals):
        miss = (residuals["gust_predicted"] - residuals["gust"]).dropna()
        scores |= {"gust_bias": float(miss.mean()), "gust_RMSE": float((miss**2).mean() ** 0.5)} if len(miss) else {}
    return scores
