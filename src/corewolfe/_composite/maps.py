"""The matrices of terms and constraints, which stay where they lie."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
import scipy.sparse as sp

from corewolfe._data.arrays import Matrix, Vector, as_matrix, as_vector, check_structure


@contextmanager
def naming(owner: str) -> Iterator[None]:
    """Start the message of an error about an argument with whose it is."""
    try:
        yield
    except (TypeError, ValueError) as error:
        if type(error) not in (TypeError, ValueError):
            raise
        raise type(error)(f"{owner}: {error}") from None


def compact(vector: Vector, size: int) -> Vector:
    """A copy of this size, which takes no memory if all its entries are the same."""
    same = len(vector) > 0 and vector.min() == vector.max()
    return np.broadcast_to(vector[0], size) if same else vector.copy()


def as_sparse_vector(vector: Matrix, name: str, n: int) -> Matrix:
    """A sparse vector, row or column, as a sorted sparse vector of float64."""
    if vector.shape not in ((n,), (1, n), (n, 1)):
        raise ValueError(f"{name} has shape {vector.shape}, but there are {n} coordinates")
    check_structure(vector, name)
    entries = vector.tocoo()
    places = entries.coords[int(vector.shape == (1, n))]
    return sp.coo_array((as_vector(entries.data, name), (places,)), (n,)).tocsr()


class HasMatrix:
    #: As `as_matrix` leaves it. Compressed columns are kept as the rows of their transpose.
    _A: Matrix
    _transposed = False

    def _take_matrix(self, A: Matrix) -> None:
        self._transposed = sp.issparse(A) and A.format == "csc"
        if self._transposed:
            check_structure(A, "A")
        self._A = as_matrix(A.T if self._transposed else A, "A")

    @property
    def _shape(self) -> tuple[int, int]:
        rows, columns = self._A.shape
        return (columns, rows) if self._transposed else (rows, columns)

    def _by_rows(self) -> Matrix:
        return self._A.T.tocsr() if self._transposed else self._A

    def _make_canonical(self) -> None:
        """Replace a sparse matrix by sorted and summed rows, whose faults the core can place."""
        if sp.issparse(self._A) and (self._transposed or not self._A.has_canonical_format):
            check_structure(self._A, "A")
            self._A, self._transposed = self._by_rows().astype(np.float64, copy=True), False
            self._A.sum_duplicates()
