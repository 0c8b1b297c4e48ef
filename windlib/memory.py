"""Giving freed memory back to the system, which the allocators are slow to do by themselves."""

import ctypes
import gc
import sys

import pyarrow


def release() -> None:
    gc.collect()
    pyarrow.default_memory_pool().release_unused()
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)
