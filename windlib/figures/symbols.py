"""Arrows, barbs and streamlines as plain lines, so that the screen and the exports draw the same thing.

Positions and winds are complex, easting + i northing, along the grid's axes. ``pixel`` is the number of
metres that a screen pixel (1/96 inch on paper) covers. A path is one array in which NaN lifts the pen.
"""

from typing import NamedTuple

import numpy as np

from ..region.boxes import Box
from ..region.sites import Grid
from ..wind import UNITS

SPACING = 30
"""Pixels between the field's symbols."""
KEY_LENGTH = 19
"""Pixels of an arrow at the key's speed."""
BARB_LENGTH = 20
"""Pixels of a barb's shaft."""
CALM_SPEED = 0.25
"""Below this, in m/s (half a knot), a wind is drawn as the calm circle."""

_LIFT = complex(np.nan, np.nan)


class Symbols(NamedTuple):
    path: np.ndarray
    pennants: np.ndarray = np.zeros((0, 3), complex)
    """Triangles to fill, one a row."""


def _strokes(*points: np.ndarray) -> np.ndarray:
    """A path of one stroke for each element of the arrays."""
    return np.column_stack([*points, np.full(len(points[0]), _LIFT)]).ravel()


def _circles(position: np.ndarray, radius: float) -> np.ndarray:
    return _strokes(*(position + radius * np.exp(1j * angle) for angle in np.linspace(0, 2 * np.pi, 11)))


def _heads(tip: np.ndarray, back: np.ndarray) -> np.ndarray:
    return _strokes(tip + back * np.exp(0.45j), tip, tip + back * np.exp(-0.45j))


def sample(grid: Grid, wind: np.ndarray, position: np.ndarray) -> np.ndarray:
    """A gridded field, interpolated bilinearly. NaN outside it."""
    cell = (position - complex(grid.easting[0], grid.northing[0])) / grid.step
    within = (cell.real >= 0) & (cell.real < wind.shape[1] - 1) & (cell.imag >= 0) & (cell.imag < len(wind) - 1)
    cell = np.where(within, cell, 0)
    row, column = cell.imag.astype(np.intp), cell.real.astype(np.intp)
    up, right = cell.imag - row, cell.real - column
    below = wind[row, column] * (1 - right) + wind[row, column + 1] * right
    above = wind[row + 1, column] * (1 - right) + wind[row + 1, column + 1] * right
    return np.where(within, below * (1 - up) + above * up, _LIFT)


def lattice(extent: Box, step: float) -> np.ndarray:
    """Points ``step`` apart that stay in place as the map is panned."""
    west, south, east, north = np.array(extent) / step
    columns, rows = np.arange(np.floor(west), east + 1), np.arange(np.floor(south), north + 1)
    return step * (columns + 1j * rows[:, None]).ravel()


def arrows(
    position: np.ndarray,
    wind: np.ndarray,
    key_speed: float,
    pixel: float,
    centred: bool = False,
    calm: float = 2,
) -> Symbols:
    """Arrows that point downwind, ``KEY_LENGTH`` pixels long at ``key_speed`` (m/s).

    The path starts with the shafts, tail first. A calm is a circle of radius ``calm`` pixels.
    """
    moving, still = abs(wind) >= CALM_SPEED, abs(wind) < CALM_SPEED
    shaft = wind[moving] * (KEY_LENGTH * pixel / key_speed)
    tail = position[moving] - (shaft / 2 if centred else 0)
    back = -shaft * np.minimum(0.45, 5.5 * pixel / abs(shaft))
    circles = _circles(position[still & (calm > 0)], calm * pixel)
    return Symbols(np.concatenate([_strokes(tail, tail + shaft), _heads(tail + shaft, back), circles]))


