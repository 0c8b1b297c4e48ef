"""What the model knows of a site: its surroundings, and how they lie to the hour's wind and sun."""

from typing import NamedTuple

import numpy as np

from ...region.airports import airport_nearness
from ...region.exposure import surroundings
from ...region.sites import Sites
from ...region.sphere import EARTH_RADIUS, to_sphere

LANDFORM = (
    *("water_2", "water_6", "water_60", "sea_6"),
    *("root_altitude", "above", "above_50", "relief_50", "summit", "summit_15", "fell"),
)
"""The site features of a version 1 calibration, which must keep their meaning."""
SITE = (
    *LANDFORM,
    *("water_20", "relief_15", "log_altitude", "in_relief", "ridge", "latitude", "airport"),
    *("forest_5", "woodland_5", "savanna_5", "crops_5", "town_5", "open_5", "forest_16", "town_16", "rough_16"),
)
INPUTS = (*SITE, "day", "season")
"""The features that a calibration standardises."""
VECTORS = ("shore_2", "shore_6", "shore_20", "shore_60", "slope_5", "slope_15", "slope_50", "edge_5", "edge_16")
AXES = ("grain", "coast")
_BY_SPEED, _BY_WATER = ("water_2", "water_6", "summit_15", "fell"), ("day", "season")
NAMES = (
    "constant",
    *INPUTS,
    *(f"{name}_{way}" for way in ("along", "across") for name in (*VECTORS, *AXES)),
    "speed",
    *(f"speed_{name}" for name in _BY_SPEED),
    *(f"{name}_water_6" for name in _BY_WATER),
    "steadiness",
)
"""The columns of ``design``."""

_SPEED_COLUMNS, _SUN_COLUMNS = ([INPUTS.index(name) for name in names] for names in (_BY_SPEED, _BY_WATER))
_WATER_COLUMN, _BREEZE_COLUMNS = INPUTS.index("water_6"), [VECTORS.index("slope_15"), VECTORS.index("shore_20")]
_FIRST_PASS = 120.0
"""The reach, in km, of the average that stands for the wind before exposure is known."""


class Places(NamedTuple):
    """Sites as the model sees them, at any time."""

    position: np.ndarray
    """Complex, in km from the region's centre."""
    site: np.ndarray
    """A column for each of ``SITE``."""
    vectors: np.ndarray
    """Complex along the grid's axes, a column for each of ``VECTORS`` and then, at twice their angle, of ``AXES``."""
    zenith: np.ndarray
    """Unit vectors from the Earth's centre."""
    hemisphere: np.ndarray
    """1 in the north and −1 in the south, passing through 0 in the tropics: which way friction turns."""

    def take(self, index: np.ndarray | slice) -> "Places":
        return Places(*(values[index] for values in self))

    def on_map(self, position: np.ndarray, turn: np.ndarray) -> "Places":
        """What ``describe`` gave, in a projection. See ``Region.turn``."""
        vectors = self.vectors * turn.astype(np.complex64)[:, None]
        vectors[:, len(VECTORS) :] *= turn[:, None]
        return self._replace(position=position.astype(np.complex64), vectors=vectors)


class Points(NamedTuple):
    """Places at one hour."""

    places: Places
    sun: np.ndarray
    forecast: np.ndarray | None = None
    """The background's wind, complex along the grid's axes."""
    forecast_gust: np.ndarray | None = None

    def take(self, index: np.ndarray | slice) -> "Points":
        wind, gust = (None if values is None else values[index] for values in (self.forecast, self.forecast_gust))
        return Points(self.places.take(index), self.sun, wind, gust)

    @property
    def inputs(self) -> np.ndarray:
        """A column for each of ``INPUTS``. The sun's height stands in for how well mixed the air is."""
        day, season = np.tanh(4 * self.places.zenith @ self.sun - 0.5), 3 * self.sun[2] * self.places.hemisphere
        return np.column_stack([self.places.site, day, season])


def sun_at(time: np.datetime64 | None) -> np.ndarray:
    """The direction of the sun, like ``Places.zenith``, to a few degrees. With no time it is on every horizon."""
    if time is None or np.isnat(time):
        return np.zeros(3, np.float32)
    days = (time - np.datetime64("2000-01-01")) / np.timedelta64(1, "D")
    return _unit_vectors(180 - 360 * days, -23.43 * np.cos(2 * np.pi * (days + 10) / 365.25))


def _unit_vectors(longitude: np.ndarray | float, latitude: np.ndarray | float) -> np.ndarray:
    return (to_sphere(longitude, latitude) / EARTH_RADIUS).astype(np.float32)


def places_of(sites: Sites, stations: bool = False) -> Places:
    """Worked out once for a set of sites, such as a region's grid."""
    if Places not in sites.memo:
        west, south, east, north = sites.region.bounds
        position = (sites.easting + 1j * sites.northing - complex(west + east, south + north) / 2) / 1e3
        described = describe(sites.longitude, sites.latitude, sites.known_altitude, stations)
        sites.memo[Places] = described.on_map(position, sites.turn)
    return sites.memo[Places]


