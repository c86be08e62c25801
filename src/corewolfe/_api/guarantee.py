"""What the paper's theorem promises before a solve."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from corewolfe._api.solve import name_of
from corewolfe._base.methods import FrankWolfe, Method
from corewolfe._base.problem import Problem, Request, check_problem
from corewolfe._data.arrays import as_integer, as_real


@dataclass(frozen=True)
class Guarantee:
    """Bounds on Algorithm 1 that hold for any start, either subproblem and either step rule.

    Attributes
    ----------
    lipschitz
        The Lipschitz constant ``L`` of the objective as a function of ``Ax``.
    curvature
        The constant ``D`` for which the curvature within ``eps`` is at most ``D / eps``.
    radius
        The method's radius ``c``, or the default that it will use on this problem.
    """

    lipschitz: float
    curvature: float
    radius: float
    _coreset_after: Callable[[int], int] = field(repr=False, compare=False)

    @property
    def _constant(self) -> float:
        return math.sqrt(8) * (2 * self.lipschitz * self.radius + self.curvature / self.radius)

    def suboptimality(self, k: int) -> float:
        """The most that the iterate can be from optimal after ``k >= 1`` steps.

        It is ``2**1.5 * (2 * L * c + D / c) / sqrt(k + 2)``.
        """
        if as_integer(k, "k") < 1:
            raise ValueError(f"k must be at least 1, got {k}")
        return self._constant / math.sqrt(int(k) + 2)

    def iterations(self, eps: float) -> int:
        """The number of steps that suffices for an additive error `eps`."""
        if not as_real(eps, "eps") > 0:
            raise ValueError(f"eps must be positive, got {eps}")
        ratio = self._constant / eps
        if not math.isfinite(ratio * ratio):
            raise ValueError(f"eps is too small to count the steps for, got {eps}")
        steps = max(1, math.ceil(ratio * ratio) - 2)
        # The square above is rounded, either way.
        if steps > 1 and self.suboptimality(steps - 1) <= eps:
            return steps - 1
        return steps if self.suboptimality(steps) <= eps else steps + 1 + steps // 2**48

    def coreset_size(self, eps: float) -> int:
        """The size of coreset that suffices for an additive error `eps`."""
        return self._coreset_after(self.iterations(eps))


def guarantee(problem: Problem[Any], method: Method = FrankWolfe()) -> Guarantee:  # noqa: B008
    """Return the paper's a priori bounds for `FrankWolfe` on this problem.

    They are worst cases, and far looser than the gap that a solve reports. Where a diameter is
    costly, an upper bound stands in for it; the page on the method lists each.

    Examples
    --------
    >>> import corewolfe as cw
    >>> problem = cw.L1SVM([[1.0], [3.0], [0.0], [-1.0]], [1, 1, 0, 0], R=1)
    >>> bounds = cw.guarantee(problem, cw.FrankWolfe(radius=1))
    >>> bounds.lipschitz, bounds.curvature, bounds.iterations(1.5)
    (1.0, 18.0, 1421)
    """
    check_problem(problem)
    if not isinstance(method, FrankWolfe):
        raise ValueError(
            f"the theorem covers FrankWolfe, not {name_of(method)}; a result's gap is its guarantee"
        )
    lipschitz, curvature, coreset_after = problem._constants()
    # A default radius of zero means that the start is optimal, and then any radius gives a true
    # bound.
    radius = (
        method.radius
        or problem._compiled.solve(Request(method, "FrankWolfe", max_iter=0))["radius"]
        or 1
    )
    return Guarantee(float(lipschitz), float(curvature), float(radius), coreset_after)
