"""Values that are huge, tiny or far from zero bend neither the fit nor its proof."""

from dataclasses import replace
from fractions import Fraction
from functools import partial

import numpy as np
import pytest

import corewolfe as cw
from corewolfe._dask import passes
from tests.dask.cases import in_blocks
from tests.support import solve_quietly

each_store = pytest.mark.parametrize(
    "store", [np.asarray, partial(in_blocks, sizes=700)], ids=["memory", "blocks"]
)


def linear(rows=2000):
    generator = np.random.default_rng(0)
    X = generator.standard_normal((rows, 5))
    return X, X @ np.arange(1, 6.0) + generator.standard_normal(rows)


@each_store
@pytest.mark.parametrize("alpha", [0, 0.05])
@pytest.mark.parametrize("outlier", [1e9, 1e16, -1e20, 9.97e36])
@pytest.mark.sweep
def test_an_outlier_counts_only_by_its_side(store, alpha, outlier, monkeypatch):
    monkeypatch.setattr(passes, "SAMPLE_ROWS", 300)
    X, y = linear()
    y[7] = np.copysign(1e3, outlier)
    expected = cw.solve(cw.QuantileRegression(X, y, alpha=alpha), tol=1e-10)
    y[7] = outlier
    result = solve_quietly(cw.QuantileRegression(store(X), y, alpha=alpha), tol=1e-9)
    assert result.converged
    np.testing.assert_allclose(result.coef, expected.coef, atol=1e-6)


@each_store
@pytest.mark.slow
def test_a_row_of_fill_values_makes_no_fit_zero(store):
    X, y = linear()
    X[0], y[0] = 1e20, 1e20
    reached = np.mean(abs(y - X[:, 4])) / 2
    result = solve_quietly(cw.QuantileRegression(store(X), y))
    assert result.bound <= reached
    assert result.objective <= reached or result.status == "stalled"


@pytest.mark.parametrize("offset", [1.7e9, 1.7e12])
def test_a_time_beside_a_column_of_ones_gets_its_slope(offset):
    generator = np.random.default_rng(0)
    t = generator.uniform(0, 1000, 200).round()
    y = t / 100 + 0.1 * generator.standard_normal(200)
    optimum = cw.solve(cw.QuantileRegression(t[:, None], y)).objective
    result = solve_quietly(
        cw.QuantileRegression(np.c_[offset + t, np.ones(200)], y, fit_intercept=False)
    )
    assert result.bound <= optimum * (1 + 1e-9) <= result.objective * (1 + 2e-9)
    assert result.objective == pytest.approx(optimum, rel=1e-4)


def test_an_objective_is_that_of_the_returned_doubles():
    X, y = linear(50)
    X[:, 0] = 1e13 + (100 * X[:, 0]).round()
    result = solve_quietly(cw.QuantileRegression(X, y))
    exact = np.vectorize(Fraction)
    residuals = exact(y) - exact(X) @ exact(result.coef) - Fraction(result.intercept)
    assert result.objective == pytest.approx(float(abs(residuals).mean() / 2), rel=1e-11)


@each_store
@pytest.mark.parametrize("unit", [1, 1e-310])
def test_weights_may_be_subnormal(store, unit):
    X, y = linear()
    weights = np.exp(-0.5 * ((X[:, 0] - 1) / 0.03) ** 2)
    fit = partial(cw.QuantileRegression, store(X), y, quantile=0.9)
    result = solve_quietly(fit(sample_weight=unit * weights))
    assert result.converged
    assert result.objective == pytest.approx(
        cw.solve(fit(sample_weight=weights * (weights > 1e-12))).objective, rel=1e-5
    )


@each_store
@pytest.mark.parametrize("build", [cw.QuantileRegression, lambda X, y: cw.L1SVM(X, y > 0)])
def test_a_limit_that_is_not_reached_changes_no_bit(store, build, monkeypatch):
    monkeypatch.setattr(passes, "SAMPLE_ROWS", 300)
    X, y = linear()
    problem = build(store(X.round()), y)
    free, limited = cw.solve(problem), cw.solve(problem, time_limit=1e4, max_iter=5000)
    assert (free.objective, free.bound, free.intercept) == (
        limited.objective,
        limited.bound,
        limited.intercept,
    )
    np.testing.assert_array_equal(free.dual, limited.dual)
    np.testing.assert_array_equal(free.history.bound, limited.history.bound)


def test_a_classifier_that_is_nearly_constant_has_no_far_rows():
    X, y = linear()
    problem = cw.L1SVM(X, y > np.quantile(y, 0.8), C=1e-4)
    result = solve_quietly(problem)
    coef = np.full(5, 1e-9)
    start = replace(result, coef=coef, dual=coef)
    assert solve_quietly(problem, warm_start=start, max_iter=0).converged


def test_many_more_free_columns_than_rows_fit_exactly():
    X = np.random.default_rng(0).standard_normal((30, 2000))
    result = solve_quietly(cw.QuantileRegression(X[:, 1:], X[:, 0]))
    assert result.converged
    assert result.objective < 1e-13
