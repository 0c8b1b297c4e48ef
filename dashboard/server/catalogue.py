"""The data sets that the server offers. Visitors know them by name, never by path."""

import os
import threading
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from cachetools import LRUCache

from windlib.errors import WindlibError, unknown
from windlib.files import as_path, bundled
from windlib.observations.hours import default_hour
from windlib.observations.read import read_with_report
from windlib.observations.read_report import ReadReport
from windlib.observations.sources import SUFFIXES
from windlib.region import Region
from windlib.region.region import TooWide
from windlib.smhi.live import LiveFeed

from .memory import make_room, on_disk

SAMPLE = "Simulated sample"
LIVE = "SMHI, latest hours"
_ARCHIVE = pd.Timedelta(days=31)
_MEMORY = 80 * 2**20


@dataclass(frozen=True, eq=False)
class DataSet:
    """Observations with the name that the menu shows. Nobody changes them."""

    name: str
    observations: xr.Dataset
    account: ReadReport
    file: str | list[str] = ""
    """The name of its file, without the folder."""
    options: dict[str, Any] = field(default_factory=dict)
    """What it was read with."""
    part_of: "DataSet | None" = None
    """The data set, too wide for one map, from which the surroundings of one country were cut."""

    @property
    def live(self) -> bool:
        return self.name == LIVE

    @property
    def uploaded(self) -> bool:
        return self.name.endswith("(upload)")

    @property
    def country(self) -> str:
        """The one that it was cut to, if any."""
        return self.options["region"] if self.part_of else ""

    @cached_property
    def worldwide(self) -> dict[str, int]:
        """If the stations are too far apart for one map, how many each country has, the most first."""
        if self.part_of:
            return self.part_of.worldwide
        try:
            Region.of(self.observations)
        except TooWide as error:
            if not error.countries:
                raise
            return error.countries
        return {}

    @cached_property
    def region(self) -> Region:
        if self.worldwide:
            return Region.named(self.country or next(iter(self.worldwide)))
        return Region.of(self.observations)

    def around(self, country: str) -> "DataSet":
        """The stations of a worldwide data set that matter to one country, and the hours in which they report."""
        whole = self.part_of or self
        observations = whole.observations
        make_room()
        longitude, latitude = (
            observations[name].broadcast_like(observations["u"]) for name in ("longitude", "latitude")
        )
        places = (each.where(observations["u"].notnull()).max("time").values for each in (longitude, latitude))
        near = observations.isel(station=np.flatnonzero(Region.named(country).near(*places)))
        if not near.sizes["station"]:
            raise WindlibError(f"No station of {self.name} lies in or near the main part of {country}.")
        near = near.dropna("time", how="all", subset=["u"])
        near = on_disk(near)
        make_room()
        return replace(whole, observations=near, options=whole.options | {"region": country}, part_of=whole)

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
    def most_stations(self) -> int:
        """In any one hour."""
        return int(np.isfinite(self.observations["u"].values).sum(axis=1).max())

    @cached_property
    def opening_hour(self) -> pd.Timestamp:
        """The latest that most stations have; but the sample and the server's archives open on their windiest."""
        if self.name != SAMPLE and (self.uploaded or self.times[-1] - self.times[0] < _ARCHIVE):
            return self.times[default_hour(self.observations)]
        count = self.observations["speed"].count("station").values
        candidates = np.flatnonzero(count >= 0.8 * np.median(count))
        return self.times[candidates[np.nanargmax(self.mean_speed[candidates])]]


@dataclass(frozen=True)
class _Source:
    read: Callable[[], tuple[xr.Dataset, ReadReport]]
    file: str
    version: object = None


def _read(path: Path, credit: str | None) -> tuple[xr.Dataset, ReadReport]:
    try:
        return read_with_report(path, credit=credit)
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
    place = as_path(setting).absolute()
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
            live = {LIVE: _Source(lambda: (latest, snapshot.report), "smhi.parquet", snapshot.revision)}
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
            if (data := self.peek(name)) is None:
                observations, report = sources[name].read()
                data = DataSet(name, on_disk(observations), report, sources[name].file)
            with self._guard:
                for outdated in [key for key in self._loaded if key[0] == name]:
                    del self._loaded[outdated]
                self._loaded[name, sources[name].version] = data
        return data


def following_live() -> bool:
    return os.environ.get("WINDLIB_LIVE", "").lower() in ("1", "true", "yes")
