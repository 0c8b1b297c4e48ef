"""The gridded field for a range of hours, written one hour at a time."""

import json
import warnings
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr

from ..errors import WindlibError, unknown
from ..files import PathLike, as_path, atomic
from ..models import Model, make_model
from ..models.fields import checked_thresholds
from ..observations.hours import UNDATED, format_hour, hour_at, select_hours
from ..observations.netcdf import NETCDF_LOCK
from ..observations.reports import Reports
from ..region.region import Extent, Region
from ..region.sites import region_grid
from ..runner import Failure, Progress, Task, run
from ..store import digest, open_store
from .formats import for_storage

if TYPE_CHECKING:
    from ..background import Background

_FIXED = "inside"
_GUST_COMMENT = "In hours where gust_is_estimated is 1, no station reported a gust, and this is an estimate."
_ESTIMATED = {"long_name": "1 if no station reported a gust in this hour, else 0", "units": "1"}
_LEAD = {
    "long_name": "hours since the background's run began",
    "units": "h",
    "comment": "Under 3 hours, or where it is unknown, the background may already have used the stations.",
}
_ZARR_FILES = {".zattrs", ".zgroup", ".zmetadata", ".DS_Store"}
_FIRST_ARRAYS = (
    "time easting northing longitude latitude crs inside station_distance "
    "u v speed direction sigma divergence vorticity kinetic_energy"
)
"""What a store may hold if it is from before stores listed their arrays."""


def _field(model: Model, reports: Reports, options: dict[str, Any]) -> xr.Dataset:
    """An hour's grid. What differs from hour to hour is in its variables, not in its attributes."""
    fitted = model.clone().fit_reports(reports)
    field = fitted.grid(**options)
    if (forecast := fitted.forecast) is not None:
        field.attrs["background"] = forecast.background.name
        field["background_lead"] = (), np.float32(np.nan if forecast.lead is None else forecast.lead), _LEAD
    for name in ("gust_note", "background_note"):
        field.attrs.pop(name, None)
    if "gust" in field:
        field["gust"].attrs["comment"] = _GUST_COMMENT
        field["gust_is_estimated"] = (), np.float32(fitted.gust_is_estimated), _ESTIMATED
    return field


def _layers(*arguments: Any) -> np.ndarray:
    """An hour's variables as one record, which the store can keep."""
    arrays = {str(name): each.values for name, each in _field(*arguments).items() if name != _FIXED}
    return np.array(tuple(arrays.values()), [(name, "f4", each.shape) for name, each in arrays.items()])


def _fill(file: Any, axes: dict[str, int], hours: Iterable[tuple[pd.Timestamp, np.ndarray]]) -> None:
    """``axes`` says which axis of each variable is time."""
    for index, (time, layers) in enumerate(hours):
        file["time"][index] = (time - pd.Timestamp(0)) / pd.Timedelta(hours=1)
        for name, axis in axes.items():
            file[name][(*[slice(None)] * axis, index)] = layers[name] if name in (layers.dtype.names or ()) else np.nan


def _write(path: Path, first: xr.Dataset, count: int, hours: Iterable[tuple[pd.Timestamp, np.ndarray]]) -> None:
    """``first`` gives the file its layout; the libraries' own arrays then take the hours."""
    layout = first.drop_vars(_FIXED).expand_dims("time").transpose("threshold", ..., missing_dims="ignore")
    axes = {str(name): each.dims.index("time") for name, each in layout.data_vars.items()}
    chunks = {name: layout[name].shape if layout[name].ndim > 1 else (1024,) for name in ("time", *axes)}
    layout = for_storage(layout.assign({_FIXED: first[_FIXED].variable}))
    if path.suffix.lower() == ".zarr":
        import zarr

        layout.assign_attrs(arrays=" ".join(map(str, layout.variables))).to_zarr(
            path,
            encoding={name: layout[name].encoding | {"chunks": chunk} for name, chunk in chunks.items()},
            zarr_format=2,
            consolidated=False,
        )
        group: Any = zarr.open_group(path)
        arrays = {name: group[name] for name in chunks}
        for name, array in arrays.items():
            array.resize(tuple((dict(layout[name].sizes) | {"time": count}).values()))
        _fill(arrays, axes, hours)
        with warnings.catch_warnings(action="ignore"):
            zarr.consolidate_metadata(str(path))
    else:
        import netCDF4

        packed = {"zlib": True, "complevel": 1}
        encoding = {name: layout[name].encoding | packed | {"chunksizes": chunks[name]} for name in axes}
        with NETCDF_LOCK:
            layout.to_netcdf(path, engine="netcdf4", encoding=encoding, unlimited_dims=["time"])
            with netCDF4.Dataset(path, "a") as file:
                for name in axes:
                    file[name].set_var_chunk_cache(size=1)
                _fill(file, axes, hours)


def _is_own_store(folder: Path) -> bool:
    """Whether ``reconstruct`` wrote this store, and nobody has added to it."""
    try:
        about = json.loads((folder / ".zattrs").read_bytes())
        written = {*about.get("arrays", _FIRST_ARRAYS).split(), *_ZARR_FILES}
        ours = about["source"].startswith("windlib ") and "failed_hours" in about
        return ours and all(entry.name in written for entry in folder.iterdir())
    except (OSError, ValueError, KeyError, AttributeError):
        return False


