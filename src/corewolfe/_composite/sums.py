"""What every term of an objective has in common, and their sums."""

import math
from abc import ABC, abstractmethod
from numbers import Real
from typing import Any, NamedTuple, Self

from corewolfe._composite.domains import Domain
from corewolfe._data.arrays import Matrix, Vector
from corewolfe._data.exact import ExactSums
from corewolfe._data.frames import Names


class Description(NamedTuple):
    """A term, in the form that the core reads."""

    kind: str
    multiple: float
    A: Matrix = None
    transposed: bool = False
    b: Vector | None = None
    weights: Vector | None = None
    level: float = 0
    value: Any = None
    minorants: Any = None


class Value(NamedTuple):
    """A term at a point. Those of a sum add up."""

    value: float
    #: The size of the terms summed for it.
    size: float
    #: The value once each row that is only rounding is taken for zero, and the others' rounding.
    cleaned: float
    rounding: float


class Minorant(NamedTuple):
    """A slope with the offset appended, and the size of the terms summed for each entry."""

    entries: ExactSums
    sizes: Vector
    #: What it may be over the function by, at the point where it was checked.
    doubt: float = 0


class Objective(ABC):
    """A convex function. Objectives add, and multiply by a number from 0 up."""

    # NumPy's numbers then leave a product to this class.
    __array_ufunc__ = None

    @abstractmethod
    def _summands(self) -> tuple[tuple[float, "Term"], ...]: ...

    def __add__(self, other: "Objective | int") -> "Objective":
        if isinstance(other, Objective):
            return Sum(self._summands() + other._summands())
        # Python's sum() starts from zero.
        if not isinstance(other, Real):
            return NotImplemented
        if other != 0:
            raise TypeError("a constant does not move the answer; add it to the result's objective")
        return self

    __radd__ = __add__

    def __mul__(self, multiple: float) -> "Objective":
        if getattr(multiple, "shape", None) == ():
            multiple = multiple.item()  # type: ignore[attr-defined]
        if not isinstance(multiple, Real):
            return NotImplemented
        if not 0 <= float(multiple) < math.inf:
            raise ValueError(
                f"the multiple of {self!r} must be finite and not negative, got {multiple}; "
                "to reward c @ x, add Linear(-c)"
            )
        return Sum(tuple((float(multiple) * own, term) for own, term in self._summands()))

    __rmul__ = __mul__

    def __truediv__(self, divisor: float) -> "Objective":
        return self * (1 / divisor)

    def __neg__(self) -> "Objective":
        return self * -1

    def __sub__(self, other: "Objective") -> "Objective":
        return self + -other


class Term(Objective):
    _feature_names: Names | None = None
    #: Whether zero is a minorant.
    _is_norm = False
    _is_smooth = False

    def _summands(self) -> tuple[tuple[float, "Term"], ...]:
        return ((1.0, self),)

    def _matched_to(self, columns: Names | None) -> Self:
        """The term with its columns in the order of these names, if it has names too."""
        return self

    def _gradient(self, x: Vector) -> Vector:
        """Of a term that is smooth."""
        raise NotImplementedError

    @abstractmethod
    def _describe(self, multiple: float) -> Description: ...

    @abstractmethod
    def _dual_size(self, n: int) -> int: ...

    @abstractmethod
    def _evaluate(self, x: Vector, exactly: bool) -> Value: ...

    @abstractmethod
    def _minorant(
        self, dual: Vector, multiple: float, evidence: Vector | None, x: Vector
    ) -> Minorant | None:
        """Check a dual. Return the minorant that it stands for, or None if nothing shows one."""

    @abstractmethod
    def _constants(self, domain: Domain) -> tuple[float, float]:
        """The Lipschitz and curvature constants."""


class Sum(Objective):
    def __init__(self, summands: tuple[tuple[float, Term], ...]) -> None:
        self._parts = summands

    def _summands(self) -> tuple[tuple[float, Term], ...]:
        return self._parts

    def __repr__(self) -> str:
        shown = [f"{term!r}" if k == 1 else f"{k:g} * {term!r}" for k, term in self._parts[:6]]
        return " + ".join(shown + [f"{len(self._parts) - 6} more"] * (len(self._parts) > 6))
