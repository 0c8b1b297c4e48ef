"""What settles an ambiguous file, and how much the reader takes on."""

import codecs
import datetime as dt
import re
import shlex
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any
from zoneinfo import ZoneInfo

from ..errors import WindlibError, unknown
from ..region.region import Region, as_region
from .compass import LANGUAGES
from .units import DIRECTION_UNITS, SPEED_UNITS
from .variables import VARIABLES

WINDOW = 20
"""Minutes from the hour, by default. It takes in the airports that report at :20 and :50."""

ROLES = ("time", "station", "name", *VARIABLES)
"""What ``columns`` can name a column for."""

CHOICES = {
    "speed_unit": SPEED_UNITS,
    "direction_unit": tuple(DIRECTION_UNITS),
    "compass": tuple(LANGUAGES),
    "date_order": ("day-first", "month-first", "year-first"),
    "repeated_hour": ("first", "second", "in-order"),
    "coordinates": ("as-given", "swapped"),
    "zero_direction": ("variable", "north"),
    "wind_height": ("as-measured", "10m"),
}
HELP = {
    "speed_unit": "The unit of the file's speeds, if it names none. Default: m/s.",
    "direction_unit": "The unit of the file's directions, if it names none; tens means that 24 is 240°.",
    "compass": "The language of compass points, where O could be east or west.",
    "timezone": "The zone of times without an offset, like Europe/Stockholm or -07:00. Default: UTC.",
    "date_order": "How to read a date like 01/02/2024.",
    "repeated_hour": "Which is meant by the local hour that occurs twice in autumn.",
    "coordinates": "Whether the file's latitude and longitude have changed places.",
    "zero_direction": "What direction 0 means when there is wind. Default: what the provider means by it, or else "
    "variable, which is left out.",
    "wind_height": "10m reduces winds measured at another height to 10 m above ground. Default: as-measured.",
    "encoding": "The text's encoding, if it is not UTF-8, UTF-16 or cp1252.",
    "window": f"How many minutes from the hour a report may lie. Default: {WINDOW}.",
    "credit": "Whom maps and exports credit for the data.",
}


def time_zone(name: str) -> dt.tzinfo:
    """A zone by its name, or a fixed offset like ``-07:00`` or ``UTC+1``."""
    text = name.strip().replace("−", "-")
    if found := re.fullmatch(r"(?:utc|gmt)? ?([+-])(1[0-4]|0?\d)(?::?([0-5]\d))?", text, re.IGNORECASE):
        return dt.timezone(int(found[1] + "1") * dt.timedelta(hours=int(found[2]), minutes=int(found[3] or 0)))
    return dt.UTC if text.casefold() in ("utc", "z") else ZoneInfo(text)


def _columns(given: Any) -> dict[str, tuple[str, ...]]:
    """From a mapping, or from texts like ``speed=WS_Avg``. No heading means that no column has the role."""
    if isinstance(given, Mapping):
        pairs = [(role, one) for role, all_ in given.items() for one in _listed(all_) or [None]]
    elif all(isinstance(each, str) and "=" in each for each in _listed(given)):
        pairs = [tuple(each.split("=", 1)) for each in _listed(given)]
    else:
        raise WindlibError(f"columns gives a heading for each role, like speed=WS_Avg, not {given!r}.")
    columns: dict[str, tuple[str, ...]] = {}
    for given_role, heading in pairs:
        if (role := str(given_role).strip().casefold()) not in ROLES:
            raise unknown("role of a column", given_role, ROLES)
        columns[role] = columns.get(role, ()) + (() if heading in (None, "") else (str(heading),))
        if len(columns[role]) > (6 if role == "time" else 1):
            raise WindlibError(f"columns names {len(columns[role])} headings for {role}, which is too many.")
    return columns


def _listed(given: Any) -> list[Any]:
    return list(given) if isinstance(given, list | tuple) else [given]


@dataclass(frozen=True)
class Options:
    speed_unit: str | None = None
    direction_unit: str | None = None
    compass: str | None = None
    timezone: str | None = None
    date_order: str | None = None
    repeated_hour: str | None = None
    coordinates: str | None = None
    zero_direction: str | None = None
    wind_height: str | None = None
    encoding: str | None = None
    window: float | None = None
    credit: str | None = None
    columns: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    region: Region | None = None

    @classmethod
    def of(cls, given: dict[str, Any]) -> "Options":
        names = [each.name for each in fields(cls)]
        for name, value in given.items():
            if name not in names:
                raise unknown("reading option", name, names)
            if value is not None and name in CHOICES and value not in CHOICES[name]:
                raise unknown(f"choice of {name}", value, CHOICES[name])
        chosen = {name: value for name, value in given.items() if value is not None}
        chosen |= {"columns": _columns(chosen.get("columns", {})), "region": as_region(chosen.get("region"))}
        options = cls(**chosen)
        if options.window is not None and not (isinstance(options.window, int | float) and 0 <= options.window <= 30):
            raise WindlibError(f"window must be from 0 to 30 minutes, not {options.window!r}.")
        for name, check in (("timezone", time_zone), ("encoding", codecs.lookup)):
            try:
                if value := getattr(options, name):
                    check(value)
            except (LookupError, ValueError, OSError, TypeError, AttributeError):
                raise WindlibError(f"There is no {name} {value!r}. {HELP[name]}") from None
        return options


def settled_by(option: str, *values: str) -> str:
    """The end of a message: the option that settles a doubt, as Python and the command line spell it."""
    *others, last = values or CHOICES[option]
    return f"set {option} (--{option.replace('_', '-')}) to {', '.join(others)}{' or ' * bool(others)}{last}"


def named_by(role: str, heading: str = "HEADING") -> str:
    """The end of a message: how to say which column has a role."""
    return f"name it in columns (--column {shlex.quote(role + '=' + heading)})"


@dataclass(frozen=True)
class Limits:
    megabytes: int = 1000
    """Of all files together, unpacked."""
    files: int = 5000
    rows: int = 20_000_000
    stations: int = 20_000
    cells: int = 30_000_000
    """Hours times stations."""
    links: bool = True
    """Whether a NetCDF file may take values from other files on this machine. A stranger's must not."""

    def check(self, name: str, amount: float) -> None:
        limit = getattr(self, name)
        what = {"megabytes": "MB when unpacked", "cells": "hours × stations"}.get(name, name)
        if amount > limit:
            raise WindlibError(f"The data has more than the limit of {limit:,} {what}; use a part of it.")
