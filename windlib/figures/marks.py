"""Station marks, sized and thinned so that the field shows between them."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

_DOT_ROOM = 9, 15
_ARROW_ROOM = 26, 52
"""The least pixels between two marks: among few stations, and in a crowd."""
_CROWD = 150, 900
"""The numbers of stations to a screen between which the marks' room grows."""
_SCREEN = 800
"""Pixels."""


class Marks(NamedTuple):
    shown: np.ndarray
    """Which stations get a dot."""
    arrows: np.ndarray
    """Which of those also get their arrows."""
    size: float
    """A dot's diameter in pixels."""


def _spaced(points: np.ndarray, order: np.ndarray, room: float) -> np.ndarray:
    """Each of ``order`` in turn, unless it lies within ``room`` of one that was kept."""
    square = np.floor(points[order] / (room / 2)) @ [1, 1j]
    order = order[np.sort(np.unique(square, return_index=True)[1])]  # bounds the work in a dense network
    kept = np.ones(len(order), bool)
    for number, near in enumerate(KDTree(points[order]).query_ball_point(points[order], room)):
        if kept[number]:
            kept[near], kept[number] = False, True
    return order[kept]


def station_marks(position: np.ndarray, pixel: float, first: np.ndarray | None = None) -> Marks:
    """For complex positions in metres. Those marked ``first`` are kept before others. Panning changes nothing."""
    points = np.column_stack([position.real, position.imag]) / pixel
    order = np.flatnonzero(np.isfinite(position))
    shown, arrows = np.zeros((2, len(position)), bool)
    if not len(order):
        return Marks(shown, arrows, 7.0)
    if first is not None:
        order = order[np.argsort(~first[order], kind="stable")]
    tree, some = KDTree(points[order]), points[order[:: 1 + len(order) // 50]]
    crowd = np.median(tree.query_ball_point(some, _SCREEN / 2, p=np.inf, return_length=True))
    apart = np.median(tree.query(some, [2])[0].clip(max=100))
    dots = _spaced(points, order, float(np.interp(crowd, _CROWD, _DOT_ROOM)))
    shown[dots] = True
    arrows[_spaced(points, dots, float(np.interp(crowd, _CROWD, _ARROW_ROOM)))] = True
    return Marks(shown, arrows, round(float(np.interp(apart, [5, 15, 50], [4, 5.5, 8])), 1))
