"""The region: its projection, its grid, and the turn between true and grid north."""

import math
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
from .boxes import Box, checked_box, holds, in_degrees, overlap, padded
from .countries import count_by_country, countries_in, country, find_country, nearest_country
from .naming import name_for, position_text
from .places import Place, find_places

MAX_GRID_POINTS = 4_000_000
_MAX_RADIUS = 4_000e3
_MARGIN = 40e3
_SWEDISH_SHARE = 0.95
_ALL_OF_SWEDEN = 600e3
"""Swedish stations that span so many metres are mapped as Sweden."""
_SMALL = 80e3
"""A network smaller than this, in metres, is framed with no regard to borders."""
_NEIGHBOURHOOD = 500e3
_SPACINGS = (0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 2.5, 4, 5, 8, 10, 15, 20, 25, 40, 50)

Extent = Box | str
"""A part of a region as a user gives it: a box in degrees or in the region's metres, or the name of a place."""


class TooWide(WindlibError):
    """The stations are too far apart for one map. ``countries`` counts them by country, the most first."""

    def __init__(self, message: str, countries: dict[str, int] | None = None) -> None:
        super().__init__(message)
        self.countries = countries or {}


@lru_cache(maxsize=32)
def _projection(crs: str) -> pyproj.Proj:
    return pyproj.Proj(crs)


