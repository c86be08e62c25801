"""A nonsmooth convex objective over any set that has a linear oracle."""

from dataclasses import dataclass, replace

import numpy as np

from corewolfe._domains import Domain, _checked_parts
from corewolfe._objectives import Objective
from corewolfe._problem import Constants, Problem, Request
from corewolfe._result import Result
from corewolfe._verify import (
    ROUNDING,
    finite_array,
    require,
    require_coreset,
    require_equal,
    require_lower_bound,
)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CompositeResult(Result):
    """The result of a `Composite`. The coreset is the nonzeros of `x`."""


class Composite(Problem[CompositeResult]):
    """Minimise ``objective(x)`` over ``x`` in `domain`.

    Parameters
    ----------
    objective : MaxAffine, LInfNorm, L1Norm or Oracle
    domain : Simplex, CappedSimplex, Box, L1Ball, L2Ball, Product, ConvexHull or LinearOracle

    Examples
    --------
    >>> import corewolfe as cw
    >>> game = cw.Composite(cw.MaxAffine([[3, 0], [0, 1]]), cw.Simplex(2))
    >>> result = cw.solve(game)
    >>> result.x.round(9).tolist(), result.dual.round(9).tolist(), round(result.objective, 9)
    ([0.25, 0.75], [0.25, 0.75], 0.75)
    """

    _result_type = CompositeResult

    def __init__(self, objective: Objective, domain: Domain) -> None:
        if not isinstance(objective, Objective):
            raise TypeError(
                f"objective must be an objective such as MaxAffine, got {type(objective).__name__}"
            )
        self._objective, (self._domain,) = objective, _checked_parts((domain,))
        self._compile()

    def _compile(self) -> None:
        self._compiled = self._objective._compile(self._domain._compile())

    def _solve(self, request: Request) -> CompositeResult:
        if earlier := request.warm_start:
            if earlier.x.shape != (self._domain.n,):
                raise ValueError(
                    f"warm_start has {len(earlier.x)} coordinates, "
                    f"but the domain has {self._domain.n}"
                )
            # The core takes a warm start's x on trust, so it gets only one that is shown to be
            # feasible.
            if not self._domain._contains(earlier.x):
                request = request._replace(warm_start=replace(earlier, x=np.zeros(0)))
        return super()._solve(request)

    def _verify(self, result: CompositeResult) -> None:
        x = finite_array(result.x, (self._domain.n,), "x")
        require(self._domain._contains(x) is not False, "x is outside the domain")
        require_coreset(result.coreset, np.flatnonzero(x))
        value, size = self._objective._evaluate(x)
        require_equal(result.objective, value, ROUNDING * size, "objective")
        minorant, sizes = self._objective._minorant(result.dual, x)
        vertex = np.append(self._domain._minimisers(minorant[None, :-1])[0], 1)
        # Where the slope is zero but for rounding, the core's vertex may be the opposite one.
        reach = np.maximum(
            abs(vertex), np.append(abs(self._domain._minimisers(-minorant[None, :-1])[0]), 1)
        )
        require_lower_bound(result.bound, minorant @ vertex, ROUNDING * sizes.max() * reach.sum())

    def _constants(self) -> Constants:
        return Constants(*self._objective._constants(self._domain), lambda steps: self._domain.n)

    def __repr__(self) -> str:
        return f"Composite({self._objective!r}, {self._domain!r})"
