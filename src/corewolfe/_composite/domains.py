"""The feasible sets of a `Composite` problem.

The core has its own linear oracles. Those here serve `verify` and `guarantee`.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike, NDArray

from corewolfe import _core
from corewolfe._base.proof import DRIFT
from corewolfe._composite.maps import as_sparse_vector, compact
from corewolfe._data.arrays import Matrix, Vector, as_array, as_integer, as_real, as_vector
from corewolfe._data.frames import Names, in_order_of, names_of, order_by_name


class Outline(NamedTuple):
    """What is known of each coordinate, beyond the domain's oracle."""

    lower: Vector
    upper: Vector
    #: Whether it is a box's, and so is chosen alone.
    boxed: NDArray[np.bool_]
    #: Of its simplex or l1 ball, or else zero.
    radii: Vector

    @classmethod
    def of_run(cls, n: int, lower: float, upper: float, radius: float) -> Outline:
        return cls(np.full(n, lower), np.full(n, upper), np.zeros(n, bool), np.full(n, radius))

    @property
    def anchors(self) -> Vector:
        return np.asarray(np.clip(0, self.lower, self.upper))


class Domain(ABC):
    """A convex set with `n` coordinates."""

    n: int
    #: Of the coordinates. Only a box has any, or a product of boxes, which is one too.
    _names: Names | None = None
    #: Whether only its oracle's answers can show that a point is in it.
    _needs_atoms = False

    @abstractmethod
    def _compile(self) -> _core.Domain: ...

    @abstractmethod
    def _minimisers(self, directions: Vector) -> Vector:
        """For each row, a point that minimises the product with it."""

    @abstractmethod
    def _contains(self, x: Vector, direction: Vector | None = None) -> bool:
        """Whether `x` is shown to be in the set, up to rounding.

        A set that needs atoms can tell only of some points, such as its answer to `direction`.
        """

    def _leaves(self) -> list[tuple[Domain, slice]]:
        """The sets that are not products, of which this is the product, with their coordinates."""
        return [(self, slice(0, self.n))]

    def _outline(self) -> Outline:
        return Outline.of_run(self.n, -np.inf, np.inf, 0.0)

    def _matched_to(self, columns: Names | None) -> Domain:
        """The set with its coordinates in the order of these names, if it has names too."""
        if (order := order_by_name(columns, self._names, "bounds", "columns of A")) is None:
            return self
        return Box(*self._minimisers(np.outer([1, -1], np.ones(self.n)))[:, order])

    def _lowest(self, directions: Vector) -> Vector:
        return np.asarray(np.sum(directions * self._minimisers(directions), axis=1))

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.n})"


def _size(n: int) -> int:
    if as_integer(n, "n") < 1:
        raise ValueError(f"n must be at least 1, got {n}")
    return int(n)


class CappedSimplex(Domain):
    """``0 <= x <= 1 / R`` with ``sum(x) == 1``, for any `R` from 1 to `n`."""

    def __init__(self, n: int, R: float) -> None:
        self.n, self._R = _size(n), as_real(R, "R")
        self._compile()

    def _compile(self) -> _core.Domain:
        return _core.Domain.capped_simplex(self.n, self._R)

    def _minimisers(self, directions: Vector) -> Vector:
        points = np.empty_like(directions)
        shares = np.clip(self._R - np.arange(self.n), 0, 1) / self._R
        np.put_along_axis(points, directions.argsort(axis=1), shares[None], axis=1)
        return points

    def _outline(self) -> Outline:
        return Outline.of_run(self.n, 0.0, 1 / self._R if self._R > 1 else np.inf, 1.0)

    def _contains(self, x: Vector, direction: Vector | None = None) -> bool:
        return bool(x.min() >= 0 and x.max() * self._R <= 1 + DRIFT and abs(x.sum() - 1) <= DRIFT)


class Simplex(CappedSimplex):
    """``x >= 0`` with ``sum(x) == 1``."""

    def __init__(self, n: int) -> None:
        super().__init__(n, 1)


