"""Lists of stations: finding a wind's station in them, and its position at the time."""

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from ..errors import WindlibError
from . import values
from .parts import Part
from .units import plain
from .variables import PLACE

_SAME_PLACE = 0.01
"""Degrees by which two entries for a station may differ."""


def without_zeros(identifier: str) -> str:
    return identifier.lstrip("0") or identifier[:1]


def by_period(times: np.ndarray, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """For each time, the latest period that holds it, or in a gap the nearest. NaT leaves a period open."""
    seconds = times.astype("datetime64[s]").astype(float)
    first = np.where(np.isnat(starts), -np.inf, starts.astype("datetime64[s]").astype(float))
    last = np.where(np.isnat(ends), np.inf, ends.astype("datetime64[s]").astype(float))
    best, chosen = np.full(len(times), np.inf), np.zeros(len(times), int)
    for period in np.argsort(first, kind="stable"):
        away = np.maximum(first[period] - seconds, seconds - last[period]).clip(0)
        chosen[away <= best], best = period, np.minimum(away, best)
    return chosen


def _pieces(text: str, pattern: str) -> tuple[str, ...]:
    return tuple(map(without_zeros, re.findall(pattern, plain(text))))


def _index(pairs: Iterable[tuple[object, str]]) -> dict[object, str | None]:
    """A key that several stations share stands for none of them."""
    index: dict[object, str | None] = {}
    for key, station in pairs:
        index[key] = station if index.get(key, station) == station else None
    return index


class StationList:
    """One or several files' entries. A station may have several, for different periods."""

    def __init__(self, parts: list[Part]) -> None:
        for part in parts:
            if "station" not in part.table:
                raise WindlibError(f"{part.name} has positions, but no column that names their stations.")
        table = pd.concat([part.table for part in parts], ignore_index=True)
        if "problem" in table:
            table = table[values.texts(table["problem"]) == ""]
        others = [column for column in table if column.startswith("alias")] + ["name"] * ("name" in table)
        labels = {column: values.texts(table[column]) for column in ("station", *others)}
        for other in others:  # an entry may have only another identifier, or only a name
            labels["station"] = np.where(labels["station"] == "", labels[other], labels["station"])
        self._table = table.reindex(columns=[*PLACE, "start", "end"])
        self._table = self._table.astype(dict.fromkeys(PLACE, float) | dict.fromkeys(("start", "end"), "M8[s]"))
        self._names = labels.get("name", np.full(len(table), ""))
        self._rows = self._table.groupby(labels["station"], sort=False).indices
        self._keys = [
            [(key, station) for key, station in zip(keys, labels["station"], strict=True) if key and station]
            for keys in labels.values()
        ]
        self._exact = [_index((key.casefold(), station) for key, station in keys) for keys in self._keys]
        self._loose = [_index((without_zeros(k.casefold()), station) for k, station in keys) for keys in self._keys]
        self._by_pieces: dict[str, dict[object, str | None]] = {}

    def find(self, label: str, loosely: bool = True) -> str | None:
        """By identifier, other identifier or name, in any case and, if that is allowed, with any leading zeros."""
        if label in self._rows:
            return label or None
        key = label.casefold()
        found = [index.get(key) for index in self._exact]
        found += [index.get(without_zeros(key)) for index in self._loose if loosely]
        return next(filter(None, found), None)

    def find_within(self, name: str) -> str | None:
        """The one station whose identifier or name is part of a file's name."""
        if exact := self.find(name.rsplit("/", 1)[-1]):
            return exact
        for pattern in (r"[^\W_]+", r"[^\W\d_]+|\d+"):
            if pattern not in self._by_pieces:
                self._by_pieces[pattern] = _index((_pieces(k, pattern), s) for keys in self._keys for k, s in keys)
            index, pieces = self._by_pieces[pattern], _pieces(name, pattern)[-30:]
            spans = [(a, b) for b in range(len(pieces) + 1) for a in range(b) if pieces[a:b] in index]
            longest = [(a, b) for a, b in spans if not any(c <= a and b <= d and d - c > b - a for c, d in spans)]
            if found := {index[pieces[a:b]] for a, b in longest}:
                return found.pop() if len(found) == 1 else None
        return None

    def name_of(self, station: str) -> str:
        return str(next(filter(None, self._names[self._rows[station]][::-1]), ""))

    def place(
        self, stations: list[str | None], codes: np.ndarray, times: np.ndarray, rows: dict[str, np.ndarray]
    ) -> None:
        """Fill in what ``rows`` lack of each variable of place. A row's entry is ``stations[code]``."""
        entries = {name: self._table[name].to_numpy() for name in self._table}
        order = np.argsort(codes, kind="stable")
        groups = np.split(order, np.cumsum(np.bincount(codes, minlength=len(stations)))[:-1])
        for names in (("longitude", "latitude"), ("altitude",), ("height",)):
            given, lacking = ~np.isnan(entries[names[0]]), np.isnan(rows[names[0]])
            for station, group in zip(stations, groups, strict=True):
                own = self._rows[station][given[self._rows[station]]] if station else np.zeros(0, int)
                if not len(own) or not len(wanting := group[lacking[group]]):
                    continue
                starts, ends = entries["start"][own], entries["end"][own]
                always = own[np.isnat(starts) & np.isnat(ends)]
                if len(names) > 1 and len(always) > 1 and not all(_alike(entries[n][always]) for n in names):
                    raise WindlibError(f"The station table gives {station!r} two different entries; keep one.")
                chosen = own[by_period(times[wanting], starts, ends)] if len(own) > 1 else own[0]
                for name in names:
                    rows[name][wanting] = entries[name][chosen]


def _alike(degrees: np.ndarray) -> bool:
    return bool(np.isfinite(degrees).all() and np.ptp(degrees) <= _SAME_PLACE)
