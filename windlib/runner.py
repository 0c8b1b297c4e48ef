"""Many independent tasks, on this machine's cores or on a Dask cluster."""

import os
import signal
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from multiprocessing import Pipe
from typing import Any

from .errors import WindlibError
from .threads import serial_blas

Task = tuple[Any, Callable[[], Any]]
"""A label, and picklable work."""
Progress = Callable[[int, int], None]
"""Hears how many tasks are done, and how many there are. It may raise to stop the run."""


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


def _require_windlib(client: Any, address: str) -> None:
    """Dask's scheduler unpickles the tasks too, so it needs windlib just as the workers do."""

    def has_windlib() -> bool:  # local, so that it is sent whole and not by a name within windlib
        from importlib.util import find_spec

        return find_spec("windlib") is not None

    advice = "install the same windlib for the scheduler and every worker"
    if not client.run_on_scheduler(has_windlib):
        raise WindlibError(f"The Dask scheduler at {address} cannot import windlib; {advice}.")
    answers = client.run(has_windlib, on_error="ignore")  # a worker that is just leaving is no obstacle
    if lacking := [worker for worker, found in answers.items() if not found]:
        raise WindlibError(f"The Dask worker at {lacking[0]} cannot import windlib; {advice}.")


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
        _require_windlib(client, address)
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
    lifeline, held = Pipe(duplex=False)
    pool = ProcessPoolExecutor(
        workers,
        env={"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"},
        initializer=_serve,
        initargs=(lifeline,),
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
        held.close()
        lifeline.close()


def _serve(lifeline: Any) -> None:
    """A worker leaves Ctrl-C to its parent, and does not outlive one that was killed.

    Only the parent holds the other end of the pipe, which every system closes when a process ends. Watching
    ``os.getppid()`` would not do, since on Windows it never changes.
    """

    def watch() -> None:
        with suppress(EOFError, OSError):
            lifeline.recv_bytes()
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()
