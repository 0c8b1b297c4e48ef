"""Approximate inverses of the chain's system S P⁻¹ Sᴴ + N I, which keep its conjugate gradients short."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import solve_triangular
from scipy.linalg.lapack import dpotri, ztrtri

from ..threads import serial_blas
from .spectral import Problem, basis, distinct

_AVERAGED, _SHRINK = 4, 0.25
_DENSE_STATIONS = 700
"""Beyond this many, a dense inverse costs more than it saves."""
_LONGEST, _SCATTERED = 40, 11
"""So many of the longest waves are inverted at each step, once the last of them has |m| + |n| above the second."""


class Inverse(NamedTuple):
    """In the kernel's layout: ``diagonal · I + Σ sign · row rowᴴ``, or else a real ``matrix``."""

    rows: np.ndarray
    signs: np.ndarray
    diagonal: float
    matrix: np.ndarray


class Preconditioners:
    """For one problem, in the precision ``real``, with the stations padded to ``width``."""

    def __init__(self, problem: Problem, width: int, real: type) -> None:
        self._problem, self._width, self._real, self._stations = problem, width, real, len(problem.wind)

    def choose(self, frequencies: np.ndarray, jumps: np.ndarray) -> tuple[Inverse, int]:
        """The one that suits the coming proposals, and for how many steps."""
        problem, proposal = self._problem, frequencies + jumps[0]
        coupled, stiff = problem.divergence > 3 * problem.smoothness, problem.smoothness < 2e-3
        if self._real is np.float64:  # too ill-conditioned for a rough inverse to judge the error by
            return self.exact(proposal, coupled), len(jumps)
        if stiff and len(unique := distinct(proposal)[0]) > _LONGEST:
            size = abs(unique).sum(axis=1)
            if np.sort(size)[_LONGEST] > _SCATTERED:
                longest_first = unique[np.argsort(size, kind="stable")]
                return self._longest(longest_first, problem.divergence > 10 * problem.smoothness), 1
        if (coupled or stiff) and self._stations <= min(_DENSE_STATIONS, 4 * len(proposal)):
            return self._typical(frequencies + jumps[:_AVERAGED]), len(jumps)
        return self.exact(proposal, coupled), len(jumps)

    def exact(self, proposal: np.ndarray, coupled: bool = True) -> Inverse:
        """One proposal's own inverse. Unless ``coupled`` it ignores the divergence penalty, so u and v share it.

        With more stations than frequencies it takes Woodbury's form, whose cost is linear in the stations.
        """
        problem, stations, unique = self._problem, self._stations, distinct(proposal)[0]
        # The factor of an ill-conditioned system needs more digits than its use does.
        precise = self._real is np.float64 or problem.smoothness < 2e-3 * max(1, stations / 400)
        waves = basis(problem.position, unique, np.complex128 if precise else np.complex64)
        if coupled:
            design = problem.design(waves, problem.root_prior(unique))
        else:
            design = np.divide(waves, np.sqrt(problem.stiffness(unique))[:, None].astype(waves.real.dtype), out=waves)
        direct = stations <= 1.5 * len(unique)
        with serial_blas():
            gram = design.T @ design.conj() if direct else design @ design.conj().T
            gram[np.diag_indices_from(gram)] += stations
            lower = np.linalg.cholesky(gram)
            inverse = solve_triangular(lower, np.eye(len(gram), dtype=gram.dtype), lower=True, check_finite=False)
            del gram, lower
            factors = inverse.conj() if direct else inverse @ design
        if not direct:
            factors /= np.sqrt(stations).astype(waves.real.dtype)
        del waves, design  # with a thousand stations each of these takes 8 MB
        return self._from_rows(factors, 1 if direct else -1, 0.0 if direct else 1 / stations)

    def _typical(self, proposals: np.ndarray) -> Inverse:
        """The inverse of the real part of some proposals' mean system.

        A proposal is about as likely as its mirror image, whose system is the conjugate. So the real part is a mean
        of twice as many, and costs a quarter as much to apply. It is shrunk because a proposal lacks many of the
        mean's waves, and the solver would otherwise underrate its error along them.
        """
        problem, stations, width = self._problem, self._stations, self._width
        unique, _, counts = distinct(np.concatenate([distinct(proposal)[0] for proposal in proposals]))
        roots, waves = problem.root_prior(unique), self._waves(unique)
        prior = roots @ roots.transpose(0, 2, 1) * (_SHRINK * counts / len(proposals))[:, None, None]
        waves, prior = np.concatenate([waves.real, waves.imag]), np.concatenate([prior, prior], dtype=self._real)
        with serial_blas():
            uu, uv, vv = ((waves.T * prior[:, i, j]) @ waves for i, j in ((0, 0), (0, 1), (1, 1)))
            lower = np.linalg.cholesky(np.block([[uu, uv], [uv, vv]]) + stations * np.eye(2 * stations))
            inverse = np.tril(dpotri(lower, lower=True)[0])
        matrix: np.ndarray = np.zeros((2, width, 2, width), self._real)
        matrix[:, :stations, :, :stations] = (inverse + np.tril(inverse, -1).T).reshape(2, stations, 2, stations)
        return self._from_rows(np.zeros((0, stations), complex), 0, 0.0)._replace(matrix=matrix.reshape(2 * width, -1))

    def _longest(self, unique: np.ndarray, coupled: bool) -> Inverse:
        """Exact in the longest waves, which come first; the others count as noise.

        Where the frequencies have scattered, the few long waves dominate the system and differ at every step.
        """
        problem, stations = self._problem, self._stations
        # Each wave's two directions are separate rows, of which the weaker may be left out.
        roots = problem.root_prior(unique) if coupled else problem.stiffness(unique)[:, None, None] ** -0.5
        variance = np.square(roots).sum(axis=1)
        wave, direction = np.nonzero(variance[:_LONGEST] >= variance[:_LONGEST, 0].min())
        design = (roots[wave, :, direction][:, :, None] * self._waves(unique[wave])[:, None, :]).reshape(len(wave), -1)
        ridge = stations + (variance.sum() - variance[wave, direction].sum()) / roots.shape[1]
        with serial_blas():
            lower = np.linalg.cholesky(design @ design.conj().T + ridge * np.eye(len(design)))
            factors = ztrtri(lower * np.sqrt(ridge), lower=True)[0] @ design
        return self._from_rows(factors, -1, 1 / ridge)

    def _waves(self, frequencies: np.ndarray) -> np.ndarray:
        """Like ``basis``, but only as precise as the kernel's own waves, and several times quicker."""
        x, y = self._problem.position.T
        turns = np.outer(frequencies[:, 0], x) + np.outer(frequencies[:, 1], y)
        angle: np.ndarray = (2 * np.pi * (turns - np.rint(turns))).astype(self._real)
        return np.cos(angle) + 1j * np.sin(angle)

    def _from_rows(self, factors: np.ndarray, sign: int, diagonal: float) -> Inverse:
        count, stations, real = len(factors), self._stations, self._real
        parts = factors.shape[1] // stations
        rows: np.ndarray = np.zeros((count + count % 2, 2, parts, self._width), real)
        rows[:count, 0, :, :stations] = factors.real.reshape(count, parts, stations)
        rows[:count, 1, :, :stations] = factors.imag.reshape(count, parts, stations)
        signs: np.ndarray = np.tile(np.array([sign, 0, sign], real), (len(rows), 1))
        return Inverse(rows.reshape(len(rows), 2, parts * self._width), signs, float(diagonal), np.zeros((0, 0), real))
