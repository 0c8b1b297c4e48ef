"""Observations as a plain table, and stored as the package's own versioned Parquet files."""

import json

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import xarray as xr

from ..files import PathLike, atomic
from .variables import MEASURED, PLACE

VERSION = 2
"""Version 1 had no ``gust``, ``height`` or ``filled``, and is read in the same way."""
_CELLS_A_GROUP = 200_000
"""A long series is written a few hours at a time, to save memory."""


def to_table(observations: xr.Dataset) -> pd.DataFrame:
    """The plain table: one row for each report. Filled-in ones keep their mark."""
    row, column = np.nonzero(np.isfinite(observations["speed"].values))
    table = {"time": observations.indexes["time"][row].tz_localize("UTC")}
    table |= {name: observations[name].values[column] for name in ("station", "name")}
    numbers = [
        name for name in (*PLACE, *MEASURED, "expected_speed", "sigma", "filled") if name in observations.variables
    ]
    return pd.DataFrame(table | {name: observations[name].values[row, column] for name in numbers})


def write_observations(observations: xr.Dataset, path: PathLike) -> None:
    """Save the plain table as Parquet, with its credit and whether it is simulated."""
    about = {"format": "observations", "version": VERSION}
    about |= {key: observations.attrs[key] for key in ("credit", "simulated") if key in observations.attrs}
    hours = max(1, _CELLS_A_GROUP // max(1, observations.sizes["station"]))
    blocks = (observations.isel(time=slice(n, n + hours)) for n in range(0, observations.sizes["time"], hours))
    schema = pa.Schema.from_pandas(to_table(observations.isel(time=slice(1))), preserve_index=False)
    texts = [each.with_type(pa.large_string()) if each.name in ("station", "name") else each for each in schema]
    schema = pa.schema(texts, {"windlib": json.dumps(about)})
    with atomic(path) as draft, pq.ParquetWriter(draft, schema, compression="zstd") as writer:
        for block in blocks:
            table = to_table(block).astype({"station": "str", "name": "str"})
            writer.write_table(pa.Table.from_pandas(table, schema, preserve_index=False, nthreads=1))
