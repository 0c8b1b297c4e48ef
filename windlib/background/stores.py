"""Opening NetCDF files and Zarr stores so that only what is asked for is read."""

import json
import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import xarray as xr

from ..errors import WindlibError
from ..files import check_version
from ..observations.netcdf import CLASSIC_MARKS, NETCDF_LOCK, refuse_links
from ..observations.options import Limits
from .datasets import read_dataset
from .sources import Stored
from .variables import Contents, check_points

FORECAST_FORMAT: dict[str, Any] = {"format": "windlib forecast", "version": 1}
"""The attributes of the NetCDF files in which windlib itself keeps a forecast's hours."""
NETCDF_MARKS = (*CLASSIC_MARKS, b"\x89HDF")
# Times are decoded later and one by one, so that an odd one that the wind does not use does no harm.
_LAZY: dict[str, Any] = {
    "decode_times": False,
    "decode_timedelta": False,
    "cache": False,
    "create_default_indexes": False,
}
_CHUNK_TO_GRID = 8
"""How many times the limit on a grid's points one compressed chunk may hold."""


class _Opened:
    def __init__(self, stored: Stored, limits: Limits | None) -> None:
        self._stored, self._limits = stored, limits
        self._kind = "Zarr store" if stored.path.is_dir() else "NetCDF file"
        self._file: xr.backends.NetCDF4DataStore | None = None
        with self.reading(), warnings.catch_warnings(action="ignore"):
            self.dataset = self._zarr() if stored.path.is_dir() else self._netcdf()
            self._check_sizes()

    def content(self) -> str:
        return self._stored.content()

    @contextmanager
    def reading(self) -> Iterator[None]:
        """The file is closed afterwards, so that nothing is held in memory and others may replace it."""
        self._stored.check()
        with NETCDF_LOCK:
            try:
                yield
            except WindlibError:
                raise
            except Exception:  # the libraries' and their codecs' errors for a damaged file are of every kind
                raise WindlibError(f"{self._stored.name} is a {self._kind} that is damaged or cut off.") from None
            finally:
                if self._file is not None:
                    self._file.close()

    def _netcdf(self) -> xr.Dataset:
        if self._limits and not self._limits.links:
            with self._stored.path.open("rb") as file:
                refuse_links(self._stored.name, file)
        self._file = xr.backends.NetCDF4DataStore.open(str(self._stored.path))
        dataset = xr.open_dataset(self._file, engine=xr.backends.StoreBackendEntrypoint, **_LAZY)
        stored = sum(
            each.size * each.encoding["dtype"].itemsize
            for each in dataset.variables.values()
            if each.dtype.kind in "fiu"
        )
        if self._stored.start(3) == b"CDF" and stored > self._stored.stamp[0]:
            raise EOFError  # the library would give zeros for the rest
        return dataset

    def _zarr(self) -> xr.Dataset:
        import zarr

        for pattern in (".zarray", ".zmetadata", "zarr.json"):
            for path in [*self._stored.path.glob(pattern), *self._stored.path.glob(f"*/{pattern}")]:
                text = json.dumps(json.loads(path.read_bytes())).lower()
                if '"pickle"' in text or '.pickle"' in text:
                    raise WindlibError(f"{self._stored.name} holds pickled objects, which are not safe to open.")
        store: Any = zarr.storage.LocalStore(self._stored.path, read_only=True)
        return xr.open_dataset(store, engine=xr.backends.ZarrBackendEntrypoint, **_LAZY)

    def _check_sizes(self) -> None:
        """A small file can declare huge arrays."""
        if self._limits:
            for name, each in self.dataset.variables.items():
                chunk = math.prod(each.encoding.get("chunksizes") or each.encoding.get("chunks") or ())
                whole = each.size if each.ndim < 3 or name in self.dataset.coords else max(each.shape)
                check_points(self._stored.name, max(whole, chunk // _CHUNK_TO_GRID), self._limits.cells)


def read_store(stored: Stored, axes: str | None, limits: Limits | None) -> Contents:
    opened = _Opened(stored, limits)
    if str(opened.dataset.attrs.get("format")) == FORECAST_FORMAT["format"]:
        check_version(stored.name, opened.dataset.attrs, *FORECAST_FORMAT.values())
    with opened.reading():
        return read_dataset(stored.name, opened.dataset, axes, limits.cells if limits else None, opened)
