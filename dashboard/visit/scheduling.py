"""Handing results from worker threads to one visitor's page."""

from collections.abc import Callable
from functools import partial
from typing import Any

import panel as pn
from bokeh.document import Document
from panel.io.state import set_curdoc

Callback = Callable[[], None]


class Scheduler:
    """Runs callbacks one at a time under the document's lock, and sends all that one changes as one message.

    They go straight to the server's event loop. The document's own ``add_next_tick_callback`` is announced as one of
    its events, and from another thread it can be lost just as Panel takes the events that it has held.

    Whatever the browser reports is acted on through here too, so that messages cannot overtake each other.
    Panel drops changes that are made after the browser has fetched the document but before it is ready,
    so in that interval the callbacks wait for ``release``.
    """

    def __init__(self, document: Document) -> None:
        self._context: Any = document.session_context
        self._loop = self._context.server_context.application_context.io_loop
        self._waiting: list[Callback] | None = []

    def __call__(self, callback: Callback, seconds: float = 0) -> None:
        """From any thread: run the callback soon, or after so many seconds, unless the session has ended by then."""
        if seconds > 0:
            self._loop.add_callback(self._loop.call_later, seconds, self, callback)
        else:
            self._loop.add_callback(self._context.with_locked_document, partial(self._run, callback))

    def release(self) -> None:
        waiting, self._waiting = self._waiting, None
        for callback in waiting or ():
            self(callback)

    def close(self) -> None:
        self._waiting = None

    async def _run(self, callback: Callback, document: Document) -> None:
        if self._waiting is not None and self._context.session.connection_count:
            self._waiting.append(callback)
            return
        with set_curdoc(document), pn.io.unlocked():
            callback()
