"""Balanced development: the cheapest mix of products that meets every requirement."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from corewolfe import _core
from corewolfe._arrays import Matrix, Vector, as_matrix, as_vector, build_on
from corewolfe._passes import column_ranges, times, transposed_times
from corewolfe._problem import Constants, Problem
from corewolfe._result import Result
from corewolfe._verify import (
    ROUNDING,
    SLACK,
    finite_array,
    require,
    require_coreset,
    require_equal,
    require_lower_bound,
    require_simplex,
)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class BalanceResult(Result):
    """The result of a `BalancedDevelopment`.

    `x` weighs the attributes, and its nonzeros, the coreset, are those that bind. `dual` holds the
    products' shares of the budget.

    Attributes
    ----------
    plan
        Quantities of the products that meet every requirement. Zeros while `bound` is not positive.
    cost
        The cost of the plan, ``1 / bound``, or infinity. No plan costs less than ``1 / objective``.
    """

    plan: Vector
    cost: float

    def _summary(self) -> dict[str, str]:
        return super()._summary() | {
            "coreset": f"{len(self.coreset)} of {len(self.x)} attributes",
            "plan": f"{np.count_nonzero(self.plan)} of {len(self.plan)} products",
            "cost": f"{self.cost:.10g}",
        }

    def _caveat(self) -> str | None:
        return (
            None
            if self.bound > 0
            else "no plan meets every requirement: products take away as much as they supply"
        )


class BalancedDevelopment(Problem[BalanceResult]):
    """The fraction of all requirements that one unit of money can meet.

    It minimises ``max((x / requirements) @ A / prices)`` over ``x`` in the simplex.

    Parameters
    ----------
    A : array or sparse matrix of shape (attributes, products)
        The amount of each attribute in a unit of each product.
    requirements : array of shape (attributes,)
    prices : array of shape (products,)
        Both must be positive.

    Examples
    --------
    >>> import corewolfe as cw
    >>> result = cw.solve(cw.BalancedDevelopment([[2, 0, 1], [0, 2, 1]], [4, 2], [1, 1, 3]))
    >>> result.plan.round(9).tolist(), round(result.cost, 9)
    ([2.0, 1.0, 0.0], 3.0)
    """

    _result_type = BalanceResult

    def __init__(self, A: Matrix, requirements: ArrayLike, prices: ArrayLike) -> None:
        self._A = as_matrix(A, "A")
        self._requirements = as_vector(
            requirements, "requirements", self._A.shape[0], "rows in A"
        ).copy()
        self._prices = as_vector(prices, "prices", self._A.shape[1], "columns in A").copy()
        self._compile()

    def _compile(self) -> None:
        self._A, self._compiled = build_on(
            self._A, "A", lambda A: _core.Balance(A, self._requirements, self._prices)
        )

    def _verify(self, result: BalanceResult) -> None:
        x = require_simplex(result.x, len(self._requirements), "x")
        shares = require_simplex(result.dual, len(self._prices), "dual")
        require_coreset(result.coreset, np.flatnonzero(x))
        worth, size = np.divide(transposed_times(self._A, x / self._requirements), self._prices)
        require_equal(result.objective, worth.max(), ROUNDING * size[worth.argmax()], "objective")
        met, size = np.divide(times(self._A, shares / self._prices), self._requirements)
        require_lower_bound(result.bound, (met + ROUNDING * size).min(), 0)
        if result.bound > 0:
            plan = finite_array(result.plan, shares.shape, "plan")
            require(
                np.allclose(plan * self._prices * result.bound, shares, rtol=SLACK, atol=0),
                "plan is not dual's",
            )
            require_equal(result.cost, plan @ self._prices, 0, "cost")

    def _constants(self) -> Constants:
        attributes, products = self._A.shape
        ranges = (
            column_ranges(self._A, np.ones(attributes, bool), 1 / self._requirements) / self._prices
        )
        return Constants(
            1, 2 * ranges.max() ** 2, lambda steps: min(attributes, 1 + steps * products)
        )

    def __repr__(self) -> str:
        return "BalancedDevelopment({} attributes, {} products)".format(*self._A.shape)
