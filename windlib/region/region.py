"""The region: its projection, its grid, and the turn between true and grid north."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np
import pyproj
import shapely
import xarray as xr
from numpy.typing import ArrayLike

from ..errors import WindlibError
from .countries import Box, countries_in, country, country_names, nearest_country

MAX_GRID_POINTS = 4_000_000
_MAX_RADIUS = 4_000e3
_MARGIN = 40e3
_SWEDISH_SHARE = 0.95


@lru_cache(maxsize=32)
def _projection(crs: str) -> pyproj.Proj:
    return pyproj.Proj(crs)


@dataclass(frozen=True)
class Region:
    """The area that a map covers. Get one from ``Region.of``, ``Region.around`` or ``Region.named``.

    Attributes
    ----------
    name : for titles.
    crs : a conformal projection in metres, in a form that pyproj accepts.
    bounds : west, south, east and north edges in that projection.
    countries : the countries whose land and coastal waters are mapped; none means the whole frame.
    exclusive : whether stations in other countries are only neighbours, which inform but are not scored.
    """

    name: str
    crs: str
    bounds: Box
    countries: tuple[str, ...] = ()
    exclusive: bool = False

    @classmethod
    def named(cls, name: str) -> "Region":
        """A country, by its English name. Stations outside it inform a map but are not scored."""
        return _named(name.strip().casefold())

    @classmethod
    def around(cls, longitude: ArrayLike, latitude: ArrayLike) -> "Region":
        """The region that suits these stations. Swedish ones give Sweden in SWEREF 99 TM."""
        points = np.ravel(np.asarray(longitude, float)) + 1j * np.ravel(np.asarray(latitude, float))
        points = np.unique(np.unique(points[np.isfinite(points)]).round(3))
        if not len(points):
            raise WindlibError("No station has a position, so there is no region to map.")
        return _around(points.tobytes())

    @classmethod
    def of(cls, observations: xr.Dataset) -> "Region":
        """The region around every station of a data set, or of one of its hours."""
        return cls.around(observations["longitude"].values, observations["latitude"].values)

    @property
    def width(self) -> float:
        return self.bounds[2] - self.bounds[0]

    @property
    def height(self) -> float:
        return self.bounds[3] - self.bounds[1]

    def project(self, longitude: ArrayLike, latitude: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
        """Easting and northing in metres."""
        return self._transform(longitude, latitude, inverse=False)

    def unproject(self, easting: ArrayLike, northing: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
        """Longitude and latitude in degrees."""
        return self._transform(easting, northing, inverse=True)

    def _transform(self, first: ArrayLike, second: ArrayLike, inverse: bool) -> tuple[np.ndarray, np.ndarray]:
        first, second = np.broadcast_arrays(np.asarray(first, float), np.asarray(second, float))
        # pyproj takes an array of one element for a scalar, so pad it.
        x, y = (np.append(values, [np.nan, np.nan]) for values in (first, second))
        one, other = _projection(self.crs)(x, y, inverse=inverse)
        return one[:-2].reshape(first.shape), other[:-2].reshape(first.shape)

    def turn(self, longitude: ArrayLike, latitude: ArrayLike) -> np.ndarray:
        """The unit complex number that turns a true wind ``u + iv`` into the grid's axes.

        Divide by it to turn back. Nothing else in the package knows where grid north is.
        """
        clipped = np.asarray(latitude, float).clip(-89.99, 89.99)
        south, north = (self.project(longitude, clipped + step) for step in (-1e-4, 1e-4))
        meridian = (north[0] - south[0]) + 1j * (north[1] - south[1])
        return meridian / np.abs(meridian) / 1j

    @staticmethod
    def distance(point: Sequence[float], longitudes: np.ndarray, latitudes: np.ndarray) -> np.ndarray:
        """Metres along the ground from one point, longitude and latitude, to each of several."""
        count = len(longitudes)
        ends = longitudes.tolist(), latitudes.tolist()
        return np.array(pyproj.Geod(ellps="WGS84").inv([point[0]] * count, [point[1]] * count, *ends)[2])

    def scored(self, longitude: np.ndarray, latitude: np.ndarray) -> np.ndarray:
        """Which stations count in scores: all of them, unless the region is ``exclusive``."""
        if not self.exclusive or not len(longitude):
            return np.ones(len(longitude), bool)
        return np.isin(nearest_country(longitude, latitude), self.countries)

    def axes(self, spacing: float | None = None) -> tuple[np.ndarray, np.ndarray]:
        """Eastings and northings of cell centres, ``spacing`` km apart (5 km for Sweden by default)."""
        if spacing is None:
            steps = (0.1, 0.2, 0.5, 1, 2, 2.5, 4, 5, 8, 10, 15, 20, 25, 40, 50)
            fine = max(max(self.width, self.height) / 340e3, np.sqrt(self.width * self.height / 55_000) / 1e3)
            spacing = next((step for step in steps if step >= fine), steps[-1])
        if not 0 < spacing * 1e3 <= min(self.width, self.height) / 3:
            raise WindlibError(
                f"The grid spacing must be above 0 and at most {min(self.width, self.height) / 3e3:.0f} km "
                f"for {self.name}, not {spacing:g}."
            )
        step = spacing * 1e3
        if self.width * self.height / step**2 > MAX_GRID_POINTS:
            raise WindlibError(
                f"A spacing of {spacing:g} km gives {self.name} more than {MAX_GRID_POINTS:,} grid points; "
                "choose a coarser one."
            )
        west, south, east, north = self.bounds
        return np.arange(west + step / 2, east, step), np.arange(south + step / 2, north, step)


SWEDEN = Region("Sweden", "EPSG:3006", (220e3, 6_090e3, 970e3, 7_710e3), ("Sweden",))


def as_region(region: "Region | str | None") -> Region | None:
    """What the ``region`` argument of a model or a command means."""
    if region is None or isinstance(region, Region):
        return region
    if not isinstance(region, str):
        raise WindlibError(f"A region is a country's name or a Region, not {region!r}.")
    return Region.named(region)


def project_shape(region: Region, shape: shapely.Geometry) -> Any:
    """A longitude/latitude geometry in the region's projection."""
    dense = shapely.segmentize(shape, 0.5)
    return shapely.make_valid(shapely.transform(dense, region.project, interleaved=False))


