"""Containers whose conversion by NumPy would lose an index, a mask or their sparsity."""

import io

import dask.array as da
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import scipy.sparse as sp
import xarray as xr

import corewolfe as cw
from benchmarks import datasets
from corewolfe.estimators import L1SVC

X, y = datasets.planted(40, 6)
frame = pd.DataFrame(X, columns=list("abcdef"))


def through_polars(indexed):
    return pl.read_parquet(io.BytesIO(indexed.to_parquet()))


@pytest.mark.parametrize(
    ("index", "convert"),
    [
        (pd.Index(np.arange(40) ** 2), pa.Table.from_pandas),
        (pd.Index(np.arange(40) ** 2), through_polars),
        (pd.Index(np.arange(40) ** 2, name="id"), pa.Table.from_pandas),
        (pd.MultiIndex.from_product([["p", "q"], range(20)], names=["g", None]), pa.table),
    ],
)
def test_a_stored_index_is_no_feature(index, convert):
    table = convert(frame.set_axis(index))
    result, expected = cw.solve(cw.L1SVM(table, y)), cw.solve(cw.L1SVM(frame, y))
    assert result.feature_names.tolist() == list("abcdef")
    assert result.objective == pytest.approx(expected.objective)
    reordered = convert(frame.set_axis(index).iloc[:, ::-1])
    np.testing.assert_array_equal(result.predict(reordered), expected.predict(X))
    assert L1SVC().fit(table, y).coef_.shape == (1, 6)


def test_a_stored_index_names_the_rows():
    supply = pd.DataFrame([[2.0, 0], [0, 1]], ["iron", "zinc"], ["bean", "kale"])
    needs = pd.Series({"zinc": 1, "iron": 4})
    result = cw.solve(cw.BalancedDevelopment(pa.table(supply), needs, [1, 1]))
    assert result.attribute_names.tolist() == ["iron", "zinc"]
    assert result.plan == pytest.approx([2, 1])


@pytest.mark.parametrize("dense_columns", [0, 1])
def test_a_sparse_frame_stays_sparse(dense_columns):
    dummies = pd.get_dummies(np.arange(40) % 13, sparse=True)
    table = pd.concat([frame.iloc[:, :dense_columns], dummies], axis=1)
    problem = cw.QuantileRegression(table, X[:, 1], alpha=1e-3)
    assert sp.issparse(problem._X)
    np.testing.assert_array_equal(problem._X.toarray(), table.to_numpy(float))


def test_the_gaps_of_a_sparse_frame_are_not_zeros():
    with pytest.raises(ValueError, match="row 1"):
        cw.GeometricMedian(
            pd.DataFrame(np.where(np.arange(9)[:, None], np.nan, 1)).astype("Sparse")
        )


@pytest.mark.parametrize("call", [cw.GeometricMedian, cw.geometric_medians])
def test_what_is_not_yet_an_array_is_told_how_to_become_one(call):
    with pytest.raises(TypeError, match=r"collect\(\)"):
        call(pl.from_pandas(frame).lazy())
    for bands in (dataset := xr.Dataset({"red": (("x", "time"), X)})), dataset.chunk():
        with pytest.raises(TypeError, match=r"Dataset.*to_array"):
            call(bands)


rng = np.random.default_rng(0)
COORDINATES = {"time": pd.date_range("2020", periods=6), "x": [0.1, 0.2, 0.3]}
STACK = xr.DataArray(rng.normal(size=(3, 3, 6, 2)), COORDINATES, ("y", "x", "time", "band"))
WEIGHTS = xr.DataArray(rng.random((3, 3, 6)), COORDINATES, ("y", "x", "time"))
CLOUDS = rng.random((3, 3, 6)) < 0.3


def medians(*arguments, **options):
    return np.asarray(cw.geometric_medians(*arguments, **options).median)


@pytest.mark.parametrize("lazily", [False, True])
@pytest.mark.parametrize(
    ("given", "meant"),
    [
        (WEIGHTS.transpose("time", "x", "y"), WEIGHTS),
        (WEIGHTS[:, ::-1, ::-1], WEIGHTS),
        (WEIGHTS.reindex(time=pd.date_range("2019-12-30", periods=9), fill_value=7), WEIGHTS),
        (WEIGHTS[:, 0], WEIGHTS[:, :1]),
        (WEIGHTS[:, :, 0].drop_vars("time"), np.ones(6)),
        (xr.DataArray(WEIGHTS.values), WEIGHTS),
        (WEIGHTS.where(~CLOUDS, -1).assign_attrs(nodata=-1), WEIGHTS * ~CLOUDS),
    ],
)
def test_xarray_weights_are_matched_by_dimensions_and_coordinates(given, meant, lazily):
    found = medians(STACK.chunk(y=2), given.chunk(1)) if lazily else medians(STACK, given)
    np.testing.assert_allclose(found, medians(STACK.values, np.asarray(meant)), atol=1e-9)


