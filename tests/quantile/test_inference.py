"""Standard errors, against dense formulas, quantreg's figures and simulation."""

import os
import pickle
import signal
import threading
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from scipy.stats import iqr, norm

import corewolfe as cw
from benchmarks import datasets
from benchmarks.piecewise.designs import firms, with_effects
from benchmarks.quantile.inference import DESIGNS, covered
from tests.dask.cases import in_blocks

GENERATOR = np.random.default_rng(0)
X = GENERATOR.standard_normal((600, 3))
Y = X @ [1, -2, 0] + np.exp(X[:, 0] / 3) * GENERATOR.standard_normal(600)
GROUPS = np.arange(600) // 15
each_method = pytest.mark.parametrize("method", ["kernel", "bootstrap"])


def inferred(data=X, y=Y, quantile=0.5, sample_weight=None, fit_intercept=True, **options):
    problem = cw.QuantileRegression(
        data, y, quantile=quantile, sample_weight=sample_weight, fit_intercept=fit_intercept
    )
    return cw.infer(problem, cw.solve(problem), **{"draws": 60} | options)


def sandwich(A, fit, q, clusters=None):
    residuals, z = Y - fit.predict(X), norm.ppf(q)
    h = (norm.ppf(0.975) ** 2 * 1.5 * norm.pdf(z) ** 2 / (2 * z**2 + 1) / 600) ** (1 / 3)
    width = (norm.ppf(q + h) - norm.ppf(q - h)) * min(residuals.std(ddof=1), iqr(residuals) / 1.34)
    bread = np.linalg.inv(A.T * norm.pdf(residuals, 0, width) @ A)
    if clusters is None:
        return q * (1 - q) * bread @ A.T @ A @ bread
    sums = pd.DataFrame(A * 600 * fit.dual[:, None]).groupby(clusters).sum().to_numpy()
    return bread @ sums.T @ sums @ bread * len(sums) / (len(sums) - 1)


@pytest.mark.parametrize("store", [np.asarray, np.asfortranarray, sp.csr_array])
@pytest.mark.parametrize("clusters", [None, GROUPS])
@pytest.mark.parametrize(("quantile", "fit_intercept"), [(0.5, True), (0.9, True), (0.3, False)])
def test_the_kernel_gives_the_dense_sandwich(store, clusters, quantile, fit_intercept):
    problem = cw.QuantileRegression(store(X), Y, quantile=quantile, fit_intercept=fit_intercept)
    found = cw.infer(problem, fit := cw.solve(problem), clusters=clusters)
    expected = sandwich(np.c_[X, np.ones((600, int(fit_intercept)))], fit, quantile, clusters)
    np.testing.assert_allclose(found.covariance, expected[:3, :3], 1e-7)
    assert found.intercept_error**2 == pytest.approx(expected[-1, -1] * fit_intercept)
    low, high = found.interval(0.9).T
    assert (low + high) / 2 == pytest.approx(fit.coef)
    reach = (high - low) / 2 / found.standard_errors
    assert np.all((reach > 1.645) & (reach < (1.65 if clusters is None else 2.2)))


@pytest.mark.parametrize(
    ("name", "quantile", "expected"),
    [
        ("engel", 0.1, [29.29654, 0.03989688]),
        ("engel", 0.5, [30.21532, 0.03731704]),
        ("cps1988", 0.9, [25.2399, 1.170081, 0.6174102, 12.94378]),
    ],
)
def test_the_kernel_agrees_with_quantreg(name, quantile, expected, public_data):
    found = inferred(*datasets.regression(name), quantile)
    errors = np.r_[found.intercept_error, found.standard_errors]
    assert errors[: len(expected)] == pytest.approx(expected, 1e-4)


@pytest.mark.slow
@each_method
@pytest.mark.parametrize("name", list(DESIGNS)[:2])
def test_intervals_cover(method, name):
    assert 0.9 <= covered(DESIGNS[name], 0.9, 120, method=method, draws=40) < 1


def test_a_seed_gives_the_same_bits_on_any_threads():
    one, many, other = (
        inferred(method="bootstrap", seed=seed, threads=threads).covariance
        for seed, threads in ((5, 1), (5, 3), (6, 3))
    )
    np.testing.assert_array_equal(one, many)
    assert not np.array_equal(one, other)


