"""Natural Earth's countries, in longitude and latitude."""

import difflib
import json
import re
import unicodedata
from collections import Counter
from collections.abc import Container
from functools import lru_cache
from typing import Any

import numpy as np
import shapely
import shapely.affinity
from numpy.typing import ArrayLike

from ..errors import WindlibError
from ..files import bundled
from .boxes import Box, holds, padded

_PLAIN_LETTERS = str.maketrans({"ø": "o", "æ": "ae", "œ": "oe", "ð": "d", "đ": "d", "þ": "th", "ł": "l", "ı": "i"})


def search_key(name: str) -> str:
    """A name without its case, accents and punctuation."""
    letters = unicodedata.normalize("NFKD", name.casefold().replace("&", " and ")).translate(_PLAIN_LETTERS)
    return " ".join(re.findall(r"\w+", re.sub(r"[\u0300-\u036f.'’]", "", letters)))


@lru_cache(maxsize=1)
def _index() -> dict[str, tuple[int, Box]]:
    with np.load(bundled("countries.npz")) as store:
        rows = zip(store["names"].tolist(), store["bounds"].tolist(), strict=True)
        return {name: (number, tuple(bounds)) for number, (name, bounds) in enumerate(rows)}


def country_names() -> list[str]:
    return sorted(_index())


@lru_cache(maxsize=1)
def _about() -> dict[str, dict[str, Any]]:
    """Each country's ISO ``code``, ``continent``, and the search ``keys`` of its other names."""
    return json.loads(bundled("country_names.json").read_bytes())["countries"]


def find_country(name: str) -> str:
    """Natural Earth's name for a country that is given by a common name or an ISO code."""
    known = {key: each for each, about in _about().items() for key in about["keys"]}
    known |= {search_key(each): each for each in _index()}
    key = search_key(name)
    if found := known.get(key) or known.get(key.removeprefix("the ")):
        return found
    close = difflib.get_close_matches(key, known, 1, 0.75)
    advice = f"did you mean {known[close[0]]}?" if close else "give a name such as Sweden, or an ISO code such as SE."
    raise WindlibError(f"There is no country {name!r}; {advice}")


@lru_cache(maxsize=256)
def country_of_code(code: str) -> str:
    """The country with this two-letter ISO code, or the code if it is not among Natural Earth's."""
    return next((name for name, about in _about().items() if about["code"] == code), code)


def continent_of(name: str) -> str:
    """A country's continent, or an empty name."""
    continents = {"AF": "Africa", "AN": "Antarctica", "AS": "Asia", "EU": "Europe", "OC": "Oceania"}
    continents |= {"NA": "North America", "SA": "South America"}
    return continents.get(_about().get(name, {}).get("continent", ""), "")


@lru_cache(maxsize=64)
def country(name: str) -> shapely.MultiPolygon:
    number = _index()[name][0]
    with np.load(bundled("countries.npz")) as store:
        points = store[f"steps_{number}"].cumsum(axis=0) / store["units_per_degree"]
        rings, polygons = store[f"rings_{number}"], store[f"polygons_{number}"]
    offsets = (rings, polygons, np.array([0, len(polygons) - 1]))
    return shapely.from_ragged_array(shapely.GeometryType.MULTIPOLYGON, points, offsets)[0]


def countries_in(box: Box, among: Container[str] | None = None, cut: bool = True) -> dict[str, shapely.Geometry]:
    """Each country's land within a box, whose longitudes may run past ±180°; or that of those ``among``.

    Unless ``cut``, a country that lies wholly inside is taken as it is. For the whole world that saves seconds.
    """
    west, south, east, north = box
    found: dict[str, list[shapely.Geometry]] = {}
    for shift in (-360, 0, 360):
        window = shapely.box(west + shift, south, east + shift, north)
        for name, (_, (left, bottom, right, top)) in _index().items():
            touching = left < east + shift and right > west + shift and bottom < north and top > south
            if touching and (among is None or name in among):
                whole = not cut and holds(window.bounds, (left, bottom, right, top))
                land = country(name) if whole else country(name) & window
                if land.area > 0:
                    found.setdefault(name, []).append(shapely.affinity.translate(land, -shift))
    return {name: shapely.union_all(parts) if cut or parts[1:] else parts[0] for name, parts in found.items()}


def nearest_country(longitude: np.ndarray, latitude: np.ndarray, reach: float = 0.7) -> np.ndarray:
    """The country of each point; at sea the nearest within ``reach`` degrees, else an empty name."""
    among = set()
    for name, (_, bounds) in _index().items():
        west, south, east, north = padded(bounds, reach)
        if np.any(((longitude - west) % 360 <= east - west) & (south <= latitude) & (latitude <= north)):
            among.add(name)
    box = padded((longitude.min(), latitude.min(), longitude.max(), latitude.max()), reach)
    lands = countries_in(box, among, cut=False)
    names = np.full(len(longitude), "", dtype=object)
    for name, land in lands.items():
        names[shapely.contains_xy(land, longitude, latitude)] = name
    at_sea = np.flatnonzero(names == "")
    if lands and len(at_sea):
        parts, owner = shapely.get_parts(list(lands.values()), return_index=True)
        points = shapely.points(longitude[at_sea], latitude[at_sea])
        point, part = shapely.STRtree(parts).query_nearest(points, max_distance=reach)
        names[at_sea[point]] = np.array(list(lands), dtype=object)[owner[part]]
    return names


def count_by_country(longitude: ArrayLike, latitude: ArrayLike) -> dict[str, int]:
    """How many of the points each country has, the most first. Points far out at sea are not counted."""
    east, north = np.ravel(np.asarray(longitude, float)), np.ravel(np.asarray(latitude, float))
    placed = np.isfinite(east + north)
    names = nearest_country((east[placed] + 180) % 360 - 180, north[placed]) if placed.any() else ()
    return dict(Counter(sorted(filter(None, names))).most_common())