def test_weights_that_cannot_be_matched_are_refused_or_doubted():
    with pytest.raises(ValueError, match="along time, weights has the coordinates 2020-01-02"):
        medians(STACK, WEIGHTS.assign_coords(time=WEIGHTS.time + np.timedelta64(1, "D")))
    with pytest.raises(ValueError, match="the dimension date"):
        medians(STACK, WEIGHTS.rename(time="date").transpose("x", "y", "date"))
    for near in WEIGHTS.assign_coords(x=WEIGHTS.x.astype("f4")), WEIGHTS.rename(time="date"):
        with pytest.warns(UserWarning, match="weights"):
            np.testing.assert_array_equal(medians(STACK, near), medians(STACK, WEIGHTS))


@pytest.mark.parametrize("lazy_points", [False, True])
@pytest.mark.parametrize("lazy_weights", [False, True])
@pytest.mark.parametrize("part", [np.s_[:], np.s_[0, 0]])
def test_a_masked_weight_is_zero_under_dask_too(lazy_points, lazy_weights, part):
    masked = np.ma.masked_array(WEIGHTS.values, CLOUDS | (np.arange(6) == 1))[part]
    points = da.from_array(STACK.values, 2) if lazy_points else STACK.values
    found = medians(points, da.from_array(masked, 2) if lazy_weights else masked)
    np.testing.assert_allclose(found, medians(STACK.values, masked.filled(0)))


@pytest.mark.parametrize(
    "build",
    [
        lambda X, vector: cw.L1SVM(X, y, sample_weight=vector),
        lambda X, vector: cw.QuantileRegression(X, y, sample_weight=vector),
        cw.QuantileRegression,
        cw.GeometricMedian,
    ],
)
def test_a_masked_entry_beside_a_dask_matrix_is_named_by_its_row(build):
    masked = np.ma.masked_array(np.ones(40), np.arange(40) == 27)
    for vector in masked, da.from_array(masked, 7):
        with pytest.raises(ValueError, match="masked value at row 27"):
            build(da.from_array(X, (10, 6)), vector)


@pytest.mark.parametrize(
    ("dtype", "fill"), [("i2", -999), ("i4", -999), ("f4", -9.9e36), ("u1", 0)]
)
def test_nodata_is_left_out(dtype, fill):
    values = (100 + 20 * STACK).astype(dtype)
    expected = medians(values.values, ~CLOUDS)
    values.values[..., 1][CLOUDS] = fill
    for key in "nodata", "_FillValue":
        declared = values.assign_attrs({key: fill})
        np.testing.assert_array_equal(medians(declared), expected)
        np.testing.assert_array_equal(medians(declared.chunk(x=1)), expected)
    np.testing.assert_array_equal(medians(values.values, nodata=fill), expected)
    assert not np.array_equal(medians(declared, nodata=np.nan), expected)


def test_nodata_is_left_out_of_a_problem_that_is_solved_alone(monkeypatch):
    monkeypatch.setattr("corewolfe._median.batch._SLAB_VALUES", 2)
    assert medians([[1], [2], [3], [-9], [-9]], nodata=-9) == [2]


def test_weights_of_one_problem_are_matched_whether_lazy_or_not():
    points, weights = STACK[0, 0], WEIGHTS[0, 0]
    with pytest.warns(UserWarning, match="matched to it by name"):
        np.testing.assert_allclose(medians(points, weights[::-1].chunk()), medians(points, weights))
    with pytest.raises(ValueError, match="the dimension band"):
        medians(points[:2], points[0] ** 2)


def test_a_declared_zero_may_mean_no_weight():
    with pytest.warns(UserWarning, match="used as a number"):
        problem = cw.GeometricMedian([[1], [5]], xr.DataArray([0, 2], attrs={"nodata": 0}))
    assert cw.solve(problem).median == [5]
