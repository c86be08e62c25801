"""Tables with names, and missing values in every container."""

import pickle
from dataclasses import replace
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pytest
import xarray as xr

import corewolfe as cw
from benchmarks import datasets
from corewolfe.estimators import L1SVC, L1SVCCV, QuantileRegressor, SparseComponents

X, y = datasets.planted(40, 6)
NAMES, ROWS = list("abcdef"), [f"r{i}" for i in range(40)]
frame = pd.DataFrame(X, ROWS, NAMES)
positive = pd.Series(np.linspace(1, 3, 40), ROWS)
prices = pd.Series(np.arange(1.0, 7), NAMES)
TABLES = {
    "pandas": lambda values, names: pd.DataFrame(values, columns=names),
    "polars": lambda values, names: pl.DataFrame(values, names, orient="row"),
    "xarray": lambda values, names: xr.DataArray(values, {"band": names}, ("row", "band")),
}


@pytest.mark.parametrize("table", TABLES.values(), ids=TABLES)
@pytest.mark.parametrize("kind", [cw.L1SVM, cw.QuantileRegression])
def test_columns_are_saved_shown_and_matched(table, kind, tmp_path):
    cw.solve(kind(table(X, NAMES), y)).save(tmp_path / "model")
    result = cw.load(tmp_path / "model")
    assert result.feature_names.tolist() == NAMES
    assert f"of 6: {NAMES[abs(result.coef).argmax()]}" in repr(result)
    expected = result.predict(X)
    for values, names in (X[:, ::-1], NAMES[::-1]), (np.c_[y, X], ["y", *NAMES]):
        np.testing.assert_allclose(result.predict(table(values, names)), expected)
    with pytest.raises(ValueError, match="for lack of f;"):
        result.predict(table(X, list("abcdez")))


def test_numbered_columns_match_each_other_and_yield_to_real_names():
    numbered = pd.DataFrame(X)
    result, named = cw.solve(cw.L1SVM(numbered, y)), cw.solve(cw.L1SVM(frame, y))
    for model, table in (result, numbered.iloc[:, ::-1]), (result, frame), (named, numbered):
        np.testing.assert_array_equal(model.predict(table), model.predict(X))


def test_repeated_names_are_accepted_only_in_their_first_order():
    repeated = frame.set_axis(list("aabcde"), axis=1)
    result = cw.solve(cw.L1SVM(repeated, y))
    np.testing.assert_array_equal(result.predict(repeated), result.predict(X))
    with pytest.raises(ValueError, match="names repeat: a"):
        result.predict(repeated.iloc[:, ::-1])


graph = pd.DataFrame(abs(X @ X.T), ROWS, ROWS)
seeds = pd.Series([0, 1, 2, *[-1] * 37], ROWS)
#: Each passes some of its arguments through `order`.
PROBLEMS = {
    "labels": lambda order: cw.L1SVM(frame, order(pd.Series(y, ROWS))),
    "svm weights": lambda order: cw.L1SVM(frame, y, sample_weight=order(positive)),
    "response": lambda order: cw.QuantileRegression(frame, order(positive)),
    "fit weights": lambda order: cw.QuantileRegression(frame, y, sample_weight=order(positive)),
    "median": lambda order: cw.GeometricMedian(frame, order(positive)),
    "requirements": lambda order: cw.BalancedDevelopment(abs(frame), order(positive), prices),
    "prices": lambda order: cw.BalancedDevelopment(abs(frame), positive, order(prices)),
    "covariance": lambda order: cw.SparsePCA(order(frame.cov()), 0.05),
    "failure": lambda order: cw.SparsePCA.from_data(frame, 0.05, failure=order(prices) / 9, eta=1),
    "seeds": lambda order: cw.MultiwayCut(graph, order(seeds)),
    "graph": lambda order: cw.MultiwayCut(order(graph.T).T, seeds),
    "unary": lambda order: cw.MultiwayCut(graph, seeds, unary=order(abs(frame))),
    "offsets": lambda order: cw.Composite(cw.MaxAffine(frame, order(positive)), cw.Simplex(6)),
    "norm": lambda order: cw.Composite(cw.L1Norm(frame, y, order(positive)), cw.Simplex(6)),
    "box": lambda order: cw.Composite(cw.MaxAffine(frame), cw.Box(prices, order(prices + 1))),
}


@pytest.mark.parametrize("build", PROBLEMS.values(), ids=PROBLEMS)
def test_a_series_is_matched_by_name(build):
    plain, problem = build(lambda values: values), build(lambda values: values.iloc[::-1])
    result = cw.solve(pickle.loads(pickle.dumps(problem)))
    assert result.objective == pytest.approx(cw.solve(plain).objective, rel=1e-9)
    cw.verify(plain, result)


