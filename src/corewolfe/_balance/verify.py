"""Balanced development's certificate, recomputed."""

import numpy as np

from corewolfe._balance.result import BalanceResult
from corewolfe._base.proof import (
    DRIFT,
    FEASIBLE,
    ROUNDING,
    SLACK,
    ZERO,
    finite_array,
    require,
    require_coreset,
    require_equal,
    require_lower_bound,
    require_reached,
    require_simplex,
)
from corewolfe._base.result import NO_OPTIMUM, Status
from corewolfe._data.arrays import Matrix, Vector
from corewolfe._data.exact import (
    EPSILON,
    accurate_times,
    exact_dot,
    exact_sum,
    exact_transposed_times,
)


def verify_balance(A: Matrix, requirements: Vector, prices: Vector, result: BalanceResult) -> bool:
    require(result.status not in NO_OPTIMUM, f"status is {result.status}, but there are no limits")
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


def verify_with_limits(
    A: Matrix, least: Vector, prices: Vector, most: Vector, stocks: Vector, result: BalanceResult
) -> None:
    require(result.status != Status.unbounded, "status is unbounded, but prices are positive")
    x = finite_array(result.x, least.shape, "x")
    require_coreset(result.coreset, np.flatnonzero(x))
    if result.status == Status.infeasible:
        require(result.objective == result.bound == 0, "infeasible, but a value is not zero")
    require(not result.converged or result.bound > 0, "status is converged, but there is no plan")
    if result.objective != np.inf:
        _require_weights(A, np.where(x > 0, least, most), prices, stocks, x, result)
    if result.bound == 0:
        require(result.cost == np.inf, "cost is finite, but there is no plan")
        require(not np.any(result.plan), "plan is not zero, but its cost is infinite")
        return
    plan = finite_array(result.plan, prices.shape, "plan")
    require(np.all((plan >= 0) & (plan <= stocks)), "plan is outside the products' limits")
    supplied = accurate_times(A, plan)[0]
    enough = (supplied >= least * (1 - FEASIBLE)) | (least == 0)
    met = enough & (supplied <= most * (1 + FEASIBLE))
    require(met.all(), f"plan misses the requirement or the limit in row {met.argmin()}")
    require_equal(result.cost, exact_dot(plan, prices), 0, "cost")
    require_equal(result.bound, 1 / result.cost, 0, "bound")
    shares = finite_array(result.dual, prices.shape, "dual")
    require(np.allclose(plan * prices / result.cost, shares, DRIFT, 0), "plan is not dual's")


def _require_weights(
    A: Matrix, amounts: Vector, prices: Vector, stocks: Vector, x: Vector, result: BalanceResult
) -> None:
    """A plan is worth at least ``sum(x)``, and a unit of money buys at most `objective` of that.

    A product that is worth more for its price adds the excess, up to its limit.
    """
    require(np.all((x == 0) | ((amounts > 0) & (amounts < np.inf))), "x weighs an absent limit")
    require(result.objective >= 0, "objective is negative")
    sums, sizes = exact_transposed_times(A, np.divide(x, amounts, np.zeros(len(x)), where=x != 0))
    worth, rounding = result.objective * prices, 16 * EPSILON * sizes
    # Weights that cancel can make the terms any size.
    allowed = SLACK * worth + np.minimum(rounding, FEASIBLE * worth) if worth.any() else rounding
    excess = sums.rounded() - worth - allowed
    proven = exact_sum(x) - excess[excess > 0] @ stocks[excess > 0]
    require(
        proven >= (1 - SLACK if worth.any() else 1e-12 * abs(x).sum()) and proven > 0,
        f"objective is {result.objective!r}, but x does not prove it",
    )
