"""The geometric median, against Clarabel."""

import dataclasses

import numpy as np
import pytest
import scipy.sparse as sp

import corewolfe as cw
from tests.median.cases import KINDS, optimum, random_case
from tests.support import ALGORITHM_1, assert_brackets, assert_solved, solve_quietly


def assert_coreset_determines_the_median(points, result, error):
    assert len(result.coreset) <= points.shape[1] + 1
    assert result.x @ points == pytest.approx(result.median, abs=error)
    offsets = points[result.coreset] - result.median
    if len(offsets) > 1:
        lengths = np.linalg.norm(offsets, axis=1)
        assert np.linalg.norm(result.coreset_weights / lengths @ offsets) <= error / lengths.min()


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.sweep
def test_random_problems_match_clarabel(kind, kernels):
    layouts = [np.asarray, sp.csr_array, np.asfortranarray]
    for seed in range(15):
        points, weights = random_case(kind, seed)
        result = solve_quietly(cw.GeometricMedian(layouts[seed % 3](points), weights))
        assert_solved(result, optimum(points, weights), 1e-7)
        assert_coreset_determines_the_median(points, result, 1e-10)


@pytest.mark.parametrize(("scale", "shift"), [(1e-9, 0), (1e9, 0), (1, 1e6)])
@pytest.mark.parametrize("kind", KINDS)
def test_rescaled_data_gives_the_rescaled_answer(kind, scale, shift):
    for seed in range(15):
        points, weights = random_case(kind, seed)
        plain = cw.solve(cw.GeometricMedian(points, weights))
        moved = points * scale + shift
        result = solve_quietly(cw.GeometricMedian(moved, weights))
        assert_solved(
            result, scale * plain.objective, 1e-6 * scale * plain.objective + 1e-13 * shift
        )
        assert_coreset_determines_the_median(moved, result, 1e-10 * scale + 1e-13 * shift)


@pytest.mark.parametrize("method", ALGORITHM_1, ids=str)
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.sweep
def test_algorithm_1_brackets_the_optimum_and_approaches_it(kind, method):
    for seed in range(3):
        points, weights = random_case(kind, seed)
        expected = optimum(points, weights)
        result = solve_quietly(cw.GeometricMedian(points, weights), method)
        assert_brackets(result, expected, 1e-7)
        assert result.objective <= 1.005 * expected + 1e-7
        assert len(result.coreset) <= points.shape[1] + 1


@pytest.mark.parametrize("method", [cw.Corrective(), cw.FrankWolfe("line_search", "affine")])
@pytest.mark.parametrize(
    ("points", "weights", "median"),
    [
        ([[3, -4]], None, [3, -4]),
        ([[0.1, 7]] * 5, None, [0.1, 7]),
        ([[0, 0]] * 3, None, [0, 0]),
        ([[9, 0], [0, 9], [1, 1], [-9, -9]], [1, 1, 3, 1], [1, 1]),
        ([[9, 0], [0, 9], [1, 1]], [0, 0, 2], [1, 1]),
        # The mean is the first point.
        ([[0], [1], [1], [1], [-3]], None, [1]),
    ],
)
def test_a_median_that_is_a_point_is_its_own_coreset(points, weights, median, method):
    result = solve_quietly(cw.GeometricMedian(points, weights), method)
    assert result.converged
    assert result.median == pytest.approx(median, abs=1e-12)
    assert {tuple(points[i]) for i in result.coreset} == {tuple(median)}


@pytest.mark.parametrize("place", [0, -1])
@pytest.mark.parametrize("distance", [1e6, 1e15, 1e100])
def test_an_outlier_counts_only_by_its_direction(distance, place):
    points = np.random.default_rng(0).standard_normal((50, 3))
    points[place] = [1e5, 0, 0]
    expected = cw.solve(cw.GeometricMedian(points), tol=1e-10).median
    points[place] = [distance, 0, 0]
    result = solve_quietly(cw.GeometricMedian(points))
    assert result.converged
    assert result.median == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("shape", [(40_000, 1), (30_000, 40), (20, 30_000)])
@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.sweep
def test_many_points_or_many_coordinates(shape, dtype):
    points = np.random.default_rng(0).exponential(size=shape).astype(dtype)
    result = solve_quietly(cw.GeometricMedian(points))
    assert result.converged
    assert_coreset_determines_the_median(points.astype(float), result, 1e-10)


def test_rare_coordinates_of_sparse_points_reach_the_coreset():
    points = sp.random_array((5000, 150), density=0.04, rng=0, format="csr")
    result = solve_quietly(cw.GeometricMedian(points))
    assert result.converged
    assert_coreset_determines_the_median(points.toarray(), result, 1e-10)


@pytest.mark.parametrize(
    ("points", "weights", "message"),
    [
        ([[0, 1], [np.nan, 2]], None, "points contains NaN at row 1"),
        (np.zeros((0, 2)), None, "points is empty"),
        ([1, 2], None, "points must be two-dimensional"),
        ([[0], [1]], [1, -1], "weights must not be negative, but row 1"),
        ([[0], [1]], [0, 0], "weights are all zero"),
        ([[0], [1]], [1], "weights has 1 entries"),
        ([[0], [1e-200]], None, "too small"),
    ],
)
def test_bad_input_is_named(points, weights, message):
    with pytest.raises(ValueError, match=message):
        cw.GeometricMedian(points, weights)


@pytest.mark.parametrize("field", ["x", "dual", "median", "objective", "bound", "coreset_weights"])
def test_verify_catches_a_forged_result(field):
    problem = cw.GeometricMedian(np.random.default_rng(0).exponential(size=(30, 3)))
    result = cw.solve(problem)
    with pytest.raises(cw.VerificationError):
        cw.verify(problem, dataclasses.replace(result, **{field: getattr(result, field) * 1.0001}))
