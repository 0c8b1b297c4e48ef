"""What every kind of grid, and scattered points too, must offer: interpolation weights and the window they need."""

import hashlib
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import NamedTuple
from weakref import WeakValueDictionary

import numpy as np
from scipy import sparse

FADE = 75e3
"""Metres over which a background's weight falls from 1 to 0 where its coverage ends."""


def digest(*parts: object) -> str:
    """A short hash of arrays' contents and of other things' reprs."""
    total = hashlib.sha256()
    for part in parts:
        if isinstance(part, np.ndarray):
            total.update(f"{part.dtype}{part.shape}".encode())
            total.update(np.ascontiguousarray(part).reshape(-1).view(np.uint8).data)
        else:
            total.update(repr(part).encode())
    return total.hexdigest()[:32]


def smoothstep(share: np.ndarray) -> np.ndarray:
    """0 up to 0 and 1 from 1 on, with no kink between."""
    share = share.clip(0, 1)
    return share * share * (3 - 2 * share)


def from_sphere(points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    x, y, z = np.moveaxis(points, -1, 0)
    return np.degrees(np.arctan2(y, x)), np.degrees(np.arctan2(z, np.hypot(x, y)))


def along_ground(offset: np.ndarray, longitude: np.ndarray, latitude: np.ndarray) -> np.ndarray:
    """Offsets in space as seen from these places: metres east + i metres north."""
    east, north = np.radians(longitude), np.radians(latitude)
    x, y, z = np.moveaxis(offset, -1, 0)
    outward = x * np.cos(east) + y * np.sin(east)
    return y * np.cos(east) - x * np.sin(east) + 1j * (z * np.cos(north) - outward * np.sin(north))


class Window(NamedTuple):
    """A block of a grid. Its columns may run past the last one and on from the first, as on a global grid."""

    top: int
    height: int
    left: int
    width: int

    @property
    def rows(self) -> slice:
        return slice(self.top, self.top + self.height)

    def columns(self, count: int) -> np.ndarray:
        return np.arange(self.left, self.left + self.width) % count

    def cut(self, whole: np.ndarray) -> np.ndarray:
        return whole[self.rows].take(self.columns(whole.shape[1]), axis=1)

    def within(self, other: "Window", count: int) -> bool:
        """Whether ``other`` holds all of this one, on a grid of ``count`` columns."""
        across = other.width == count or (self.left - other.left) % count + self.width <= other.width
        return across and other.top <= self.top and self.rows.stop <= other.rows.stop


@dataclass(frozen=True, eq=False)
class Weights:
    """How to interpolate to some places."""

    window: Window
    matrix: sparse.csr_array
    """A row for each place, and a column for each point of the window."""
    cover: np.ndarray
    """1 well inside the coverage, falling smoothly to 0."""
    inside: np.ndarray
    """Where the values are interpolated rather than carried beyond the last points."""
    x_axis: np.ndarray | float
    """The direction of the grid's x axis at each place, as a unit complex number: east + i north."""


class Geometry(ABC):
    """Where a field's values lie. Those that form no rows and columns are held as a single column."""

    shape: tuple[int, int]
    key: str
    wraps = False
    """Whether the first column follows the last."""
    spacing: tuple[float, float] | None = None
    """Typical metres between rows and between columns, where there are such."""

    @abstractmethod
    def weights(self, longitude: np.ndarray, latitude: np.ndarray) -> Weights:
        """For places given as flat arrays of finite degrees."""

    @abstractmethod
    def outline(self) -> tuple[np.ndarray, np.ndarray]:
        """Longitudes and latitudes of enough of the points to show what area they cover."""

    def window(self, rows: np.ndarray, columns: np.ndarray, margin: tuple[int, int] = (0, 0)) -> Window:
        """The smallest window that holds these rows and columns, and ``margin`` more on each side."""
        if not rows.size:
            return Window(0, 1, 0, 1)
        top, bottom = max(int(rows.min()) - margin[0], 0), min(int(rows.max()) + 1 + margin[0], self.shape[0])
        used, count = np.flatnonzero(np.bincount(columns.ravel())), self.shape[1]
        if not self.wraps:
            left, right = max(int(used[0]) - margin[1], 0), min(int(used[-1]) + 1 + margin[1], count)
            return Window(top, bottom - top, left, right - left)
        gaps = np.diff(used, prepend=used[-1] - count)
        left, width = int(used[gaps.argmax()]) - margin[1], count - int(gaps.max()) + 1 + 2 * margin[1]
        return Window(top, bottom - top, left % count, min(width, count))

    def union(self, one: Window, other: Window) -> Window:
        rows = np.array([one.top, other.top, one.rows.stop - 1, other.rows.stop - 1])
        return self.window(rows, np.append(one.columns(self.shape[1]), other.columns(self.shape[1])))

    def _weights(
        self,
        rows: np.ndarray,
        columns: np.ndarray,
        shares: np.ndarray,
        cover: np.ndarray,
        inside: np.ndarray,
        x_axis: np.ndarray | float = 1.0,
    ) -> Weights:
        """``rows``, ``columns`` and ``shares`` list the neighbours of each place whose ``cover`` is above 0."""
        # The margin lets a field's missing values be filled in the same way whichever places are asked for.
        margin = (int(FADE / self.spacing[0]) + 1, int(FADE / self.spacing[1]) + 1) if self.spacing else (0, 0)
        window = self.window(rows, columns, margin)
        flat = (rows - window.top) * window.width + (columns - window.left) % self.shape[1]
        starts = np.append(0, np.cumsum((cover > 0) * shares.shape[1])).astype(flat.dtype)
        matrix = sparse.csr_array((shares.ravel(), flat.ravel(), starts), (len(cover), window.height * window.width))
        return Weights(window, matrix, cover, inside, x_axis)


_known: WeakValueDictionary[str, Geometry] = WeakValueDictionary()


def shared(geometry: Geometry) -> Geometry:
    """One object for equal geometries, so that a file for each hour does not hold the positions once for each."""
    return _known.setdefault(geometry.key, geometry)


def describe_area(geometry: Geometry) -> str:
    """Such as "2.9°E to 7.1°E and 60.8°N to 63.0°N"."""
    longitude, latitude = geometry.outline()
    known = np.isfinite(longitude + latitude)
    around = np.unique(longitude[known] % 360)
    gaps = np.diff(around, prepend=around[-1] - 360)
    west, east = ((around[gaps.argmax() - back] + 180) % 360 - 180 for back in (0, 1))

    def degrees(angle: float, signs: str) -> str:
        return f"{abs(angle):.1f}°{signs[int(angle < 0)]}"

    across = "all longitudes" if gaps.max() < 20 else f"{degrees(west, 'EW')} to {degrees(east, 'EW')}"
    return f"{across} and {degrees(latitude[known].min(), 'NS')} to {degrees(latitude[known].max(), 'NS')}"
