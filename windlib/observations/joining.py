"""Several files' rows made into one table: speeds meet their directions and gusts, and stations their positions."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..errors import WindlibError
from . import values
from .hours import UNDATED
from .identifiers import entries_for, identify
from .options import named_by
from .parts import Part
from .stations import StationList
from .variables import MEASURED, PLACE

_TEXTS = ("name", "problem")
_COLUMNS = ("part", "line", "station", "time", *_TEXTS, *PLACE, *MEASURED)
_SMHI_NUMBERS = {"speed": "4", "direction": "3"}
Rows = dict[str, np.ndarray]


class _Piece(NamedTuple):
    """Some or all of a part's rows."""

    number: int
    table: pd.DataFrame
    station: np.ndarray


class _Stacker:
    """Stacks tables into arrays, in which a number stands for each text."""

    def __init__(self) -> None:
        self._numbers: dict[str, dict[str, int]] = {name: {"": 0} for name in _TEXTS}

    def number(self, name: str, text: str) -> int:
        return self._numbers[name].setdefault(text, len(self._numbers[name]))

    def texts(self, name: str, numbers: np.ndarray) -> pd.Categorical:
        return values.from_codes(numbers, list(self._numbers[name]))

    def _column(self, piece: _Piece, name: str) -> np.ndarray:
        table = piece.table
        if name in ("part", "station"):
            return piece.station if name == "station" else np.full(len(table), piece.number, np.int32)
        if name == "line":
            return table.index.to_numpy(np.int32)
        if name not in table:
            return np.zeros(len(table), np.int32) if name in _TEXTS else np.broadcast_to(np.nan, len(table))
        if name in _TEXTS:
            return values.each_distinct(table[name], lambda cell: self.number(name, str(cell)), np.int32)
        return table[name].to_numpy("datetime64[us]" if name == "time" else float)

    def stack(self, pieces: list[_Piece], names: Iterable[str] = _COLUMNS) -> Rows:
        """A single piece is not copied, so call ``_writable`` before changing an array."""
        if len(pieces) == 1:
            return {name: self._column(pieces[0], name) for name in names}
        return {name: np.concatenate([self._column(piece, name) for piece in pieces]) for name in names}


def _writable(rows: Rows, *names: str) -> None:
    rows.update({name: np.require(rows[name], requirements="W") for name in names})


def _partners(takers: Rows, wanting: np.ndarray, givers: Rows) -> tuple[np.ndarray, np.ndarray]:
    """Pairs of rows with one station and time. Overlapping files repeat a time, and the repeats are paired off."""
    codes, times = pd.factorize(np.concatenate([takers["time"][wanting], givers["time"]]).view(np.int64))
    codes += np.concatenate([takers["station"][wanting], givers["station"]]).astype(np.int64) * len(times)
    span, keys = codes.max(initial=0) + 1, []
    for key in np.split(codes, [len(wanting)]):
        index = pd.Index(key)
        keys.append(index if index.is_unique else index + span * pd.Series(key).groupby(key).cumcount().to_numpy())
    found = keys[1].get_indexer(keys[0])
    return wanting[found >= 0], found[found >= 0]


def _supply(rows: Rows, name: str, givers: list[_Piece], stacker: _Stacker) -> Rows:
    """Give ``rows`` the variable from files that have it alone. What finds no row is added as rows."""
    extras = [each for each in MEASURED if any(each in piece.table for piece in givers)]
    given = stacker.stack(givers, ["station", "time", "problem", *extras])
    taker, giver = _partners(rows, np.flatnonzero(np.isnan(rows[name])), given)
    _writable(rows, *extras)
    faulty = given["problem"][giver] > 0
    for each in extras:
        supplied = np.where(faulty & (each != "direction"), values.UNREADABLE, given[each][giver])
        rows[each][taker] = np.where(np.isnan(rows[each][taker]), supplied, rows[each][taker])
    if name == "direction":
        rows["problem"][taker[faulty]] = given["problem"][giver[faulty]]
    spare = np.ones(len(given["time"]), bool) if name == "direction" else ~np.isnan(given[name])
    spare[giver] = False
    if not spare.any():
        return rows
    masks = np.split(spare, np.cumsum([len(piece.table) for piece in givers])[:-1])
    left = [_Piece(p.number, p.table[m], p.station[m]) for p, m in zip(givers, masks, strict=True) if m.any()]
    added = stacker.stack(left)
    return {each: np.concatenate([rows.pop(each), added[each]]) for each in _COLUMNS}


