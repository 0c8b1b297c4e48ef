"""Cross-validation over many hours: the same hours and the same folds for every model."""

import json
import warnings
from collections.abc import Iterable, Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from ..errors import WindlibError, unknown
from ..files import cache_folder
from ..models import Model, make_model
from ..models.base import as_background
from ..models.blend import Blend
from ..models.tuned import inherit, tuned_on
from ..observations.hours import format_hour, hour_at, station_places
from ..observations.reports import Reports
from ..region.region import Region, as_region
from ..region.sites import Sites
from ..runner import Failure, Progress, Task, run
from ..store import Store, digest, open_store
from .crossval import NEIGHBOUR, beyond_background, block_folds, held_out, random_folds
from .evaluation import Evaluation, Predicted
from .events import THRESHOLDS, thresholds_to_score
from .selection import choose_hours, without_filled

Models = str | Iterable[str | Model] | Mapping[str, Model]
_SAME_SITE = 3000.0
"""Metres within which a station of the history counts as a held-out one, whatever its identifier."""
_RECORDS = "records, version 2"
"""Part of every key: change it with what ``_predict`` returns."""
_WIND = ("u_predicted", "v_predicted")
_CONTENT = ("time", "u", "v", "gust", "longitude", "latitude", "altitude")


class TunedOnTheseHours(UserWarning):
    """A model is scored on hours that its settings were chosen on."""


def _labelled(models: Models, background: Any) -> dict[str, Model]:
    """A model is labelled with its name; a subclass that shares the name of another, with that of its class."""

    def made(given: str | Model) -> Model:
        model = given if isinstance(given, Model) else make_model(str(given).strip())
        if background is None or model.background is not None:
            return model
        return inherit(model, model.clone(background=background))

    if isinstance(models, Mapping):
        labels, chosen = list(map(str, models)), list(map(made, models.values()))
    else:
        given = models.split(",") if isinstance(models, str) else [models] if isinstance(models, Model) else models
        chosen = list(map(made, given))
        names = [model.name for model in chosen]
        labels = [
            model.name if names.count(model.name) == 1 or "name" in vars(type(model)) else type(model).__name__
            for model in chosen
        ]
    if not chosen or len(set(labels)) < len(labels):
        raise WindlibError("Give at least one model, and each only once; to compare settings, label them in a dict.")
    return dict(zip(labels, chosen, strict=True))


def _terms(model: Model) -> list[tuple[float, Model]]:
    """A blend is scored from its members' predictions, which saves fitting them twice. A subclass may mix otherwise."""
    if type(model) is not Blend:
        return [(1.0, model)]
    pairs = zip(model.shares, model.members, strict=True)
    return [(share * weight, leaf) for share, member in pairs for weight, leaf in _terms(member)]


def _predict(models: list[Model], reports: Reports, fold: np.ndarray, grid_altitude: bool) -> np.ndarray:
    """A record for each scored station, with a field for each variable of ``Evaluation.predictions`` that is known."""
    arrays = held_out(models.__getitem__, reports, fold, grid_altitude=grid_altitude).arrays
    wind, scored = arrays.pop("wind") / reports.sites.turn, fold != NEIGHBOUR
    unknown_at = scored & ~np.isfinite(wind)
    if unknown_at.any() and (unknown_at & ~beyond_background(models[0], reports)).any():
        raise WindlibError("The model gave a wind that is not a number.")
    if (unknown_at == scored).all():
        raise WindlibError("The background reaches none of the stations that are scored.")
    arrays |= {"u_predicted": wind.real, "v_predicted": wind.imag}
    if "gust" in arrays:
        arrays["gust_predicted"] = arrays.pop("gust")
    records = np.empty(scored.sum(), [(name, np.float32) for name in arrays])
    for name, values in arrays.items():
        records[name] = values[scored]
    return records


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
            content = (rest[name].values for name in _CONTENT if name in rest.variables)
            keys.append(digest(model.identity, *content))
            if keys[-1] not in self.store:
                tasks.append((keys[-1], partial(_learn, model, rest)))
        for key, result in run(tasks, **self.running):
            if isinstance(result, Failure):
                raise WindlibError(result.reason)
            self.store[key] = result
        return [model.clone(**json.loads(self.store[key].item())) for key in keys]

    def predict(
        self, leaves: list[list[Model]], grid_altitude: bool, progress: Progress
    ) -> tuple[list[Predicted], dict[tuple[int, int], str]]:
        """Each leaf's predictions; and why some leaves failed at some hours."""
        count = self.hours.sizes["time"]
        values: list[Predicted] = [{} for _ in leaves]
        names = [digest(_RECORDS, [model.identity for model in models], grid_altitude) for models in leaves]
        failures: dict[tuple[int, int], str] = {}
        done = 0

        def finish(leaf: int, hour: int, columns: np.ndarray, result: np.ndarray | Failure) -> None:
            nonlocal done
            if isinstance(result, Failure):
                failures[leaf, hour] = result.reason
            else:
                for name in result.dtype.names or ():
                    if name not in values[leaf]:
                        values[leaf][name] = np.full((count, len(self.places)), np.nan, np.float32)
                    values[leaf][name][hour, columns] = result[name]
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


def _mixed(terms: list[tuple[float, Predicted]]) -> Predicted:
    return {name: np.sum([share * each[name] for share, each in terms], axis=0) for name in _WIND}


