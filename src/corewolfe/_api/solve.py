"""The one entry point for every problem and method."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, get_args

from corewolfe._api.log import IterationLog
from corewolfe._base.methods import Corrective, Method
from corewolfe._base.problem import Problem, Request, ResultT, check_problem
from corewolfe._base.result import (
    NO_OPTIMUM,
    ConvergenceWarning,
    Progress,
    Result,
    Status,
    relative_gap,
)
from corewolfe._data.arrays import as_integer, as_real, as_threads
from corewolfe._data.frames import warn_caller

_METHODS = get_args(Method)
_ADVICE = {
    Status.iteration_limit: ("reached its iteration limit", "raise max_iter or tol"),
    Status.time_limit: ("reached its time limit", "raise time_limit or tol"),
    Status.stalled: (
        "can make no more progress",
        "rounding hides the rest of the gap; centre and scale the data, or raise tol",
    ),
}


def solve(
    problem: Problem[ResultT],
    method: Method = Corrective(),  # noqa: B008 (methods are immutable)
    *,
    tol: float | None = None,
    max_iter: int | None = None,
    time_limit: float | None = None,
    warm_start: Result | None = None,
    threads: int | None = None,
    callback: Callable[[Progress], bool | None] | None = None,
    verbose: bool = False,
) -> ResultT:
    """Solve a problem, and prove how close to optimal the answer is.

    Parameters
    ----------
    problem
        For example an `L1SVM`.
    method : Corrective, FrankWolfe or Smoothing
    tol : float, optional
        The relative gap to reach, by default 1e-6, and 1e-4 for cuts, sparse PCA and matrix
        completion. An objective that is zero, up to the rounding of evaluating it at the returned
        point, converges too.
    max_iter : int, optional
        The default is finite, and depends on the method.
    time_limit : float, optional
        In seconds.
    warm_start : Result, optional
        An earlier result of the same kind of problem.
    threads : int, optional
        By default large inputs use the available cores. The result is the same for any count.
    callback : callable, optional
        Gets a `Progress` after each step, and may return True to stop.
    verbose : bool
        Print a table of the steps.

    Warns
    -----
    ConvergenceWarning
        At a limit or a stall, and if the problem is infeasible or unbounded.
    UserWarning
        If the answer is optimal and probably useless, as a constant classifier is.

    Examples
    --------
    >>> import corewolfe as cw
    >>> result = cw.solve(cw.L1SVM([[3.0], [2.0], [-1.0]], [1, 1, 0], R=1))
    >>> result.objective, result.bound, result.coreset.tolist()
    (3.0, 3.0, [1, 2])
    """
    check_problem(problem)
    if warm_start is not None and type(warm_start) is not problem._result_type:
        raise TypeError(
            f"warm_start must be a result of {type(problem).__name__}, "
            f"got {type(warm_start).__name__}"
        )
    if callback is not None and not callable(callback):
        raise TypeError(f"callback must be callable, got {callback!r}")
    log = IterationLog(problem, method) if verbose else None

    def report(*record: Any) -> bool:
        progress = Progress(*record)
        if log:
            log.step(progress)
        return bool(callback and callback(progress))

    limits = {"tol": tol, "max_iter": max_iter, "time_limit": time_limit, "threads": threads}
    request = make_request(method, warm_start=warm_start, **limits)
    result = problem._solve(request._replace(callback=report) if log or callback else request)
    if log:
        log.finish(result)
    _warn_about(result, problem, request)
    return result


def make_request(
    method: Method,
    *,
    tol: object,
    max_iter: object,
    time_limit: object,
    threads: object,
    warm_start: Result | None,
) -> Request:
    """Check the types of the settings. The core checks their values."""
    return Request(
        method,
        name_of(method),
        tol=None if tol is None else as_real(tol, "tol"),
        max_iter=None if max_iter is None else as_integer(max_iter, "max_iter"),
        time_limit=None if time_limit is None else as_real(time_limit, "time_limit"),
        threads=as_threads(threads),
        warm_start=warm_start,
    )


def name_of(method: Method) -> str:
    for kind in _METHODS:
        if isinstance(method, kind):
            return str(kind.__name__)
    choices = ", ".join(f"{kind.__name__}()" for kind in _METHODS)
    raise TypeError(f"method must be one of {choices}; got {method!r}")


def _warn_about(result: ResultT, problem: Problem[ResultT], request: Request) -> None:
    prefix = f"at {problem._place_on_path}, " if problem._place_on_path else ""
    if result.status in _ADVICE:
        event, advice = _ADVICE[result.status]
        relative = relative_gap(result.objective, result.bound)
        hidden = ", but more without its outliers" * (relative < (result.tol or 0) / 1.01)
        warn_caller(
            f"{prefix}the solve {event} at a gap of {result.gap:.3g} "
            f"(relative {relative:.2g}{hidden}); {result.stall_cause or advice}",
            ConvergenceWarning,
        )
    elif result.status in NO_OPTIMUM:
        message = f"{prefix}the problem is {result.status}: {result.stall_cause}"
        warn_caller(message, ConvergenceWarning)
    elif result.converged and (caveat := problem._caveat(result, request)):
        warn_caller(prefix + caveat)
