"""An xarray Dataset, whether the user's own or one opened from NetCDF or Zarr."""

import re
import uuid
from collections.abc import Callable, Hashable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np
import pyproj
import xarray as xr

from ..errors import WindlibError
from .cf_grids import Layout, layout_of
from .cf_names import MEMBERS, Candidate, attribute, candidates, describe, follows_grid, unit_factor
from .cf_times import times_of
from .geometry import Geometry, Window, digest, shared
from .grids import Mesh
from .points import Scattered
from .variables import Contents, NoWind, Variable, listed, model_in

_HASHED_WHOLE = 500_000_000
"""Bytes above which an open Dataset's variable is not read for its hash. It counts as new, as a remote one does."""


class Origin(Protocol):
    """The file that a Dataset was opened from."""

    def reading(self) -> AbstractContextManager[object]: ...

    def content(self) -> str: ...


@dataclass(frozen=True, eq=False)
class _Fields:
    values: xr.Variable
    layout: Layout
    steps: dict[Hashable, int]
    """The dimensions over which the fields are numbered, with their sizes."""
    factor: float
    reversed: bool
    """Whether it is the direction that the wind blows to."""
    origin: Origin | None

    def read(self, number: int, window: Window) -> np.ndarray:
        field = self.values.isel(dict(zip(self.steps, np.unravel_index(number, [*self.steps.values()]), strict=True)))
        with self.origin.reading() if self.origin else nullcontext():
            values = self._window(field, window) * self.factor
        return (values + 180) % 360 if self.reversed else values

    def _window(self, field: xr.Variable, window: Window) -> np.ndarray:
        geometry, dimensions, order = self.layout
        if len(dimensions) == 1:
            return self._load(field, window.rows)[:, None]
        if geometry.shape[1] == 1:
            return self._load(field).reshape(-1, 1)[window.rows]
        columns = window.columns(geometry.shape[1]) if order is None else order[window.columns(geometry.shape[1])]
        runs = np.split(columns, np.flatnonzero(np.diff(columns) != 1) + 1)
        if len(runs) > 3:
            return self._load(field, window.rows)[:, columns]
        return np.hstack([self._load(field, window.rows, slice(run[0], run[-1] + 1)) for run in runs])

    def _load(self, field: xr.Variable, *slices: slice) -> np.ndarray:
        dimensions = self.layout.dimensions
        block = field.isel(dict(zip(dimensions, slices, strict=False))).compute().transpose(..., *dimensions)
        values = block.values.astype(np.result_type(block.dtype, np.float32))
        # Where ERA5 meets its preliminary version, each time has values under one expver only.
        return np.fmax.reduce(values) if "expver" in block.dims else values

    def content(self) -> str:
        return self._hash

    @cached_property
    def _hash(self) -> str:
        if self.origin:
            return self.origin.content()
        if self.values.nbytes > _HASHED_WHOLE or "://" in attribute(self.values, "source"):
            return uuid.uuid4().hex
        height, width = self.layout.geometry.shape
        count = int(np.prod([*self.steps.values()]))
        return digest([digest(self.read(number, Window(0, height, 0, width))) for number in range(count)])


def _turns(geometry: Geometry) -> bool:
    """Whether the grid's x axis points more than a degree from east anywhere."""
    return isinstance(geometry, Mesh) and abs(np.angle(geometry.weights(*geometry.outline()).x_axis, True)).max() > 1