def describe(longitude: np.ndarray, latitude: np.ndarray, altitude: np.ndarray, stations: bool = False) -> Places:
    """Places along true east and north, with no position yet. A missing altitude is the terrain grid's."""
    around = surroundings(longitude, latitude, stations)
    altitude = np.where(np.isnan(altitude), around["height"], altitude).clip(0).astype(np.float32)
    tree_line = 900 - 45 * (abs(latitude) - 62)
    site = around | {
        "root_altitude": np.sqrt(altitude),
        "log_altitude": np.log(altitude + 5),
        "above": np.arcsinh((altitude - around["height"]) / 50),
        "above_50": np.arcsinh((altitude - around["height_50"]) / 50),
        "in_relief": np.arcsinh((altitude - around["height_15"]) / (around["relief_15"] + 20)),
        "ridge": np.arcsinh((around["height"] - around["height_15"]) / 30),
        "relief_15": np.log1p(around["relief_15"] / 20),
        "relief_50": np.log1p(around["relief_50"] / 20),
        "summit": np.arcsinh((altitude - around["height"]).clip(0) / 100),
        "summit_15": np.arcsinh((altitude - around["height_15"]).clip(0) / 100),
        "fell": np.tanh((altitude - tree_line) / 250),
        "latitude": abs(latitude),
        "airport": airport_nearness(longitude, latitude) * (1 - around["water_2"]),
    }
    vectors = {name: _near_one(name, around[name]) for name in VECTORS}
    coast = np.square(vectors["shore_6"]) / (abs(vectors["shore_6"]) + 0.3)
    return Places(
        np.zeros(len(longitude), np.complex64),
        np.stack([site[name] for name in SITE], axis=1, dtype=np.float32),
        np.stack([*vectors.values(), 2 * around["grain"], coast], axis=1, dtype=np.complex64),
        _unit_vectors(longitude, latitude),
        np.tanh(latitude / 12).astype(np.float32),
    )


def _near_one(name: str, vector: np.ndarray) -> np.ndarray:
    return 2 * vector / (abs(vector) + 60) if "slope" in name else (5 if "shore" in name else 4) * vector


def distances(rows: Places, columns: Places) -> np.ndarray:
    """In km, in single precision."""
    east, north = (np.subtract.outer(part(rows.position), part(columns.position).copy()) for part in (np.real, np.imag))
    east *= east
    north *= north
    east += north
    return np.sqrt(east, out=east)


class FirstPass(NamedTuple):
    """Plain averages of the stations around each place."""

    wind: np.ndarray
    speed: np.ndarray
    stations: np.ndarray
    """About how many of them are near."""

    @classmethod
    def of(cls, distance: np.ndarray, wind: np.ndarray, own: bool = False) -> "FirstPass":
        """With ``own`` the first places are those stations, and a station's wind has no part in its own average."""
        weight = np.square(distance)
        weight += _FIRST_PASS**2
        weight *= weight
        np.divide(_FIRST_PASS**4, weight, out=weight)
        if own and len(wind) > 1:
            np.fill_diagonal(weight, 0)
        u, v, speed, total = np.array([wind.real, wind.imag, abs(wind), np.ones(len(wind))], np.float32) @ weight.T
        return cls((u + 1j * v) / total, speed / total, total)


def strength(speed: np.ndarray) -> np.ndarray:
    """A speed as a feature: 0 at 3.5 m/s, and no more beyond 15."""
    return 2 * np.log((1 + speed).clip(1, 16) / 4.5)


def breeze_paths(places: Places, first: FirstPass) -> np.ndarray:
    """Uphill and out to sea. Where all the stations around are calm there is no breeze either."""
    return places.vectors[:, _BREEZE_COLUMNS] * np.tanh(first.speed)[:, None]


def design(places: Places, standardised: np.ndarray, first: FirstPass) -> np.ndarray:
    """A row of ``NAMES`` for each place."""
    # In a near calm the first pass has no direction worth the name, and these terms fade out.
    heading = (first.wind.conj() / np.sqrt(np.square(abs(first.wind)) + 0.5))[:, None]
    relative = places.vectors * heading
    relative[:, len(VECTORS) :] *= heading
    speed = strength(first.speed)[:, None]
    columns = [
        np.ones_like(speed),
        standardised,
        relative.real,
        relative.imag * places.hemisphere[:, None],
        speed,
        speed * standardised[:, _SPEED_COLUMNS],
        standardised[:, _SUN_COLUMNS] * standardised[:, _WATER_COLUMN, None],
        4 * (abs(first.wind) / (first.speed + 0.3) - 0.7)[:, None],
    ]
    return np.concatenate(columns, axis=1)
