"""What solving `BalancedDevelopment` returns."""

from dataclasses import dataclass

import numpy as np

from corewolfe._base.result import Result
from corewolfe._data.arrays import Vector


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

    _kind = "balance"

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
