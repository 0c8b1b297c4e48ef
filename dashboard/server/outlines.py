"""A region's land, water, borders and relief, kept for the views that every visitor starts from."""

from functools import lru_cache

from windlib.figures.basemap import Basemap, basemap
from windlib.region import Region

from .viewport import Viewport


def first_viewport(region: Region) -> Viewport:
    """What the geography that is sent with the first map covers."""
    return Viewport.guess(region.bounds).padded(0.08)


@lru_cache(maxsize=8)
def outlines(region: Region, viewport: Viewport | None = None) -> Basemap:
    """Without a viewport, coarse and wide enough for a still map of any shape.

    Slow the first time, so call it from a worker before a page needs it.
    """
    return basemap(region, *viewport or Viewport(region.bounds, max(region.width, region.height) / 500).padded(0.8))
