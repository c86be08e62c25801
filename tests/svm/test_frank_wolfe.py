"""Algorithm 1 on the SVM."""

import numpy as np
import pytest
from scipy.optimize import linprog

import corewolfe as cw
from benchmarks import datasets
from tests.support import ALGORITHM_1, assert_brackets, solve_quietly
from tests.svm.cases import KINDS, optimum, random_case, random_form


@pytest.mark.parametrize("method", ALGORITHM_1, ids=str)
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.sweep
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


def least_level(images, offsets, y, caps):
    """The subproblem's optimum, where each row of `images` is a piece."""
    classes = np.c_[np.array([y > 0, y < 0]), np.zeros(2)]
    pieces = np.c_[images, -np.ones(len(images))]
    bounds = [*((0, cap) for cap in caps), (None, None)]
    return linprog(np.r_[0 * y, 1], pieces, -offsets, classes, [1, 1], bounds).fun


@pytest.mark.slow
@pytest.mark.parametrize("subproblem", ["linear", "affine"])
@pytest.mark.parametrize("kind", ["tall", "weighted", "ties", "wide"])
def test_each_vertex_is_as_good_as_highs(kind, subproblem):
    X, y = datasets.separated(*((60, 40) if kind == "wide" else (30_000, 6)), shift=2.5)
    X = X.round() if kind == "ties" else X
    weights = np.random.default_rng(0).integers(4, size=len(y)) if kind == "weighted" else abs(y)
    problem = cw.L1SVM(X, y, R=4, sample_weight=weights)
    method = cw.FrankWolfe("open_loop", subproblem, radius=0.6)
    # A result holds the best iterate, so two in a row show a vertex if each was an improvement.
    history = solve_quietly(problem, method, tol=0, max_iter=70).history
    improved = np.diff(history.objective) < 0
    steps = 2 + np.flatnonzero(improved[1:] & improved[:-1] & (history.active[2:] > 1))
    assert len(steps) >= 2
    assert (history.passes[-1] < 20) or kind == "wide"
    for k in steps[np.linspace(0, len(steps) - 1, 3).astype(int)]:
        before, after = (solve_quietly(problem, method, tol=0, max_iter=n).x for n in (k, k + 1))
        alpha, pieces = 2 / (k + 2), np.r_[X.T * y, -X.T * y]
        values = pieces @ before
        near = values >= values.max() - 2 * 0.6 * np.sqrt(alpha)
        offsets = -values[near] * (subproblem == "linear")
        reached = np.max(pieces[near] @ (after - (1 - alpha) * before) / alpha + offsets)
        assert near.sum() == history.active[k]
        assert reached == pytest.approx(
            least_level(pieces[near], offsets, y, weights / 4), abs=1e-7
        )


def test_passes_are_rare_and_counted(tmp_path):
    problem = cw.L1SVM(*datasets.separated(100_000, 20), R=20)
    seen = []
    result = solve_quietly(problem, cw.FrankWolfe(), callback=seen.append)
    result.save(tmp_path / "result.npz")
    history = cw.load(tmp_path / "result.npz").history
    assert len(history) == 1000
    assert history.passes[-1] == seen[-1].passes <= 12
    assert history.ever_active[-1] == seen[-1].ever_active == 3
    assert_brackets(result, cw.solve(problem).objective, 1e-9)
    assert cw.solve(problem).history.passes is None


def test_one_feature_alone_is_solved_at_the_start():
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
