"""How near a point lies to an airport: open ground that is too small for the land cover to show."""

from functools import cache

import numpy as np
from scipy.spatial import KDTree

from ..files import bundled
from .sphere import to_sphere

_REACH = 2500.0
"""Metres."""


@cache
def _airports() -> KDTree:
    with np.load(bundled("airports.npz")) as store:
        return KDTree(to_sphere(store["longitude"], store["latitude"]))


def airport_nearness(longitude: np.ndarray, latitude: np.ndarray) -> np.ndarray:
    """1 at an airport's reference point, falling as a Gaussian to next to nothing at 5 km."""
    distance = _airports().query(to_sphere(longitude, latitude), distance_upper_bound=4 * _REACH)[0]
    return np.exp(-np.square(distance / _REACH)).astype(np.float32)