@each_method
def test_units_and_offsets_carry_through(method):
    units, plain = np.array([1e-9, 1, 1e9]), inferred(method=method)
    moved = inferred(units * (X + np.array([0, 1e7, 0])), 1e3 * Y, method=method)
    assert moved.standard_errors == pytest.approx(1e3 * plain.standard_errors / units, 1e-5)
    assert moved.intercept_error == pytest.approx(1e10 * plain.standard_errors[1], 1e-4)


def test_nearly_dependent_columns_are_still_determined():
    years = GENERATOR.integers(1975, 2020, 600)
    raw, centred = (inferred(np.c_[t, t**2, t**3]) for t in (years, years - 2000))
    assert raw.standard_errors[2] == pytest.approx(centred.standard_errors[2], 1e-3)


@pytest.mark.parametrize("clusters", [None, GROUPS])
def test_whole_weights_are_copies(clusters):
    counts = np.arange(600) % 4
    rows = np.arange(600).repeat(counts)
    repeated = inferred(X[rows], Y[rows], clusters=None if clusters is None else GROUPS[rows])
    weighted = partial(inferred, sample_weight=counts, clusters=clusters)
    np.testing.assert_allclose(weighted().covariance, repeated.covariance, 1e-6)
    drawn = weighted(method="bootstrap", draws=200).standard_errors
    assert drawn == pytest.approx(repeated.standard_errors, 0.4)


@each_method
def test_sampling_weights_have_no_scale(method):
    weights = np.random.default_rng(1).uniform(0.5, 2, 600)
    small, large = (inferred(sample_weight=k * weights, method=method) for k in (1e-3, 1e3))
    np.testing.assert_allclose(small.covariance, large.covariance, 1e-6)
    even = partial(inferred, sample_weight=np.full(600, 900), method=method)
    plain = inferred(method=method).covariance
    np.testing.assert_allclose(even(weight_kind="sampling").covariance, plain, 1e-6)
    with pytest.warns(UserWarning, match="540,000 copies.*weight_kind"):
        even()


@each_method
def test_clusters_of_duplicates_undo_them(method):
    rows = np.arange(600).repeat(4)
    found = inferred(X[rows], Y[rows], clusters=[f"c{k}" for k in rows], method=method)
    assert found.standard_errors == pytest.approx(inferred(method=method).standard_errors, 0.15)


@each_method
def test_what_the_data_does_not_determine_is_nan_and_named(method):
    table = pd.DataFrame(X, columns=list("abc")).assign(school=np.sin(GROUPS), empty=0)
    table = table.join(pd.get_dummies(GROUPS, prefix="g"))
    with pytest.warns(UserWarning, match="not determine school, empty, whose"):
        found = inferred(table, features=["b", "school", "empty", 0], method=method)
    assert np.isnan(found.standard_errors).tolist() == [False, True, True, False]
    assert np.isnan([found.intercept_error, *found.interval()[1], found.covariance[0, 1]]).all()
    full_rank = table.drop(columns=["school", "empty", "g_0"])
    expected = inferred(full_rank, features=["b", "a"], method=method).standard_errors
    assert found.standard_errors[[0, 3]] == pytest.approx(expected, 1e-3)
    with pytest.warns(UserWarning, match="determine feature 3, the intercept"):
        inferred(np.c_[X, np.ones(600)], method=method)


