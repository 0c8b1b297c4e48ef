"""How far around them a network's stations say something about the wind. A map's shading fades out there."""

import numpy as np
from scipy.ndimage import distance_transform_edt, gaussian_filter
from scipy.spatial import KDTree

from ..region.boxes import padded
from ..region.sites import Grid, Sites
from .rasters import ramp, resample

_REACH = 500.0, 150e3
"""The least and the greatest, in metres."""
_LONE_REACH = 5e3
_FULL, _GONE, _GAP = 0.35, 1.35, 1.7
"""In reaches: where the fading starts and ends, and the radius of the gaps between stations that count for less."""
_CELLS = 8
"""In a reach."""


def _reach(position: np.ndarray, frame: float) -> float:
    """The usual distance to a station's third neighbour, but never a speck on the map."""
    position = np.unique(position.round(-1), axis=0)
    if len(position) == 1:
        return max(_LONE_REACH, frame / 150)
    span = np.ptp(position, axis=0).max()
    spacing = np.quantile(KDTree(position).query(position, [min(4, len(position))])[0], 0.75)
    return float(np.clip(max(min(spacing, 0.6 * span), min(span, frame) / 20, frame / 150), *_REACH))


class Evidence:
    """Its strength is 1 among the stations, and 0 from a little more than ``reach`` metres outside the network."""

    def __init__(self, sites: Sites) -> None:
        region = sites.region
        position = sites.position[region.near(sites.longitude, sites.latitude)]
        if not len(position):
            position = np.array([region.limits[:2]])  # out of sight
        self.reach = _reach(position, max(region.width, region.height))
        self.box = padded((*position.min(axis=0), *position.max(axis=0)), _GONE * self.reach)
        self._step = self.reach / _CELLS
        margin = int(_GAP * _CELLS) + 3
        self._origin = (np.floor(position.min(axis=0) / self._step) - margin) * self._step
        column, row = np.rint((position - self._origin) / self._step).astype(int).T
        empty = np.ones((row.max() + margin + 1, column.max() + margin + 1), bool)
        empty[row, column] = False
        distance = distance_transform_edt(empty) / _CELLS
        # A point between stations is better known than one as far outside them all.
        outside = (_GAP - distance_transform_edt(distance < _GAP) / _CELLS).clip(0)
        self._distance = gaussian_filter((distance + np.minimum(outside, distance)) / 2, 1.5).astype(np.float32)

    def on(self, grid: Grid) -> np.ndarray:
        rows, columns = (grid.northing - self._origin[1]) / self._step, (grid.easting - self._origin[0]) / self._step
        return ramp(resample(self._distance, rows, columns), _GONE, _FULL)
