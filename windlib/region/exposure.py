"""How much water, relief and vegetation lie around a point, anywhere on Earth.

Neighbourhoods are Gaussian, with a standard deviation of half the radius in a layer's name. Layers are
worked out a tile at a time, so a point's values do not depend on the region or on the other points.
"""

from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.fft import dct, idct

from .terrain import COVERS, ELEVATION, LAND, LAND_COVER, SEA, SURFACE, GlobalGrid, to_metres

_TILE = 5
"""Degrees."""
_KM_PER_DEGREE = 111.2
_REMEMBERED, _FEW = 25_000, 5_000
"""The most points whose surroundings are kept, and the most in a call that are kept unasked."""
_ROUGHNESS = {"forest": 1.0, "woodland": 1.0, "savanna": 0.5, "town": 1.0}
_SLOPES = {
    **{f"shore_{radius}": (f"water_{radius}", radius / 2) for radius in (2, 6, 20, 60)},
    **{f"edge_{radius}": (f"rough_{radius}", radius / 2) for radius in (5, 16)},
    **{f"slope_{radius}": (f"height_{radius}", radius / 2) for radius in (15, 50)},
    "slope_5": ("height", 4.0),
}
"""Complex vectors, eastward + i northward: how much a layer rises over so many km."""
_RIM = 2
Layers = dict[str, np.ndarray]


class _Window:
    """A tile of a global grid, with a margin of so many km."""

    def __init__(self, grid: GlobalGrid, row: int, column: int, margin: float) -> None:
        self.size = _TILE * grid.cells_per_degree
        self.tall = _KM_PER_DEGREE / grid.cells_per_degree
        self.pad = int(margin / self.tall) + 2
        self.rows = np.arange(row * self.size - self.pad, (row + 1) * self.size + self.pad)
        latitude = (self.rows + 0.5) / grid.cells_per_degree - 90
        self.wide = self.tall * np.cos(np.radians(latitude)).clip(0.15)[:, None]
        self.side = int(margin / self.wide.min()) + 2
        self.columns = np.arange(column * self.size - self.side, (column + 1) * self.size + self.side)

    def smooth(self, values: np.ndarray, radius: float) -> np.ndarray:
        if values.min() == values.max():
            return values
        for axis, cell in enumerate((np.array(self.tall), self.wide)):
            angle = np.expand_dims(np.linspace(0, np.pi, values.shape[axis], endpoint=False), 1 - axis)
            response = np.exp((radius / 2 / cell) ** 2 * (np.cos(angle) - 1)).astype(np.float32)
            values = idct(dct(values, axis=axis) * response, axis=axis)
        return values

    def crop(self, layers: Layers) -> "_Tile":
        rows, columns = slice(self.pad - _RIM, self.pad + self.size + _RIM), slice(self.side - _RIM, _RIM - self.side)
        kept = {
            name: values[rows, columns].astype(np.complex64 if np.iscomplexobj(values) else np.float32)
            for name, values in layers.items()
        }
        for name, values in kept.items():
            if (values == values[0, 0]).all():  # such as the sea, far inland; it need take no memory
                kept[name] = np.broadcast_to(values[0, 0], values.shape)
        return _Tile(kept, self.wide[rows, 0].astype(np.float32), self.tall)


