"""The weighted least-norm problem inside every classical method.

For weights σ > 0, Σ = diag(σ) and a shift μ ≥ 0, `least_norm(r)` returns (s, y) with

    (AΣAᵀ + μI) y = r,    s = ΣAᵀy.

If μ = 0, s is the solution of As = r that is shortest in the norm of Σ⁻¹.
"""

from typing import Protocol

import numpy as np
from scipy.linalg import lapack

from simplexkit.interior.classic.blocks import BlockMatrix, Operator, Stack
from simplexkit.interior.classic.history import Vector

NEGLIGIBLE_PIVOT = 1e-15  # against a unit diagonal this is rounding error, so the row depends on earlier ones
REFINEMENTS = 2  # one pass removes the cancellation in the first answer, and the second what that pass left
QR_PANEL = 64  # columns of workspace, so that LAPACK uses its blocked code


class NormalSolver(Protocol):
    def least_norm(self, r: Vector) -> tuple[Vector, Vector]: ...


class SchurSolver:
    """Pivoted Cholesky factors, block by block. A dependent row is dropped, and its entry of y is 0.

    With D_r = A_rΣ_rA_rᵀ = (W_rᵀW_r)⁻¹ and Z_r = W_rA_rΣ_rC_rᵀ, the border's Schur complement is V = CΣCᵀ − ΣZ_rᵀZ_r:

        V y₀ = r₀ − Σ Z_rᵀW_r r_r,    y_r = W_rᵀ(W_r r_r − Z_r y₀).

    Without blocks this is the ordinary dense solve.
    """

    def __init__(self, A: BlockMatrix, sigma: Vector, shift: float = 0.0) -> None:
        self._A, self._sigma = A, sigma
        root = np.sqrt(sigma)
        border = A.border * root
        schur = border @ border.T
        self._scale = _equilibrate(schur, shift)
        self._blocks = [_eliminate(stack, root, shift) for stack in A.stacks]
        for _, Z in self._blocks:
            scaled = Z * self._scale
            schur -= scaled.T @ scaled
        self._upper, self._kept = _pivoted_cholesky(schur)

    def least_norm(self, r: Vector) -> tuple[Vector, Vector]:
        A, y = self._A, np.empty(len(r))
        forward = [W @ r[stack.rows][:, :, None] for stack, (W, _) in zip(A.stacks, self._blocks, strict=True)]
        reduced = r[A.border_rows] - sum(w.ravel() @ Z for w, (_, Z) in zip(forward, self._blocks, strict=True))
        y[A.border_rows] = y_border = self._solve_border(reduced)
        for stack, w, (W, Z) in zip(A.stacks, forward, self._blocks, strict=True):
            y[stack.rows] = ((w.ravel() - Z @ y_border).reshape(len(W), 1, -1) @ W)[:, 0, :]
        return self._sigma * A.transposed_times(y), y

    def _solve_border(self, r: Vector) -> Vector:
        y = np.zeros(len(r))
        if len(self._kept):
            y[self._kept] = lapack.dpotrs(self._upper, (self._scale * r)[self._kept])[0]
        return self._scale * y


def _eliminate(stack: Stack, root: Vector, shift: float) -> tuple[Vector, Vector]:
    """The W_r of a stack, and its Z_r one below the other."""
    weight = root[stack.columns][:, None, :]
    weighted = stack.entries * weight
    gram = weighted @ weighted.transpose(0, 2, 1)
    scale = _equilibrate(gram, shift)
    transposed = np.zeros_like(gram)
    for block, inverse in zip(gram, transposed, strict=True):
        upper, kept = _pivoted_cholesky(block)
        if len(kept):
            inverse[kept, : len(kept)] = lapack.dtrtri(upper)[0] * np.tri(len(kept), dtype=bool).T
    W = transposed.transpose(0, 2, 1) * scale[:, None, :]
    Z = W @ (weighted @ (stack.border * weight.transpose(0, 2, 1)))
    return W, Z.reshape(stack.rows.size, Z.shape[2])


def _equilibrate(gram: Vector, shift: float) -> Vector:
    """Add the shift to a matrix or a stack of them, and scale it in place to a unit diagonal. Returns the scale."""
    diagonal = np.einsum("...ii->...i", gram)
    diagonal += shift
    scale = 1 / np.sqrt(np.where(diagonal > 0, diagonal, 1.0))
    gram *= scale[..., :, None]
    gram *= scale[..., None, :]
    return scale


def _pivoted_cholesky(gram: Vector) -> tuple[Vector, np.ndarray]:
    """R and the rows kept, with gram[kept, kept] = RᵀR. Only the upper triangle of R is meaningful."""
    if not gram.diagonal().max(initial=0.0) > NEGLIGIBLE_PIVOT:
        return gram[:0, :0], np.arange(0)
    upper, order, rank, _ = lapack.dpstrf(gram.T, tol=NEGLIGIBLE_PIVOT, overwrite_a=True)
    return np.asfortranarray(upper[:rank, :rank]), order[:rank] - 1


class OrthogonalSolver:
    """Householder factors [A√Σ, √μ I]ᵀ = QR, which do not square the condition number. Needs full rank or μ > 0."""

    def __init__(self, A: Operator, sigma: Vector, shift: float = 0.0) -> None:
        self._root = np.sqrt(sigma)
        wide = A.dense() * self._root
        if shift:
            wide = np.hstack([wide, np.sqrt(shift) * np.eye(len(wide))])
        self._reflectors, self._tau, _, _ = lapack.dgeqrf(wide.T, lwork=QR_PANEL * len(wide), overwrite_a=True)
        self._upper = np.asfortranarray(self._reflectors[: len(wide)])

    def least_norm(self, r: Vector) -> tuple[Vector, Vector]:
        w = np.zeros((len(self._reflectors), 1))
        w[: len(r), 0] = lapack.dtrtrs(self._upper, r, trans=1)[0]
        y = lapack.dtrtrs(self._upper, w[: len(r), 0])[0]
        Qw = lapack.dormqr("L", "N", self._reflectors, self._tau, w, lwork=1)[0]
        return self._root * Qw[: len(self._root), 0], y


def stable_solver(A: Operator, sigma: Vector, shift: float = 0.0) -> NormalSolver:
    """QR factors, unless there are blocks for the Schur complement to exploit."""
    if isinstance(A, BlockMatrix) and (A.stacks or not A.shape[0]):
        return SchurSolver(A, sigma, shift)
    return OrthogonalSolver(A, sigma, shift)


def project(
    A: Operator, solver: NormalSolver, s: Vector, r: Vector | float, shift: float = 0.0
) -> tuple[Vector, Vector]:
    """s + ΣAᵀy and y, such that A(s + ΣAᵀy) + μy = r. Refinement corrects s itself, and never rebuilds it from y."""
    y = np.zeros(A.shape[0])
    for _ in range(1 + REFINEMENTS):
        ds, dy = solver.least_norm(r - A.times(s) - shift * y)
        s, y = s + ds, y + dy
    return s, y


def contradiction(A: BlockMatrix, b: Vector) -> Vector:
    """y with Aᵀy = 0 and bᵀy > 0 if dependent rows of Ax = b disagree; otherwise rounding error."""
    solver = SchurSolver(A, np.ones(A.shape[1]))
    unmet = b - A.times(project(A, solver, np.zeros(A.shape[1]), b)[0])
    return unmet + project(A, solver, A.transposed_times(unmet), 0.0)[1]
