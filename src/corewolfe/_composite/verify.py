"""A composite problem's certificate, recomputed.

cpp/src/composite/proof keeps inside each allowance here.
"""

from functools import reduce

import numpy as np

from corewolfe._base.proof import (
    FEASIBLE,
    ROUNDING,
    VerificationError,
    finite_array,
    require,
    require_coreset,
    require_lower_bound,
    require_reached,
)
from corewolfe._base.result import Status
from corewolfe._composite.bounds import lowest, proves_zero
from corewolfe._composite.membership import Solver, require_member
from corewolfe._composite.objectives import Oracle, Smooth
from corewolfe._composite.rays import require_unbounded
from corewolfe._composite.result import CompositeResult
from corewolfe._composite.statement import Statement
from corewolfe._composite.sums import Minorant, Sum, Value
from corewolfe._composite.vanishing import vanishes
from corewolfe._data.arrays import Vector
from corewolfe._data.exact import ExactSums, accurate_times, exact_sum
from corewolfe._data.frames import warn_caller
from corewolfe._data.passes import times


def verify_composite(problem: Statement, result: CompositeResult, solve: Solver) -> bool:
    """`solve` finds what a result lacks: atoms for its point, or minorants for its bound."""
    x = finite_array(result.x, (problem.domain.n,), "x")
    if not require_member(problem.domain, result, x, solve):
        _excuse_early_release(problem, result, solve)
    require_coreset(result.coreset, np.flatnonzero(x))
    _require_at_bounds(problem, result, x)
    require(
        result.ray is None or result.status == Status.unbounded,
        f"there is a ray, but the status is {result.status}",
    )
    of_constraints = _of_constraints(problem, result)
    if result.status == Status.infeasible:
        require(result.objective == result.bound == np.inf, "infeasible, but a value is finite")
        require(
            lowest(problem, of_constraints, x) > 0,
            "status is infeasible, but the multipliers prove no conflict",
        )
        return False
    if result.objective != np.inf:
        _require_feasible(problem, x)
    if result.status == Status.unbounded:
        require(result.objective == result.bound == -np.inf, "unbounded, but a value is finite")
        require_unbounded(problem, result.ray)
        return False
    is_zero = result.objective != np.inf and _require_objective(problem, result.objective, x)

    of_terms = _of_terms(problem, result, x)
    if of_terms is None:
        # An Oracle's dual that cannot be traced to its minorants proves nothing by itself.
        fresh = solve(Sum(problem.terms), lambda _, bound: bound >= result.bound)
        of_terms = _of_terms(problem, fresh, fresh.x)
        if of_terms is None:
            raise VerificationError("minorants does not repeat its answers, so dual is unproven")
    whole = _added(of_terms, of_constraints)
    is_norm = all(
        term._is_norm or (k == 0 and not isinstance(term, Oracle)) for k, term in problem.terms
    )
    proven = lowest(problem, whole, x, of_terms)
    require_lower_bound(result.bound, max(proven, 0) if is_norm else proven)
    if is_zero and (is_norm or proves_zero(problem, whole, x, of_terms)):
        return True
    return any(isinstance(term, Smooth) for _, term in problem.terms) and vanishes(
        problem, x, whole.entries.rounded()[:-1], result.objective, result.bound
    )


def _excuse_early_release(problem: Statement, result: CompositeResult, solve: Solver) -> None:
    """Its results kept no atoms, and must go on verifying. Their objective is still proven."""
    doubt = "x has no atoms, and could not be shown to be in the domain"
    require(result.at_bounds is None, doubt)
    enough = result.objective + FEASIBLE * abs(result.objective)
    fresh = solve(Sum(problem.terms), lambda value, _: value <= enough)
    verify_composite(problem, fresh, solve)
    require(fresh.objective <= enough, f"{doubt}, and no point that is reaches its objective")
    warn_caller(f"{doubt}; a point that is reaches its objective, so solve again to get one")


def _require_at_bounds(problem: Statement, result: CompositeResult, x: Vector) -> None:
    if result.at_bounds is None:
        return
    lower, upper, boxed, _ = problem.outline
    near = np.isclose(x, lower, 2e-7, 0) | np.isclose(x, upper, 2e-7, 0)
    require(
        np.isin(result.at_bounds, np.flatnonzero(near & boxed)).all(),
        "at_bounds lists a coordinate that is at no limit of a box",
    )


def _require_feasible(problem: Statement, x: Vector) -> None:
    for number, constraint in enumerate(problem.constraints):
        A, lower, upper = constraint._by_rows(), constraint.lower, constraint.upper
        image, terms = accurate_times(A, x)
        limits = np.clip(image, lower, upper)
        excess = abs(image - limits) - FEASIBLE * abs(limits)
        if not np.all(excess <= 0):
            # A point can make its terms any size.
            excess -= FEASIBLE * np.minimum(terms, times(A, problem.units)[1])
        row = int(np.argmin(excess <= 0))
        require(
            excess[row] <= 0,
            f"x misses row {row} of constraint {number} by {abs(image - limits)[row]:.3g}",
        )


def _require_objective(problem: Statement, claimed: float, x: Vector) -> bool:
    """Return whether nothing but rounding keeps the value from zero, or from below zero."""
    exactly = len(problem.terms) > 1
    parts = np.array([k * np.array(term._evaluate(x, exactly)) for k, term in problem.terms])
    total = Value(*map(exact_sum, parts.T))
    is_zero = total.cleaned <= total.rounding
    require_reached(claimed, total.value, ROUNDING * total.size, zero=is_zero)
    return is_zero


def _added(first: Minorant, second: Minorant) -> Minorant:
    return Minorant(
        first.entries + second.entries, first.sizes + second.sizes, first.doubt + second.doubt
    )


def _of_constraints(problem: Statement, result: CompositeResult) -> Minorant:
    require(
        len(result.multipliers) == len(problem.constraints),
        f"the result has multipliers for {len(result.multipliers)} constraints, "
        f"but the problem has {len(problem.constraints)}",
    )
    size = problem.domain.n + 1
    pairs = enumerate(zip(problem.constraints, result.multipliers, strict=True))
    parts = (constraint.minorant(y, f"constraint {k}") for k, (constraint, y) in pairs)
    return reduce(_added, parts, Minorant(ExactSums(np.zeros((1, size))), np.zeros(size)))


def _of_terms(problem: Statement, result: CompositeResult, x: Vector) -> Minorant | None:
    ends = np.cumsum([term._dual_size(len(x)) for _, term in problem.terms])
    duals = np.split(finite_array(result.dual, (int(ends[-1]),), "dual"), ends[:-1])
    evidence = iter(_by_oracle(result.evidence, problem, len(x)))
    parts = []
    for (multiple, term), dual in zip(problem.terms, duals, strict=True):
        calls = next(evidence) if isinstance(term, Oracle) else None
        if (part := term._minorant(dual, multiple, calls, x)) is None:
            return None
        parts.append(part)
    return reduce(_added, parts)


def _by_oracle(evidence: Vector | None, problem: Statement, n: int) -> list[Vector | None]:
    count = sum(isinstance(term, Oracle) for _, term in problem.terms)
    if evidence is None or count == 0:
        return [None] * count
    calls = finite_array(evidence, (len(evidence), n + 3), "evidence").copy()
    calls[:, 1], numbers = np.divmod(calls[:, 1], count)
    return [calls[np.floor(numbers) == number] for number in range(count)]
