"""Interpolation between scattered points."""

from functools import cached_property
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from ..region.sphere import to_sphere
from .geometry import FADE, Geometry, Weights, along_ground, digest, smoothstep

_NEIGHBOURS = 10
_LONE_REACH, _MAX_REACH = 25e3, 250e3
_BATCH = 2_000
_TRUSTED = 2.0
"""How many standard deviations from the neighbours' centre their plane is followed."""


class Scattered(Geometry):
    """Points in no order, such as a table's rows or an icosahedral grid's cells.

    The value at a place is that of a plane fitted to the nearest points, weighted by inverse distance. It is
    continuous, and exact at the points. The coverage is whole as far from a point as the points lie from each other,
    so that it includes the outermost ones, and fades from there on.
    """

    def __init__(self, longitude: np.ndarray, latitude: np.ndarray) -> None:
        self.longitude, self.latitude = longitude, latitude
        self.shape, self.key = (len(longitude), 1), digest(longitude, latitude)

    def __reduce__(self) -> tuple[Any, ...]:
        return Scattered, (self.longitude, self.latitude)

    def outline(self) -> tuple[np.ndarray, np.ndarray]:
        return self.longitude, self.latitude

    @cached_property
    def _tree(self) -> KDTree:
        return KDTree(to_sphere(self.longitude, self.latitude), leafsize=32, balanced_tree=False)

    @cached_property
    def _reach(self) -> float:
        """The usual distance from a point to its fourth neighbour, which on a square grid is the spacing."""
        count = self.shape[0]
        if count == 1:
            return _LONE_REACH
        distance = self._tree.query(self._tree.data[:: 1 + count // 2000], [min(5, count)])[0]
        return float(np.clip(np.median(distance), 1, _MAX_REACH))

    def weights(self, longitude: np.ndarray, latitude: np.ndarray) -> Weights:
        places, fade = to_sphere(longitude, latitude), max(FADE, self._reach)
        away = self._tree.query(places, distance_upper_bound=self._reach + fade)[0]
        cover = smoothstep(1 - (away - self._reach) / fade)
        near = np.flatnonzero(cover > 0)
        batches = np.array_split(near, 1 + len(near) // _BATCH)
        found = [self._neighbours(places[each], longitude[each], latitude[each]) for each in batches]
        index, shares = (np.concatenate(arrays) for arrays in zip(*found, strict=True))
        del found
        return self._weights(
            index, np.zeros_like(index), shares, cover, away <= self._reach + min(fade, self._reach) / 2
        )

    def _neighbours(
        self, places: np.ndarray, longitude: np.ndarray, latitude: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        count = min(_NEIGHBOURS + 1, self.shape[0])
        distance, index = self._tree.query(places, list(range(1, count + 1)))
        # The farthest neighbour has no say, so nothing jumps when another takes its place.
        horizon = distance[:, -1:] * (1.0001 if count > _NEIGHBOURS else 2) + 1e-2
        shares = (1 / np.maximum(distance, 1e-3) - 1 / horizon) ** 2
        shares /= shares.sum(axis=1, keepdims=True)
        offset = along_ground(self._tree.data[index] - places[:, None], longitude[:, None], latitude[:, None])
        centre = (shares * offset).sum(axis=1, keepdims=True)
        x, y = (offset - centre).real, (offset - centre).imag
        xx, xy, yy = ((shares * product).sum(axis=1, keepdims=True) for product in (x * x, x * y, y * y))
        ridge = 1e-6 * (xx + yy) + 1e-3
        xx, yy = xx + ridge, yy + ridge
        tilt = (xy * centre.imag - yy * centre.real + 1j * (xy * centre.real - xx * centre.imag)) / (xx * yy - xy**2)
        # Beyond the points the plane would run away, as off a coast whose wind rises towards the sea. So it is levelled
        # off to their weighted mean where they all lie to one side.
        say = 1 - distance / horizon
        one_sided = abs((say * offset).sum(axis=1, keepdims=True)) / (
            (say * abs(offset)).sum(axis=1, keepdims=True) + 1
        )
        tilt /= np.maximum(1, -(tilt * centre.conj()).real / _TRUSTED**2)
        tilt *= smoothstep((0.85 - one_sided) / 0.3)
        return index.astype(np.int32), shares * (1 + tilt.real * x + tilt.imag * y)
