"""A completed matrix's certificate, recomputed.

Every X in the ball has ``sum(Y * X) >= -radius * norm(Y, 2)``. So a dual Y on the seen entries
proves ``-sum(Y * observed) - radius * norm(Y, 2)``, less a quarter of its squares for that loss.
"""

import numpy as np
import scipy.linalg

from corewolfe._base.proof import (
    DRIFT,
    SLACK,
    finite_array,
    finite_sparse,
    require,
    require_coreset,
)
from corewolfe._completion.result import CompletionResult, sampled
from corewolfe._data.arrays import Matrix, Vector
from corewolfe._data.exact import EPSILON, exact_dot

#: A fit is exact if it misses by this share of a typical entry.
_EXACT_FIT = 1e-9
# The orders of Y @ Y.T that are factored, as in cpp/src/completion/tuning.hpp.
_ALWAYS_FACTORED, _FACTORED_PER_ROOT_OF_ENTRIES = 12_000, 4
_PANEL = 512


def verify_completion(seen: Matrix, radius: float, squared: bool, result: CompletionResult) -> bool:
    left, weights, right = _checked_atoms(result, seen.shape, radius)
    rows, power = np.repeat(np.arange(seen.shape[0]), np.diff(seen.indptr)), 1 + squared
    misses = abs(sampled(left * weights, right, rows, seen.indices) - seen.data)
    of_rows, of_columns = (np.sqrt(factor**2 @ weights) for factor in (left, right))
    doubts = (len(weights) + 2) * EPSILON / 2 * of_rows[rows] * of_columns[seen.indices]
    least, most = (float(np.sum((misses + k * doubts) ** power)) for k in (1, 8))
    require(
        least * (1 - SLACK) <= result.objective <= most * (1 + SLACK) < np.inf,
        f"objective is {result.objective!r}, but the data gives {least!r}",
    )
    _require_bound(seen, radius, squared, result)
    sizes = abs(seen.data[seen.data != 0])
    typical = np.quantile(sizes, 0.5, method="lower") if len(sizes) else 0
    return bool(least <= seen.nnz * (_EXACT_FIT * typical) ** power)


def _checked_atoms(
    result: CompletionResult, shape: tuple[int, int], radius: float
) -> tuple[Vector, Vector, Vector]:
    rank = np.size(result.singular_values)
    weights = finite_array(result.singular_values, (rank,), "singular_values")
    require(
        np.all(weights > 0) and np.all(np.diff(weights) <= 0),
        "singular_values are not positive and falling",
    )
    require(weights.sum() <= radius * (1 + DRIFT), "singular_values add up to more than the radius")
    require(
        np.array_equal(finite_array(result.x, (rank,), "x"), weights), "x is not singular_values"
    )
    require_coreset(result.coreset, np.arange(rank))
    left = finite_array(result.left, (shape[0], rank), "left")
    right = finite_array(result.right, (shape[1], rank), "right")
    for name, factor in (("left", left), ("right", right)):
        require(
            rank <= len(factor) and np.all(abs(factor.T @ factor - np.eye(rank)) <= DRIFT),
            f"the columns of {name} are not orthonormal",
        )
    return left, weights, right


def _require_bound(seen: Matrix, radius: float, squared: bool, result: CompletionResult) -> None:
    Y = finite_sparse(result.dual, seen.shape, "dual")
    Y.eliminate_zeros()
    pattern = seen.copy()
    pattern.data[:] = 1
    require(Y.multiply(pattern).nnz == Y.nnz, "dual is not zero where nothing was seen")
    require(squared or np.all(abs(Y.data) <= 1), "dual is not between -1 and 1")
    if result.bound <= 0:
        return
    require(Y.nnz, f"bound is {result.bound!r}, but dual is zero")
    support = -exact_dot(Y.data, seen[Y.tocoo().coords])
    conjugate = exact_dot(Y.data, Y.data) / 4 if squared else 0
    room = support - conjugate - result.bound * (1 - SLACK)
    room -= 2 * EPSILON * (abs(support) + conjugate)
    largest = abs(Y.data).max()
    require(
        np.isfinite(room) and _is_norm_under(room / largest / radius, Y / largest, seen.nnz),
        f"bound is {result.bound!r}, which dual does not prove",
    )


def _is_norm_under(limit: float, Y: Matrix, seen_count: int) -> bool:
    """Whether the largest singular value is proven to be at most `limit`."""
    sizes = abs(Y)
    schur = min((side @ side.sum(axis=0)).max() for side in (sizes, sizes.T))
    if np.sqrt(schur) * (1 + sum(Y.shape) * EPSILON) <= limit:
        return True
    Y = Y[np.flatnonzero(np.diff(Y.indptr))][:, np.unique(Y.indices)]
    Y = Y if Y.shape[0] <= Y.shape[1] else Y.T.tocsr()
    order = Y.shape[0]
    if limit <= 0 or order > max(_ALWAYS_FACTORED, _FACTORED_PER_ROOT_OF_ENTRIES * seen_count**0.5):
        return False
    # The product and the factorisation each err by their number of terms in roundings of the trace.
    rounding = order * (order + int(np.diff(Y.indptr).max()) + 8) * EPSILON / 2
    return _has_cholesky_factor(limit**2 * (1 - rounding), Y)


def _has_cholesky_factor(level: float, Y: Matrix) -> bool:
    """Of ``level * I - Y @ Y.T``, in panels that hold only its triangle."""
    dense = 20 * Y.nnz > Y.shape[0] * Y.shape[1]
    Y = Y.toarray() if dense else Y
    panels: list[Vector] = []
    for first in range(0, Y.shape[0], _PANEL):
        gram = Y[first:] @ Y[first : first + _PANEL].T
        panel = -(gram if dense else gram.toarray())
        width = panel.shape[1]
        panel[np.diag_indices(width)] += level
        for earlier in panels:
            below = earlier[-len(panel) :]
            panel -= below @ below[:width].T
        try:
            corner = scipy.linalg.cholesky(panel[:width], lower=True)
        except ValueError:  # It is not positive definite, or not finite.
            return False
        panels.append(scipy.linalg.solve_triangular(corner, panel[width:].T, lower=True).T)
    return True
