"""A median for each problem of a stack, and the median of a few long vectors."""

import dask.array as da
import numpy as np
import pytest
import scipy.sparse as sp
import xarray as xr

import corewolfe as cw
from benchmarks import datasets

KINDS = ["normal", "ties", "line", "thin", "outlier", "heavy", "near a point", "offset"]


def stack(kind, n, d, count=60):
    generator = np.random.default_rng([KINDS.index(kind), n, d])
    points, weights = generator.standard_normal((count, n, d)), np.ones((count, n))
    if kind == "ties":
        points = points.round()
    elif kind in ("line", "thin"):
        points = points[..., :1] * points[:, :1] + (kind == "thin") * 1e-4 * points
    elif kind == "outlier":
        points[:, 0] *= 10.0 ** generator.integers(30, size=(count, 1)) if n > 3 else 1
    elif kind == "heavy":
        weights = generator.exponential(size=(count, n)) ** 4
    elif kind == "near a point" and n > 2:
        offsets = points[:, 1:] - points[:, :1]
        units = offsets / np.linalg.norm(offsets, axis=2, keepdims=True)
        shortfall = 10.0 ** -generator.integers(1, 9, size=count)
        weights[:, 0] = np.linalg.norm(units.sum(axis=1), axis=1) * (1 - shortfall)
    elif kind == "offset":
        points += 1e6
    return points, weights


def mean_distance(points, weights, places):
    distances = np.linalg.norm(points - places[..., None, :], axis=-1)
    return (weights * distances).sum(axis=-1) / weights.sum(axis=-1)


def assert_same(found, expected):
    for ours, theirs in zip(found, expected, strict=True):
        np.testing.assert_array_equal(ours, theirs)


@pytest.mark.filterwarnings("ignore::corewolfe.ConvergenceWarning")
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.sweep
def test_each_bound_holds_and_each_gap_closes(kind):
    for n, d in (1, 3), (2, 2), (3, 2), (4, 1), (7, 1), (9, 3), (40, 6), (17, 24), (12, 40):
        points, weights = stack(kind, n, d)
        found = cw.geometric_medians(points, weights)
        assert found.converged.all(), (n, d)
        np.testing.assert_allclose(mean_distance(points, weights, found.median), found.objective)
        for k in range(0, len(points), 3):
            problem = cw.GeometricMedian(points[k], weights[k])
            cw.verify(problem, exact := cw.solve(problem, tol=1e-13))
            assert found.bound[k] <= exact.objective * (1 + 1e-14)
            assert found.objective[k] <= exact.objective * (1 + 1e-6)


def test_a_median_on_a_point_is_that_point():
    cases = [[[0.1, 0.7]] * 3, [[0, 0], [0.1, 0.7], [1, 7]], [[0.1, 0.7], [-5, 1], [5, 1]]]
    assert cw.geometric_medians(cases).median.tolist() == [[0.1, 0.7]] * 3


def test_gaps_are_left_out_however_they_are_marked():
    points = stack("ties", 9, 3)[0]
    gaps = np.random.default_rng(0).random(points.shape) < 0.2
    gaps[5] = True
    absent = gaps.any(axis=2)
    found = cw.geometric_medians(np.where(gaps, np.nan, points))
    assert np.isnan([*found.median[5], found.objective[5], found.bound[5]]).all()
    assert np.array_equal(found.converged, ~absent.all(axis=1))
    assert_same([field[0] for field in found], cw.geometric_medians(points[0, ~absent[0]]))
    masked = np.ma.masked_array(points.astype(np.int16), gaps)
    assert_same(cw.geometric_medians(masked), found)
    assert_same(cw.geometric_medians(list(masked)), found)
    assert_same(cw.geometric_medians(points, ~absent), found)
    assert_same(cw.geometric_medians(points, np.ma.masked_array(np.ones((60, 9)), absent)), found)
    assert np.isnan(cw.geometric_medians(np.empty((2, 0, 3))).median).all()
    assert cw.geometric_medians(np.empty((0, 4, 5, 3))).median.shape == (0, 4, 3)


@pytest.mark.parametrize("dtype", ["f4", "i2", "u2", "u1", ">i2", "i8", "f2"])
def test_types_layouts_and_threads_give_the_same_bits(dtype, monkeypatch):
    monkeypatch.setattr("corewolfe._median.batch._SLAB_VALUES", 5000)
    points = np.random.default_rng(0).integers(200, size=(50, 45, 11, 4))
    expected = cw.geometric_medians(points.astype(float), threads=1)
    for order in (0, 1, 2, 3), (0, 1, 3, 2), (2, 3, 0, 1):
        stored = np.ascontiguousarray(points.transpose(order), dtype)
        view = stored.transpose(np.argsort(order))
        assert_same(cw.geometric_medians(view, threads=3), expected)
    assert_same(cw.geometric_medians(view[::-2]), [field[::-2] for field in expected])


