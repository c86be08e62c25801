"""What solving `BalancedDevelopment` returns."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from corewolfe._base.result import Result, Status, largest_by_name
from corewolfe._data.arrays import Vector
from corewolfe._data.frames import Names


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class BalanceResult(Result):
    """The result of a `BalancedDevelopment`.

    `x` weighs the attributes, and its nonzeros, the coreset, are those that bind. `dual` holds the
    products' shares of the budget. An attribute whose upper limit binds has a negative weight.

    Attributes
    ----------
    plan
        Quantities of the products that meet every requirement. Zeros while `bound` is not positive.
    cost
        The cost of the plan, ``1 / bound``, or infinity. No plan costs less than ``1 / objective``.
    attribute_names, feature_names
        The names of the attributes and of the products, if `A` was a table that has them.
    """

    _kind = "balance"
    _may_lack_optimum = True

    plan: Vector
    cost: float
    attribute_names: Names | None = None

    def _summary(self) -> dict[str, str]:
        if self.status == Status.infeasible:
            return super()._summary()
        return super()._summary() | {
            "coreset": f"{len(self.coreset)} of {len(self.x)} attributes"
            + largest_by_name(self.x, self.attribute_names),
            "plan": f"{np.count_nonzero(self.plan)} of {len(self.plan)} products"
            + largest_by_name(self.dual, self.feature_names),
            "cost": f"{self.cost:.10g}",
        }

    def _caveat(self) -> str | None:
        return (
            None
            if self.bound > 0
            else "no plan meets every requirement: products take away as much as they supply"
        )
