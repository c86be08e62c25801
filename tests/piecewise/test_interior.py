"""Fixed effects, splines and the other large bases, which the interior-point engine solves."""

import csv
import os
import signal
import subprocess
import sys
import threading

import numpy as np
import pytest
import scipy.sparse as sp

import corewolfe as cw
from benchmarks.piecewise import designs
from corewolfe._dask import passes
from tests.dask.cases import in_blocks
from tests.piecewise.cases import optimum
from tests.support import assert_brackets, assert_solved, solve_quietly


def effects(seed, rows=600, levels=(200, 6)):
    """Many groups have one row, or an even number of them and so no single median."""
    generator = np.random.default_rng(seed)
    factors = [generator.integers(count, size=rows) for count in levels]
    X = designs.with_effects(generator.standard_normal((rows, 2)), *factors)
    return X, X @ generator.standard_normal(X.shape[1]) + generator.standard_t(3, rows), 0.5


def with_long_rows(seed):
    X, y, _ = effects(seed, levels=(300,))
    more = np.random.default_rng(seed).standard_normal((3, X.shape[1]))
    return sp.vstack([X, more], format="csr"), np.r_[y, 1, 2, 3], 0.7


def skewed_splines(seed):
    from sklearn.preprocessing import SplineTransformer

    generator = np.random.default_rng(seed)
    logs = generator.standard_normal((600, 2))
    return SplineTransformer(6).fit_transform(np.exp(logs)), logs.sum(1) + logs[::-1, 0], 0.25


DESIGNS = {
    "effects": effects,
    "crossed": lambda seed: effects(seed, levels=(150, 120)),
    "dense dummies": lambda seed: (effects(seed)[0].toarray(), *effects(seed)[1:]),
    "long rows": with_long_rows,
    "ties": lambda seed: designs.counts(1500, seed),
    "curve": lambda seed: designs.curve(600, 100, seed),
    "skewed splines": skewed_splines,
    "wide": lambda seed: designs.scattered(150, 400, 3, seed=seed),
    "wide and dense": lambda seed: designs.scattered(40, 130, 130, seed=seed),
}


def least_loss(X, y, quantile, alpha=0.0, fit_intercept=True):
    (n, d), ones = X.shape, np.ones(len(y))
    free = np.full(d, -np.inf), np.full(d, np.inf)
    slopes = (quantile - 1) * ones, quantile * ones
    return optimum(sp.csr_array(X), y, *slopes, np.full(d, alpha * n), free, fit_intercept) / n


@pytest.fixture
def interior(monkeypatch):
    monkeypatch.setenv("COREWOLFE_ENGINE", "interior")


@pytest.mark.usefixtures("interior")
@pytest.mark.parametrize("name", DESIGNS)
@pytest.mark.sweep
def test_it_agrees_with_highs_at_any_penalty(name):
    for seed, alpha in enumerate([0, 0, 1e-7, 1e-4, 3e-3]):
        X, y, quantile = DESIGNS[name](seed)
        arguments = {"quantile": quantile, "alpha": alpha, "fit_intercept": seed % 2 == 0}
        result = solve_quietly(cw.QuantileRegression(X, y, **arguments))
        assert_solved(result, least_loss(X, y, **arguments), 1e-8)


@pytest.mark.usefixtures("interior", "kernels")
@pytest.mark.parametrize("name", ["effects", "crossed", "dense dummies", "long rows", "ties"])
def test_the_coreset_fixes_the_fit(name):
    X, y, quantile = DESIGNS[name](7)
    result = solve_quietly(cw.QuantileRegression(X, y, quantile=quantile))
    A = np.c_[sp.csr_array(X).toarray(), np.ones(len(y))]
    assert np.linalg.matrix_rank(A[result.coreset]) == np.linalg.matrix_rank(A)


