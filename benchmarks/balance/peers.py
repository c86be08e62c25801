"""Balanced development's linear program, given to HiGHS."""

from typing import Any

from scipy.optimize import linprog


def cheapest_plan(A: Any, requirements: Any, prices: Any, method: str = "highs") -> float | None:
    solution = linprog(prices, A_ub=-A, b_ub=-requirements, method=method)
    return float(solution.fun) if solution.success else None
