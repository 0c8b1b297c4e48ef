"""The one reader of backgrounds."""

from dataclasses import replace
from pathlib import Path

import pandas as pd

from ..files import PathLike
from .background import Background
from .tables import read_table


def read_background(source: PathLike | pd.DataFrame, *, name: str | None = None) -> Background:
    """Read a weather model's wind at 10 m.

    Parameters
    ----------
    source : path or pandas.DataFrame
        A table with ``time``, ``longitude``, ``latitude``, ``speed`` (m/s) and ``direction`` (degrees).
    name : str, optional
        What captions call it.

    Returns
    -------
    Background

    Examples
    --------
    >>> import windlib
    >>> import pandas as pd
    >>> table = pd.DataFrame({"time": "2024-10-08", "longitude": [17, 18], "latitude": 59, "u": 3, "v": 4})
    >>> windlib.read_background(table).at("2024-10-08", 17.5, 59)["speed"].values.round(1)
    array([5.])
    """
    if isinstance(source, pd.DataFrame):
        return Background(replace(read_table("The table", source), name=name))
    path = Path(source)
    table = pd.read_parquet(path) if path.suffix == ".parquet" else pd.read_csv(path)
    return Background(replace(read_table(path.name, table), name=name or path.stem))
