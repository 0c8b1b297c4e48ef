"""Any past range, station by station."""

import json
import time
from collections.abc import Callable, Generator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import closing
from dataclasses import dataclass, field, replace
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import pandas as pd
import xarray as xr

from ..errors import WindlibError
from ..files import cache_folder
from ..observations.hours import Time, format_hour, parse_end, parse_time
from ..observations.options import Limits
from ..observations.parts import Part
from ..observations.read_report import ReadReport
from ..runner import Progress
from . import cache
from .batches import Batches
from .client import Client, NotOffered, Unavailable
from .replies import DAY, MEAN_WIND, PARAMETERS, Period, now, read_reply

_CONNECTIONS = 3
_HOUR = pd.Timedelta(hours=1)
_KEEP = {"corrected-archive": 7 * 86400, "latest-months": 3600, "latest-day": 600}
"""Seconds for which each period's reply is reused."""
_DOUBT = 6
"""Stations that may fail in a row before the service itself is tried, or before gusts are given up."""
_GIVE_UP = 30
"""Stations that may fail in a row before the rest are left for another time, though the service answers."""
_LAG = 2 * DAY
"""How far the end in the list of stations may lag behind for one that is still open."""


def fetched_folder() -> Path:
    return cache_folder() / "fetched"


def fetched_files() -> list[Path]:
    """What ``windlib fetch`` has saved."""
    return sorted(fetched_folder().glob("[!.]*.parquet"), reverse=True)


class _Listed(NamedTuple):
    name: str
    since: pd.Timestamp
    until: pd.Timestamp


def _read_list(content: bytes) -> dict[str, _Listed]:
    try:
        return {
            str(int(each["key"])): _Listed(
                str(each.get("name") or "")[:60], *(pd.Timestamp(each[edge], unit="ms") for edge in ("from", "to"))
            )
            for each in json.loads(content)["station"]
        }
    except (ValueError, KeyError, TypeError, OverflowError):
        raise WindlibError("It is not a list of stations.") from None


def _stations(client: Client, role: str, again: bool = False) -> dict[str, _Listed]:
    return client.get(f"parameter/{PARAMETERS[role]}.json", _read_list, 3600, again)


@dataclass
class _Station:
    key: str
    name: str
    ends: dict[str, pd.Timestamp] = field(default_factory=dict)
    """The last hour to expect of each parameter that it has."""
    parts: list[Part] = field(default_factory=list)
    failures: dict[str, str] = field(default_factory=dict)
    """The cause, by parameter."""
    lost: bool = False
    """Whether the failures left it with no wind at all."""

    @property
    def failure(self) -> str | None:
        return next((self.failures[role] for role in MEAN_WIND if role in self.failures), None)


def _without(part: Part, earlier: list[Part]) -> Part:
    """Without the times that the earlier parts have."""
    table = part.table
    for other in earlier:
        table = table[~table["time"].isin(other.table["time"].dropna())]
    return replace(part, table=table)


class _Download:
    def __init__(self, client: Client, period: Period, periods: list[str]) -> None:
        self._client, self._period, self._periods = client, period, periods
        self._gust_failures = 0
        self.notes: list[str] = []

    def stations(self) -> list[_Station]:
        """Those that were open in the period."""
        first, last = self._period
        found: dict[str, _Station] = {}
        listed = {role: _stations(self._client, role) for role in MEAN_WIND}
        try:
            listed["gust"] = _stations(replace(self._client, attempts=min(self._client.attempts, 2)), "gust")
        except WindlibError as error:
            self.notes.append(f"There are no gusts: {error}")
        for role, stations in listed.items():
            for key, (name, since, until) in stations.items():
                end = last if now() - until < _LAG else min(last, until.floor("h"))
                if since <= last and end >= first and (role in MEAN_WIND or key in found):
                    found.setdefault(key, _Station(key, name)).ends[role] = end
        return list(found.values())

    def _rows(self, role: str, station: str, period: str) -> Part:
        """The rows within the range. They are kept as parsed for as long as their reply may be reused."""
        path = f"parameter/{PARAMETERS[role]}/station/{station}/period/{period}/data.csv"
        first, last = self._period
        key, small = f"{self._client.url(path)} {first} {last}", period == "latest-day"
        if not small and (kept := cache.load_rows(key)) and time.time() < kept[1]:
            return kept[0]

        def read(content: bytes) -> Part:
            part = read_reply(f"{role} of {station}, {period}", role, content, self._period)
            if (part.table["station"] != station).any():
                raise WindlibError("It is another station's file.")
            times = part.table["time"]
            return replace(part, table=part.table[times.between(first, min(last, now() + _HOUR)) | times.isna()])

        part, expires = self._client.get_with_expiry(path, read, _KEEP[period])
        if not small and expires:
            cache.save_rows(key, part, expires)
        return part

    def _parameter(self, station: _Station, role: str) -> None:
        """The archive first. A later period is asked for only if hours are still missing at the end."""
        parts: list[Part] = []
        try:
            for period in self._periods:
                if any(part.table["time"].max() >= station.ends[role] for part in parts):
                    break
                try:
                    parts.append(_without(self._rows(role, station.key, period), parts))
                except NotOffered:
                    continue
        except Unavailable as error:
            station.failures[role] = error.cause
        station.parts += [part for part in parts if len(part.table)]

    def fetch(self, station: _Station) -> _Station:
        for role in station.ends:
            has = {each for part in station.parts for each in part.measured}
            if (station.failure and not has) or (role == "gust" and "speed" not in has) or self._client.stop.is_set():
                break
            if role == "gust" and self._gust_failures >= _DOUBT:
                station.failures[role] = "it was no longer asked"
                break
            self._parameter(station, role)
            if role == "gust":
                self._gust_failures = self._gust_failures + 1 if role in station.failures else 0
        if station.failure and not set(MEAN_WIND) <= {each for part in station.parts for each in part.measured}:
            station.parts, station.lost = [], True
        return station


