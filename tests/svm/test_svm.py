"""The SVM's answers, against HiGHS and the published optima."""

import math

import numpy as np
import pytest
import scipy.sparse as sp

import corewolfe as cw
from benchmarks import datasets
from tests.support import assert_solved, reference_optima, solve_quietly
from tests.svm.cases import KINDS, optimum, random_case, random_form


@pytest.mark.parametrize("layout", [np.asarray, sp.csr_array])
@pytest.mark.parametrize("earlier", [{"C": 0.3}, {"R": 20}], ids=str)
@pytest.mark.slow
def test_a_warm_start_with_many_features_from_either_form(earlier, layout):
    X, y = datasets.planted(150, 300)
    start = cw.solve(cw.L1SVM(X, y, **earlier))
    assert np.count_nonzero(start.coef) > 50
    for form, rows in (({"C": 0.1}, 150), ({"C": 30}, 150), ({"R": 5}, 150), ({"R": 5}, 140)):
        problem = cw.L1SVM(layout(X[:rows]), y[:rows], **form)
        result = solve_quietly(problem, warm_start=start)
        assert_solved(result, optimum(X[:rows], y[:rows], **form), 1e-9)


@pytest.mark.parametrize("form", "CR")
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.sweep
def test_random_problems_match_highs(kind, form, kernels):
    for seed in range(12):
        X, y, weights = random_case(kind, seed)
        parameter = random_form(form, seed, y, weights)
        data = sp.csr_array(X) if seed % 2 else X
        result = solve_quietly(cw.L1SVM(data, y, sample_weight=weights, **parameter))
        assert_solved(result, optimum(X, y, weights, **parameter), 1e-9)


@pytest.mark.parametrize("form", "CR")
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.sweep
def test_larger_problems_match_highs(kind, form):
    for seed in range(3):
        X, y, weights = random_case(kind, seed, most_rows=1500, most_columns=60)
        parameter = random_form(form, seed, y, weights)
        data = sp.csr_array(X) if seed % 2 else X
        result = solve_quietly(cw.L1SVM(data, y, sample_weight=weights, **parameter))
        assert_solved(result, optimum(X, y, weights, **parameter), 1e-8)


@pytest.mark.parametrize(("scale", "shift"), [(1e-9, 0), (1e9, 0), (1, 1e6)])
@pytest.mark.parametrize("form", "CR")
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.sweep
def test_rescaled_data_gives_the_rescaled_answer(kind, form, scale, shift):
    for seed in range(8):
        X, y, weights = random_case(kind, seed)
        X = (X + shift) - shift
        parameter = random_form(form, seed, y, weights)
        expected = optimum(X, y, weights, **parameter)
        unit = scale if form == "R" else 1 / scale
        if form == "C":
            parameter["C"] /= scale
        result = solve_quietly(cw.L1SVM(X * scale + shift, y, sample_weight=weights, **parameter))
        # A shift of 1e6 leaves the data ten digits.
        assert_solved(result, expected * unit, unit * (1e-8 * (1 + expected) if shift else 1e-9))


@pytest.mark.parametrize("scale", [1e-9, 1e9])
@pytest.mark.parametrize("kind", KINDS)
def test_default_form_certifies_extreme_scales(kind, scale):
    for seed in range(8):
        X, y, weights = random_case(kind, seed)
        result = solve_quietly(cw.L1SVM(X * scale, y, sample_weight=weights))
        assert result.converged
        assert result.gap <= 1e-6 * result.objective


@pytest.mark.parametrize("form", "CR")
@pytest.mark.parametrize("kind", ["normal", "ties"])
def test_features_that_span_many_orders_of_magnitude(kind, form):
    for seed in range(15):
        X, y, _ = random_case(kind, seed, most_rows=300, most_columns=40)
        X *= 10 ** np.random.default_rng(seed).uniform(-4, 6, X.shape[1])
        result = solve_quietly(cw.L1SVM(X, y, **random_form(form, seed, y, None)))
        assert result.converged
        assert result.gap <= 1e-6 * result.objective or not result.coef.any()


