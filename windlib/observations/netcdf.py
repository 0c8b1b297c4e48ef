"""Opening a NetCDF file from its bytes, within limits."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

import xarray as xr

from ..errors import WindlibError
from .options import Limits

NETCDF_LOCK = threading.RLock()
"""The NetCDF library must not be entered by two threads at once."""


@contextmanager
def opened_netcdf(name: str, content: bytes, limits: Limits, kind: str) -> Iterator[xr.Dataset]:
    """The file, unless it would unpack too large. Whatever goes wrong inside is put down to the file."""
    import netCDF4

    try:
        with NETCDF_LOCK, netCDF4.Dataset("memory", memory=content) as opened:
            sizes = [each.size for each in opened.variables.values()]
            limits.check("cells", max(sizes, default=0))
            limits.check("megabytes", 4 * sum(sizes) / 1e6)
            yield xr.open_dataset(xr.backends.NetCDF4DataStore(opened), decode_timedelta=False)
    except WindlibError:
        raise
    except (OSError, ValueError, RuntimeError, LookupError, OverflowError, TypeError):
        raise WindlibError(f"{name} is not readable as {kind} file.") from None
