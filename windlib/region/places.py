"""GeoNames' towns and villages: those to label in a window, and those that answer to a name.

In ``places.npz``, a place's ``prominence`` is its distance in km to the nearest larger place, weighted by its own
population. It and ``size``, the population, are stored as eight times their base-2 logarithm.
"""

import re
from functools import cache
from typing import NamedTuple

import numpy as np

from ..files import bundled
from .boxes import Box
from .countries import country_of_code, search_key

UNITS_PER_DEGREE = 1000
_KM_PER_DEGREE = 111.2


class Place(NamedTuple):
    name: str
    country: str
    longitude: float
    latitude: float
    population: float
    """To within a twentieth."""


def _line_starts(text: np.ndarray) -> np.ndarray:
    return np.concatenate([[0], np.flatnonzero(text == ord("\n")) + 1, [len(text) + 1]], dtype=np.int32)


class _Gazetteer:
    """Plain arrays, which take a tenth of the memory that Python's strings would."""

    def __init__(self) -> None:
        with np.load(bundled("places.npz")) as store:
            self.longitude, self.latitude = store["steps"].cumsum(axis=1, dtype=np.float32) / UNITS_PER_DEGREE
            self.prominence, self.size = store["prominence"], store["size"]
            self._country, self._names = store["country"], store["names"]
        self._starts = _line_starts(self._names)

    def __getitem__(self, number: int) -> Place:
        name = self._names[self._starts[number] : self._starts[number + 1] - 1].tobytes().decode()
        longitude, latitude = (round(float(values[number]), 3) for values in (self.longitude, self.latitude))
        return Place(
            name, country_of_code(self._country[number].decode()), longitude, latitude, 2 ** (self.size[number] / 8)
        )

    def within(self, window: Box, among: np.ndarray) -> np.ndarray:
        west, south, east, north = window
        among = among[(self.latitude[among] >= south) & (self.latitude[among] <= north)]
        return among[(self.longitude[among] - west) % 360 <= east - west]

    def distance(self, among: np.ndarray, longitude: float, latitude: float) -> np.ndarray:
        """In km, roughly."""
        east = ((self.longitude[among] - longitude + 180) % 360 - 180) * np.cos(np.radians(latitude))
        return _KM_PER_DEGREE * np.hypot(east, self.latitude[among] - latitude)


_gazetteer = cache(_Gazetteer)


def prominent_places(window: Box, prominence: float, limit: int = 200) -> list[Place]:
    """The places in a window of degrees that stand out over so many km, the most prominent first."""
    places = _gazetteer()
    found = places.within(window, np.flatnonzero(places.prominence >= 8 * np.log2(prominence)))
    return [places[number] for number in found[np.argsort(-places.prominence[found], kind="stable")[:limit]]]


def landmark(longitude: float, latitude: float, radius: float) -> Place | None:
    """The place that best names the ground within ``radius`` km of a point: large and near. None in the wilds."""
    places = _gazetteer()
    found = np.flatnonzero(abs(places.latitude - latitude) < (radius + 60) / _KM_PER_DEGREE)
    distance = places.distance(found, longitude, latitude)
    found, distance = found[distance < radius + 60], distance[distance < radius + 60]
    merit = places.size[found] / 8 - 3 * np.log2(distance + radius)
    return places[found[merit.argmax()]] if len(found) else None


def find_places(text: str, longitude: float, latitude: float, radius: float, limit: int = 8) -> list[Place]:
    """The places within ``radius`` km of a point whose name, or a word of it, starts with ``text``.

    Case and accents do not matter, and cities also answer to their names in other languages.
    Whole names come first, and then the larger and nearer places.
    """
    key = search_key(text).encode()
    if len(key) < 2:
        return []
    with np.load(bundled("places.npz")) as store:
        keys = np.pad(store["keys"], 1, constant_values=ord("\n"))
    at = np.fromiter((match.start() for match in re.finditer(re.escape(key), keys.data)), np.intp)
    at = at[np.isin(keys[at - 1], list(b"\n| "))]
    places, found = _gazetteer(), np.searchsorted(_line_starts(keys), at, side="right") - 2
    distance = places.distance(found, longitude, latitude)
    own_name, whole = keys[at - 1] == ord("\n"), (keys[at - 1] != ord(" ")) & np.isin(keys[at + len(key)], list(b"\n|"))
    merit = 30 * whole + 4 * own_name + places.size[found] / 8 - 8 * distance / radius
    best = found[distance <= radius][np.argsort(-merit[distance <= radius], kind="stable")]
    return [places[number] for number in list(dict.fromkeys(best.tolist()))[:limit]]
