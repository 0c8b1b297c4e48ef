"""Reading plain tables."""

from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from ..files import PathLike
from ..wind import ATTRIBUTES, to_components, to_speed_direction


def read_observations(source: PathLike | pd.DataFrame) -> xr.Dataset:
    """Read a plain CSV or Parquet table into a Dataset over ``(time, station)``."""
    if isinstance(source, pd.DataFrame):
        table = source.copy()
    else:
        table = pd.read_parquet(source) if Path(source).suffix == ".parquet" else pd.read_csv(source)
    table["time"] = pd.to_datetime(table["time"], utc=True).dt.tz_convert(None).dt.as_unit("ns")
    table["station"] = table["station"].astype(str)
    if "u" not in table:
        table = table[~((table["direction"] == 0) & (table["speed"] > 0)) & (table["speed"] < 55)]
        table["u"], table["v"] = to_components(table["speed"], table["direction"])
    table["speed"], table["direction"] = to_speed_direction(table["u"], table["v"])
    row, times = pd.factorize(table["time"], sort=True)
    column, stations = pd.factorize(table["station"], sort=True)
    variables = {}
    for name in ("u", "v", "speed", "direction", "longitude", "latitude", "altitude"):
        values = np.full((len(times), len(stations)), np.nan)
        values[row, column] = table.get(name, np.nan)
        variables[name] = (("time", "station"), values, ATTRIBUTES[name])
    names = table.groupby("station")["name"].last().to_numpy(object) if "name" in table else stations
    coords = {
        "time": times,
        "station": stations.to_numpy(object),
        "name": ("station", np.array(names, object)),
    }
    return xr.Dataset(variables, coords).set_coords(["longitude", "latitude", "altitude"])
