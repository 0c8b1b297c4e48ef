"""SMHI's parameters, and its replies read as rows."""

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from ..errors import WindlibError
from ..observations.parts import Part
from ..observations.read import read_parts
from ..observations.sources import File

PARAMETERS = {"direction": 3, "speed": 4, "gust": 21}
MEAN_WIND = ("direction", "speed")
DAY = pd.Timedelta(days=1)
Period = tuple[pd.Timestamp, pd.Timestamp]
_ROW_START = b"2018-01-31;"


def now() -> pd.Timestamp:
    return pd.Timestamp.now("UTC").tz_convert(None)


def _without_other_days(content: bytes, period: Period) -> tuple[bytes, np.ndarray]:
    """The lines that are left, and their numbers. Parsing a whole archive takes twenty times its size in memory."""
    letters = np.frombuffer(content.ljust(len(_ROW_START)), np.uint8)
    starts = np.append(0, np.flatnonzero(letters == ord("\n")) + 1)
    windows = sliding_window_view(letters, len(_ROW_START))
    heads = windows[starts.clip(max=len(windows) - 1)]
    dated = (heads[:, [4, 7, 10]] == list(b"--;")).all(axis=1) & (starts < len(windows))
    days, (first, last) = heads.view(f"S{len(_ROW_START)}")[:, 0], (f"{day:%Y-%m-%d;}".encode() for day in period)
    kept = ~dated | ((days >= first) & (days <= last))
    kept[dated.argmax()] = True  # a file with no rows at all could not be told from a damaged one
    edges = np.append(starts, len(content))[np.flatnonzero(np.diff(kept, prepend=False, append=False))]
    return b"".join(content[start:end] for start, end in edges.reshape(-1, 2)), np.flatnonzero(kept) + 1


def read_reply(name: str, role: str, content: bytes, period: Period | None = None) -> Part:
    """With a ``period``, it is a CSV file, and only the days that the period touches are read."""
    content, lines = _without_other_days(content, period) if period else (content, None)
    part = read_parts(File(name, content), period)[0]
    if role not in part.table or part.provider != "SMHI":
        raise WindlibError(f"{name} holds no {role}.")
    if lines is not None:
        part.table.index = lines.take(part.table.index - 1, mode="clip")
    return part
