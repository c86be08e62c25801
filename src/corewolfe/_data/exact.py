"""Sums of products with nothing lost to rounding, however much their terms cancel.

Products are split as by Dekker (1971), and added by the error-free extraction of Rump, Ogita and
Oishi (2008). Whatever overflows comes out as NaN.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import scipy.sparse as sp

from corewolfe._data.arrays import Indices, Matrix, Vector
from corewolfe._data.passes import row_slices

EPSILON = float(np.finfo(np.float64).eps)
# A plain sum is kept if its worst error is under this fraction of it.
_ACCURACY = 1e-11


@dataclass(frozen=True)
class ExactSums:
    """Each column of `parts` adds up, exactly, to one sum. The largest parts come first."""

    parts: Vector

    @classmethod
    def of(cls, terms: Vector, groups: Indices, count: int) -> Self:
        """Add each term to the sum that its group names."""
        levels: list[Any] = [np.zeros(count)]
        while len(terms):
            sizes = np.bincount(groups, abs(terms), count)
            # Adding so large a power of two rounds a group's terms to a grid on which they add up
            # exactly. What it rounds off is left for the next level.
            pivots = np.ldexp(2.0, np.frexp(sizes)[1])[groups]
            heads = (pivots + terms) - pivots
            levels.append(np.bincount(groups, heads, count))
            terms = terms - heads
            if not np.isfinite(sizes).all():
                return cls(np.full((1, count), np.nan))
            left = abs(terms) > 0
            terms, groups = terms[left], groups[left]
        return cls(np.array(levels[1:] or levels))

    @classmethod
    def of_products(cls, a: Vector, b: Vector, groups: Indices, count: int) -> Self:
        return cls.of(np.concatenate(_split_product(a, b)), np.tile(groups, 2), count)

    def __add__(self, other: "ExactSums | Vector | float") -> Self:
        count = self.parts.shape[1]
        more = other.parts if isinstance(other, ExactSums) else np.broadcast_to(other, (1, count))
        parts = np.vstack([self.parts, more])
        return self.of(parts.ravel(), np.tile(np.arange(count), len(parts)), count)

    __radd__ = __add__

    def beside(self, other: "ExactSums") -> Self:
        """These sums, and then the other's."""
        depth = max(len(self.parts), len(other.parts))
        padded = (np.pad(s.parts, ((0, depth - len(s.parts)), (0, 0))) for s in (self, other))
        return type(self)(np.hstack(list(padded)))

    def rounded(self) -> Vector:
        """The sums, each within a rounding or two of itself."""
        return np.asarray(np.cumsum(self.parts, axis=0)[-1])


def exact_sum(terms: Any) -> float:
    flat = np.ravel(terms)
    return float(ExactSums.of(flat, np.zeros(len(flat), np.intp), 1).rounded()[0])


def exact_parts(terms: Vector) -> Vector:
    """A few numbers with exactly the same sum."""
    terms = terms[terms != 0]
    return ExactSums.of(terms, np.zeros(len(terms), np.intp), 1).parts.ravel()


def two_sum(a: Vector, b: Vector) -> tuple[Vector, Vector]:
    """The rounded sums, and what rounding took from each."""
    total = a + b
    of_b = total - a
    return total, (a - (total - of_b)) + (b - of_b)


def exact_dot(a: Any, b: Any) -> float:
    return exact_sum(_split_product(*np.broadcast_arrays(a, b)))


def entries_of(matrix: Matrix, rows: Indices) -> Iterator[tuple[slice, Indices, Indices, Vector]]:
    """Some rows' nonzeros, in slices of `rows`: their places in the slice, columns and values."""
    per_row = matrix.nnz // max(1, matrix.shape[0]) if sp.issparse(matrix) else matrix.shape[1]
    step = max(1, max(1 << 17, matrix.shape[1]) // max(1, per_row))
    for start in range(0, len(rows), step):
        part = slice(start, start + step)
        entries = sp.coo_array(matrix[rows[part]].astype(np.float64))
        yield part, entries.row, entries.col, entries.data


def accurate_times(
    matrix: Matrix, vector: Vector, *addends: Any, exactly: bool = False
) -> tuple[Vector, Vector]:
    """``matrix @ vector + sum(addends)``, and the size of each entry's terms.

    Each entry is right to 11 digits, or with `exactly` to a rounding or two.
    """
    count = matrix.shape[0]
    extras = [np.broadcast_to(addend, count) for addend in addends]
    values, sizes, lengths = np.empty((3, count))
    for part, rows in row_slices(matrix):
        values[part] = rows @ vector + sum(extra[part] for extra in extras)
        sizes[part] = abs(rows) @ abs(vector) + sum(abs(extra[part]) for extra in extras)
        lengths[part] = np.diff(rows.indptr) if sp.issparse(rows) else len(vector)
    terms = np.minimum(lengths, np.count_nonzero(vector)) + len(extras)
    doubtful = np.flatnonzero(terms * EPSILON * sizes > (0 if exactly else _ACCURACY) * abs(values))
    for part, places, columns, entries in entries_of(matrix, doubtful):
        rows, used = doubtful[part], vector[columns] != 0
        sums = ExactSums.of_products(entries[used], vector[columns[used]], places[used], len(rows))
        for extra in extras:
            sums += extra[rows]
        values[rows] = sums.rounded()
    return values, sizes


def exact_transposed_times(matrix: Matrix, vector: Vector) -> tuple[ExactSums, Vector]:
    """``matrix.T @ vector``, and the size of each entry's terms."""
    rows, count = np.flatnonzero(vector), matrix.shape[1]
    sums, sizes = ExactSums(np.zeros((1, count))), np.zeros(count)
    for part, places, columns, entries in entries_of(matrix, rows):
        factors = vector[rows[part]][places]
        sums += ExactSums.of_products(entries, factors, columns, count)
        sizes += np.bincount(columns, abs(entries * factors), count)
    return sums, sizes


def _split_product(a: Vector, b: Vector) -> tuple[Vector, Vector]:
    """The rounded products, and what rounding took from each."""
    (a_high, a_low), (b_high, b_low), product = _halves(a), _halves(b), a * b
    return product, ((a_high * b_high - product) + a_high * b_low + a_low * b_high) + a_low * b_low


def _halves(values: Vector) -> tuple[Vector, Vector]:
    spread = (2.0**27 + 1) * values
    high = spread - (spread - values)
    return high, values - high
