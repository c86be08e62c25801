"""The arguments of `Composite`, checked and handed to the core."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from corewolfe import _core
from corewolfe._base.methods import Corrective
from corewolfe._base.problem import Constants, Problem, Request
from corewolfe._composite.constraints import Constraint, checked_constraints
from corewolfe._composite.domains import Box, Domain, checked_parts
from corewolfe._composite.maps import HasMatrix
from corewolfe._composite.membership import has_directions, nearest_to
from corewolfe._composite.result import CompositeResult
from corewolfe._composite.statement import Statement
from corewolfe._composite.sums import Objective, Sum
from corewolfe._composite.verify import verify_composite

# A warm start that has no atoms is replaced by the nearest mean that this many steps find.
_STEPS_TO_PLACE_A_START = 300


class Composite(Problem[CompositeResult]):
    """Minimise ``objective(x)`` over ``x`` in `domain`, subject to linear constraints.

    Parameters
    ----------
    objective : Linear, L1Norm, Hinge, MaxAffine, LInfNorm, CVaR, SumOfSquares, Smooth or Oracle
        Or a sum of them, each times a number from 0 up.
    domain : Simplex, CappedSimplex, Box, L1Ball, L2Ball, Product, ConvexHull or LinearOracle
        By default, all of space.
    constraints : scipy.optimize.LinearConstraint, or a sequence of them
        Constraints, and a domain without end, cannot be used with a `Smooth`, an `Oracle`, an
        `L2Ball`, a `ConvexHull` or a `LinearOracle`.

    Examples
    --------
    >>> import corewolfe as cw
    >>> game = cw.Composite(cw.MaxAffine([[3, 0], [0, 1]]), cw.Simplex(2))
    >>> result = cw.solve(game)
    >>> result.x.round(9).tolist(), result.dual.round(9).tolist(), round(result.objective, 9)
    ([0.25, 0.75], [0.25, 0.75], 0.75)

    >>> from scipy.optimize import LinearConstraint
    >>> cost = cw.Linear([1, 3]) + 4 * cw.Hinge([[1, 0]], [-1])
    >>> demand = LinearConstraint([[1, 1]], lb=3)
    >>> result = cw.solve(cw.Composite(cost, cw.Box(0, 5), constraints=demand))
    >>> result.x.round(9).tolist(), result.multipliers[0].round(9).tolist()
    ([1.0, 2.0], [-3.0])
    """

    _result_type = CompositeResult
    _constraints: tuple[Constraint, ...] = ()

    def __init__(
        self, objective: Objective, domain: Domain | None = None, *, constraints: Any = ()
    ) -> None:
        if not isinstance(objective, Objective):
            raise TypeError(
                f"objective must be an objective such as MaxAffine, got {type(objective).__name__}"
            )
        summands = objective._summands()
        named = (term._feature_names for _, term in summands if term._feature_names is not None)
        self._feature_names = names = next(named, None)
        self._objective: Objective = Sum(tuple((k, t._matched_to(names)) for k, t in summands))
        self._constraints = checked_constraints(constraints)
        self._domain = self._sized(domain)._matched_to(names)
        self._compile()

    def _matrices(self) -> list[HasMatrix]:
        owners = [term for _, term in self._objective._summands()] + list(self._constraints)
        return [owner for owner in owners if isinstance(owner, HasMatrix)]

    def _sized(self, domain: Domain | None) -> Domain:
        domain = Box(-np.inf, np.inf) if domain is None else domain
        if not isinstance(domain, Box) or domain._sized:
            return checked_parts((domain,))[0]
        if not (matrices := self._matrices()):
            raise ValueError(
                "an Oracle or a Smooth needs a bounded domain that tells its size, "
                "such as Box([0, 0], 1)"
            )
        return Box(np.full(max(1, matrices[0]._shape[1]), domain._lower[0]), domain._upper[0])

    def _compile(self) -> None:
        def build() -> _core.Composite:
            return _core.Composite(
                [term._describe(multiple) for multiple, term in self._objective._summands()],
                self._domain._compile(),
                [constraint.describe() for constraint in self._constraints],
            )

        try:
            self._compiled = build()
            return
        except ValueError as error:
            unsorted = isinstance(error, _core.UnsortedColumnsError)
            if not unsorted and not any(owner._transposed for owner in self._matrices()):
                raise
        for owner in self._matrices():
            owner._make_canonical()
        self._compiled = build()

    def _solve(self, request: Request) -> CompositeResult:
        if earlier := request.warm_start:
            if earlier.x.shape != (self._domain.n,):
                raise ValueError(
                    f"warm_start has {len(earlier.x)} coordinates, "
                    f"but the domain has {self._domain.n}"
                )
            request = self._with_feasible_start(request, earlier)
        return super()._solve(request)

    def _with_feasible_start(self, request: Request, earlier: CompositeResult) -> Request:
        """The core asks for atoms again, but takes a bare x on trust."""
        domain, limit = self._domain, request.time_limit
        needs_atoms = any(leaf._needs_atoms for leaf, _ in domain._leaves())
        if needs_atoms and has_directions(earlier, domain):
            return request
        start = replace(earlier, atoms=None)
        if needs_atoms and np.isfinite(earlier.x).all():
            began = time.perf_counter()
            solve = partial(self._solve_until, time_limit=limit and limit / 2)
            found = nearest_to(domain, earlier.x, solve, _STEPS_TO_PLACE_A_START)
            start = replace(found, dual=earlier.dual, history=earlier.history)
            limit = limit and max(limit - (time.perf_counter() - began), min(limit, 0))
        elif not domain._contains(earlier.x):
            start = replace(start, x=np.zeros(0))
        return request._replace(warm_start=start, time_limit=limit)

    def _shape(self, fields: dict[str, Any]) -> dict[str, Any]:
        calls = fields["evidence"].reshape(-1, self._domain.n + 3)
        return fields | {"evidence": calls if len(calls) else None}

    def _verify(self, result: CompositeResult) -> bool:
        statement = Statement(self._objective._summands(), self._domain, self._constraints)
        return verify_composite(statement, result, self._solve_until)

    def _solve_until(
        self,
        objective: Objective,
        is_enough: Callable[[float, float], bool],
        max_iter: int | None = None,
        time_limit: float | None = None,
    ) -> CompositeResult:
        def stop(iteration: int, value: float, bound: float, *_: float) -> bool:
            return bool(is_enough(value, bound))

        request = Request(Corrective(), "Corrective", 0, max_iter, time_limit, callback=stop)
        return Composite(objective, self._domain)._solve(request)

    def _constants(self) -> Constants:
        lower, upper, boxed, _ = self._domain._outline()
        if self._constraints or np.isinf(upper - lower)[boxed].any():
            raise ValueError("guarantee needs a bounded domain and no constraints")
        multiples, terms = zip(*self._objective._summands(), strict=True)
        lipschitz, curvature = np.dot(multiples, [term._constants(self._domain) for term in terms])
        return Constants(lipschitz, curvature, lambda steps: self._domain.n)

    def __repr__(self) -> str:
        count = len(self._constraints)
        constraints = f", {count} constraint{'s' * (count > 1)}" if count else ""
        return f"Composite({self._objective!r}, {self._domain!r}{constraints})"
