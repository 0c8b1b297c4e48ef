"""The gridded field for a range of hours, written one hour at a time."""

import json
import warnings
from collections.abc import Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..errors import WindlibError, unknown
from ..files import PathLike, atomic
from ..models import Model, make_model
from ..observations.hours import format_hour, hour_at, select_hours
from ..observations.netcdf import NETCDF_LOCK
from ..observations.reports import Reports
from ..region import Region
from ..runner import Failure, Progress, Task, run
from ..store import digest, open_store
from .formats import for_storage

_FIXED = "inside"
_ZARR_FILES = {".zattrs", ".zgroup", ".zmetadata", ".DS_Store"}
_FIRST_ARRAYS = (
    "time easting northing longitude latitude crs inside station_distance "
    "u v speed direction sigma divergence vorticity kinetic_energy"
)
"""What a store may hold if it is from before stores listed their arrays."""


def _field(model: Model, reports: Reports, spacing: float | None, derivatives: bool) -> xr.Dataset:
    return model.clone().fit_reports(reports).grid(spacing, derivatives=derivatives)


def _layers(*arguments: Any) -> np.ndarray:
    return np.array([each.values for name, each in _field(*arguments).items() if name != _FIXED], np.float32)


def _fill(file: Any, names: list[str], hours: Iterable[tuple[pd.Timestamp, np.ndarray]]) -> None:
    for index, (time, layers) in enumerate(hours):
        file["time"][index] = (time - pd.Timestamp(0)) / pd.Timedelta(hours=1)
        for name, layer in zip(names, layers, strict=True):
            file[name][index] = layer


def _write(path: Path, first: xr.Dataset, count: int, hours: Iterable[tuple[pd.Timestamp, np.ndarray]]) -> None:
    """``first`` gives the file its layout; the libraries' own arrays then take the hours."""
    names = [str(name) for name in first.data_vars if name != _FIXED]
    layout = for_storage(first.drop_vars(_FIXED).expand_dims("time").assign({_FIXED: first[_FIXED].variable}))
    chunk = (1, *first["u"].shape)
    if path.suffix.lower() == ".zarr":
        import zarr

        encoding = {name: layout[name].encoding | {"chunks": chunk} for name in names}
        layout.assign_attrs(arrays=" ".join(map(str, layout.variables))).to_zarr(
            path,
            encoding=encoding | {"time": layout["time"].encoding | {"chunks": (1024,)}},
            zarr_format=2,
            consolidated=False,
        )
        group: Any = zarr.open_group(path)
        arrays = {name: group[name] for name in ("time", *names)}
        for array in arrays.values():
            array.resize((count, *array.shape[1:]))
        _fill(arrays, names, hours)
        with warnings.catch_warnings(action="ignore"):
            zarr.consolidate_metadata(str(path))
    else:
        import netCDF4

        encoding = {name: layout[name].encoding | {"chunksizes": chunk, "zlib": True, "complevel": 1} for name in names}
        with NETCDF_LOCK:
            layout.to_netcdf(path, engine="netcdf4", encoding=encoding, unlimited_dims=["time"])
            with netCDF4.Dataset(path, "a") as file:
                for name in names:
                    file[name].set_var_chunk_cache(size=1)
                _fill(file, names, hours)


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
    derivatives: bool = False,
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
    derivatives : bool, default False
        Add ``divergence`` and ``vorticity`` (1/s) and ``kinetic_energy`` (J/kg).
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
    _check_target(target := Path(path))
    made = model if isinstance(model, Model) else make_model(model)
    region = made.region or Region.of(observations)
    made = made.clone(region=region)
    region.axes(spacing)  # a wrong spacing is the user's mistake, not a failure of every hour
    chosen, times = select_hours(observations, **selection).tolist(), observations.indexes["time"]
    identity = made.identity
    keys: dict[int, str] = {}
    failures: dict[int, str] = {}
    waiting = target.with_name(f".{target.name}.unfinished")
    with open_store(waiting) as store:

        def tasks() -> Iterator[Task]:
            for index in chosen:
                reports = made.reports_of(hour_at(observations, index))
                key = digest(identity, spacing, derivatives, *reports.content)
                if key in store:
                    keys[index] = key
                else:
                    yield (index, key), partial(_layers, made, reports, spacing, derivatives)

        for (index, key), result in run(tasks(), workers, scheduler):
            if isinstance(result, Failure):
                failures[index] = result.reason
            else:
                store[key], keys[index] = result, key
            progress(len(keys) + len(failures), len(chosen))
        failed = {format_hour(times[index]): reason for index, reason in sorted(failures.items())}
        if keys:
            first = _field(made, made.reports_of(hour_at(observations, min(keys))), spacing, derivatives)
            hours = ((times[index], store[keys[index]]) for index in sorted(keys))
            _check_target(target)  # again, since the work may have taken hours
            with atomic(target) as draft:
                _write(draft, first.assign_attrs(failed_hours=json.dumps(failed)), len(keys), hours)
    waiting.unlink(missing_ok=True)
    if not keys:
        raise WindlibError(f"No hour could be reconstructed: {next(iter(failed.values()))}")
    return failed
