"""Local solves for large networks: overlapping round patches of stations, blended by a partition of unity.

A patch holds the stations nearest to its centre, so a point inside it has every station within its *margin*, the
distance to the patch's rim. A point is answered by the patch with the widest margin, and by those that come close.
The cost then grows with the number of stations, not with its cube.
"""

from collections.abc import Callable, Iterable, Iterator
from typing import Generic, TypeVar

import numpy as np
import shapely
from scipy.spatial import KDTree

from ...interruption import checkpoint
from ..estimate import Estimate

EXACT = 600
"""Up to this many stations are solved as one."""
SIZE = 160
"""The stations in a patch."""
_CANDIDATE = 8
"""One in so many stations, spread as they are, is tried as a patch's centre."""
_BAND = 0.2
"""A patch has no say where its margin falls short of the widest by this share of the reach of a whole patch.

Narrower is quicker, but shows the patches' rims in the gusts and sigma over open sea.
"""
_DEEP, _BEYOND = 0.88, 2.0
"""Within so many radii of some patch's centre lie each station, and each place outside the network's hull."""
_BLOCK = 8192
Fit = TypeVar("Fit")


class Patches(Generic[Fit]):
    """``fit`` solves the stations of an index array. Positions are complex. A patch is solved when first needed."""

    def __init__(self, stations: np.ndarray, fit: Callable[[np.ndarray], Fit]) -> None:
        self._stations, self._fit = stations, fit
        self._solved: dict[int, Fit] = {}
        if len(stations) <= EXACT:
            self._centres, self._radii, self._members = stations[:1], np.ones(1), [np.arange(len(stations))]
        else:
            self._centres, self._radii, self._members = _cover(stations)

    def __len__(self) -> int:
        return len(self._members)

    def solved(self, patch: int) -> Fit:
        if patch not in self._solved:
            checkpoint()
            self._solved[patch] = self._fit(self._members[patch])
        return self._solved[patch]

    def at(self, points: np.ndarray, answer: Callable[[Fit, np.ndarray], Estimate]) -> Estimate:
        """The blend of what ``answer`` gives for a patch at the points of an index array."""
        if len(self) == 1:
            return answer(self.solved(0), np.arange(len(points)))
        point, patch, weight = map(np.concatenate, zip(*self._weights(points), strict=True))
        parts = ((point[own], weight[own], answer(self.solved(number), point[own])) for number, own in _groups(patch))
        return summed(len(points), parts)

    def left_out(self, answer: Callable[[Fit], Estimate]) -> Estimate:
        """Each station from the patch in which it lies deepest. ``answer`` covers a patch's stations, in order."""
        best, margin = np.zeros(len(self._stations), int), np.full(len(self._stations), -np.inf)
        for number, members in enumerate(self._members):
            here = self._radii[number] - abs(self._stations[members] - self._centres[number])
            deeper = here > margin[members]
            best[members[deeper]], margin[members[deeper]] = number, here[deeper]
        parts = (
            (self._members[number], best[self._members[number]] == number, answer(self.solved(number)))
            for number in np.unique(best).tolist()
        )
        return summed(len(self._stations), parts)

    def _weights(self, points: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
        """The points, patches and weights of all pairs that count, a block at a time."""
        for start in range(0, len(points), _BLOCK):
            distance = abs(points[start : start + _BLOCK, None] - self._centres)
            margin, reach = self._radii - distance, (self._radii + distance).min(axis=1, keepdims=True)
            lag = (margin.max(axis=1, keepdims=True) - margin) / (_BAND * reach)
            point, patch = np.nonzero(lag < 1)
            weight = np.square(1 - lag[point, patch])
            yield start + point, patch, weight / np.bincount(point, weight)[point]


def _groups(labels: np.ndarray) -> Iterator[tuple[int, np.ndarray]]:
    order = np.argsort(labels, kind="stable")
    found, starts = np.unique(labels[order], return_index=True)
    return zip(found.tolist(), np.split(order, starts[1:]), strict=True)


def summed(count: int, parts: Iterable[tuple[np.ndarray, np.ndarray, Estimate]]) -> Estimate:
    """The weighted sum at so many points. Each part has its points, their weights, and its estimate there."""
    totals: dict[str, np.ndarray] = {}
    for index, weight, estimate in parts:
        for name, values in estimate.arrays.items():
            if name not in totals:
                totals[name] = np.zeros(count, np.result_type(values, float))
            totals[name][index] += weight * values
    return Estimate(**totals)


def _planned(stations: np.ndarray, tree: KDTree) -> list[complex]:
    """Few centres whose patches hold the stations well inside: a greedy set cover that favours the hard to reach."""
    candidates = stations[tree.indices[::_CANDIDATE]]
    distance, nearest = tree.query(np.column_stack([candidates.real, candidates.imag]), SIZE)
    radii = distance[:, -1]
    deep = distance <= _DEEP * radii[:, None]
    worth, chosen = 1 / np.bincount(nearest[deep], minlength=len(stations)).clip(1), []
    gains = (worth[nearest] * deep).sum(axis=1)
    while gains.any():
        chosen.append(best := gains.argmax())
        worth[nearest[best, deep[best]]] = 0
        overlapping = abs(candidates - candidates[best]) <= radii + radii[best]
        gains[overlapping] = (worth[nearest[overlapping]] * deep[overlapping]).sum(axis=1)
    return candidates[chosen].tolist()


def _cover(stations: np.ndarray) -> tuple[np.ndarray, np.ndarray, list[np.ndarray]]:
    """Centres, radii and members, such that every station lies well inside a patch, and every hole inside one."""
    tree = KDTree(np.column_stack([stations.real, stations.imag]))
    east, north = (np.linspace(axis.min(), axis.max(), 24) for axis in (stations.real, stations.imag))
    gaps = (east + 1j * north[:, None]).ravel()
    among = shapely.contains_xy(shapely.linestrings(tree.data).convex_hull, gaps.real, gaps.imag)
    wanted = np.concatenate([stations, gaps])
    depth = np.concatenate([np.full(len(stations), _DEEP), np.where(among, 1, _BEYOND)])
    planned, lacking = _planned(stations, tree), np.ones(len(wanted), bool)
    centres, radii, members = [], [], []
    while planned or lacking.any():
        centre = planned.pop() if planned else wanted[lacking.argmax()]
        # Stations on one spot go together, however many they are.
        radius = tree.query([centre.real, centre.imag], [SIZE])[0][0] * 1.0001 + 1e-3
        lacking &= abs(wanted - centre) > depth * radius
        centres.append(centre)
        radii.append(radius)
        members.append(np.array(tree.query_ball_point([centre.real, centre.imag], radius, return_sorted=True)))
    return np.array(centres, stations.dtype), np.array(radii, np.float32), members
