"""Plain tables of a weather model's wind at scattered points."""

import numpy as np
import pandas as pd

from ..errors import WindlibError
from .points import Scattered
from .variables import MAX_SPEED, Contents, NoWind, Variable, in_memory


def read_table(name: str, table: pd.DataFrame) -> Contents:
    pair = ["u", "v"] if {"u", "v"} <= set(table) else ["speed", "direction"]
    if not {"time", "longitude", "latitude", *pair} <= set(table):
        raise NoWind(
            f"{name} has the columns {', '.join(map(str, table.columns[:12]))}, but a background table needs time, "
            "longitude, latitude, and speed and direction or u and v."
        )
    roles = pair + ["gust"] * ("gust" in table)
    rows = table[["longitude", "latitude", *roles]].astype(float)
    for column in ("time", "run"):
        given = table[column] if column in table else pd.Series(pd.NaT, table.index)
        rows[column] = pd.to_datetime(given, utc=True, format="ISO8601").dt.tz_convert(None).dt.as_unit("us")
    rows = rows[rows[["time", "longitude", "latitude", *pair]].notna().all(axis=1) & (abs(rows[pair[0]]) <= MAX_SPEED)]
    if rows.empty:
        raise WindlibError(f"{name} has no usable row.")
    return Contents(_variables(rows, roles))


def _variables(rows: pd.DataFrame, roles: list[str]) -> list[Variable]:
    """Steps that have the same points share a geometry, and so their interpolation weights."""
    rows = rows.drop_duplicates(["time", "run", "longitude", "latitude"], keep="last")
    rows = rows.sort_values(["time", "run", "latitude", "longitude"])
    columns = {name: rows[name].to_numpy() for name in rows}
    groups: dict[str, tuple[Scattered, list[np.ndarray]]] = {}
    for index in rows.groupby(["time", columns["run"].view("i8")]).indices.values():
        points = Scattered(columns["longitude"][index], columns["latitude"][index])
        groups.setdefault(points.key, (points, []))[1].append(index)
    variables = []
    for points, steps in groups.values():
        index = np.array(steps)
        times, runs = (columns[name][index[:, 0]] for name in ("time", "run"))
        variables += in_memory(points, times, runs, **{role: columns[role][index] for role in roles})
    return variables