def test_thousands_of_fixed_effects():
    data, y, _ = firms(3000)
    found = inferred(data, y, features=[0, 2], clusters=np.arange(len(y)) // 10)
    assert found.standard_errors == pytest.approx([0.0085] * 2, 0.2)


def test_the_table_names_the_features():
    found = pickle.loads(pickle.dumps(inferred(pd.DataFrame(X, columns=["age", "pay", "z"]))))
    lines = repr(found).splitlines()
    assert [line.split()[0] for line in lines[2:6]] == ["(intercept)", "age", "pay", "z"]
    coef, error, _, p, *ends = map(float, lines[5].split()[1:])
    assert [coef, error, *ends] == pytest.approx(
        [found.coef[2], found.standard_errors[2], *found.interval()[2]], 1e-3
    )
    assert p == pytest.approx(2 * norm.sf(abs(coef / error)), abs=2e-3)
    assert "no part of the proof" in lines[-1]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"clusters": GROUPS // 8}, "only 5 clusters"),
        ({"y": Y.round(), "data": X > 0}, "few values"),
        ({"data": with_effects(X, GROUPS), "quantile": 0.95, "features": 0}, "rough.*as clusters"),
        ({"quantile": 0.97, "method": "bootstrap"}, "too small"),
    ],
)
def test_doubtful_errors_get_a_warning(options, message):
    with pytest.warns(UserWarning, match=message):
        inferred(**options)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "nid"}, "method must"),
        ({"clusters": np.zeros(600)}, "only one cluster"),
        ({"clusters": GROUPS[1:]}, "clusters has the shape"),
        ({"clusters": np.where(GROUPS == 1, np.nan, GROUPS)}, "clusters.*row 15"),
        ({"features": [3]}, "position 3"),
        ({"features": "age"}, "give positions"),
        ({"features": [0.5]}, "names or positions"),
        ({"draws": 1}, "draws must"),
        ({"threads": 0}, "threads must"),
        ({"weight_kind": "survey"}, "weight_kind must"),
        ({"weight_kind": "copies", "sample_weight": np.full(600, 0.5)}, "row 0"),
        ({"y": X[:, 0]}, "every example"),
        ({"data": X[:3], "y": Y[:3]}, "more examples|every example"),
    ],
)
def test_bad_arguments_are_named(options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        inferred(**options)


def test_only_a_plain_fit_of_the_same_problem_is_taken():
    problem = cw.QuantileRegression(X, Y)
    for other, message in (
        (cw.QuantileRegression(X, Y, alpha=0.01), "penalised"),
        (cw.QuantileRegression(X, Y, bounds=(0, None)), "bounds"),
        (cw.QuantileRegression(in_blocks(X, 300), Y), "Dask"),
        (cw.L1SVM(X, Y > 0), "takes a QuantileRegression"),
    ):
        with pytest.raises((ValueError, TypeError), match=message):
            cw.infer(other, cw.solve(other))
    for arguments, options in ((X, Y), {"quantile": 0.6}), ((X[1:], Y[1:]), {}), ((X, -Y), {}):
        with pytest.raises(ValueError, match="another problem"):
            cw.infer(problem, cw.solve(cw.QuantileRegression(*arguments, **options)))
    with pytest.warns(UserWarning, match="status time_limit"):
        cw.infer(problem, replace(cw.solve(problem), status=cw.Status.time_limit))
    with pytest.raises(ValueError, match="level must"):
        inferred().interval(95)


@pytest.mark.usefixtures("ctrl_c")
@pytest.mark.slow
def test_a_terminal_gets_a_bar_and_can_interrupt(capsys, monkeypatch):
    monkeypatch.setattr("sys.stderr.isatty", lambda: True)
    threading.Timer(1.2, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        inferred(method="bootstrap", draws=10**6, threads=2)
    assert "/1000000" in capsys.readouterr().err


@each_method
def test_a_coefficient_that_rests_on_one_cluster_or_row_is_named(method):
    for column, clusters in (GROUPS == 3, GROUPS), (np.arange(600) == 3, None):
        with pytest.warns(UserWarning, match="errors of feature 3 may be far too small"):
            inferred(np.c_[X, column], clusters=clusters, method=method)


def test_fill_values_neither_swell_the_errors_nor_hide_another_problem():
    filled = np.where(np.arange(600) < 170, 1e20, Y)
    kernel, drawn = (inferred(y=filled, quantile=0.25, method=m) for m in ("kernel", "bootstrap"))
    assert kernel.standard_errors == pytest.approx(drawn.standard_errors, 0.5)
    one, other = (cw.QuantileRegression(X, np.r_[1e20, sign * Y[1:]]) for sign in (1, -1))
    with pytest.raises(ValueError, match="another problem"):
        cw.infer(one, cw.solve(other))


@pytest.mark.parametrize("data", [X, np.c_[X, X[:, 0] + X[:, 1]], sp.csr_array(X > 0)])
@pytest.mark.parametrize("clusters", [None, GROUPS])
def test_unproven_draws_agree_with_proven_ones(data, clusters, monkeypatch):
    options = {"method": "bootstrap", "clusters": clusters, "features": 2}
    problem = cw.QuantileRegression(data, Y, quantile=0.7)
    fit, errors = cw.solve(problem), []
    for engine in "simplex", "interior":
        monkeypatch.setenv("COREWOLFE_ENGINE", engine)
        errors.append(cw.infer(problem, fit, draws=40, **options).standard_errors)
    assert errors[0] == pytest.approx(errors[1], 1e-3)
