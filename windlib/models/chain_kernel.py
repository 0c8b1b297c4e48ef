"""The compiled inner loop of the chain. It allocates nothing and holds no interpreter lock.

Complex data is split so that loops run over contiguous reals: a wave is ``[re, im]`` by station, and a
vector over the stations is ``[u re, v re, u im, v im]``.
"""

from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from numpy import ndarray as Array

_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "fastmath": {"reassoc", "contract", "nsz", "arcp"},
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
}
_inner = numba.njit(no_cpython_wrapper=True, forceinline=True, **_OPTIONS)  # type: ignore[call-overload]
"""For functions that only compiled code calls. Their wrappers for Python would cost the compiler time and memory.

Unless they are inlined, the run that compiles them rounds differently from those that load them from the cache.
"""


def _compiled(function: Callable[..., Any]) -> Callable[..., Any]:
    try:
        return numba.njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:  # nowhere to write the cache
        return numba.njit(**_OPTIONS)(function)


@_inner
def _sandwich(rows: Array, blocks: Array, count: int, x: Array, out: Array, inner: Array) -> None:
    """out += Σₖ rowₖ blockₖ (rowₖᴴ x), keeping each blockₖ (rowₖᴴ x). Two rows at a time halve the traffic."""
    x0, x1, x2, x3, o0, o1, o2, o3 = x[0], x[1], x[2], x[3], out[0], out[1], out[2], out[3]
    zero = x0[0] - x0[0]
    for pair in range((count + 1) // 2):
        k = 2 * pair
        ar, ai, br, bi = rows[k, 0], rows[k, 1], rows[k + 1, 0], rows[k + 1, 1]
        a0 = a1 = a2 = a3 = b0 = b1 = b2 = b3 = zero
        for n in range(len(x0)):
            a0 += ar[n] * x0[n] + ai[n] * x2[n]
            a1 += ar[n] * x1[n] + ai[n] * x3[n]
            a2 += ar[n] * x2[n] - ai[n] * x0[n]
            a3 += ar[n] * x3[n] - ai[n] * x1[n]
            b0 += br[n] * x0[n] + bi[n] * x2[n]
            b1 += br[n] * x1[n] + bi[n] * x3[n]
            b2 += br[n] * x2[n] - bi[n] * x0[n]
            b3 += br[n] * x3[n] - bi[n] * x1[n]
        uu, uv, vv = blocks[k, 0], blocks[k, 1], blocks[k, 2]
        a0, a1, a2, a3 = uu * a0 + uv * a1, uv * a0 + vv * a1, uu * a2 + uv * a3, uv * a2 + vv * a3
        uu, uv, vv = blocks[k + 1, 0], blocks[k + 1, 1], blocks[k + 1, 2]
        b0, b1, b2, b3 = uu * b0 + uv * b1, uv * b0 + vv * b1, uu * b2 + uv * b3, uv * b2 + vv * b3
        inner[k, 0], inner[k, 1], inner[k, 2], inner[k, 3] = a0, a1, a2, a3
        inner[k + 1, 0], inner[k + 1, 1], inner[k + 1, 2], inner[k + 1, 3] = b0, b1, b2, b3
        for n in range(len(x0)):
            o0[n] += ar[n] * a0 - ai[n] * a2 + br[n] * b0 - bi[n] * b2
            o2[n] += ar[n] * a2 + ai[n] * a0 + br[n] * b2 + bi[n] * b0
        for n in range(len(x0)):
            o1[n] += ar[n] * a1 - ai[n] * a3 + br[n] * b1 - bi[n] * b3
            o3[n] += ar[n] * a3 + ai[n] * a1 + br[n] * b3 + bi[n] * b1


@_inner
def _coupled(rows: Array, sign: float, x: Array, out: Array) -> None:
    """out += sign Σₖ rowₖ (rowₖᴴ x), for rows that span both components."""
    xs, outs = x.reshape((2, -1)), out.reshape((2, -1))
    xr, xi, outr, outi = xs[0], xs[1], outs[0], outs[1]
    for k in range(len(rows)):
        re, im = rows[k, 0], rows[k, 1]
        a = b = xr[0] - xr[0]
        for n in range(len(xr)):
            a += re[n] * xr[n] + im[n] * xi[n]
            b += re[n] * xi[n] - im[n] * xr[n]
        a, b = a * sign, b * sign
        for n in range(len(xr)):
            outr[n] += re[n] * a - im[n] * b
            outi[n] += re[n] * b + im[n] * a


@_inner
def _dense(matrix: Array, x: Array, out: Array) -> None:
    """out = matrix x, for a real matrix that spans both components. Four rows at a time share the loads of x."""
    xs, outs = x.reshape((2, -1)), out.reshape((2, -1))
    re, im = xs[0], xs[1]
    for group in range(len(matrix) // 4):
        k = 4 * group
        a, b, c, d = matrix[k], matrix[k + 1], matrix[k + 2], matrix[k + 3]
        ar = ai = br = bi = cr = ci = dr = di = re[0] - re[0]
        for n in range(len(re)):
            ar, br, cr, dr = ar + a[n] * re[n], br + b[n] * re[n], cr + c[n] * re[n], dr + d[n] * re[n]
            ai, bi, ci, di = ai + a[n] * im[n], bi + b[n] * im[n], ci + c[n] * im[n], di + d[n] * im[n]
        outs[0, k], outs[0, k + 1], outs[0, k + 2], outs[0, k + 3] = ar, br, cr, dr
        outs[1, k], outs[1, k + 1], outs[1, k + 2], outs[1, k + 3] = ai, bi, ci, di


@_inner
def _mix(out: Array, keep: float, scale: float, x: Array) -> None:
    """out = keep · out + scale · x."""
    flat, other = out.ravel(), x.ravel()
    a, b = out.dtype.type(keep), out.dtype.type(scale)
    for n in range(len(flat)):
        flat[n] = a * flat[n] + b * other[n]


@_inner
def _dot(x: Array, y: Array) -> float:
    a, b, total = x.ravel(), y.ravel(), x.dtype.type(0)
    for n in range(len(a)):
        total += a[n] * b[n]
    return float(total)


@_inner
def _gather(
    proposal: Array,
    position: Array,
    penalty: Array,
    tables: Array,
    known: Array,
    slots: Array,
    which: Array,
    waves: Array,
    blocks: Array,
) -> int:
    """Fill in the wave and the inverse penalty of each different frequency, and return their number."""
    for slot in range(len(slots)):
        slots[slot] = -1
    count, middle, mask = 0, known.shape[1] // 2, len(slots) - 1
    for k in range(len(proposal)):
        m, n = proposal[k, 0], proposal[k, 1]
        slot = (m * 7919 + n * 104729) & mask
        while slots[slot] >= 0 and (proposal[slots[slot], 0] != m or proposal[slots[slot], 1] != n):
            slot = (slot + 1) & mask
        if slots[slot] >= 0:
            which[k] = which[slots[slot]]
            continue
        slots[slot], which[k] = k, count
        for axis in range(2):
            row = proposal[k, axis] + middle
            if not known[axis, row]:
                known[axis, row] = True
                for i in range(tables.shape[3]):
                    angle = 2 * np.pi * proposal[k, axis] * position[i, axis] if i < len(position) else 0.0
                    tables[axis, row, 0, i] = np.cos(angle) if i < len(position) else 0.0
                    tables[axis, row, 1, i] = np.sin(angle)
        xr, xi, yr, yi = (
            tables[0, m + middle, 0],
            tables[0, m + middle, 1],
            tables[1, n + middle, 0],
            tables[1, n + middle, 1],
        )
        re, im = waves[count, 0], waves[count, 1]
        for i in range(len(re)):
            re[i] = xr[i] * yr[i] - xi[i] * yi[i]
            im[i] = xr[i] * yi[i] + xi[i] * yr[i]
        mm, nn = float(m) * m, float(n) * n
        size = penalty[2] * (mm + nn) if penalty[2] > 0 else float(abs(m) + abs(n))
        stiffness = penalty[0] * (size * size + size + 1)
        scale = 1 / (stiffness * (stiffness + penalty[1] * (mm + nn)))
        blocks[count, 0] = (stiffness + penalty[1] * nn) * scale
        blocks[count, 1] = -penalty[1] * m * n * scale
        blocks[count, 2] = (stiffness + penalty[1] * mm) * scale
        count += 1
    blocks[count, 0] = blocks[count, 1] = blocks[count, 2] = 0  # the odd row out of a pair
    return count


@_inner
def _solve(
    waves: Array,
    blocks: Array,
    count: int,
    stations: int,
    preconditioner: tuple,
    vectors: Array,
    beta: Array,
    tolerance: float,
    limit: int,
) -> tuple[float, bool]:
    """Conjugate gradients on (S P⁻¹ Sᴴ + N I) α = U from the α in place. Gives the loss, and leaves β."""
    rows, signs, diagonal, matrix = preconditioner
    wind, alpha, residual, better, heading, image = (
        vectors[0],
        vectors[1],
        vectors[2],
        vectors[3],
        vectors[4],
        vectors[5],
    )
    _mix(residual, 0.0, float(stations), alpha)
    _sandwich(waves, blocks, count, alpha, residual, beta[0])
    _mix(residual, -1.0, 1.0, wind)
    previous = 1.0
    for iteration in range(limit + 1):
        _mix(better, 0.0, diagonal, residual)
        if len(matrix):
            _dense(matrix, residual, better)
        elif rows.shape[2] == residual.shape[1]:
            _sandwich(rows, signs, len(rows), residual, better, beta[2])
        else:
            _coupled(rows, signs[0, 0], residual, better)
        error, loss = _dot(residual, better), _dot(wind, alpha) + _dot(residual, alpha)
        penalty = max(loss - stations * _dot(alpha, alpha), 1e-4 * loss, 0.0)
        if error <= tolerance**2 * penalty:
            return loss, True
        if iteration == limit:
            break
        _mix(heading, error / previous if iteration else 0.0, 1.0, better)
        _mix(image, 0.0, float(stations), heading)
        _sandwich(waves, blocks, count, heading, image, beta[1])
        previous, length = error, error / _dot(heading, image)
        _mix(alpha, 1.0, length, heading)
        _mix(residual, 1.0, -length, image)
        _mix(beta[0], 1.0, length, beta[1])
    return loss, False


@_compiled
def advance(
    start: int,
    jumps: Array,
    odds: Array,
    problem: tuple,
    preconditioner: tuple,
    scratch: tuple,
    record: tuple,
    limit: int,
    exact: bool,
) -> int:
    """Take the steps from ``start`` on. Row b + 1 of the record is the state after step b.

    Returns the first step whose solve did not converge, or the number of steps. If the preconditioner
    is the ``exact`` inverse for ``start``, that step is always taken.
    """
    position, penalty, tolerance = problem
    tables, known, slots, which, proposal, waves, blocks, vectors, beta = scratch
    frequencies, amplitudes, losses, acceptances = record
    for step in range(start, len(jumps)):
        for k in range(len(proposal)):
            for axis in range(2):
                proposal[k, axis] = frequencies[step, k, axis] + jumps[step, k, axis]
        count = _gather(proposal, position, penalty, tables, known, slots, which, waves, blocks)
        losses[step + 1], converged = _solve(
            waves, blocks, count, len(position), preconditioner, vectors, beta, tolerance, limit
        )
        if not converged and (step > start or not exact):
            return step
        accepted = 0
        for k in range(len(proposal)):
            new = old = 0.0
            for part in range(4):
                new += beta[0, which[k], part] ** 2
                old += amplitudes[step, k, part] ** 2
            take = new > old * odds[step, k]
            accepted += take
            for part in range(4):
                amplitudes[step + 1, k, part] = beta[0, which[k], part] if take else amplitudes[step, k, part]
            for axis in range(2):
                frequencies[step + 1, k, axis] = proposal[k, axis] if take else frequencies[step, k, axis]
        acceptances[step + 1] = accepted / len(proposal)
    return len(jumps)
