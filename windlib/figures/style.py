"""The choices that change a map's look."""

from dataclasses import dataclass
from numbers import Real

import numpy as np

from ..errors import WindlibError, unknown
from ..region.boxes import checked_box
from ..region.region import Extent
from ..wind import UNITS

SYMBOLS = ("arrows", "barbs", "streamlines", "particles", "none")
SHADING_LABELS = {
    "speed": "Wind speed",
    "gust": "Gust",
    "speed_chance": "Chance of wind above…",
    "gust_chance": "Chance of gusts above…",
    "uncertainty": "Uncertainty",
    "divergence": "Divergence",
    "vorticity": "Vorticity",
    "none": "None",
}
SHADINGS = tuple(SHADING_LABELS)
DEFAULT_THRESHOLDS = {"speed_chance": 14.0, "gust_chance": 21.0}
"""In m/s: a near gale, and gusts of a strong gale."""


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
    """Whether the shading pales as the evidence thins out, rather than keeping its strength to the end."""
    extent: Extent | None = None
    """The zoomed view; None is the whole region. A Scene holds it in the region's metres."""
    top_speed: float | None = None
    """The top of the speed scale in m/s, from which all other scales follow; None suits it to the hour."""
    threshold: float | None = None
    """The speed in m/s whose chance of being exceeded is shaded; None takes one of ``DEFAULT_THRESHOLDS``."""

    def __post_init__(self) -> None:
        for name, choices in (("symbols", SYMBOLS), ("shading", SHADINGS), ("units", tuple(UNITS))):
            if getattr(self, name) not in choices:
                raise unknown(f"choice of {name}", getattr(self, name), choices)
        for name in ("top_speed", "threshold"):
            speed = getattr(self, name)
            if speed is not None and not (isinstance(speed, Real) and 0.1 <= float(speed) <= 150):
                raise WindlibError(f"{name} must be from 0.1 to 150 m/s, not {speed!r}.")
        if self.extent is not None and not isinstance(self.extent, str):
            object.__setattr__(self, "extent", checked_box(self.extent))

    @property
    def factor(self) -> float:
        """What turns m/s into the chosen units."""
        return UNITS[self.units].per_metre_per_second

    @property
    def unit_label(self) -> str:
        return UNITS[self.units].label


def suitable_top_speed(speed: np.ndarray) -> float:
    """A top for the speed scale, in m/s, that leaves out only the most exposed of these observations."""
    share = np.clip(1 - 5 / max(np.isfinite(speed).sum(), 1), 0.97, 0.993)
    return max(float(np.nanquantile(speed, share)), 2.0)
