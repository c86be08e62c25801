"""Tables with names, and missing values in every container."""

import pickle
from contextlib import nullcontext
from dataclasses import replace
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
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
    with pytest.warns(UserWarning, match="for lack of f; they go by position"):
        np.testing.assert_allclose(result.predict(table(X, list("bcdeaz"))), expected)
    with pytest.raises(ValueError, match="for lack of f;"):
        result.predict(table(np.c_[X, y], list("abcdeyz")))


def test_numbered_columns_match_each_other_and_yield_to_real_names():
    numbered = pd.DataFrame(X)
    result, named = cw.solve(cw.L1SVM(numbered, y)), cw.solve(cw.L1SVM(frame, y))
    for model, table in (result, numbered.iloc[:, ::-1]), (result, frame), (named, numbered):
        np.testing.assert_array_equal(model.predict(table), model.predict(X))


def test_repeated_names_go_by_position_and_warn_in_another_order():
    repeated = frame.set_axis(list("aabcde"), axis=1)
    result = cw.solve(cw.L1SVM(repeated, y))
    np.testing.assert_array_equal(result.predict(repeated), result.predict(X))
    with pytest.warns(UserWarning, match="names repeat: a"):
        found = result.predict(repeated.iloc[:, ::-1])
    np.testing.assert_array_equal(found, result.predict(X[:, ::-1]))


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
    "bounds": lambda order: cw.Composite(cw.MaxAffine(frame), cw.Box(order(prices), 7)),
    "boxes": lambda order: cw.Composite(
        cw.MaxAffine(frame), cw.Product(cw.Box(order(prices)[:2], 7), cw.Box(order(prices)[2:], 7))
    ),
}
#: People shuffle these on purpose.
SHUFFLED = {"labels", "svm weights", "response", "fit weights", "median", "offsets", "norm"}


@pytest.mark.parametrize("name", PROBLEMS)
def test_a_series_is_matched_by_name(name):
    plain = PROBLEMS[name](lambda values: values)
    with pytest.warns(UserWarning, match=r"to_numpy\(\)") if name in SHUFFLED else nullcontext():
        problem = PROBLEMS[name](lambda values: values.iloc[::-1])
    result = cw.solve(pickle.loads(pickle.dumps(problem)))
    assert result.objective == pytest.approx(cw.solve(plain).objective, rel=1e-9)
    cw.verify(plain, result)


@pytest.mark.parametrize("build", PROBLEMS.values(), ids=PROBLEMS)
def test_a_series_with_other_names_goes_by_position(build):
    with pytest.warns(UserWarning, match="they go by position") as caught:
        problem = build(lambda values: values.rename(index=str.upper))
    assert caught[0].filename == __file__
    cw.verify(build(lambda values: values), cw.solve(problem))


DAYS, MIXED = pd.date_range("2020", periods=41, tz="UTC"), np.arange(40) * 7 % 40


@pytest.mark.parametrize(
    ("rows", "labelled"),
    [
        (MIXED, range(40)),
        (range(40), MIXED),
        (range(40), MIXED * 3),
        (DAYS[:-1], DAYS[1:]),
        (MIXED // 2, np.arange(40) // 2),
        (pd.Index([pd.NA, *ROWS[1:]]), ROWS),
    ],
)
def test_an_index_that_was_reset_or_shifted_goes_by_position(rows, labelled):
    with pytest.warns(UserWarning, match=r"by position. Pass y.to_numpy\(\)"):
        problem = cw.L1SVM(pd.DataFrame(X, rows), pd.Series(y, labelled))
    assert cw.solve(problem).objective == cw.solve(cw.L1SVM(pd.DataFrame(X), y)).objective


@pytest.mark.parametrize(
    ("rows", "labelled"),
    [
        (DAYS[:40], DAYS[:40].tz_convert("Asia/Tokyo")),
        (DAYS[:40].as_unit("s"), DAYS[:40].as_unit("ns")),
        (pd.Index(MIXED + 1), pd.Index(MIXED + 1.0)),
        (pd.Index(MIXED + 1), pd.Index(MIXED + 1).astype(str)),
        (ROWS, pd.CategoricalIndex(ROWS)),
    ],
)
def test_indexes_that_are_equal_as_values_are_equal(rows, labelled):
    table, labels = pd.DataFrame(X, rows), pd.Series(y, labelled)
    expected = cw.solve(cw.L1SVM(table, y)).objective
    assert cw.solve(cw.L1SVM(table, labels)).objective == expected
    with pytest.warns(UserWarning, match="is matched to it by name"):
        assert cw.solve(cw.L1SVM(table, labels.iloc[::-1])).objective == expected


def test_a_square_table_needs_no_names_for_its_rows():
    cw.verify(
        cw.MultiwayCut(graph, seeds),
        cw.solve(cw.MultiwayCut(graph.set_axis(range(40)), seeds.to_numpy())),
    )
    cw.SparsePCA(frame.cov().reset_index(drop=True), 0.05)


def test_a_series_with_too_many_names_is_refused():
    with pytest.raises(ValueError, match="y has names that the rows of X lack: r39"):
        cw.L1SVM(frame[:-1], pd.Series(y, ROWS))


def test_a_plan_names_its_products_and_what_binds(tmp_path):
    cw.solve(cw.BalancedDevelopment(abs(frame), positive, prices)).save(tmp_path / "plan")
    result = cw.load(tmp_path / "plan")
    assert (result.attribute_names.tolist(), result.feature_names.tolist()) == (ROWS, NAMES)
    assert f"attributes: {ROWS[result.x.argmax()]}" in repr(result)


def test_verify_refuses_a_result_whose_names_were_swapped():
    problem = cw.L1SVM(frame, y)
    with pytest.raises(cw.VerificationError, match="other columns"):
        cw.verify(problem, replace(cw.solve(problem), feature_names=np.array(NAMES[::-1])))
    with pytest.warns(UserWarning, match="by position"):
        cw.verify(cw.L1SVM(frame.rename(columns=str.upper), y), cw.solve(problem))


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
    pa.array(with_gap(WORDS, None)).dictionary_encode(),
    pa.chunked_array([with_gap(WORDS, None)]).dictionary_encode(),
    pa.chunked_array([with_gap(y, None)]).dictionary_encode("encode"),
    pd.Series(pd.arrays.ArrowExtensionArray(pa.array(with_gap(WORDS, None)).dictionary_encode())),
    pl.Series(with_gap(WORDS, None), dtype=pl.Categorical),
    xr.DataArray(with_gap(y, -999), attrs={"nodata": -999}),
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
    pa.table([pa.array(column).dictionary_encode() for column in masked.T], NAMES),
    xr.DataArray(masked.filled(-3.4e38).astype(np.float32), attrs={"_FillValue": -3.4e38}),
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
