"""What settles an ambiguous file, and how much the reader takes on."""

import codecs
from dataclasses import dataclass, fields
from typing import Any
from zoneinfo import ZoneInfo

from ..errors import WindlibError, unknown

SPEED_UNITS = {"m/s": 1.0, "knots": 1852 / 3600, "km/h": 1 / 3.6, "mph": 0.44704}
"""In m/s."""

CHOICES = {
    "speed_unit": tuple(SPEED_UNITS),
    "date_order": ("day-first", "month-first", "year-first"),
    "repeated_hour": ("first", "second", "in-order"),
    "coordinates": ("as-given", "swapped"),
    "zero_direction": ("variable", "north"),
}
HELP = {
    "speed_unit": "The unit of the file’s speeds, if it names none. Default: m/s.",
    "timezone": "The zone of times without an offset, like Europe/Stockholm. Default: UTC.",
    "date_order": "How to read a date like 01/02/2024.",
    "repeated_hour": "Which is meant by the local hour that occurs twice in autumn.",
    "coordinates": "Whether the file's latitude and longitude have changed places.",
    "zero_direction": "What direction 0 means when there is wind. Default: variable, which is left out.",
    "encoding": "The text's encoding, if it is not UTF-8, UTF-16 or cp1252.",
    "window": "How many minutes from the hour a report may lie. Default: 15.",
    "credit": "Whom maps and exports credit for the data.",
}


@dataclass(frozen=True)
class Options:
    speed_unit: str | None = None
    timezone: str | None = None
    date_order: str | None = None
    repeated_hour: str | None = None
    coordinates: str | None = None
    zero_direction: str = "variable"
    encoding: str | None = None
    window: float = 15
    credit: str | None = None

    @classmethod
    def of(cls, given: dict[str, Any]) -> "Options":
        names = [each.name for each in fields(cls)]
        for name, value in given.items():
            if name not in names:
                raise unknown("reading option", name, names)
            if value is not None and name in CHOICES and value not in CHOICES[name]:
                raise unknown(f"choice of {name}", value, CHOICES[name])
        options = cls(**{name: value for name, value in given.items() if value is not None})
        if not (isinstance(options.window, int | float) and 0 <= options.window <= 30):
            raise WindlibError(f"window must be from 0 to 30 minutes, not {options.window!r}.")
        for name, check in (("timezone", ZoneInfo), ("encoding", codecs.lookup)):
            try:
                if value := getattr(options, name):
                    check(value)
            except (LookupError, ValueError, OSError, TypeError):
                raise WindlibError(f"There is no {name} {value!r}. {HELP[name]}") from None
        return options


def settled_by(option: str, *values: str) -> str:
    """The end of a message: the option that settles a doubt, as Python and the command line spell it."""
    return f"set {option} (--{option.replace('_', '-')}) to {' or '.join(values or CHOICES[option])}"


@dataclass(frozen=True)
class Limits:
    megabytes: int = 1000
    """Of all files together, unpacked."""
    files: int = 5000
    rows: int = 20_000_000
    stations: int = 20_000
    cells: int = 30_000_000
    """Hours times stations."""

    def check(self, name: str, amount: float) -> None:
        limit = getattr(self, name)
        what = {"megabytes": "MB when unpacked", "cells": "hours × stations"}.get(name, name)
        if amount > limit:
            raise WindlibError(f"The data has more than the limit of {limit:,} {what}; use a part of it.")
