"""Packing a model's arrays into labelled Datasets of true wind."""

import json
from functools import lru_cache
from typing import Any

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


def provenance(model: str, settings: dict[str, Any], reports: Reports) -> dict[str, Any]:
    """The attributes that say how a product was made, and from whose data."""
    return {
        "source": f"windlib {__version__}",
        "model": model,
        "settings": json.dumps(settings),
        "region": reports.sites.region.name,
        **dict(reports.source),
    }


def _true_wind(wind: np.ndarray, turn: np.ndarray) -> dict[str, np.ndarray]:
    true = wind * turn.conj()
    speed, direction = to_speed_direction(true.real, true.imag)
    return {"u": true.real, "v": true.imag, "speed": speed, "direction": direction}


def point_dataset(
    sites: Sites, wind: np.ndarray, sigma: np.ndarray | None, shape: tuple[int, ...], attrs: dict[str, Any]
) -> xr.Dataset:
    dims = ["point"] if len(shape) == 1 else [f"dim_{axis}" for axis in range(len(shape))]
    arrays = _true_wind(wind, sites.turn) | ({} if sigma is None else {"sigma": sigma})
    arrays |= {"longitude": sites.longitude, "latitude": sites.latitude}
    variables = {name: (dims, values.reshape(shape), ATTRIBUTES[name]) for name, values in arrays.items()}
    return xr.Dataset(variables, attrs=attrs).set_coords(["longitude", "latitude"])


@lru_cache(maxsize=32)
def _grid_mapping(crs: str) -> dict[str, Any]:
    return pyproj.CRS(crs).to_cf()


def _station_distance(grid: Grid, reports: Reports) -> np.ndarray:
    """Kilometres from each cell to the nearest reporting station."""
    return KDTree(reports.sites.position).query(grid.sites.position)[0].reshape(grid.shape) / 1e3


def grid_dataset(
    grid: Grid,
    wind: np.ndarray,
    extra: dict[str, np.ndarray],
    reports: Reports,
    clip: bool,
    attrs: dict[str, Any],
) -> xr.Dataset:
    dims, sites = ("northing", "easting"), grid.sites
    arrays = _true_wind(wind, sites.turn.reshape(grid.shape)) | extra
    if clip:
        arrays = {name: np.where(grid.inside, values, np.nan) for name, values in arrays.items()}
    arrays |= {"inside": grid.inside.astype(np.int8), "station_distance": _station_distance(grid, reports)}
    variables = {name: (dims, values, ATTRIBUTES[name] | {"grid_mapping": "crs"}) for name, values in arrays.items()}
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
    return xr.Dataset(variables, coords, {"Conventions": "CF-1.8", "title": title, **attrs})