class _Tile(NamedTuple):
    """Layers with a rim of cells around them, and the cells' size in km."""

    layers: Layers
    wide: np.ndarray
    tall: float

    def at(self, cells: np.ndarray, weights: np.ndarray) -> Layers:
        """Weighted sums of flat ``cells``. Slopes are worked out here: stored, they would be most of the memory."""
        found = {name: (values.take(cells) * weights).sum(axis=0) for name, values in self.layers.items()}
        row = len(self.wide)
        eastward, northward = weights / self.wide[cells // row], weights / self.tall
        sides = (cells + 1, cells - 1, eastward), (cells + row, cells - row, northward)
        for name, (layer, km) in _SLOPES.items():
            if (values := self.layers.get(layer)) is not None:
                east, north = (((values.take(up) - values.take(down)) * by).sum(axis=0) for up, down, by in sides)
                found[name] = (east + 1j * north) * (km / 2)
        return found


@lru_cache(maxsize=24)
def _fine(row: int, column: int) -> _Tile:
    window = _Window(SURFACE, row, column, 12)
    surface = SURFACE.cells(window.rows, window.columns)
    water = (surface != LAND).astype(np.float32)
    layers = {f"water_{radius}": window.smooth(water, radius) for radius in (2, 6)}
    return window.crop(layers | {"sea_6": window.smooth((surface == SEA).astype(np.float32), 6)})


@lru_cache(maxsize=48)
def _coarse(row: int, column: int) -> _Tile:
    window = _Window(ELEVATION, row, column, 100)
    ratio = SURFACE.cells_per_degree // ELEVATION.cells_per_degree
    rows, columns = (np.arange(at[0] * ratio, (at[-1] + 1) * ratio) for at in (window.rows, window.columns))
    wet = (SURFACE.cells(rows, columns) != LAND).view(np.uint8)
    water = np.asarray(sum(wet[i::ratio, j::ratio] for i in range(ratio) for j in range(ratio)) / ratio**2)
    height = to_metres(ELEVATION.cells(window.rows, window.columns))
    layers = {"height": height} | {f"water_{radius}": window.smooth(water, radius) for radius in (20, 60)}
    for radius in (15, 50):
        mean = layers[f"height_{radius}"] = window.smooth(height, radius)
        layers[f"relief_{radius}"] = np.sqrt((window.smooth(height**2, radius) - mean**2).clip(0))
    # Squared, opposite slopes add up instead of cancelling, so that a valley or a ridge keeps its direction.
    northward, eastward = np.gradient(height)
    square = np.square(eastward / window.wide + 1j * northward / window.tall).astype(np.complex64)
    across = window.smooth(square.real, 15) + 1j * window.smooth(square.imag, 15)
    return window.crop(layers | {"grain": across / (window.smooth(abs(square), 15) + 60)})


@lru_cache(maxsize=24)
def _cover(row: int, column: int) -> _Tile:
    window = _Window(LAND_COVER, row, column, 30)
    codes = LAND_COVER.cells(window.rows, window.columns)
    kinds = {name: (codes == code).astype(np.float32) for code, name in enumerate(COVERS) if name != "water"}
    kinds["rough"] = np.sum([share * kinds[name] for name, share in _ROUGHNESS.items()], axis=0)
    layers = {f"{name}_5": window.smooth(values, 5) for name, values in kinds.items()}
    return window.crop(layers | {f"{name}_16": window.smooth(kinds[name], 16) for name in ("forest", "town", "rough")})


def _sample(tile: Callable[[int, int], _Tile], grid: GlobalGrid, longitude: np.ndarray, latitude: np.ndarray) -> Layers:
    size, across = _TILE * grid.cells_per_degree, 360 // _TILE
    tile_row, row = np.divmod((latitude.clip(-90, 89.999) + 90) * grid.cells_per_degree, size)
    tile_column, column = np.divmod((longitude + 180) % 360 * grid.cells_per_degree, size)
    (row, up), (column, right) = np.divmod(row + _RIM - 0.5, 1), np.divmod(column + _RIM - 0.5, 1)
    width = size + 2 * _RIM
    corners = (row * width + column).astype(int) + np.array([[0], [1], [width], [width + 1]])
    weights = np.array([(1 - up) * (1 - right), (1 - up) * right, up * (1 - right), up * right], np.float32)
    numbers = (tile_row * across + tile_column % across).astype(int)
    found: Layers = {}
    for number in np.unique(numbers).tolist():
        here = np.flatnonzero(numbers == number)
        for name, values in tile(*divmod(number, across)).at(corners.take(here, 1), weights.take(here, 1)).items():
            if name not in found:
                found[name] = np.empty(len(numbers), values.dtype)
            found[name][here] = values
    return found


def _look_up(longitude: np.ndarray, latitude: np.ndarray) -> Layers:
    sources = (_fine, SURFACE), (_coarse, ELEVATION), (_cover, LAND_COVER)
    return {name: values for source in sources for name, values in _sample(*source, longitude, latitude).items()}


class _Remembered:
    """The surroundings of recent stations. A continent has more tiles than are kept, and its stations come again
    with every fold and hour."""

    def __init__(self) -> None:
        # Sorted points and their layers, replaced as one so that threads need no lock.
        self._table: tuple[np.ndarray, Layers] = np.zeros(0, complex), {}

    def at(self, points: np.ndarray) -> Layers:
        known, layers = self._table
        index = np.searchsorted(known, points)
        lacking = known[index.clip(max=len(known) - 1)] != points if len(known) else np.ones(len(points), bool)
        if lacking.any():
            new = np.unique(points[lacking])
            kept = np.unique(index[~lacking]) if len(known) + len(new) > _REMEMBERED else np.arange(len(known))
            known, found = np.append(known[kept], new), _look_up(new.real, new.imag)
            order = np.argsort(known)
            layers = {name: np.append(layers.get(name, each)[kept], each)[order] for name, each in found.items()}
            known = known[order]
            self._table, index = (known, layers), np.searchsorted(known, points)
        return {name: values[index] for name, values in layers.items()}


_remembered = _Remembered()


def surroundings(longitude: np.ndarray, latitude: np.ndarray, stations: bool = False) -> Layers:
    """What lies around one or more points. Say if they are ``stations``, which will be asked for again.

    Shares of ``water`` and of each kind of land cover, and ``rough`` for trees and buildings together. The terrain's
    mean ``height`` and ``relief`` (its standard deviation) in metres. Complex vectors along true east and north:
    ``shore`` towards more water, ``edge`` towards rougher ground and ``slope`` uphill. ``grain`` has twice the angle
    of the line across the valleys.
    """
    if len(longitude) <= (_REMEMBERED if stations else _FEW):
        return _remembered.at(longitude + 1j * latitude)
    return _look_up(longitude, latitude)
