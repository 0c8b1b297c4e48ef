"""Keeping a server's resident memory to what it is using."""

import ctypes
import mmap
import re
import sys
import tempfile
import threading
from contextlib import suppress
from pathlib import Path
from weakref import WeakSet

import numpy as np
import xarray as xr

from windlib.memory import release

_pending, _asked_again = threading.Lock(), threading.Event()
_FIELDS = r".*\n(?:[A-Z].*\n)*?"
_LIBRARY = re.compile(
    rf"^(\w+)-(\w+) r-.p .*-packages/.*\.so{_FIELDS}Rss: +[1-9]{_FIELDS}Anonymous: +0 kB{_FIELDS}Swap: +0 kB",
    re.MULTILINE,
)
"""The loader writes to some pages before it makes them read-only. Those are anonymous, or else swapped out."""
_LARGE = 2_000_000
"""Bytes of observations that are worth a file."""
_mapped: WeakSet[mmap.mmap] = WeakSet()
_mapping = threading.Lock()


def on_disk(observations: xr.Dataset) -> xr.Dataset:
    """The same, but read-only and mapped from a nameless temporary file if it is large. A map needs only one hour."""
    if observations.nbytes < _LARGE:
        return observations
    copy, offset = observations.copy(), 0
    tables = [each for each in copy.variables.values() if each.ndim == 2 and each.dtype == float]
    with suppress(OSError), tempfile.TemporaryFile() as file:  # without a disk it stays in memory
        file.writelines(np.ascontiguousarray(each.values).data for each in tables)
        file.flush()
        content = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
        for each in tables:
            each.data, offset = np.ndarray(each.shape, float, content, offset), offset + each.nbytes
        with _mapping:
            _mapped.add(content)
    return copy


def _library_pages() -> set[tuple[str, str]]:
    """The addresses of those parts of Python's packages that are read-only and have never been written to."""
    return set(_LIBRARY.findall(Path("/proc/self/smaps").read_text(errors="replace")))


def make_room() -> None:
    """Around work that needs much memory: free the garbage, and let go of the pages that are mere copies of files.

    Those are the observations ``on_disk``, and the libraries' code, most of which runs once. Linux maps them again
    when they are used.
    """
    release()
    if sys.platform != "linux":
        return
    with _mapping:
        for content in _mapped:
            content.madvise(mmap.MADV_DONTNEED)
    with suppress(OSError):
        for addresses in _library_pages() & _library_pages():  # while one is being loaded, all of it looks read-only
            start, end = (int(address, 16) for address in addresses)
            ctypes.CDLL(None).madvise(ctypes.c_void_p(start), ctypes.c_size_t(end - start), mmap.MADV_DONTNEED)


def release_soon() -> None:
    """In a few seconds, since a closed page's objects need a moment to come loose. Later askers share one more turn."""

    def run() -> None:
        _pending.release()
        release()
        if _asked_again.is_set():
            release_soon()

    _asked_again.set()
    if _pending.acquire(blocking=False):
        _asked_again.clear()
        timer = threading.Timer(4, run)
        timer.daemon = True
        timer.start()
