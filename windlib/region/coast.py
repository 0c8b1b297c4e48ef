"""Shorelines and borders, read from ``coast.npz`` a window at a time and at the detail that a map can show.

The file holds tiles at four levels of detail. A tile is a list of integers: the number of its lines, each line's
kind, each line's number of points, and the steps from point to point eastward and then northward.
"""

import threading
import zipfile
from functools import cache
from typing import NamedTuple

import numpy as np
from cachetools import LRUCache, cached

from ..files import bundled
from .boxes import Box
from .region import Region

LAND, LAKE, ISLAND, BORDER = range(4)
"""The kinds of line. An ``ISLAND`` lies in a lake."""

_METRES_PER_DEGREE = 111e3
_GAP = complex(np.nan, np.nan)


class Level(NamedTuple):
    name: str
    pixel: float
    """The level serves maps whose pixels are smaller than this, in metres."""
    degrees: int
    """The side of a tile."""
    units: int
    """Coordinates are stored in so many steps to a degree."""

    def member(self, row: int, column: int) -> str:
        return f"{self.name}_{row}_{column}"


LEVELS = (
    Level("crude", np.inf, 10, 100),
    Level("low", 4500, 10, 400),
    Level("high", 900, 5, 1250),
    Level("full", 220, 5, 4000),
)


class Coast(NamedTuple):
    """Paths of complex points, easting + i northing, with NaN after each ring or line."""

    land: np.ndarray
    """Rings to fill."""
    lakes: np.ndarray
    """Rings to fill over the land. Their islands run the other way round."""
    coast: np.ndarray
    shores: np.ndarray
    """The lakes' outlines."""
    borders: np.ndarray


class _Tile(NamedTuple):
    kinds: np.ndarray
    counts: np.ndarray
    points: np.ndarray
    """Two rows, east and north, in the level's units from the tile's south-west corner."""


def pack(kinds: np.ndarray, counts: np.ndarray, points: np.ndarray) -> np.ndarray:
    """A tile as it is stored: signs moved to the lowest bit, and bytes sorted by significance, to compress well."""
    numbers = np.concatenate([[len(kinds)], kinds, counts, *np.diff(points, axis=0, prepend=0).T]).astype("<i4")
    return ((numbers << 1) ^ (numbers >> 31)).astype("<i4").view(np.uint8).reshape(-1, 4).T.copy()


@cache
def _archive() -> zipfile.ZipFile:
    return zipfile.ZipFile(bundled("coast.npz"))


_reading = threading.Lock()


@cached(LRUCache(4e6, lambda tile: 500 + (tile.points.nbytes if tile else 0)), lock=threading.Lock())
def _tile(name: str) -> _Tile | None:
    """None for the open sea, and for a tile that its level does not cover."""
    try:
        with _reading, _archive().open(f"{name}.npy") as member:
            folded = np.lib.format.read_array(member).T.copy().view("<i4").ravel()
    except KeyError:
        return None
    numbers = (folded >> 1) ^ -(folded & 1)
    kinds, counts, steps = np.split(numbers[1:], [numbers[0], 2 * numbers[0]])
    return _Tile(kinds.copy(), counts.copy(), steps.reshape(2, -1).cumsum(axis=1, dtype=np.int16))


