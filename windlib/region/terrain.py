"""The bundled global grids of surface type, elevation and land cover, read a window at a time."""

from dataclasses import dataclass
from functools import cache, lru_cache
from io import BytesIO
from threading import Lock
from zipfile import ZipFile

import numpy as np
from numpy.typing import ArrayLike
from scipy.ndimage import map_coordinates

from ..files import bundled

SEA, LAND, LAKE = 0, 1, 2
COVERS = ("water", "forest", "woodland", "savanna", "crops", "town", "open")
"""What the codes of ``LAND_COVER`` stand for."""
TILE_DEGREES = 10
_NO_ELEVATION = 255
_reading = Lock()


@cache
def _archive(name: str) -> ZipFile:
    """Kept open, since listing its tiles takes far longer than reading one; in memory, so that processes can fork."""
    return ZipFile(BytesIO(bundled(name).read_bytes()))


@lru_cache(maxsize=16)
def _tile(name: str, row: int, column: int) -> np.ndarray:
    with _reading:
        return np.load(BytesIO(_archive(name).read(f"{row}_{column}.npy")))


@dataclass(frozen=True)
class GlobalGrid:
    """A longitude/latitude raster that starts in the south-west corner of the world."""

    file: str
    cells_per_degree: int

    def cells(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """The block of ascending ``rows`` and ``columns``. Columns wrap around; rows stop at the poles."""
        size = self.cells_per_degree * TILE_DEGREES
        rows = rows.clip(0, 180 * self.cells_per_degree - 1)
        down = range(rows[0] // size, rows[-1] // size + 1)
        across = range(columns[0] // size, columns[-1] // size + 1)
        block = np.block([[_tile(self.file, r, c % (360 // TILE_DEGREES)) for c in across] for r in down])
        return block[np.ix_(rows - down[0] * size, columns - across[0] * size)]

    def around(self, longitude: ArrayLike, latitude: ArrayLike) -> tuple[np.ndarray, list[np.ndarray]]:
        """The window that holds these points, and their fractional row and column in it."""
        longitude, latitude = np.broadcast_arrays(np.atleast_1d(longitude), np.atleast_1d(latitude))
        unwrapped = longitude.flat[0] + (longitude - longitude.flat[0] + 180) % 360 - 180
        row = (latitude + 90) * self.cells_per_degree - 0.5
        column = (unwrapped + 180) * self.cells_per_degree - 0.5
        rows, columns = (np.arange(int(np.floor(at.min())), int(at.max()) + 2) for at in (row, column))
        return self.cells(rows, columns), [row - rows[0], column - columns[0]]


SURFACE = GlobalGrid("surface.npz", 48)
ELEVATION = GlobalGrid("elevation.npz", 12)
LAND_COVER = GlobalGrid("land_cover.npz", 20)


def to_metres(codes: np.ndarray) -> np.ndarray:
    """The heights that cells of ``ELEVATION`` stand for."""
    return np.where(codes == _NO_ELEVATION, 0.0, 28.0 * codes - 450).clip(0)


def elevation(longitude: ArrayLike, latitude: ArrayLike) -> np.ndarray:
    """Metres above sea level, interpolated in a 5′ grid. The sea, and land below it, count as 0."""
    if np.size(longitude) == 0:
        return np.zeros(np.shape(longitude))
    codes, position = ELEVATION.around(longitude, latitude)
    metres = to_metres(np.arange(256)).astype(np.int16)  # in floats, a continent would take 100 MB
    return map_coordinates(metres[codes], position, float, order=1, mode="nearest")


def surface_fraction(kind: int, longitude: ArrayLike, latitude: ArrayLike) -> np.ndarray:
    """The share, 0 to 1, of ``SEA``, ``LAND`` or ``LAKE`` at each point, interpolated in a 1.25′ grid."""
    if np.size(longitude) == 0:
        return np.zeros(np.shape(longitude))
    codes, position = SURFACE.around(longitude, latitude)
    return map_coordinates((codes == kind).view(np.uint8), position, np.float32, order=1, mode="nearest")
