"""Giving a server's memory back to the system when a page closes or the compiler has done its work."""

import ctypes
import mmap
import sys
import threading
from contextlib import suppress
from pathlib import Path

from windlib.memory import release

_pending, _asked_again = threading.Lock(), threading.Event()


def release_code(library: str) -> None:
    """Drop the machine code of a library that has done its work. Linux reads it again if it is ever called."""
    if sys.platform != "linux":
        return
    with suppress(OSError):
        for line in Path("/proc/self/maps").read_text(errors="replace").splitlines():
            addresses, permissions, *_, path = line.split(maxsplit=5)
            if library in path and permissions == "r-xp":  # never written to, so nothing can be lost
                start, end = (int(address, 16) for address in addresses.split("-"))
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
