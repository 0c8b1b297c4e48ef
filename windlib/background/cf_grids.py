"""Where a Dataset's variable lies: by its grid mapping, or by its longitudes and latitudes."""

import json
import re
from collections.abc import Hashable
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pyproj
import xarray as xr

from ..errors import WindlibError
from .cf_names import attribute
from .geometry import Geometry
from .grids import Curvilinear, Rectilinear, geometry_of_points, ordered
from .variables import check_points

_ANGLES = {
    "longitude": (r"degrees?_?e(ast)?", r"(x|c|nav_|grid)?lon(g|gitude)?(_\d+)?|g\d_lon_\d"),
    "latitude": (r"degrees?_?n(orth)?", r"(x|c|nav_|grid)?lat(itude)?(_\d+)?|g\d_lat_\d"),
}
_AXES = {
    "X": (("projection_x_coordinate", "grid_longitude"), r"x|xc|x\d|rlon|easting|west_east|lon(gitude)?"),
    "Y": (("projection_y_coordinate", "grid_latitude"), r"y|yc|y\d|rlat|northing|south_north|lat(itude)?"),
}
_LENGTHS = {"km": 1e3, "kilometer": 1e3, "kilometers": 1e3, "kilometre": 1e3, "kilometres": 1e3, "100 km": 1e5}


class Layout(NamedTuple):
    geometry: Geometry
    dimensions: tuple[Hashable, ...]
    """The variable's dimensions that run over it, rows first."""
    columns: np.ndarray | None = None
    """The stored column for each of the geometry's, if they are stored in another order."""


def _angle(dataset: xr.Dataset, variable: xr.Variable, which: str) -> tuple[str, xr.Variable] | None:
    units, names = _ANGLES[which]
    for name, each in sorted(dataset.variables.items(), key=lambda item: -len(item[1].dims)):
        standard = attribute(each, "standard_name")
        told = standard == which or re.fullmatch(units, attribute(each, "units").lower())
        named = not standard.startswith("grid_") and re.fullmatch(names, str(name).lower())
        if (named or (told and not standard.startswith("grid_") and name not in ("rlon", "rlat"))) and (
            set(each.dims) <= set(variable.dims) and each.dtype.kind in "fiu"
        ):
            # WRF repeats its positions at every time.
            return str(name), each.isel({dim: 0 for dim in each.dims if "time" in str(dim).lower() and each.ndim > 1})
    return None


def _degrees(variable: xr.Variable) -> np.ndarray:
    return np.degrees(variable.values) if attribute(variable, "units").startswith("rad") else variable.values


def _axis(dataset: xr.Dataset, variable: xr.Variable, axis: str) -> Hashable | None:
    standard, names = _AXES[axis]
    for dimension in variable.dims:
        each = dataset.variables.get(dimension, xr.Variable((), 0))
        told = attribute(each, "standard_name") in standard or attribute(each, "axis") == axis
        if told or re.fullmatch(names, str(dimension).lower()):
            return dimension
    return None


@lru_cache(maxsize=16)
def _crs(description: str) -> pyproj.CRS | None:
    attributes = json.loads(description)
    try:
        return pyproj.CRS.from_cf(attributes)
    except (pyproj.exceptions.CRSError, KeyError, TypeError, ValueError):
        pass
    text = str(attributes.get("proj4") or attributes.get("proj4_params") or "")
    try:
        return pyproj.CRS(text) if text.startswith("+proj=") and not re.search("grids=|init=|file=", text) else None
    except pyproj.exceptions.CRSError:
        return None


def _mapping(dataset: xr.Dataset, variable: xr.Variable, metres: float) -> pyproj.CRS | None:
    """The projection or rotated pole, if there is one. ``metres`` is the length of the axes' unit."""
    mappings = [each for each in dataset.variables.values() if {"grid_mapping_name", "crs_wkt"} & set(each.attrs)]
    named = dataset.variables.get(attribute(variable, "grid_mapping").partition(":")[0])
    if named is None and len(mappings) != 1:
        return None
    given = (mappings[0] if named is None else named).attrs
    attributes = {key: np.asarray(value).tolist() for key, value in given.items() if not key.startswith("_")}
    for key in ("false_easting", "false_northing"):
        if isinstance(attributes.get(key), int | float):
            attributes[key] *= metres
    if isinstance(radius := attributes.get("earth_radius"), int | float) and radius < 1e4:  # in km
        attributes["earth_radius"] = radius * 1e3
    crs = _crs(json.dumps(attributes, default=str))
    return crs if crs is not None and (crs.is_projected or crs.is_derived) else None


