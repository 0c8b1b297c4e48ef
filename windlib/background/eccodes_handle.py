"""One GRIB field as ecCodes sees it: its keys, its values and its grid."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import pyproj

from ..errors import WindlibError
from .geometry import Geometry
from .grib_messages import Damaged, Place
from .grids import Curvilinear, Rectilinear, Reduced, geometry_of_points
from .sources import Stored

_MOST_GAUSSIAN_ROWS = 8000
_lock = threading.RLock()


def load_eccodes(name: str) -> Any:
    try:
        import eccodes
    except (ImportError, RuntimeError, OSError):  # the latter two if the binary library is missing
        raise WindlibError(f"{name} is GRIB, which needs ecCodes: pip install 'windlib[grib]'.") from None
    return eccodes


def damaged(name: str) -> WindlibError:
    return WindlibError(f"{name} is a GRIB file that is damaged or cut off.")


class Handle:
    def __init__(self, library: Any, handle: int) -> None:
        self._library, self._handle = library, handle

    def __getitem__(self, key: str) -> Any:
        return self._library.codes_get(self._handle, key)

    def get(self, key: str, kind: type | None = None) -> Any:
        try:
            return self._library.codes_get(self._handle, key, kind)
        except self._library.CodesInternalError:
            return None

    @property
    def size(self) -> int:
        return max(self["numberOfDataPoints"], self._library.codes_get_size(self._handle, "values"))

    def array(self, key: str) -> np.ndarray:
        return self._library.codes_get_array(self._handle, key)

    def values(self, shape: tuple[int, int]) -> np.ndarray:
        """Over rows and columns. Missing ones are 9999."""
        flat = self._library.codes_get_array(self._handle, "values")
        if shape[1] == 1:
            return flat.reshape(shape)
        by_column = self.get("jPointsAreConsecutive")
        lines = flat.reshape(shape[::-1] if by_column else shape)
        if self.get("alternativeRowScanning"):
            lines[1::2] = lines[1::2, ::-1]
        return lines.T if by_column else lines

    def geometry(self, name: str) -> Geometry:
        kind, columns, rows = self["gridType"], self.get("Ni") or self.get("Nx"), self.get("Nj") or self.get("Ny")
        whole = bool(columns and rows and min(columns, rows) > 1 and columns * rows == self["numberOfDataPoints"])
        x_sign, y_sign = -1 if self.get("iScansNegatively") else 1, 1 if self.get("jScansPositively") else -1
        if whole and kind in ("regular_ll", "regular_gg", "rotated_ll", "rotated_gg"):
            return self._by_angles(name, kind, columns, rows, x_sign)
        if whole and kind in ("lambert", "polar_stereographic"):
            crs = pyproj.CRS(self["projString"])
            x, y = pyproj.Proj(crs)(*self._corner("First"))
            across, up = (self[f"D{axis}InMetres"] for axis in "xy")
            return Rectilinear(x + x_sign * across * np.arange(columns), y + y_sign * up * np.arange(rows), crs)
        if kind == "reduced_gg" and self["global"]:
            return self._reduced()
        try:
            longitude, latitude = self.array("longitudes"), self.array("latitudes")
        except self._library.CodesInternalError:
            raise WindlibError(f"{name} has its wind on a grid of type {kind}, which windlib cannot place.") from None
        if whole and not self.get("jPointsAreConsecutive"):
            return Curvilinear(longitude.reshape(rows, columns), latitude.reshape(rows, columns), x_sign)
        return geometry_of_points(longitude, latitude)

    def _corner(self, which: str) -> tuple[float, float]:
        return self[f"longitudeOf{which}GridPointInDegrees"], self[f"latitudeOf{which}GridPointInDegrees"]

    def _gaussian_latitudes(self) -> np.ndarray:
        """From the first row to the last."""
        if self["N"] > _MOST_GAUSSIAN_ROWS:
            raise Damaged
        every = np.array(list(self._library.codes_get_gaussian_latitudes(self["N"])))
        first, last = (int(abs(every - self._corner(which)[1]).argmin()) for which in ("First", "Last"))
        return every[first : last + 1] if first <= last else every[last : first + 1][::-1]

    def _reduced(self) -> Geometry:
        latitudes, counts = self._gaussian_latitudes(), self.array("pl")
        if len(latitudes) != len(counts) or counts.min() < 1 or counts.sum() != self["numberOfDataPoints"]:
            raise Damaged
        return Reduced(latitudes, counts)

    def _by_angles(self, name: str, kind: str, columns: int, rows: int, x_sign: int) -> Geometry:
        (west, first), (east, last) = self._corner("First"), self._corner("Last")
        x = west + x_sign * np.linspace(0, x_sign * (east - west) % 360 or 360, columns)
        y = self._gaussian_latitudes() if kind.endswith("gg") else np.linspace(first, last, rows)
        if kind.startswith("regular"):
            return Rectilinear(x, y)
        if self.get("angleOfRotationInDegrees"):
            raise WindlibError(f"{name} has a grid that is also turned about its rotated pole, which is not supported.")
        longitude, latitude = (self[f"{angle}OfSouthernPoleInDegrees"] for angle in ("longitude", "latitude"))
        crs = f"+proj=ob_tran +o_proj=longlat +o_lat_p={-latitude} +o_lon_p=0 +lon_0={longitude} +R=6371229"
        return Rectilinear(x, y, pyproj.CRS(crs))


@contextmanager
def opened(stored: Stored, place: Place) -> Iterator[Handle]:
    """Whatever goes wrong inside is put down to the file."""
    library = load_eccodes(stored.name)
    stored.check()
    try:
        with _lock:
            with stored.path.open("rb") as file:
                handle = library.codes_new_from_message(place.message(file))
            try:
                yield Handle(library, handle)
            finally:
                library.codes_release(handle)
    except WindlibError:
        raise
    except (library.CodesInternalError, pyproj.exceptions.ProjError, Damaged, OSError, ValueError, OverflowError):
        raise damaged(stored.name) from None
