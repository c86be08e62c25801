"""Several components in turn, and components with a set number of features."""

import math
import warnings
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from corewolfe import _core
from corewolfe._data.arrays import Matrix, Vector
from corewolfe._pca.covariance import as_dense
from corewolfe._pca.problem import SparsePCA
from corewolfe._pca.result import PCAResult

_DEFAULT_RHO_PER_VARIANCE = 0.1
_MOST_VALUES_MADE_DENSE = 1 << 25


class Component(NamedTuple):
    loadings: Vector
    rho: float
    #: Of the relaxation at that rho.
    result: PCAResult


def components(
    matrix: Matrix,
    from_data: bool,
    rho: float | None,
    nonzeros: int | None,
    solve: Callable[[SparsePCA], PCAResult],
) -> Iterator[Component]:
    """After each, the next is sought in what is left of the data."""
    build = SparsePCA.from_data if from_data else SparsePCA
    while True:
        plain = build(matrix, 0)
        matrix = plain._matrix
        if nonzeros is None:
            largest = max(float(plain._covariance().variances.max()), 0)
            penalty = _DEFAULT_RHO_PER_VARIANCE * largest if rho is None else rho
            result = solve(build(matrix, penalty))
            loadings = result.component
        else:
            loadings = _of_size(plain, nonzeros, np.zeros(0))
            penalty = _penalty_behind(loadings, plain)
            result = solve(build(matrix, penalty))
            # The relaxation sees every group of features, where a local search may miss one.
            if not loadings[result.coreset].any():
                loadings = _of_size(plain, nonzeros, result.component)
            if (found := np.count_nonzero(loadings)) < nonzeros:
                warnings.warn(
                    f"a component has {found} features and not {nonzeros}, "
                    "because no other varies with them",
                    stacklevel=3,
                )
        yield Component(loadings, penalty, result)
        too_large = sp.issparse(matrix) and math.prod(matrix.shape) > _MOST_VALUES_MADE_DENSE
        if nonzeros is not None and not too_large:
            matrix = _unexplained(as_dense(matrix), from_data, loadings)
            continue
        matrix = _projected(matrix, loadings)
        if not from_data:
            matrix = _projected(matrix.T, loadings)
            matrix = (matrix + matrix.T) / 2


def _of_size(problem: SparsePCA, count: int, start: Vector) -> Vector:
    loadings = _core.best_of_size(problem._matrix, problem._from_data, count, start)
    if len(loadings) == 0:  # Nothing varies.
        return np.eye(1, problem._matrix.shape[1]).ravel()
    return np.asarray(np.sign(loadings[abs(loadings).argmax()]) * loadings + 0.0)


def _penalty_behind(loadings: Vector, problem: SparsePCA) -> float:
    """The rho whose threshold, at these loadings, just keeps out the other features."""
    matrix = problem._matrix
    scores = matrix @ loadings
    if problem._from_data:
        scores = matrix.T @ (scores - scores.mean()) / (len(scores) - 1)
    return float(abs(scores[loadings == 0]).max(initial=0) / abs(loadings).sum())


def _unexplained(matrix: Vector, from_data: bool, loadings: Vector) -> Vector:
    """Each feature less its regression on the component, which the next one then cannot repeat."""
    matrix = matrix - matrix.mean(axis=0, dtype=np.float64) if from_data else matrix
    scores = matrix @ loadings
    covariances = scores @ matrix if from_data else scores
    if (variance := covariances @ loadings) <= 0:
        return matrix
    rest: Vector = matrix - np.outer(scores, covariances / variance)
    return rest if from_data else (rest + rest.T) / 2


def _projected(matrix: Matrix, direction: Vector) -> Matrix:
    """This changes only the component's own columns, so sparse data stays sparse."""
    scores = matrix @ direction
    if sp.issparse(matrix):
        return sp.csr_array(matrix - sp.csr_array(scores[:, None]) @ sp.csr_array(direction[None]))
    return matrix - np.outer(scores, direction)


def standardized(matrix: Matrix, from_data: bool) -> Matrix:
    """With every feature that varies scaled to a variance of 1."""
    problem = (SparsePCA.from_data if from_data else SparsePCA)(matrix, 0)
    covariance = problem._covariance()
    factors = 1 / np.sqrt(np.where(covariance.varying(), covariance.variances, 1))
    if from_data:
        return problem._matrix * factors
    return as_dense(problem._matrix) * np.outer(factors, factors)
