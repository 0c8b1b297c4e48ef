"""Cross-validation over many hours: the same hours and the same folds for every model."""

import json
from collections.abc import Iterable, Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from scipy.spatial import KDTree

from ..errors import WindlibError, unknown
from ..files import cache_folder
from ..models import Model, make_model
from ..observations.hours import format_hour, hour_at, select_hours, station_places
from ..observations.reports import Reports
from ..region.region import Region, as_region
from ..region.sites import Sites
from ..runner import Failure, Progress, Task, run
from ..store import Store, digest, open_store
from .crossval import NEIGHBOUR, block_folds, held_out, random_folds
from .evaluation import Evaluation

Models = str | Iterable[str | Model] | Mapping[str, Model]
_SAME_SITE = 1000.0
"""Metres within which a station of the history counts as a held-out one, whatever its identifier."""


def _labelled(models: Models) -> dict[str, Model]:
    if isinstance(models, Mapping):
        return dict(models)
    given = models.split(",") if isinstance(models, str) else [models] if isinstance(models, Model) else models
    made = [each if isinstance(each, Model) else make_model(str(each).strip()) for each in given]
    if not made or len({model.name for model in made}) < len(made):
        raise WindlibError("Give at least one model, and each only once; to compare settings, label them in a dict.")
    return {model.name: model for model in made}


def _terms(model: Model) -> list[tuple[float, Model]]:
    """A blend is scored from its members' predictions, which saves fitting them twice."""
    pairs = zip(model.shares, model.members, strict=True)
    return [(share * weight, leaf) for share, member in pairs for weight, leaf in _terms(member)] or [(1.0, model)]


def _identity(model: Model) -> str:
    return json.dumps([model.name, model.settings])


def _predict(models: list[Model], reports: Reports, fold: np.ndarray, grid_altitude: bool) -> np.ndarray:
    """Rows of true u, true v and sigma, for the scored stations."""
    wind, sigma = held_out(models.__getitem__, reports, fold, grid_altitude=grid_altitude)
    wind = (wind / reports.sites.turn)[fold != NEIGHBOUR]
    if not np.isfinite(wind).all():
        raise WindlibError("The model gave a wind that is not a number.")
    return np.array(
        [wind.real, wind.imag, wind.real * np.nan if sigma is None else sigma[fold != NEIGHBOUR]], np.float32
    )


def _learn(model: Model, history: xr.Dataset) -> np.ndarray:
    return np.array(json.dumps(model.calibrated(history).settings))


class _Study:
    def __init__(
        self, observations: xr.Dataset, chosen: np.ndarray, region: Region, store: Store, **running: Any
    ) -> None:
        self.observations, self.chosen, hours = observations, chosen, observations.isel(time=chosen)
        self.hours, self.region, self.store, self.running = hours, region, store, running
        places = station_places(hours)
        self.places = places[region.scored(places["longitude"].to_numpy(), places["latitude"].to_numpy())]
        if self.places.empty:
            raise WindlibError(f"None of the stations lies in {region.name}.")
        self.sites = Sites.at(region, *self.places[["longitude", "latitude", "altitude"]].to_numpy().T.copy())
        self.fold: dict[str, int] = {}

    def calibrate(self, model: Model, history: xr.Dataset | None, count: int) -> list[Model]:
        """The model for each fold: it learns from neither the scored hours nor that fold's stations."""
        if history is None or not model.learns:
            return [model] * count
        history = history.isel(time=~history.indexes["time"].isin(self.hours.indexes["time"]))
        if not history.sizes["time"]:
            raise WindlibError("The history to calibrate on has no hours besides those that are scored.")
        known = station_places(history)
        position = np.column_stack(self.region.project(known["longitude"], known["latitude"]))
        keys, tasks = [], []
        for number in range(count):
            hidden = self.places.index.map(self.fold) == number
            near = KDTree(self.sites.position[hidden]).query(position)[0] < _SAME_SITE
            rest = history.sel(station=known.index[~near & ~known.index.isin(self.places.index[hidden])])
            content = (rest[name].values for name in ("time", "u", "v", "longitude", "latitude", "altitude"))
            keys.append(digest(_identity(model), *content))
            if keys[-1] not in self.store:
                tasks.append((keys[-1], partial(_learn, model, rest)))
        for key, result in run(tasks, **self.running):
            if isinstance(result, Failure):
                raise WindlibError(result.reason)
            self.store[key] = result
        return [model.clone(**json.loads(self.store[key].item())) for key in keys]

    def predict(
        self, leaves: list[list[Model]], grid_altitude: bool, progress: Progress
    ) -> tuple[np.ndarray, dict[tuple[int, int], str]]:
        """Predictions by leaf, (u, v, sigma), hour and station; and why some leaves failed at some hours."""
        count = self.hours.sizes["time"]
        values = np.full((len(leaves), 3, count, len(self.places)), np.nan, np.float32)
        names = [digest([_identity(model) for model in models], grid_altitude) for models in leaves]
        failures: dict[tuple[int, int], str] = {}
        done = 0

        def finish(leaf: int, hour: int, columns: np.ndarray, result: np.ndarray | Failure) -> None:
            nonlocal done
            if isinstance(result, Failure):
                failures[leaf, hour] = result.reason
            else:
                values[leaf, :, hour][:, columns] = result
            done += 1
            progress(done, count * len(leaves))

        def tasks() -> Iterator[Task]:
            for hour in range(count):
                reports = Reports.of(hour_at(self.observations, self.chosen[hour]), self.region)
                fold = np.array([self.fold.get(station, NEIGHBOUR) for station in reports.station])
                columns = self.places.index.get_indexer(reports.station[fold != NEIGHBOUR])
                for leaf, models in enumerate(leaves):
                    key = digest(names[leaf], fold, *reports.content)
                    if key in self.store:
                        finish(leaf, hour, columns, self.store[key])
                    else:
                        yield (
                            (key, leaf, hour, columns),
                            partial(_predict, models, reports, fold, grid_altitude),
                        )

        for (key, *where), result in run(tasks(), **self.running):
            if not isinstance(result, Failure):
                self.store[key] = result
            finish(where[0], where[1], where[2], result)
        return values, failures


