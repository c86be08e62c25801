"""The SVM with so many active features that first-order rounds solve it, without the simplex."""

from functools import cache

import numpy as np
import pytest
import scipy.sparse as sp

import corewolfe as cw
from benchmarks import datasets
from tests.support import assert_brackets, assert_solved, reference_optima, solve_quietly
from tests.svm.cases import optimum

FORMS = pytest.mark.parametrize("form", [{"C": 5}, {"R": 30}], ids=str)


@cache
def documents():
    return datasets.generated_text(2000, 6000, 12)


@cache
def weights():
    return np.random.default_rng(0).integers(0, 4, 2000) / 2


@cache
def expected(weighted=False, **form):
    return optimum(*documents(), weights() if weighted else None, method="highs-ipm", **form)


@pytest.mark.slow
@FORMS
@pytest.mark.parametrize("weighted", [False, True])
def test_sparse_text_matches_highs(form, weighted, kernels):
    problem = cw.L1SVM(*documents(), sample_weight=weights() if weighted else None, **form)
    result = solve_quietly(problem)
    assert_solved(result, expected(weighted, **form), 1e-9 * result.objective)
    assert 500 < np.count_nonzero(result.coef) < 2000


@pytest.mark.slow
@FORMS
@pytest.mark.parametrize("offset", [0, 1000])
def test_dense_text_matches_highs(form, offset):
    X, y = datasets.generated_text(800, 1200, 12)
    result = solve_quietly(cw.L1SVM(X.toarray() + offset, y, **form), tol=1e-4)
    assert_solved(result, optimum(X, y, method="highs-ipm", **form), 1e-8 * result.objective, 1e-4)


@FORMS
@pytest.mark.parametrize("scale", [1e-9, 1e9])
@pytest.mark.slow
def test_rescaled_text_gives_the_rescaled_answer(form, scale):
    X, y = documents()
    scaled, unit = ({"C": form["C"] / scale}, 1 / scale) if "C" in form else (form, scale)
    result = solve_quietly(cw.L1SVM(X * scale, y, **scaled))
    assert_solved(result, expected(**form) * unit, 1e-9 * result.objective)


@FORMS
@pytest.mark.slow
def test_a_tight_tolerance_is_reached(form):
    result = solve_quietly(cw.L1SVM(*documents(), **form), tol=1e-10)
    assert_solved(result, expected(**form), 1e-9 * result.objective, 1e-10)


@pytest.mark.slow
@FORMS
def test_every_step_has_a_classifier_and_a_bound_that_improve(form):
    X, y = documents()
    problem = cw.L1SVM(X, y, **form)
    gaps = []
    for steps in (1, 2, 4, 8):
        result = solve_quietly(problem, max_iter=steps)
        assert_brackets(result, expected(**form), 1e-9 * result.objective)
        assert (result.predict(X) == y).mean() > 0.8
        gaps.append(result.gap / result.objective)
    assert gaps == sorted(gaps, reverse=True)
    assert gaps[-1] < 0.05 < gaps[0] < 1


@FORMS
@pytest.mark.slow
def test_the_coreset_keeps_the_optimum(form):
    X, y = documents()
    rows = cw.solve(cw.L1SVM(X, y, **form), tol=1e-5).coreset
    assert len(rows) < len(y)
    alone = optimum(X[rows], y[rows], method="highs-ipm", **form)
    assert alone == pytest.approx(expected(**form), rel=1e-5)


@FORMS
@pytest.mark.parametrize("earlier", [{"C": 3}, {"R": 60}], ids=str)
@pytest.mark.slow
def test_a_warm_start_from_either_form(form, earlier):
    start = cw.solve(cw.L1SVM(*documents(), **earlier), tol=1e-3)
    result = solve_quietly(cw.L1SVM(*documents(), **form), warm_start=start)
    assert_solved(result, expected(**form), 1e-9 * result.objective)


def with_contradictions(rows):
    X, y = datasets.generated_text(rows, 5000, 10)
    return sp.vstack([X, X[: rows // 3]], format="csr"), np.r_[y, -y[: rows // 3]]


@pytest.mark.parametrize("R", [100, 300, 500, 573])
def test_contradictory_copies_make_the_hulls_overlap(R):
    result = solve_quietly(cw.L1SVM(*with_contradictions(3000), R=R), max_iter=60)
    assert result.converged
    assert not result.coef.any()


@pytest.mark.slow
def test_the_simplex_finishes_what_rounds_cannot():
    X, y = with_contradictions(1500)
    heavy = 10 ** np.random.default_rng(0).uniform(-3, 3, len(y))
    assert solve_quietly(cw.L1SVM(X, y, C=1e3, sample_weight=heavy)).converged


def test_threads_do_not_change_a_bit():
    problem = cw.L1SVM(*datasets.generated_text(8000, 20_000, 60), C=2)
    one, three = (cw.solve(problem, tol=1e-3, threads=threads) for threads in (1, 3))
    assert one.coef.tobytes() == three.coef.tobytes()
    assert one.x.tobytes() == three.x.tobytes()


@reference_optima("svm", "optima-large.csv")
def test_reference_optima(reference, public_data):
    result = solve_quietly(cw.L1SVM(*datasets.svm(reference.data), **reference.parameters))
    assert result.converged
    assert result.bound <= reference.upper
    assert result.objective >= reference.lower
