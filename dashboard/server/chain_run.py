"""A running chain, turned into frames to draw."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from windlib.figures.panel import Panel
from windlib.models.chain import ChainState
from windlib.models.rff import RandomFourierFeatures
from windlib.observations.reports import Reports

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
    panel: Panel
    trace: Trace | None = None


class ChainRun:
    """Consumes the library's chain. One thread at a time may advance it."""

    def __init__(self, model: RandomFourierFeatures, reports: Reports, derivatives: bool) -> None:
        self._model, self._reports = model, reports
        self.derivatives = derivatives
        self._states = model.chain_reports(reports)
        self._state: ChainState | None = None
        self._panel: Panel | None = None
        self._followed: int | None = None
        """The first frequency to leave zero; most others rest there for a long time."""
        self._visits = np.zeros((2 * REACH + 1) ** 2, np.float32)
        self._history = np.zeros((model.steps + 1, 4), np.float32)

    def advance(self, step: int | None, check: Callable[[], None]) -> Frame:
        """Run on to a step, or to the end, and give its frame."""
        steps = self._model.steps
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
        fitted = self._model.at_state(self._reports, state)
        self._panel = Panel.of(fitted, derivatives=self.derivatives, like=self._panel)
        history = self._history[: state.step + 1].copy()
        visits = self._visits.reshape(2 * REACH + 1, -1).copy()
        amplitudes = np.linalg.norm(state.amplitudes, axis=1)
        trace = Trace(state.step, steps, state.frequencies, amplitudes, visits, history[:, :2], *history[:, 2:].T)
        return Frame(self._panel, trace)

    def _count(self, visited: list[np.ndarray]) -> None:
        if visited:
            m, n = np.concatenate(visited).T.astype(np.intp)
            cells = ((n + REACH) * (2 * REACH + 1) + m + REACH)[(abs(m) <= REACH) & (abs(n) <= REACH)]
            self._visits += np.bincount(cells, minlength=len(self._visits))
