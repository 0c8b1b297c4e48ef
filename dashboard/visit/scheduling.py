"""Handing results from worker threads to one visitor's page."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial

import panel as pn
from bokeh.document import Document
from panel.io.state import set_curdoc

Callback = Callable[[], None]


class Scheduler:
    """Runs callbacks one at a time under the document's lock, and sends all that one changes as one message.

    Whatever the browser reports is acted on through here too, so that messages cannot overtake each other.
    Panel drops changes that are made after the browser has fetched the document but before it is ready,
    so in that interval the callbacks wait for ``release``.
    """

    def __init__(self, document: Document) -> None:
        self._document = document
        self._waiting: list[Callback] | None = []
        # Panel may hold on to a closed document and its timers, so those get a key and not the page's callback.
        self._timed: dict[object, Callback] = {}

    def __call__(self, callback: Callback, seconds: float = 0) -> None:
        """From any thread: run the callback soon, or after so many seconds."""
        with suppress(AttributeError, RuntimeError):  # the session has just ended
            if seconds > 0:
                self._timed[key := object()] = callback
                self._document.add_timeout_callback(partial(self._expire, key), 1000 * seconds)
            else:
                self._document.add_next_tick_callback(partial(self._run, callback))

    def release(self) -> None:
        waiting, self._waiting = self._waiting, None
        for callback in waiting or ():
            self(callback)

    def close(self) -> None:
        self._timed.clear()
        self._waiting = None

    def _expire(self, key: object) -> None:
        if callback := self._timed.pop(key, None):
            self._run(callback)

    def _run(self, callback: Callback) -> None:
        session = getattr(self._document.session_context, "session", None)
        if self._waiting is not None and session is not None and session.connection_count:
            self._waiting.append(callback)
            return
        with set_curdoc(self._document), pn.io.unlocked():
            callback()