@pytest.mark.parametrize("build", PROBLEMS.values(), ids=PROBLEMS)
def test_a_series_with_other_names_is_refused(build):
    with pytest.raises(ValueError, match="cannot be matched by name"):
        build(lambda values: values.rename(index=str.upper))


def test_an_index_that_was_reset_goes_by_position_unless_that_is_ambiguous():
    table, expected = pd.DataFrame(X), cw.solve(cw.L1SVM(X, y)).objective
    subset = pd.Series(y, np.arange(40) * 3)
    assert cw.solve(cw.L1SVM(table, subset)).objective == pytest.approx(expected)
    with pytest.raises(ValueError, match="same index in different orders"):
        cw.L1SVM(table, pd.Series(y).iloc[::-1])


def test_a_box_in_another_order_than_the_columns_is_refused():
    with pytest.raises(ValueError, match="the box's bounds are f, e"):
        cw.Composite(cw.MaxAffine(frame), cw.Box(0, prices.iloc[::-1]))


def test_a_plan_names_its_products_and_what_binds(tmp_path):
    cw.solve(cw.BalancedDevelopment(abs(frame), positive, prices)).save(tmp_path / "plan")
    result = cw.load(tmp_path / "plan")
    assert (result.attribute_names.tolist(), result.feature_names.tolist()) == (ROWS, NAMES)
    assert f"attributes: {ROWS[result.x.argmax()]}" in repr(result)


def test_verify_refuses_a_result_whose_names_were_swapped():
    problem = cw.L1SVM(frame, y)
    with pytest.raises(cw.VerificationError, match="other columns"):
        cw.verify(problem, replace(cw.solve(problem), feature_names=np.array(NAMES[::-1])))


def with_gap(values, gap):
    return [gap if i == 7 else value for i, value in enumerate(values)]


WORDS, FLAGS = np.where(y > 0, "yes", "no").tolist(), (y > 0).tolist()
LABELS = [
    pd.Series(with_gap(FLAGS, pd.NA), dtype="boolean"),
    pd.Series(with_gap(WORDS, pd.NA), dtype="string"),
    pd.Series(with_gap(WORDS, None), dtype="category"),
    pd.Series(with_gap(y.astype(int), pd.NA), dtype="Int64"),
    pl.Series(with_gap(FLAGS, None)),
    pl.Series(with_gap(WORDS, None)),
    with_gap(WORDS, float("nan")),
    with_gap(FLAGS, np.ma.masked),
    np.array(with_gap(WORDS, np.float32("nan")), dtype=object),
    np.array(with_gap(y, Decimal("nan"))),
    np.array(with_gap(np.where(y > 0, "2020", "2021"), "NaT"), dtype="datetime64[Y]"),
    np.ma.masked_array(y, np.arange(40) == 7),
]
masked = np.ma.masked_array(X, np.arange(240).reshape(40, 6) == 44)
MATRICES = [
    masked,
    list(masked),
    [list(row) for row in masked],
    masked.tolist(),
    pd.DataFrame(masked.filled(np.nan)).astype("Float64"),
    pd.DataFrame(np.where(masked.mask, pd.NA, X)),
    pl.DataFrame(masked.tolist(), orient="row"),
    masked.filled(np.inf),
]


@pytest.mark.parametrize("labels", LABELS)
@pytest.mark.parametrize("fit", [cw.L1SVM, L1SVC().fit, L1SVCCV().fit])
def test_a_missing_label_is_named_by_its_row(fit, labels):
    with pytest.raises(ValueError, match="row 7"):
        fit(X, labels)


@pytest.mark.parametrize("matrix", MATRICES)
@pytest.mark.parametrize(
    "call",
    [
        cw.GeometricMedian,
        lambda matrix: cw.L1SVM(matrix, y),
        lambda matrix: cw.solve(cw.QuantileRegression(X, y)).predict(matrix),
        lambda matrix: L1SVC().fit(matrix, y),
        lambda matrix: L1SVC().fit(X, y).predict(matrix),
        lambda matrix: QuantileRegressor().fit(matrix, y),
        lambda matrix: SparseComponents().fit(matrix),
    ],
)
@pytest.mark.filterwarnings("ignore:X has feature names")
def test_a_missing_value_is_named_by_its_row(call, matrix):
    with pytest.raises(ValueError, match="row 7"):
        call(matrix)


def test_a_missing_seed_or_weight_is_named_by_its_row():
    gapped = np.array(with_gap([1] * 40, pd.NA))
    with pytest.raises(ValueError, match="row 7"):
        cw.MultiwayCut(graph, gapped)
    with pytest.raises(ValueError, match="row 7"):
        L1SVC().fit(X, y, sample_weight=gapped)
