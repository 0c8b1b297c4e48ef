"""Rectangles, given by their edges."""

from typing import Any

import numpy as np

from ..errors import WindlibError

Box = tuple[float, float, float, float]
"""West, south, east and north edges."""


def padded(box: Box, margin: float) -> Box:
    west, south, east, north = map(float, box)
    return west - margin, south - margin, east + margin, north + margin


def widened(box: Box, width: float, height: float) -> Box:
    """A box of this size with the same middle."""
    x, y = (box[0] + box[2]) / 2, (box[1] + box[3]) / 2
    return x - width / 2, y - height / 2, x + width / 2, y + height / 2


def overlap(one: Box, other: Box) -> Box | None:
    """The part that two boxes share, if it has an area."""
    west, south, east, north = *map(max, one[:2], other[:2]), *map(min, one[2:], other[2:])
    return (west, south, east, north) if west < east and south < north else None


def holds(outer: Box, inner: Box) -> bool:
    return outer[0] <= inner[0] and outer[1] <= inner[1] and outer[2] >= inner[2] and outer[3] >= inner[3]


def within(box: Box, points: np.ndarray) -> np.ndarray:
    """Which of the complex points, easting + i northing, lie in the box."""
    return (box[0] <= points.real) & (points.real <= box[2]) & (box[1] <= points.imag) & (points.imag <= box[3])


def in_degrees(box: Box) -> bool:
    return max(abs(box[0]), abs(box[2])) <= 360 and max(abs(box[1]), abs(box[3])) <= 90


def checked_box(given: Any) -> Box:
    """A user's four edges. In degrees, a box may cross the antimeridian, such as from 175 to −175."""
    try:
        west, south, east, north = tuple(map(float, given))
    except (TypeError, ValueError):
        west = south = east = north = np.nan
    edges = west, south, east, north
    crossing = in_degrees(edges) and west - east > 180
    if not (np.isfinite(edges).all() and (west < east or crossing) and south < north):
        raise WindlibError(
            f"An extent is west, south, east and north, in degrees or the region's metres, or a place; not {given!r}."
        )
    return edges
