"""Checks a certificate in NumPy and SciPy, sharing no code with the core."""

from __future__ import annotations

import numpy as np

from corewolfe._base.problem import Problem, ResultT, check_problem
from corewolfe._base.proof import require, require_status
from corewolfe._data.frames import listing, warn_caller


def verify(problem: Problem[ResultT], result: ResultT) -> None:
    """Recompute feasibility, objective and bound from `result.x` and `result.dual`.

    If this returns, the optimum lies between `result.bound` and `result.objective` to nine digits,
    for data within a few roundings of yours, and a status of ``converged`` is earned.

    Raises
    ------
    VerificationError
        If the point is infeasible, if the objective, the bound, the status or anything derived from
        them is not what the data gives, or if the result is for other parameters.
    """
    check_problem(problem)
    if not isinstance(result, problem._result_type):
        raise TypeError(f"{type(result).__name__} is not a result of {type(problem).__name__}")
    require(
        result.parameters in (None, problem._parameters()),
        f"the result is for {result.parameters}, but the problem has {problem._parameters()}",
    )
    ours, theirs = problem._feature_names, result.feature_names
    if ours is not None and theirs is not None and not np.array_equal(ours, theirs):
        require(set(ours) != set(theirs), "the result is for other columns: these, reordered")
        warn_caller(
            f"the result is for the columns {listing(theirs)}, but the problem has "
            f"{listing(ours)}; they go by position"
        )
    # Overflow gives infinity or NaN, which no check accepts.
    with np.errstate(over="ignore", invalid="ignore"):
        require_status(result, problem._verify(result))
