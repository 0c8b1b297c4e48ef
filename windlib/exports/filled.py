"""Filled observations as a file. Every format keeps the mark ``filled``, by which the readers know such values."""

from pathlib import Path

import numpy as np
import xarray as xr

from ..errors import WindlibError
from ..files import PathLike, atomic
from ..observations.netcdf import NETCDF_LOCK
from ..observations.parquet import to_table, write_observations
from ..observations.variables import MEASURED
from .formats import TIME_ENCODING, csv_text

_CELLS = 200_000
"""Turned into text at a time."""


def check_name(path: PathLike) -> None:
    if Path(path).suffix.lower() not in (".csv", ".parquet", ".nc"):
        raise WindlibError(f"Filled observations are written as .csv, .parquet or .nc, not as {Path(path).name}.")


def _write_csv(filled: xr.Dataset, draft: Path) -> None:
    step = max(_CELLS // filled.sizes["station"], 1)
    about = {"credit": filled.attrs.get("credit", "")} if filled.attrs.get("simulated") else {}
    with draft.open("w", encoding="utf-8-sig", newline="") as file:
        for start in range(0, filled.sizes["time"], step):
            table = to_table(filled.isel(time=slice(start, start + step)))
            times = np.datetime_as_string(table["time"].dt.tz_localize(None).to_numpy(), "s", "UTC")
            numbers = table.select_dtypes("float")
            made = table["filled"], numbers.columns.intersection([*MEASURED, "expected_speed", "sigma"])
            table.loc[made] = table.loc[made].round(5)
            # As objects they escape the rounding of ``csv_text``, so reports keep every digit.
            text = csv_text(table.astype(dict.fromkeys(numbers, object)).assign(time=times, **about))
            file.write(text.partition("\n")[2] if start else text)


def _write_netcdf(filled: xr.Dataset, draft: Path) -> None:
    flags = {"flag_values": np.array([0, 1], np.int8), "flag_meanings": "observed_or_empty filled"}
    stored = filled.assign(filled=filled["filled"].astype(np.int8).assign_attrs(filled["filled"].attrs | flags))
    stored = stored.assign_coords(
        station=stored["station"].assign_attrs(cf_role="timeseries_id"),
        time=stored["time"].assign_attrs(standard_name="time"),
    )
    # A reader takes the first variable with this standard name for the report, and only ``speed`` may be that.
    stored["expected_speed"].attrs = {k: v for k, v in stored["expected_speed"].attrs.items() if k != "standard_name"}
    attrs = {
        "Conventions": "CF-1.8",
        "featureType": "timeSeries",
        "simulated": int(bool(filled.attrs.get("simulated"))),
    }
    encoding = {name: {"zlib": True, "complevel": 1} for name, each in stored.variables.items() if each.ndim == 2}
    with NETCDF_LOCK:
        stored.assign_attrs(attrs).to_netcdf(draft, engine="netcdf4", encoding=encoding | {"time": TIME_ENCODING})


def write_filled(filled: xr.Dataset, path: PathLike) -> None:
    check_name(path)
    if (suffix := Path(path).suffix.lower()) == ".parquet":
        return write_observations(filled, path)
    with atomic(path) as draft:
        return (_write_csv if suffix == ".csv" else _write_netcdf)(filled, draft)
