"""The latest hour of all stations."""

from dataclasses import replace
from functools import partial

import pandas as pd
import xarray as xr

from ..errors import WindlibError
from ..observations.assembly import assemble
from ..observations.hours import format_hour
from ..observations.options import Options
from ..observations.parts import Part
from ..observations.read_report import ReadReport
from .client import Client
from .replies import DAY, MEAN_WIND, PARAMETERS, now, read_reply

_GUST_TIMEOUT = 3


def _read(role: str, content: bytes) -> tuple[Part, pd.Timestamp]:
    """A reply, and the hour that most of its stations report."""
    part = read_reply(f"the latest {role}", role, content)
    hours = part.table["time"][part.table[role].notna()].mode()
    if hours.empty or hours.max() > now() + DAY:
        raise WindlibError(f"No station has a {role} with a possible time.")
    return part, hours.max()


def _get(client: Client, role: str, again: bool = False) -> tuple[Part, pd.Timestamp]:
    path = f"parameter/{PARAMETERS[role]}/station-set/all/period/latest-hour/data.json"
    return client.get(path, partial(_read, role), revalidate=again)


def _gusts(client: Client, hour: pd.Timestamp) -> Part:
    """One short try, since the mean wind is waiting."""
    hasty = replace(client, attempts=1, timeout=min(client.timeout, _GUST_TIMEOUT))
    part, found = _get(hasty, "gust")
    if found < hour:
        part, found = _get(hasty, "gust", again=True)
    if found != hour:
        raise WindlibError(f"SMHI's latest gusts are for {format_hour(found)}.")
    return replace(part, table=part.table[part.table["time"] == hour])


def fetch_latest(client: Client | None = None) -> tuple[xr.Dataset, ReadReport]:
    """If only the gusts fail, the mean wind is delivered, and a note says why it has none."""
    client = client or Client(timeout=10, attempts=3)
    replies = {role: _get(client, role) for role in MEAN_WIND}
    older, newer = sorted(replies, key=lambda role: replies[role][1])
    if replies[older][1] != replies[newer][1]:  # the hour turned between the two requests
        replies[older] = _get(client, older, again=True)
    if replies[older][1] != replies[newer][1]:
        hours = " and ".join(f"{role} for {format_hour(hour)}" for role, (_, hour) in replies.items())
        raise WindlibError(f"SMHI gives {hours}; try again in a few minutes.")
    parts, hour, notes = [part for part, _ in replies.values()], replies[newer][1], []
    for part in parts:
        part.table.loc[part.table["time"].notna() & (part.table["time"] != hour), "problem"] = "another hour's time"
    try:
        parts.append(_gusts(client, hour))
    except WindlibError as error:
        notes.append(f"This hour has no gusts: {error}")
    return assemble(parts, Options(), notes=notes)
