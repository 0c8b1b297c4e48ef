"""A region's coast, borders and lakes as projected shapes."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import contourpy
import numpy as np
import shapely

from . import terrain
from .countries import countries_in
from .region import Region, project_shape

COASTAL_WATERS = 35e3


@dataclass(frozen=True)
class Geography:
    """Shapely geometries in the region's projection, simplified for drawing."""

    land: shapely.Geometry
    """All land in and well around the frame."""
    borders: shapely.Geometry
    lakes: shapely.Geometry
    mapped: shapely.Geometry
    """The region's own land and coastal waters, where a field is shown."""


def _lands(region: Region, window: shapely.Polygon) -> dict[str, shapely.Geometry]:
    edge = shapely.get_coordinates(shapely.segmentize(window.exterior, window.length / 200))
    longitude, latitude = region.unproject(edge[:, 0], edge[:, 1])
    longitude = np.unwrap(longitude, period=360)
    south, north = latitude.min(), latitude.max()
    if abs(longitude[-1] - longitude[0]) > 180:  # the window holds a pole
        south, north = (south, 90) if north > 0 else (-90, north)
    lands = countries_in((longitude.min(), south, longitude.max(), north))
    return {name: project_shape(region, land) & window for name, land in lands.items()}


def _polygons(shape: shapely.Geometry, least_area: float) -> shapely.MultiPolygon:
    parts = shapely.get_parts(shapely.get_parts(shape))
    return shapely.MultiPolygon(list(parts[shapely.area(parts) > least_area]))


def _lakes(region: Region, size: float) -> shapely.MultiPolygon:
    west, south, east, north = region.bounds
    step = size / 700
    easting, northing = np.arange(west, east, step), np.arange(south, north, step)
    share = terrain.surface_fraction(terrain.LAKE, *region.unproject(*np.meshgrid(easting, northing)))
    filled: Any = contourpy.contour_generator(easting, northing, share).filled(0.4, 2)
    lakes = []
    for ring_points, starts in zip(*filled, strict=True):
        shell, *islands = np.split(ring_points, starts[1:-1])
        lakes.append(shapely.Polygon(shell, islands))
    return _polygons(shapely.MultiPolygon(lakes), (size / 190) ** 2).simplify(step / 3)


@lru_cache(maxsize=8)
def mapped_area(region: Region) -> shapely.Geometry:
    """The region's own land and coastal waters."""
    frame = shapely.box(*region.bounds)
    lands = _lands(region, frame.buffer(COASTAL_WATERS, join_style="mitre"))
    own = [land for name, land in lands.items() if name in region.countries]
    if not own:
        return frame
    foreign = shapely.union_all([land for name, land in lands.items() if name not in region.countries])
    # Growing and then shrinking closes narrow straits and smooths the seaward edge.
    waters = shapely.union_all(own).simplify(3e3).buffer(2 * COASTAL_WATERS).buffer(-COASTAL_WATERS)
    # Scraps of sea between a neighbour's islands are not the region's.
    shore = shapely.union_all(own).simplify(3e3).buffer(6e3)
    neighbours = foreign | (foreign.simplify(3e3).buffer(8e3) - shore)
    parts = shapely.get_parts(_polygons((waters - neighbours) & frame, 0))
    return shapely.MultiPolygon(list(parts[shapely.intersects(parts, shapely.union_all(own).buffer(-200))]))


@lru_cache(maxsize=8)
def geography(region: Region) -> Geography:
    size = max(region.width, region.height)
    tolerance = size / 1500
    window = shapely.box(*region.bounds).buffer(size * 0.45, join_style="mitre")
    lands = list(_lands(region, window).values())
    land = shapely.union_all(lands, grid_size=1)
    edges = [_polygons(each, 0).boundary for each in lands]
    pairs = shapely.STRtree(lands).query(lands).T if lands else []
    shared = [shapely.intersection(edges[one], edges[other], grid_size=1) for one, other in pairs if one < other]
    lines = [line for line in shapely.get_parts(shared) if line.length > 0] if shared else []
    return Geography(
        land=_polygons(land, (3 * tolerance) ** 2).simplify(tolerance),
        borders=shapely.line_merge(shapely.MultiLineString(lines)).simplify(tolerance),
        lakes=_lakes(region, size),
        mapped=mapped_area(region).simplify(tolerance),
    )