@pytest.mark.parametrize("parameter", [{"C": 0.5}, {"R": 25}])
@pytest.mark.slow
def test_tall_imbalanced_data_with_massive_ties(parameter):
    generator = np.random.default_rng(0)
    y = np.where(generator.random(400_000) < 1e-4, 1, -1)
    X = (generator.random((len(y), 8)) < np.where(y > 0, 0.9, 0.03)[:, None]).astype(np.float32)
    rows, counts = np.unique(
        np.c_[X, y] @ 2.0 ** np.arange(9), return_index=True, return_counts=True
    )[1:]
    expected = optimum(X[rows], y[rows], counts.astype(float), **parameter)
    assert_solved(solve_quietly(cw.L1SVM(X, y, **parameter)), expected, 1e-9)


@reference_optima("svm")
def test_reference_optima(reference, public_data):
    X, y = datasets.svm(reference.data)
    result = solve_quietly(cw.L1SVM(X, y, **reference.parameters))
    assert_solved(result, reference.lower, 1e-11 * max(reference.lower, 1e-2))
    alone = cw.L1SVM(X[result.coreset], y[result.coreset], **reference.parameters)
    assert solve_quietly(alone).objective == pytest.approx(reference.lower, rel=1e-6, abs=1e-13)


@pytest.mark.parametrize("form", "CR")
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.sweep
def test_coreset_is_small_and_keeps_the_optimum(kind, form):
    for seed in range(8):
        X, y, weights = random_case(kind, seed, most_rows=200)
        parameter = random_form(form, seed, y, weights)
        result = solve_quietly(cw.L1SVM(X, y, sample_weight=weights, **parameter))
        rows = result.coreset
        alone = optimum(X[rows], y[rows], None if weights is None else weights[rows], **parameter)
        assert alone == pytest.approx(result.objective, rel=1e-6, abs=1e-9)
        if form == "R" and weights is None and result.coef.any():
            active = max(1, result.history.active[-1])
            assert len(rows) <= 2 * math.ceil(parameter["R"]) + active - 1


def test_r_form_classifier_solves_the_matching_c_form():
    X, y = datasets.planted(60, 200)
    hulls = cw.solve(cw.L1SVM(X, y, R=7.5))
    C = 1 / (7.5 * hulls.objective)
    losses = np.maximum(0, 1 - y * hulls.decision_function(X))
    assert abs(hulls.coef).sum() + C * losses.sum() == pytest.approx(2 / hulls.objective)
    assert cw.solve(cw.L1SVM(X, y, C=C)).objective == pytest.approx(2 / hulls.objective)


@pytest.mark.parametrize("parameter", [{"C": 0.3}, {"R": 4}])
def test_a_weight_counts_as_copies(parameter):
    X, y = datasets.planted(30, 40)
    copies = np.random.default_rng(0).integers(0, 4, len(y))
    weighted = cw.solve(cw.L1SVM(X, y, sample_weight=copies, **parameter))
    repeated = cw.solve(cw.L1SVM(X.repeat(copies, axis=0), y.repeat(copies), **parameter))
    assert weighted.objective == pytest.approx(repeated.objective)
    assert copies[weighted.coreset].all()


@pytest.mark.parametrize("labels", [(0, 1), (-3.5, 7), ("no", "yes"), (False, True)])
def test_any_two_labels_with_the_larger_positive(labels):
    X = np.array([[2.0], [-1.0], [3.0], [-2.0]])
    y = np.array(labels)[[1, 0, 1, 0]]
    for order in (slice(None), slice(None, None, -1)):
        result = cw.solve(cw.L1SVM(X[order], y[order], C=10))
        assert result.classes.tolist() == list(labels)
        assert result.predict(X).tolist() == y.tolist()
        assert result.decision_function(X) == pytest.approx([1, -1, 5 / 3, -5 / 3])


@pytest.mark.parametrize("method", [cw.Corrective(), cw.FrankWolfe("line_search", "affine", 9)])
def test_overlapping_hulls_converge_at_zero_with_a_warning(method):
    X = np.random.default_rng(0).standard_normal((100, 3))
    with pytest.warns(UserWarning, match="raise R or use C"):
        result = cw.solve(cw.L1SVM(X, np.resize([0, 1], 100), R=2), method)
    assert result.converged
    assert result.bound == 0 <= result.objective < 1e-13
    assert not result.coef.any()


@pytest.mark.slow
def test_tall_categorical_data_takes_few_steps_dense_or_sparse():
    X, y = datasets.categorical(40_000, 8)
    sparse, dense = (solve_quietly(cw.L1SVM(data, y, C=20)) for data in (X, X.toarray()))
    assert_solved(dense, sparse.objective, sparse.gap + 1e-9 * sparse.objective)
    assert max(sparse.iterations, dense.iterations) <= 25