def _projected(dataset: xr.Dataset, variable: xr.Variable) -> Layout | None:
    dimensions = _axis(dataset, variable, "Y"), _axis(dataset, variable, "X")
    if not all(dimension in dataset.variables for dimension in dimensions):
        return None
    y, x = (dataset.variables[dimension] for dimension in dimensions)
    metres = _LENGTHS.get(attribute(x, "units").lower(), 1.0)
    crs = None if attribute(x, "standard_name") == "longitude" else _mapping(dataset, variable, metres)
    if crs is None or not (
        ordered(y.values) and ordered(np.unwrap(x.values, period=360) if crs.is_geographic else x.values)
    ):
        return None
    if crs.is_projected and re.match("deg|lon", f"{attribute(x, 'units')}{dimensions[1]}".lower()):
        return None  # regridded to longitude and latitude, with the old mapping left behind
    return Layout(Rectilinear(x.values.astype(float) * metres, y.values.astype(float) * metres, crs), dimensions)


def _agrees(layout: Layout, longitude: xr.Variable, latitude: xr.Variable) -> bool:
    """Whether the grid mapping puts the corners where the file's own longitudes and latitudes do."""
    assert isinstance(layout.geometry, Rectilinear)
    (height, width), corners = layout.geometry.shape, dict.fromkeys(layout.dimensions, [0, -1])  # noqa: RUF024
    east, north = (_degrees(each.isel(corners).transpose(*layout.dimensions)).ravel() for each in (longitude, latitude))
    row, column = layout.geometry.locate(east.astype(float), north.astype(float))
    miss = np.hypot(row - [0, 0, height - 1, height - 1], column - [0, width - 1, 0, width - 1])
    return bool(((miss < 0.25) | np.isnan(east + north)).all())


def _by_angles(x: np.ndarray, y: np.ndarray, dimensions: tuple[Hashable, ...]) -> Layout | None:
    if not ordered(y) or len(x) < 2:
        return None
    if ordered(unwrapped := np.unwrap(x.astype(float), period=360)):
        return Layout(Rectilinear(unwrapped, y), dimensions)
    # Europe cut from a grid that runs from 0° to 360° has its west last.
    around, columns = np.unique(x % 360, return_index=True)
    columns = np.roll(columns, -int(np.diff(around, prepend=around[-1] - 360).argmax()))
    return Layout(Rectilinear(x[columns], y), dimensions, columns)


def layout_of(dataset: xr.Dataset, name: str, source: str, most_points: int | None) -> Layout:
    variable = dataset.variables[name]
    east, north = _angle(dataset, variable, "longitude"), _angle(dataset, variable, "latitude")
    layout = _projected(dataset, variable)
    if east is None or north is None:
        if layout is None:
            raise WindlibError(
                f"{source} has {name} over {', '.join(map(str, variable.dims))}, but neither longitudes and "
                "latitudes nor a grid mapping to place it by."
            )
        check_points(source, int(np.prod(layout.geometry.shape)), most_points)
        return layout
    longitude, latitude = east[1], north[1]
    sizes = {**latitude.sizes, **longitude.sizes}
    check_points(source, int(np.prod(list(sizes.values()))), most_points)
    whole = longitude.ndim == latitude.ndim == 2 == len(sizes)
    if layout and (not whole or set(sizes) != set(layout.dimensions) or _agrees(layout, longitude, latitude)):
        return layout
    across = _axis(dataset, variable, "X")
    dimensions = tuple(sorted(sizes, key=lambda dimension: dimension == across))
    x, y = (
        _degrees(each if len(sizes) == 2 and not whole else each.set_dims(sizes).transpose(*dimensions))
        for each in (longitude, latitude)
    )
    if not ((abs(x) <= 720).all() and (abs(y) <= 90.001).all()):
        raise WindlibError(f"{source} has values of {east[0]} or {north[0]} that are missing, or are not degrees.")
    if len(sizes) == 2 and not whole:
        dimensions = (*latitude.dims, *longitude.dims)
        if regular := _by_angles(x, y, dimensions):
            return regular
        x, y = np.meshgrid(x, y)
    elif whole and min(x.shape) > 1:
        if (x == x[0]).all() and (y[:, 0] == y.T).all() and (regular := _by_angles(x[0], y[:, 0], dimensions)):
            return regular
        steps = dataset.variables[dimensions[1]].values if dimensions[1] in dataset.variables else [0, 1]
        backward = steps[0] > steps[-1] or variable.attrs.get("GRIB_iScansNegatively")
        return Layout(Curvilinear(x, y, -1.0 if backward else 1.0), dimensions)
    return Layout(geometry_of_points(np.ravel(x).astype(float), np.ravel(y).astype(float)), dimensions)
