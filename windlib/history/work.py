"""Stages of independent tasks whose results are kept, so that a long run resumes."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import WindlibError
from ..files import cache_folder
from ..runner import Failure, Progress, Task, run
from ..store import Store, digest, open_store, source_digest

Job = tuple[Any, tuple[Any, ...], Callable[[], np.ndarray]]
"""A label, all that the result depends on, and picklable work."""
_SOURCES = sorted(Path(__file__).parent.glob("*.py"))
_WORTH_PROCESSES = 5.0
"""Seconds of work below which starting processes would take longer than it saves."""


@dataclass(eq=False)
class Work:
    store: Store | None
    """None if no result is to be kept."""
    workers: int | None
    scheduler: str | None
    progress: Progress
    total: int = 0
    """The number of jobs in all stages. Whoever plans them sets it."""
    done: int = 0

    def advance(self, jobs: int = 1) -> None:
        self.done += jobs
        self.progress(min(self.done, self.total), self.total)

    def results(self, jobs: Iterable[Job], seconds: float) -> Iterator[tuple[Any, np.ndarray]]:
        """Each label with its result, in any order. ``seconds`` is roughly how long all would take on one core."""
        store, kept = self.store, []

        def tasks() -> Iterator[Task]:
            for label, inputs, work in jobs:
                key = digest(source_digest(*_SOURCES), *inputs) if store else ""
                if store and key in store:
                    kept.append((label, key))
                    self.advance()
                else:
                    yield (label, key), work

        workers = 1 if self.workers is None and seconds < _WORTH_PROCESSES else self.workers
        for (label, key), result in run(tasks(), workers, self.scheduler):
            if isinstance(result, Failure):
                raise WindlibError(result.reason)
            if store:
                store[key] = result
            self.advance()
            yield label, result
        if store:
            yield from ((label, store[key]) for label, key in kept)


@contextmanager
def working(workers: int | None, scheduler: str | None, resume: bool, progress: Progress | None) -> Iterator[Work]:
    with open_store(cache_folder() / "history.sqlite") if resume else nullcontext() as store:
        yield Work(store, workers, scheduler, progress or (lambda done, total: None))
