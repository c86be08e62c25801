"""The covariance and the penalties, a block at a time, for the verifier."""

from collections.abc import Iterator

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from corewolfe._base.proof import ROUNDING
from corewolfe._data.arrays import Indices, Matrix, Vector
from corewolfe._data.exact import EPSILON, exact_transposed_times
from corewolfe._data.passes import row_slices

VALUES_PER_PANEL = 1 << 21


def as_dense(matrix: Matrix) -> Vector:
    return np.asarray(matrix.toarray() if sp.issparse(matrix) else matrix, dtype=np.float64)


def panels_of(features: Indices) -> Iterator[tuple[Indices, Indices]]:
    """Rows and columns that cover a lower triangle, with whole blocks on the diagonal."""
    step = max(64, VALUES_PER_PANEL // max(1, len(features)))
    for start in range(0, len(features), step):
        yield features[start : start + step], features[: start + step]


class Covariance:
    def __init__(self, matrix: Matrix, from_data: bool, rho: float, risks: Vector) -> None:
        self._matrix, self.from_data = matrix, from_data
        self.rho, self._risks = rho, risks
        if not self.from_data:
            self.variances = np.asarray(self._matrix.diagonal(), dtype=np.float64)
            return
        n, size = self._matrix.shape
        self._means = exact_transposed_times(self._matrix, np.ones(n))[0].rounded() / n
        squares = np.zeros(size)
        for _, rows in row_slices(self._matrix):
            if sp.issparse(rows):
                zeros = rows.shape[0] - np.bincount(rows.indices, minlength=size)
                offsets = rows.data - self._means[rows.indices]
                squares += np.bincount(rows.indices, offsets**2, size) + zeros * self._means**2
            else:
                squares += np.sum((rows - self._means) ** 2, axis=0)
        self.variances = squares / (n - 1)

    def varying(self) -> NDArray[np.bool_]:
        """A constant feature has a variance all the same, if its mean is rounded."""
        return self.variances > ((8 * EPSILON * self._means) ** 2 if self.from_data else 0)

    def block(self, left: Indices, right: Indices) -> Vector:
        if not self.from_data:
            return (
                as_dense(self._matrix[np.ix_(left, right)])
                + as_dense(self._matrix[np.ix_(right, left)]).T
            ) / 2
        n, both = self._matrix.shape[0], np.r_[left, right]
        if sp.issparse(self._matrix) and np.all(
            self._means[both] ** 2 <= 100 * self.variances[both]
        ):
            products = as_dense(
                self._matrix[:, left].astype(float).T @ self._matrix[:, right].astype(float)
            )
            return np.asarray(
                (products - n * np.outer(self._means[left], self._means[right])) / (n - 1)
            )
        products = np.zeros((len(left), len(right)))
        step = max(1, VALUES_PER_PANEL // len(both))
        for start in range(0, n, step):
            centred = as_dense(self._matrix[start : start + step][:, both]) - self._means[both]
            products += centred[:, : len(left)].T @ centred[:, len(left) :]
        return np.asarray(products / (n - 1))

    def gram_and_scores(self, vector: Vector) -> tuple[Vector, Vector]:
        """``A @ A.T`` and ``A @ vector``, where ``S = A.T @ A``."""
        n, size = self._matrix.shape
        gram, scores, step = np.zeros((n, n)), np.zeros(n), max(1, VALUES_PER_PANEL // n)
        for start in range(0, size, step):
            some = slice(start, start + step)
            centred = (as_dense(self._matrix[:, some]) - self._means[some]) / np.sqrt(n - 1)
            gram += centred @ centred.T
            scores += centred @ vector[some]
        return gram, scores

    def _sizes_and_mean_errors(self) -> tuple[Vector, Vector]:
        deviations, means = np.sqrt(self.variances), abs(self._means)
        # Sparse columns are multiplied before they are centred, if their means are moderate.
        return deviations + np.minimum(means, 10 * deviations), EPSILON * means

    def rounding_of_eigenvalues(self) -> float:
        """The norm of the matrix of all that `rounding` gives."""
        if not self.from_data:
            return 0
        sizes, mean_errors = self._sizes_and_mean_errors()
        return float(ROUNDING * sizes @ sizes + 4 * mean_errors @ mean_errors)

    def rounding(self, left: Indices, right: Indices) -> Vector:
        """What computing each entry from the data may lose."""
        if not self.from_data:
            return np.zeros((len(left), len(right)))
        sizes, mean_errors = self._sizes_and_mean_errors()
        return np.asarray(
            ROUNDING * np.outer(sizes[left], sizes[right])
            + 4 * np.outer(mean_errors[left], mean_errors[right])
        )

    def penalties(self, left: Indices, right: Indices) -> Vector:
        return np.asarray(
            self.rho + (self._risks[left, None] + self._risks[right]) * (left[:, None] != right)
        )
