"""What solving `MatrixCompletion` returns."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from corewolfe._base.result import Result
from corewolfe._data.arrays import Indices, Vector, as_array
from corewolfe._data.frames import Names, are_made_up, listing, warn_caller


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CompletionResult(Result):
    """The result of a `MatrixCompletion`: the matrix ``(left * singular_values) @ right.T``.

    That is a sum of atoms of rank one, which are the coreset. `x` repeats their weights. `dual` is
    a sparse matrix on the seen entries, which at the optimum holds the loss's slopes.

    Attributes
    ----------
    left, right
        Of shapes ``(rows, rank)`` and ``(columns, rank)``, with orthonormal columns. A row or a
        column in which nothing was seen gets zeros.
    singular_values
        Largest first. They add up to at most the radius.
    row_names
        Those of a table's rows. Its columns' are `feature_names`.
    """

    _kind = "completion"

    left: Vector
    singular_values: Vector
    right: Vector
    row_names: Names | None = None

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.left), len(self.right)

    def predict(self, rows: ArrayLike, columns: ArrayLike) -> Vector:
        """The entries at these rows and columns, which broadcast against each other.

        Whole numbers are positions from 0, and text and dates are looked up among the names.
        """
        i = _positions(rows, "rows", len(self.left), self.row_names)
        j = _positions(columns, "columns", len(self.right), self.feature_names)
        try:
            i, j = np.broadcast_arrays(i, j)
        except ValueError:
            raise ValueError(f"rows has shape {i.shape}, but columns has {j.shape}") from None
        return self._at(i.ravel(), j.ravel()).reshape(i.shape)[()]

    def _at(self, rows: Indices, columns: Indices) -> Vector:
        return sampled(self.left * self.singular_values, self.right, rows, columns)

    def _format_version(self) -> int:
        return 3

    def _summary(self) -> dict[str, str]:
        values = [f"{value:.4g}" for value in self.singular_values]
        return super()._summary() | {
            "coreset": f"{len(values)} atom{'s' * (len(values) != 1)} of rank one",
            "matrix": "{} x {}, with singular values {}".format(*self.shape, listing(values) or 0),
        }


def sampled(left: Vector, right: Vector, rows: Indices, columns: Indices) -> Vector:
    """Some entries of ``left @ right.T``."""
    entries, step = np.empty(len(rows)), 1 + 2**16 // max(1, left.shape[1])
    for first in range(0, len(rows), step):
        part = slice(first, first + step)
        entries[part] = np.einsum("ik,ik->i", left[rows[part]], right[columns[part]])
    return entries


def _positions(given: ArrayLike, name: str, size: int, names: Names | None) -> NDArray[Any]:
    places = as_array(given, name)
    if places.dtype.kind == "M" and names is not None:
        # Python spells a date as pandas did when the names were taken.
        places = places.astype("datetime64[us]").astype(object)
    if places.dtype.kind in "UOT" and names is not None:
        known = {text: k for k, text in enumerate(names.tolist())}
        if len(known) < len(names):
            raise ValueError(f"two of the {name} have one name, so give positions")
        for text in places.flat:
            if str(text) not in known:
                raise ValueError(
                    f"{name} has {str(text)!r}, which is not among the {name}' names: "
                    + listing(names, 2)
                )
        return np.array([known[str(text)] for text in places.flat], int).reshape(places.shape)
    if places.dtype.kind not in "iu" and places.size:
        raise TypeError(f"{name} must hold whole numbers, not {places.dtype}")
    if names is not None and not are_made_up(names) and np.char.isdecimal(names).all():
        warn_caller(
            f"{name} are taken for positions from 0, though the table's are named by other "
            "numbers; pass those as text"
        )
    if (outside := (places < 0) | (places >= size)).any():
        raise ValueError(f"{name} has {places[outside][0]}, but must be from 0 to {size - 1}")
    return places.astype(np.int64)
