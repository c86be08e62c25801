"""A linear model's predictions, for a matrix in memory or lazily for a Dask array."""

from collections.abc import Callable
from typing import Any

import numpy as np
import scipy.sparse as sp

from corewolfe._dask.blocks import RowBlocks
from corewolfe._data.arrays import Matrix, Vector, as_matrix, check_structure, is_dask
from corewolfe._data.frames import Names, with_columns
from corewolfe._data.passes import row_slices


def by_rows(
    X: Matrix, function: Callable[[Matrix], Any], features: int, names: Names | None, dtype: Any
) -> Any:
    blocks = None
    if is_dask(X):
        blocks = RowBlocks.of(X, "X")
    else:
        X = as_matrix(with_columns(X, names, "X"), "X")
    if X.shape[1] != features:
        raise ValueError(f"X has {X.shape[1]} features, but the model has {features}")
    return blocks.lazy_vector(function, dtype) if blocks else function(X)


def linear_scores(coef: Vector, intercept: Any, X: Matrix) -> Vector:
    """With a column for each row of `coef`, if it has rows."""
    if sp.issparse(X):
        check_structure(X, "X")
    scores = np.empty((X.shape[0], *coef.shape[:-1]))
    with np.errstate(invalid="ignore", over="ignore"):
        for part, rows in row_slices(X):
            scores[part] = rows @ coef.T + intercept
    if not np.isfinite(scores).all():
        raise ValueError(
            f"X contains NaN or infinity at row {np.argwhere(~np.isfinite(scores))[0, 0]}"
        )
    return scores
