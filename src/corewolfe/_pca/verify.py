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
from corewolfe._pca.covariance import VALUES_PER_PANEL, Covariance, as_dense, panels_of
from corewolfe._pca.factored_bound import is_above_eigenvalues
from corewolfe._pca.result import PCAResult

_LARGEST_DENSE_PROOF = 5000
# The optimum is zero where rho just cancels the variance. The core asks for half of this.
_ZERO = 4096 * EPSILON


def verify_pca(covariance: Covariance, result: PCAResult) -> bool:
    component = finite_array(result.component, covariance.variances.shape, "component")
    require_equal(float(component @ component), 1, 0, "the squared length of component")
    require(component.max() >= -component.min() - SLACK, "component's largest entry is negative")
    if result._stored("x") is None:
        _require_rank_one_value(covariance, result)
    else:
        _require_value(covariance, result)
    _require_upper_bound(covariance, result)
    scale = abs(covariance.variances).max() + covariance.rho
    return bool(max(abs(result.objective), abs(result.bound)) <= _ZERO * scale)


def _require_rank_one_value(covariance: Covariance, result: PCAResult) -> None:
    v = np.asarray(result.component)
    require(
        result.factors is not None and np.array_equal(np.asarray(result.factors.component), v),
        "x is not the outer product of component",
    )
    require_coreset(result.coreset, np.flatnonzero(v))
    sums = np.zeros(3)
    for rows, columns in panels_of(np.flatnonzero(v)):
        S, P = covariance.block(rows, columns), covariance.penalties(rows, columns)
        errors = ROUNDING * (abs(S) + P) + covariance.rounding(rows, columns)
        # Entries left of the diagonal block stand for their mirror images too.
        right = np.where(columns < rows[0], 2, 1) * v[columns]
        sums += [v[rows] @ S @ right, *(abs(v[rows]) @ M @ abs(right) for M in (P, errors))]
    variance, penalty, error = sums
    require_equal(result.objective, variance - penalty, error, "objective")
    require_equal(result.variance, variance, error, "variance")


def _require_value(covariance: Covariance, result: PCAResult) -> None:
    size = len(covariance.variances)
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

    v = np.asarray(result.component)[used]
    require_equal(float(v @ v), 1, 0, "the squared length of component on the coreset")
    require(v @ U @ v >= eigenvalues[-1] - 1e-6, "component is not the leading eigenvector of x")
    require(not result.rank_one or eigenvalues[-1] >= 1 - 1e-6, "x is not rank one")
    error = abs(v) @ (DRIFT * abs(S) + covariance.rounding(used, used)) @ abs(v)
    require_equal(result.variance, v @ S @ v, error, "variance")


def _require_upper_bound(covariance: Covariance, result: PCAResult) -> None:
    size = len(covariance.variances)
    # The rounding of the diagonal of S - Y, which no dual can avoid.
    rounding = ROUNDING * (abs(covariance.variances).max() + covariance.rho)
    level = result.bound + SLACK * abs(result.bound) + rounding
    too_low = f"bound is {result.bound!r}, but dual has a larger eigenvalue"
    if result._stored("dual") is None and result.factors is not None:
        require(is_above_eigenvalues(level, result.factors, covariance), too_low)
        return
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
    require(_is_below(residual, level - excess), too_low)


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
