"""Quantile regression, against HiGHS."""

import dataclasses
import json
import pickle

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from matplotlib.figure import Figure
from sklearn import linear_model

import corewolfe as cw
from benchmarks import datasets
from tests.dask.cases import in_blocks
from tests.quantile.cases import KINDS, optimum, random_case
from tests.support import assert_brackets, assert_solved, reference_optima, solve_quietly


@pytest.mark.slow
@pytest.mark.parametrize("rows", [60, 6000])
@pytest.mark.parametrize("kind", KINDS)
def test_random_problems_match_highs(kind, rows):
    for seed in range(30 if rows < 100 else 6):
        X, y, arguments = random_case(kind, seed, rows)
        problem = cw.QuantileRegression(sp.csr_array(X) if seed % 2 else X, y, **arguments)
        expected = optimum(X, y, **arguments)
        assert_solved(solve_quietly(problem), expected, 1e-7 * (1e-2 + expected))
        for steps in (0, 1):
            assert_brackets(solve_quietly(problem, max_iter=steps), expected, 1e-7 * (1 + expected))


@pytest.mark.parametrize("kind", ["ties", "dummies"])
@pytest.mark.parametrize("rows", [600, 6000])
def test_extreme_quantiles_converge_on_degenerate_tables(kind, rows):
    for seed in (seed for seed in range(40) if seed % 5 > 2):
        X, y, arguments = random_case(kind, seed, rows)
        problem = cw.QuantileRegression(X, y, **arguments)
        cw.verify(problem, result := cw.solve(problem))
        assert result.converged


@pytest.mark.parametrize("rows", [50, 20_000])
@pytest.mark.parametrize(
    ("scale", "offset"), [(1e-9, 0), (1e9, 0), (3600, 1.7e9), (8.64e13, 1.7e18)]
)
@pytest.mark.sweep
def test_a_column_of_any_scale_or_offset(rows, scale, offset):
    X, y, _ = random_case("normal", 2, rows)
    X[:, 0] = (100 * X[:, 0]).round()
    expected = optimum(X, y, 0.3)
    X[:, 0] = scale * X[:, 0] + offset
    assert_solved(solve_quietly(cw.QuantileRegression(X, y + 1e5, quantile=0.3)), expected, 1e-8)


@pytest.mark.parametrize("alpha", [3e-4, 2e-3])
def test_many_active_features(alpha):
    X, labels = datasets.generated_text(1200, 3000, 12)
    y = labels + np.random.default_rng(0).standard_normal(len(labels))
    result = solve_quietly(cw.QuantileRegression(X, y, quantile=0.3, alpha=alpha / 2))
    assert_solved(result, optimum(X, y, 0.3, alpha / 2), 1e-8)


def test_the_coreset_is_what_the_fit_passes_through():
    X, y, _ = random_case("normal", 4, 5000)
    result = cw.solve(cw.QuantileRegression(X, y, quantile=0.8))
    assert len(result.coreset) == X.shape[1] + 1
    alone = np.linalg.solve(np.c_[X, np.ones(len(y))][result.coreset], y[result.coreset])
    assert alone == pytest.approx([*result.coef, result.intercept])
    assert np.mean(y < result.predict(X)) == pytest.approx(0.8, abs=0.002)


@pytest.mark.parametrize("name", ["quantile", "alpha"])
def test_a_path_matches_cold_solves(name):
    X, y, _ = random_case("heavy tails", 3, 8000)
    values = [0.05, 0.1, 0.5, 0.95]
    for value, result in zip(
        values, cw.path(cw.QuantileRegression(X, y), **{name: values}), strict=True
    ):
        cold = cw.QuantileRegression(X, y, **{name: value})
        cw.verify(cold, result)
        assert result.objective == pytest.approx(cw.solve(cold).objective, rel=1e-9)


@reference_optima("quantile", "optima-large.csv")
def test_reference_optima(reference, public_data):
    problem = cw.QuantileRegression(*datasets.regression(reference.data), **reference.parameters)
    assert_solved(solve_quietly(problem), reference.lower, 1e-9 * reference.lower)


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
def test_blocks_agree_with_memory(kind, few_rows):
    for seed in range(3):
        X, y, arguments = random_case(kind, seed, 9000)
        expected = solve_quietly(cw.QuantileRegression(X, y, **arguments)).objective
        blocks = in_blocks(sp.csr_matrix(X) if seed == 1 else X, 2500)
        result = solve_quietly(cw.QuantileRegression(blocks, y, **arguments))
        assert_solved(result, expected, 1e-9 * (1 + expected))
        assert result.iterations <= 15
        np.testing.assert_allclose(result.predict(blocks).compute(), result.predict(X), atol=1e-9)


