"""Opening a NetCDF file from its bytes, within limits."""

import io
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import BinaryIO

import xarray as xr

from ..errors import WindlibError
from .options import Limits

NETCDF_LOCK = threading.RLock()
"""The NetCDF library must not be entered by two threads at once."""
CLASSIC_MARKS = (b"CDF\x01", b"CDF\x02", b"CDF\x05")


def refuse_links(name: str, file: BinaryIO) -> None:
    """NetCDF-4 is HDF5, which can name other files to read from. The NetCDF library follows them without a word."""
    if file.read(4) in CLASSIC_MARKS:
        return
    import h5py

    with h5py.File(file) as root:
        links: dict[str, object] = {}
        root.visititems_links(links.__setitem__)
        items = (root[path] for path, link in links.items() if isinstance(link, h5py.HardLink))
        if any(isinstance(link, h5py.ExternalLink) for link in links.values()) or any(
            isinstance(item, h5py.Dataset) and (item.external or item.is_virtual) for item in items
        ):
            raise WindlibError(f"{name} takes values from other files; save it as one whole file.")


@contextmanager
def opened_netcdf(name: str, content: bytes, limits: Limits, kind: str) -> Iterator[xr.Dataset]:
    """The file, unless it would unpack too large. Whatever goes wrong inside is put down to the file."""
    import netCDF4

    try:
        if not limits.links:
            refuse_links(name, io.BytesIO(content))
        with NETCDF_LOCK, netCDF4.Dataset("memory", memory=content) as opened:
            sizes = [each.size for each in opened.variables.values()]
            limits.check("cells", max(sizes, default=0))
            limits.check("megabytes", 4 * sum(sizes) / 1e6)
            yield xr.open_dataset(xr.backends.NetCDF4DataStore(opened), decode_timedelta=False)
    except WindlibError:
        raise
    except (OSError, ValueError, RuntimeError, LookupError, OverflowError, TypeError):
        raise WindlibError(f"{name} is not readable as {kind} file.") from None
