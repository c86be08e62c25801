"""Algorithm 1 on the SVM."""

import numpy as np
import pytest

import corewolfe as cw
from benchmarks import datasets
from tests.support import ALGORITHM_1, assert_brackets, solve_quietly
from tests.svm.cases import KINDS, optimum, random_case, random_form


@pytest.mark.parametrize("method", ALGORITHM_1, ids=str)
@pytest.mark.parametrize("kind", KINDS)
def test_every_step_brackets_the_optimum_and_approaches_it(kind, method):
    for seed in range(4):
        X, y, weights = random_case(kind, seed)
        parameter = random_form("R", seed, y, weights)
        expected = optimum(X, y, weights, **parameter)
        result = solve_quietly(cw.L1SVM(X, y, sample_weight=weights, **parameter), method)
        assert np.all(result.history.bound <= expected + 1e-9)
        assert np.all(result.history.objective >= expected - 1e-9)
        assert_brackets(result, expected, 1e-9)
        assert result.objective - expected <= 0.01 * np.ptp(X)


@pytest.mark.parametrize(
    ("name", "R"), [("leu", 1), ("colon-cancer", 1), ("ionosphere_scale", 100)]
)
def test_affine_line_search_closes_the_gap_in_forty_steps(name, R, public_data):
    problem = cw.L1SVM(*datasets.svm(name), R=R)
    result = solve_quietly(problem, cw.FrankWolfe("line_search", "affine", radius=0.05))
    assert result.converged
    assert result.iterations <= 40


@pytest.mark.parametrize("method", [cw.Corrective(), cw.FrankWolfe("open_loop", "affine", 10)])
def test_the_bounding_box_does_not_hold_the_answer(method):
    X, y = np.array([[3, 0], [0, 3], [1, 1], [0, 0]]), np.array([1, 1, 1, -1])
    box = [0, 1, 3]
    assert optimum(X[box], y[box], R=1) == pytest.approx(1.5)
    result = cw.solve(cw.L1SVM(X, y, R=1), method)
    assert (result.objective, result.bound) == pytest.approx((1, 1))
    assert result.coreset.tolist() == [2, 3]
    assert result.iterations == 1


def test_one_active_feature_is_solved_by_the_box():
    X, y = [[5, 0], [3, 0], [4, 0], [0, 0], [1, 0], [-7, 0]], [1, 1, 1, 0, 0, 0]
    result = cw.solve(cw.L1SVM(X, y, R=1.5), cw.FrankWolfe())
    assert result.x == pytest.approx([0, 2 / 3, 1 / 3, 1 / 3, 2 / 3, 0])
    assert result.gap == pytest.approx(0, abs=1e-15)


@pytest.mark.parametrize("scale", [2.0**-30, 2.0**30])
def test_the_default_radius_follows_the_scale(scale):
    X, y = datasets.planted(30, 50)
    plain = solve_quietly(cw.L1SVM(X, y, R=2), cw.FrankWolfe(), max_iter=30)
    scaled = solve_quietly(cw.L1SVM(scale * X, y, R=2), cw.FrankWolfe(), max_iter=30)
    assert scaled.history.objective == pytest.approx(
        scale * plain.history.objective, rel=1e-9, abs=0
    )


def test_a_warm_start_carries_on():
    problem = cw.L1SVM(*datasets.planted(30, 50), R=2)
    first = solve_quietly(problem, cw.FrankWolfe(), max_iter=100)
    second = solve_quietly(problem, cw.FrankWolfe(), max_iter=50, warm_start=first)
    assert second.objective < first.objective
    assert second.bound >= first.bound - 1e-15


def test_the_c_form_asks_for_r():
    with pytest.raises(ValueError, match="give R"):
        cw.solve(cw.L1SVM([[0], [1]], [0, 1]), cw.FrankWolfe())
