"""Work off the event loop: shared pools of threads, and each visitor's claim on them."""

import logging
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import Any

from windlib.errors import WindlibError
from windlib.interruption import CHECK

from .memory import release_soon

log = logging.getLogger("windlib.dashboard")
log.setLevel(logging.INFO)

BUSY = "The server is too busy for this just now; try again in a moment."
_LARGE_SECONDS = 2.0
"""A job that has used this much processor time has probably left memory to give back."""

Later = Callable[[Callable[[], None], float], None]
"""Hands a callback from any thread to one visitor's page, to be run after so many seconds."""


class Cancelled(Exception):
    """Raised inside work that nobody waits for any longer."""


class WorkerPool:
    """A few threads with a bounded queue, shared by all visitors."""

    def __init__(self, name: str, threads: int, capacity: int) -> None:
        self._executor = ThreadPoolExecutor(threads, f"windlib-{name}")
        self._capacity = capacity
        self._lock = threading.Lock()
        self.load = 0
        """Jobs that are running or waiting."""

    def offer(self, work: Callable[[], None]) -> bool:
        """Queue the work, unless the pool is full."""
        with self._lock:
            if self.load >= self._capacity:
                return False
            self.load += 1
        self._executor.submit(work).add_done_callback(self._leave)
        return True

    def _leave(self, _: object) -> None:
        with self._lock:
            self.load -= 1


@dataclass(eq=False)
class Job:
    """What a piece of work is handed, so that it can notice that it is no longer wanted."""

    pool: WorkerPool
    work: Callable[["Job"], Any]
    done: Callable[[Any], None]
    failed: Callable[[str], None]
    stop: threading.Event = field(default_factory=threading.Event)

    def check(self) -> None:
        if self.stop.is_set():
            raise Cancelled


class Tasks:
    """One visitor's background work. Under each key one job runs at a time, and the newest request wins.

    But for ``post``, its methods are called from the page's own callbacks, which never overlap.
    """

    def __init__(
        self,
        pools: dict[str, WorkerPool],
        later: Later,
        failed: Callable[[str], None],
    ) -> None:
        self._pools, self._later, self._failed = pools, later, failed
        self._running: dict[str, Job] = {}
        self._waiting: dict[str, Job] = {}
        self._closed = False

    def submit(
        self,
        key: str,
        work: Callable[[Job], Any],
        done: Callable[[Any], None] = lambda _: None,
        failed: Callable[[str], None] | None = None,
        pool: str = "quick",
    ) -> None:
        """Run ``work(job)`` in a pool, then ``done(result)`` or ``failed(sentence)`` as a callback of the page."""
        if not self._closed:
            self.cancel(key)
            self._waiting[key] = Job(self._pools[pool], work, done, failed or self._failed)
            self._start(key)

    def post(self, callback: Callable[[], None], seconds: float = 0) -> None:
        """From any thread: run a callback of the page soon, or after so many seconds."""
        if not self._closed:
            self._later(callback, seconds)

    def cancel(self, key: str) -> None:
        self._waiting.pop(key, None)
        if key in self._running:
            self._running[key].stop.set()

    def busy(self, key: str) -> bool:
        return key in self._waiting or (key in self._running and not self._running[key].stop.is_set())

    def close(self) -> None:
        self._closed = True
        for key in [*self._running, *self._waiting]:
            self.cancel(key)

    def _start(self, key: str) -> None:
        if key in self._running or key not in self._waiting:
            return
        job = self._running[key] = self._waiting.pop(key)
        if not job.pool.offer(lambda: self._run(key, job)):
            del self._running[key]
            self.post(lambda: job.failed(BUSY))

    def _run(self, key: str, job: Job) -> None:
        result, problem, started = None, None, time.thread_time()
        token = CHECK.set(job.check)
        try:
            job.check()
            result = job.work(job)
        except Cancelled:
            job.stop.set()
        except WindlibError as error:
            problem = str(error)
        except Exception:
            log.exception("Background work %r failed", key)
            problem = "Something went wrong on the server; its log has the details."
        CHECK.reset(token)
        if time.thread_time() - started > _LARGE_SECONDS or self._closed:  # the job may have held a closed page
            release_soon()
        self.post(lambda: self._finish(key, job, result, problem))

    def _finish(self, key: str, job: Job, result: Any, problem: str | None) -> None:
        del self._running[key]
        self._start(key)
        if job.stop.is_set():
            return
        if problem is None:
            job.done(result)
        else:
            job.failed(problem)