def _tuning_caveat(model: Model, times: pd.DatetimeIndex) -> str | None:
    seen = {name: int(times.isin(hours).sum()) for name, hours in tuned_on(model).items()}
    if not (names := [name for name, count in seen.items() if count]):
        return None
    whose = "Its settings" if names == [model.name] else f"The settings of {' and '.join(names)}"
    return f"{whose} saw {max(seen.values())} of these hours, which flatters it; score it on other hours."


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
    background: Any = None,
    thresholds: ArrayLike | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    resume: bool = True,
    progress: Progress = lambda done, total: None,
    **period: Any,
) -> Evaluation:
    """Score models on stations that they have not seen, over many hours.

    Every model gets the same hours and folds, and a station keeps its fold throughout.

    Parameters
    ----------
    observations : xarray.Dataset
        As ``read_observations`` gives them.
    models : str, list or dict
        Names or models, or a dict of labelled models.
    hours : int, optional
        How many hours to draw at random from those that qualify. By default all are scored.
    seed : int
        For the draw of the hours and of the folds.
    min_stations : int
        Hours with fewer reports do not qualify.
    folds : int
        How many groups of stations are hidden in turn. There are never more folds than stations.
    block_size : float, optional
        Hide whole squares with this side, in km, in place of random stations.
    region : Region or str, optional
        With a country, stations outside it inform the models but are not scored.
    altitude : {"station", "grid"}
        With ``"grid"``, a hidden station's altitude is the terrain grid's, as on a map.
    history : xarray.Dataset, optional
        Observations on which the terrain model is calibrated for each fold, without its stations or the scored hours.
    background : Background, optional
        A forecast for every model that has none of its own. Hours that it lacks are counted and not scored.
    thresholds : array_like, optional
        The speeds, in m/s, at which strong winds and their chances are scored. By default 10, 14 and 21.
    workers : int, optional
        Processes to use. By default one for each core.
    scheduler : str, optional
        The address of a Dask scheduler to run on.
    resume : bool
        Whether results are kept in the cache folder as they arrive, and reused for the same data, settings and code.
    progress : callable, optional
        Called with the number of model-hours done and their total. It may raise to stop the run.
    **period
        ``start``, ``end``, ``exclude_months`` and ``exclude_years`` limit the hours that qualify.

    Returns
    -------
    Evaluation

    Warns
    -----
    UserWarning
        If settings from ``tune`` or ``load_settings`` were chosen on some of the scored hours.

    Examples
    --------
    >>> import windlib
    >>> evaluation = windlib.evaluate(windlib.sample_observations(), "nearest,idw", hours=6, workers=1)
    >>> evaluation.scores().index.tolist()
    ['idw', 'nearest']
    """
    if altitude not in ("station", "grid"):
        raise unknown("altitude", altitude, ("station", "grid"))
    limits = THRESHOLDS if thresholds is None else thresholds_to_score(thresholds)
    observations, labelled = without_filled(observations), _labelled(models, as_background(background))
    area = as_region(region) or next((m.region for m in labelled.values() if m.region), None) or Region.of(observations)
    leaves = {leaf.identity: leaf for model in labelled.values() for _, leaf in _terms(model)}
    chosen = choose_hours(observations, leaves.values(), area, hours, seed, min_stations=max(min_stations, 1), **period)
    with open_store(cache_folder() / "evaluations.sqlite" if resume else None) as store:
        study = _Study(observations, chosen.indices, area, store, workers=workers, scheduler=scheduler)
        stations = study.places.index.to_numpy(object)
        if block_size is None:
            study.fold = random_folds(stations, folds, seed)
        else:
            study.fold = block_folds(stations, study.sites.position, block_size, folds, seed)
        folds = len(set(study.fold.values()))
        history = None if history is None else without_filled(history)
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
    predicted, caveats, times = {}, {}, times[kept]
    everyone = Reports(stations, study.sites, np.zeros(len(stations), complex))
    for label, model in labelled.items():
        terms = [(share, values[order.index(leaf.identity)]) for share, leaf in _terms(model)]
        whole = _mixed(terms) if type(model) is Blend else terms[0][1]
        predicted[label] = {name: each[kept] for name, each in whole.items()}
        if tuning := _tuning_caveat(model, times):
            warnings.warn(f"{label}: {tuning}", TunedOnTheseHours, stacklevel=2)
        if lines := list(filter(None, [model.caveat(everyone) if history is None else None, tuning])):
            caveats[label] = " ".join(lines)
    settings = {label: model.settings for label, model in labelled.items()}
    credits = [
        observations.attrs.get("credit"),
        *(each.background and each.background.credit for each in leaves.values()),
    ]
    about = {
        "settings": json.loads(json.dumps(settings, default=repr)),
        "region": area.name,
        "folds": folds,
        "block_size": block_size,
        "seed": int(seed),
        "altitude": altitude,
        "calibrated_by_fold": history is not None and any(leaf.learns for leaf in leaves.values()),
        "consecutive": bool(len(times) > 1 and np.median(np.diff(times)) <= pd.Timedelta(hours=25)),
        "thresholds": list(limits),
        "backgrounds": chosen.forecasts,
        "background_caveats": chosen.caveats,
        "hours_without_background": chosen.lacking,
        "failures": failures,
        "caveats": caveats,
        "credit": "; ".join(dict.fromkeys(str(each) for each in credits if each)),
        "simulated": bool(observations.attrs.get("simulated")),
    }
    places = study.places.assign(altitude=study.sites.altitude, fold=study.places.index.map(study.fold))
    return Evaluation.of(study.hours.isel(time=kept).sel(station=stations), places, predicted, about)
