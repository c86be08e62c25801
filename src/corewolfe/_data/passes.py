"""Products with a matrix in float64, a slice of rows at a time so that it is never copied whole."""

from collections.abc import Iterator

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from corewolfe._data.arrays import Matrix, Vector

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


def offsets_from(
    matrix: Matrix, place: Vector, weights: Vector | None = None, radius: float = 0
) -> tuple[Vector, Vector]:
    """The rows' distances from `place`, and the weighted unit vectors' sum past `radius`."""
    distances, force = np.empty(matrix.shape[0]), np.zeros(matrix.shape[1])
    for part, rows in row_slices(matrix):
        dense = np.arange(rows.shape[0])
        if sp.issparse(rows):
            squares = place @ place + rows.multiply(rows).sum(axis=1) - 2 * (rows @ place)
            # That sum is accurate unless it cancels, and only then is a row written out.
            apart = squares > 0.1 * (place @ place)
            distances[part][apart] = np.sqrt(squares[apart])
            dense = dense[~apart]
            if weights is not None:
                factors = np.divide(
                    weights[part], distances[part], np.zeros(len(apart)), where=apart
                )
                force += rows.T @ factors - factors.sum() * place
        step = max(1, _VALUES_PER_SLICE // len(place))
        for some in np.split(dense, range(step, len(dense), step)):
            offsets = (rows[some].toarray() if sp.issparse(rows) else rows[some]) - place
            distances[part][some] = lengths = np.linalg.norm(offsets, axis=1)
            if weights is not None:
                force += (
                    np.divide(
                        weights[part][some], lengths, np.zeros(len(some)), where=lengths > radius
                    )
                    @ offsets
                )
    return distances, force


def column_ranges(
    matrix: Matrix, members: NDArray[np.bool_], scales: Vector | None = None
) -> Vector:
    """For each column, the largest minus the smallest value among the chosen, scaled rows."""
    low, high = column_extremes(matrix, members, scales)
    return high - low


def column_extremes(
    matrix: Matrix, members: NDArray[np.bool_], scales: Vector | None = None
) -> tuple[Vector, Vector]:
    low, high = np.full(matrix.shape[1], np.inf), np.full(matrix.shape[1], -np.inf)
    for part, rows in row_slices(matrix):
        if members[part].any():
            if scales is not None:
                rows = sp.diags_array(scales[part]) @ rows
            chosen = rows[np.flatnonzero(members[part])]
            least, most = (
                e.toarray().ravel() if sp.issparse(e) else e
                for e in (chosen.min(axis=0), chosen.max(axis=0))
            )
            low, high = np.minimum(low, least), np.maximum(high, most)
    return low, high
