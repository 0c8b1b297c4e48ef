"""The networks that the terrain model is scored on, and for each a calibration that has not seen it."""

from collections.abc import Callable, Iterable, Iterator
from functools import cache
from hashlib import sha256
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr
from scipy.spatial import KDTree

import windlib
from windlib.files import cache_folder
from windlib.models import Model
from windlib.models.identity import package_digest
from windlib.models.terrain.readings import REACH, SIGMA
from windlib.observations.hours import select_hours, station_places
from windlib.observations.reports import Reports
from windlib.region.countries import nearest_country
from windlib.region.sphere import to_sphere
from windlib.validation.crossval import NEIGHBOUR, held_out, random_folds

from .common import REPORTED, need, real

NIGHTS, SYNOP = "sweden-nights-2016-2020.parquet", "world-synop-2019-02.parquet"
TRAINING = {
    NIGHTS: 14,
    "nordic-hourly-2019-02.parquet": 5,
    SYNOP: 10,
    "uk-hourly-1969.parquet": 1,
    "switzerland-2024-2025.parquet": 1,
    "argentina-2024-2025.parquet": 1,
}
"""The shipped calibration's data sets and their weights."""
FOLDS = 5
_SAME_MAST_KM = 3.0
_LEFT_OUT = ("United Kingdom", "France", "Switzerland", "Argentina", "Australia", "Norway", "Finland")
"""One country for each of seven calibrations. The first five also lack one fold of the Swedish masts each."""


class Network(NamedTuple):
    country: str
    file: str
    hours: int | None
    station_numbers: tuple[int, int] | None = None


NETWORKS = {
    "Sweden, nights of 2018": Network("Sweden", NIGHTS, None),
    "Sweden, February 2019": Network("Sweden", SYNOP, None, (2000, 2700)),
    "Norway": Network("Norway", SYNOP, 48, (1010, 1500)),
    "Finland": Network("Finland", SYNOP, 48, (2700, 3000)),
    "United Kingdom": Network("United Kingdom", "uk-hourly-1969.parquet", 150),
    "France": Network("France", SYNOP, 48, (7000, 8000)),
    "Switzerland": Network("Switzerland", "switzerland-2024-2025.parquet", 100),
    "Argentina": Network("Argentina", "argentina-2024-2025.parquet", 150),
    "Australia": Network("Australia", SYNOP, 16, (94100, 96000)),
}


@cache
def meps() -> windlib.Background:
    return windlib.read_background(need("meps-at-stations-2019-02.parquet"), name="MEPS")


@cache
def _masts(file: str) -> pd.DataFrame:
    places = station_places(real(file))
    return places.assign(country=nearest_country(places["longitude"].to_numpy(), places["latitude"].to_numpy()))


def in_km(places: pd.DataFrame) -> np.ndarray:
    return to_sphere(places["longitude"].to_numpy(), places["latitude"].to_numpy()) / 1e3


@cache
def stations_of(name: str) -> xr.Dataset:
    """All hours of a network."""
    network = NETWORKS[name]
    if network.station_numbers is None:
        return real(network.file)
    masts = _masts(network.file)
    numbers = pd.to_numeric(masts.index.to_series(), errors="coerce")
    own = numbers.between(*network.station_numbers, inclusive="left") & (masts["country"] == network.country)
    return real(network.file).sel(station=masts.index[own])


@cache
def hours_of(name: str) -> xr.Dataset:
    """Those that are scored: a seeded sample of the hours in which most stations report."""
    observations, network = stations_of(name), NETWORKS[name]
    if network.file == NIGHTS:
        return observations.isel(time=select_hours(observations, min_stations=10, **REPORTED))
    least = int(0.6 * observations["u"].count("station").max())
    return observations.isel(time=select_hours(observations, network.hours, min_stations=least))


