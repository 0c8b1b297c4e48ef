"""A visitor with no browser and no server. The test runs the page's callbacks itself."""

import itertools
import queue
import time

import numpy as np
import pandas as pd
from windlib.dashboard.server.services import Services
from windlib.dashboard.visit.explorer import Explorer
from windlib.dashboard.visit.state import State
from windlib.dashboard.visit.url import Link

PATIENCE = 120


def made_up_forecast(time):
    """A steady wind over Sweden, as a plain table."""
    longitude, latitude = (each.ravel() for each in np.meshgrid(np.arange(8, 27, 0.5), np.arange(53, 71, 0.5)))
    return pd.DataFrame({"time": time, "longitude": longitude, "latitude": latitude, "u": 5.0, "v": 3.0})


class Visit:
    """Opens the view of a link's parameters. Timers fire in their order, as soon as nothing else is due."""

    def __init__(self, services=None, **link):
        self._callbacks, self._order = queue.PriorityQueue(), itertools.count()
        self.state = State(services or Services(), self._later)
        self.explorer = Explorer(self.state)
        self.state.bridge.painted = 10**9  # a browser that is never behind
        Link(self.state, {key: str(value) for key, value in link.items()}).open()
        self.until(lambda: self.state.data is not None)

    def _later(self, callback, seconds=0):
        self._callbacks.put((seconds, next(self._order), callback))

    def until(self, condition):
        deadline = time.monotonic() + PATIENCE
        while not condition():
            self._callbacks.get(timeout=max(deadline - time.monotonic(), 0))[-1]()
            assert time.monotonic() < deadline
        return self

    def mapped(self):
        return self.until(lambda: self.explorer.settled)

    def scored(self):
        slots = self.explorer.shown_slots
        return self.until(lambda: all(slot.residuals is not None or slot.unscored or slot.problem for slot in slots))
