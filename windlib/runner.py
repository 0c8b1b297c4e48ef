"""Long runs: many independent tasks, on this machine's cores or a Dask cluster, saved as they finish."""

import hashlib
import io
import json
import os
import signal
import sqlite3
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from functools import cache
from importlib.metadata import version
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from .errors import WindlibError
from .files import bundled, newer_format
from .threads import serial_blas

Task = tuple[Any, Callable[[], Any]]
"""A label, and picklable work."""
Progress = Callable[[int, int], None]
"""Hears how many tasks are done, and how many there are. It may raise to stop the run."""

_STORE_VERSION = 1


@dataclass(frozen=True)
class Failure:
    reason: str


def _attempt(label: Any, work: Callable[[], Any]) -> tuple[Any, Any]:
    try:
        with serial_blas():
            return label, work()
    except WindlibError as error:
        return label, Failure(str(error))
    except (ValueError, ArithmeticError, RuntimeError) as error:
        return label, Failure(f"{type(error).__name__}: {error}")


def _on_cluster(tasks: Iterator[Task], address: str) -> Iterator[tuple[Any, Any]]:
    try:
        from distributed import Client, KilledWorker, as_completed
    except ImportError:
        raise WindlibError("A scheduler needs Dask; install windlib with its extra [dask].") from None
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise WindlibError(f"Cannot reach a Dask scheduler at {address} ({error}).") from None
    with client:
        ahead = 4 * max(sum(client.nthreads().values()), 2)
        running = as_completed(loop=client.loop)
        running.update([client.submit(_attempt, *task, pure=False) for task in islice(tasks, ahead)])
        for future in running:
            try:
                yield future.result()
            except (KilledWorker, ImportError, OSError) as error:
                raise WindlibError(f"The cluster could not finish a task ({error}).") from None
            running.update([client.submit(_attempt, *task, pure=False) for task in islice(tasks, 1)])


def run(tasks: Iterable[Task], workers: int | None = None, scheduler: str | None = None) -> Iterator[tuple[Any, Any]]:
    """Each label with its result or ``Failure``, in any order. Tasks are drawn only as workers come free."""
    if workers is not None and (not isinstance(workers, int) or workers < 1):
        raise WindlibError(f"workers must be a whole number from 1 up, not {workers!r}.")
    if scheduler:
        yield from _on_cluster(iter(tasks), scheduler)
    elif workers == 1:
        yield from (_attempt(*task) for task in tasks)
    else:
        yield from _on_cores(iter(tasks), workers)


def _on_cores(tasks: Iterator[Task], workers: int | None) -> Iterator[tuple[Any, Any]]:
    from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, wait

    from loky import ProcessPoolExecutor, cpu_count

    workers = workers or cpu_count()
    pool = ProcessPoolExecutor(
        workers,
        env={"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"},
        initializer=_serve,
        initargs=(os.getpid(),),
    )
    try:
        running = {pool.submit(_attempt, *task) for task in islice(tasks, 4 * workers)}
        while running:
            finished, running = wait(running, return_when=FIRST_COMPLETED)
            yield from (future.result() for future in finished)
            running |= {pool.submit(_attempt, *task) for task in islice(tasks, len(finished))}
    except BrokenExecutor:
        raise WindlibError("A worker was killed, perhaps for lack of memory; run again to resume.") from None
    finally:
        pool.shutdown(kill_workers=True)


def _serve(parent: int) -> None:
    """A worker leaves Ctrl-C to its parent, and does not outlive one that was killed."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


@cache
def _code() -> bytes:
    """What results depend on besides their inputs: the models' source, the shipped coefficients and libraries."""
    home = Path(__file__).parent
    sources = [path for name in ("models", "region") for path in sorted((home / name).rglob("*.py"))]
    sources += [home / "validation" / "crossval.py", bundled("calibration.json")]
    versions = " ".join(version(name) for name in ("numpy", "scikit-learn", "pykrige"))
    return hashlib.sha256(b"".join(map(Path.read_bytes, sources)) + versions.encode()).digest()


def digest(*inputs: Any) -> str:
    """A key that changes with any of these arrays or plain values, and with the code."""
    total = hashlib.sha256(_code())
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


@contextmanager
def open_store(path: Path | None) -> Iterator[Store]:
    """The store in this file, or one in memory."""
    try:
        if path:
            path.parent.mkdir(parents=True, exist_ok=True)
        with closing(sqlite3.connect(path or ":memory:", timeout=60, isolation_level=None)) as connection:
            if (found := connection.execute("PRAGMA user_version").fetchone()[0]) > _STORE_VERSION:
                raise newer_format(path, found, _STORE_VERSION)
            connection.executescript(
                f"PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL; PRAGMA user_version = {_STORE_VERSION};"
                "CREATE TABLE IF NOT EXISTS results (key TEXT PRIMARY KEY, value BLOB)"
            )
            yield Store(connection)
    except (sqlite3.Error, OSError) as error:
        raise WindlibError(f"Cannot keep results in {path} ({error}); if it is damaged, delete it.") from None
