"""What the model knows of a site: its surroundings, and how they lie to the hour's wind."""

from typing import NamedTuple

import numpy as np

from ...region.exposure import surroundings
from ...region.sites import Sites

SITE = (
    "water_2",
    "water_6",
    "water_60",
    "sea_6",
    "root_altitude",
    "above",
    "above_50",
    "relief_50",
    "summit",
    "summit_15",
    "fell",
)
VECTORS = ("shore_2", "shore_6", "shore_20", "shore_60", "slope_15", "slope_50")
BY_SPEED = ("water_2", "water_6", "summit_15", "fell")
NAMES = (
    "constant",
    *SITE,
    *(f"{name}_{way}" for way in ("along", "across") for name in VECTORS),
    "speed",
    *(f"speed_{name}" for name in BY_SPEED),
)
"""The columns of ``design``."""

_BY_SPEED = [SITE.index(name) for name in BY_SPEED]
_FIRST_PASS = 120.0
"""The reach, in km, of the average that stands for the wind before exposure is known."""


class Places(NamedTuple):
    """Sites as the model sees them."""

    position: np.ndarray
    """Complex, in km from the region's centre."""
    site: np.ndarray
    """A column for each of ``SITE``."""
    vectors: np.ndarray
    """Complex along the grid's axes, a column for each of ``VECTORS``."""
    hemisphere: np.ndarray
    """1 in the north and −1 in the south, passing through 0 in the tropics: which way friction turns."""

    def take(self, index: np.ndarray | slice) -> "Places":
        return Places(*(values[index] for values in self))


def places_of(sites: Sites) -> Places:
    """Worked out once for a set of sites, such as a region's grid."""
    if Places not in sites.memo:
        sites.memo[Places] = _places(sites)
    return sites.memo[Places]


def _places(sites: Sites) -> Places:
    around, altitude = surroundings(sites.longitude, sites.latitude), sites.altitude.clip(0)
    tree_line = 900 - 45 * (abs(sites.latitude) - 62)
    site = around | {
        "root_altitude": np.sqrt(altitude),
        "above": np.arcsinh((altitude - around["height"]) / 50),
        "above_50": np.arcsinh((altitude - around["height_50"]) / 50),
        "relief_50": np.log1p(around["relief_50"] / 20),
        "summit": np.arcsinh((altitude - around["height"]).clip(0) / 100),
        "summit_15": np.arcsinh((altitude - around["height_15"]).clip(0) / 100),
        "fell": np.tanh((altitude - tree_line) / 250),
    }
    vectors = [5 * around[name] if "shore" in name else 2 * around[name] / (abs(around[name]) + 60) for name in VECTORS]
    west, south, east, north = sites.region.bounds
    return Places(
        ((sites.easting + 1j * sites.northing - complex(west + east, south + north) / 2) / 1e3).astype(np.complex64),
        np.column_stack([site[name] for name in SITE]).astype(np.float32),
        (np.column_stack(vectors) * sites.turn[:, None]).astype(np.complex64),
        np.tanh(sites.latitude / 12).astype(np.float32),
    )


def distances(rows: Places, columns: Places) -> np.ndarray:
    """In km, in single precision."""
    east, north = (np.subtract.outer(part(rows.position), part(columns.position)) for part in (np.real, np.imag))
    return np.sqrt(east * east + north * north)


def design(
    places: Places, standardised: np.ndarray, distance: np.ndarray, wind: np.ndarray, own: int = 0
) -> np.ndarray:
    """A row of ``NAMES`` for each place, given its distances to the stations and their winds.

    The first ``own`` places are those stations, and a station's own wind has no part in its row.
    """
    weight = 1 / np.square(1 + np.square(distance * np.float32(1 / _FIRST_PASS)))
    if own > 1:
        weight[np.arange(own), np.arange(own)] = 0
    u, v, speed, total = (weight @ np.array([wind.real, wind.imag, abs(wind), np.ones(len(wind))], np.float32).T).T
    first = (u + 1j * v) / total
    # In a near calm the first pass has no direction worth the name, and these terms fade out.
    relative = places.vectors * (first.conj() / np.sqrt(abs(first) ** 2 + 0.5))[:, None]
    strength = 2 * np.log((1 + speed / total).clip(1, 16) / 4.5)[:, None]
    columns = [
        np.ones_like(strength),
        standardised,
        relative.real,
        relative.imag * places.hemisphere[:, None],
    ]
    return np.concatenate([*columns, strength, strength * standardised[:, _BY_SPEED]], axis=1)
