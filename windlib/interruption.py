"""A way for whoever runs a fit in a thread to stop it midway."""

from collections.abc import Callable
from contextvars import ContextVar

CHECK: ContextVar[Callable[[], None]] = ContextVar("check", default=lambda: None)
"""Set it to a function that raises when the work is no longer wanted."""


def checkpoint() -> None:
    CHECK.get()()
