"""Assertions and helpers that the tests of several problems share."""

import warnings

import pytest

import corewolfe as cw
from benchmarks import datasets

#: A filter of warnings, for tests in which a constant classifier is beside the point.
CONSTANT = "ignore:.*(classifier|score) is constant"
ALGORITHM_1 = [
    cw.FrankWolfe(step, subproblem)
    for step in ("open_loop", "line_search")
    for subproblem in ("linear", "affine")
]


def solve_quietly(problem, *args, **kwargs):
    """Solve and verify, where a limit or an overlap is expected."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        result = cw.solve(problem, *args, **kwargs)
    cw.verify(problem, result)
    return result


def assert_brackets(result, optimum, error):
    """The optimum, known to within `error`, lies between the bound and the objective."""
    low, high = sorted((result.bound, result.objective))
    assert low - error <= optimum <= high + error


def assert_solved(result, optimum, error, tol=1e-6):
    assert result.converged
    assert_brackets(result, optimum, error)
    assert result.gap <= tol * abs(optimum) + error


def reference_optima(problem, table="optima.csv"):
    """Parametrise a test by the rows of a table of the public data's optima."""
    rows = datasets.optima(problem, table) if datasets.complete() else [None]
    name = lambda row: row and f"{row.data} {row.parameters}"  # noqa: E731
    return pytest.mark.parametrize("reference", rows, ids=name)
