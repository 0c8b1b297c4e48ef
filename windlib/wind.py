"""Wind conventions: components, speed and direction, and units."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

CALM = 1e-6
"""Speed in m/s below which a wind has no direction."""


class Unit(NamedTuple):
    label: str
    per_metre_per_second: float


UNITS = {"m/s": Unit("m/s", 1.0), "knots": Unit("kn", 3600 / 1852), "km/h": Unit("km/h", 3.6)}

ATTRIBUTES = {
    "u": {"standard_name": "eastward_wind", "units": "m s-1"},
    "v": {"standard_name": "northward_wind", "units": "m s-1"},
    "speed": {"standard_name": "wind_speed", "units": "m s-1"},
    "direction": {"standard_name": "wind_from_direction", "units": "degree"},
    "sigma": {"long_name": "expected root-mean-square length of the error vector", "units": "m s-1"},
    "expected_speed": {
        "standard_name": "wind_speed",
        "long_name": "expected wind speed: what an anemometer is expected to read",
        "units": "m s-1",
    },
    "gust": {"standard_name": "wind_speed_of_gust", "units": "m s-1"},
    "speed_exceedance": {"long_name": "chance that the mean wind speed exceeds the threshold", "units": "1"},
    "gust_exceedance": {"long_name": "chance that the gust exceeds the threshold", "units": "1"},
    "threshold": {"long_name": "threshold of wind speed", "units": "m s-1"},
    "longitude": {"standard_name": "longitude", "units": "degrees_east"},
    "latitude": {"standard_name": "latitude", "units": "degrees_north"},
    "altitude": {"standard_name": "surface_altitude", "units": "m"},
    "easting": {"standard_name": "projection_x_coordinate", "units": "m", "axis": "X"},
    "northing": {"standard_name": "projection_y_coordinate", "units": "m", "axis": "Y"},
    "divergence": {"standard_name": "divergence_of_wind", "units": "s-1"},
    "vorticity": {"standard_name": "atmosphere_upward_relative_vorticity", "units": "s-1"},
    "kinetic_energy": {"standard_name": "specific_kinetic_energy_of_air", "units": "m2 s-2"},
    "inside": {"long_name": "1 in the region or its coastal waters, else 0"},
    "station_distance": {"long_name": "distance to the nearest reporting station", "units": "km"},
}
"""CF attributes of every variable that the package makes."""


def to_components(speed: ArrayLike, direction: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    """East and north components of a wind that comes from ``direction``, in degrees clockwise from north."""
    speed, angle = np.asarray(speed, float), np.radians(np.asarray(direction, float))
    return -speed * np.sin(angle), -speed * np.cos(angle)


def to_speed_direction(u: ArrayLike, v: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    """Speed, and the direction that the wind comes from: 360 is north and 0 is calm."""
    u, v = np.asarray(u, float), np.asarray(v, float)
    speed = np.hypot(u, v)
    direction = np.round(np.degrees(np.arctan2(-u, -v)), 9) % 360
    return speed, np.where(speed < CALM, 0.0, np.where(direction == 0, 360.0, direction))


def wind_rose(speed: np.ndarray, direction: np.ndarray, edges: ArrayLike, sectors: int = 16) -> np.ndarray:
    """The share of all reports in each direction sector (rows, clockwise from north) and speed class.

    ``edges`` are the classes' lower limits. Speeds below the first are calm, and make up the missing share.
    """
    known = np.isfinite(speed + direction)
    sector = np.rint(direction[known] / 360 * sectors) % sectors
    counts = np.histogram2d(sector, speed[known], [np.arange(sectors + 1), np.append(edges, np.inf)])[0]
    return counts / max(known.sum(), 1)
