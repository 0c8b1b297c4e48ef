"""The folder of SMHI's replies, and of what was parsed from them. It is kept under a size limit."""

import gzip
import hashlib
import json
import os
import threading
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import fields
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from .. import __version__
from ..errors import WindlibError
from ..files import atomic, cache_folder
from ..observations.parts import Part, UsedColumn

_REPLY_VERSION = 1
_ROWS_VERSION = 1
_MEGABYTES = 2000
_lock = threading.Lock()
_sizes: dict[Path, int] = {}
"""Of each folder, as far as this process knows."""


def _file(key: str, suffix: str) -> Path:
    return cache_folder() / "smhi" / f"{hashlib.sha256(key.encode()).hexdigest()[:32]}{suffix}"


def size_limit() -> float:
    """In bytes."""
    given = os.environ.get("WINDLIB_SMHI_CACHE_MB") or _MEGABYTES
    with suppress(ValueError):
        if (megabytes := float(given)) >= 0:
            return megabytes * 1e6
    raise WindlibError(f"WINDLIB_SMHI_CACHE_MB must be a number of megabytes, not {given!r}.")


def _prune(folder: Path, limit: float) -> int:
    """Remove the oldest replies first, since parsed rows are small and spare a resume more. Gives the size left."""
    entries = []
    for path in folder.glob("[!.]*"):
        with suppress(OSError):
            status = path.stat()
            entries.append((path.suffix != ".gz", status.st_mtime, status.st_size, path))
    total = sum(entry[2] for entry in entries)
    for _, _, size, path in sorted(entries) if total > limit else []:
        if total > 0.9 * limit:
            with suppress(OSError):
                path.unlink()
            total -= size
    return total


@contextmanager
def _writing(file: Path) -> Iterator[Path]:
    with atomic(file) as draft:
        yield draft
        size = draft.stat().st_size
    with _lock:
        known, limit = _sizes.get(file.parent), size_limit()
        _sizes[file.parent] = _prune(file.parent, limit) if known is None or known + size > limit else known + size


def load_reply(url: str) -> tuple[dict[str, Any], bytes]:
    """A line of JSON, then the body. An entry that cannot be used is fetched again."""
    try:
        with gzip.open(_file(url, ".gz")) as stream:
            about = json.loads(stream.readline())
            usable = about["version"] == _REPLY_VERSION and about["time"] + about["max_age"] > 0
            return (about, stream.read()) if usable else ({}, b"")
    except (OSError, EOFError, ValueError, LookupError, TypeError, zlib.error):
        return {}, b""


def save_reply(url: str, about: dict[str, Any], body: bytes) -> None:
    # A host with no writable disk can still show the wind.
    with suppress(WindlibError), _writing(_file(url, ".gz")) as draft, gzip.open(draft, "wb", 1) as stream:
        stream.write(json.dumps(about | {"version": _REPLY_VERSION}).encode() + b"\n")
        stream.write(body)


def load_rows(key: str) -> tuple[Part, float] | None:
    """What ``save_rows`` stored, if this release wrote it."""
    try:
        with pq.ParquetFile(_file(key, ".parquet")) as file:
            about = json.loads(file.schema_arrow.metadata[b"windlib"])
            if (about["version"], about["release"]) != (_ROWS_VERSION, __version__):
                return None
            part = Part(table=file.read(use_threads=False).to_pandas(use_threads=False), **about["part"])
        part.columns = {role: UsedColumn(*column) for role, column in part.columns.items()}
        return part, float(about["expires"])
    except (pa.ArrowException, OSError, ValueError, LookupError, TypeError):
        return None


def save_rows(key: str, part: Part, expires: float) -> None:
    table = pa.Table.from_pandas(part.table, nthreads=1)
    about = {"format": "parsed reply", "version": _ROWS_VERSION, "release": __version__, "expires": expires}
    about["part"] = {each.name: getattr(part, each.name) for each in fields(part) if each.name != "table"}
    metadata = {**table.schema.metadata, b"windlib": json.dumps(about)}
    with suppress(WindlibError), _writing(_file(key, ".parquet")) as draft:
        pq.write_table(table.replace_schema_metadata(metadata), draft, compression="zstd")
