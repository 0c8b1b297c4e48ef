"""Everything that the process shares between visitors. There is no other global state."""

import os
import threading
from functools import cache
from typing import Any
from weakref import WeakSet

from windlib.models.settings_file import load_settings
from windlib.smhi import LiveFeed, fetched_files

from .backgrounds import Backgrounds
from .catalogue import Catalogue
from .result_cache import ResultCache
from .workers import WorkerPool


class Services:
    def __init__(self) -> None:
        self.pools = {
            "quick": WorkerPool("quick", threads=4, capacity=96),  # fields and anything else that a page waits for
            "frames": WorkerPool("frames", threads=1, capacity=64),  # the chains' animations
            "slow": WorkerPool("slow", threads=2, capacity=96),  # cross-validation, exports, hours ahead
            "long": WorkerPool("long", threads=1, capacity=4),  # evaluations, animations
            "charts": WorkerPool("charts", threads=1, capacity=96),  # HoloViews, which one thread at a time may use
            "uploads": WorkerPool("uploads", threads=1, capacity=6),
            "network": WorkerPool("network", threads=2, capacity=32),
        }
        self.feed = LiveFeed()
        self.catalogue = Catalogue(self.feed, fetched_files)
        self.backgrounds = Backgrounds(self.feed)
        self.results = ResultCache()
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
