"""CF station NetCDF, as arrays over time and station or as ragged arrays, flattened into a sheet."""

import numpy as np
import pandas as pd
import xarray as xr

from ...errors import WindlibError
from ..cells import Sheet
from ..columns import WIND_ROLES, find_columns, same_heading
from ..document import Document
from ..layout import Layout
from ..netcdf import opened_netcdf
from ..options import Limits, Options
from ..parts import NotWind, Part
from ..tables import read_table
from ..variables import VARIABLES

_KIND = "a CF station NetCDF"
_STANDARD = {standard: name for name, variable in VARIABLES.items() for standard in variable.standard_names.split()}
_STANDARD |= {"platform_name": "name", "platform_id": "station", "time": "time", "wind_to_direction": "direction"}


def recognises(document: Document) -> bool:
    return document.content.startswith((b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF"))


def _standard_roles(dataset: xr.Dataset) -> dict[str, str]:
    roles: dict[str, str] = {}
    for name, variable in dataset.variables.items():
        role = _STANDARD.get(str(variable.attrs.get("standard_name")))
        if variable.attrs.get("cf_role") == "timeseries_id":
            roles["station"] = str(name)
        elif role == "speed" and "maximum" in str(variable.attrs.get("cell_methods")):
            roles.setdefault("gust", str(name))
        elif role and (role not in roles or name == role):
            roles[role] = str(name)
    return roles


def _along_rows(dataset: xr.Dataset, variables: dict[str, xr.Variable], limits: Limits) -> dict[str, xr.Variable]:
    """In a ragged array, each station's own values are repeated for its reports."""
    for each in dataset.variables.values():
        if sample := each.attrs.get("sample_dimension"):
            limits.check("rows", each.values.sum())
            owner = {each.dims[0]: xr.Variable(sample, np.repeat(np.arange(each.size), each.values.astype(int)))}
        elif instance := each.attrs.get("instance_dimension"):
            owner = {instance: xr.Variable(each.dims, each.values.astype(int))}
        else:
            continue
        variables = {name: one.isel(owner, missing_dims="ignore") for name, one in variables.items()}
    return variables


def _unit(variable: xr.Variable) -> str:
    towards = " towards" * (variable.attrs.get("standard_name") == "wind_to_direction")
    return "utc" if variable.dtype.kind in "MO" else f"{variable.attrs.get('units', '')}{towards}"


def dataset_sheet(name: str, dataset: xr.Dataset, options: Options, limits: Limits) -> tuple[Sheet, Layout]:
    everything = {str(key): variable for key, variable in dataset.variables.items()}
    # A variable with another standard name, such as air pressure, is not ours whatever it is called.
    free = [key for key, variable in everything.items() if "standard_name" not in variable.attrs or key == "filled"]
    standard = _standard_roles(dataset)
    roles = {role: column.heading for role, column in find_columns(free, None).items()} | standard
    for role, wanted in options.columns.items():
        if named := [key for key in everything if wanted and same_heading(wanted[0], key)]:
            roles[role] = named[0]
    whole = {"speed", "direction"} <= set(roles) or {"u", "v"} <= set(roles)
    variables = _along_rows(
        dataset, {key: everything[key] for key in (roles.values() if whole else everything)}, limits
    )
    winds = [roles[role] for role in WIND_ROLES if role in roles]
    if not variables:
        raise NotWind(f"{name} is empty.")
    sizes = (variables[winds[0]] if winds else max(variables.values(), key=lambda variable: variable.size)).sizes
    levels = variables[roles["height"]].dims if "height" in roles and len(sizes) > 2 else ()
    if sum(size > 1 for dimension, size in sizes.items() if (dimension,) != levels) > 2:
        kind = WindlibError if winds else NotWind
        raise kind(f"{name} has values over {', '.join(map(str, sizes))}: a grid or profiles, not stations.")
    variables = {key: variable for key, variable in variables.items() if set(variable.dims) <= set(sizes)}
    limits.check("megabytes", len(variables) * np.prod(list(sizes.values()), dtype=float) / 1e6)
    cells = pd.DataFrame({key: variable.set_dims(dict(sizes)).values.ravel() for key, variable in variables.items()})
    cells.index += 1
    declared = {role: key for role, key in roles.items() if role in standard or role in WIND_ROLES}
    layout = Layout(columns=declared, units={key: unit for key, each in variables.items() if (unit := _unit(each))})
    # A cell of the array that holds no wind at all is a silent station, not a row.
    return Sheet(name, cells.dropna(how="all", subset=[key for key in winds if key in cells] or None)), layout


def read_dataset(name: str, dataset: xr.Dataset, options: Options, limits: Limits, positions_only: bool) -> list[Part]:
    table, layout = dataset_sheet(name, dataset, options, limits)
    return read_table(table, options, positions_only, dataset.attrs, layout)


def sheet(document: Document) -> Sheet:
    with opened_netcdf(document.name, document.content, document.limits, _KIND) as dataset:
        return dataset_sheet(document.name, dataset, document.options, document.limits)[0]


def read(document: Document) -> list[Part]:
    with opened_netcdf(document.name, document.content, document.limits, _KIND) as dataset:
        table, layout = dataset_sheet(document.name, dataset, document.options, document.limits)
        about = dict(dataset.attrs)
    return read_table(table, document.options, document.positions_only, about, layout)
