"""Lines of latitude and longitude, and where they meet a map's edges."""

from typing import NamedTuple

import numpy as np

from ..region import Region
from ..region.boxes import Box, overlap
from .scales import round_up

_APART = 90
"""The least pixels between two lines."""


class Ticks(NamedTuple):
    at: list[float]
    """Metres along the edge."""
    texts: list[str]


def _steps(region: Region, pixel: float) -> tuple[float, float]:
    """Degrees of longitude and of latitude between the lines. They depend on the zoom alone."""
    degrees = _APART * pixel / 111e3
    squeeze = max(np.cos(np.radians(region.centre[1])), 0.15)
    across, up = (round_up(each, (1, 2, 5, 10)) for each in (degrees / squeeze, degrees))
    return min(across, 30), min(up, 30)


def _multiples(low: float, high: float, step: float) -> np.ndarray:
    return step * np.arange(np.ceil(low / step), np.floor(high / step) + 1)


def graticule(region: Region, extent: Box, pixel: float) -> np.ndarray:
    """The lines over an extent, as one path."""
    (west, south, east, north), (across, up) = region.degrees(extent), _steps(region, pixel)
    along = np.append(np.linspace(0, 1, 41), np.nan)
    meridians = _multiples(west, east, across)[:, None] + 1j * (south + (north - south) * along)
    parallels = west + (east - west) * along + 1j * _multiples(south, north, up)[:, None]
    degrees = np.append(meridians, parallels)
    easting, northing = region.project(degrees.real, degrees.imag)
    placed = np.isfinite(easting + northing)
    return np.where(placed, easting, np.nan) + 1j * np.where(placed, northing, np.nan)


def _ticks(metres: np.ndarray, degrees: np.ndarray, step: float, sides: str, pixel: float) -> Ticks:
    ticks, band = Ticks([], []), np.floor(degrees / step)
    digits = max(0, -int(np.floor(np.log10(step) + 1e-9)))
    for at in np.flatnonzero(np.diff(band)):
        value = max(band[at : at + 2]) * step
        place = metres[at] + (metres[at + 1] - metres[at]) * (value - degrees[at]) / (degrees[at + 1] - degrees[at])
        if not ticks.at or place - ticks.at[-1] > 0.6 * _APART * pixel:
            value = round((value + 180) % 360 - 180, digits)
            ticks.at.append(float(place))
            ticks.texts.append(f"{abs(value):.{digits}f}°{sides[bool(value > 0)] if value % 180 else ''}")
    return ticks


def edge_ticks(region: Region, extent: Box, pixel: float) -> tuple[Ticks, Ticks]:
    """The longitudes along the bottom of an extent, and the latitudes along its left side."""
    if overlap(extent, region.limits) != tuple(extent):
        return Ticks([], []), Ticks([], [])
    (west, south, east, north), (across, up) = extent, _steps(region, pixel)
    easting, northing = np.linspace(west, east, 200), np.linspace(south, north, 200)
    longitude = np.unwrap(region.unproject(easting, south)[0], period=360)
    latitude = region.unproject(west, northing)[1]
    return _ticks(easting, longitude, across, "WE", pixel), _ticks(northing, latitude, up, "SN", pixel)