def test_a_penalty_leaves_the_same_exact_zeros_as_the_simplex(monkeypatch):
    X, y, _ = designs.scattered(1000, 120, 5)
    for problem in cw.QuantileRegression(X, y, alpha=5e-3), cw.L1SVM(X, y > 0, C=0.1):
        found = []
        for engine in "simplex", "interior":
            monkeypatch.setenv("COREWOLFE_ENGINE", engine)
            found.append(solve_quietly(problem, tol=1e-10))
        assert 10 < np.count_nonzero(found[0].coef) < 110
        assert np.array_equal(found[0].coef == 0, found[1].coef == 0)
        assert np.array_equal(found[0].coreset, found[1].coreset)


@pytest.mark.usefixtures("interior")
@pytest.mark.parametrize(("low", "high", "degree"), [(0, 100, 9), (1970, 2020, 3)])
def test_raw_powers_beside_fixed_effects_fit_as_well_as_orthogonal_ones(low, high, degree):
    X, y, _ = effects(0, 2000)
    t = np.random.default_rng(0).integers(low, high, len(y)).astype(float)
    raw = np.vander(t, degree + 1)[:, :-1]
    sound = np.polynomial.legendre.legvander(2 * (t - low) / (high - low) - 1, degree)
    expected = least_loss(sp.hstack([X, sound]), y, 0.5)
    result = solve_quietly(cw.QuantileRegression(sp.hstack([X, raw], format="csr"), y))
    assert_solved(result, expected, 1e-8)


@pytest.mark.usefixtures("interior")
def test_fill_values_and_units_do_not_move_the_fit():
    X, y, quantile = designs.firms(300)
    y[5::31] = 1e3
    plain = solve_quietly(cw.QuantileRegression(X, y, quantile=quantile))
    filled = solve_quietly(cw.QuantileRegression(X, np.where(y == 1e3, 1e30, y), quantile=quantile))
    scaled = solve_quietly(cw.QuantileRegression(X * 1e-9, y * 1e6, quantile=quantile))
    assert filled.converged
    assert np.allclose(filled.coef[:3], plain.coef[:3], rtol=1e-9)
    assert np.allclose(scaled.coef[:3], 1e15 * plain.coef[:3], rtol=1e-9)


@pytest.mark.usefixtures("interior")
def test_weights_that_vanish_leave_every_coefficient_sensible():
    X, y, _ = effects(3, 2000, (500,))
    for width in 0.5, 0.1:
        weights = np.exp(-((X[:, [0]].toarray().ravel() / width) ** 2))
        result = solve_quietly(cw.QuantileRegression(X, y, sample_weight=weights))
        assert result.converged
        assert abs(result.coef).max() < 100


@pytest.mark.usefixtures("interior")
def test_columns_that_only_rows_of_no_weight_reach_stay_at_zero():
    X, y, _ = effects(4, 300, (400,))
    weights = np.random.default_rng(0).poisson(1, len(y))
    options = {"alpha": 1e-4, "bounds": (-1, 2), "sample_weight": weights}
    result = solve_quietly(cw.QuantileRegression(X, y, **options))
    unseen = abs(X).T @ weights == 0
    assert result.converged
    assert unseen.any()
    assert not result.coef[unseen].any()


@pytest.mark.parametrize("share", [0.02, 0.5, 0.9, 1])
def test_the_r_form_agrees_with_the_simplex(share, monkeypatch):
    for seed, levels in enumerate([(40, 6), (150,), (300, 300)]):
        X, y, _ = effects(seed, 300, levels)
        problem = cw.L1SVM(X, y > np.median(y), R=150 * share)
        monkeypatch.setenv("COREWOLFE_ENGINE", "simplex")
        expected = solve_quietly(problem, tol=1e-9).objective
        monkeypatch.setenv("COREWOLFE_ENGINE", "interior")
        assert_solved(solve_quietly(problem), expected, 1e-9)


@pytest.mark.slow
def test_a_gap_that_rounding_keeps_open_soon_ends_the_solve():
    X, y, quantile = designs.firms(3000)
    for offset in 0, 1e9:
        result = solve_quietly(cw.QuantileRegression(X, y + offset, quantile=quantile), tol=0)
        assert result.iterations < 30
        assert result.gap < 1e-6 * result.objective


