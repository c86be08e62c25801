"""How large a column's terms may count as being, in an allowance for their rounding.

These are medians and geometric means of the data, so neither a huge row nor an offset buys
anything, and a certificate has no say in them. cpp/src/piecewise/proof/bound.cpp keeps inside them.
"""

from typing import NamedTuple, Self

import numpy as np
import scipy.sparse as sp

from corewolfe._data.arrays import Matrix, Vector
from corewolfe._data.passes import row_slices

_SAMPLED_ROWS = 255
# An entry counts for at most this many times the usual one, of its column or of a row's largest.
_HUGE = 1e5
# A column has an offset if its median is this many times its spread, or is constant and this large.
_OFFSET, _LARGE_CONSTANT = 1e4, 1e5


def sampled(rows: int, first: int, count: int) -> np.ndarray:
    """The places in a block of some rows that are spread over the whole."""
    chosen = np.unique(np.linspace(0, rows - 1, _SAMPLED_ROWS).astype(np.int64)) - first
    return np.asarray(chosen[(chosen >= 0) & (chosen < count)])


def sample_of(rows: int, first: int, X: Matrix) -> Matrix:
    return sp.csr_array(X[sampled(rows, first, X.shape[0])], dtype=np.float64)


def generous_size(values: Vector, noise: float = 0) -> float:
    """The upper quartile of the sizes that are over `noise`, or else that."""
    sizes = abs(values[abs(values) > noise])
    return float(np.quantile(sizes, 0.75, method="lower")) if len(sizes) else noise


class Yardsticks(NamedTuple):
    #: Zero for a column that has no offset.
    centres: Vector
    usual_row: float

    @classmethod
    def of(cls, samples: list[Matrix]) -> Self:
        sample = sp.vstack(samples, format="csr")
        rows, columns = sample.shape
        full = np.flatnonzero(2 * np.bincount(sample.indices, minlength=columns) > rows)
        values = sample[:, full].toarray()
        low, middle, high = np.quantile(values, [0.125, 0.5, 0.875], axis=0, method="lower")
        centres = np.zeros(columns)
        centres[full] = middle * (
            abs(middle) > np.where(high > low, _OFFSET * (high - low), _LARGE_CONSTANT)
        )
        largest = abs(_centred(sample, centres)).max(axis=1).toarray().ravel()
        return cls(centres, generous_size(largest))

    def exponents(self, X: Matrix) -> Vector:
        """For each column, the sum of its nonzeros' exponents and their count. Blocks' add up."""
        sums = np.zeros((2, X.shape[1]))
        for _, rows in row_slices(X):
            rows = _centred(rows, self.centres)
            if sp.issparse(rows):
                terms = np.frexp(rows.data)[1], rows.data != 0
                sums += [np.bincount(rows.indices, term, X.shape[1]) for term in terms]
            else:
                sums += np.frexp(rows)[1].sum(axis=0), np.count_nonzero(rows, axis=0)
        return sums

    def counted(self, sizes: Vector, mass: float, exponents: Vector) -> Vector:
        """The sizes of an image's terms, as far as they count. `mass` is the multipliers' sum."""
        usual = np.exp2(exponents[0] / np.maximum(exponents[1], 1)) * (exponents[1] > 0)
        return np.asarray(np.minimum(sizes, _HUGE * mass * np.maximum(usual, self.usual_row)))


def _centred(rows: Matrix, centres: Vector) -> Matrix:
    if not sp.issparse(rows):
        return rows - centres
    return sp.csr_array(
        rows - sp.csr_array(np.ones((rows.shape[0], 1))) @ sp.csr_array(centres[None])
    )
