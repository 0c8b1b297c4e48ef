"""Places as points in space, where the nearest are found with no regard for projections or the date line."""

import numpy as np
from numpy.typing import ArrayLike

EARTH_RADIUS = 6_371e3


def to_sphere(longitude: ArrayLike, latitude: ArrayLike) -> np.ndarray:
    """Positions in metres from the Earth's centre, along a new last axis."""
    east, north = np.radians(longitude, dtype=float), np.radians(latitude, dtype=float)
    return EARTH_RADIUS * np.stack([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)], -1)