def _check_complete(winds: list[Part], notes: list[str]) -> None:
    """A file that lacks speed or direction needs another that has just that."""
    partial = [part for part in winds if not {"speed", "direction"} <= set(part.measured)]
    alone = {part.measured[0] for part in partial}
    whole = len(partial) < len(winds) or {"speed", "direction"} <= alone
    for part in partial:
        lacking = [name for name in ("speed", "direction") if name not in part.measured and name not in alone]
        if not lacking or (whole and len(lacking) > 1):
            continue
        numbers = f" (parameter {' and '.join(_SMHI_NUMBERS[each] for each in lacking)})" * (part.provider == "SMHI")
        message = part.incomplete or (
            f"{part.name} has {part.measured[0]} but no {' or '.join(lacking)}; "
            f"read it together with the file of {' and '.join(lacking)}{numbers}."
        )
        if not whole:
            raise WindlibError(message)
        notes.append(message)


def _check_snapshot(rows: Rows, parts: list[Part]) -> None:
    """Rows without a time are one snapshot only if they are all there is, and no station is in two files."""
    undated = rows["time"] == UNDATED.to_datetime64()
    if not undated.any():
        return
    if not (undated | np.isnat(rows["time"])).all():
        rows["time"] = np.where(undated, np.datetime64("NaT", "s"), rows["time"])
        return
    pairs = pd.DataFrame({"station": rows["station"], "part": rows["part"]}).drop_duplicates()
    if (again := pairs["station"].duplicated()).mean() > 0.3:
        name = parts[pairs["part"][again].iloc[0]].name
        raise WindlibError(f"{name} has the stations of another file and no column for time; {named_by('time')}.")


def _place(rows: Rows, stations: list[str], lists: list[StationList], stacker: _Stacker, notes: list[str]) -> None:
    for listed in lists:
        _writable(rows, *PLACE)
        entries = entries_for(stations, listed)
        listed.place(entries, rows["station"], rows["time"], rows)
        names = np.array([stacker.number("name", listed.name_of(each)) if each else 0 for each in entries], np.int32)
        rows["name"] = np.where(rows["name"] > 0, rows["name"], names[rows["station"]])
    if not (unplaced := np.isnan(rows["longitude"])).any():
        return
    placed = np.bincount(rows["station"][~unplaced], minlength=len(stations))
    if lost := [station for station, count in zip(stations, placed, strict=True) if station and not count]:
        some = ", ".join(each[:40] for each in lost[:5]) + f" and {len(lost) - 5:,} more" * (len(lost) > 5)
        if lists and not placed.any():
            raise WindlibError(
                f"The list of stations has none of those in the winds ({some}); "
                "give one that has them as stations (--stations)."
            )
        notes.append(f"No position is known for {some}.")


def join(parts: list[Part], own_lists: list[Part], notes: list[str]) -> pd.DataFrame:
    """One row a report, in which ``part`` is an index into ``parts``. The user's own lists of stations come first."""
    winds = {number: part for number, part in enumerate(parts) if part.measured}
    if not winds:
        raise WindlibError(f"{parts[0].name} has positions but no column for time, speed or direction.")
    _check_complete(list(winds.values()), notes)
    lists = [StationList(each) for each in (own_lists, [part for part in parts if not part.measured]) if each]
    if not lists and not any("longitude" in part.table for part in winds.values()):
        raise WindlibError(
            f"{next(iter(winds.values())).name} has no columns for longitude and latitude; give a table of the "
            "stations' positions as stations (--stations), or name them in columns (--column longitude=HEADING)."
        )
    codes, stations = identify(list(winds.values()), lists, notes)
    pieces: dict[str, list[_Piece]] = {name: [] for name in MEASURED}
    for (number, part), station in zip(winds.items(), codes, strict=True):
        pieces[part.measured[0]].append(_Piece(number, part.table, station))
    stacker = _Stacker()
    rows = stacker.stack(pieces.pop("speed"))
    for name, givers in pieces.items():
        rows = _supply(rows, name, givers, stacker) if givers else rows
    _check_snapshot(rows, parts)
    _place(rows, stations, lists, stacker, notes)
    texts = {name: stacker.texts(name, rows[name]) for name in _TEXTS}
    return pd.DataFrame(rows | texts | {"station": values.from_codes(rows["station"], stations)}, copy=False)