class Box(Domain):
    """``lower <= x <= upper``. Limits may be infinite, and a side may be one number, or None.

    If neither is an array, the box has the size of the problem that it is the whole domain of.
    """

    _sized = True

    def __init__(self, lower: ArrayLike | None, upper: ArrayLike | None) -> None:
        lower, upper = -np.inf if lower is None else lower, np.inf if upper is None else upper
        upper = in_order_of(lower, 0, upper, "upper", "rows of lower")
        names = names_of(lower, 0)
        self._names = names_of(upper, 0) if names is None else names
        lower, upper = as_array(lower, "lower"), as_array(upper, "upper")
        self._sized = lower.ndim + upper.ndim > 0
        if lower.ndim == 0 or upper.ndim == 0:
            lower, upper = np.atleast_1d(*np.broadcast_arrays(lower, upper))
        self.n = len(lower := as_vector(lower, "lower"))
        self._lower = compact(lower, self.n)
        self._upper = compact(as_vector(upper, "upper", self.n, "in lower"), self.n)
        self._compile()

    def _compile(self) -> _core.Domain:
        return _core.Domain.box(self._lower, self._upper)

    def _minimisers(self, directions: Vector) -> Vector:
        level = np.clip(0, self._lower, self._upper)
        return np.where(directions > 0, self._lower, np.where(directions < 0, self._upper, level))

    def _outline(self) -> Outline:
        return Outline(self._lower, self._upper, np.ones(self.n, bool), np.zeros(self.n))

    def _contains(self, x: Vector, direction: Vector | None = None) -> bool:
        # Each side by its own size, so that a far one does not loosen a near one.
        lower, upper = self._lower, self._upper
        return bool(np.all((x >= lower - DRIFT * abs(lower)) & (x <= upper + DRIFT * abs(upper))))


class _Ball(Domain):
    _order: int

    def __init__(self, n: int, radius: float) -> None:
        self.n, self._radius = _size(n), as_real(radius, "radius")
        self._compile()

    def _contains(self, x: Vector, direction: Vector | None = None) -> bool:
        return bool(np.linalg.norm(x, self._order) <= self._radius * (1 + DRIFT))


class L1Ball(_Ball):
    """``sum(abs(x)) <= radius``."""

    _order = 1

    def _compile(self) -> _core.Domain:
        return _core.Domain.l1_ball(self.n, self._radius)

    def _minimisers(self, directions: Vector) -> Vector:
        largest = np.arange(self.n) == abs(directions).argmax(axis=1, keepdims=True)
        return np.asarray(-self._radius * np.sign(directions) * largest)

    def _outline(self) -> Outline:
        return Outline.of_run(self.n, -self._radius, self._radius, self._radius)


class L2Ball(_Ball):
    """``sqrt(sum(x**2)) <= radius``."""

    _order = 2

    def _compile(self) -> _core.Domain:
        return _core.Domain.l2_ball(self.n, self._radius)

    def _minimisers(self, directions: Vector) -> Vector:
        lengths = np.linalg.norm(directions, axis=1, keepdims=True)
        return np.asarray(-self._radius * directions / np.where(lengths > 0, lengths, 1))


def checked_parts(domains: tuple[Any, ...]) -> tuple[Domain, ...]:
    if not domains:
        raise ValueError("at least one domain is needed")
    for domain in domains:
        if not isinstance(domain, Domain):
            kind = type(domain).__name__
            advice = {
                "Bounds": "; use Box(lb, ub)",
                "LinearConstraint": "; pass it as constraints=",
            }
            raise TypeError(
                f"domain must be a domain such as Simplex, got {kind}{advice.get(kind, '')}"
            )
        if isinstance(domain, Box) and not domain._sized:
            raise ValueError(
                "a Box of two single numbers does not tell its size here; "
                "make lower or upper a one-dimensional array"
            )
    return domains


