"""What the problems' verifiers share."""

from collections.abc import Iterable
from typing import Any, NamedTuple, Self, TypeAlias

import numpy as np
import scipy.sparse as sp

from corewolfe._data.arrays import Indices, Matrix, Vector

#: A recomputed sum may differ by this fraction of the sum of its terms' magnitudes. That is 64
#: roundings, which the errors of a long sum, partly cancelling, stay under.
ROUNDING = 64 * float(np.finfo(np.float64).eps)
#: Beyond that, numbers may differ by this fraction of their own size: far below any tolerance that
#: a solve is asked for, and above the drift of a million steps.
SLACK = 1e-11


#: NumPy's annotations cannot tell that a product of two vectors is a float.
Number: TypeAlias = Any


class VerificationError(ValueError):
    """A result's certificate does not hold for the problem."""


def require(condition: object, failure: str) -> None:
    if not condition:
        raise VerificationError(failure)


def finite_array(values: Any, shape: tuple[int, ...], name: str) -> Vector:
    array = np.asarray(values, dtype=np.float64)
    require(array.shape == shape, f"{name} has shape {array.shape}, but the problem needs {shape}")
    require(np.isfinite(array).all(), f"{name} is not finite")
    return array


def finite_sparse(values: Any, shape: tuple[int, int], name: str) -> Matrix:
    matrix = sp.csr_array(values, dtype=np.float64)
    require(
        matrix.shape == shape, f"{name} has shape {matrix.shape}, but the problem needs {shape}"
    )
    require(np.isfinite(matrix.data).all(), f"{name} is not finite")
    return matrix


class Nonzeros(NamedTuple):
    """A non-negative vector over the rows, which may be too long to write out."""

    rows: Indices
    values: Vector

    @classmethod
    def of(cls, vector: Any, size: int, name: str) -> Self:
        if not sp.issparse(vector):
            vector = finite_array(vector, (size,), name)
        require(
            vector.shape == (size,),
            f"{name} has shape {vector.shape}, but the problem needs {(size,)}",
        )
        entries = sp.coo_array(vector, dtype=np.float64, copy=True)
        entries.sum_duplicates()
        entries.eliminate_zeros()
        rows, values = entries.coords[0].astype(np.int64), entries.data
        require(np.isfinite(values).all(), f"{name} is not finite")
        if (values < 0).any():
            raise VerificationError(f"{name} is negative at row {rows[values.argmin()]}")
        return cls(rows, values)

    def part(self, first: int, count: int) -> Vector:
        within = slice(*np.searchsorted(self.rows, [first, first + count]))
        dense = np.zeros(count)
        dense[self.rows[within] - first] = self.values[within]
        return dense


def summed(parts: Iterable[tuple[Any, ...]]) -> list[Any]:
    """The blocks' sums, added field by field."""
    return [sum(column) for column in zip(*parts, strict=True)]


def require_simplex(values: Any, size: int, name: str) -> Vector:
    array = finite_array(values, (size,), name)
    require(np.all(array >= 0), f"{name} is negative at row {array.argmin()}")
    require_equal(array.sum(), 1, 0, f"the sum of {name}")
    return array


def require_equal(claimed: float, actual: Number, error: Number, name: str) -> None:
    require(
        abs(claimed - actual) <= error + SLACK * abs(actual),
        f"{name} is {claimed!r}, but the data gives {float(actual)!r}",
    )


def require_lower_bound(claimed: float, proven: Number, error: Number) -> None:
    require(
        claimed <= proven + error + SLACK * abs(proven),
        f"bound is {claimed!r}, but the certificate proves only {float(proven)!r}",
    )


def require_coreset(coreset: Any, expected: Any) -> None:
    require(np.array_equal(coreset, expected), "coreset is not the support of the solution")
