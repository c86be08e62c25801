"""The paper's bounds, and the baseline that it compares with."""

import math
from dataclasses import replace

import numpy as np
import pytest

import corewolfe as cw
from benchmarks import datasets
from benchmarks.balance.peers import cheapest_plan
from tests.balance import cases as balance_cases
from tests.composite import cases as composite_cases
from tests.cut import cases as cut_cases
from tests.median import cases as median_cases
from tests.pca import cases as pca_cases
from tests.support import ALGORITHM_1, assert_brackets, solve_quietly
from tests.svm import cases as svm_cases


def with_optimum(name, seed):
    if name == "svm":
        X, y, _ = svm_cases.random_case("normal", seed)
        return cw.L1SVM(X, y, R=1), svm_cases.optimum(X, y, R=1)
    if name == "median":
        points, _ = median_cases.random_case("normal", seed)
        return cw.GeometricMedian(points), median_cases.optimum(points)
    if name == "balance":
        case = balance_cases.random_case(seed)
        return cw.BalancedDevelopment(*case), 1 / cheapest_plan(*case)
    if name == "cut":
        graph, seeds, unary = case = cut_cases.random_case("unary and seeds", seed)
        return cw.MultiwayCut(graph, seeds, unary=unary), cut_cases.relaxation(*case)
    if name == "pca":
        X, penalty = pca_cases.random_case("failure", seed, 10)
        return cw.SparsePCA.from_data(X, **penalty), pca_cases.optimum(np.cov(X.T), **penalty)
    return composite_cases.random_case(name, composite_cases.DOMAINS[seed + 3], seed)


def tiny(name, seed):
    """The theorem is so loose that it says something only of tiny problems and many steps."""
    generator = np.random.default_rng(seed)
    A, b = generator.integers(-3, 4, (5, 2)) * 1.0, generator.integers(-3, 4, 5) * 1.0
    if name == "svm":
        return cw.L1SVM(A, [1, 1, 1, 0, 0], R=1)
    if name == "median":
        return cw.GeometricMedian(A[:3], 1 + b[:3] ** 2)
    if name == "balance":
        return cw.BalancedDevelopment(abs(A[:3]) + 1, [1, 1, 1], [1, 1])
    if name == "cut":
        upper = np.diag(1 + abs(b[:2]), 1)
        return cw.MultiwayCut(upper + upper.T, unary=abs(A[:3]))
    if name == "pca":
        return cw.SparsePCA(A.T @ A, 2)
    return cw.Composite(getattr(cw, name)(A[:3], b[:3]), cw.Box([-1, -1], 1))


NAMES = ["svm", "median", "balance", "cut", "pca", "MaxAffine", "LInfNorm", "L1Norm"]


@pytest.mark.slow
@pytest.mark.parametrize("name", NAMES)
def test_every_step_is_within_the_theorem_where_it_binds(name):
    tested = 0
    for seed in range(1000):
        problem, method = tiny(name, seed), ALGORITHM_1[tested % 4]
        constants = cw.guarantee(problem, cw.FrankWolfe(radius=1))
        best_radius = math.sqrt(constants.curvature / (2 * constants.lipschitz)) or 1
        method = replace(method, radius=best_radius)
        bounds, best = cw.guarantee(problem, method), solve_quietly(problem, tol=1e-9)
        at_start = abs(solve_quietly(problem, method, max_iter=0).objective - best.objective)
        # After so many steps, a method that stood still would be twice as far off as is allowed.
        if at_start < 1e-6 or (steps := bounds.iterations(at_start / 2)) > 20_000:
            continue
        result = solve_quietly(problem, method, tol=1e-9, max_iter=steps)
        errors = abs(result.history.objective - best.objective)
        assert all(error <= bounds.suboptimality(k) for k, error in enumerate(errors, 1))
        assert errors[-1] <= bounds.suboptimality(steps) <= at_start / 2
        if (tested := tested + 1) == 8:
            return
    pytest.fail(f"the theorem binds on only {tested} instances")


@pytest.mark.parametrize("name", NAMES)
def test_algorithm_1_brackets_the_optimum_with_a_small_coreset(name):
    for seed, method in enumerate(ALGORITHM_1):
        problem, optimum = with_optimum(name, seed)
        bounds, result = cw.guarantee(problem, method), solve_quietly(problem, method, max_iter=100)
        assert_brackets(result, optimum, 1e-7 * (1 + abs(optimum)))  # Clarabel's accuracy.
        assert len(result.coreset) <= bounds.coreset_size(bounds.suboptimality(100) or 1)


