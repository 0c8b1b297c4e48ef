"""Work that takes a while: its Run and Cancel buttons, its progress, and the limits that all such work has."""

import time
from collections.abc import Callable
from functools import partial
from typing import Any

from windlib.errors import WindlibError
from windlib.runner import Progress

from ..server.backgrounds import without_folders
from ..server.workers import Job
from ..visit.state import State
from .text import Text, safe
from .widgets import button

MAX_REPORTS = 60_000
MAX_SECONDS = 600
IN_ROW: dict[str, Any] = {"align": "end", "margin": (3, 6, 3, 0)}
_BETWEEN_NEWS = 0.2


class LongJob:
    """``noun`` is what is run, such as "evaluation". The Run button calls ``start``, which is to call ``submit``."""

    def __init__(self, state: State, noun: str, start: Callable[[], None]) -> None:
        self._state, self._noun = state, noun
        self.run = button(state, f"Run {noun}", start, color="primary", **IN_ROW)
        self.cancel = button(state, "Cancel", partial(self.stop, "Cancelled."), disabled=True, **IN_ROW)
        self.status = Text()
        self.running = False

    def report(self, markup: str, running: bool = False) -> None:
        self.status.markup, self.running = markup, running
        self.run.disabled, self.cancel.disabled = running, not running

    def wait(self, sentence: str) -> None:
        self.report(f'<p class="busy">{safe(sentence)}</p>', running=True)

    def fail(self, sentence: str) -> None:
        self.report(f'<p class="problem" role="alert">{safe(without_folders(sentence))}</p>')

    def stop(self, sentence: str = "") -> None:
        self._state.tasks.cancel(self._noun)
        self.report(f'<p class="muted">{safe(sentence)}</p>')

    def submit(
        self,
        work: Callable[[Progress], Any],
        done: Callable[[Any], None],
        waiting: str = "Waiting for a turn…",
        pool: str = "long",
    ) -> None:
        """Run ``work(progress)`` in a worker. A call of ``progress`` ends it if it is cancelled or out of time."""

        def finished(result: Any) -> None:
            self.report("")
            done(result)

        self.wait(waiting)
        self._state.tasks.submit(self._noun, lambda job: work(self._progress(job)), finished, self.fail, pool)

    def _progress(self, job: Job) -> Progress:
        started, told = time.monotonic(), 0.0

        def progress(done: int, total: int) -> None:
            nonlocal told
            job.check()
            if (now := time.monotonic()) - started > MAX_SECONDS:
                raise WindlibError(
                    f"The {self._noun} passed this page's limit of {MAX_SECONDS // 60} minutes; "
                    "use fewer hours, or the windlib command."
                )
            if now - told > _BETWEEN_NEWS:
                told = now
                self._state.tasks.post(partial(self._show, job, done, max(total, 1)))

        return progress

    def _show(self, job: Job, done: int, total: int) -> None:
        if not job.stop.is_set() and self._state.tasks.busy(self._noun):
            bar = f'<progress value="{done}" max="{total}"></progress>'
            self.report(f"<p>{bar} {100 * done // total} % of the fits are done.</p>", running=True)
