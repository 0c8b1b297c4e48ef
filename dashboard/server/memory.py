"""Giving freed memory back to the system, which the C allocator is slow to do by itself."""

import ctypes
import gc
import sys
import threading

import pyarrow

_pending = threading.Lock()


def release() -> None:
    gc.collect()
    pyarrow.default_memory_pool().release_unused()
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)


def release_soon() -> None:
    """Once, in a few seconds, however many ask meanwhile: a closed page's objects need a moment to come loose."""

    def run() -> None:
        _pending.release()
        release()

    if _pending.acquire(blocking=False):
        timer = threading.Timer(4, run)
        timer.daemon = True
        timer.start()