@pytest.mark.parametrize("scale", [2.0**-900, 2.0**-110, 2.0**400])
def test_rescaled_points_give_the_rescaled_medians(scale):
    points = stack("normal", 9, 3)[0]
    plain, scaled = cw.geometric_medians(points), cw.geometric_medians(scale * points)
    assert scaled.converged.all()
    np.testing.assert_allclose(scaled.median / scale, plain.median, rtol=1e-12)


def test_a_large_problem_is_solved_with_or_without_gaps(monkeypatch):
    points, weights = stack("heavy", 300, 4, count=3)
    points[1, 7, 2] = np.nan
    expected = cw.geometric_medians(points, weights)
    monkeypatch.setattr("corewolfe._median.batch._SLAB_VALUES", 1000)
    found = cw.geometric_medians(points, weights)
    np.testing.assert_allclose(found.objective, expected.objective, rtol=1e-6)


def test_a_stall_warns_and_keeps_its_bound():
    points = 1e15 + stack("normal", 9, 3)[0]
    with pytest.warns(cw.ConvergenceWarning, match="of 60 medians"):
        found = cw.geometric_medians(points)
    assert (found.bound <= cw.geometric_medians(points - 1e15).objective).all()


def test_bad_input_is_named():
    points = np.ones((40, 500, 5, 2))
    for arguments, message in [
        ({"points": np.ones(3)}, "points must have the shape"),
        ({"weights": np.ones(4)}, r"weights has the shape \(4,\)"),
        ({"weights": np.ones((40, 5))}, "one weight each"),
        ({"weights": [1, 1, -1, 1, 1]}, r"weights contains a negative value at \[0, 0, 2\]"),
        ({"weights": [1, np.nan, 1, 1, 1]}, "weights contains NaN"),
        ({"tol": -1}, "tol must be"),
        ({"threads": 0}, "threads must be"),
    ]:
        with pytest.raises(ValueError, match=message):
            cw.geometric_medians(**{"points": points} | arguments)
    points[17:, 3, 4, 1] = np.inf
    with pytest.raises(ValueError, match=r"points contains infinity at \[17, 3, 4\]"):
        cw.geometric_medians(points, threads=4)
    with pytest.raises(TypeError, match="real numbers"):
        cw.geometric_medians(points.astype(complex))


def test_dask_is_lazy_and_xarray_applies_it():
    points, weights = stack("heavy", 9, 3)
    expected = cw.geometric_medians(points, weights)
    for chunks in (7, -1, -1), (20, 2, 1):
        lazy = cw.geometric_medians(da.from_array(points, chunks), weights)
        assert all(isinstance(field, da.Array) for field in lazy)
        assert_same(da.compute(*lazy), expected)
    fields = xr.apply_ufunc(
        cw.geometric_medians,
        xr.DataArray(points.T, dims=["band", "time", "x"]).chunk(x=16),
        xr.DataArray(weights, dims=["x", "time"]),
        input_core_dims=[["time", "band"], ["time"]],
        output_core_dims=[["band"], [], [], []],
        dask="allowed",
    )
    assert_same(fields, expected)


@pytest.mark.skipif(not datasets.complete(), reason="needs the public data")
def test_every_landsat_pixel_is_certified():
    for dates in 5, 40, 423:
        found = cw.geometric_medians(datasets.satellite(1000, dates).swapaxes(2, 3))
        assert np.array_equal(found.converged, ~np.isnan(found.objective))
        assert found.converged.mean() > 0.9


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("n", [1, 2, 5, 31])
def test_long_vectors_are_solved_in_their_span(kind, n):
    (points,), (weights,) = stack(kind, n, 2100, count=1)
    weights[n // 2] *= n < 5
    for stored in points, np.asfortranarray(points, "f4"), np.c_[points, points][:, :2100]:
        problem = cw.GeometricMedian(stored, weights)
        cw.verify(problem, result := cw.solve(problem))
        assert result.converged
        assert result.iterations == 0 or kind in ("near a point", "offset")
        # Sparse rows take the general passes.
        general = cw.solve(cw.GeometricMedian(sp.csr_array(stored), weights))
        assert result.objective == pytest.approx(general.objective, rel=2e-6)
