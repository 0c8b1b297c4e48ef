"""Filling the silent hours of a network's stations."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..errors import WindlibError, unknown
from ..models import Model
from ..models.fields import ESTIMATED_GUST
from ..region import Region
from ..runner import Progress
from ..wind import ATTRIBUTES, to_speed_direction
from . import skill
from .estimates import background_notes, chunks, estimates, terrain_model
from .record import NOWHERE, Record, cells, reported
from .station import FILLING, NEIGHBOURS, History, fill_station
from .wording import counted
from .work import Job, Work, working

MIN_STATIONS = 3
_FILLED = {"long_name": "whether the wind was filled in by windlib, not observed"}


@dataclass(frozen=True, eq=False)
class Filling:
    observations: xr.Dataset
    notes: list[str]
    """Sentences on what was filled and what was not."""
    skill: pd.DataFrame | None
    """See ``skill.scores``."""


def _wanted(record: Record, extend: bool | str | Iterable[str]) -> np.ndarray:
    """The silent cells between each station's first and last report, and all those of the stations to extend."""
    present = record.present
    alive = np.logical_or.accumulate(present, axis=0) & np.logical_or.accumulate(present[::-1], axis=0)[::-1]
    if isinstance(extend, bool | np.bool_):
        alive |= extend
    else:
        identifiers = [str(each) for each in record.stations]
        for station in [extend] if isinstance(extend, str) else extend:
            if str(station) not in identifiers:
                raise unknown("station", station, [*identifiers[:8], *["…"] * (len(identifiers) > 8)])
            alive[:, identifiers.index(str(station))] = True
    return alive & ~present & (record.place != NOWHERE)


def _fill_cells(record: Record, estimate: np.ndarray, wanted: np.ndarray, work: Work) -> np.ndarray:
    """A ``FILLING`` for every cell: NaN unless it is wanted and has an estimate."""
    result, possible = np.full(wanted.shape, np.nan, FILLING), wanted & np.isfinite(estimate["wind"])
    stations = np.flatnonzero(possible.any(axis=0)).tolist()
    work.advance(int(wanted.any(axis=0).sum()) - len(stations))

    def jobs() -> Iterator[Job]:
        for station in stations:
            own = (np.ascontiguousarray(each[:, station]) for each in (record.wind, record.gust, estimate))
            wind, gust, estimated = own
            history = History(
                record.clock, wind, gust, estimated, record.wind[:, record.neighbours(station, NEIGHBOURS)]
            )
            gaps = np.flatnonzero(possible[:, station])
            yield station, (*history, gaps), partial(fill_station, history, gaps)

    for station, values in work.results(jobs(), len(stations) * (0.02 + 3e-5 * len(wanted))):
        result[possible[:, station], station] = values
    return result


def _dataset(observations: xr.Dataset, record: Record, filled: np.ndarray, new: np.ndarray) -> xr.Dataset:
    """With the ``new`` values in the ``filled`` cells."""
    dims = ("time", "station")
    result = observations.transpose(*dims, ...).copy()
    stale = cells(observations, "filled") == 1
    u, v = new["wind"].real.astype(float), new["wind"].imag.astype(float)
    speed, direction = to_speed_direction(u, v)
    expected = np.maximum(new["speed"], speed)
    own_gust = np.where(stale, np.nan, cells(observations, "gust"))[filled]
    made = {"u": u, "v": v, "speed": speed, "direction": direction, "expected_speed": expected, "sigma": new["sigma"]}
    made["gust"] = np.where(np.isfinite(own_gust), own_gust, np.maximum(new["gust"], expected))
    for name, part in made.items():
        if name == "expected_speed":
            whole = np.where(reported(observations), result["speed"].values, np.nan)
        else:
            whole = np.where(stale, np.nan, cells(observations, name))
        whole[filled] = part
        result[name] = dims, whole, result[name].attrs if name in result else ATTRIBUTES[name]
    for name, part in zip(("longitude", "latitude", "altitude"), record.places[record.place[filled]].T, strict=True):
        if name in result.variables and result[name].dims == dims:
            whole = result[name].values.copy()
            whole[filled] = part
            result[name] = result[name].variable.copy(data=whole)
    return result.assign(filled=(dims, filled, _FILLED))


def _absent(clock: np.ndarray) -> int:
    """How many of the record's usual time steps are missing. A day may be an hour short, when the clocks change."""
    steps = np.diff(clock)
    return int((np.floor(steps / np.median(steps) + 0.1) - 1).clip(0).sum()) if len(steps) else 0


def _account(record: Record, wanted: np.ndarray, filled: np.ndarray, least: int) -> tuple[dict[str, Any], list[str]]:
    """The counts for the Dataset's attributes, and the same as sentences."""
    empty = wanted & ~filled
    counts = {
        "filled_values": int(filled.sum()),
        "unfilled_values": int(empty.sum()),
        "hours_with_too_few_reports": int(empty.any(axis=1).sum()),
        "hours_with_no_report": _absent(record.clock),
    }
    notes = [
        f"Filled {counted(counts['filled_values'], 'value')} at {counted(int(filled.any(axis=0).sum()), 'station')}."
    ]
    if not wanted.any():
        notes = ["No station has a gap between its first and last report."]
    if empty.any():
        notes.append(
            f"Left {counted(counts['unfilled_values'], 'value')} empty, in "
            f"{counted(counts['hours_with_too_few_reports'], 'hour')} with fewer than {least} reports."
        )
    if absent := counts["hours_with_no_report"]:
        notes.append(f"Left out {counted(absent, 'hour')} in which no station reported.")
    return counts, notes


