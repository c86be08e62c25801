"""The terms that are the user's own functions."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike

from corewolfe._base.proof import ROUNDING, SLACK, ZERO, require, require_simplex
from corewolfe._composite.domains import Domain
from corewolfe._composite.maps import as_sparse_vector
from corewolfe._composite.sums import Description, Minorant, Term, Value
from corewolfe._data.arrays import Matrix, Vector, as_array, as_matrix, as_vector
from corewolfe._data.exact import exact_dot, exact_transposed_times

Minorants = Callable[[Vector, float], tuple[ArrayLike, ArrayLike]]


def _one_number(returned: ArrayLike, rule: str) -> float:
    value = as_array(returned, "the function's value")
    if value.size != 1 or value.dtype.kind not in "biuf":
        raise ValueError(f"{rule} one real number, got {value.dtype} of shape {value.shape}")
    return float(value.item())


class _CheckedValue:
    def __init__(self, value: Callable[[Vector], float]) -> None:
        self._value = value

    def __call__(self, x: Vector) -> float:
        return _one_number(self._value(x), "value must return")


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


class Oracle(Term):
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

    #: How far over the function a minorant may seem to be, as a share of its terms.
    _noise = 0.0

    def __init__(self, value: Callable[[Vector], float], minorants: Minorants) -> None:
        for name, function in (("value", value), ("minorants", minorants)):
            if not callable(function):
                raise TypeError(f"{name} must be callable, got {function!r}")
        self._value, self._minorants = _CheckedValue(value), _CheckedMinorants(minorants)

    def _describe(self, multiple: float) -> Description:
        return Description("Oracle", multiple, value=self._value, minorants=self._minorants)

    def _dual_size(self, n: int) -> int:
        return n + 1

    def _evaluate(self, x: Vector, exactly: bool = False) -> Value:
        slopes, offsets = self._minorants(x.copy(), 0)
        value, size = self._value(x.copy()), float(np.max(abs(slopes) @ abs(x) + abs(offsets)))
        return Value(value, size, value, ZERO * size)

    def _minorant(
        self, dual: Vector, multiple: float, evidence: Vector | None, x: Vector
    ) -> Minorant | None:
        value, size, *_ = multiple * np.array(self._evaluate(x))
        error = (4 * ROUNDING + self._noise) * size + SLACK * abs(value)
        require(dual @ np.append(x, 1) <= value + error, "dual is above the objective at x")
        if evidence is None:
            return None
        weights = require_simplex(evidence[:, 0], len(evidence), "the weights in evidence")
        rows = np.empty((len(evidence), len(dual)))
        for row, (_, place, eps, *point) in zip(rows, evidence, strict=True):
            slopes, offsets = self._minorants(np.array(point), max(eps, 0))
            if not 0 <= place < len(offsets):
                return None
            row[:] = np.append(slopes[int(place)], offsets[int(place)])
        mean, sizes = exact_transposed_times(rows, multiple * weights)
        matches = np.all(abs(mean.rounded() - dual) <= SLACK * sizes)
        return Minorant(mean, sizes) if matches else None

    def _constants(self, domain: Domain) -> tuple[float, float]:
        raise ValueError(
            "guarantee needs a built-in objective: your own function does not tell its constants"
        )

    def __repr__(self) -> str:
        return "Oracle(...)"


class _CheckedSmooth:
    def __init__(self, function: Callable[[Vector], tuple[float, ArrayLike]]) -> None:
        self._function = function

    def __call__(self, x: Vector) -> tuple[float, Vector]:
        returned = self._function(x)
        if not isinstance(returned, tuple | list) or len(returned) != 2:
            raise ValueError(
                f"a Smooth function must return (value, gradient), got {type(returned).__name__}"
            )
        value, gradient = returned
        if sp.issparse(gradient):
            gradient = as_sparse_vector(gradient, "a Smooth function's gradient", len(x)).toarray()
        return (
            _one_number(value, "a Smooth function's value must be"),
            as_vector(gradient, "a Smooth function's gradient", len(x), "coordinates"),
        )

    def tangent(self, x: Vector, eps: float) -> tuple[Vector, Vector]:
        value, gradient = self(x.copy())
        return gradient[None].copy(), np.array([_offset(value, gradient, x)])


def _offset(value: float, gradient: Vector, x: Vector) -> float:
    """Of the tangent at `x`."""
    return exact_dot(np.r_[value, gradient], np.r_[1, -x])


class Smooth(Oracle):
    """A convex function with a gradient, over a bounded domain.

    Parameters
    ----------
    function : callable
        ``function(x)`` returns the value and the gradient, of shape ``(n,)``. The value may be
        infinite near the domain's edge, as a logarithm's is, but not in its middle.

    Notes
    -----
    A result's `dual` is a tangent: its slope, and then its offset. `verify` asks for it again, and
    takes your word that the function is convex.

    Examples
    --------
    >>> import numpy as np
    >>> import corewolfe as cw
    >>> def growth(x):
    ...     wealth = np.array([[2, 1], [0.5, 1]]) @ x
    ...     return -np.log(wealth).sum(), -(1 / wealth) @ [[2, 1], [0.5, 1]]
    >>> cw.solve(cw.Composite(cw.Smooth(growth), cw.Simplex(2))).x.round(4).tolist()
    [0.5, 0.5]
    """

    _is_smooth = True
    # Automatic differentiation often works in single precision.
    _noise = 1e-6

    def __init__(self, function: Callable[[Vector], tuple[float, ArrayLike]]) -> None:
        if not callable(function):
            raise TypeError(f"function must be callable, got {function!r}")
        self._function = _CheckedSmooth(function)
        self._minorants = _CheckedMinorants(self._function.tangent)

    def _describe(self, multiple: float) -> Description:
        return Description("Smooth", multiple, value=self._function)

    def _evaluate(self, x: Vector, exactly: bool = False) -> Value:
        value, gradient = self._function(x.copy())
        size = float(abs(gradient) @ abs(x) + abs(_offset(value, gradient, x)))
        return Value(value, size, value, ZERO * size)

    def _gradient(self, x: Vector) -> Vector:
        return self._function(x.copy())[1].copy()

    def __repr__(self) -> str:
        return "Smooth(...)"