@dataclass(frozen=True, repr=False)
class Region:
    """The area that a map covers. Get one from ``Region.of``, ``Region.around`` or ``Region.named``.

    Attributes
    ----------
    name : str
        For titles.
    crs : str
        A conformal projection in metres, in a form that pyproj accepts.
    bounds : tuple of float
        West, south, east and north edges in that projection, in metres.
    countries : tuple of str
        The countries whose land and coastal waters ``Model.grid(clip=True)`` keeps; none means the whole frame.
    exclusive : bool
        Whether stations in other countries are only neighbours, which inform but are not scored.

    Examples
    --------
    >>> import windlib
    >>> region = windlib.Region.named("Sweden")
    >>> region.crs, region.bounds
    ('EPSG:3006', (220000.0, 6090000.0, 970000.0, 7710000.0))
    """

    name: str
    crs: str
    bounds: Box
    countries: tuple[str, ...] = ()
    exclusive: bool = False

    def __repr__(self) -> str:
        size = " × ".join(f"{side / 1e3:,g}" for side in (self.width, self.height))
        scored = ", only its own stations scored" * self.exclusive
        return f"<Region {self.name}: {size} km around {position_text(*self.centre, 2)}{scored}>"

    @classmethod
    def named(cls, name: str) -> "Region":
        """A country. Stations outside it inform a map but are not scored.

        Parameters
        ----------
        name : str
            A common name, in English or the country's own language, or an ISO code: "UK", "Sverige", "CHE".

        Returns
        -------
        Region

        Examples
        --------
        >>> import windlib
        >>> windlib.Region.named("Sverige")
        <Region Sweden: 750 × 1,620 km around 62.22°N 16.83°E, only its own stations scored>
        """
        return _named(find_country(name))

    @classmethod
    def around(cls, longitude: ArrayLike, latitude: ArrayLike) -> "Region":
        """The region that frames these stations. A network across Sweden gives Sweden, in SWEREF 99 TM.

        Parameters
        ----------
        longitude, latitude : array_like
            Degrees east and north.

        Returns
        -------
        Region

        Examples
        --------
        >>> import windlib
        >>> windlib.Region.around([17.9, 18.1, 18.4], [59.4, 59.2, 59.3]).name
        'Stockholm area'
        """
        points = np.ravel(np.asarray(longitude, float)) + 1j * np.ravel(np.asarray(latitude, float))
        points = np.unique(np.unique(points[np.isfinite(points)]).round(3))
        if not len(points):
            raise WindlibError("No station has a position, so there is no region to map.")
        return _around(points.tobytes())

    @classmethod
    def of(cls, observations: xr.Dataset) -> "Region":
        """The region around every station of a data set, or of one of its hours.

        Parameters
        ----------
        observations : xarray.Dataset
            As ``read_observations`` gives it.

        Returns
        -------
        Region

        Examples
        --------
        >>> import windlib
        >>> windlib.Region.of(windlib.sample_observations())
        <Region Sweden: 750 × 1,620 km around 62.22°N 16.83°E>
        """
        return cls.around(observations["longitude"].values, observations["latitude"].values)

    @property
    def width(self) -> float:
        """From west to east, in metres."""
        return self.bounds[2] - self.bounds[0]

    @property
    def height(self) -> float:
        """From south to north, in metres."""
        return self.bounds[3] - self.bounds[1]

    @property
    def centre(self) -> tuple[float, float]:
        """Longitude and latitude in degrees."""
        longitude, latitude = self.unproject(self.bounds[0] + self.width / 2, self.bounds[1] + self.height / 2)
        return float(longitude), float(latitude)

    def project(self, longitude: ArrayLike, latitude: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
        """Place points on the map.

        Parameters
        ----------
        longitude, latitude : array_like
            Degrees east and north.

        Returns
        -------
        easting, northing : numpy.ndarray
            Metres in the region's projection.

        Examples
        --------
        >>> import windlib
        >>> [round(float(metres)) for metres in windlib.Region.named("Sweden").project(15, 60)]
        [500000, 6651411]
        """
        return self._transform(longitude, latitude, inverse=False)

    def unproject(self, easting: ArrayLike, northing: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
        """Find points of the map on the globe.

        Parameters
        ----------
        easting, northing : array_like
            Metres in the region's projection.

        Returns
        -------
        longitude, latitude : numpy.ndarray
            Degrees east and north.

        Examples
        --------
        >>> import windlib
        >>> [round(float(degrees), 3) for degrees in windlib.Region.named("Sweden").unproject(500000, 6651411)]
        [15.0, 60.0]
        """
        return self._transform(easting, northing, inverse=True)

    # The rest serves the package itself; it is not promised to stay.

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

    def near(self, longitude: ArrayLike, latitude: ArrayLike) -> np.ndarray:
        """Which stations matter to the region: those in and around its frame. Their projections are finite.

        Around a small region the margin is small too, for the Fourier models repeat after 2.5 times its size,
        and would fold a farther station onto the map.
        """
        west, south, east, north = padded(self.bounds, min(0.7 * max(self.width, self.height), _NEIGHBOURHOOD))
        easting, northing = self.project(longitude, latitude)
        return (west <= easting) & (easting <= east) & (south <= northing) & (northing <= north)

    @property
    def limits(self) -> Box:
        """The part of the projection that maps may show. Beyond it, the world is too distorted."""
        x, y = self.bounds[0] + self.width / 2, self.bounds[1] + self.height / 2
        return padded((x, y, x, y), max(self.width, self.height) / 2 + 3_000e3)

    def degrees(self, box: Box) -> Box:
        """The longitudes and latitudes that hold a box in metres. Longitudes may run past ±180°."""
        longitude, latitude = self.unproject(*_outline(box))
        longitude, south, north = np.unwrap(longitude, period=360), float(latitude.min()), float(latitude.max())
        if abs(longitude[-1] - longitude[0]) > 180:  # the box holds a pole
            return (-180, south, 180, 90) if north > 0 else (-180, -90, 180, north)
        return float(longitude.min()), south, float(longitude.max()), north

    def find(self, text: str, limit: int = 8) -> list[Place]:
        """The towns in and around the frame that answer to the start of a name, the likeliest first."""
        return find_places(text, *self.centre, float(np.hypot(self.width, self.height)) / 2e3 + 50, limit)

    def surroundings(self, longitude: float, latitude: float) -> Box:
        """A box in metres that shows a point among its neighbours."""
        x, y = map(float, self.project(longitude, latitude))
        return padded((x, y, x, y), min(40e3, max(self.width, self.height) / 6))

    def window(self, extent: Extent) -> Box:
        """A user's extent in the region's metres. Numbers that can be degrees are taken for degrees."""
        if isinstance(extent, str):
            if not (found := self.find(extent, 1)):
                raise WindlibError(f"No place called {extent!r} is known in or near {self.name}.")
            return self.surroundings(found[0].longitude, found[0].latitude)
        box = west, south, east, north = checked_box(extent)
        if in_degrees(box):
            easting, northing = self.project(*_outline((west, south, east + 360 * (east < west), north)))
            box = float(easting.min()), float(northing.min()), float(easting.max()), float(northing.max())
        reach = padded(self.bounds, max(self.width, self.height, _NEIGHBOURHOOD))
        if not (np.isfinite(box).all() and overlap(box, reach) and holds(self.limits, box)):
            raise WindlibError(
                f"The extent {west:g}, {south:g}, {east:g}, {north:g} lies too far outside {self.name}; give west, "
                f"south, east and north, such as {', '.join(f'{edge:.2f}' for edge in self.degrees(self.bounds))}."
            )
        return box

    def spacing_for(self, box: Box) -> float:
        """The grid spacing in km that suits a box in metres."""
        width, height = box[2] - box[0], box[3] - box[1]
        fine = max(max(width, height) / 340e3, np.sqrt(width * height / 55_000) / 1e3)
        return next((step for step in _SPACINGS if step >= fine), _SPACINGS[-1])

    def axes(self, spacing: float | None = None, box: Box | None = None) -> tuple[np.ndarray, np.ndarray]:
        """Eastings and northings of cell centres, ``spacing`` km apart (5 km for Sweden by default).

        The cells that cover a ``box`` in metres line up with those of the whole region at the same spacing.
        """
        west, south, east, north = box or self.bounds
        width, height, what = east - west, north - south, "this extent" if box else self.name
        if spacing is None:
            spacing = min(self.spacing_for(box or self.bounds), min(width, height) / 3.001e3)
        if not 0 < spacing * 1e3 <= min(width, height) / 3:
            raise WindlibError(
                f"The grid spacing must be above 0 and at most {float(f'{min(width, height) / 3e3:.3g}'):g} km "
                f"for {what}, not {spacing:g}."
            )
        step = spacing * 1e3
        if width * height / step**2 > MAX_GRID_POINTS:
            raise WindlibError(
                f"A spacing of {spacing:g} km gives {what} more than {MAX_GRID_POINTS:,} grid points; "
                "choose a coarser one."
            )
        if box:
            west, south = west - (west - self.bounds[0]) % step, south - (south - self.bounds[1]) % step
            east, north = east + step * 0.499, north + step * 0.499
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


def _outline(box: Box) -> np.ndarray:
    """Two rows of coordinates that run once around a box."""
    west, south, east, north = box
    corners = [[west, east, east, west, west], [south, south, north, north, south]]
    return np.array([np.interp(np.linspace(0, 4, 257), range(5), each) for each in corners])


def _unwrap(longitude: np.ndarray) -> np.ndarray:
    """Longitudes made continuous across the antimeridian."""
    middle = np.degrees(np.angle(np.exp(1j * np.radians(longitude)).mean()))
    return middle + (longitude - middle + 180) % 360 - 180


def _centred(longitude: np.ndarray, latitude: np.ndarray, radius: float = _MAX_RADIUS) -> Region:
    """A stereographic frame that just holds the points, which may lie up to ``radius`` metres from its middle."""
    lon_0, lat_0 = (round((values.min() + values.max()) / 2) for values in (longitude, latitude))
    if np.ptp(longitude) > 240 and abs(latitude).min() > 55:  # all around a pole
        lon_0, lat_0 = 0, 90 if latitude[0] > 0 else -90
    crs = f"+proj=stere +lat_0={lat_0} +lon_0={(lon_0 + 180) % 360 - 180} +k=1 +datum=WGS84 +units=m"
    easting, northing = Region("", crs, (0, 0, 0, 0)).project(longitude, latitude)
    if not np.hypot(easting, northing).max() < radius:
        counts = count_by_country(longitude, latitude)
        some = ", ".join(f"{name} ({count:,})" for name, count in list(counts.items())[:8])
        more = f" and {len(counts) - 8} more" * (len(counts) > 8)
        advice = f"; set region (--region) to one of the countries that they are in: {some}{more}" * bool(counts)
        raise TooWide(
            f"The stations lie more than {2 * _MAX_RADIUS / 1e3:,.0f} km apart, too far for one map{advice}.", counts
        )
    return Region("", crs, (easting.min(), northing.min(), easting.max(), northing.max()))


def _rounded(bounds: Box, unit: float = 1e4) -> Box:
    west, south, east, north = (edge / unit for edge in bounds)
    return math.floor(west) * unit, math.floor(south) * unit, math.ceil(east) * unit, math.ceil(north) * unit


@lru_cache(maxsize=32)
def _named(name: str) -> Region:
    if name == "Sweden":
        return replace(SWEDEN, exclusive=True)
    parts = shapely.get_parts(country(name))
    mainland = max(parts, key=lambda part: part.area)
    points = shapely.get_coordinates(parts[shapely.dwithin(parts, mainland, 2.5)])
    frame = _centred(_unwrap(points[:, 0]), points[:, 1], np.inf)
    return Region(name, frame.crs, _rounded(padded(frame.bounds, _MARGIN)), (name,), exclusive=True)


@lru_cache(maxsize=256)
def _around(positions: bytes) -> Region:
    points = np.frombuffer(positions, complex)
    longitude, latitude = _unwrap(points.real), points.imag
    frame = _centred(longitude, latitude)
    homes = nearest_country(longitude, latitude)
    span = max(frame.width, frame.height)
    if np.mean(homes == "Sweden") >= _SWEDISH_SHARE:
        easting, northing = SWEDEN.project(longitude, latitude)
        if shapely.contains_xy(shapely.box(*SWEDEN.bounds), easting, northing).all():
            if span >= _ALL_OF_SWEDEN:
                return SWEDEN
            frame = Region("", SWEDEN.crs, (easting.min(), northing.min(), easting.max(), northing.max()))
    found, counts = np.unique(homes[homes != ""], return_counts=True)
    countries = tuple(found[np.argsort(-counts, kind="stable")])
    if span < _SMALL:
        margin = max(0.4 * span, 1.5e3) if len(points) > 1 else 10e3
        bounds = _rounded(padded(frame.bounds, margin), 100.0 if span < 10e3 else 1e3)
    else:
        # The frame takes in the countries' land near the stations, but not their far ends.
        near = shapely.box(*padded(frame.bounds, 0.12 * span))
        around = longitude.min() - 8, latitude.min() - 4, longitude.max() + 8, latitude.max() + 4
        lands = countries_in(around, countries)
        shapes = [project_shape(frame, lands[name]) & near for name in countries]
        held = shapely.total_bounds([shapely.box(*frame.bounds).envelope, *shapes])
        bounds = _rounded(padded(tuple(held), min(_MARGIN, 0.24 * span)))
    offshore = np.mean(homes == "") > 0.2
    return Region(name_for(longitude, latitude, homes, span), frame.crs, bounds, () if offshore else countries)
