"""SMHI's open observations. Nothing here touches the network until it is asked to."""

from .fetch import fetch_latest, fetch_range, fetched_files
from .live import LiveFeed

__all__ = ["LiveFeed", "fetch_latest", "fetch_range", "fetched_files"]
