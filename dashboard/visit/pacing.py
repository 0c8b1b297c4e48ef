"""Timing for animations, which advance only as fast as the visitor's browser draws them."""

import asyncio
from collections.abc import Callable

from .state import State

_IN_FLIGHT = 4


class Pacer:
    """Calls ``action`` once, after a delay and when the browser has caught up.

    A closed or hidden tab draws nothing, so its animations stop by themselves.
    """

    def __init__(self, state: State, action: Callable[[], None]) -> None:
        self._state, self._action = state, action
        self._timer: asyncio.TimerHandle | None = None
        self._due = False
        state.bridge.on_change("painted", lambda attr, old, new: self._try())

    def beat(self) -> None:
        """Note that a frame has been sent."""
        self._state.bridge.beat += 1

    def call_in(self, seconds: float) -> None:
        self.cancel()
        self._timer = asyncio.get_running_loop().call_later(max(seconds, 0), self._expire)

    def cancel(self) -> None:
        if self._timer:
            self._timer.cancel()
        self._timer, self._due = None, False

    def _expire(self) -> None:
        self._timer, self._due = None, True
        self._try()

    def _try(self) -> None:
        bridge = self._state.bridge
        if self._due and bridge.painted > 0 and bridge.beat - bridge.painted < _IN_FLIGHT:
            self._due = False
            self._action()
