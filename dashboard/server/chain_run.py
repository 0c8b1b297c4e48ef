"""A running chain, turned into frames to draw."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import cast

import numpy as np

from windlib.figures.field import MapField
from windlib.models.chain import ChainState
from windlib.models.rff import RandomFourierFeatures

from .request import Request
from .viewport import Viewport

REACH = 48
"""Visits are counted for frequencies up to this far from zero."""


@dataclass(frozen=True, eq=False)
class Trace:
    """The chain up to one step. ``trail``, ``loss`` and ``acceptance`` have a row for each step from 0."""

    step: int
    steps: int
    frequencies: np.ndarray
    amplitudes: np.ndarray
    """The length of each frequency's amplitude."""
    visits: np.ndarray
    """Counts by ``[n + REACH, m + REACH]``."""
    trail: np.ndarray
    loss: np.ndarray
    acceptance: np.ndarray

    @property
    def finished(self) -> bool:
        return self.step == self.steps


@dataclass(frozen=True, eq=False)
class Frame:
    """A map, and for a chain the step that it shows."""

    field: MapField
    trace: Trace | None = None
    background_problem: str = ""
    """Why the model had to do without its background, if so."""


class ChainRun:
    """Consumes the library's chain. One thread at a time may advance it."""

    def __init__(self, request: Request) -> None:
        self._request, self.steps = request, request.model.settings["steps"]
        self._states: Iterator[ChainState] | None = None
        self._state: ChainState | None = None
        self._field: MapField | None = None
        self._followed: int | None = None
        """The first frequency to leave zero; most others rest there for a long time."""
        self._visits = np.zeros((2 * REACH + 1) ** 2, np.float32)
        self._history = np.zeros((self.steps + 1, 4), np.float32)

    def advance(self, step: int | None, check: Callable[[], None], viewport: Viewport | None = None) -> Frame:
        """Run on to a step, or to the end, and give its frame."""
        request, steps = self._request, self.steps
        model = cast(RandomFourierFeatures, request.usable)
        self._states = self._states or model.chain_reports(request.reports)
        step = steps if step is None else min(step, steps)
        visited = []
        try:
            while self._state is None or self._state.step < step:
                check()
                state = self._state = next(self._states)
                if self._followed is None and state.frequencies.any():
                    self._followed = int(state.frequencies.any(axis=1).argmax())
                self._history[state.step] = (*state.frequencies[self._followed or 0], state.loss, state.acceptance)
                visited.append(state.frequencies)
        finally:
            self._count(visited)
        state = self._state
        like = self._field if self._field and (viewport is None or self._field.suits(*viewport)) else None
        self._field = MapField.of(model.at_state(request.reports, state), derivatives=request.derivatives, like=like)
        if viewport:
            self._field = self._field.over(*viewport)
        history = self._history[: state.step + 1].copy()
        visits = self._visits.reshape(2 * REACH + 1, -1).copy()
        amplitudes = np.linalg.norm(state.amplitudes, axis=1)
        trace = Trace(state.step, steps, state.frequencies, amplitudes, visits, history[:, :2], *history[:, 2:].T)
        return Frame(self._field, trace, request.background_problem)

    def _count(self, visited: list[np.ndarray]) -> None:
        if visited:
            m, n = np.concatenate(visited).T.astype(np.intp)
            cells = ((n + REACH) * (2 * REACH + 1) + m + REACH)[(abs(m) <= REACH) & (abs(n) <= REACH)]
            self._visits += np.bincount(cells, minlength=len(self._visits))
