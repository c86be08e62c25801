"""Products with a matrix in float64, a slice of rows at a time so that it is never copied whole."""

from collections.abc import Iterator

import numpy as np
import scipy.sparse as sp

from corewolfe._arrays import Matrix, Vector

_VALUES_PER_SLICE = 1 << 20


def row_slices(matrix: Matrix) -> Iterator[tuple[slice, Matrix]]:
    stored = matrix.nnz if sp.issparse(matrix) else matrix.size
    rows = matrix.shape[0]
    # Each slice also costs time in proportion to the width.
    step = max(1, max(_VALUES_PER_SLICE, matrix.shape[1]) * rows // max(1, stored))
    for start in range(0, rows, step):
        part = slice(start, min(rows, start + step))
        yield part, matrix[part].astype(np.float64, copy=False)


def times(matrix: Matrix, vector: Vector) -> tuple[Vector, Vector]:
    """``matrix @ vector``, and the same sum of magnitudes, which measures its rounding error."""
    product, size = np.empty((2, matrix.shape[0]))
    for part, rows in row_slices(matrix):
        product[part], size[part] = rows @ vector, abs(rows) @ abs(vector)
    return product, size


def transposed_times(matrix: Matrix, vector: Vector) -> tuple[Vector, Vector]:
    """As `times`, for ``matrix.T @ vector``."""
    product, size = np.zeros((2, matrix.shape[1]))
    for part, rows in row_slices(matrix):
        product += rows.T @ vector[part]
        size += abs(rows).T @ abs(vector[part])
    return product, size
