"""What each format's reader hands on."""

from dataclasses import dataclass, field
from typing import NamedTuple

import pandas as pd

from ..errors import WindlibError
from .variables import MEASURED

SMHI_CREDIT = "Data: SMHI (CC BY 4.0), processed by windlib"


class NotWind(WindlibError):
    """A file that holds something else. Among others in a folder or zip, it is skipped with a note."""


class UsedColumn(NamedTuple):
    heading: str
    unit: str | None = None
    assumed: bool = False
    """Whether neither the file, its provider nor the user gave the unit."""


@dataclass
class Part:
    """Rows of one file or sheet, in SI units and UTC, indexed by their line in it.

    ``table`` has those of ``station``, ``name``, ``time`` and the variables that the file gives, and perhaps
    ``problem``: why a row is unusable, or nothing. Without a wind it is a list of stations, which may have ``start``
    and ``end`` for positions by period, and other identifiers in columns whose names begin with ``alias``.
    """

    name: str
    table: pd.DataFrame
    notes: list[str] = field(default_factory=list)
    credit: str | None = None
    simulated: bool = False
    provider: str | None = None
    columns: dict[str, UsedColumn] = field(default_factory=dict)
    """By role."""
    zero_direction: str | None = None
    """What the provider means by direction 0 with wind: ``north`` or ``variable``."""
    window: float | None = None
    """Minutes from the hour that the provider's reports may lie, if not the usual."""
    station_from_name: bool = False
    """Whether ``station`` is only the file's name, which may hold the identifier among other words."""
    warnings: list[str] = field(default_factory=list)
    """Notes that cast doubt on the values."""
    incomplete: str | None = None
    """What to tell the user if no other file supplies the speed or direction that this one lacks."""

    @property
    def measured(self) -> tuple[str, ...]:
        return tuple(name for name in MEASURED if name in self.table)