def barbs(position: np.ndarray, wind: np.ndarray, pixel: float, southern: bool = False, calm: float = 3) -> Symbols:
    """WMO barbs: the shaft points upwind; a half feather is 5 knots, a feather 10 and a pennant 50.

    Feathers lie on the side of low pressure, so they flip in the ``southern`` hemisphere.
    The path starts with the shafts, from the station outward.
    """
    moving, still = abs(wind) >= CALM_SPEED, abs(wind) < CALM_SPEED
    start, along = position[moving], -wind[moving] / abs(wind[moving]) * pixel
    fives = np.floor(abs(wind[moving]) * UNITS["knots"].per_metre_per_second / 5 + 0.5).astype(int).clip(0, 40)
    flags, feathers, half = fives // 10, fives % 10 // 2, fives % 2 == 1
    length, gap, flag_width = BARB_LENGTH, 3, 4.5
    across = along * (8j if southern else -8j)
    slant = across + 3 * along
    paths, pennants = [_strokes(start, start + length * along)], [Symbols(start).pennants]
    for number in range(flags.max(initial=0)):
        base = start + (length - number * flag_width) * along
        pennants.append(np.column_stack([base, base + across, base - flag_width * along])[flags > number])
    first = length - flags * flag_width - (flags > 0) * gap / 2
    for number in range(feathers.max(initial=0)):
        base = (start + (first - number * gap) * along)[feathers > number]
        paths.append(_strokes(base, base + slant[feathers > number]))
    # A lone half feather is set in from the end, so that it cannot be read as a whole one.
    base = (start + (first - (feathers + (fives == 1)) * gap) * along)[half]
    paths += [_strokes(base, base + slant[half] / 2), _circles(position[still], calm * pixel)]
    return Symbols(np.concatenate(paths), np.concatenate(pennants))


def _trace(grid: Grid, wind: np.ndarray, seeds: np.ndarray, step: float, count: int) -> np.ndarray:
    """Midpoint-rule tracks through each seed, one a row, running downwind with the seed in the middle."""

    def heading(position: np.ndarray) -> np.ndarray:
        here = sample(grid, wind, position)
        return np.where(abs(here) > CALM_SPEED / 5, here * (1 / np.maximum(abs(here), 1e-9)), _LIFT)

    signed = np.array([[-step], [step]])
    points = [np.stack([seeds, seeds])]
    for _ in range(count):
        start = heading(points[-1])
        middle = heading(points[-1] + signed / 2 * start)
        # A track ends where it turns too sharply to be followed, as in the eye of a vortex.
        points.append(np.where(abs(middle - start) < 0.2, points[-1] + signed * middle, _LIFT))
    tracks = np.stack(points, axis=-1)
    return np.concatenate([tracks[0, :, :0:-1], tracks[1]], axis=1)


def streamlines(grid: Grid, wind: np.ndarray, extent: Box, pixel: float) -> Symbols:
    """Evenly spaced lines along the wind, each with an arrowhead."""
    room, reach = 0.4 * SPACING * pixel, 40
    seeds = lattice(extent, 2 * room)
    seeds = seeds[np.isfinite(sample(grid, wind, seeds))]
    tracks = _trace(grid, wind, seeds, 5 * pixel, reach)
    # Each track may run until it enters a cell that an earlier one has taken.
    cell = np.floor(tracks.real / room) * 1e7 + np.floor(tracks.imag / room)
    names, cells = np.unique(np.nan_to_num(cell, nan=np.inf), return_inverse=True)
    taken = np.isinf(names)
    paths, tips, backs = [np.zeros(0, complex)], [], []
    for index in np.argsort(-np.isfinite(tracks).sum(axis=1), kind="stable"):
        blocked = np.flatnonzero(taken[cells[index]])
        first = blocked[blocked <= reach].max(initial=-1) + 1
        last = blocked[blocked >= reach].min(initial=2 * reach + 1)
        if last - first > 6:
            taken[cells[index, first:last]] = True
            paths.append(np.append(tracks[index, first:last], _LIFT))
            tips.append(tracks[index, (first + last) // 2])
            backs.append(tracks[index, (first + last) // 2 - 1] - tips[-1])
    return Symbols(np.concatenate([*paths, _heads(np.array(tips, complex), np.array(backs, complex))]))
