"""The regularised least squares that both Fourier models solve, and the series that it gives."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from ..threads import serial_blas


def distinct(frequencies: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The different rows, the index of each row among them, and how often each occurs."""
    keys = frequencies[:, 0].astype(np.int64) * 2**32 + frequencies[:, 1]
    _, first, which, counts = np.unique(keys, return_index=True, return_inverse=True, return_counts=True)
    return frequencies[first], which, counts


def basis(position: np.ndarray, frequencies: np.ndarray, dtype: type = np.complex128) -> np.ndarray:
    """exp(2πi m·x), one row a frequency, for positions in periods. It is a product of one wave per axis."""
    factors: list[np.ndarray] = []
    for axis in range(2):
        numbers, which = np.unique(frequencies[:, axis], return_inverse=True)
        factors.append(np.exp(2j * np.pi * np.outer(numbers, position[:, axis])).astype(dtype)[which])
    return np.multiply(factors[0], factors[1], out=factors[0])


@dataclass(frozen=True, eq=False)
class Problem:
    """Minimise ‖Sβ − U‖²/N + Σ βₖᴴ Pₖ βₖ, with Pₖ = λ wₖ I + η mₖ mₖᵀ (equation 6 of the paper)."""

    position: np.ndarray
    """(N, 2), in periods."""
    wind: np.ndarray
    """(N, 2), along the grid's axes."""
    smoothness: float
    divergence: float
    sobolev_scale: float = 0.0
    """Above 0, the printed weight with this scale; at 0, the weight s² + s + 1 of s = |m₁| + |m₂|."""

    def stiffness(self, frequencies: np.ndarray) -> np.ndarray:
        """λ wₖ."""
        m = frequencies.astype(float)
        size = self.sobolev_scale * (m**2).sum(axis=1) if self.sobolev_scale else abs(m).sum(axis=1)
        return self.smoothness * (size**2 + size + 1)

    def root_prior(self, frequencies: np.ndarray) -> np.ndarray:
        """Rₖ with Rₖ Rₖᵀ = Pₖ⁻¹, as (K, 2, 2). Its columns lie across and along mₖ."""
        stiffness, length = self.stiffness(frequencies), np.hypot(*frequencies.T)
        along = np.where(length[:, None] > 0, frequencies / np.maximum(length, 1)[:, None], [1.0, 0.0])
        across = along[:, ::-1] * [-1, 1]
        softened = stiffness + self.divergence * length**2
        return np.stack([across / np.sqrt(stiffness)[:, None], along / np.sqrt(softened)[:, None]], axis=2)

    def design(self, waves: np.ndarray, roots: np.ndarray) -> np.ndarray:
        """(S R)ᵀ, of shape (2K, 2N): a row for each frequency and direction, u's stations before v's."""
        rows = roots.transpose(0, 2, 1)[..., None].astype(waves.real.dtype) * waves[:, None, None, :]
        return rows.reshape(2 * len(waves), -1)

    def solve(self, frequencies: np.ndarray) -> np.ndarray:
        """The (K, 2) amplitudes in double precision, by the smaller of the 2N and 2K systems.

        Coinciding frequencies share their amplitude equally, as they do in the paper's system.
        """
        unique, which, counts = distinct(frequencies)
        roots = self.root_prior(unique) * np.sqrt(counts)[:, None, None]
        waves, count = basis(self.position, unique), len(self.wind)
        prior, target = roots @ roots.transpose(0, 2, 1), self.wind.T.ravel()
        with serial_blas():
            if count <= len(unique):
                uu, uv, vv = ((waves.T * prior[:, i, j]) @ waves.conj() for i, j in ((0, 0), (0, 1), (1, 1)))
                dual = _ridge(np.block([[uu, uv], [uv, vv]]), count, target).reshape(2, count)
                amplitudes = np.einsum("kij,kj->ki", prior, waves.conj() @ dual.T)
            else:
                flat = roots.transpose(0, 2, 1).reshape(-1, 2)
                moments = np.einsum("kij,ki->kj", roots, waves.conj() @ self.wind).ravel()
                gram = waves.conj() @ waves.T
                del waves
                gram = np.kron(gram, np.ones((2, 2)))
                gram *= flat @ flat.T
                amplitudes = np.einsum("kij,kj->ki", roots, _ridge(gram, count, moments).reshape(-1, 2))
        return (amplitudes / counts[:, None])[which]

    def solve_dense(self, frequencies: np.ndarray) -> np.ndarray:
        """The paper's system of size 2K as it is printed: the plain path that tests hold the others to."""
        waves, count = np.exp(2j * np.pi * self.position @ frequencies.T), len(self.wind)
        m, n = frequencies.T.astype(float)
        shared = waves.conj().T @ waves / count + np.diag(self.stiffness(frequencies))
        mm, mn, nn = (np.diag(self.divergence * product) for product in (m * m, m * n, n * n))
        moments = (waves.conj().T @ self.wind / count).T.ravel()
        return np.linalg.solve(np.block([[shared + mm, mn], [mn, shared + nn]]), moments).reshape(2, -1).T


def _ridge(gram: np.ndarray, ridge: float, target: np.ndarray) -> np.ndarray:
    gram[np.diag_indices_from(gram)] += ridge
    return cho_solve(cho_factor(gram, check_finite=False), target, check_finite=False)


@dataclass(frozen=True, eq=False)
class Series:
    """The real part of Σ βₖ exp(2πi mₖ·x), evaluated as the complex wind u + iv."""

    frequencies: np.ndarray
    amplitudes: np.ndarray

    @cached_property
    def _table(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The m and n that occur, and the coefficients of u + iv by [n, m]."""
        both = np.concatenate([self.frequencies, -self.frequencies])
        coefficients = np.concatenate([self.amplitudes, self.amplitudes.conj()]) @ np.array([0.5, 0.5j])
        (m, column), (n, row) = (np.unique(numbers, return_inverse=True) for numbers in both.T)
        table = np.zeros((len(n), len(m)), complex)
        np.add.at(table, (row, column), coefficients)
        return m, n, table

    def at(self, position: np.ndarray) -> np.ndarray:
        m, n, table = self._table
        blocks = np.array_split(position, 1 + len(position) // 4096)
        return np.concatenate(
            [((_waves(y, n) @ table) * _waves(x, m)).sum(axis=1) for x, y in map(np.transpose, blocks)]
        )

    def on_grid(self, x: np.ndarray, y: np.ndarray, derivative: bool = False) -> np.ndarray:
        """The wind by [y, x]; or (∂x − i∂y)(u + iv), which is divergence + i vorticity, per period."""
        m, n, table = self._table
        if derivative:
            table = table * 2j * np.pi * (m - 1j * n[:, None])
        return _waves(y, n) @ (table @ _waves(x, m).T)


def _waves(coordinate: np.ndarray, numbers: np.ndarray) -> np.ndarray:
    return np.exp(2j * np.pi * np.outer(coordinate, numbers))