def test_an_array_of_dummies_is_solved_as_its_sparse_form_is():
    X, y, _ = effects(5, 3000, (700,))
    dense, sparse = (solve_quietly(cw.QuantileRegression(A, y)) for A in (X.toarray(), X))
    assert np.array_equal(dense.coef, sparse.coef)


@pytest.mark.slow
@pytest.mark.usefixtures("ctrl_c")
def test_ctrl_c_is_heard_on_tied_data():
    X, y, quantile = designs.counts(2_000_000)
    problem = cw.QuantileRegression(X, y, quantile=quantile)
    steps = []
    threading.Timer(0.02, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        cw.solve(problem, callback=steps.append, threads=1)
    assert not steps


@pytest.mark.slow
def test_each_step_has_a_real_bound_and_no_limit_or_thread_changes_a_bit():
    X, y, quantile = designs.firms(8000)
    problem = cw.QuantileRegression(X, y, quantile=quantile)
    whole = solve_quietly(problem, threads=1)
    assert whole.converged
    assert 1 < whole.iterations < 10
    first = solve_quietly(problem, max_iter=1)
    assert_brackets(first, whole.objective, 0)
    assert 0 < first.gap < 0.1 * first.objective
    other = solve_quietly(problem, threads=3, time_limit=1e3, max_iter=50)
    assert np.array_equal(np.r_[whole.coef, whole.dual], np.r_[other.coef, other.dual])


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="limits the address space")
def test_a_factor_that_would_not_fit_is_left_to_first_order_rounds():
    # The factor would take 1.3 GB, and there is no penalty to make the fit sparse.
    program = """
import resource, corewolfe as cw
from benchmarks.piecewise.designs import scattered
problem = cw.QuantileRegression(*scattered(90_000, 18_000, 6)[:2])
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + 2**29, used + 2**29))
result = cw.solve(problem, tol=0.03, threads=1)
cw.verify(problem, result)
assert result.converged
"""
    subprocess.run([sys.executable, "-c", program], check=True)


@pytest.mark.slow
@pytest.mark.parametrize("sample", [0, 6000])
def test_fixed_effects_on_a_dask_array(sample, monkeypatch):
    monkeypatch.setattr(passes, "SAMPLE_ROWS", sample)
    X, y, _ = effects(0, 12_000, (300, 6))
    expected = solve_quietly(cw.QuantileRegression(X, y, quantile=0.8)).objective
    problem = cw.QuantileRegression(in_blocks(sp.csr_matrix(X), 3000), y, quantile=0.8)
    assert_solved(solve_quietly(problem), expected, 1e-9)


@pytest.mark.slow
@pytest.mark.parametrize("name", [*designs.REGRESSIONS, *designs.CLASSIFIERS])
def test_the_reference_optima(name, public_data):
    with (public_data / "optima-general.csv").open() as file:
        known = next(row for row in csv.DictReader(file) if row["data"] == name)
    if name in designs.CLASSIFIERS:
        problem = cw.L1SVM(*designs.CLASSIFIERS[name](), C=1)
    else:
        X, y, quantile = designs.REGRESSIONS[name]()
        problem = cw.QuantileRegression(X, y, quantile=quantile)
    expected = float(known["optimum"])
    assert_solved(solve_quietly(problem, max_iter=60), expected, float(known["within"]) * expected)


@pytest.mark.slow
@pytest.mark.usefixtures("public_data")
@pytest.mark.parametrize("knots", [5, 10, 20])
def test_splines_of_skewed_columns_converge(knots):
    for quantile, rows in (0.1, 2000), (0.5, 1000), (0.9, 5000):
        X, y, _ = designs.skewed_splines(knots, rows=rows)
        assert solve_quietly(cw.QuantileRegression(X, y, quantile=quantile)).converged
