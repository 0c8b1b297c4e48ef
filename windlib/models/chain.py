"""The adaptive Metropolis chain (Algorithm 1 of the paper), driving the compiled loop in batches."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.linalg import solve_triangular

from ..interruption import checkpoint
from ..threads import serial_blas
from .spectral import Problem, basis, distinct

BATCH = 50
"""Steps whose random numbers are drawn together. Changing it changes what a seed means."""
TOLERANCE = 6e-3
"""Of a proposal's solve: its error in the energy norm, over that of the amplitudes, the root of their penalty."""
_ITERATIONS, _PLAIN_ITERATIONS = 50, 200
_AVERAGED = 4
_WORTHWHILE = 5
"""Steps that a preconditioner must last to repay its making."""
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


def _preconditioner(problem: Problem, proposals: np.ndarray, coupled: bool, width: int, real: type) -> tuple:
    """The inverse of some proposals' mean system as ``diagonal · I + sign · Σ q qᴴ``, in the kernel's layout.

    Unless ``coupled``, it ignores the divergence penalty, so that u and v share it. With more stations than
    frequencies it takes Woodbury's form, which keeps time and memory linear in the stations.
    """
    unique, _, counts = distinct(np.concatenate([distinct(proposal)[0] for proposal in proposals]))
    stations = len(problem.wind)
    # The factor of an ill-conditioned system needs more digits than its use does.
    precise = real is np.float64 or problem.smoothness < 2e-3 * max(1, stations / 400)
    waves = basis(problem.position, unique, np.complex128 if precise else np.complex64)
    if coupled:
        design = problem.design(waves, problem.root_prior(unique) * np.sqrt(counts / len(proposals))[:, None, None])
    else:
        design = waves / np.sqrt(problem.stiffness(unique))[:, None].astype(waves.real.dtype)
    direct = stations <= 1.5 * len(unique)
    with serial_blas():
        gram = design.T @ design.conj() if direct else design @ design.conj().T
        gram[np.diag_indices_from(gram)] += stations
        lower = np.linalg.cholesky(gram)
        inverse = solve_triangular(lower, np.eye(len(gram), dtype=gram.dtype), lower=True, check_finite=False)
        factors = inverse.conj() if direct else inverse @ design / np.sqrt(stations).astype(waves.real.dtype)
    parts = 2 if coupled else 1
    rows: np.ndarray = np.zeros((len(factors) + len(factors) % 2, 2, parts, width), real)
    rows[: len(factors), 0, :, :stations] = factors.real.reshape(len(factors), parts, stations)
    rows[: len(factors), 1, :, :stations] = factors.imag.reshape(len(factors), parts, stations)
    signs: np.ndarray = np.tile(np.array([1, 0, 1], real) * (1 if direct else -1), (len(rows), 1))
    return rows.reshape(len(rows), 2, -1), signs, 0.0 if direct else 1 / stations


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
    real = np.float32 if problem.smoothness >= 1e-4 and tolerance >= 1e-3 else np.float64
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
        step, stalled, plain_tried = 0, False, False
        scratch = (tables, known, *work)
        while step < size:
            # A solve that stalls is taken again with its own exact inverse.
            coupled = stalled or problem.divergence > 3 * problem.smoothness
            likely = frequencies[step] + jumps[step : step + (_AVERAGED if coupled and not stalled else 1)]
            inverse, start = _preconditioner(problem, likely, coupled, width, real), step
            step = advance(step, jumps[:size], odds, given, inverse, scratch, record, _ITERATIONS, stalled)
            stalled = True
            # Where proposals have little in common, one's inverse is worse for the next than none at all.
            if coupled and step - start < _WORTHWHILE and not plain_tried:
                plain_tried, none = (
                    True,
                    (np.zeros((0, 2, width), real), np.zeros((0, 3), real), 1 / stations),
                )
                step = advance(step, jumps[:size], odds, given, none, scratch, record, _PLAIN_ITERATIONS, False)
        now = frequencies[size], amplitudes[size]
        for row in range(1, size + 1):
            if not last_only or done + row == steps:
                yield _state(done + row, *(column[row] for column in record))


def _state(step: int, frequencies: np.ndarray, parts: np.ndarray, loss: float, acceptance: float) -> ChainState:
    return ChainState(step, frequencies.copy(), parts[:, :2] + 1j * parts[:, 2:], float(loss), float(acceptance))


def warm_up() -> None:
    """Compile the loop, or load it from the cache."""
    list(run_chain(Problem(np.eye(2) / 10, np.eye(2), 0.01, 0.001), 2, 1, 1.0, 1.0, 0))
