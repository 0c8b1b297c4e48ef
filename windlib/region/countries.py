"""Natural Earth's countries, in longitude and latitude."""

from functools import lru_cache

import numpy as np
import shapely
import shapely.affinity

from ..files import bundled

Box = tuple[float, float, float, float]
"""West, south, east and north edges."""


@lru_cache(maxsize=1)
def _index() -> dict[str, tuple[int, Box]]:
    with np.load(bundled("countries.npz")) as store:
        rows = zip(store["names"].tolist(), store["bounds"].tolist(), strict=True)
        return {name: (number, tuple(bounds)) for number, (name, bounds) in enumerate(rows)}


def country_names() -> list[str]:
    return sorted(_index())


@lru_cache(maxsize=64)
def country(name: str) -> shapely.MultiPolygon:
    number = _index()[name][0]
    with np.load(bundled("countries.npz")) as store:
        points = store[f"steps_{number}"].cumsum(axis=0) / store["units_per_degree"]
        rings, polygons = store[f"rings_{number}"], store[f"polygons_{number}"]
    offsets = (rings, polygons, np.array([0, len(polygons) - 1]))
    return shapely.from_ragged_array(shapely.GeometryType.MULTIPOLYGON, points, offsets)[0]


def countries_in(box: Box) -> dict[str, shapely.Geometry]:
    """Each country's land within a box, whose longitudes may run past ±180°."""
    west, south, east, north = box
    found: dict[str, list[shapely.Geometry]] = {}
    for shift in (-360, 0, 360):
        window = shapely.box(west + shift, south, east + shift, north)
        for name, (_, (left, bottom, right, top)) in _index().items():
            if left < east + shift and right > west + shift and bottom < north and top > south:
                land = country(name) & window
                if land.area > 0:
                    found.setdefault(name, []).append(shapely.affinity.translate(land, -shift))
    return {name: shapely.union_all(parts) for name, parts in found.items()}


def nearest_country(longitude: np.ndarray, latitude: np.ndarray, reach: float = 0.7) -> np.ndarray:
    """The country of each point; at sea the nearest within ``reach`` degrees, else an empty name."""
    lands = countries_in(
        (longitude.min() - reach, latitude.min() - reach, longitude.max() + reach, latitude.max() + reach)
    )
    names = np.full(len(longitude), "", dtype=object)
    for name, land in lands.items():
        names[shapely.contains_xy(land, longitude, latitude)] = name
    at_sea = np.flatnonzero(names == "")
    if lands and len(at_sea):
        points = shapely.points(longitude[at_sea], latitude[at_sea])
        point, land = shapely.STRtree(list(lands.values())).query_nearest(points, max_distance=reach)
        names[at_sea[point]] = np.array(list(lands), dtype=object)[land]
    return names
