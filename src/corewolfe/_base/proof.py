"""What the problems' verifiers share.

An allowance for rounding never grows with anything that a certificate is free to choose. Sums that
can cancel are taken exactly, and whatever doubt remains is subtracted from what is proven.
"""

from collections.abc import Iterable
from typing import Any, NamedTuple, Self, TypeAlias

import numpy as np
import scipy.sparse as sp

from corewolfe._base.result import NO_OPTIMUM, Result
from corewolfe._data.arrays import Indices, Matrix, Vector
from corewolfe._data.exact import EPSILON

#: A claim may differ from its recomputed value by this fraction of that value.
SLACK = 1e-10
#: A witness may miss a constraint by this fraction of it: the drift of a million steps.
DRIFT = 1e-11
#: A point may miss one of the caller's constraints by this fraction of its scale.
FEASIBLE = 1e-9
#: What evaluating a long sum may have lost, as a fraction of the size of its terms.
ROUNDING = 64 * EPSILON
#: A value under this fraction of the size of its terms is zero. The core asks for half as much.
ZERO = 32 * EPSILON

#: NumPy's annotations cannot tell that a product of two vectors is a float.
Number: TypeAlias = Any


class VerificationError(ValueError):
    """A result's certificate does not hold for the problem."""


def require(condition: object, failure: str) -> None:
    if not condition:
        raise VerificationError(failure)


def finite_array(values: Any, shape: tuple[int, ...], name: str) -> Vector:
    require(not np.iscomplexobj(values), f"{name} is complex")
    array = np.asarray(values, dtype=np.float64)
    require(array.shape == shape, f"{name} has shape {array.shape}, but the problem needs {shape}")
    require(np.isfinite(array).all(), f"{name} is not finite")
    return array


def finite_sparse(values: Any, shape: tuple[int, int], name: str) -> Matrix:
    require(not np.iscomplexobj(values), f"{name} is complex")
    try:
        matrix = sp.csr_array(values, dtype=np.float64, copy=True)
        matrix.check_format(full_check=True)
    except ValueError as error:
        raise VerificationError(f"{name} is not a valid matrix: {error}") from None
    matrix.sum_duplicates()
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
        require(not np.iscomplexobj(vector), f"{name} is complex")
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
    if (array < 0).any():
        raise VerificationError(f"{name} is negative at row {array.argmin()}")
    require_unit(array.sum(), f"the sum of {name}")
    return array


def require_unit(value: Number, name: str) -> None:
    require(abs(value - 1) <= DRIFT, f"{name} is {float(value)!r}, not 1")


def require_equal(claimed: float, actual: Number, error: Number, name: str) -> None:
    require(
        np.isfinite(actual) and abs(claimed - actual) <= error + SLACK * abs(actual),
        f"{name} is {claimed!r}, but the data gives {float(actual)!r}",
    )


def require_reached(
    claimed: float, actual: Number, rounding: Number, name: str = "objective", zero: bool = False
) -> None:
    """Rounding may have left a minimised value too high, but too low only where it is zero."""
    require_equal(claimed, actual, rounding if zero or claimed > actual else 0, name)


def require_lower_bound(claimed: float, proven: Number) -> None:
    require(
        claimed == -np.inf or (np.isfinite(proven) and claimed <= proven + SLACK * abs(proven)),
        f"bound is {claimed!r}, but the certificate proves only {float(proven)!r}",
    )


def require_status(result: Result, is_zero: bool) -> None:
    """`is_zero` says that the optimum is zero up to the rounding of evaluating the solution."""
    low, high = (result.bound, result.objective)[:: -1 if result._maximises else 1]
    require(low <= high, f"bound is {result.bound!r}, which is past the objective")
    require(
        result.status not in NO_OPTIMUM or result._may_lack_optimum,
        f"status is {result.status}, but such a problem always has an optimum",
    )
    if not result.converged or is_zero or (result.gap == 0 and np.isfinite(result.objective)):
        return
    size = min(abs(result.objective), abs(result.bound))
    if result.tol is None:
        # The first release did not record its tolerance, but none makes these two close.
        closed = size > 0 and (result.objective > 0) == (result.bound > 0)
    else:
        closed = result.gap <= result.tol * size
    require(
        closed and np.isfinite(result.gap),
        f"status is converged, but objective {result.objective!r} and bound {result.bound!r} "
        f"are not within {'any tolerance' if result.tol is None else f'tol={result.tol:g}'}",
    )


def require_coreset(coreset: Any, expected: Any) -> None:
    require(np.array_equal(coreset, expected), "coreset is not the support of the solution")
