"""The arguments of `Composite`, checked and handed to the core."""

from dataclasses import replace
from typing import Any

import numpy as np

from corewolfe._base.methods import Corrective
from corewolfe._base.problem import Constants, Problem, Request
from corewolfe._composite.domains import Domain, checked_parts
from corewolfe._composite.objectives import Objective
from corewolfe._composite.result import CompositeResult
from corewolfe._composite.verify import verify_composite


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
        self._objective, self._feature_names = objective, objective._feature_names
        self._domain = checked_parts((domain,))[0]._matched_to(self._feature_names)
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

    def _shape(self, fields: dict[str, Any]) -> dict[str, Any]:
        calls = fields["evidence"].reshape(-1, self._domain.n + 3)
        return fields | {"evidence": calls if len(calls) else None}

    def _verify(self, result: CompositeResult) -> bool:
        return verify_composite(self._objective, self._domain, result, self._solve_up_to)

    def _solve_up_to(self, bound: float) -> CompositeResult:
        def reached(iteration: int, objective: float, so_far: float, *_: float) -> bool:
            return so_far >= bound

        return self._solve(Request(Corrective(), "Corrective", tol=0, callback=reached))

    def _constants(self) -> Constants:
        return Constants(*self._objective._constants(self._domain), lambda steps: self._domain.n)

    def __repr__(self) -> str:
        return f"Composite({self._objective!r}, {self._domain!r})"
