"""The latest hour of all stations, and any past range station by station."""

import json
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import replace
from functools import partial
from pathlib import Path

import pandas as pd
import xarray as xr

from ..errors import WindlibError
from ..files import cache_folder
from ..observations.account import Account
from ..observations.hours import Time, format_hour, parse_end, parse_time
from ..observations.options import Options
from ..observations.parts import Part
from ..observations.read import assemble, read_parts
from ..observations.sources import File
from ..runner import Progress
from .client import Client, NotOffered

_PARAMETERS = {"direction": 3, "speed": 4}
_CONNECTIONS = 3
_GIVE_UP = 6
"""Stations' files that may fail before the rest are left for another time."""
_DAY = pd.Timedelta(days=1)


def fetched_folder() -> Path:
    return cache_folder() / "fetched"


def fetched_files() -> list[Path]:
    """What ``windlib fetch`` has saved."""
    return sorted(fetched_folder().glob("[!.]*.parquet"), reverse=True)


def _now() -> pd.Timestamp:
    return pd.Timestamp.now("UTC").tz_convert(None)


def _part(name: str, role: str, content: bytes) -> Part:
    part = read_parts(File(name, content))[0]
    if role not in part.table or not part.credit:
        raise WindlibError(f"{name} holds no {role}.")
    return part


def _latest(role: str, content: bytes) -> tuple[Part, pd.Timestamp]:
    """A reply, and the hour that most of its stations report."""
    part = _part(f"the latest {role}", role, content)
    hours = part.table["time"][part.table[role].notna()].mode()
    if hours.empty or hours.max() > _now() + _DAY:
        raise WindlibError(f"No station has a {role} with a possible time.")
    return part, hours.max()


def fetch_latest(client: Client | None = None) -> tuple[xr.Dataset, Account]:
    client = client or Client(timeout=10, attempts=3)

    def get(role: str, again: bool = False) -> tuple[Part, pd.Timestamp]:
        path = f"parameter/{_PARAMETERS[role]}/station-set/all/period/latest-hour/data.json"
        return client.get(path, partial(_latest, role), revalidate=again)

    replies = {role: get(role) for role in _PARAMETERS}
    older, newer = sorted(replies, key=lambda role: replies[role][1])
    if replies[older][1] != replies[newer][1]:  # the hour turned between the two requests
        replies[older] = get(older, again=True)
    if replies[older][1] != replies[newer][1]:
        hours = " and ".join(f"{role} for {format_hour(hour)}" for role, (_, hour) in replies.items())
        raise WindlibError(f"SMHI gives {hours}; try again in a few minutes.")
    parts, hour = [part for part, _ in replies.values()], replies[newer][1]
    for part in parts:
        part.table.loc[part.table["time"].notna() & (part.table["time"] != hour), "problem"] = "another hour's time"
    return assemble(parts, Options())


def _stations(content: bytes) -> dict[str, tuple[pd.Timestamp, pd.Timestamp]]:
    try:
        listed = json.loads(content)["station"]
        return {
            str(int(s["key"])): (pd.Timestamp(s["from"], unit="ms"), pd.Timestamp(s["to"], unit="ms")) for s in listed
        }
    except (ValueError, KeyError, TypeError, OverflowError):
        raise WindlibError("It is not a list of stations.") from None


def _station(client: Client, role: str, station: str, start: pd.Timestamp, end: pd.Timestamp) -> list[Part]:
    """The archive first. A later period is asked for only if hours are still missing at the end."""
    age = _now() - start
    periods = {"corrected-archive": (age > 85 * _DAY, 7 * 86400), "latest-months": (age > 0.95 * _DAY, 3600)}
    periods["latest-day"] = (_now() - end < 2 * _DAY, 600)
    parts: list[Part] = []
    reached = start - pd.Timedelta(seconds=1)
    for period, (useful, keep) in periods.items():
        if useful and reached < end:
            path = f"parameter/{_PARAMETERS[role]}/station/{station}/period/{period}/data.csv"
            try:
                part = client.get(path, partial(_part, f"{role} of {station}, {period}", role), keep)
            except NotOffered:
                continue
            times = part.table["time"]
            taken = pd.concat([each.table["time"] for each in parts]) if parts else []
            parts.append(
                replace(part, table=part.table[(times.between(start, end) & ~times.isin(taken)) | times.isna()])
            )
            reached = max(reached, times.max()) if times.notna().any() else reached
    return parts


def fetch_range(
    start: Time, end: Time, client: Client | None = None, progress: Progress = lambda done, total: None
) -> tuple[xr.Dataset, Account]:
    """Every station's wind between two times, both included. What has arrived is not downloaded again."""
    client, first, last = client or Client(), parse_time(start), parse_end(end)
    if first > min(last, _now()):
        raise WindlibError(f"The start, {format_hour(first)}, lies after the end or in the future.")
    listed = {role: client.get(f"parameter/{number}.json", _stations, 3600) for role, number in _PARAMETERS.items()}
    # The list's own end lags behind for stations that are still open.
    wanted = [
        (role, station, first, last if _now() - until < 2 * _DAY else min(last, until.floor("h")))
        for role, stations in listed.items()
        for station, (since, until) in stations.items()
        if since <= last and (until >= first or _now() - until < 2 * _DAY)
    ]
    problems: list[WindlibError] = []
    with ThreadPoolExecutor(_CONNECTIONS) as pool:
        futures = [pool.submit(_station, client, *each) for each in wanted]
        try:
            for done, future in enumerate(as_completed(futures), 1):
                if isinstance(error := future.exception(), WindlibError):
                    problems.append(error)
                if len(problems) >= _GIVE_UP:
                    break
                progress(done, len(futures))
        finally:
            client.stop.set()
            pool.shutdown(cancel_futures=True)
            client.stop.clear()
    if problems:
        raise WindlibError(f"{str(problems[0]).rstrip('.')}; what arrived is kept, so the same command resumes.")
    parts = [part for future in futures for part in future.result() if len(part.table)]
    if not parts:
        raise WindlibError(f"SMHI has no wind from {format_hour(first)} to {format_hour(last)}.")
    return assemble(parts, Options())