def _unwrap(longitude: np.ndarray) -> np.ndarray:
    """Longitudes made continuous across the antimeridian."""
    middle = np.degrees(np.angle(np.exp(1j * np.radians(longitude)).mean()))
    return middle + (longitude - middle + 180) % 360 - 180


def _centred(longitude: np.ndarray, latitude: np.ndarray) -> Region:
    """A stereographic frame that just holds the points."""
    lon_0, lat_0 = (round((values.min() + values.max()) / 2) for values in (longitude, latitude))
    crs = f"+proj=stere +lat_0={lat_0} +lon_0={(lon_0 + 180) % 360 - 180} +k=1 +datum=WGS84 +units=m"
    easting, northing = Region("", crs, (0, 0, 0, 0)).project(longitude, latitude)
    if not np.hypot(easting, northing).max() < _MAX_RADIUS:
        raise WindlibError(
            f"The stations lie more than {2 * _MAX_RADIUS / 1e3:,.0f} km apart, too far for one map "
            f"(longitudes {longitude.min():.1f} to {longitude.max():.1f}, "
            f"latitudes {latitude.min():.1f} to {latitude.max():.1f})."
        )
    return Region("", crs, (easting.min(), northing.min(), easting.max(), northing.max()))


def _padded(bounds: Box, margin: float) -> Box:
    west, south, east, north = (np.array(bounds) + np.array([-1, -1, 1, 1]) * margin) / 1e4
    return tuple(float(edge) * 1e4 for edge in (*np.floor([west, south]), *np.ceil([east, north])))  # type: ignore[return-value]


@lru_cache(maxsize=32)
def _named(name: str) -> Region:
    names = {known.casefold(): known for known in country_names()} | {"uk": "United Kingdom"}
    if name not in names:
        raise WindlibError(f"There is no country {name!r}; give an English name such as Sweden or Norway.")
    if names[name] == "Sweden":
        return replace(SWEDEN, exclusive=True)
    parts = shapely.get_parts(country(names[name]))
    mainland = max(parts, key=lambda part: part.area)
    points = shapely.get_coordinates(parts[shapely.dwithin(parts, mainland, 2.5)])
    frame = _centred(_unwrap(points[:, 0]), points[:, 1])
    return Region(names[name], frame.crs, _padded(frame.bounds, _MARGIN), (names[name],), exclusive=True)


@lru_cache(maxsize=256)
def _around(positions: bytes) -> Region:
    points = np.frombuffer(positions, complex)
    longitude, latitude = _unwrap(points.real), points.imag
    frame = _centred(longitude, latitude)
    homes = nearest_country(longitude, latitude)
    if np.mean(homes == "Sweden") >= _SWEDISH_SHARE:
        in_frame = shapely.contains_xy(shapely.box(*SWEDEN.bounds), *SWEDEN.project(longitude, latitude))
        if in_frame.all():
            return SWEDEN
    found, counts = np.unique(homes[homes != ""], return_counts=True)
    countries = tuple(found[np.argsort(-counts, kind="stable")])
    # The frame takes in the countries' land near the stations, but not their far ends.
    reach = max(0.12 * max(frame.width, frame.height), 10e3)
    near = shapely.box(*frame.bounds).buffer(reach, join_style="mitre")
    lands = countries_in((longitude.min() - 8, latitude.min() - 4, longitude.max() + 8, latitude.max() + 4))
    shapes = [project_shape(frame, lands[name]) & near for name in countries]
    bounds = tuple(shapely.total_bounds([shapely.box(*frame.bounds).envelope, *shapes]))
    main = [name for name in countries if np.mean(homes == name) > 0.02]
    name = ", ".join(main) if 0 < len(main) <= 4 else "the stations' region"
    offshore = np.mean(homes == "") > 0.2
    return Region(name, frame.crs, _padded(bounds, min(_MARGIN, 2 * reach)), () if offshore else countries)
