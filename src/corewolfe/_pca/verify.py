"""Sparse PCA's certificate, recomputed."""

import numpy as np
import scipy.sparse as sp

from corewolfe._base.proof import (
    ROUNDING,
    SLACK,
    finite_array,
    finite_sparse,
    require,
    require_coreset,
    require_equal,
)
from corewolfe._data.arrays import Matrix
from corewolfe._pca.covariance import VALUES_PER_PANEL, Covariance, as_dense
from corewolfe._pca.result import PCAResult

_LARGEST_DENSE_PROOF = 5000


def verify_pca(covariance: Covariance, result: PCAResult) -> None:
    size = len(covariance.variances)
    scale = abs(covariance.variances).max() + covariance.rho

    x = finite_sparse(result.x, (size, size), "x")
    used = np.unique(np.concatenate(x.nonzero()))
    require_coreset(result.coreset, used)
    U, S = as_dense(x[np.ix_(used, used)]), covariance.block(used, used)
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
    if covariance.from_data and result.dual.shape[0] == 0:
        # With Y = rho I the trace bounds the eigenvalues, since none of a covariance is negative.
        require(
            level >= covariance.variances.sum() - covariance.rho,
            "bound is below what the trace proves",
        )
        return
    residual = finite_sparse(result.dual, (size, size), "dual")
    require(abs(residual - residual.T).max() <= ROUNDING * scale, "dual is not symmetric")
    _require_within_penalties(covariance, residual, SLACK * scale)
    require(
        _is_below(residual, level), f"bound is {result.bound!r}, but dual has a larger eigenvalue"
    )


def _require_within_penalties(covariance: Covariance, residual: Matrix, error: float) -> None:
    failure = "S - dual exceeds the penalties"
    variances = covariance.variances
    require(np.all(abs(variances - residual.diagonal()) <= covariance.rho + error), failure)
    checked = np.arange(len(variances))
    if covariance.from_data:
        # Elsewhere dual is zero, and the variances alone keep the covariance within rho.
        touched = np.diff(residual.indptr) > (residual.diagonal() != 0)
        checked = checked[touched | (variances * variances.max() > covariance.rho**2)]
    step = max(1, VALUES_PER_PANEL // max(1, len(checked)))
    for start in range(0, len(checked), step):
        left, right = checked[start : start + step], checked[start:]
        Y = covariance.block(left, right) - as_dense(residual[left][:, right])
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
