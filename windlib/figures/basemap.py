"""What lies under and over the wind on a map: land, water, borders, relief and the lines of latitude and longitude."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter

from ..region import Region
from ..region.boxes import Box, overlap, padded, within
from ..region.coast import coast_in
from ..region.terrain import elevation
from .graticule import graticule
from .rasters import ramp, refined

RELIEF_OPACITY = 0.2
"""Of black, in the deepest shadow."""
SCALE_BAR = 110
"""The most pixels that a scale bar takes."""

_RELIEF_CELLS = 40_000


class Basemap(NamedTuple):
    """Paths are complex, easting + i northing, with NaN after each ring or line. They hold only within ``extent``."""

    extent: Box
    land: np.ndarray
    """Rings to fill on the sea."""
    lakes: np.ndarray
    """Rings to fill on the land. Their islands run the other way round."""
    coast: np.ndarray
    shores: np.ndarray
    borders: np.ndarray
    graticule: np.ndarray
    relief: np.ndarray
    """Shadow from 0 to 255, as bytes that cover ``extent`` with the southern row first."""

    @property
    def dry_land(self) -> np.ndarray:
        """Rings that fill the land and leave out its lakes. There are none if no shore is in view."""
        if not within(self.extent, np.append(self.coast, self.shores)).any():
            return np.zeros(0, complex)
        return np.concatenate([self.land, np.roll(self.lakes[::-1], -1)])

    def shadow(self, refine: int = 1) -> np.ndarray:
        """The relief as RGBA bytes, in cells ``refine`` times smaller."""
        alpha = refined(self.relief * np.float32(RELIEF_OPACITY), refine).astype(np.uint8)
        return np.pad(alpha[..., None], ((0, 0), (0, 0), (3, 0)))


def _relief(region: Region, extent: Box, pixel: float) -> np.ndarray:
    """Lit from the north-west. It fades away as the zoom outgrows the elevation grid."""
    west, south, east, north = extent
    strength = float(ramp(np.array(pixel), 100, 400))
    step = max(2.5 * pixel, np.sqrt((east - west) * (north - south) / _RELIEF_CELLS))
    easting, northing = (
        np.linspace(low, high, 2 * max(int((high - low) / step), 2) + 1)[1::2]
        for low, high in (extent[::2], extent[1::2])
    )
    if not strength:
        return np.zeros((2, 2), np.uint8)
    height = elevation(*region.unproject(*np.meshgrid(easting, northing)))
    northward, eastward = np.gradient(gaussian_filter(height, max(2e3 / step, 0.4), mode="nearest"), step)
    slope = ((northward - eastward) / np.sqrt(2) + 0.4 * np.hypot(northward, eastward)).clip(0)
    shadow = np.tanh(slope / 0.09 * np.sqrt(max(step / 4e3, 1))) * ramp(height, 0, 150)
    return (255 * strength * shadow).astype(np.uint8)


def basemap(region: Region, extent: Box, pixel: float) -> Basemap:
    """The geography within an extent, at the detail that pixels of so many metres can show."""
    box = overlap(extent, region.limits)
    if box is None:
        nothing = np.zeros(0, complex)
        return Basemap(extent, nothing, nothing, nothing, nothing, nothing, nothing, np.zeros((2, 2), np.uint8))
    lines = coast_in(region, padded(box, 2 * pixel), pixel)
    return Basemap(box, *lines, graticule(region, box, pixel), _relief(region, box, pixel))


def land_veil(pixel: float) -> float:
    """The opacity at which ``dry_land`` is filled again, over the shading.

    Close up, the wind changes too little at a shore for the colours to tell an island from a bay.
    """
    return round(0.27 * float(ramp(np.array(pixel), 500, 150)), 2)


def scale_bar(pixel: float) -> tuple[float, str]:
    """A round length in metres that spans at most ``SCALE_BAR`` pixels, and its label."""
    decade = 10.0 ** np.floor(np.log10(SCALE_BAR * pixel))
    metres = float(max(step * decade for step in (1, 2, 5) if step * decade <= SCALE_BAR * pixel * (1 + 1e-9)))
    return metres, f"{metres / 1e3:,g} km" if metres >= 1e3 else f"{metres:g} m"