@cache
def folds_of(name: str) -> dict[str, int]:
    """Those of ``evaluate``, except that a Swedish SYNOP station shares the fold of the nearest nightly one."""
    nights, places = next(iter(NETWORKS)), station_places(hours_of(name))
    if NETWORKS[name].country != "Sweden" or name == nights:
        return random_folds(places.index.to_numpy(object), FOLDS)
    twins = station_places(hours_of(nights))
    nearest = twins.index[KDTree(in_km(twins)).query(in_km(places))[1]]
    return dict(zip(places.index, nearest.map(folds_of(nights)), strict=True))


def _history(number: int) -> Iterator[xr.Dataset]:
    """Every data set without 2018, one country, and all stations near that country's or that fold's masts."""
    hidden = []
    for name, network in NETWORKS.items():
        places = station_places(hours_of(name))
        if network.country == "Sweden":
            hidden.append(places[places.index.map(folds_of(name)) == number])
        elif network.country == _LEFT_OUT[number]:
            hidden.append(places)
    tree = KDTree(in_km(pd.concat(hidden)))
    for file in TRAINING:
        masts, observations = _masts(file), real(file)
        kept = (tree.query(in_km(masts))[0] > _SAME_MAST_KM) & (masts["country"] != _LEFT_OUT[number])
        yield observations.sel(station=masts.index[kept]).isel(time=observations.indexes["time"].year != 2018)


@cache
def calibration(number: int) -> windlib.Calibration:
    """Made like the shipped one, and kept in the cache folder until the code changes."""
    recipe = sha256(repr((package_digest(), TRAINING, _LEFT_OUT, _SAME_MAST_KM)).encode()).hexdigest()[:12]
    path = cache_folder() / "benchmarks" / f"calibration-{recipe}-{number}.json"
    if not path.exists():
        windlib.calibrate(list(_history(number)), weights=list(TRAINING.values()), background=meps()).save(path)
    return windlib.Calibration.of(path)


def unseen(name: str, **inputs: object) -> Callable[[int], Model]:
    """The terrain model for each fold of a network."""
    country = NETWORKS[name].country
    numbers = range(FOLDS) if country == "Sweden" else [_LEFT_OUT.index(country)] * FOLDS
    return [windlib.make_model("terrain", calibration=calibration(number), **inputs) for number in numbers].__getitem__


def reports_of(name: str, hours: xr.Dataset | None = None) -> Iterator[tuple[Reports, np.ndarray]]:
    """Each hour's reports, with their folds."""
    hours = hours_of(name) if hours is None else hours
    region, folds = windlib.Region.of(hours_of(name)), folds_of(name)
    for index in range(hours.sizes["time"]):
        reports = Reports.of(hours.isel(time=index), region)
        reports = reports[np.isin(reports.station, list(folds))]
        yield reports, np.array([folds[station] for station in reports.station])


def predictions(
    model_for: Callable[[int], Model], hours: Iterable[tuple[Reports, np.ndarray]], grid_altitude: bool = False
) -> pd.DataFrame:
    """A row for each held-out report: the estimate's arrays, and what was observed."""
    tables = []
    for reports, fold in hours:
        observed = {"time": reports.time, "station": reports.station}
        observed |= {"observed": reports.wind, "observed_gust": reports.gust}
        estimate = held_out(model_for, reports, fold, grid_altitude=grid_altitude)
        tables.append(pd.DataFrame(estimate.arrays | observed)[fold != NEIGHBOUR])
    return pd.concat(tables, ignore_index=True)


def rmse(errors: pd.Series) -> float:
    return float(np.sqrt((errors.abs() ** 2).mean()))


def score(table: pd.DataFrame) -> float:
    """E."""
    return (rmse(table["wind"] - table["observed"]) / rmse(table["observed"])) ** 2


def circle(table: pd.DataFrame) -> float:
    """The share of errors in the 90 % circle."""
    return float(((table["wind"] - table["observed"]).abs() < REACH[SIGMA] * table["sigma"]).mean())
