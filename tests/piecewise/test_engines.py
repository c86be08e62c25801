"""Each engine, and the passes over blocks, against HiGHS."""

from functools import partial

import numpy as np
import pytest
import scipy.sparse as sp

import corewolfe as cw
from corewolfe._dask import passes
from tests.dask.cases import in_blocks
from tests.piecewise.cases import classification, regression
from tests.quantile.cases import KINDS
from tests.support import assert_brackets, assert_solved, solve_quietly

each_problem = pytest.mark.parametrize("build", [regression, classification])
each_kind = pytest.mark.parametrize("kind", KINDS)


@pytest.mark.slow
@each_problem
@each_kind
@pytest.mark.parametrize("engine", ["", "simplex", "interior"])
def test_the_exact_engines_find_the_optimum(build, kind, engine, monkeypatch):
    monkeypatch.setenv("COREWOLFE_ENGINE", engine)
    for seed in range(12):
        store = sp.csr_array if seed % 5 == 0 else np.asarray
        problem, optimum = build(kind, seed, store, 60 if seed < 10 else 1200)
        error = 1e-8 * (1 + optimum)
        assert_brackets(solve_quietly(problem, max_iter=seed % 2), optimum, error)
        result = solve_quietly(problem)
        if optimum < 1e-9 and abs(result.x).max() > 1e5:
            # Among many exact fits, bounds can lead to one whose terms are too large to prove zero.
            assert result.bound <= 0 <= result.objective < 1e-6
            assert result.converged or "terms of the fit" in result.stall_cause
        else:
            assert_solved(result, optimum, error)


@each_problem
@each_kind
@pytest.mark.sweep
def test_first_order_rounds_find_the_optimum(build, kind, monkeypatch):
    monkeypatch.setenv("COREWOLFE_ENGINE", "first_order")
    for seed in range(6):
        problem, optimum = build(kind, seed, sp.csr_array if seed % 5 == 0 else np.asarray)
        result = solve_quietly(problem, tol=1e-4, max_iter=45)
        assert_brackets(result, optimum, 1e-8 * (1 + optimum))
        assert result.objective <= (1 + 1e-4) * optimum + 1e-6
        # Only a vertex proves zero, or a quantile so extreme that no row lies beyond it.
        assert (
            result.converged
            or optimum < 1e-9
            or result.parameters.get("quantile") in (0.001, 0.999)
        )


@pytest.mark.slow
@each_problem
@each_kind
def test_passes_over_blocks_find_the_optimum(build, kind, monkeypatch):
    monkeypatch.setattr(passes, "SAMPLE_ROWS", 150)
    for seed in range(4):
        problem, optimum = build(kind, seed, partial(in_blocks, sizes=400), 1000)
        assert_solved(solve_quietly(problem), optimum, 1e-8 * (1 + optimum))


def test_an_unknown_engine_is_refused(monkeypatch):
    monkeypatch.setenv("COREWOLFE_ENGINE", "barrier")
    with pytest.raises(ValueError, match="must be simplex, first_order, interior or newton"):
        cw.solve(cw.L1SVM([[1.0], [2]], [0, 1]))
