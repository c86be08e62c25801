"""Balanced development's certificate, recomputed."""

import numpy as np

from corewolfe._balance.result import BalanceResult
from corewolfe._base.proof import (
    ROUNDING,
    SLACK,
    finite_array,
    require,
    require_coreset,
    require_equal,
    require_lower_bound,
    require_simplex,
)
from corewolfe._data.arrays import Matrix, Vector
from corewolfe._data.passes import times, transposed_times


def verify_balance(A: Matrix, requirements: Vector, prices: Vector, result: BalanceResult) -> None:
    x = require_simplex(result.x, len(requirements), "x")
    shares = require_simplex(result.dual, len(prices), "dual")
    require_coreset(result.coreset, np.flatnonzero(x))
    worth, size = np.divide(transposed_times(A, x / requirements), prices)
    require_equal(result.objective, worth.max(), ROUNDING * size[worth.argmax()], "objective")
    met, size = np.divide(times(A, shares / prices), requirements)
    require_lower_bound(result.bound, (met + ROUNDING * size).min(), 0)
    if result.bound > 0:
        plan = finite_array(result.plan, shares.shape, "plan")
        require(
            np.allclose(plan * prices * result.bound, shares, rtol=SLACK, atol=0),
            "plan is not dual's",
        )
        require_equal(result.cost, plan @ prices, 0, "cost")
