"""What the terrain model makes of every station at every hour, from the other stations alone."""

from collections.abc import Iterator
from dataclasses import astuple
from functools import partial
from typing import Any

import numpy as np

from ..errors import WindlibError
from ..interruption import checkpoint
from ..models import Model
from ..models.base import Estimate, as_background
from ..models.terrain import Terrain
from ..observations.reports import Reports
from ..region import Region
from ..region.sites import Sites
from .record import NOWHERE, Record
from .work import Job, Work

CHUNK = 96
"""Hours to a task."""
ESTIMATE = np.dtype([("wind", "c8"), ("sigma", "f4"), ("speed", "f4"), ("gust", "f4"), ("forecast", "c8")])
"""In m/s, with winds as true ``u + iv``. ``speed`` is the expected speed, and ``forecast`` the background's."""


def terrain_model(model: Model | None, background: Any) -> Terrain:
    model = Terrain() if model is None else model
    if not isinstance(model, Terrain):
        raise WindlibError(f"A station's history is read with the terrain model, not with {model!r}.")
    return model.clone() if background is None else model.clone(background=as_background(background))


def background_notes(model: Terrain, record: Record) -> list[str]:
    """The background's caveat for its first hour, if any. A background of no use at all is refused."""
    if (background := model.background) is None:
        return []
    within = record.times[(record.times >= background.times[0]) & (record.times <= background.times[-1])]
    errors = []
    for time in within if len(within) else record.times[:1]:
        try:
            caveat = background.hour(time, record.region).caveat
            return [f"{time:%Y-%m-%d %H:%M} UTC: {caveat}"] if caveat else []
        except WindlibError as error:
            errors.append(error)
    raise errors[0]


def _put(row: np.ndarray, columns: np.ndarray, estimate: Estimate, sites: Sites) -> None:
    row["wind"][columns] = estimate.wind / sites.turn
    for field, values in (("sigma", estimate.sigma), ("speed", estimate.expected_speed), ("gust", estimate.gust)):
        row[field][columns] = values


def _estimate_hours(
    model: Terrain,
    region: Region,
    least: int,
    times: np.ndarray,
    wind: np.ndarray,
    gust: np.ndarray,
    places: np.ndarray,
    place: np.ndarray,
) -> np.ndarray:
    result = np.full(wind.shape, np.nan, ESTIMATE)
    sites, alone = Sites.at(region, *places.T.copy()), model.clone(background=None)
    for time, row, winds, gusts, at in zip(times, result, wind, gust, place, strict=True):
        checkpoint()
        present = np.flatnonzero(np.isfinite(winds))
        if len(present) < least:
            continue
        here = sites[at[present]]
        reports = Reports(present, here, winds[present] * here.turn, time, gust=gusts[present].astype(float))
        try:
            forecast = model.forecast_for(reports)
        except WindlibError:  # the hour goes without it, and is counted
            forecast = None
        fitted = (alone if forecast is None else model).fit_reports(reports)
        if len(present) > 1:
            _put(row, present, fitted.left_out(), here)
        if len(silent := np.flatnonzero(np.isnan(winds) & (at != NOWHERE))):
            there = sites[at[silent]]
            _put(row, silent, fitted.estimate(there), there)
        if forecast is not None:
            guess = np.where(forecast.covers(sites), forecast.sample(sites).wind / sites.turn, np.nan)
            row["forecast"] = np.where(at == NOWHERE, np.nan, guess[at])
    return result


def chunks(hours: int) -> int:
    return -(-hours // CHUNK)


def estimates(record: Record, model: Terrain, least: int, work: Work, rows: np.ndarray | None = None) -> np.ndarray:
    """An ``ESTIMATE`` for these rows of the record and each station; NaN where fewer than ``least`` reported."""
    rows = np.arange(len(record.times)) if rows is None else rows
    result, identity = np.empty((len(rows), len(record.stations)), ESTIMATE), model.identity

    def jobs() -> Iterator[Job]:
        for start in range(0, len(rows), CHUNK):
            hours = rows[start : start + CHUNK]
            at = record.place[hours]
            used = np.unique(at[at != NOWHERE])
            local = np.where(at == NOWHERE, NOWHERE, np.searchsorted(used, at))
            data = record.times.values[hours], record.wind[hours], record.gust[hours], record.places[used], local
            yield (
                start,
                (identity, astuple(record.region), least, *data),
                partial(_estimate_hours, model, record.region, least, *data),
            )

    for start, chunk in work.results(jobs(), len(rows) * (2e-3 + (len(record.stations) / 2500) ** 2)):
        result[start : start + CHUNK] = chunk
    return result
