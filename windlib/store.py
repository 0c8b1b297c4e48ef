"""Results of long runs, saved as they finish under keys that go stale with their inputs."""

import hashlib
import io
import json
import sqlite3
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

from .errors import WindlibError
from .files import newer_format

_STORE_VERSION = 1
_PATIENCE = 60
"""How many seconds to wait for another process that has locked the store."""


@cache
def source_digest(*files: Path) -> str:
    """For ``digest``, of the code that makes a result. That of a model is part of its ``identity``."""
    return hashlib.sha256(b"".join(map(Path.read_bytes, files))).hexdigest()


@cache
def _common() -> bytes:
    """What results depend on besides their inputs and their model: the folds, and the libraries."""
    versions = [version(name) for name in ("numpy", "scikit-learn", "pykrige")]
    return " ".join([source_digest(Path(__file__).parent / "validation" / "crossval.py"), *versions]).encode()


def digest(*inputs: Any) -> str:
    """A key that changes with any of these arrays or plain values. A model counts by its ``identity``."""
    total = hashlib.sha256(_common())
    for each in inputs:
        numeric = isinstance(each, np.ndarray) and each.dtype != object
        total.update(hashlib.sha256(each.tobytes() if numeric else json.dumps(each, default=repr).encode()).digest())
    return total.hexdigest()


class Store:
    """Arrays by key. Each is committed as it arrives, so a kill loses only the work in hand."""

    def __init__(self, connection: sqlite3.Connection) -> None:
        self._connection = connection

    def __contains__(self, key: str) -> bool:
        return self._connection.execute("SELECT 1 FROM results WHERE key = ?", [key]).fetchone() is not None

    def __getitem__(self, key: str) -> np.ndarray:
        (stored,) = self._connection.execute("SELECT value FROM results WHERE key = ?", [key]).fetchone()
        return np.load(io.BytesIO(stored))

    def __setitem__(self, key: str, value: np.ndarray) -> None:
        np.save(stream := io.BytesIO(), value)
        self._connection.execute("REPLACE INTO results VALUES (?, ?)", [key, stream.getvalue()])


def _is_locked(error: Exception) -> bool:
    primary_code = getattr(error, "sqlite_errorcode", 0) & 0xFF
    return primary_code in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED)


def _prepare(connection: sqlite3.Connection, path: Path | None) -> None:
    """SQLite waits for most locks by itself, but gives up at once on the one that changes the journal mode."""
    deadline = time.monotonic() + _PATIENCE
    while True:
        try:
            if (found := connection.execute("PRAGMA user_version").fetchone()[0]) > _STORE_VERSION:
                raise newer_format(path, found, _STORE_VERSION)
            connection.executescript(
                f"PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL; PRAGMA user_version = {_STORE_VERSION};"
                "CREATE TABLE IF NOT EXISTS results (key TEXT PRIMARY KEY, value BLOB)"
            )
        except sqlite3.OperationalError as error:
            if not _is_locked(error) or time.monotonic() > deadline:
                raise
            time.sleep(0.02)
        else:
            return


@contextmanager
def open_store(path: Path | None) -> Iterator[Store]:
    """The store in this file, which several processes may share, or one in memory."""
    try:
        if path:
            path.parent.mkdir(parents=True, exist_ok=True)
        with closing(sqlite3.connect(path or ":memory:", timeout=_PATIENCE, isolation_level=None)) as connection:
            _prepare(connection, path)
            yield Store(connection)
    except (sqlite3.Error, OSError) as error:
        if _is_locked(error):
            raise WindlibError(f"Another program keeps {path} locked; run again when it has finished.") from None
        raise WindlibError(f"Cannot keep results in {path} ({error}); if it is damaged, delete it.") from None