@pytest.mark.parametrize(
    ("problem", "lipschitz", "curvature"),
    [
        # The classes span 2 and 3, which the paper would not square.
        (cw.L1SVM([[1, 0], [3, 1], [0, 0], [0, -3]], [1, 1, 0, 0], R=1), 1, 2 * (2 + 3) ** 2),
        (cw.GeometricMedian([[0, 0], [3, 4], [1, 1]]), 1, 2 * 5**2),
        # Scaled, the first product supplies 8 / 2 / 2 and 0; the second 1 / 2 and 4 / 4.
        (cw.BalancedDevelopment([[8, 1], [0, 4]], [2, 4], [2, 1]), 1, 2 * 2**2),
        # Two labels on an edge of weight 4 that spans 1, and one of weight 6 that spans 2.
        (
            cw.MultiwayCut([[0, 4, 0, 0], [4, 0, 6, 0], [0, 6, 0, 0], [0] * 4], [0, -1, -1, 1]),
            10,
            (4 + 6 * 4) / 2,
        ),
        (cw.SparsePCA(np.eye(2), 0.5, failure=[1 - math.exp(-2), 0], eta=3), 2 + 6, 4),
        (cw.Composite(cw.MaxAffine([[3, 4], [1, 0]]), cw.L2Ball(2, 1)), 1, 2 * 10**2),
        (
            cw.Composite(cw.L1Norm([[1, -1], [2, 0]], weights=[1, 3]), cw.Box([0, 0], 1)),
            4,
            (4 + 3 * 4) / 2,
        ),
    ],
    ids=repr,
)
def test_constants_worked_by_hand(problem, lipschitz, curvature):
    bounds = cw.guarantee(problem, cw.FrankWolfe(radius=2))
    assert (bounds.lipschitz, bounds.curvature) == pytest.approx((lipschitz, curvature))
    assert bounds.suboptimality(6) == pytest.approx(4 * lipschitz + curvature / 2)
    steps = bounds.iterations(0.01)
    assert bounds.suboptimality(steps) <= 0.01 < bounds.suboptimality(steps - 1)
    assert bounds.iterations(0.001) == pytest.approx(100 * steps, rel=1e-3)


def _maximum(r, move, eps):
    return (r + move).max() - r.max() - move[r >= r.max() - 2 * eps].max()


def _l1(r, move, eps):
    return np.sum(
        abs(r + move) - abs(r) - np.where(abs(r) <= eps, abs(move), np.sign(r) * move), axis=-1
    )


def curvature_cases(generator):
    """Problems, a sampler of their images, and how far h can rise above its best linear model."""
    A = generator.standard_normal((6, 4))

    def mix(size):
        return generator.dirichlet(np.full(size, 0.2))

    def signed(r):
        return np.r_[r, -r]

    def median(y, move, eps):
        before, after = np.linalg.norm(y - A, axis=1), np.linalg.norm(y + move - A, axis=1)
        return np.mean(
            after
            - before
            - np.where(
                before <= eps, np.linalg.norm(move), (y - A) @ move / np.maximum(before, eps)
            )
        )

    def outer():
        v = generator.standard_normal(4)
        return np.outer(v, v).ravel() / (v @ v)

    yield (
        cw.L1SVM(A, [1, 1, 1, 0, 0, 0], R=1),
        lambda: signed(mix(3) @ A[:3] - mix(3) @ A[3:]),
        _maximum,
    )
    yield cw.GeometricMedian(A), lambda: mix(6) @ A, median
    yield cw.BalancedDevelopment(abs(A), np.ones(6), np.ones(4)), lambda: mix(6) @ abs(A), _maximum
    yield cw.MultiwayCut([[0, 2], [2, 0]], unary=A[:2]), lambda: mix(4) - mix(4), _l1
    yield cw.SparsePCA(A.T @ A, 1), outer, _l1
    yield cw.Composite(cw.L1Norm(A), cw.Simplex(4)), lambda: A @ mix(4), _l1


def test_sampled_curvature_is_under_the_constant():
    generator = np.random.default_rng(0)
    for problem, sample, rise in curvature_cases(generator):
        ratios = []
        for alpha, eps in generator.uniform(0.01, 1, (1500, 2)):
            r = sample()
            ratios.append(rise(r, alpha * (sample() - r), eps) / alpha**2 * eps)
        assert 0 < max(ratios) <= cw.guarantee(problem).curvature


@pytest.mark.slow
@pytest.mark.parametrize("method", ALGORITHM_1, ids=str)
def test_each_svm_step_adds_few_examples(method):
    for R in (1, 2.5, 6):
        history = solve_quietly(
            cw.L1SVM(*datasets.planted(400, 900), R=R), method, max_iter=12
        ).history
        assert np.all(np.diff(history.coreset_size) <= 2 * math.ceil(R) + history.active[1:] - 1)


def test_smoothing_brackets_the_optimum_and_follows_its_seed():
    problem, optimum = with_optimum("svm", 1)
    first, again, other = (
        solve_quietly(problem, cw.Smoothing(seed), tol=0, max_iter=200) for seed in (1, 1, 2)
    )
    assert_brackets(first, optimum, 1e-9)
    assert first.x.tolist() == again.x.tolist() != other.x.tolist()


@pytest.mark.parametrize("name", ["median", "balance", "cut", "pca"])
def test_other_problems_refuse_smoothing(name):
    with pytest.raises(ValueError, match="only on the SVM and on composite"):
        cw.solve(with_optimum(name, 0)[0], cw.Smoothing())


def test_what_the_theorem_does_not_cover_is_refused():
    with pytest.raises(ValueError, match="give R"):
        cw.guarantee(cw.L1SVM([[0], [1]], [0, 1]))
    with pytest.raises(ValueError, match="covers FrankWolfe"):
        cw.guarantee(cw.GeometricMedian([[0]]), cw.Corrective())
