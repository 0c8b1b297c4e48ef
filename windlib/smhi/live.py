"""Following SMHI hour by hour, with a rolling archive on disk."""

import logging
import threading
import time
from contextlib import suppress
from dataclasses import dataclass, field, replace

import pandas as pd
import xarray as xr

from ..errors import WindlibError
from ..files import cache_folder
from ..observations.account import Account
from ..observations.parquet import to_table, write_observations
from ..observations.parts import SMHI_CREDIT
from ..observations.read import read_observations
from .client import Client
from .fetch import fetch_latest

KEPT = pd.Timedelta(days=14)
log = logging.getLogger("windlib.smhi")


@dataclass(frozen=True, eq=False)
class Snapshot:
    observations: xr.Dataset | None = None
    """The last good data."""
    account: Account = field(default_factory=lambda: Account(0, pd.DataFrame({"reason": []}), ()))
    """Of the last good fetch."""
    error: str | None = None
    """Why the last fetch failed, if it did."""
    revision: int = 0
    """Rises whenever the observations change."""


class LiveFeed:
    """One for the process. However many ask, SMHI is asked at most once in ``interval`` seconds."""

    def __init__(self, client: Client | None = None, interval: float = 60) -> None:
        self._client, self._interval = client, interval
        self._path = cache_folder() / "live.parquet"
        self._lock, self._next, self._stop = threading.Lock(), 0.0, threading.Event()
        self._writable = True
        self.snapshot = Snapshot(self._archive())

    def _archive(self) -> xr.Dataset | None:
        try:
            return read_observations(self._path) if self._path.exists() else None
        except WindlibError as error:
            log.warning("The archive of live hours is left as it is: %s", error)
            self._writable = False
            return None

    def refresh(self) -> Snapshot:
        with self._lock:
            if time.monotonic() >= self._next:
                try:
                    self._add(*fetch_latest(self._client))
                except WindlibError as error:
                    self.snapshot = replace(self.snapshot, error=str(error))
                self._next = time.monotonic() + self._interval / (12 if self.snapshot.error else 1)
            return self.snapshot

    def _add(self, latest: xr.Dataset, account: Account) -> None:
        old, account = (
            self.snapshot,
            replace(account, notes=("These counts are of the latest fetch.", *account.notes)),
        )
        # The archive is read again because another process may have added hours to it.
        table = pd.concat([to_table(each) for each in (self._archive(), old.observations, latest) if each is not None])
        table = table[table["time"] > table["time"].max() - KEPT].drop_duplicates(["time", "station"], keep="last")
        merged = read_observations(table, credit=SMHI_CREDIT)
        if old.observations is not None and merged.equals(old.observations):
            self.snapshot = replace(old, account=account, error=None)
            return
        self.snapshot = Snapshot(merged, account, None, old.revision + 1)
        if self._writable:
            with suppress(WindlibError):  # without a disk the hours still add up in memory
                write_observations(merged, self._path)

    def follow(self) -> None:
        """Refresh now, and then every five intervals, until ``close``."""

        def loop() -> None:
            while not self._stop.is_set():
                try:
                    self.refresh()
                except Exception:
                    log.exception("Following SMHI failed; it will be tried again")
                self._stop.wait(5 * self._interval)

        threading.Thread(target=loop, name="windlib-live", daemon=True).start()

    def close(self) -> None:
        self._stop.set()
