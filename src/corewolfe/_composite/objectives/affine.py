"""The built-in terms, which are functions of ``A @ x + b``."""

from __future__ import annotations

import copy
from abc import abstractmethod
from typing import Self

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike

from corewolfe._base.proof import DRIFT, ZERO, require, require_simplex, require_unit
from corewolfe._composite.constraints import affine_minorant
from corewolfe._composite.domains import Domain
from corewolfe._composite.maps import HasMatrix, compact, naming
from corewolfe._composite.sums import Description, Minorant, Term, Value
from corewolfe._data.arrays import Matrix, Vector, as_real, as_vector
from corewolfe._data.exact import EPSILON, accurate_times, exact_dot
from corewolfe._data.frames import Names, beside_rows, names_of, order_by_name
from corewolfe._piecewise.yardsticks import generous_size


class OfAffineMap(HasMatrix, Term):
    """A function of the image ``A @ x + b``."""

    _kind: str
    _weights: Vector | None = None
    _level = 0.0

    def __init__(self, A: Matrix, b: ArrayLike | None = None) -> None:
        with naming(self._kind):
            self._take_matrix(A)
            if 0 in self._shape:
                raise ValueError(f"A is empty: its shape is {self._shape}")
            self._feature_names, self._b = names_of(A), self._by_row(A, b, "b", 0.0)

    def _by_row(self, A: Matrix, values: ArrayLike | None, name: str, default: float) -> Vector:
        rows = self._shape[0]
        if values is None or np.isscalar(values):
            return np.broadcast_to(
                as_vector(np.full(1, default if values is None else values), name), rows
            )
        return compact(as_vector(beside_rows(A, values, name, "A"), name, rows, "rows in A"), rows)

    @abstractmethod
    def _subgradient(self, image: Vector) -> Vector: ...

    @abstractmethod
    def _check_dual(self, y: Vector) -> None: ...

    def _of_image(self, image: Vector) -> float:
        return exact_dot(self._subgradient(image), image)

    def _conjugate_terms(self, y: Vector, multiple: float) -> Vector | float:
        """What a dual's conjugate is, for each unit of its own entries."""
        return 0

    def _matched_to(self, columns: Names | None) -> Self:
        order = order_by_name(columns, self._feature_names, repr(self), "first term's columns")
        if order is None:
            return self
        matched = copy.copy(self)
        matched._take_matrix(self._by_rows()[:, order])
        return matched

    def _describe(self, multiple: float) -> Description:
        b, weights = self._b if self._b.any() else None, self._weights
        # Equal weights are a multiple, and a CVaR's are none.
        if weights is not None and weights.strides == (0,) and 1e-100 < weights[0] < 1e100:
            multiple, weights = multiple * (1 if self._kind == "CVaR" else weights[0]), None
        return Description(self._kind, multiple, self._A, self._transposed, b, weights, self._level)

    def _dual_size(self, n: int) -> int:
        return len(self._b)

    def _evaluate(self, x: Vector, exactly: bool) -> Value:
        image, sizes = accurate_times(self._by_rows(), x, self._b, exactly=exactly)
        # Each row is judged by its own terms, so that a large one does not hide a small one.
        rounding = ZERO * sizes
        if typical := generous_size(self._b):
            # A point can make its terms any size.
            rounding = np.minimum(rounding, 1e-4 * (abs(self._b) + typical))
        cleaned = np.where(abs(image) <= rounding, 0, image)
        slopes = abs(self._subgradient(cleaned)) * (cleaned != 0)
        return Value(
            self._of_image(image), self._of_image(sizes), self._of_image(cleaned), slopes @ rounding
        )

    def _minorant(
        self, dual: Vector, multiple: float, evidence: Vector | None, x: Vector
    ) -> Minorant:
        if multiple == 0:
            require(not dual.any(), "dual is not zero for a term whose multiple is")
        else:
            self._check_dual(dual / multiple)
        minorant = affine_minorant(self._by_rows(), dual, self._b)
        conjugate = exact_dot(dual, self._conjugate_terms(dual, multiple))
        last = np.eye(1, len(x) + 1, len(x))[0]
        return Minorant(
            minorant.entries + -conjugate * last,
            minorant.sizes + conjugate * last,
            4 * EPSILON * conjugate,
        )

    def _widths(self, domain: Domain) -> Vector:
        """How far each row of Ax varies over the domain."""
        step, A = max(1, 2**20 // domain.n), self._by_rows()
        widths = []
        for start in range(0, len(self._b), step):
            rows = A[start : start + step].astype(np.float64)
            rows = rows.toarray() if sp.issparse(rows) else rows
            widths.append(-domain._lowest(-rows) - domain._lowest(rows))
        return np.concatenate(widths)

    def _constants(self, domain: Domain) -> tuple[float, float]:
        return 1, 2 * self._widths(domain).max() ** 2

    def __repr__(self) -> str:
        return "{}({} x {})".format(self._kind, *self._shape)


class MaxAffine(OfAffineMap):
    """``max(A @ x + b)``. A result's `dual` lies in the simplex over the rows."""

    _kind = "MaxAffine"

    def _subgradient(self, image: Vector) -> Vector:
        return np.eye(1, len(image), int(image.argmax())).ravel()

    def _check_dual(self, y: Vector) -> None:
        require_simplex(y, len(y), "dual")


class LInfNorm(OfAffineMap):
    """``max(abs(A @ x + b))``. A result's `dual` has an l1 norm of at most 1."""

    _kind = "LInfNorm"
    _is_norm = True

    def _subgradient(self, image: Vector) -> Vector:
        return np.asarray(np.eye(1, len(image), int(abs(image).argmax()))[0] * np.sign(image))

    def _check_dual(self, y: Vector) -> None:
        require(abs(y).sum() <= 1 + DRIFT, "dual has an l1 norm above 1")


class _Weighted(OfAffineMap):
    _is_norm = True
    _weights: Vector

    def __init__(
        self, A: Matrix, b: ArrayLike | None = None, weights: ArrayLike | None = None
    ) -> None:
        super().__init__(A, b)
        with naming(self._kind):
            self._weights = self._by_row(A, weights, "weights", 1.0)


class L1Norm(_Weighted):
    """``weights @ abs(A @ x + b)``. A result's `dual` has ``abs(dual) <= weights``."""

    _kind = "L1Norm"

    def _subgradient(self, image: Vector) -> Vector:
        return np.asarray(self._weights * np.sign(image))

    def _check_dual(self, y: Vector) -> None:
        require(np.all(abs(y) <= self._weights * (1 + DRIFT)), "dual exceeds the weights")

    def _constants(self, domain: Domain) -> tuple[float, float]:
        return self._weights.sum(), float(self._weights @ self._widths(domain) ** 2) / 2


class Hinge(_Weighted):
    """``weights @ maximum(A @ x + b, 0)``. A result's `dual` is between 0 and the weights."""

    _kind = "Hinge"

    def _subgradient(self, image: Vector) -> Vector:
        return self._weights * (image > 0)

    def _check_dual(self, y: Vector) -> None:
        within = (y >= 0) & (y <= self._weights * (1 + DRIFT))
        require(within.all(), "dual is not between 0 and the weights")

    def _constants(self, domain: Domain) -> tuple[float, float]:
        return self._weights.sum(), float(self._weights @ self._widths(domain) ** 2) / 4


class SumOfSquares(_Weighted):
    """``weights @ (A @ x + b) ** 2``. At the optimum, `dual` is ``2 * weights * (A @ x + b)``."""

    _kind = "SumOfSquares"
    _is_smooth = True

    def _subgradient(self, image: Vector) -> Vector:
        return 2 * self._weights * image

    def _of_image(self, image: Vector) -> float:
        return super()._of_image(image) / 2

    def _check_dual(self, y: Vector) -> None:
        require(not y[self._weights == 0].any(), "dual is not zero where the weight is")

    def _gradient(self, x: Vector) -> Vector:
        return np.asarray(self._subgradient(self._by_rows() @ x + self._b) @ self._by_rows())

    def _conjugate_terms(self, y: Vector, multiple: float) -> Vector:
        return np.divide(y, 4 * multiple * self._weights, np.zeros(len(y)), where=y != 0)

    def _constants(self, domain: Domain) -> tuple[float, float]:
        raise ValueError("guarantee needs polyhedral terms, and SumOfSquares is not one")


class CVaR(_Weighted):
    """The mean of the highest ``1 - level`` of ``A @ x + b``: the conditional value at risk.

    Parameters
    ----------
    A, b
        Each row gives the loss in one scenario.
    level : float
        From 0, which gives the plain mean, to under 1.
    weights : array, optional
        The scenarios' chances, which are divided by their sum.

    Notes
    -----
    A result's `dual` sums to 1, and each entry is at most its ``chance / (1 - level)``.
    """

    _kind = "CVaR"
    _is_norm = False

    def __init__(
        self,
        A: Matrix,
        b: ArrayLike | None = None,
        level: float = 0.95,
        weights: ArrayLike | None = None,
    ) -> None:
        super().__init__(A, b, weights)
        with naming(self._kind):
            self._level = as_real(level, "level")
            if not 0 <= self._level < 1:
                raise ValueError(f"level must be at least 0 and under 1, got {level}")

    def _caps(self) -> Vector:
        return self._weights / ((1 - self._level) * exact_dot(self._weights, 1.0))

    def _subgradient(self, image: Vector) -> Vector:
        order = np.argsort(-image, kind="stable")
        caps, y = self._caps()[order], np.zeros(len(image))
        whole = min(int(np.searchsorted(np.cumsum(caps), 1)), np.flatnonzero(caps)[-1])
        y[order[:whole]] = caps[:whole]
        y[order[whole]] = 1 - exact_dot(caps[:whole], 1.0)
        return y

    def _check_dual(self, y: Vector) -> None:
        within = (y >= 0) & (y <= self._caps() * (1 + DRIFT))
        require(within.all(), "dual is not between 0 and the scenarios' caps")
        require_unit(y.sum(), "the sum of dual")

    def _constants(self, domain: Domain) -> tuple[float, float]:
        return 1, 4 * self._widths(domain).max() ** 2


class Linear(OfAffineMap):
    """``c @ x``. It has no part in a result's `dual`."""

    _kind = "Linear"
    _is_smooth = True

    def __init__(self, c: ArrayLike) -> None:
        with naming(self._kind):
            self._A = as_vector(c, "c").copy()[None]
        self._feature_names, self._b = names_of(c, 0), np.zeros(1)
        self._is_norm = not self._A.any()

    def _describe(self, multiple: float) -> Description:
        return Description(self._kind, multiple, b=self._A[0])

    def _dual_size(self, n: int) -> int:
        return 0

    def _subgradient(self, image: Vector) -> Vector:
        return np.ones(1)

    def _gradient(self, x: Vector) -> Vector:
        return np.asarray(self._A[0])

    def _check_dual(self, y: Vector) -> None:
        """Its only dual is its multiple."""

    def _minorant(
        self, dual: Vector, multiple: float, evidence: Vector | None, x: Vector
    ) -> Minorant:
        return super()._minorant(np.array([multiple]), multiple, evidence, x)

    def _constants(self, domain: Domain) -> tuple[float, float]:
        return 1, 0

    def __repr__(self) -> str:
        return f"Linear({self._shape[1]})"