class _Reader:
    def __init__(
        self, name: str, dataset: xr.Dataset, axes: str | None, most_points: int | None, origin: Origin | None
    ) -> None:
        self._name, self._dataset, self._axes = name, dataset, axes
        self._most_points, self._origin = most_points, origin
        self._layouts: dict[object, Layout] = {}
        self._times: dict[object, tuple[xr.Variable, xr.Variable] | None] = {}
        self.notes: list[str] = []

    def _layout(self, name: str) -> Layout:
        variable = self._dataset.variables[name]
        key = variable.dims, attribute(variable, "grid_mapping")
        if key not in self._layouts:
            try:
                layout = layout_of(self._dataset, name, self._name, self._most_points)
            except WindlibError:
                raise
            except (ValueError, pyproj.exceptions.ProjError) as error:
                raise WindlibError(f"{self._name} has {name} on a grid that cannot be placed ({error}).") from None
            self._layouts[key] = layout._replace(geometry=shared(layout.geometry))
        return self._layouts[key]

    def _member(self, name: str, dimension: Hashable, size: int) -> int:
        """The control run if it is there, else the first member."""
        labels = self._dataset.variables.get(dimension, xr.Variable(dimension, np.arange(size)))
        if attribute(labels, "standard_name") != "realization" and not re.fullmatch(MEMBERS, str(dimension).lower()):
            raise WindlibError(
                f"{self._name} has {size} values of {name} for each time and place, along {dimension}; "
                "select one with xarray and pass the Dataset."
            )
        index = int(labels.values.argmin()) if labels.dtype.kind in "fiu" else 0
        self.notes.append(f"Of {size} members, number {labels.values[index]} is used.")
        return index

    def _factor(self, name: str, role: str) -> float:
        units = attribute(self._dataset.variables[name], "units")
        if not units and role != "direction":
            self.notes.append("Speeds that name no unit were taken as m/s.")
        factor = unit_factor(role, units) if units else 1.0
        if factor is None:
            usual = "degrees" if role == "direction" else "m/s, knots, km/h or mph"
            raise WindlibError(f"{self._name} gives {name} in {units!r}, which is not {usual}.")
        return factor

    def _along_grid(self, name: str, role: str, geometry: Geometry) -> bool:
        if role not in ("u", "v"):
            return False
        along = follows_grid(self._dataset, name) if self._axes is None else self._axes == "grid"
        if along is None and _turns(geometry):
            raise WindlibError(
                f"{self._name} does not say whether {name} follows its grid's axes or points east; give the "
                "components the standard names x_wind and y_wind or eastward_wind and northward_wind, "
                "or read it in Python with axes='grid' or axes='true'."
            )
        kind = self._dataset.variables[name].attrs.get("GRIB_gridType", "")
        if along and isinstance(geometry, Scattered) and not kind.startswith(("regular", "reduced", "unstructured")):
            raise WindlibError(
                f"{self._name} has {name} along a grid's axes, but only single points of that grid, so it cannot be "
                "turned to true north; give a piece of the grid instead, or read it in Python with axes='true' if "
                "the axes point east and north."
            )
        return bool(along)

    def variable(self, found: Candidate) -> Variable:
        name, role, layout = found.name, found.role, self._layout(found.name)
        values = self._dataset.variables[name].isel(found.level)
        others = {dimension for dimension in values.dims if dimension not in layout.dimensions}
        if (key := (frozenset(others), attribute(values, "coordinates"))) not in self._times:
            self._times[key] = times_of(self._dataset, name, others)
        if (dated := self._times[key]) is None:
            raise WindlibError(
                f"{self._name} has {name} over {', '.join(map(str, values.dims))}, but no readable time."
            )
        times, runs = dated
        extra = {each: size for each, size in values.sizes.items() if each in others - {*times.dims, "expver"}}
        values = values.isel({each: self._member(name, each, size) if size > 1 else 0 for each, size in extra.items()})
        towards = attribute(values, "standard_name") == "wind_to_direction"
        fields = _Fields(values, layout, dict(times.sizes), self._factor(name, role), towards, self._origin)
        along_grid = self._along_grid(name, role, layout.geometry)
        flat = (each.values.ravel().astype("M8[s]") for each in (times, runs))
        return Variable(role, layout.geometry, next(flat), next(flat), fields.read, fields.content, along_grid)


def _preference(dataset: xr.Dataset) -> Callable[[Candidate], tuple[bool, ...]]:
    """Lower is better. Stations report the highest gust of the past hour, so that beats an instant's."""
    return lambda found: (
        not found.at_10_m,
        found.role in ("u", "v") and follows_grid(dataset, found.name) is not False,
        found.name.lower().startswith(("i10fg", "instant")),
    )


def read_dataset(
    name: str, dataset: xr.Dataset, axes: str | None, most_points: int | None = None, origin: Origin | None = None
) -> Contents:
    if any({"scale_factor", "_FillValue", "missing_value"} & set(each.attrs) for each in dataset.variables.values()):
        dataset = xr.decode_cf(dataset, decode_times=False, decode_timedelta=False, decode_coords=False)
    found = sorted(candidates(dataset), key=_preference(dataset))
    if any(each.at_10_m for each in found if not each.role.startswith("gust")):
        found = [each for each in found if each.at_10_m or each.role.startswith(("gust", "direction"))]
    reader, variables, refusals = _Reader(name, dataset, axes, most_points, origin), {}, []
    for each in found:
        gust = each.role.startswith("gust")
        try:
            if each.role not in variables:
                variables[each.role] = reader.variable(each)
                if not (each.at_10_m or gust or each.role == "direction"):
                    reader.notes.append(f"{name} gives no height for its wind, which was taken to be at 10 m.")
        except WindlibError as error:
            if gust:
                reader.notes.append(f"The gusts are not used: {error}")
            else:
                refusals.append(error)
    if refusals and not ({"u", "v"} <= set(variables) or {"speed", "direction"} <= set(variables)):
        raise refusals[0]
    if not variables:
        held = (describe(dataset, each) for each in dataset.data_vars if dataset.variables[each].ndim)
        raise NoWind(f"{name} has no wind at 10 m; it holds {listed(held)}.")
    about = {key: str(dataset.attrs.get(key, "")) for key in ("model", "title", "TITLE", "source", "name", "summary")}
    credit = dataset.attrs.get("credit") or dataset.attrs.get("attribution") or dataset.attrs.get("institution")
    simulated = str(dataset.attrs.get("simulated")) in ("1", "True")
    model = next(filter(None, map(model_in, about.values())), None)
    return Contents([*variables.values()], model, tuple(reader.notes), simulated, credit and str(credit)[:200])
