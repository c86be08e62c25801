"""Sparse PCA's certificate, recomputed."""

from typing import TYPE_CHECKING

import numpy as np
import scipy.sparse as sp

from corewolfe._arrays import Indices, Matrix, Vector
from corewolfe._passes import row_slices, transposed_times
from corewolfe._verify import (
    ROUNDING,
    SLACK,
    finite_array,
    finite_sparse,
    require,
    require_coreset,
    require_equal,
)

if TYPE_CHECKING:
    from corewolfe._pca import PCAResult, SparsePCA

_VALUES_PER_PANEL = 1 << 21
_LARGEST_DENSE_PROOF = 5000


def _dense(matrix: Matrix) -> Vector:
    return np.asarray(matrix.toarray() if sp.issparse(matrix) else matrix, dtype=np.float64)


class _Covariance:
    def __init__(self, problem: "SparsePCA") -> None:
        self._matrix, self._from_data = problem._matrix, problem._from_data
        self._rho, self._risks = problem._rho, problem._risks()
        if not self._from_data:
            self.variances = np.asarray(self._matrix.diagonal(), dtype=np.float64)
            return
        n, size = self._matrix.shape
        self._means = transposed_times(self._matrix, np.ones(n))[0] / n
        squares = np.zeros(size)
        for _, rows in row_slices(self._matrix):
            if sp.issparse(rows):
                zeros = rows.shape[0] - np.bincount(rows.indices, minlength=size)
                offsets = rows.data - self._means[rows.indices]
                squares += np.bincount(rows.indices, offsets**2, size) + zeros * self._means**2
            else:
                squares += np.sum((rows - self._means) ** 2, axis=0)
        self.variances = squares / (n - 1)

    def block(self, left: Indices, right: Indices) -> Vector:
        if not self._from_data:
            return (
                _dense(self._matrix[np.ix_(left, right)])
                + _dense(self._matrix[np.ix_(right, left)]).T
            ) / 2
        n, both = self._matrix.shape[0], np.r_[left, right]
        if sp.issparse(self._matrix) and np.all(
            self._means[both] ** 2 <= 100 * self.variances[both]
        ):
            products = _dense(
                self._matrix[:, left].astype(float).T @ self._matrix[:, right].astype(float)
            )
            return np.asarray(
                (products - n * np.outer(self._means[left], self._means[right])) / (n - 1)
            )
        products = np.zeros((len(left), len(right)))
        step = max(1, _VALUES_PER_PANEL // len(both))
        for start in range(0, n, step):
            centred = _dense(self._matrix[start : start + step][:, both]) - self._means[both]
            products += centred[:, : len(left)].T @ centred[:, len(left) :]
        return np.asarray(products / (n - 1))

    def penalties(self, left: Indices, right: Indices) -> Vector:
        return np.asarray(
            self._rho + (self._risks[left, None] + self._risks[right]) * (left[:, None] != right)
        )


def verify_pca(problem: "SparsePCA", result: "PCAResult") -> None:
    covariance = _Covariance(problem)
    size = len(covariance.variances)
    scale = abs(covariance.variances).max() + problem._rho

    x = finite_sparse(result.x, (size, size), "x")
    used = np.unique(np.concatenate(x.nonzero()))
    require_coreset(result.coreset, used)
    U, S = _dense(x[np.ix_(used, used)]), covariance.block(used, used)
    require(np.array_equal(U, U.T), "x is not symmetric")
    require_equal(np.trace(U), 1, 0, "the trace of x")
    eigenvalues = np.linalg.eigvalsh(U)
    require(eigenvalues[0] >= -SLACK, "x is not positive semidefinite")
    P = covariance.penalties(used, used)
    error = SLACK * np.sum((abs(S) + P) * abs(U))
    require_equal(result.objective, np.sum(S * U - P * abs(U)), error, "objective")

    component = finite_array(result.component, (size,), "component")
    v = component[used]
    require_equal(float(v @ v), 1, 0, "the squared length of component on the coreset")
    require_equal(float(component @ component), 1, 0, "the squared length of component")
    require(v.max() >= -v.min() - SLACK, "component's largest entry is negative")
    require(v @ U @ v >= eigenvalues[-1] - 1e-6, "component is not the leading eigenvector of x")
    require(not result.rank_one or eigenvalues[-1] >= 1 - 1e-6, "x is not rank one")
    require_equal(result.variance, v @ S @ v, SLACK * abs(v) @ abs(S) @ abs(v), "variance")

    level = result.bound + SLACK * (abs(result.bound) + scale)
    if problem._from_data and result.dual.shape[0] == 0:
        # With Y = rho I the trace bounds the eigenvalues, since none of a covariance is negative.
        require(
            level >= covariance.variances.sum() - problem._rho,
            "bound is below what the trace proves",
        )
        return
    residual = finite_sparse(result.dual, (size, size), "dual")
    require(abs(residual - residual.T).max() <= ROUNDING * scale, "dual is not symmetric")
    _require_within_penalties(problem, covariance, residual, SLACK * scale)
    require(
        _is_below(residual, level), f"bound is {result.bound!r}, but dual has a larger eigenvalue"
    )


def _require_within_penalties(
    problem: "SparsePCA", covariance: _Covariance, residual: Matrix, error: float
) -> None:
    failure = "S - dual exceeds the penalties"
    variances = covariance.variances
    require(np.all(abs(variances - residual.diagonal()) <= problem._rho + error), failure)
    checked = np.arange(len(variances))
    if problem._from_data:
        # Elsewhere dual is zero, and the variances alone keep the covariance within rho.
        touched = np.diff(residual.indptr) > (residual.diagonal() != 0)
        checked = checked[touched | (variances * variances.max() > problem._rho**2)]
    step = max(1, _VALUES_PER_PANEL // max(1, len(checked)))
    for start in range(0, len(checked), step):
        left, right = checked[start : start + step], checked[start:]
        Y = covariance.block(left, right) - _dense(residual[left][:, right])
        require(np.all(abs(Y) <= covariance.penalties(left, right) + error), failure)


def _is_below(matrix: Matrix, level: float) -> bool:
    """Whether every eigenvalue is at most `level`, by a factorisation of each connected part."""
    from scipy.sparse.csgraph import connected_components
    from scipy.sparse.linalg import splu

    if not matrix.diagonal().max() <= level:
        return False
    _, parts = connected_components(matrix != 0, directed=False)
    for part in np.flatnonzero(np.bincount(parts) > 1):
        members = np.flatnonzero(parts == part)
        gap = level * sp.eye_array(len(members)) - matrix[members][:, members]
        try:
            if len(members) <= _LARGEST_DENSE_PROOF:
                np.linalg.cholesky(gap.toarray())
                continue
            # With no pivoting, the pivots of a symmetric matrix have the signs of its eigenvalues.
            factors = splu(
                gap.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True}
            )
        except (np.linalg.LinAlgError, RuntimeError):
            return False
        if not (np.array_equal(factors.perm_r, factors.perm_c) and factors.U.diagonal().min() > 0):
            return False
    return True
