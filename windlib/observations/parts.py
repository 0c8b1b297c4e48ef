"""What each format's reader hands on."""

from dataclasses import dataclass, field

import pandas as pd

from ..errors import WindlibError

SMHI_CREDIT = "Data: SMHI (CC BY 4.0), processed by windlib"


class NotWind(WindlibError):
    """A file that holds something else. Among others in a folder or zip, it is skipped with a note."""


@dataclass
class Part:
    """Rows of one file or sheet, in SI units and UTC, indexed by their line in it.

    ``table`` has those of ``station``, ``name``, ``time``, ``longitude``, ``latitude``, ``altitude``,
    ``speed`` and ``direction`` that the file gives, and ``problem``: why a row is unusable, or nothing.
    """

    name: str
    table: pd.DataFrame
    notes: list[str] = field(default_factory=list)
    credit: str | None = None
    simulated: bool = False
