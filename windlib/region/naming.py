"""A name for the ground that some stations cover."""

from collections import Counter

import numpy as np
import shapely

from .countries import continent_of, country
from .places import landmark

_LOCAL = 250e3
"""Stations closer together than this, in metres, are named after a town."""
_COMPASS = (
    "Eastern",
    "North-eastern",
    "Northern",
    "North-western",
    "Western",
    "South-western",
    "Southern",
    "South-eastern",
)


def position_text(longitude: float, latitude: float, digits: int = 1) -> str:
    """Such as ``59.3°N 18.1°E``."""
    longitude = (longitude + 180) % 360 - 180
    north, east = "SN"[bool(latitude >= 0)], "WE"[bool(longitude >= 0)]
    return f"{abs(latitude):.{digits}f}°{north} {abs(longitude):.{digits}f}°{east}"


def _part_of(name: str, longitude: np.ndarray, latitude: np.ndarray) -> str:
    """The country, if the stations span half of its mainland or more; else such as ``Southern Sweden``."""
    west, south, east, north = max(shapely.get_parts(country(name)), key=lambda part: part.area).bounds
    squeeze = np.cos(np.radians((south + north) / 2))
    size = max((east - west) * squeeze, north - south)
    if max(np.ptp(longitude) * squeeze, np.ptp(latitude)) >= size / 2:
        return name
    across = (longitude.mean() - (west + east) / 2 + 180) % 360 - 180
    offset = complex(across * squeeze, latitude.mean() - (south + north) / 2) / size
    return f"{'Central' if abs(offset) < 0.12 else _COMPASS[round(np.angle(offset) / (np.pi / 4)) % 8]} {name}"


def name_for(longitude: np.ndarray, latitude: np.ndarray, homes: np.ndarray, span: float) -> str:
    """``homes`` is each station's country, empty far out at sea; ``span`` is the network's size in metres."""
    counts = Counter(sorted(filter(None, homes)))
    main = [name for name, count in counts.most_common() if count > 0.02 * len(homes)]
    middle = float(longitude.min() + longitude.max()) / 2, float(latitude.min() + latitude.max()) / 2
    if not main:
        return f"Open sea near {position_text(*middle, 0)}"
    part = _part_of(main[0], longitude, latitude)
    whole = part == main[0]
    if not whole and span < _LOCAL and (town := landmark(*middle, max(span / 2e3, 2))):
        return f"{town.name} area"
    if len(main) == 1:
        return part
    if len(main) <= 4:
        return ", ".join(main)
    if span < 1500e3:
        return f"{main[0]} and its neighbours"
    continents = Counter(filter(None, map(continent_of, counts.elements()))).most_common(2)
    return " and ".join(name for name, count in continents if count > 0.15 * len(homes)) or position_text(*middle, 0)
