"""The adaptive Metropolis chain (Algorithm 1 of the paper), driving the compiled loop in batches."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..interruption import checkpoint
from .preconditioners import Preconditioners
from .spectral import Problem

BATCH = 50
"""Steps whose random numbers are drawn together. Changing it changes what a seed means."""
TOLERANCE = 6e-3
"""Of a proposal's solve: its error in the energy norm, over that of the amplitudes, the root of their penalty."""
_ITERATIONS = 200
_LANES = 16


class ChainState(NamedTuple):
    """The chain after a step. Step 0 is the start, with every frequency at zero."""

    step: int
    frequencies: np.ndarray
    """(K, 2) integer pairs."""
    amplitudes: np.ndarray
    """(K, 2) complex, in m/s: what each frequency had in the proposal that it was accepted from."""
    loss: float
    """The least penalised loss that the step's proposal allows, in m²/s²."""
    acceptance: float
    """The share of the frequencies that took the step's proposal."""


def draws(seed: int, count: int, step_size: float, exponent: float) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Batches of jumps, and of the ratios that a proposal's squared amplitude must beat."""
    random = np.random.default_rng(seed)
    while True:
        jumps = np.rint(step_size * random.standard_normal((BATCH, count, 2), np.float32)).astype(np.int32)
        uniform = random.random((BATCH, count))
        yield jumps, uniform ** (2 / exponent) if exponent else 0 * uniform


def run_chain(
    problem: Problem,
    count: int,
    steps: int,
    step_size: float,
    exponent: float,
    seed: int,
    last_only: bool = False,
    tolerance: float = TOLERANCE,
) -> Iterator[ChainState]:
    """The states of steps 0 to ``steps``. A shorter chain is the beginning of a longer one."""
    from .chain_kernel import advance

    stations = len(problem.wind)
    if problem.smoothness < 1e-4:  # the solver's estimate of its own error can then be far too low
        tolerance = min(tolerance, TOLERANCE / 10)
    real = np.float32 if tolerance >= 1e-3 else np.float64
    width = -(-stations // _LANES) * _LANES
    vectors = np.zeros((6, 4, width), real)
    vectors[0, :2, :stations] = problem.wind.T
    work = (
        np.empty(1 << (4 * count).bit_length(), np.int32),
        np.empty(count, np.int32),
        np.empty((count, 2), np.int32),
        np.zeros((count + 2, 2, width), real),
        np.zeros((count + 2, 3), real),
        vectors,
        np.zeros((3, max(count, min(stations, 2 * count)) + 2, 4), real),
    )
    given = (
        np.ascontiguousarray(problem.position),
        np.array([problem.smoothness, problem.divergence, problem.sobolev_scale], float),
        tolerance,
    )
    preconditioners = Preconditioners(problem, width, real)
    tables, known = np.empty((2, 1, 2, width), real), np.zeros((2, 1), bool)

    # With every frequency at zero the series is a constant, shrunk by the penalty.
    mean = problem.wind.mean(axis=0) / (1 + problem.smoothness)
    loss = float((problem.wind * (problem.wind - mean)).sum() / stations)
    now = np.zeros((count, 2), np.int32), np.tile(np.array([*mean, 0, 0], real), (count, 1))
    if not last_only or not steps:
        yield _state(0, *now, loss, 0.0)

    for done, (jumps, odds) in zip(range(0, steps, BATCH), draws(seed, count, step_size, exponent), strict=False):
        if last_only:  # a caller who takes each state can simply stop taking them
            checkpoint()
        size = min(BATCH, steps - done)
        reach = int((abs(now[0]) + abs(jumps).sum(axis=0)).max())
        if 2 * reach >= known.shape[1]:
            tables, known = np.empty((2, 4 * reach + 1, 2, width), real), np.zeros((2, 4 * reach + 1), bool)
        frequencies, amplitudes = (
            np.empty((size + 1, count, 2), np.int32),
            np.empty((size + 1, count, 4), real),
        )
        frequencies[0], amplitudes[0] = now
        record = frequencies, amplitudes, np.empty(size + 1), np.empty(size + 1)
        step, stalled, scratch = 0, False, (tables, known, *work)
        while step < size:
            if stalled:  # such a solve is taken again with its own exact inverse
                inverse, lasts = preconditioners.exact(frequencies[step] + jumps[step]), 1
            else:
                inverse, lasts = preconditioners.choose(frequencies[step], jumps[step:])
            end = min(step + lasts, size)
            step = advance(step, jumps[:end], odds, given, tuple(inverse), scratch, record, _ITERATIONS, stalled)
            stalled = step < end
            del inverse  # before the next is made: with a thousand stations it takes 4 MB
        now = frequencies[size], amplitudes[size]
        for row in range(1, size + 1):
            if not last_only or done + row == steps:
                yield _state(done + row, *(column[row] for column in record))


def _state(step: int, frequencies: np.ndarray, parts: np.ndarray, loss: float, acceptance: float) -> ChainState:
    return ChainState(step, frequencies.copy(), parts[:, :2] + 1j * parts[:, 2:], float(loss), float(acceptance))


def warm_up() -> None:
    """Compile the loop, or load it from the cache."""
    list(run_chain(Problem(np.eye(2) / 10, np.eye(2), 0.01, 0.001), 2, 1, 1.0, 1.0, 0))
