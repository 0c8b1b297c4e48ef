"""Bilinear interpolation on the grids that weather models use."""

from abc import abstractmethod
from functools import cached_property

import numpy as np
import pyproj
from scipy.spatial import KDTree

from ..region.sphere import to_sphere
from .geometry import FADE, Geometry, Weights, along_ground, digest, from_sphere, smoothstep
from .points import Scattered


def _extended(x: np.ndarray, known_x: np.ndarray, known_y: np.ndarray) -> np.ndarray:
    """Linear interpolation that goes straight on beyond the ends. ``known_x`` may rise or fall."""
    if known_x[0] > known_x[-1]:
        known_x, known_y = known_x[::-1], known_y[::-1]
    cell = (np.searchsorted(known_x, x) - 1).clip(0, len(known_x) - 2)
    return known_y[cell] + (x - known_x[cell]) * (np.diff(known_y) / np.diff(known_x))[cell]


def ordered(values: np.ndarray) -> bool:
    """Whether these can be an axis of a grid."""
    if len(values) < 2 or values.dtype.kind not in "fiu" or not np.isfinite(values).all():
        return False
    steps = np.diff(values.astype(float))
    return bool((steps > 0).all() or (steps < 0).all())


def _corners(row: np.ndarray, column: np.ndarray, last: tuple[int, int]) -> tuple[np.ndarray, ...]:
    """The rows, columns and shares of the four corners of each place's cell."""
    top, left = np.floor(row).clip(0, last[0] - 1), np.floor(column).clip(0, last[1] - 1)
    down, right = row - top, column - left
    shares = np.stack([(1 - down) * (1 - right), (1 - down) * right, down * (1 - right), down * right], -1)
    return top.astype(int)[:, None] + [0, 0, 1, 1], left.astype(int)[:, None] + [0, 1, 0, 1], shares


