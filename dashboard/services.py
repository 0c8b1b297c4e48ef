"""Everything that the process shares between visitors. There is no other global state."""

import logging
import os
import sys
import threading
import traceback
from functools import cache
from typing import Any
from weakref import WeakSet

from bokeh.settings import settings as bokeh_settings
from threadpoolctl import threadpool_limits
from tornado.websocket import WebSocketClosedError

from windlib.models.settings_file import load_settings
from windlib.smhi import LiveFeed, fetched_files

from .catalogue import Catalogue, following_live
from .results import Results
from .tasks import Lane


class Services:
    def __init__(self) -> None:
        self.lanes = {
            "quick": Lane("quick", threads=4, capacity=96),  # fields and anything else that a page waits for
            "frames": Lane("frames", threads=1, capacity=64),  # the chains' animations
            "slow": Lane("slow", threads=2, capacity=96),  # cross-validation, exports, hours ahead
            "long": Lane("long", threads=1, capacity=4),  # evaluations, animations
            "uploads": Lane("uploads", threads=1, capacity=6),
            "network": Lane("network", threads=2, capacity=32),
        }
        self.feed = LiveFeed()
        self.catalogue = Catalogue(self.feed, fetched_files)
        self.results = Results()
        self.animating: set[int] = set()
        """The players whose chains are running, which share a budget of frames."""
        self.last_arrival = 0.0
        """When a page was last asked for, by ``time.monotonic``."""
        self.pages: WeakSet[object] = WeakSet()
        """The visitors' states that are still in memory."""
        self.compiled = threading.Event()
        """Clear only while the chain is being compiled at start-up."""
        self.compiled.set()
        path = os.environ.get("WINDLIB_SETTINGS")
        self.settings: dict[str, dict[str, Any]] = load_settings(path) if path else {}


@cache
def services() -> Services:
    return Services()


def _is_news(record: logging.LogRecord) -> bool:
    """Panel and Bokeh log tracebacks when a tab closes while a message is on its way, which is no fault."""
    _, error, trace = record.exc_info or (None, None, None)
    detached = isinstance(error, AssertionError) and traceback.extract_tb(trace)[-1].name == "session"
    return not (detached or isinstance(error, WebSocketClosedError))


def start() -> None:
    """Called once when the server starts: prepare in the background what the first visitor will need."""
    from .warmup import warm_up

    # Visitors are the parallelism here, and the event loop must get the interpreter back promptly.
    threadpool_limits(1)
    bokeh_settings.perform_document_validation = False
    sys.setswitchinterval(0.001)
    for name in ("asyncio", "tornado.application", "tornado.general", "bokeh.server.protocol_handler"):
        logging.getLogger(name).addFilter(_is_news)
    shared = services()
    if following_live():
        shared.feed.follow()
    shared.compiled.clear()
    threading.Thread(target=warm_up, args=(shared,), name="windlib-warm-up", daemon=True).start()
