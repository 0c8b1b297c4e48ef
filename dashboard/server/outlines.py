"""A region's coasts, lakes and borders as arrays, built with GeoViews once for all visitors."""

import threading
from functools import lru_cache

import geoviews as gv
import geoviews.plotting.bokeh
import holoviews as hv
import numpy as np
import shapely

from windlib.figures.projection import cartopy_projection
from windlib.region import Region
from windlib.region.geography import geography

_rendering = threading.Lock()

Outline = dict[str, list[np.ndarray]]


def _joined(nested: list | np.ndarray) -> np.ndarray:
    """Nested rings as one array with NaN between them, which travels and paints far faster."""
    if len(nested) and np.isscalar(nested[0]):
        return np.append(nested, np.nan).astype(np.float32)
    return np.concatenate([_joined(part) for part in nested] or [np.zeros(0, np.float32)])


@lru_cache(maxsize=8)
def _outlines(region: Region) -> dict[str, Outline]:
    shapes = geography(region)
    # Elements get the map's own CRS: GeoViews cannot project longitude and latitude with this cartopy.
    world = shapely.box(*region.bounds).buffer(region.width + region.height, join_style="mitre")
    crs = cartopy_projection(region, world.buffer(1e4).bounds)
    mapped = shapely.make_valid(shapes.mapped)
    land, detail = shapely.get_parts(shapes.land), max(region.width, region.height) / 700
    layers = {
        "unmapped": world - mapped,
        "abroad": shapely.MultiPolygon(list(land[shapely.area(land) > (4 * detail) ** 2])).simplify(detail).buffer(0)
        - mapped,
        "coast": shapes.land.boundary & mapped.buffer(1),
        "lake": shapes.lakes.boundary & mapped,
        "border": shapes.borders,
    }
    # As in a notebook, or HoloViews would reach for the document of whichever visitor is being served.
    renderer = hv.renderer("bokeh").instance()
    renderer.notebook_context = True
    outlines = {}
    for name, shape in layers.items():
        parts = shapely.get_parts(shapely.orient_polygons(shape))
        lines = [*shapely.get_rings(parts), *parts[shapely.get_dimensions(parts) == 1]]
        lines = [line for line in lines if line.length > 0]
        outlines[name] = {"xs": [np.zeros(0, np.float32)], "ys": [np.zeros(0, np.float32)]}
        if lines:
            # One geometry, as HoloViews spends milliseconds on each.
            joined = shapely.MultiLineString([shapely.get_coordinates(line) for line in lines])
            element = gv.Path([{"geometry": joined}], crs=crs)
            plot = renderer.get_plot(element.opts(projection=crs, backend="bokeh"))
            data = plot.state.renderers[0].data_source.data
            outlines[name] = {axis: [_joined(data[axis])] for axis in ("xs", "ys")}
    return outlines


def outlines(region: Region) -> dict[str, Outline]:
    """Slow the first time, so call it from a worker before a page needs it."""
    with _rendering:
        return _outlines(region)
