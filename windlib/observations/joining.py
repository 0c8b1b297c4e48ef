"""Several files' rows made into one table: speeds meet their directions, and stations their positions."""

import numpy as np
import pandas as pd

from ..errors import WindlibError
from .parts import Part

_PLACE = ["longitude", "latitude", "altitude"]
_COLUMNS = ["file", "line", "problem", "station", "name", "time", *_PLACE, "speed", "direction"]


def _stack(parts: list[Part]) -> pd.DataFrame:
    tables = [
        part.table.assign(file=pd.Series(part.name, part.table.index, object), line=part.table.index) for part in parts
    ]
    return pd.concat(tables, ignore_index=True)


def _paired(speeds: list[Part], directions: list[Part]) -> pd.DataFrame:
    for have, lack, words in (
        (speeds, directions, "speed but no direction (3)"),
        (directions, speeds, "direction but no speed (4)"),
    ):
        if not lack:
            raise WindlibError(f"{have[0].name} has {words}; read it together with SMHI's file of that parameter.")
    left, right = (_stack(parts) for parts in (speeds, directions))
    for table in (
        left,
        right,
    ):  # overlapping files repeat a time; pair the repeats off rather than cross them
        table["repeat"] = table.groupby(["station", "time"], dropna=False).cumcount()
    both = left.merge(right, "outer", ["station", "time", "repeat"], suffixes=("", "_other"))
    for name in ("file", "line", "problem", "name", *_PLACE):
        both[name] = both[name].where(both[name].notna(), both[f"{name}_other"])
    return both


def _with_positions(rows: pd.DataFrame, places: pd.DataFrame) -> pd.DataFrame:
    places = places.reindex(columns=["station", "name", *_PLACE]).dropna(subset="station").drop_duplicates()
    if len(twice := places["station"][places["station"].duplicated()]):
        raise WindlibError(f"The station table gives {twice.iloc[0]!r} two different entries; keep one.")
    # Winds may name their station by its identifier or by its name.
    keys = pd.concat([places["station"], places["name"]]).astype(str).str.casefold().reset_index(drop=True)
    number = pd.Series(np.tile(np.arange(len(places)), 2), keys)[~keys.duplicated().to_numpy()]
    found = places.reset_index(drop=True).reindex(number.reindex(rows["station"].astype(str).str.casefold()))
    given = {name: found[name].to_numpy() for name in ("name", *_PLACE)}
    return rows.assign(**{name: rows[name].where(rows[name].notna(), given[name]) for name in given})


def join(parts: list[Part]) -> pd.DataFrame:
    kinds: dict[tuple[bool, bool], list[Part]] = {(s, d): [] for s in (True, False) for d in (True, False)}
    for part in parts:
        kinds["speed" in part.table, "direction" in part.table].append(part)
    whole, speeds, directions, places = kinds.values()
    tables = ([_stack(whole)] if whole else []) + ([_paired(speeds, directions)] if speeds or directions else [])
    if not tables:
        raise WindlibError(f"{places[0].name} has positions but no column for time, speed or direction.")
    rows = pd.concat(tables, ignore_index=True)
    if "longitude" not in rows and not places:
        raise WindlibError(
            f"{whole[0].name} has no columns for longitude and latitude; add them, "
            "or give a table of the stations' positions as stations (--stations)."
        )
    rows = rows.reindex(columns=_COLUMNS).astype({"name": object})
    return _with_positions(rows, _stack(places)) if places else rows
