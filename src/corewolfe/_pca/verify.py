"""Sparse PCA's certificate, recomputed."""

import numpy as np
import scipy.sparse as sp

from corewolfe._base.proof import (
    DRIFT,
    ROUNDING,
    SLACK,
    finite_array,
    finite_sparse,
    require,
    require_coreset,
    require_equal,
    require_unit,
)
from corewolfe._data.arrays import Matrix
from corewolfe._data.exact import EPSILON
from corewolfe._pca.covariance import VALUES_PER_PANEL, Covariance, as_dense
from corewolfe._pca.result import PCAResult

_LARGEST_DENSE_PROOF = 5000
# The optimum is zero where rho just cancels the variance. The core asks for half of this.
_ZERO = 4096 * EPSILON


def verify_pca(covariance: Covariance, result: PCAResult) -> bool:
    size = len(covariance.variances)
    scale = abs(covariance.variances).max() + covariance.rho

    x = finite_sparse(result.x, (size, size), "x")
    used = np.unique(np.concatenate(x.nonzero()))
    require_coreset(result.coreset, used)
    U, S = as_dense(x[np.ix_(used, used)]), covariance.block(used, used)
    require(np.array_equal(U, U.T), "x is not symmetric")
    require_unit(np.trace(U), "the trace of x")
    eigenvalues = np.linalg.eigvalsh(U)
    require(eigenvalues[0] >= -DRIFT, "x is not positive semidefinite")
    P = covariance.penalties(used, used)
    error = np.sum((ROUNDING * (abs(S) + P) + covariance.rounding(used, used)) * abs(U))
    require_equal(result.objective, np.sum(S * U - P * abs(U)), error, "objective")

    component = finite_array(result.component, (size,), "component")
    v = component[used]
    require_equal(float(v @ v), 1, 0, "the squared length of component on the coreset")
    require_equal(float(component @ component), 1, 0, "the squared length of component")
    require(v.max() >= -v.min() - SLACK, "component's largest entry is negative")
    require(v @ U @ v >= eigenvalues[-1] - 1e-6, "component is not the leading eigenvector of x")
    require(not result.rank_one or eigenvalues[-1] >= 1 - 1e-6, "x is not rank one")
    error = abs(v) @ (DRIFT * abs(S) + covariance.rounding(used, used)) @ abs(v)
    require_equal(result.variance, v @ S @ v, error, "variance")

    _require_upper_bound(covariance, result)
    return bool(max(abs(result.objective), abs(result.bound)) <= _ZERO * scale)


def _require_upper_bound(covariance: Covariance, result: PCAResult) -> None:
    size = len(covariance.variances)
    # The rounding of the diagonal of S - Y, which no dual can avoid.
    rounding = ROUNDING * (abs(covariance.variances).max() + covariance.rho)
    level = result.bound + SLACK * abs(result.bound) + rounding
    if covariance.from_data and result.dual.shape[0] == 0:
        # With Y = rho I the trace bounds the eigenvalues, since none of a covariance is negative.
        require(
            level >= covariance.variances.sum() - covariance.rho,
            "bound is below what the trace proves",
        )
        return
    residual = finite_sparse(result.dual, (size, size), "dual")
    require(abs(residual - residual.T).max() <= rounding, "dual is not symmetric")
    residual = sp.csr_array((residual + residual.T) / 2)
    excess = _excess_over_penalties(covariance, residual)
    require(excess <= SLACK * abs(result.bound) + 16 * rounding, "S - dual exceeds the penalties")
    require(
        _is_below(residual, level - excess),
        f"bound is {result.bound!r}, but dual has a larger eigenvalue",
    )


def _excess_over_penalties(covariance: Covariance, residual: Matrix) -> float:
    """The most that clipping ``S - dual`` to the penalties could add to an eigenvalue of dual."""
    variances, diagonal = covariance.variances, residual.diagonal()
    by_row = np.maximum(
        abs(variances - diagonal) - covariance.rho - ROUNDING * (abs(variances) + covariance.rho), 0
    )
    checked = np.arange(len(variances))
    if covariance.from_data:
        # Elsewhere dual is zero, and the variances alone keep the covariance within rho.
        touched = np.diff(residual.indptr) > (diagonal != 0)
        checked = checked[touched | (variances * variances.max() > covariance.rho**2)]
    by_row[checked] = 0
    step = max(1, VALUES_PER_PANEL // max(1, len(checked)))
    for start in range(0, len(checked), step):
        left, right = checked[start : start + step], checked[start:]
        S, P = covariance.block(left, right), covariance.penalties(left, right)
        rounding = covariance.rounding(left, right) + ROUNDING * (abs(S) + P)
        excess = np.maximum(abs(S - as_dense(residual[left][:, right])) - P - rounding, 0)
        by_row[left] += excess.sum(axis=1)
        by_row[right[len(left) :]] += excess[:, len(left) :].sum(axis=0)
    return float(by_row.max())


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