def evaluate(
    observations: xr.Dataset,
    models: Models,
    *,
    hours: int | None = None,
    seed: int = 0,
    min_stations: int = 10,
    folds: int = 5,
    block_size: float | None = None,
    region: Region | str | None = None,
    altitude: str = "station",
    history: xr.Dataset | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    resume: bool = True,
    progress: Progress = lambda done, total: None,
    **period: Any,
) -> Evaluation:
    """Cross-validate models by station over many hours.

    ``models`` are names or models, or a dict of labelled models. ``hours`` are sampled with ``seed`` among
    those that ``start``, ``end``, ``exclude_months``, ``exclude_years`` and ``min_stations`` leave. A station
    keeps its fold throughout: a random one, or with ``block_size`` (km) that of its square. With a country
    as ``region``, stations outside it inform but are not scored. ``altitude="grid"`` hides the held-out
    stations' altitudes. Models that learn are calibrated on ``history`` afresh for each fold.

    The work runs on ``workers`` processes (default: all cores) or on a Dask ``scheduler``. With ``resume``,
    results are saved in the cache folder as they arrive and reused for the same data, settings and code.
    """
    if altitude not in ("station", "grid"):
        raise unknown("altitude", altitude, ("station", "grid"))
    labelled = _labelled(models)
    chosen = select_hours(observations, hours, seed, min_stations=max(min_stations, 1), **period)
    area = as_region(region) or next((m.region for m in labelled.values() if m.region), None) or Region.of(observations)
    leaves = {_identity(leaf): leaf for model in labelled.values() for _, leaf in _terms(model)}
    with open_store(cache_folder() / "evaluations.sqlite" if resume else None) as store:
        study = _Study(observations, chosen, area, store, workers=workers, scheduler=scheduler)
        stations = study.places.index.to_numpy(object)
        if block_size is None:
            study.fold = random_folds(stations, folds, seed)
        else:
            study.fold = block_folds(stations, study.sites.position, block_size, folds, seed)
        by_fold = [study.calibrate(leaf, history, folds) for leaf in leaves.values()]
        values, failed = study.predict(by_fold, altitude == "grid", progress)

    times, order = study.hours.indexes["time"], list(leaves)
    failures = [
        {"model": leaves[order[leaf]].name, "time": times[hour].isoformat(), "reason": reason}
        for (leaf, hour), reason in sorted(failed.items())
    ]
    kept = np.setdiff1d(np.arange(len(times)), [hour for _, hour in failed])
    if not len(kept):
        first = failures[0]
        raise WindlibError(
            f"No hour could be scored; {first['model']} failed at {format_hour(first['time'])}: {first['reason']}"
        )
    predicted, caveats = [], {}
    everyone = Reports(stations, study.sites, np.zeros(len(stations), complex))
    for label, model in labelled.items():
        terms = [(share, order.index(_identity(leaf))) for share, leaf in _terms(model)]
        predicted.append(np.sum([share * values[leaf][:, kept] for share, leaf in terms], axis=0))
        predicted[-1][2] *= np.nan if model.members else 1
        if history is None and (caveat := model.caveat(everyone)):
            caveats[label] = caveat
    gaps = pd.Series(times).diff()[1:]
    about = {
        "settings": {label: model.settings for label, model in labelled.items()},
        "region": area.name,
        "folds": folds,
        "block_size": block_size,
        "seed": seed,
        "altitude": altitude,
        "calibrated_by_fold": history is not None and any(leaf.learns for leaf in leaves.values()),
        "consecutive": bool(len(gaps) and np.mean((np.diff(chosen) == 1) & (gaps <= "25h")) >= 0.5),
        "failures": failures,
        "caveats": caveats,
        "credit": observations.attrs.get("credit", ""),
        "simulated": bool(observations.attrs.get("simulated")),
    }
    places = study.places.assign(altitude=study.sites.altitude, fold=study.places.index.map(study.fold))
    return Evaluation.of(
        study.hours.isel(time=kept).sel(station=stations),
        places,
        dict(zip(labelled, predicted, strict=True)),
        about,
    )