class Mesh(Geometry):
    """Rows and columns, at least two of each. The coverage ends half a cell beyond the outermost."""

    _x_sign = 1.0
    """-1 if the columns run against the x axis."""
    _poles = (False, False)
    """Whether the first and the last row circle a pole, and so are no edge."""

    @abstractmethod
    def locate(self, longitude: np.ndarray, latitude: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Fractional rows and columns. They are out of range, or not finite, for places off the grid."""

    @abstractmethod
    def position(self, row: np.ndarray, column: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Longitudes and latitudes."""

    def outline(self) -> tuple[np.ndarray, np.ndarray]:
        rows, columns = np.meshgrid(*(np.linspace(0, count - 1, 60) for count in self.shape))
        return self.position(rows.ravel(), columns.ravel())

    def _steps(self, row: np.ndarray, column: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """From one row to the next and from one column to the next, as metres east + i metres north."""
        here = self.position(row, column)
        down, right = (
            to_sphere(*self.position(row + rows, column + columns))
            - to_sphere(*self.position(row - rows, column - columns))
            for rows, columns in ((0.5, 0), (0, 0.5))
        )
        return along_ground(down, *here), along_ground(right, *here)

    def _measure(self) -> None:
        steps = self._steps(*(np.array([0.25, 0.5, 0.75]) * (count - 1) for count in self.shape))
        if np.isnan(steps[0] + steps[1]).all():
            raise ValueError("The grid lies off the Earth.")
        self.spacing = (max(float(np.nanmedian(abs(steps[0]))), 1), max(float(np.nanmedian(abs(steps[1]))), 1))

    def weights(self, longitude: np.ndarray, latitude: np.ndarray) -> Weights:
        (height, width), (row, column) = self.shape, self.locate(longitude, latitude)
        with np.errstate(invalid="ignore"):
            rows_in = np.minimum(
                np.inf if self._poles[0] else row + 0.5, np.inf if self._poles[1] else height - 0.5 - row
            ) + np.zeros(len(row))
            columns_in = np.full(len(row), np.inf) if self.wraps else np.minimum(column + 0.5, width - 0.5 - column)
            near = (rows_in > 0) & (columns_in > 0) & np.isfinite(row + column)
        last = height - 1, width - 1 + self.wraps
        row, column = row[near].clip(0, last[0]), column[near].clip(0, last[1])
        down, right = (np.where(step == 0, 1e-9, step) for step in self._steps(row, column))
        cover, x_axis = np.zeros(len(near)), np.ones(len(near), complex)
        cover[near] = np.maximum(
            smoothstep(rows_in[near] * np.maximum(abs(down) / FADE, 4 / height))
            * smoothstep(columns_in[near] * np.maximum(abs(right) / FADE, 4 / width)),
            1e-12,
        )
        x_axis[near] = self._x_sign * right / abs(right)
        rows, columns, shares = _corners(row, column, last)
        return self._weights(rows, columns % width, shares, cover, near, x_axis)


class Rectilinear(Mesh):
    """A grid with an x for each column and a y for each row: longitudes and latitudes, unless there is a ``crs``.

    With a rotated pole they are degrees too, and in a projection they are in its unit.
    """

    def __init__(self, x: np.ndarray, y: np.ndarray, crs: pyproj.CRS | None = None) -> None:
        self._angular = crs is None or crs.is_geographic
        x, y = np.asarray(x, float), np.asarray(y, float)
        x = np.unwrap(x, period=360) if self._angular and np.isfinite(x).all() else x
        if not (ordered(x) and ordered(y)):
            raise ValueError("A grid's axes must rise or fall steadily.")
        self.shape, self.key = (len(y), len(x)), digest(x.round(6), y.round(6), crs and crs.to_wkt())
        self._x_sign, span = float(np.sign(x[-1] - x[0])), abs(x[-1] - x[0])
        self.wraps = bool(self._angular and span + 1.5 * span / (len(x) - 1) > 360)
        if self.wraps:
            self._poles = tuple(abs(y[end]) + abs(y[1] - y[0]) >= 89.999 for end in (0, -1))
            x = np.append(x, x[0] + 360 * self._x_sign) if span < 360 - 1e-4 else x
        self._x, self._y, self._transformer = x, y, None
        if crs is not None:
            earth = crs.source_crs if crs.is_geographic and crs.is_derived else crs.geodetic_crs
            self._transformer = pyproj.Transformer.from_crs(earth, crs, always_xy=True)
        self._measure()

    def _transform(self, first: np.ndarray, second: np.ndarray, direction: str) -> tuple[np.ndarray, np.ndarray]:
        if self._transformer is None:
            return first, second
        # pyproj takes an array of one element for a scalar, so pad it.
        padded = (np.append(values, [np.nan, np.nan]) for values in (first, second))
        x, y = self._transformer.transform(*padded, direction=direction)  # type: ignore[call-overload]
        return np.where(np.isfinite(x), x, np.nan)[:-2], np.where(np.isfinite(y), y, np.nan)[:-2]

    def locate(self, longitude: np.ndarray, latitude: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        x, y = self._transform(longitude, latitude, "FORWARD")
        if self._angular:
            middle = (self._x[0] + self._x[-1]) / 2
            x = middle + (x - middle + 180) % 360 - 180
        return _extended(y, self._y, np.arange(len(self._y))), _extended(x, self._x, np.arange(len(self._x)))

    def position(self, row: np.ndarray, column: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        x, y = _extended(column, np.arange(len(self._x)), self._x), _extended(row, np.arange(len(self._y)), self._y)
        return self._transform(x, y.clip(-90, 90) if self._angular else y, "INVERSE")


class Curvilinear(Mesh):
    """A grid known only by the longitude and latitude of each point."""

    def __init__(self, longitude: np.ndarray, latitude: np.ndarray, x_sign: float = 1.0) -> None:
        self._longitude, self._latitude, self._x_sign = longitude, latitude, x_sign
        self.shape, self.key = (longitude.shape[0], longitude.shape[1]), digest(longitude, latitude, x_sign)
        self._measure()

    def _in_space(self, row: np.ndarray, column: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Positions in space, and how they change with the row and with the column."""
        rows, columns, shares = _corners(row, column, (self.shape[0] - 1, self.shape[1] - 1))
        corner = to_sphere(self._longitude[rows, columns], self._latitude[rows, columns])
        down, right = (corner[:, 2] + corner[:, 3]) - (corner[:, 0] + corner[:, 1]), corner[:, 1::2] - corner[:, ::2]
        return (shares[..., None] * corner).sum(axis=1), down / 2, right.mean(axis=1)

    def position(self, row: np.ndarray, column: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return from_sphere(self._in_space(row, column)[0])

    @cached_property
    def _landmarks(self) -> tuple[KDTree, np.ndarray, np.ndarray]:
        rows, columns = np.meshgrid(*(np.linspace(0, count - 1, min(count, 80)) for count in self.shape))
        return KDTree(to_sphere(*self.position(rows.ravel(), columns.ravel()))), rows.ravel(), columns.ravel()

    def locate(self, longitude: np.ndarray, latitude: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """By Newton's method, from the nearest of a few thousand landmarks."""
        (tree, rows, columns), places = self._landmarks, to_sphere(longitude, latitude)
        nearest = tree.query(places)[1]
        row, column, moving = rows[nearest], columns[nearest], np.arange(len(places))
        for _ in range(12):
            here, *changes = self._in_space(row[moving], column[moving])
            miss, down, right = (
                along_ground(each, longitude[moving], latitude[moving]) for each in (places[moving] - here, *changes)
            )
            area = (down.conj() * right).imag
            area[area == 0] = np.inf
            by_row, by_column = (miss.conj() * right).imag / area, (down.conj() * miss).imag / area
            before = row[moving], column[moving]
            row[moving] = (before[0] + by_row).clip(-1, self.shape[0])
            column[moving] = (before[1] + by_column).clip(-1, self.shape[1])
            moving = moving[abs(row[moving] - before[0]) + abs(column[moving] - before[1]) > 1e-4]
            if not len(moving):
                break
        # The far side of the Earth lies straight below a place, and looks like a hit from above.
        found = np.linalg.norm(self._in_space(row, column)[0] - places, axis=1) < max(self.spacing or (0,))
        return np.where(found, row, np.nan), column


class Reduced(Geometry):
    """A global reduced Gaussian grid: rows of latitude, each with its own number of points from longitude 0."""

    def __init__(self, latitudes: np.ndarray, counts: np.ndarray) -> None:
        self._latitudes, self._counts, self._starts = latitudes, counts, np.cumsum(counts) - counts
        self.shape, self.key = (int(counts.sum()), 1), digest(latitudes, counts)

    def outline(self) -> tuple[np.ndarray, np.ndarray]:
        return np.arange(360.0), np.linspace(self._latitudes[0], self._latitudes[-1], 360)

    def weights(self, longitude: np.ndarray, latitude: np.ndarray) -> Weights:
        last = len(self._counts) - 1
        row = _extended(latitude, self._latitudes, np.arange(last + 1)).clip(0, last)
        rows = np.floor(row).clip(0, last - 1).astype(int)[:, None] + [0, 0, 1, 1]
        along = longitude[:, None] % 360 / 360 * self._counts[rows]
        columns = np.floor(along).astype(int) + np.array([0, 1, 0, 1])
        shares = (1 - abs(row[:, None] - rows)) * (1 - abs(along - columns))
        index, everywhere = self._starts[rows] + columns % self._counts[rows], np.ones(len(row))
        return self._weights(index, np.zeros_like(index), shares, everywhere, everywhere > 0)


def geometry_of_points(longitude: np.ndarray, latitude: np.ndarray) -> Geometry:
    """For a flat list of points, which is also how a reduced Gaussian grid comes once it is out of its GRIB file."""
    starts = np.flatnonzero(np.diff(latitude, prepend=np.inf))
    counts, rows = np.diff(starts, append=len(latitude)), latitude[starts]
    if len(rows) > 8 and counts.min() > 3 and min(rows[0], -rows[-1]) > 75 and (np.diff(rows) < 0).all():
        expected = (np.arange(len(latitude)) - np.repeat(starts, counts)) * np.repeat(360 / counts, counts)
        if (abs((longitude - expected + 180) % 360 - 180) < 1e-3).all():
            return Reduced(rows, counts)
    return Scattered(longitude, latitude)
