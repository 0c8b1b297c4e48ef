"""A region's projection as cartopy and GeoViews want it."""

import cartopy.crs as ccrs
import pyproj

from ..region import Region
from ..region.boxes import Box


def cartopy_projection(region: Region, extent: Box) -> ccrs.Projection:
    """Cartopy clips whatever lies outside ``extent``."""
    # EPSG:3006 puts northing first, which cartopy would take for the x axis.
    swedish = region.crs == "EPSG:3006"
    projection = ccrs.Projection(pyproj.CRS("+proj=utm +zone=33 +ellps=GRS80" if swedish else region.crs))
    west, south, east, north = extent
    projection.bounds, projection.threshold = (west, east, south, north), (north - south) / 500
    return projection