def fill(
    observations: xr.Dataset,
    *,
    extend: bool | str | Iterable[str] = False,
    min_stations: int = MIN_STATIONS,
    model: Model | None = None,
    background: Any = None,
    region: Region | str | None = None,
    check: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    resume: bool = True,
    progress: Progress | None = None,
) -> Filling:
    """``fill_gaps`` with its notes. With ``check``, some reports are also hidden, filled in and scored."""
    if not isinstance(min_stations, int | np.integer) or min_stations < 1:
        raise WindlibError(f"min_stations must be a whole number from 1 up, not {min_stations!r}.")
    terrain, least = terrain_model(model, background), int(min_stations)
    record = Record.of(observations, region or terrain.region)
    forecasts = background_notes(terrain, record)
    wanted, trial = _wanted(record, extend), skill.hide(record) if check else None
    with working(workers, scheduler, resume, progress) as work:
        work.total = chunks(len(record.times)) + int(wanted.any(axis=0).sum())
        if trial:
            work.total += chunks(len(trial.rows)) + int(trial.gap.any(axis=0).sum())
        estimate = estimates(record, terrain, least, work)
        values, scores = _fill_cells(record, estimate, wanted, work), None
        values = values[filled := np.isfinite(values["wind"])]
        counts, notes = _account(record, wanted, filled, least)
        if terrain.background is not None:
            lacking = int(
                (np.isfinite(estimate["wind"]).any(axis=1) & np.isnan(estimate["forecast"]).all(axis=1)).sum()
            )
            counts |= {"background": terrain.background.name, "hours_without_background": lacking}
            notes += [f"The background lacks {counted(lacking, 'hour')}, which went without it."] * bool(lacking)
        if trial:
            estimate[trial.rows] = estimates(trial.record, terrain, least, work, trial.rows)
            scores = skill.scores(record, trial, estimate, _fill_cells(trial.record, estimate, trial.gap > 0, work))
    del estimate, trial  # the result is the largest thing here, so it is built last
    result = _dataset(observations, record, filled, values)
    if counts["filled_values"] and not np.isfinite(record.gust).any():
        result["gust"].attrs = result["gust"].attrs | {"comment": ESTIMATED_GUST}
        notes.append(ESTIMATED_GUST)
    return Filling(result.assign_attrs(counts), notes + forecasts * check, scores)


def fill_gaps(
    observations: xr.Dataset,
    *,
    extend: bool | str | Iterable[str] = False,
    min_stations: int = MIN_STATIONS,
    model: Model | None = None,
    background: Any = None,
    region: Region | str | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    resume: bool = True,
    progress: Progress | None = None,
) -> xr.Dataset:
    """Give each station a wind for the hours in which it was silent, between its first and last report.

    The wind comes from that hour's other stations, from what the station's own history says of its exposure, and from
    its reports just before and after the gap. With little history it comes close to the terrain model's.

    Parameters
    ----------
    observations : xarray.Dataset
        As ``read_observations`` gives them. They are not changed.
    extend : bool, str or list of str
        Whether to fill before the first report and after the last too: for all stations, or for those named.
    min_stations : int
        An hour with fewer reports stays empty.
    model : Model, optional
        A terrain model, for a calibration of your own.
    background : Background, optional
        A weather model's forecast. Hours that it lacks go without it.
    region : Region or str, optional
        By default it follows from the stations.
    workers, scheduler, resume, progress
        As for ``evaluate``.

    Returns
    -------
    xarray.Dataset
        The observations, with ``u``, ``v``, ``speed``, ``direction`` and ``gust`` filled in where ``filled`` is true.
        There, ``speed`` is the length of the mean vector, ``expected_speed`` is what the anemometer is expected to have
        read, and ``sigma`` is the size of the error to expect, all in m/s. For a report, ``expected_speed`` is its
        speed and ``sigma`` is NaN. The attributes ``filled_values``, ``unfilled_values``,
        ``hours_with_too_few_reports`` and ``hours_with_no_report`` count what was and was not filled.

    Examples
    --------
    >>> import windlib
    >>> observations = windlib.sample_observations().isel(time=slice(24), station=slice(40))
    >>> filled = windlib.fill_gaps(observations, extend=True)
    >>> bool((filled["filled"] == observations["u"].isnull()).all()), int(filled["u"].isnull().sum())
    (True, 0)
    """
    return fill(
        observations,
        extend=extend,
        min_stations=min_stations,
        model=model,
        background=background,
        region=region,
        workers=workers,
        scheduler=scheduler,
        resume=resume,
        progress=progress,
    ).observations