@pytest.mark.parametrize("alpha", [0, 0.05])
@pytest.mark.parametrize("offset", [0, 1e9])
@pytest.mark.slow
def test_no_multipliers_prove_a_false_bound(alpha, offset):
    X, y, _ = random_case("normal", 3)
    problem = cw.QuantileRegression(X + offset, y, alpha=alpha)
    best, poor = cw.solve(problem), solve_quietly(problem, max_iter=0)
    generator = np.random.default_rng(0)
    cw.verify(problem, dataclasses.replace(poor, dual=best.dual, bound=best.bound * (1 - 1e-7)))
    for size in [0, *np.geomspace(1e-6, 1, 60)]:
        towards = np.sign(y - best.predict(X + offset) + generator.normal(0, 0.3, len(y))) / 120
        for dual in (best.dual * (1 + size), best.dual + size * (towards - best.dual)):
            forged = dataclasses.replace(poor, dual=dual, bound=best.objective * (1 + 1e-4))
            with pytest.raises(cw.VerificationError):
                cw.verify(problem, forged)
    for field in ("x", "intercept", "objective", "coreset"):
        forged = getattr(best, field) + 1 if field == "coreset" else getattr(best, field) * 0.99
        with pytest.raises(cw.VerificationError):
            cw.verify(problem, dataclasses.replace(best, **{field: forged}))


@pytest.mark.parametrize("in_memory", [True, False])
@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"quantile": 1}, "quantile must be strictly between 0 and 1, got 1"),
        ({"alpha": -1}, "alpha must be finite and not negative"),
        ({"y": [0, 1, np.nan]}, "y .*NaN at row 2"),
        ({"X": np.array([[0], [1], [np.nan]])}, "X contains NaN at row 2"),
        ({"y": [0, 1]}, "y has 2 entries"),
        ({"sample_weight": [0, 0, 0]}, "zero for every example"),
    ],
)
def test_bad_input_is_named(arguments, message, in_memory):
    arguments = {"X": np.eye(3), "y": [0, 1, 2]} | arguments
    with pytest.raises(ValueError, match=message):
        cw.QuantileRegression(
            **arguments | ({} if in_memory else {"X": in_blocks(arguments["X"], 2)})
        )


def test_results_are_saved_and_drawn(tmp_path):
    X, y, _ = random_case("normal", 0)
    problem = pickle.loads(pickle.dumps(cw.QuantileRegression(X, y)))
    results = cw.path(problem, quantile=[0.5, 0.9])
    results[0].save(tmp_path / "fit.npz")
    cw.verify(problem, cw.load(tmp_path / "fit.npz"))
    lines = cw.plot.quantiles(problem, results, Figure().add_subplot()).lines
    for line, result in zip(lines, results, strict=True):
        assert line.get_ydata() == pytest.approx(result.predict(line.get_xdata()[:, None]))


def test_the_estimator_matches_scikit_learn():
    X, y, _ = random_case("normal", 3, 101)
    for options in ({}, {"quantile": 0.2, "alpha": 0.01, "solver": "highs-ds"}):
        ours, theirs = (
            m.QuantileRegressor(**options).fit(X, y) for m in (cw.estimators, linear_model)
        )
        assert [*ours.coef_, ours.intercept_] == pytest.approx([*theirs.coef_, theirs.intercept_])


def test_the_command_fits_and_predicts(run):
    table = "pay,age\n1,0\n3,1\n50,2\n7,3\n9,4\n"
    status, out, _ = run("quantile t.csv --target pay --output m.npz --json", t_csv=table)
    assert (status, json.loads(out)["coefficients"]) == (0, {"age": pytest.approx(2)})
    predicted = json.loads(run("predict m.npz new.csv --json", new_csv="age\n10\n")[1])
    assert predicted["predictions"] == pytest.approx([21])
    assert "give --target" in run("quantile t.csv")[2]
    assert "line 3" in run("quantile t.csv --target pay", t_csv="pay,age\n1,0\n,1\n4,2\n")[2]


def test_a_series_for_the_features_goes_by_names_that_are_numbers_and_doubts_others():
    X = pd.DataFrame(np.random.default_rng(0).normal(size=(30, 3)), columns=[2001, 2002, 2003])
    y, upper = X.sum(axis=1), pd.Series({2003: 0.3, 2001: 0.1, 2002: 0.2})
    result = cw.solve(cw.QuantileRegression(X, y, bounds=(None, upper)))
    assert result.coef == pytest.approx([0.1, 0.2, 0.3])
    with pytest.warns(UserWarning, match="for lack of 2003; they go by position"):
        cw.QuantileRegression(X, y, penalty_factor=upper.rename({2003: 2030}))


def test_a_column_of_text_is_named():
    table = pd.DataFrame({"years": [1.0, None, 3.0], "region": [None, "west", "east"]})
    with pytest.raises(TypeError, match="at row 1, column 'region'; encode categories"):
        cw.QuantileRegression(table, [1, 2, 3])
