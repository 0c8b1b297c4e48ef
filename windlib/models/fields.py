"""Packing a model's arrays into labelled Datasets of true wind."""

import json
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np
import pyproj
import xarray as xr
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from .. import __version__
from ..errors import WindlibError
from ..observations.reports import Reports
from ..region import Region
from ..region.sites import Grid, Sites
from ..wind import ATTRIBUTES, to_speed_direction
from .estimate import Estimate

if TYPE_CHECKING:
    from ..background import Forecast

ESTIMATED_GUST = "No station reported a gust, so the gusts are an estimate from the mean wind and the terrain."


def place_points(
    region: Region, longitude: ArrayLike, latitude: ArrayLike, altitude: ArrayLike | None
) -> tuple[Sites, tuple[int, ...]]:
    """Check a caller's points, and give them flat with the shape that they had."""
    try:
        given = [np.atleast_1d(np.asarray(values, float)) for values in (longitude, latitude, altitude)]
    except (TypeError, ValueError) as error:
        raise WindlibError(f"Longitude, latitude and altitude must be numbers: {error}.") from None
    try:
        east, north, height = np.broadcast_arrays(*given)
    except ValueError:
        shapes = ", ".join(str(values.shape) for values in given[: 2 if altitude is None else 3])
        raise WindlibError(f"The points' coordinates differ in shape: {shapes}.") from None
    for name, values, limit in (("longitude", east, 360), ("latitude", north, 90)):
        wrong = values[~(abs(values) <= limit)]
        if len(wrong):
            raise WindlibError(f"A {name} must lie from -{limit} to {limit} degrees, not {wrong[0]:g}.")
    wrong = height[(height < -500) | (height > 9000)]
    if len(wrong):
        raise WindlibError(f"An altitude must lie from -500 to 9000 m, not {wrong[0]:g}.")
    with np.errstate(invalid="ignore"):
        sites = Sites.at(region, east.ravel(), north.ravel(), height.ravel())
    lost = np.flatnonzero(~np.isfinite(sites.turn))
    if len(lost):
        raise WindlibError(
            f"The point at longitude {east.flat[lost[0]]:g}, latitude {north.flat[lost[0]]:g} "
            f"is too far from {region.name} to be placed on its map."
        )
    return sites, east.shape


def spread(values: np.ndarray, cells: np.ndarray) -> np.ndarray:
    """Values put back in the cells that they stand for, with NaN elsewhere."""
    full = np.full(cells.shape, np.nan, values.dtype)
    full[cells] = values
    return full


def checked_thresholds(given: ArrayLike | None) -> np.ndarray:
    """Speeds in m/s, each once and in the order given."""
    try:
        limits = np.ravel(np.asarray([] if given is None else given, float))
    except (TypeError, ValueError):
        limits = np.array([np.nan])
    if not ((limits >= 0) & (limits <= 150)).all():
        raise WindlibError(f"Thresholds are speeds from 0 to 150 m/s, not {given!r}.")
    return np.array(list(dict.fromkeys(limits)))


def provenance(
    model: str, settings: dict[str, Any], reports: Reports, forecast: "Forecast | None" = None
) -> dict[str, Any]:
    """The attributes that say how a product was made, and from whose data."""
    return {
        "source": f"windlib {__version__}",
        "model": model,
        "settings": json.dumps(settings, default=repr),
        "region": reports.sites.region.name,
        **({"background": forecast.label} if forecast else {}),
        **dict(reports.source),
    }


def _true_arrays(estimate: Estimate, turn: np.ndarray, thresholds: np.ndarray) -> dict[str, np.ndarray]:
    """What users get of an estimate. The chances have the thresholds' axis in front."""
    true = estimate.wind * turn.conj()
    speed, direction = to_speed_direction(true.real, true.imag)
    arrays = {"u": true.real, "v": true.imag, "speed": speed, "direction": direction}
    arrays |= {name: values for name, values in estimate.arrays.items() if name in ATTRIBUTES}
    for kind in ("speed", "gust") if len(thresholds) else ():
        if (chance := estimate.exceedance(kind, thresholds)) is not None:
            arrays[f"{kind}_exceedance"] = chance
    return arrays


def _dataset(arrays: dict[str, np.ndarray], dims: list[str], thresholds: np.ndarray, **attrs: str) -> xr.Dataset:
    variables = {
        name: (["threshold", *dims][-values.ndim :], values, ATTRIBUTES[name] | attrs)
        for name, values in arrays.items()
    }
    wind = xr.Dataset(variables)
    if "threshold" in wind.dims:
        wind.coords["threshold"] = ("threshold", thresholds, ATTRIBUTES["threshold"])
    return wind


def point_dataset(sites: Sites, estimate: Estimate, thresholds: np.ndarray, shape: tuple[int, ...]) -> xr.Dataset:
    dims = ["point"] if len(shape) == 1 else [f"dim_{axis}" for axis in range(len(shape))]
    arrays = _true_arrays(estimate, sites.turn, thresholds) | {"longitude": sites.longitude, "latitude": sites.latitude}
    shaped = {name: values.reshape(values.shape[:-1] + shape) for name, values in arrays.items()}
    return _dataset(shaped, dims, thresholds).set_coords(["longitude", "latitude"])


@lru_cache(maxsize=32)
def _grid_mapping(crs: str) -> dict[str, Any]:
    return pyproj.CRS(crs).to_cf()


def _station_distance(grid: Grid, reports: Reports) -> np.ndarray:
    """Kilometres from each cell to the nearest reporting station."""
    return KDTree(reports.sites.position).query(grid.sites.position)[0].reshape(grid.shape) / 1e3


def grid_dataset(
    grid: Grid, estimate: Estimate, thresholds: np.ndarray, extra: dict[str, np.ndarray], reports: Reports, clip: bool
) -> xr.Dataset:
    dims, sites = ["northing", "easting"], grid.sites
    arrays = _true_arrays(estimate, sites.turn.reshape(grid.shape), thresholds) | extra
    if clip:
        arrays = {name: np.where(grid.inside, values, np.nan) for name, values in arrays.items()}
    arrays |= {"inside": grid.inside.astype(np.int8), "station_distance": _station_distance(grid, reports)}
    coords: dict[str, Any] = {
        "easting": ("easting", grid.easting, ATTRIBUTES["easting"]),
        "northing": ("northing", grid.northing, ATTRIBUTES["northing"]),
        "longitude": (dims, sites.longitude.reshape(grid.shape).copy(), ATTRIBUTES["longitude"]),
        "latitude": (dims, sites.latitude.reshape(grid.shape).copy(), ATTRIBUTES["latitude"]),
        "crs": ((), np.int32(0), _grid_mapping(sites.region.crs)),
    }
    if reports.time is not None:
        coords["time"] = ((), reports.time, {"standard_name": "time"})
    title = f"Wind over {sites.region.name}, reconstructed from station reports"
    field = _dataset(arrays, dims, thresholds, grid_mapping="crs")
    return field.assign_coords(coords).assign_attrs(Conventions="CF-1.8", title=title)
