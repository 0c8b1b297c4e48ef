"""The data sets that the server offers. Visitors know them by name, never by path."""

import os
import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from cachetools import LRUCache

from windlib.errors import WindlibError, unknown
from windlib.files import bundled
from windlib.observations.account import Account
from windlib.observations.read import read_accounted
from windlib.observations.sources import SUFFIXES
from windlib.region import Region
from windlib.smhi.live import LiveFeed

SAMPLE = "Simulated sample"
LIVE = "SMHI, latest hours"
_MEMORY = 80 * 2**20


@dataclass(frozen=True, eq=False)
class DataSet:
    """Observations with the name that the menu shows. Nobody changes them."""

    name: str
    observations: xr.Dataset
    account: Account
    file: str | list[str] = ""
    """The name of its file, without the folder."""
    options: dict[str, Any] = field(default_factory=dict)
    """What it was read with."""

    @property
    def live(self) -> bool:
        return self.name == LIVE

    @cached_property
    def region(self) -> Region:
        return Region.of(self.observations)

    @property
    def times(self) -> pd.DatetimeIndex:
        return self.observations.indexes["time"]

    @property
    def simulated(self) -> bool:
        return bool(self.observations.attrs.get("simulated"))

    @property
    def credit(self) -> str:
        return str(self.observations.attrs.get("credit", ""))

    @cached_property
    def mean_speed(self) -> np.ndarray:
        """Over the reporting stations in each hour, in m/s."""
        return self.observations["speed"].mean("station", skipna=True).values

    @cached_property
    def opening_hour(self) -> pd.Timestamp:
        """The latest hour of live data; of any other, the windiest among those that are well reported."""
        count = self.observations["speed"].count("station").values
        candidates = np.flatnonzero(count >= 0.8 * np.median(count))
        best = candidates[-1] if self.live else candidates[np.nanargmax(self.mean_speed[candidates])]
        return self.times[best]


@dataclass(frozen=True)
class _Source:
    read: Callable[[], tuple[xr.Dataset, Account]]
    file: str
    version: object = None


def _read(path: Path, credit: str | None) -> tuple[xr.Dataset, Account]:
    try:
        return read_accounted(path, credit=credit)
    except WindlibError as error:  # the server's folders are no business of a visitor's
        raise WindlibError(str(error).replace(f"{path.parent}{os.sep}", "")) from None


def _file(path: Path, credit: str | None = None) -> _Source:
    try:
        version = path, path.stat().st_mtime_ns
    except OSError:
        version = None
    return _Source(partial(_read, path, credit), path.name, version)


def _size(path: Path) -> int | None:
    """None for a dangling link, or whatever else cannot be looked at."""
    try:
        return path.stat().st_size
    except OSError:
        return None


def configured_files() -> tuple[list[Path], list[Path]]:
    """The files of ``WINDLIB_DATA``, Swedish ones first and then the largest; and the entries that lead nowhere."""
    setting = os.environ.get("WINDLIB_DATA")
    if not setting:
        return [], []
    place = Path(setting).expanduser().absolute()
    try:
        entries = [path for path in place.iterdir() if path.suffix.lower() in SUFFIXES and path.name[0] != "."]
    except OSError:  # a single file, or a folder that cannot be listed, which reading it will explain
        return [place], []
    sizes = {path: size for path in entries if (size := _size(path)) is not None}
    swedish = ("swed", "sver", "smhi")
    files = sorted(sizes, key=lambda path: (not path.name.lower().startswith(swedish), -sizes[path]))
    return files, sorted(set(entries) - set(sizes))


class Catalogue:
    """Names in the order of the menu, real data first, and the few data sets that were last read."""

    def __init__(self, feed: LiveFeed, fetched: Callable[[], list[Path]]) -> None:
        self._feed, self._fetched = feed, fetched
        self._loaded: LRUCache[tuple[str, object], DataSet] = LRUCache(
            _MEMORY, lambda data: min(data.observations.nbytes, _MEMORY)
        )
        self._guard, self._reading = threading.Lock(), threading.Lock()

    def _sources(self) -> dict[str, _Source]:
        sources: dict[str, _Source] = {}
        files, _ = configured_files()
        credits = dict.fromkeys(files, os.environ.get("WINDLIB_CREDIT")) | dict.fromkeys(self._fetched())
        for path, credit in credits.items():
            sources[path.name if path.stem in (*sources, LIVE, SAMPLE) else path.stem] = _file(path, credit)
        snapshot = self._feed.snapshot
        if (latest := snapshot.observations) is not None:
            live = {LIVE: _Source(lambda: (latest, snapshot.account), "smhi.parquet", snapshot.revision)}
            sources = live | sources if following_live() else sources | live
        return sources | {SAMPLE: _file(bundled("sample.parquet"))}

    def names(self) -> list[str]:
        return list(self._sources())

    def notice(self) -> str:
        """What a visitor should know about the menu, if anything."""
        _, skipped = configured_files()
        names = ", ".join(path.name for path in skipped[:5])
        return f"The server has skipped data that it cannot find: {names}." if skipped else ""

    def peek(self, name: str) -> DataSet | None:
        """The data set if it is in memory already."""
        source = self._sources().get(name)
        with self._guard:
            return self._loaded.get((name, source.version)) if source else None

    def load(self, name: str) -> DataSet:
        """Blocks while the data is read, which happens once however many visitors ask."""
        sources = self._sources()
        if name not in sources:
            raise unknown("data set", name, sources)
        if data := self.peek(name):
            return data
        with self._reading:
            data = self.peek(name) or DataSet(name, *sources[name].read(), sources[name].file)
            with self._guard:
                for outdated in [key for key in self._loaded if key[0] == name]:
                    del self._loaded[outdated]
                self._loaded[name, sources[name].version] = data
        return data


def following_live() -> bool:
    return os.environ.get("WINDLIB_LIVE", "").lower() in ("1", "true", "yes")
