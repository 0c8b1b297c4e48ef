"""The choices that change a map's look."""

from dataclasses import dataclass

import numpy as np

from ..errors import WindlibError, unknown
from ..region.countries import Box
from ..wind import UNITS

SYMBOLS = ("arrows", "barbs", "streamlines", "particles", "none")
SHADINGS = ("speed", "uncertainty", "divergence", "vorticity", "none")


@dataclass(frozen=True)
class Style:
    """The choices that change the picture but not the wind. On paper, particles become streamlines."""

    symbols: str = "arrows"
    shading: str = "speed"
    units: str = "m/s"
    beaufort: bool = False
    observed: bool = True
    residuals: bool = True
    fade: bool = True
    """Whether the shading pales far from every station."""
    extent: Box | None = None
    """The zoomed view in the region's projection; None is the whole region."""
    top_speed: float | None = None
    """The top of the speed scale in m/s, from which all other scales follow; None suits it to the hour."""

    def __post_init__(self) -> None:
        for name, choices in (("symbols", SYMBOLS), ("shading", SHADINGS), ("units", tuple(UNITS))):
            if getattr(self, name) not in choices:
                raise unknown(f"choice of {name}", getattr(self, name), choices)
        if self.top_speed is not None and not 0.1 <= self.top_speed <= 150:
            raise WindlibError(f"top_speed must be from 0.1 to 150 m/s, not {self.top_speed!r}.")
        box = self.extent
        if box is not None and not (len(box) == 4 and np.isfinite(box).all() and box[0] < box[2] and box[1] < box[3]):
            raise WindlibError(f"An extent is west, south, east and north in metres, not {box!r}.")

    @property
    def factor(self) -> float:
        """What turns m/s into the chosen units."""
        return UNITS[self.units].per_metre_per_second

    @property
    def unit_label(self) -> str:
        return UNITS[self.units].label


def suitable_top_speed(speed: np.ndarray) -> float:
    """A top for the speed scale, in m/s, that leaves out only the most exposed of these observations."""
    return max(float(np.nanquantile(speed, 0.97)), 2.0)
