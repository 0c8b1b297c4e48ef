"""Following SMHI hour by hour, with a rolling archive on disk."""

import logging
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace

import pandas as pd
import xarray as xr

from ..background import Background
from ..errors import WindlibError
from ..files import cache_folder
from ..observations.parquet import to_table, write_observations
from ..observations.parts import SMHI_CREDIT
from ..observations.read import read_with_report
from ..observations.read_report import ReadReport
from .client import Client
from .forecast import KeptForecast, forecast_client
from .latest import fetch_latest
from .past import fetch_last_day

KEPT = pd.Timedelta(days=14)
_RETRY_LAST_DAY = 30
"""Intervals before the last day is asked for again after a failure. It takes some 500 small requests."""
log = logging.getLogger("windlib.smhi")


@dataclass(frozen=True, eq=False)
class Snapshot:
    observations: xr.Dataset | None = None
    """The last good data."""
    report: ReadReport = field(default_factory=lambda: ReadReport(0, pd.DataFrame({"reason": []}), ()))
    """Of the last good fetch."""
    error: str | None = None
    """Why the last fetch failed, if it did."""
    revision: int = 0
    """Rises whenever the observations or the background change."""
    background: Background | None = None
    """The kept hours of SMHI's forecast."""
    background_error: str | None = None
    """Why the forecast could not be fetched the last time, if it could not."""


class _Closed(Exception):
    pass


class LiveFeed:
    """One for the process. However many ask, SMHI is asked at most once in ``interval`` seconds.

    With ``follow_up``, each new fetch is followed by the forecast and by the hours of the last day that are missing.
    Both come in threads of their own, so neither holds up the latest hour or the other.
    """

    def __init__(self, client: Client | None = None, interval: float = 60, follow_up: bool = True) -> None:
        self._client, self._interval, self._follow_up = client, interval, follow_up
        self._path = cache_folder() / "live.parquet"
        self._fetching, self._changing = threading.Lock(), threading.Lock()
        self._next, self._next_last_day, self._stop = 0.0, 0.0, threading.Event()
        self._threads: dict[str, threading.Thread] = {}
        self._asked_for: set[pd.Timestamp] = set()
        # It has its own signal to stop, which a failing download also gives.
        self._patient = replace(client or Client(attempts=3), stop=threading.Event())
        forecasts = forecast_client(replace(self._patient, stop=self._stop))
        self._forecast = forecasts and KeptForecast(forecasts)
        self._writable = True
        self.snapshot = Snapshot(self._archive())

    def _archive(self) -> xr.Dataset | None:
        try:
            return read_with_report(self._path)[0] if self._path.exists() else None
        except WindlibError as error:
            log.warning("The archive of live hours is left as it is: %s", error)
            self._writable = False
            return None

    def refresh(self) -> Snapshot:
        """Returns as soon as the latest hour is in."""
        with self._fetching:
            if time.monotonic() < self._next:
                return self.snapshot
            try:
                latest, report = fetch_latest(self._client)
                report = replace(report, notes=("These counts are of the latest fetch.", *report.notes))
                self._add(latest, report=report, error=None)
            except WindlibError as error:
                with self._changing:
                    self.snapshot = replace(self.snapshot, error=str(error))
            snapshot = self.snapshot
            self._next = time.monotonic() + self._interval / (12 if snapshot.error else 1)
            if self._follow_up and snapshot.observations is not None:
                self._start("forecast", self.fetch_forecast)
                if not snapshot.error:
                    self._start("last-day", self.fill_in_last_day)
            return snapshot

    def _add(self, new: xr.Dataset, **changes: object) -> None:
        with self._changing:
            old = replace(self.snapshot, **changes)  # type: ignore[arg-type]
            # The archive is read again because another process may have added hours to it.
            tables = [to_table(each) for each in (self._archive(), old.observations, new) if each is not None]
            table = pd.concat(tables, ignore_index=True)
            table = table[table["time"] > table["time"].max() - KEPT]
            if "gust" in table:  # a fetch that failed to get the gusts must not erase them
                table["gust"] = table.groupby(["time", "station"])["gust"].ffill()
            merged = read_with_report(table.drop_duplicates(["time", "station"], keep="last"), credit=SMHI_CREDIT)[0]
            if old.observations is not None and merged.equals(old.observations):
                self.snapshot = old
                return
            if self._writable:
                with suppress(WindlibError):  # without a disk the hours still add up in memory
                    write_observations(merged, self._path)
            self.snapshot = replace(old, observations=merged, revision=old.revision + 1)

    def fill_in_last_day(self) -> None:
        """Fetch the day before the latest hour if any of it is missing, as it is after a restart. It takes a while."""
        if (observations := self.snapshot.observations) is None or time.monotonic() < self._next_last_day:
            return
        times = observations.indexes["time"]
        day = set(pd.date_range(end=times[-1], periods=24, freq="h"))
        if day <= {*times, *self._asked_for}:
            return

        def unless_closed(done: int, total: int) -> None:
            if self._stop.is_set():
                raise _Closed

        try:
            self._add(fetch_last_day(times[-1], self._patient, unless_closed))
            self._asked_for = day
        except WindlibError as error:
            log.warning("The last day could not be filled in: %s", error)
            self._next_last_day = time.monotonic() + _RETRY_LAST_DAY * self._interval

    def fetch_forecast(self) -> None:
        """Take up the kept hours of the forecast, and fetch the coming ones. It takes a while."""
        if not (kept := self._forecast) or (observations := self.snapshot.observations) is None:
            return
        observed, problem = observations.indexes["time"][-1], None

        def publish(early: bool = True) -> None:
            """A page draws anew at each revision, so until the end only the hour that it shows is worth one."""
            shown = self.snapshot.background
            if not early or shown is None or observed not in shown.times:
                background = kept.background()
                if background is not shown and (not early or (background and observed in background.times)):
                    with self._changing:
                        self.snapshot = replace(
                            self.snapshot, background=background, revision=self.snapshot.revision + 1
                        )

        try:
            try:
                publish()
                kept.update(observed, publish)
            finally:
                publish(early=False)
        except WindlibError as error:
            problem = f"There is no new forecast: {error}"
        with self._changing:
            self.snapshot = replace(self.snapshot, background_error=problem)

    def _start(self, name: str, work: Callable[[], None]) -> None:
        def guarded() -> None:
            try:
                work()
            except Exception:
                if not self._stop.is_set() and threading.main_thread().is_alive():
                    log.exception("Following SMHI failed; it will be tried again")

        if not self._stop.is_set() and not (name in self._threads and self._threads[name].is_alive()):
            self._threads[name] = threading.Thread(target=guarded, name=f"windlib-{name}", daemon=True)
            self._threads[name].start()

    def wait(self, timeout: float | None = None) -> Snapshot:
        """For what follows the last refresh."""
        for thread in list(self._threads.values()):
            thread.join(timeout)
        return self.snapshot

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
        self._patient.stop.set()
