"""Fields and tables as the bytes of NetCDF, GeoTIFF and CSV files."""

import re
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..observations.formulas import guarded
from ..observations.hours import UNDATED
from ..observations.netcdf import NETCDF_LOCK
from ..wind import UNITS

TIME_ENCODING = {"units": "hours since 1970-01-01", "calendar": "standard", "dtype": "float64"}
_CF_UNITS = {"m/s": "m s-1", "knots": "knot", "km/h": "km h-1"}
_BAND_TAGS = ("standard_name", "long_name", "comment")
_SPEED = re.compile(r"(expected_)?(u|v|speed|gust|error|sigma)(?!.*(exceedance|chance))(_.*)?")
"""The columns that are in m/s."""


def iso_time(hour: xr.Dataset) -> str:
    """Like ``2024-10-08T18:00:00Z``; empty for a snapshot with no time."""
    time = pd.Timestamp(hour["time"].item())
    return "" if time == UNDATED else f"{time.isoformat()}Z"


def in_units(field: xr.Dataset, units: str) -> xr.Dataset:
    """The field with its winds in other units."""
    winds = {name: each for name, each in field.data_vars.items() if each.attrs.get("units") == "m s-1"}
    factor = UNITS[units].per_metre_per_second
    scaled = {name: (each * factor).assign_attrs(each.attrs, units=_CF_UNITS[units]) for name, each in winds.items()}
    return thresholds_in(field.assign(scaled), units)


def thresholds_in(wind: xr.Dataset, units: str) -> xr.Dataset:
    """With its thresholds, if it has any, in other units."""
    if "threshold" not in wind.coords:
        return wind
    speeds = (wind["threshold"].values * UNITS[units].per_metre_per_second).round(6)
    return wind.assign_coords(threshold=("threshold", speeds, wind["threshold"].attrs | {"units": _CF_UNITS[units]}))


def by_threshold(wind: xr.Dataset) -> xr.Dataset:
    """For tables and bands, which have no axis for it: ``gust_exceedance_21`` is the chance of more than 21."""
    chances = {
        f"{name}_{limit:g}": each.sel(threshold=limit, drop=True)
        for name, each in wind.data_vars.items()
        if "threshold" in each.dims
        for limit in wind["threshold"].values
    }
    return wind.drop_dims("threshold", errors="ignore").assign(chances)


def for_storage(field: xr.Dataset) -> xr.Dataset:
    """A field in single precision, with the encoding that CF asks for."""
    field = field.reset_coords("crs").copy()
    for name, variable in field.variables.items():
        if name == "time":
            variable.encoding = TIME_ENCODING | {"_FillValue": None}
        elif name in field.coords:
            variable.encoding = {"_FillValue": None}
        elif variable.dtype.kind == "f":
            variable.encoding = {"dtype": "float32"}
    field["crs"].encoding["coordinates"] = None
    return field.assign_attrs(
        history=f"Made by {field.attrs['source']}", simulated=np.int32(field.attrs.get("simulated", 0))
    )


def netcdf(field: xr.Dataset) -> bytes:
    stored = for_storage(field.sortby("threshold") if "threshold" in field.dims else field)  # CF wants axes in order
    for variable in stored.variables.values():
        variable.encoding["zlib"] = variable.ndim > 1
    with NETCDF_LOCK:
        return bytes(stored.to_netcdf(engine="netcdf4"))


def geotiff(field: xr.Dataset, crs: str) -> bytes:
    """One band for each variable, the northern row first."""
    from rasterio.io import MemoryFile
    from rasterio.transform import from_origin

    field = by_threshold(field)
    easting, northing = field["easting"].values, field["northing"].values
    step, names = easting[1] - easting[0], [str(name) for name in field.data_vars]
    profile: dict[str, Any] = {
        "width": len(easting),
        "height": len(northing),
        "count": len(names),
        "dtype": "float32",
    }
    profile |= {
        "crs": crs,
        "transform": from_origin(easting[0] - step / 2, northing[-1] + step / 2, step, step),
    }
    with MemoryFile() as memory:
        with memory.open(driver="GTiff", nodata=np.nan, compress="deflate", **profile) as raster:
            raster.write(np.array([field[name].values[::-1] for name in names], np.float32))
            raster.descriptions, raster.units = names, [field[name].attrs.get("units", "") for name in names]
            time = {"time": iso_time(field)} if "time" in field.coords else {}
            for band, name in enumerate(names, 1):
                raster.update_tags(band, **{key: text for key, text in field[name].attrs.items() if key in _BAND_TAGS})
            raster.update_tags(**field.attrs, **time, TIFFTAG_COPYRIGHT=field.attrs.get("credit", ""))
        return bytes(memory.read())


def csv_text(table: pd.DataFrame) -> str:
    """A table with five decimals, whose text and headings stay text in a spreadsheet."""
    table = table.round(dict.fromkeys(table.select_dtypes("float"), 5))
    for name in table.select_dtypes(["object", "str", "string", "category"]):
        table[name] = table[name].map(guarded)
    return table.rename(columns=guarded).to_csv(index=False, lineterminator="\n")


def wind_table(table: pd.DataFrame, units: str, about: dict[str, Any]) -> pd.DataFrame:
    """A table of winds in these units, with columns that say so and where it came from."""
    speeds = [name for name in table if _SPEED.fullmatch(str(name))]
    scaled = {str(name): table[name] * UNITS[units].per_metre_per_second for name in speeds}
    return table.assign(**scaled, units=units, **about)
