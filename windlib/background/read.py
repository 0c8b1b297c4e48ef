"""The one reader of backgrounds, behind Python, the commands and uploads."""

import io
import os
import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd
import xarray as xr

from ..errors import WindlibError, unknown
from ..files import PathLike, protect
from ..observations.options import Limits
from ..observations.sources import File
from .background import Background
from .datasets import read_dataset
from .grib import GribReader
from .grib_messages import find_start
from .sources import Finder, Stored, changed, local_path
from .stores import NETCDF_MARKS, read_store
from .tables import read_frame, read_table_file
from .variables import Contents, NoWind, listed, model_in

Single: TypeAlias = PathLike | File | io.IOBase | pd.DataFrame | xr.Dataset
_AXES = ("grid", "true")
_HEADING = 4096
"""Bytes that may come before a GRIB file's first message."""


@dataclass(frozen=True)
class _Request:
    """All that it takes to read the same files again in another process."""

    sources: tuple[Path | File, ...]
    name: str | None
    axes: str | None
    limits: Limits | None


def _read_files(files: list[Stored], request: _Request, subject: str) -> list[Contents]:
    most_points = request.limits.cells if request.limits else None
    gribs: list[Stored] = []
    found: list[Contents] = []
    passed: list[NoWind] = []
    for stored in files:
        try:
            if stored.path.is_dir() or stored.start(4) in NETCDF_MARKS:
                found.append(read_store(stored, request.axes, request.limits))
            elif stored.start(4) not in (b"PAR1", b"PK\x03\x04") and find_start(stored.start(_HEADING)) >= 0:
                gribs.append(stored)
            else:
                found.append(read_table_file(stored, request.limits))
        except NoWind as error:
            passed.append(error)
    try:
        if gribs:
            reader = GribReader(most_points)
            reader.add(gribs)
            found.append(reader.contents(subject, request.axes))
    except NoWind as error:
        passed.insert(0, error)
    if not found:
        raise passed[0] if passed else WindlibError(f"{subject} holds no files.")
    return [*found, Contents([], notes=tuple(f"Skipped: {error}" for error in passed[:5]))]


def _merged(found: list[Contents], name: str | None, subject: str) -> Contents:
    return Contents(
        [variable for each in found for variable in each.variables],
        name,
        tuple(dict.fromkeys(note for each in found for note in each.notes)),
        any(each.simulated for each in found),
        "; ".join(dict.fromkeys(each.credit for each in found if each.credit)) or None,
        subject,
    )


def _open(request: _Request, tables: Iterable[Contents] = ()) -> Background:
    found, files = list(tables), Finder(request.limits).find(request.sources)
    names = [source.name for source in request.sources]
    subject = listed(names, 2) if names else request.name or found[0].subject or "The background"
    found += _read_files(files, request, subject) if names else []
    told = (
        model_in(names[0]) if names else None,
        *(each.name for each in found),
        *(model_in(f.name) for f in files[:1]),
    )
    stem = re.sub(r"(\.[a-z]\w{1,6}){1,2}$", "", names[0]) if names else "Weather model"
    contents = _merged(found, request.name or next(filter(None, told), stem), subject)
    stamps = tuple((file.name, file.stamp if file.keeper is None else None) for file in files)
    return Background(contents, None if tables else (_reopen, (request, stamps)))


@lru_cache(maxsize=2)
def _reopen(request: _Request, stamps: object) -> Background:
    """A worker opens the files once, however many tasks it is sent."""
    background = _open(request)
    if background.__reduce__()[1][1] != stamps:
        raise changed(request.sources[0].name)
    return background


def _as_file(source: Any) -> Path | File:
    if isinstance(source, File):
        return source
    if isinstance(source, io.IOBase) and isinstance(content := source.read(), bytes | str):
        name = Path(str(getattr(source, "name", "The file"))).name
        return File(name, content.encode() if isinstance(content, str) else content)
    if isinstance(source, str | os.PathLike):
        path = local_path(source)
        protect(path)
        return path
    raise WindlibError(
        f"Cannot read a background from a {type(source).__name__}; give paths, an xarray Dataset or a DataFrame."
    )


def read_background(
    source: Single | Iterable[Single] | Background,
    *,
    name: str | None = None,
    axes: str | None = None,
    limits: Limits | None = None,
) -> Background:
    """Read a weather model's wind at 10 m, to give to ``make_model`` as the first guess.

    Only the files' headers are read now. The values are read when they are needed, for that time and area alone.

    Parameters
    ----------
    source : path, xarray.Dataset, pandas.DataFrame, or a list of them
        GRIB 1 or 2 (with ``windlib[grib]``), CF NetCDF, Zarr, or a folder or archive of such files. The wind and
        gust are found among other fields, and turned to true north. Or a table of points (CSV, Parquet or a
        DataFrame) with ``time`` (UTC), ``longitude`` and ``latitude`` (degrees), and ``speed`` (m/s) and
        ``direction`` (degrees that the wind comes from) or ``u`` and ``v`` (m/s); it may also have ``gust`` and
        ``run``. An address is never fetched: open it with xarray, and pass the Dataset.
    name : str, optional
        What captions call it. By default the weather model's name if the file tells it, or else the file's.
    axes : {"grid", "true"}, optional
        Whether u and v follow the grid's axes or point east and north. It overrides what the file says, and is
        needed only if a file on a projected or rotated grid says nothing, or is wrong.
    limits : Limits, optional
        For a server's uploads: the most megabytes, files, rows and grid points to accept. By default there are none.

    Returns
    -------
    Background

    Raises
    ------
    WindlibError
        If there is no wind at 10 m, or it cannot be placed. The message says what the file does hold.

    Examples
    --------
    >>> import windlib
    >>> import pandas as pd
    >>> table = pd.DataFrame({"time": "2024-10-08", "longitude": [17, 18], "latitude": 59, "u": 3, "v": 4})
    >>> background = windlib.read_background(table)
    >>> background.at("2024-10-08", 17.5, 59)["speed"].values.round(1)
    array([5.])
    """
    if isinstance(source, Background):
        return source
    if axes not in (None, *_AXES):
        raise unknown("choice of axes", axes, _AXES)
    alone = isinstance(source, str | bytes | File | io.IOBase | pd.DataFrame | xr.Dataset | xr.DataArray | dict)
    sources: list[Any] = list(source) if isinstance(source, Iterable) and not alone else [source]
    if not sources:
        raise WindlibError("No file was given for the background.")
    tables, files = [], []
    for each in sources:
        if isinstance(each, pd.DataFrame):
            tables.append(replace(read_frame("The table", each), subject="The table"))
        elif isinstance(each, xr.Dataset):
            tables.append(replace(read_dataset("The Dataset", each, axes), subject="The Dataset"))
        else:
            files.append(_as_file(each))
    return _open(_Request(tuple(files), name, axes, limits), tables)
