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


def to_table(observations: xr.Dataset) -> pd.DataFrame:
    """The plain table: one row for each report. Filled-in ones keep their mark."""
    row, column = np.nonzero(np.isfinite(observations["speed"].values))
    table = {"time": observations.indexes["time"][row].tz_localize("UTC")}
    table |= {name: observations[name].values[column] for name in ("station", "name")}
    numbers = [name for name in (*PLACE, *MEASURED, "filled") if name in observations.variables]
    return pd.DataFrame(table | {name: observations[name].values[row, column] for name in numbers})


def write_observations(observations: xr.Dataset, path: PathLike) -> None:
    """Save the plain table as Parquet, with its credit and whether it is simulated."""
    about = {"format": "observations", "version": VERSION}
    about |= {key: observations.attrs[key] for key in ("credit", "simulated") if key in observations.attrs}
    table = pa.Table.from_pandas(to_table(observations), preserve_index=False)
    with atomic(path) as draft:
        pq.write_table(table.replace_schema_metadata({"windlib": json.dumps(about)}), draft, compression="zstd")