def _check_target(target: Path) -> None:
    if (kind := target.suffix.lower()) not in (".nc", ".zarr"):
        raise unknown("kind of file", target.suffix, (".nc", ".zarr"))
    if target.exists() and target.is_dir() != (kind == ".zarr"):
        raise WindlibError(f"{target} is a {'folder' if target.is_dir() else 'file'} already; choose another name.")
    if target.is_dir() and any(target.iterdir()) and not _is_own_store(target):
        raise WindlibError(f"{target} is a folder of other files than reconstruct wrote; choose another name.")


def reconstruct(
    observations: xr.Dataset,
    model: str | Model,
    path: PathLike,
    *,
    spacing: float | None = None,
    extent: Extent | None = None,
    derivatives: bool = False,
    thresholds: Sequence[float] | None = None,
    background: "Background | None" = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress = lambda done, total: None,
    **selection: Any,
) -> dict[str, str]:
    """Write the wind on a grid for many hours, to one NetCDF file or Zarr store that follows CF.

    Until it is complete, finished hours wait in a hidden file beside ``path``, from which the same call resumes.

    Parameters
    ----------
    observations : xarray.Dataset
        From `read_observations`.
    model : str or Model
        The model to fit to each hour.
    path : str or path
        A ``.nc`` file or a ``.zarr`` store. An existing store is replaced only if this function wrote it and
        nothing has been added to it. Winds are in m/s, with ``u`` and ``v`` towards true east and north.
    spacing : float, optional
        The distance between grid points, in km. By default it suits the region: 5 for Sweden.
    extent : tuple of float or str, optional
        Write only this part: its west, south, east and north edges in degrees, or the name of a town.
    derivatives : bool, default False
        Add ``divergence`` and ``vorticity`` (1/s) and ``kinetic_energy`` (J/kg).
    thresholds : list of float, optional
        Speeds in m/s. Add the chances that the wind and the gust exceed each.
    background : Background, optional
        A weather model's forecast to start from, in place of the model's own.
    workers : int, optional
        How many processes to use. By default one for each core.
    scheduler : str, optional
        The address of a Dask scheduler to run on. It and its workers need windlib installed.
    progress : callable, optional
        Called with the number of hours that are done, and the number in all.
    **selection
        Which hours to write, as in `evaluate`: ``start`` and ``end`` (UTC), ``hours``, ``exclude_months``,
        ``exclude_years`` and ``min_stations``. By default all.

    Returns
    -------
    dict of str to str
        The hours that the model failed on, each with its reason. They are left out of the file.

    Examples
    --------
    >>> import windlib
    >>> import xarray
    >>> observations = windlib.sample_observations().isel(time=slice(3))
    >>> windlib.reconstruct(observations, "idw", "wind.nc", spacing=50, workers=1)
    {}
    >>> xarray.load_dataset("wind.nc").sizes["time"]
    3
    """
    _check_target(target := as_path(path))
    made = model if isinstance(model, Model) else make_model(model, background=background)
    region = made.region or Region.of(observations)
    made = made.clone(region=region, background=made.background if background is None else background)
    options: dict[str, Any] = {"spacing": spacing, "derivatives": derivatives}
    options["thresholds"] = sorted(checked_thresholds(thresholds).tolist())  # CF wants axes in order
    options["extent"] = None if extent is None else tuple(map(float, region.window(extent)))
    region_grid(region, spacing, extent)  # a wrong grid is the user's mistake, not a failure of every hour
    chosen, times = select_hours(observations, **selection).tolist(), observations.indexes["time"]
    if UNDATED in times:
        raise WindlibError("This is a snapshot with no time; save its grid with `windlib map` or save_map.")
    identity = made.identity
    keys: dict[int, str] = {}
    failures: dict[int, str] = {}
    waiting = target.with_name(f".{target.name}.unfinished")
    with open_store(waiting) as store:

        def tasks() -> Iterator[Task]:
            for index in chosen:
                reports = made.reports_of(hour_at(observations, index))
                key = digest(identity, options, *reports.content)
                if key in store:
                    keys[index] = key
                else:
                    yield (index, key), partial(_layers, made, reports, options)

        for (index, key), result in run(tasks(), workers, scheduler):
            if isinstance(result, Failure):
                failures[index] = result.reason
            else:
                store[key], keys[index] = result, key
            progress(len(keys) + len(failures), len(chosen))
        failed = {format_hour(times[index]): reason for index, reason in sorted(failures.items())}
        if keys:
            fullest = min(keys)
            if made.background is not None:  # it may have gusts at only some of its times
                fullest = max(sorted(keys), key=lambda index: store[keys[index]].nbytes)
            first = _field(made, made.reports_of(hour_at(observations, fullest)), options)
            hours = ((times[index], store[keys[index]]) for index in sorted(keys))
            _check_target(target)  # again, since the work may have taken hours
            with atomic(target) as draft:
                _write(draft, first.assign_attrs(failed_hours=json.dumps(failed)), len(keys), hours)
    waiting.unlink(missing_ok=True)
    if not keys:
        raise WindlibError(f"No hour could be reconstructed: {next(iter(failed.values()))}")
    return failed
