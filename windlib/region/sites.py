"""Points placed in a region: loose ones, or the cells of its grid."""

from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import shapely
from scipy.ndimage import binary_dilation

from . import terrain
from .boxes import Box, padded
from .region import Extent, Region
from .territory import territory

_RIM = 2
"""In cells."""


@dataclass(frozen=True, eq=False)
class Sites:
    """Points as flat arrays. ``known_altitude`` is NaN where nobody gave one."""

    region: Region
    longitude: np.ndarray
    latitude: np.ndarray
    known_altitude: np.ndarray
    easting: np.ndarray
    northing: np.ndarray
    turn: np.ndarray
    """See ``Region.turn``."""
    memo: dict[Any, Any] = field(default_factory=dict, repr=False)
    """What a model has worked out about these points and wants to keep for as long as they last."""

    @classmethod
    def at(
        cls, region: Region, longitude: np.ndarray, latitude: np.ndarray, altitude: np.ndarray | None = None
    ) -> "Sites":
        known = np.full(len(longitude), np.nan) if altitude is None else altitude
        easting, northing = region.project(longitude, latitude)
        return cls(region, longitude, latitude, known, easting, northing, region.turn(longitude, latitude))

    def __len__(self) -> int:
        return len(self.longitude)

    def __getitem__(self, index: np.ndarray | slice) -> "Sites":
        arrays = self.longitude, self.latitude, self.known_altitude, self.easting, self.northing, self.turn
        longitude, latitude, altitude, easting, northing, turn = (array[index] for array in arrays)
        return Sites(self.region, longitude, latitude, altitude, easting, northing, turn)

    @cached_property
    def altitude(self) -> np.ndarray:
        """Metres above sea level: as given, or else from the terrain grid."""
        altitude, missing = self.known_altitude.copy(), np.isnan(self.known_altitude)
        altitude[missing] = terrain.elevation(self.longitude[missing], self.latitude[missing])
        return altitude

    @cached_property
    def position(self) -> np.ndarray:
        """Easting and northing in metres, one row a point."""
        return np.column_stack([self.easting, self.northing])


@dataclass(frozen=True, eq=False)
class Grid:
    """A region's regular grid. ``sites`` runs along each row of equal northing in turn."""

    easting: np.ndarray
    northing: np.ndarray
    sites: Sites
    cells: np.ndarray | None = None
    """The cells that count as ``inside``, if they are not the region's land and coastal waters."""
    _kept: list["Grid"] = field(default_factory=list, repr=False)

    @property
    def step(self) -> float:
        """Metres between cells."""
        return float(self.easting[1] - self.easting[0])

    @property
    def box(self) -> Box:
        """The cells' outer edges."""
        return padded((self.easting[0], self.northing[0], self.easting[-1], self.northing[-1]), self.step / 2)

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.northing), len(self.easting)

    @cached_property
    def inside(self) -> np.ndarray:
        """Cells that touch the region's land or coastal waters."""
        if self.cells is not None:
            return self.cells
        area = territory(self.sites.region).buffer(self.step, quad_segs=2)
        return shapely.contains_xy(area, self.sites.easting, self.sites.northing).reshape(self.shape)

    @cached_property
    def inside_sites(self) -> Sites:
        return self.sites if self.inside.all() else self.sites[self.inside.ravel()]

    def covering(self, cells: np.ndarray) -> "Grid":
        """The same grid with at least these cells ``inside``.

        It is kept while it fits, so that what a model has worked out about its sites serves the next hour too.
        When it must grow it takes a rim as well, since every hour's stations reach a little differently.
        """
        if cells.mean() > 0.85:  # the few others cost less than a second set of sites
            cells = np.ones_like(cells)
        for kept in self._kept[:]:
            if cells.sum() > 0.7 * kept.inside.sum():
                if not (cells & ~kept.inside).any():
                    return kept
                cells = binary_dilation(cells, iterations=_RIM) | kept.inside
        grid = Grid(self.easting, self.northing, self.sites, cells)
        self._kept[:] = [grid]
        return grid


def grid_over(region: Region, spacing: float | None, box: Box | None) -> Grid:
    """A new grid over a box in metres, or over the region."""
    easting, northing = region.axes(spacing, box)
    longitude, latitude = region.unproject(*np.meshgrid(easting, northing))
    return Grid(easting, northing, Sites.at(region, longitude.ravel(), latitude.ravel()))


kept_grid = lru_cache(maxsize=6)(grid_over)


def region_grid(region: Region, spacing: float | None = None, extent: Extent | None = None) -> Grid:
    """The grid with cells ``spacing`` km apart, over the region or an extent of it. It is built once."""
    return kept_grid(region, spacing, None if extent is None else region.window(extent))
