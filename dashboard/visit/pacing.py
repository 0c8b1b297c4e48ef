"""Timing for animations, which advance only as fast as the visitor's browser draws them."""

from collections.abc import Callable
from functools import partial

from .state import State

_IN_FLIGHT = 4


class Pacer:
    """Calls ``action`` once, after a delay and when the browser has caught up.

    A closed or hidden tab draws nothing, so its animations stop by themselves.
    """

    def __init__(self, state: State, action: Callable[[], None]) -> None:
        self._state, self._action = state, action
        self._timer = 0
        """The number of the one timer that still counts."""
        self._due = False
        state.bridge.on_change("painted", lambda attr, old, new: self._try())

    def beat(self) -> None:
        """Note that a frame has been sent."""
        self._state.bridge.beat += 1

    def call_in(self, seconds: float) -> None:
        self.cancel()
        if seconds > 0:
            self._state.tasks.post(partial(self._expire, self._timer), seconds)
        else:
            self._expire(self._timer)

    def cancel(self) -> None:
        self._timer, self._due = self._timer + 1, False

    def _expire(self, timer: int) -> None:
        if timer == self._timer:
            self._due = True
            self._try()

    def _try(self) -> None:
        bridge = self._state.bridge
        if self._due and bridge.painted > 0 and bridge.beat - bridge.painted < _IN_FLIGHT:
            self._due = False
            self._action()