def _lines_in(level: Level, row: int, column: int, window: Box, least: float) -> tuple[np.ndarray, ...] | None:
    """A tile's lines that touch a window in degrees and span ``least`` degrees of latitude or its like.

    They come as their kinds and counts, their points' longitudes and latitudes, and the edges of the tile that
    each point lies on, as bits.
    """
    tile = _tile(level.member(row, column % (360 // level.degrees)))
    if tile is None:
        return _lines_in(LEVELS[-2], row, column, window, least) if level is LEVELS[-1] else None
    corner = np.array([[column * level.degrees - 180], [row * level.degrees - 90]])
    starts = tile.counts.cumsum() - tile.counts
    (west, south), (east, north) = (
        end.reduceat(tile.points, starts, axis=1) / level.units + corner for end in (np.minimum, np.maximum)
    )
    size = np.maximum((east - west) * np.cos(np.radians(south)), north - south)
    wanted = (west <= window[2]) & (east >= window[0]) & (south <= window[3]) & (north >= window[1])
    wanted &= (size >= least * np.where(tile.kinds == LAKE, 2, 1)) | (tile.kinds == BORDER)
    points = tile.points[:, np.repeat(wanted, tile.counts)]
    sides = np.concatenate([points == 0, points == level.degrees * level.units])
    edges = np.packbits(sides, axis=0)[0]
    return tile.kinds[wanted], tile.counts[wanted], *(points / level.units + corner), edges


def _needed(points: np.ndarray, fixed: np.ndarray, extent: Box, pixel: float) -> np.ndarray:
    """The indices of the points that shape what is seen. The ``fixed`` ones inside the extent are all among them."""
    west, south, east, north = extent
    zone = 3 * np.digitize(points.real, [west, east]) + np.digitize(points.imag, [south, north])
    # A stretch that stays in one of the eight zones around the extent is as good as its two ends.
    unseen = (zone != 4) & (zone == np.roll(zone, 1)) & (zone == np.roll(zone, -1))
    index = np.flatnonzero(~unseen | (fixed > 1))
    for turn in range(6):
        before, here, after = (points[index[start : len(index) - 2 + start]] for start in range(3))
        chord = after - before
        along = ((here - before) * chord.conj()).real / (abs(chord) ** 2 + 1e-9)
        flat = (abs(before + along.clip(0, 1) * chord - here) < 0.4 * pixel) & (fixed[index[1:-1]] == 0)
        flat[turn % 2 :: 2] = False  # never two neighbours at once
        index = np.delete(index, np.flatnonzero(flat) + 1)
    return index


def _path(points: np.ndarray, last: np.ndarray) -> np.ndarray:
    """The points with a gap after each that is ``last``, and without those that would stand alone."""
    alone = last & np.append(True, last[:-1])[: len(last)]
    return np.insert(points[~alone], np.flatnonzero(last[~alone]) + 1, _GAP)


def coast_in(region: Region, extent: Box, pixel: float) -> Coast:
    """What shows of the shorelines and borders within an extent, when a pixel is so many metres wide."""
    level = [each for each in LEVELS if pixel < each.pixel][-1]
    window = west, south, east, north = region.degrees(extent)
    rows = range(int((south + 90) // level.degrees), int((min(north, 89.9) + 90) // level.degrees) + 1)
    columns = range(int((west + 180) // level.degrees), int((east - 1e-9 + 180) // level.degrees) + 1)
    # Islands under a few pixels are left out; from afar, skerries are only clutter.
    least = float(np.interp(pixel, [200, 1000], [2.2, 4])) * pixel / _METRES_PER_DEGREE
    tiles = [lines for row in rows for column in columns if (lines := _lines_in(level, row, column, window, least))]
    if not any(len(kinds) for kinds, *_ in tiles):
        return Coast(*[np.zeros(0, complex)] * 5)
    kinds, counts, longitude, latitude, edges = map(np.concatenate, zip(*tiles, strict=True))
    easting, northing = region.project(longitude, latitude)
    ends = counts.cumsum()
    fixed = (edges > 0).astype(np.uint8)
    fixed[np.append(ends - counts, ends - 1)] = 2
    placed = np.repeat(np.logical_and.reduceat(np.isfinite(easting + northing), ends - counts), counts)
    points = np.where(placed, easting, 0) + 1j * np.where(placed, northing, 0)
    index = _needed(points, fixed, extent, pixel)
    index = index[placed[index]]
    points, edges, kind, last = points[index], edges[index], np.repeat(kinds, counts)[index], np.isin(index, ends - 1)
    # Where a ring follows the edge of its tile, there is no shore.
    lifted = last | (edges & np.roll(edges, -1) > 0)
    land, lake, border = kind == LAND, (kind == LAKE) | (kind == ISLAND), kind == BORDER
    return Coast(
        land=_path(points[land], last[land]),
        lakes=_path(points[lake], last[lake]),
        coast=_path(points[land], lifted[land]),
        shores=_path(points[lake], lifted[lake]),
        borders=_path(points[border], last[border]),
    )
