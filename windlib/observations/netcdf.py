"""CF station NetCDF, as arrays over time and station or as ragged arrays, flattened into a sheet."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
import pandas as pd
import xarray as xr

from ..errors import WindlibError
from .cells import Sheet
from .columns import find_columns
from .options import Limits
from .parts import NotWind
from .sources import File

NETCDF_LOCK = threading.RLock()
"""The NetCDF library must not be entered by two threads at once."""

_STANDARD = {
    "wind_speed": "speed",
    "wind_from_direction": "direction",
    "eastward_wind": "u",
    "northward_wind": "v",
    "surface_altitude": "altitude",
    "height_above_mean_sea_level": "altitude",
    "platform_name": "name",
    "platform_id": "station",
    **{name: name for name in ("time", "longitude", "latitude", "altitude")},
}


def _roles(dataset: xr.Dataset) -> dict[str, str]:
    roles: dict[str, str] = {}
    for name, variable in dataset.variables.items():
        if variable.attrs.get("cf_role") == "timeseries_id":
            roles["station"] = str(name)
        elif role := _STANDARD.get(variable.attrs.get("standard_name", "")):
            roles.setdefault(role, str(name))
    # A variable with another standard name, such as the sensor's height, is not ours whatever it is called.
    unnamed = [str(name) for name, each in dataset.variables.items() if "standard_name" not in each.attrs]
    for name in unnamed:
        for role in find_columns([name], name):
            roles.setdefault(role, name)
    return roles


def dataset_sheet(name: str, dataset: xr.Dataset) -> Sheet:
    roles = _roles(dataset)
    wind = roles.get("speed") or roles.get("u")
    if wind is None:
        raise NotWind(f"{name} has no variable with the standard name wind_speed or eastward_wind.")
    variables = {role: dataset.variables[variable] for role, variable in roles.items()}
    for each in dataset.variables.values():
        if sample := each.attrs.get("sample_dimension"):
            owner = {each.dims[0]: xr.Variable(sample, np.repeat(np.arange(each.size), each.values.astype(int)))}
        elif instance := each.attrs.get("instance_dimension"):
            owner = {instance: xr.Variable(each.dims, each.values.astype(int))}
        else:
            continue
        variables = {role: one.isel(owner, missing_dims="ignore") for role, one in variables.items()}
    sizes = (variables["speed"] if "speed" in variables else variables["u"]).sizes
    if sum(size > 1 for size in sizes.values()) > 2:
        raise WindlibError(f"{name} has wind over {', '.join(map(str, sizes))}: a grid or profiles, not stations.")
    columns = {}
    for role, variable in variables.items():
        if set(variable.dims) <= set(sizes):
            unit = variable.attrs.get("units", "") if role != "time" else "UTC"
            columns[f"{role} ({unit})" if unit else role] = variable.set_dims(dict(sizes)).values.ravel()
    cells = pd.DataFrame(columns)
    cells.index += 1
    # A cell of the array that holds no wind at all is a silent station, not a row.
    winds = [heading for heading in cells if str(heading).split()[0] in ("speed", "direction", "u", "v")]
    return Sheet(name, cells.dropna(how="all", subset=winds))


@contextmanager
def opened_netcdf(name: str, content: bytes, limits: Limits, kind: str) -> Iterator[xr.Dataset]:
    """The file, unless it would unpack too large. Whatever goes wrong inside is put down to the file."""
    import netCDF4

    try:
        with NETCDF_LOCK, netCDF4.Dataset("memory", memory=content) as opened:
            sizes = [each.size for each in opened.variables.values()]
            limits.check("cells", max(sizes, default=0))
            limits.check("megabytes", 4 * sum(sizes) / 1e6)
            yield xr.open_dataset(xr.backends.NetCDF4DataStore(opened), decode_timedelta=False)
    except WindlibError:
        raise
    except (OSError, ValueError, RuntimeError, LookupError, OverflowError, TypeError):
        raise WindlibError(f"{name} is not readable as {kind} file.") from None


def netcdf_sheet(file: File, limits: Limits) -> tuple[Sheet, dict[str, object]]:
    """The sheet, and the file's global attributes."""
    with opened_netcdf(file.name, file.content, limits, "a CF station NetCDF") as dataset:
        return dataset_sheet(file.name, dataset), dict(dataset.attrs)
