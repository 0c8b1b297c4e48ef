"""Keeping BLAS on one thread, so that results do not depend on the machine and cores are not oversubscribed."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import scipy.linalg  # noqa: F401 (its BLAS must be loaded before the controller looks)
from threadpoolctl import OpenBLASController, ThreadpoolController

_lock = threading.Lock()
_holders: list[Any] = []


@cache
def _controller() -> ThreadpoolController:
    return ThreadpoolController()


@contextmanager
def _in_control() -> Iterator[None]:
    """From version 3.8, threadpoolctl heeds only the thread that first set a limit, until it is told otherwise."""
    release = getattr(OpenBLASController, "clear_controlling_thread", lambda force: None)
    with _lock:
        release(force=True)
        yield
        release(force=True)


@contextmanager
def serial_blas() -> Iterator[None]:
    """The limit is process-wide, so it lasts until the last thread that asked for it has left."""
    with _in_control():
        _holders.append(None if _holders else _controller().limit(limits=1, user_api="blas"))
    try:
        yield
    finally:
        with _in_control():
            if limit := _holders.pop():
                limit.restore_original_limits()
