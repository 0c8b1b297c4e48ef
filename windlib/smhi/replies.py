"""SMHI's parameters, and its replies read as rows."""

import threading
from contextlib import nullcontext

import pandas as pd

from ..errors import WindlibError
from ..observations.parts import Part
from ..observations.read import read_parts
from ..observations.sources import File

PARAMETERS = {"direction": 3, "speed": 4, "gust": 21}
MEAN_WIND = ("direction", "speed")
DAY = pd.Timedelta(days=1)
_LARGE = 1_000_000
_parsing = threading.Lock()
"""An archive takes many times its size while it is parsed, so only one is at a time."""
Period = tuple[pd.Timestamp, pd.Timestamp]


def now() -> pd.Timestamp:
    return pd.Timestamp.now("UTC").tz_convert(None)


def read_reply(name: str, role: str, content: bytes, period: Period | None = None) -> Part:
    with _parsing if len(content) > _LARGE else nullcontext():
        part = read_parts(File(name, content), period)[0]
    if role not in part.table or part.provider != "SMHI":
        raise WindlibError(f"{name} holds no {role}.")
    return part