def _as_finished(work: Callable[[_Station], _Station], stations: list[_Station], client: Client) -> Generator[_Station]:
    """Nothing waits in the pool's queue, so a process that is ending has only the requests in hand to wait for."""
    waiting = iter(stations)
    running: set[Future[_Station]] = set()
    with ThreadPoolExecutor(_CONNECTIONS, "windlib-smhi") as pool:
        try:
            while running := running | {pool.submit(work, s) for s in islice(waiting, _CONNECTIONS - len(running))}:
                done, running = wait(running, return_when=FIRST_COMPLETED)
                yield from (future.result() for future in done)
        finally:
            if running and not client.stop.is_set():
                client.stop.set()
                wait(running)
                client.stop.clear()


def _named(failures: list[tuple[_Station, str]]) -> str:
    """Such as "Hoburg 68560 and Visby 78400 (it answered 500)"."""
    by_cause: dict[str, list[str]] = {}
    for station, cause in failures:
        by_cause.setdefault(cause.partition(":")[0], []).append(f"{station.name} {station.key}".strip())
    return "; ".join(f"{', '.join(names)} ({cause})" for cause, names in by_cause.items())


def _missing(stations: list[_Station]) -> list[str]:
    winds = [(each, each.failure) for each in stations if each.failure]
    kinds = {
        "Missing, since SMHI kept failing for them": [each for each in winds if each[0].lost],
        "Incomplete, since SMHI kept failing for their latest hours": [each for each in winds if not each[0].lost],
        "Without some or all gusts, since SMHI kept failing for those": [
            (each, each.failures["gust"]) for each in stations if "gust" in each.failures
        ],
    }
    return [f"{what}: {_named(found)}. The same command asks again." for what, found in kinds.items() if found]


def _give_up(stations: list[_Station]) -> WindlibError:
    failures = [(each, each.failure) for each in stations if each.failure]
    return WindlibError(
        f"Cannot get data from SMHI for the stations {_named(failures)}; "
        "what arrived is kept, so the same command resumes."
    )


def _answers(client: Client) -> bool:
    try:
        return bool(_stations(replace(client, attempts=1), "speed", again=True))
    except WindlibError:
        return False


def _fetch(client: Client, period: Period, periods: list[str], progress: Progress) -> tuple[xr.Dataset, ReadReport]:
    download, (first, last) = _Download(client, period, periods), period
    stations, in_a_row = download.stations(), 0
    hours = pd.date_range(first.floor("h"), min(last, now() + DAY).ceil("h"), freq="h")
    if len(hours) * len(stations) > Limits().cells:
        raise WindlibError(
            f"That range has more than {Limits().cells:,} hours × stations; fetch it a few years at a time."
        )
    batches = Batches(hours, [each.key for each in stations])
    with closing(_as_finished(download.fetch, stations, client)) as finished:
        for done, station in enumerate(finished, 1):
            batches.add(station.parts)
            station.parts, in_a_row = [], in_a_row + 1 if station.lost else 0
            if in_a_row and not in_a_row % _DOUBT and (in_a_row >= _GIVE_UP or not _answers(client)):
                raise _give_up(stations)
            progress(done, len(stations))
    if fetched := batches.finish([*_missing(stations), *download.notes]):
        return fetched
    if any(each.failure for each in stations):
        raise _give_up(stations)
    raise WindlibError(f"SMHI has no wind from {format_hour(first)} to {format_hour(last)}.")


def fetch_range(
    start: Time, end: Time, client: Client | None = None, progress: Progress = lambda done, total: None
) -> tuple[xr.Dataset, ReadReport]:
    """Every station's wind and gusts between two times, both included.

    What has arrived is neither downloaded nor parsed again. Stations that keep failing are named in the report's
    warnings, and the rest are delivered.
    """
    first, last = parse_time(start), parse_end(end)
    if first > min(last, now()):
        raise WindlibError(f"The start, {format_hour(first)}, lies after the end or in the future.")
    oldest, newest = now() - first, now() - last
    useful = {
        "corrected-archive": oldest > 85 * DAY,
        "latest-months": oldest > 0.95 * DAY and newest < 150 * DAY,
        "latest-day": newest < _LAG,
    }
    return _fetch(client or Client(), (first, last), [period for period in _KEEP if useful[period]], progress)


def fetch_last_day(last: pd.Timestamp, client: Client, progress: Progress) -> xr.Dataset:
    """The day up to this hour, which is the latest, from one small reply for each station and parameter."""
    return _fetch(client, (last - DAY, last), ["latest-day"], progress)[0]
