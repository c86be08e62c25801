"""Several components in turn, and components with a set number of features."""

import math
import warnings
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from corewolfe._data.arrays import Matrix, Vector
from corewolfe._data.frames import warn_caller
from corewolfe._data.passes import row_slices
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
    sizes: Sequence[int | None],
    solve: Callable[[SparsePCA], PCAResult],
) -> Iterator[Component]:
    """One for each size, where None leaves that to `rho`. Each is sought in what is left."""
    build = SparsePCA.from_data if from_data else SparsePCA
    loadings = np.zeros(0)
    for nonzeros in sizes:
        if len(loadings):
            matrix = _deflated(matrix, from_data, loadings, regress=nonzeros is not None)
        plain = build(matrix, 0)
        matrix = plain._matrix
        if nonzeros is None:
            largest = max(float(plain._covariance().variances.max()), 0)
            penalty = _DEFAULT_RHO_PER_VARIANCE * largest if rho is None else rho
            result = solve(build(matrix, penalty))
            loadings = result.component
        else:
            loadings, penalty = plain._compiled.component_of_size(nonzeros, np.zeros(0))
            result = solve(build(matrix, penalty))
            # The relaxation sees every group of features, where a local search may miss one.
            if not loadings[result.coreset].any():
                loadings, _ = plain._compiled.component_of_size(nonzeros, result.component)
            if (found := np.count_nonzero(loadings)) < nonzeros:
                warnings.warn(
                    f"a component has {found} features and not {nonzeros}, "
                    "because no other varies with them",
                    stacklevel=3,
                )
        yield Component(loadings, penalty, result)


def within_rank(problem: SparsePCA, sizes: list[int | None], warn: bool) -> list[int | None]:
    """Past the data's rank a component could explain nothing. There is always a first."""
    rank = max(1, _rank_up_to(len(sizes), problem)) if len(sizes) > 1 else 1
    if rank < len(sizes) and warn:
        warn_caller(f"the data has rank {rank}, so it has that many components, not {len(sizes)}")
    return sizes[:rank]


def _rank_up_to(count: int, problem: SparsePCA) -> int:
    """That of the image of so many random directions, which takes only as many passes."""
    matrix, squares = problem._matrix, np.maximum(problem._covariance().variances, 0)
    if problem._from_data:
        rows = matrix.shape[0]
        squares = rows * (squares + np.asarray(matrix.mean(axis=0, dtype=np.float64)) ** 2)
    # With every column of one size, each has the same rounding, and none hides another.
    scales = 1 / np.sqrt(np.where(squares > 0, squares, np.inf))[:, None]
    directions = np.linalg.qr(np.random.default_rng(0).standard_normal((len(scales), count)))[0]
    image = np.vstack([part @ (scales * directions) for _, part in row_slices(matrix)])
    image = image - image.mean(axis=0) if problem._from_data else scales * image
    # What storing the values has rounded, and what these products have.
    size = max(math.sqrt(len(scales)), float(np.linalg.norm(image)))
    stored = 1 + math.sqrt(len(scales) / len(image)) if problem._from_data else size
    rounding = np.finfo(matrix.dtype).eps * stored + 8 * np.finfo(float).eps * size
    return int(np.linalg.matrix_rank(image, tol=rounding))


def _deflated(matrix: Matrix, from_data: bool, loadings: Vector, regress: bool) -> Matrix:
    too_large = sp.issparse(matrix) and math.prod(matrix.shape) > _MOST_VALUES_MADE_DENSE
    if regress and not too_large:
        return _unexplained(as_dense(matrix), from_data, loadings)
    matrix = _projected(matrix, loadings)
    if from_data:
        return matrix
    matrix = _projected(matrix.T, loadings)
    return (matrix + matrix.T) / 2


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
