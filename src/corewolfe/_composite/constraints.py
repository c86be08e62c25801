"""The linear constraints of a `Composite` problem."""

import sys
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from corewolfe._base.proof import finite_array, require
from corewolfe._composite.maps import HasMatrix, naming
from corewolfe._composite.sums import Minorant
from corewolfe._data.arrays import Matrix, Vector, as_array, as_vector
from corewolfe._data.exact import ExactSums, exact_transposed_times


class Description(NamedTuple):
    """A constraint, in the form that the core reads."""

    A: Matrix
    transposed: bool
    lower: Vector
    upper: Vector


class Constraint(HasMatrix):
    """``lower <= A @ x <= upper``."""

    def __init__(self, given: Any) -> None:
        self._take_matrix(given.A)
        self.lower, self.upper = (
            self._side(limits, name) for limits, name in ((given.lb, "lb"), (given.ub, "ub"))
        )

    def _side(self, limits: Any, name: str) -> Vector:
        rows, limits = self._shape[0], as_array(limits, name)
        if limits.size == 1:
            limits = np.broadcast_to(limits.ravel(), rows)
        return as_vector(limits, name, rows, "rows in A").copy()

    def describe(self) -> Description:
        return Description(self._A, self._transposed, self.lower, self.upper)

    def minorant(self, multipliers: Any, name: str) -> Minorant:
        """An affine function that is nowhere over zero where the constraint holds."""
        y = finite_array(multipliers, self.lower.shape, f"the multipliers of {name}")
        limits = np.where(y > 0, self.upper, np.where(y < 0, self.lower, 0))
        require(
            np.isfinite(limits).all(),
            f"the multiplier of row {np.isfinite(limits).argmin()} of {name} is for a side "
            "that has no limit",
        )
        return affine_minorant(self._by_rows(), y, -limits)


def affine_minorant(A: Matrix, y: Vector, offsets: Vector) -> Minorant:
    """``y @ (A @ x + offsets)``."""
    slope, sizes = exact_transposed_times(A, y)
    offset = ExactSums.of_products(y, offsets, np.zeros(len(y), np.intp), 1)
    return Minorant(slope.beside(offset), np.append(sizes, abs(y) @ abs(offsets)))


def checked_constraints(constraints: Any) -> tuple[Constraint, ...]:
    if constraints is None:
        return ()
    # Whoever has made one has imported the module, which is slow to import.
    kind: Any = getattr(sys.modules.get("scipy.optimize"), "LinearConstraint", ())
    if isinstance(constraints, dict) or not isinstance(constraints, Iterable):
        constraints = [constraints]
    checked = []
    for number, given in enumerate(constraints):
        if not isinstance(given, kind):
            raise TypeError(
                f"constraint {number} must be a scipy.optimize.LinearConstraint, got "
                f"{type(given).__name__}; limits on single coordinates may also be a Box"
            )
        with naming(f"constraint {number}"):
            checked.append(Constraint(given))
    return tuple(checked)
