"""The objectives of a `Composite` problem."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike

from corewolfe import _core
from corewolfe._base.proof import (
    DRIFT,
    ROUNDING,
    SLACK,
    ZERO,
    finite_array,
    require,
    require_simplex,
)
from corewolfe._composite.domains import Domain
from corewolfe._data.arrays import Matrix, Vector, as_array, as_matrix, as_vector, build_on
from corewolfe._data.exact import accurate_times, exact_dot, exact_transposed_times
from corewolfe._data.frames import Names, beside_rows, names_of
from corewolfe._piecewise.yardsticks import generous_size


class Value(NamedTuple):
    value: float
    #: The size of the terms summed for it.
    size: float
    #: Whether nothing but rounding keeps it from zero, or from below zero.
    is_zero: bool


class Minorant(NamedTuple):
    """A slope with the offset appended, and the size of the terms summed for each entry."""

    entries: Vector
    sizes: Vector


class Objective(ABC):
    """A convex function."""

    #: Whether zero is a minorant.
    _is_norm = False
    _feature_names: Names | None = None

    @abstractmethod
    def _compile(self, domain: _core.Domain) -> _core.Composite: ...

    @abstractmethod
    def _evaluate(self, x: Vector) -> Value: ...

    @abstractmethod
    def _minorant(self, dual: ArrayLike, evidence: Vector | None, x: Vector) -> Minorant | None:
        """Check a dual. Return the minorant that it stands for, or None if nothing shows one."""

    @abstractmethod
    def _constants(self, domain: Domain) -> tuple[float, float]:
        """The Lipschitz and curvature constants."""


class _OfAffineMap(Objective):
    _kind: str
    _weights: Vector | None = None

    def __init__(self, A: Matrix, b: ArrayLike | None = None) -> None:
        self._A = as_matrix(A, "A")
        self._feature_names, b = names_of(A), beside_rows(A, b, "b", "A")
        rows, columns = self._A.shape
        if rows == 0 or columns == 0:
            raise ValueError(f"A is empty: its shape is {self._A.shape}")
        self._b = np.zeros(rows) if b is None else as_vector(b, "b", rows, "rows in A").copy()

    @abstractmethod
    def _of_image(self, image: Vector) -> float: ...

    @abstractmethod
    def _check_dual(self, y: Vector) -> None: ...

    def _compile(self, domain: _core.Domain) -> _core.Composite:
        self._A, compiled = build_on(
            self._A, "A", lambda A: _core.Composite(self._kind, A, self._b, self._weights, domain)
        )
        return compiled

    def _evaluate(self, x: Vector) -> Value:
        image, sizes = accurate_times(self._A, x, self._b)
        # Each row is judged by its own terms, so that a large one does not hide a small one.
        rounding = ZERO * sizes
        if typical := generous_size(self._b):
            # A point can make its terms any size.
            rounding = np.minimum(rounding, 1e-4 * (abs(self._b) + typical))
        beyond_rounding = np.where(abs(image) <= rounding, 0, image)
        is_zero = self._of_image(beyond_rounding) <= 0
        return Value(self._of_image(image), self._of_image(sizes), is_zero)

    def _minorant(self, dual: ArrayLike, evidence: Vector | None, x: Vector) -> Minorant:
        y = finite_array(dual, self._b.shape, "dual")
        self._check_dual(y)
        slope, sizes = exact_transposed_times(self._A, y)
        entries = np.append(slope.rounded(), exact_dot(y, self._b))
        return Minorant(entries, np.append(sizes, abs(y) @ abs(self._b)))

    def _widths(self, domain: Domain) -> Vector:
        """How far each row of Ax varies over the domain."""
        step = max(1, 2**20 // domain.n)
        widths = []
        for start in range(0, len(self._b), step):
            rows = self._A[start : start + step].astype(np.float64)
            rows = rows.toarray() if sp.issparse(rows) else rows
            widths.append(-domain._lowest(-rows) - domain._lowest(rows))
        return np.concatenate(widths)

    def _constants(self, domain: Domain) -> tuple[float, float]:
        return 1, 2 * self._widths(domain).max() ** 2

    def __repr__(self) -> str:
        return "{}({} x {})".format(self._kind, *self._A.shape)


class MaxAffine(_OfAffineMap):
    """``max(A @ x + b)``. A result's `dual` lies in the simplex over the rows."""

    _kind = "MaxAffine"

    def _of_image(self, image: Vector) -> float:
        return float(image.max())

    def _check_dual(self, y: Vector) -> None:
        require_simplex(y, len(y), "dual")


class LInfNorm(_OfAffineMap):
    """``max(abs(A @ x + b))``. A result's `dual` has an l1 norm of at most 1."""

    _kind = "LInfNorm"
    _is_norm = True

    def _of_image(self, image: Vector) -> float:
        return float(abs(image).max())

    def _check_dual(self, y: Vector) -> None:
        require(abs(y).sum() <= 1 + DRIFT, "dual has an l1 norm above 1")


