"""Parquet: any plain table in, and the package's own versioned files in and out."""

import json
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import xarray as xr

from ..errors import WindlibError
from ..files import PathLike, atomic, check_version
from .cells import Sheet
from .columns import roles_in
from .options import Limits
from .sources import File

VERSION = 1


def frame_sheet(name: str, frame: pd.DataFrame) -> Sheet:
    """A named index counts as columns."""
    levels = [level for level in frame.index.names if level is not None and level not in frame.columns]
    frame = frame.reset_index(levels) if levels else frame
    return Sheet(name, frame.set_axis(pd.RangeIndex(1, len(frame) + 1)))


def parquet_sheet(file: File, limits: Limits) -> tuple[Sheet, dict[str, Any]]:
    """The sheet, and what ``write_observations`` stored beside it."""
    try:
        opened = pq.ParquetFile(pa.BufferReader(file.content))
        limits.check("rows", opened.metadata.num_rows)
        groups = map(opened.metadata.row_group, range(opened.num_row_groups))
        limits.check("megabytes", sum(group.total_byte_size for group in groups) / 1e6)
        about = json.loads((opened.schema_arrow.metadata or {}).get(b"windlib", "{}"))
        known = [name for name in opened.schema_arrow.names if roles_in([name])]
        table = pq.read_table(pa.BufferReader(file.content), columns=known or None, read_dictionary=known)
        frame = table.to_pandas(ignore_metadata=True)
    except (pa.ArrowException, OSError, json.JSONDecodeError):
        raise WindlibError(f"{file.name} is not a readable Parquet file.") from None
    if about:
        check_version(file.name, about, "observations", VERSION)
    return frame_sheet(file.name, frame), about


def to_table(observations: xr.Dataset) -> pd.DataFrame:
    """The plain table: one row for each report."""
    row, column = np.nonzero(np.isfinite(observations["speed"].values))
    table = {"time": observations.indexes["time"][row].tz_localize("UTC")}
    table |= {name: observations[name].values[column] for name in ("station", "name")}
    numbers = ("longitude", "latitude", "altitude", "speed", "direction")
    return pd.DataFrame(table | {name: observations[name].values[row, column] for name in numbers})


def write_observations(observations: xr.Dataset, path: PathLike) -> None:
    """Save the plain table as Parquet, with its credit and whether it is simulated."""
    about = {"format": "observations", "version": VERSION}
    about |= {key: observations.attrs[key] for key in ("credit", "simulated") if key in observations.attrs}
    table = pa.Table.from_pandas(to_table(observations), preserve_index=False)
    with atomic(path) as draft:
        pq.write_table(table.replace_schema_metadata({"windlib": json.dumps(about)}), draft, compression="zstd")
