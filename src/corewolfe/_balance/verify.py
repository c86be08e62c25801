"""Balanced development's certificate, recomputed."""

import numpy as np

from corewolfe._balance.result import BalanceResult
from corewolfe._base.proof import (
    DRIFT,
    ROUNDING,
    ZERO,
    finite_array,
    require,
    require_coreset,
    require_equal,
    require_lower_bound,
    require_reached,
    require_simplex,
)
from corewolfe._data.arrays import Matrix, Vector
from corewolfe._data.exact import EPSILON, accurate_times, exact_transposed_times


def verify_balance(A: Matrix, requirements: Vector, prices: Vector, result: BalanceResult) -> bool:
    x = require_simplex(result.x, len(requirements), "x")
    shares = require_simplex(result.dual, len(prices), "dual")
    require_coreset(result.coreset, np.flatnonzero(x))
    sums, sizes = exact_transposed_times(A, x / requirements)
    worth, worth_size = sums.rounded() / prices, sizes / prices
    met, met_size = np.divide(accurate_times(A, shares / prices), requirements)
    is_zero = bool(np.all(worth <= ZERO * worth_size) and np.all(met >= -ZERO * met_size))
    rounding = ROUNDING * worth_size[(worth + ROUNDING * worth_size).argmax()]
    require_reached(result.objective, worth.max(), rounding, zero=is_zero)
    # Dividing by the prices rounded the shares.
    require_lower_bound(result.bound, (met - 2 * EPSILON * met_size).min())
    if result.bound > 0:
        plan = finite_array(result.plan, shares.shape, "plan")
        require(
            np.allclose(plan * prices * result.bound, shares, rtol=DRIFT, atol=0),
            "plan is not dual's",
        )
        require_equal(result.cost, plan @ prices, 0, "cost")
    return is_zero