class L1Norm(_OfAffineMap):
    """``sum(weights * abs(A @ x + b))``. A result's `dual` has ``abs(dual) <= weights``."""

    _kind = "L1Norm"
    _is_norm = True
    _weights: Vector

    def __init__(
        self, A: Matrix, b: ArrayLike | None = None, weights: ArrayLike | None = None
    ) -> None:
        super().__init__(A, b)
        weights = beside_rows(A, weights, "weights", "A")
        rows = len(self._b)
        self._weights = (
            np.ones(rows)
            if weights is None
            else as_vector(weights, "weights", rows, "rows in A").copy()
        )

    def _of_image(self, image: Vector) -> float:
        return float(self._weights @ abs(image))

    def _check_dual(self, y: Vector) -> None:
        require(np.all(abs(y) <= self._weights * (1 + DRIFT)), "dual exceeds the weights")

    def _constants(self, domain: Domain) -> tuple[float, float]:
        return self._weights.sum(), float(self._weights @ self._widths(domain) ** 2) / 2


Minorants = Callable[[Vector, float], tuple[ArrayLike, ArrayLike]]


class _CheckedValue:
    def __init__(self, value: Callable[[Vector], float]) -> None:
        self._value = value

    def __call__(self, x: Vector) -> float:
        value = as_array(self._value(x), "what value returned")
        if value.size != 1 or value.dtype.kind not in "biuf":
            raise ValueError(
                f"value must return one real number, got {value.dtype} of shape {value.shape}"
            )
        return float(value.item())


class _CheckedMinorants:
    def __init__(self, minorants: Minorants) -> None:
        self._minorants = minorants

    def __call__(self, x: Vector, eps: float) -> tuple[Matrix, Vector]:
        n = len(x)
        returned = self._minorants(x, eps)
        if not isinstance(returned, tuple | list) or len(returned) != 2:
            raise ValueError(
                f"minorants must return (slopes, offsets), got {type(returned).__name__}"
            )
        slopes, offsets = returned
        name = "the slopes from minorants"
        slopes = slopes.toarray() if sp.issparse(slopes) else as_array(slopes, name)  # type: ignore[union-attr]
        matrix = as_matrix(np.atleast_2d(slopes), name)
        if matrix.shape[1] != n:
            raise ValueError(f"{name} must have shape (count, {n}), got {matrix.shape}")
        name = "the offsets from minorants"
        return matrix, as_vector(
            np.atleast_1d(as_array(offsets, name)), name, len(matrix), "slopes"
        )


class Oracle(Objective):
    """Any convex function.

    Parameters
    ----------
    value : callable
        ``value(x)`` returns the function's value.
    minorants : callable
        ``minorants(x, eps)`` returns ``(slopes, offsets)``, of shapes ``(k, n)`` and ``(k,)``:
        affine functions ``slopes @ z + offsets`` that are nowhere above the function. One must
        touch it at ``x``. `FrankWolfe` also needs all that come within about `eps` of it there.

    Notes
    -----
    A result's `dual` is a mean of those minorants: its slope, and then its offset. `verify` asks
    for them again, and takes your word that they are minorants.
    """

    def __init__(self, value: Callable[[Vector], float], minorants: Minorants) -> None:
        for name, function in (("value", value), ("minorants", minorants)):
            if not callable(function):
                raise TypeError(f"{name} must be callable, got {function!r}")
        self._value, self._minorants = _CheckedValue(value), _CheckedMinorants(minorants)

    def _compile(self, domain: _core.Domain) -> _core.Composite:
        return _core.Composite(self._value, self._minorants, domain)

    def _evaluate(self, x: Vector) -> Value:
        slopes, offsets = self._minorants(x.copy(), 0)
        value, size = self._value(x.copy()), float(np.max(abs(slopes) @ abs(x) + abs(offsets)))
        return Value(value, size, value <= ZERO * size)

    def _minorant(self, dual: ArrayLike, evidence: Vector | None, x: Vector) -> Minorant | None:
        claimed = finite_array(dual, (len(x) + 1,), "dual")
        value, size, _ = self._evaluate(x)
        error = 4 * ROUNDING * size + SLACK * abs(value)
        require(claimed @ np.append(x, 1) <= value + error, "dual is above the objective at x")
        if evidence is None:
            return None
        calls = finite_array(evidence, (len(evidence), len(x) + 3), "evidence")
        weights = require_simplex(calls[:, 0], len(calls), "the weights in evidence")
        rows = np.empty((len(calls), len(claimed)))
        for row, (_, place, eps, *point) in zip(rows, calls, strict=True):
            slopes, offsets = self._minorants(np.array(point), max(eps, 0))
            if not 0 <= place < len(offsets):
                return None
            row[:] = np.append(slopes[int(place)], offsets[int(place)])
        mean, sizes = exact_transposed_times(rows, weights)
        matches = np.all(abs(mean.rounded() - claimed) <= SLACK * sizes)
        return Minorant(mean.rounded(), sizes) if matches else None

    def _constants(self, domain: Domain) -> tuple[float, float]:
        raise ValueError(
            "guarantee needs a built-in objective: an Oracle does not tell its constants"
        )

    def __repr__(self) -> str:
        return "Oracle(...)"
