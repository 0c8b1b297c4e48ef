"""SMHI's open observations and forecast. Nothing here touches the network until it is asked to."""

from .latest import fetch_latest
from .live import LiveFeed
from .past import fetch_range, fetched_files

__all__ = ["LiveFeed", "fetch_latest", "fetch_range", "fetched_files"]
