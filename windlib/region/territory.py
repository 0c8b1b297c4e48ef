"""A region's own land and coastal waters: the cells that a clipped grid keeps."""

from functools import lru_cache

import shapely

from .boxes import Box, padded
from .countries import countries_in
from .region import Region, project_shape

COASTAL_WATERS = 35e3


def _lands(region: Region, box: Box) -> dict[str, shapely.Geometry]:
    window = shapely.box(*box)
    return {name: project_shape(region, land) & window for name, land in countries_in(region.degrees(box)).items()}


@lru_cache(maxsize=8)
def territory(region: Region) -> shapely.Geometry:
    """In the region's metres. A region with no country of its own has its whole frame."""
    frame = shapely.box(*region.bounds)
    lands = _lands(region, padded(region.bounds, COASTAL_WATERS))
    own = [land for name, land in lands.items() if name in region.countries]
    if not own:
        return frame
    foreign = shapely.union_all([land for name, land in lands.items() if name not in region.countries])
    # Growing and then shrinking closes narrow straits and smooths the seaward edge.
    waters = shapely.union_all(own).simplify(3e3).buffer(2 * COASTAL_WATERS).buffer(-COASTAL_WATERS)
    # Scraps of sea between a neighbour's islands are not the region's.
    shore = shapely.union_all(own).simplify(3e3).buffer(6e3)
    neighbours = foreign | (foreign.simplify(3e3).buffer(8e3) - shore)
    parts = shapely.get_parts(shapely.get_parts((waters - neighbours) & frame))
    kept = (shapely.area(parts) > 0) & shapely.intersects(parts, shapely.union_all(own).buffer(-200))
    return shapely.MultiPolygon(list(parts[kept]))
