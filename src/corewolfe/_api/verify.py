"""Checks a certificate in NumPy and SciPy, sharing no code with the core."""

from corewolfe._base.problem import Problem, ResultT, check_problem


def verify(problem: Problem[ResultT], result: ResultT) -> None:
    """Recompute feasibility, objective and bound from `result.x` and `result.dual`.

    Raises
    ------
    VerificationError
        If the point is infeasible, or the objective, the bound or anything derived from them is
        not what the data gives, up to rounding.
    """
    check_problem(problem)
    if not isinstance(result, problem._result_type):
        raise TypeError(f"{type(result).__name__} is not a result of {type(problem).__name__}")
    problem._verify(result)
