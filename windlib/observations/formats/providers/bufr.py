"""SYNOP in BUFR, through pdbufr. A damaged message can crash ecCodes, so it runs in a process of its own."""

import os
import re
import tempfile
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import pandas as pd

from ....errors import WindlibError
from ... import values
from ...cells import frame_sheet
from ...document import Document
from ...parts import NotWind, Part
from .product import Download, Product

_START = re.compile(rb"BUFR(...)[\x02-\x04]", re.DOTALL)
_IDLE_SECONDS = 5
_SYNOP = Product(
    "SYNOP in BUFR",
    columns={
        "station": "stnid",
        "name": "station_name",
        "time": "time",
        "altitude": "elevation",
        "height": "wind10m_speed_level",
        "speed": "wind10m_speed",
        "direction": "wind10m_dir",
        "gust": "gust",
    },
    units={"*speed|gust|max_wgust_speed_*min": "m/s"},
)


def recognises(document: Document) -> bool:
    """A bulletin has a few lines of heading before its message."""
    return bool(_START.search(document.content[:200]))


def _messages(content: bytes) -> Iterator[bytes | None]:
    """None for one that is not whole."""
    place = 0
    while start := _START.search(content, place):
        message = content[start.start() : start.start() + int.from_bytes(start[1])]
        whole = len(message) == int.from_bytes(start[1]) and message.endswith(b"7777")
        yield message if whole else None
        place = start.start() + len(message) if whole else start.end()
    if content.endswith((b"7777B", b"7777BU", b"7777BUF")) or b"BUFR" in content[place:]:
        yield None


def _decode(messages: list[bytes], most: int) -> tuple[pd.DataFrame, int]:
    """The reports, stopping once there are more than ``most``, and how many messages could not be decoded."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), 2)  # where ecCodes writes its complaints
    import pdbufr

    tables, failed, rows = [pd.DataFrame()], 0, 0
    columns = ["station", "station_name", "wind10m", "max_wgust"]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "message.bufr")
        for message in messages:
            path.write_bytes(message)
            try:
                tables.append(pdbufr.read_bufr(path, reader="synop", columns=columns, level_columns=True))
            except Exception:  # ecCodes and pdbufr raise many kinds
                failed += 1
            else:
                if (rows := rows + len(tables[-1])) > most:
                    break
    return pd.concat(tables, ignore_index=True), failed


@cache
def _decoder() -> Any:
    """Kept for a while, since a folder may hold hundreds of bulletins."""
    from loky import ProcessPoolExecutor

    return ProcessPoolExecutor(1, timeout=_IDLE_SECONDS)


def _gusts(reports: pd.DataFrame) -> pd.Series:
    """Over the longest period that a report has, up to an hour."""
    periods = [found for column in reports if (found := re.fullmatch(r"max_wgust_speed_(\d+)(min|h)", column))]
    minutes = {found[0]: int(found[1]) * (60 if found[2] == "h" else 1) for found in periods}
    gusts = pd.Series(float("nan"), reports.index)
    for column in sorted(minutes, key=minutes.__getitem__, reverse=True):
        if minutes[column] <= 60:
            gusts = gusts.fillna(reports[column].astype(float))
    return gusts


def _station(cell: object) -> str:
    """A WMO number has five digits."""
    return text.zfill(5) if (text := values.text_of(cell)).isdecimal() else text


def read(document: Document) -> list[Part]:
    if not find_spec("pdbufr"):
        raise WindlibError(f'{document.name} is BUFR; to read it, run pip install "windlib[grib]".')
    messages = list(_messages(document.content))
    whole = [message for message in messages if message]
    try:
        reports, failed = _decoder().submit(_decode, whole, document.limits.rows).result()
    except BrokenExecutor:
        _decoder.cache_clear()
        raise WindlibError(f"{document.name} has a BUFR message so damaged that it stopped the decoder.") from None
    except (ImportError, RuntimeError) as error:
        raise WindlibError(
            f'BUFR cannot be read, as ecCodes does not load ({error}); reinstall "windlib[grib]".'
        ) from None
    document.limits.check("rows", len(reports))
    failed += len(messages) - len(whole)
    damage = f"{failed:,} of the {len(messages):,} BUFR messages of {document.name} are damaged or cut short"
    if "wind10m_speed" not in reports:
        raise WindlibError(f"{damage}.") if failed else NotWind(f"{document.name} is BUFR with no SYNOP reports.")
    reports = reports.assign(gust=_gusts(reports), stnid=values.labels(reports["stnid"], _station))
    part = Download(_SYNOP, frame_sheet(document.name, reports), document.options, document.positions_only).part()
    part.notes += [f"{damage}, and were left out."] * bool(failed)
    return [part]