class Product(Domain):
    """The points whose consecutive runs of coordinates lie in each of the domains in turn."""

    def __init__(self, *domains: Domain) -> None:
        self._factors = checked_parts(domains)
        self.n = sum(factor.n for factor in domains)
        names = [factor._names for factor in domains if factor._names is not None]
        self._names = np.concatenate(names) if len(names) == len(domains) else None

    def _compile(self) -> _core.Domain:
        return _core.Domain.product([factor._compile() for factor in self._factors])

    def _leaves(self) -> list[tuple[Domain, slice]]:
        leaves = [leaf for factor in self._factors for leaf, _ in factor._leaves()]
        ends = accumulate(leaf.n for leaf in leaves)
        return [(leaf, slice(end - leaf.n, end)) for leaf, end in zip(leaves, ends, strict=True)]

    def _minimisers(self, directions: Vector) -> Vector:
        return np.hstack([leaf._minimisers(directions[:, part]) for leaf, part in self._leaves()])

    def _outline(self) -> Outline:
        parts = (factor._outline() for factor in self._factors)
        return Outline(*map(np.concatenate, zip(*parts, strict=True)))

    def _contains(self, x: Vector, direction: Vector | None = None) -> bool:
        return all(
            leaf._contains(x[part], None if direction is None else direction[part])
            for leaf, part in self._leaves()
        )


class ConvexHull(Domain):
    """The convex hull of the union of bounded domains of one size."""

    _needs_atoms = True

    def __init__(self, *domains: Domain) -> None:
        self._members = checked_parts(domains)
        self.n = domains[0].n
        self._compile()

    def _compile(self) -> _core.Domain:
        return _core.Domain.convex_hull([member._compile() for member in self._members])

    def _minimisers(self, directions: Vector) -> Vector:
        points = np.array([member._minimisers(directions) for member in self._members])
        best = np.sum(points * directions, axis=2).argmin(axis=0)
        return np.asarray(points[best, np.arange(len(best))])

    def _contains(self, x: Vector, direction: Vector | None = None) -> bool:
        return any(member._contains(x, direction) for member in self._members)


class _CheckedMinimize:
    def __init__(self, n: int, minimize: Callable[[Vector], ArrayLike]) -> None:
        self._n, self._minimize = n, minimize

    def __call__(self, direction: Vector) -> Matrix:
        name, returned = "the point that minimize returned", self._minimize(direction)
        sparse = sp.issparse(returned)
        point: Matrix = (
            as_sparse_vector(returned, name, self._n)
            if sparse
            else as_vector(returned, name, self._n, "coordinates")
        )
        if not np.isfinite(point.data if sparse else point).all():
            row = np.isfinite(point.toarray() if sparse else point).argmin()
            raise ValueError(f"{name} contains NaN or infinity at row {row}")
        return point


class LinearOracle(Domain):
    """Any compact convex set, given by ``minimize(g)``: a point of it that minimises ``g @ x``.

    Every bound rests on that being exact. When ``g`` is zero, any point will do. The point
    may be a SciPy sparse vector, row or column.
    """

    _needs_atoms = True

    def __init__(self, n: int, minimize: Callable[[Vector], ArrayLike]) -> None:
        if not callable(minimize):
            raise TypeError(f"minimize must be callable, got {minimize!r}")
        self.n = _size(n)
        self._minimize = _CheckedMinimize(self.n, minimize)

    def _compile(self) -> _core.Domain:
        return _core.Domain.oracle(self.n, self._minimize)

    def _minimisers(self, directions: Vector) -> Vector:
        points = (self._minimize(direction.copy()) for direction in directions)
        return np.array([p.toarray() if sp.issparse(p) else p.copy() for p in points])

    def _contains(self, x: Vector, direction: Vector | None = None) -> bool:
        if direction is None:
            return False
        answer = self._minimisers(direction[None])[0]
        return bool(abs(answer - x).max() <= DRIFT * abs(answer).max())
