"""Matrix completion beside one dense SVD, which is a single step of many other methods, and SCS."""

import re
from argparse import Namespace
from functools import partial
from typing import Any

import numpy as np

import corewolfe as cw

from ..timing import best_time, extra_memory, figure, peak_megabytes, row, table
from .matrices import LARGE, SMALL, SUITE


def _solve(observed: Any, radius: float, loss: Any = "absolute") -> Any:
    result = cw.solve(cw.MatrixCompletion(observed, radius, loss=loss), threads=1)
    assert result.converged
    return result


def against_svd(options: Namespace) -> None:
    table("case", "shape", "seen", "loss", "rank", "ms", "one SVD, ms", "x SVD", "extra MB")
    for name, make in SUITE.items():
        if not re.search(options.only, name):
            continue
        observed, radius = make()
        svd = best_time(partial(np.linalg.svd, observed.toarray(), full_matrices=False))
        for loss in ("absolute", "squared"):
            solve = partial(_solve, observed, radius, loss)
            us = best_time(solve)
            cw.verify(cw.MatrixCompletion(observed, radius, loss=loss), us.value)
            size = "{:,} x {:,}".format(*observed.shape), f"{observed.nnz:,}"
            row(name, *size, loss, len(us.value.x), us, svd, svd.over(us), extra_memory(solve))


def against_scs(options: Namespace) -> None:
    import cvxpy as cp

    observed, radius = SMALL()
    entries, X = observed.tocoo(), cp.Variable(observed.shape)
    loss = cp.norm1(X[entries.row, entries.col] - entries.data)
    problem = cp.Problem(cp.Minimize(loss), [cp.normNuc(X) <= radius])
    us = best_time(partial(_solve, observed, radius))
    peer = best_time(partial(problem.solve, cp.SCS, warm_start=False))
    table("case", "ms", "x SCS", "bound", "objective", "SCS's objective")
    values = (f"{value:.2f}" for value in (us.value.bound, us.value.objective, peer.value))
    row("100 x 100", us, peer.over(us), *values)


def large(options: Namespace) -> None:
    observed, radius = LARGE()
    peak, result = peak_megabytes(partial(_solve, observed, radius))
    cw.verify(cw.MatrixCompletion(observed, radius), result)
    table("shape", "seen", "rank", "steps", "s", "the whole process's MB")
    size = "{:,} x {:,}".format(*observed.shape), f"{observed.nnz:,}"
    row(*size, len(result.x), result.iterations, figure(result.seconds), figure(peak))
