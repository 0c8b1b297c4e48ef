"""Points placed in a region: loose ones, or the cells of its grid."""

from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import shapely

from . import terrain
from .geography import mapped_area
from .region import Region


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

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.northing), len(self.easting)

    @cached_property
    def inside(self) -> np.ndarray:
        """Cells that touch the region's land or coastal waters."""
        area = mapped_area(self.sites.region).buffer(self.easting[1] - self.easting[0], quad_segs=2)
        return shapely.contains_xy(area, self.sites.easting, self.sites.northing).reshape(self.shape)

    @cached_property
    def inside_sites(self) -> Sites:
        return self.sites[self.inside.ravel()]


@lru_cache(maxsize=6)
def region_grid(region: Region, spacing: float | None = None) -> Grid:
    """The grid with cells ``spacing`` km apart, built once."""
    easting, northing = region.axes(spacing)
    longitude, latitude = region.unproject(*np.meshgrid(easting, northing))
    return Grid(easting, northing, Sites.at(region, longitude.ravel(), latitude.ravel()))
