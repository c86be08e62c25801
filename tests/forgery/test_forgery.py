"""`verify` refuses every false claim, and accepts every honest one, on awkward data."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
import scipy.sparse as sp

import corewolfe as cw
from corewolfe._data.exact import EPSILON, accurate_times, exact_transposed_times
from tests.forgery.forge import accepted
from tests.forgery.instances import KINDS, instance
from tests.support import assert_brackets, solve_quietly

IN_BLOCKS = [kind for kind in KINDS if "blocks" in kind]


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
def test_no_forgery_is_accepted(kind):
    for seed in range(2 if kind in IN_BLOCKS else 8):
        assert not list(accepted(kind, seed, 40)), seed


def check_honest(kind, seed):
    case = instance(kind, seed)
    error = 1e-9 * abs(case.optimum) + 1e-12 * case.unit
    result = solve_quietly(case.problem)
    assert_brackets(result, case.optimum, error)
    if result.converged:
        assert abs(result.objective - case.optimum) <= result.tol * abs(case.optimum) + error
    else:
        assert result.status == "stalled"
        assert result.stall_cause
    methods = [cw.Corrective()] + [cw.FrankWolfe()] * (
        kind not in [*IN_BLOCKS, "svm C", "svm squared", "quantile"] and "completion" not in kind
    )
    for method in methods:
        for steps in (0, 1, 5):
            assert_brackets(
                solve_quietly(case.problem, method, max_iter=steps), case.optimum, error
            )


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
def test_honest_results_are_true_and_accepted(kind):
    for seed in range(5 if kind in IN_BLOCKS else 30):
        check_honest(kind, seed)


@pytest.mark.parametrize("store", [np.array, sp.csr_array])
def test_exact_products_match_rational_arithmetic(store):
    generator = np.random.default_rng(0)
    for _ in range(30):
        A = generator.standard_normal((6, 8)) * 10 ** generator.uniform(-30, 30, (6, 8))
        v = generator.standard_normal(8)
        A[:, 4:7], v[4:7] = -A[:, :3], v[:3]
        exact = [sum(Fraction(a) * Fraction(b) for a, b in zip(row, v, strict=True)) for row in A]
        sums, _ = exact_transposed_times(store(A.T), v)
        assert [sum(map(Fraction, parts)) for parts in sums.parts.T] == exact
        np.testing.assert_allclose(sums.rounded(), np.array(exact, float), 4 * EPSILON)
        np.testing.assert_allclose(accurate_times(store(A), v)[0], np.array(exact, float), 1e-11)


def test_a_result_is_tied_to_its_parameters_and_tolerance():
    X, y = [[3.0], [2], [-1], [2.5]], [1, 1, 0, 0]
    result = cw.solve(cw.L1SVM(X, y, C=2), tol=1e-3)
    assert (result.tol, result.parameters) == (1e-3, {"C": 2})
    with pytest.raises(cw.VerificationError, match=r"is for \{'C': 2.0\}"):
        cw.verify(cw.L1SVM(X, y, C=3), result)
    loose = replace(result, bound=0.99 * result.objective)
    cw.verify(cw.L1SVM(X, y, C=2), replace(loose, tol=0.02))
    for forged in (loose, replace(result, bound=0.0, tol=None, parameters=None)):
        with pytest.raises(cw.VerificationError, match="status is converged"):
            cw.verify(cw.L1SVM(X, y, C=2), forged)


def test_collinear_points_stopped_early_verify():
    generator = np.random.default_rng(0)
    for _ in range(100):
        points = np.outer(generator.standard_normal(generator.integers(2, 9)), [1, 2.3])
        for method in (cw.Corrective(), cw.FrankWolfe()):
            assert solve_quietly(cw.GeometricMedian(points), method, max_iter=1).bound >= 0


@pytest.mark.parametrize("width", [1e4, 1e6, 1e9])
def test_a_fit_against_unix_time_is_right_and_says_why_it_stalls(width):
    hours = np.arange(300.0)
    level = 5 + 0.02 * hours + np.random.default_rng(1).laplace(size=300)

    def fit(times, width):
        objective = cw.L1Norm(np.c_[np.ones(300), times], -level)
        return solve_quietly(cw.Composite(objective, cw.Box([-width] * 2, width)))

    plain, result = fit(hours, 100), fit(1.7e9 + 3600 * hours, width)
    assert plain.converged
    assert result.objective == pytest.approx(plain.objective, rel=1e-6)
    assert result.gap <= 1e-6 * plain.objective or "column 1 of A" in result.stall_cause


def svm_with_nanoseconds(seed, **form):
    generator = np.random.default_rng(seed)
    X, days = generator.standard_normal((400, 5)), generator.uniform(0, 365, 400)
    y = X[:, 0] + days / 200 + 0.3 * generator.standard_normal(400) > 1
    return cw.L1SVM(np.c_[X, 1.7e18 + 8.64e13 * days], y, **form)


@pytest.mark.slow
def test_a_column_that_hides_the_distance_between_the_hulls_is_named():
    results = [solve_quietly(svm_with_nanoseconds(seed, R=80)) for seed in range(10)]
    causes = {result.stall_cause[:23] for result in results if not result.converged}
    assert causes == {"column 5 of X is so lar"}


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("form", [{"C": 1}, {"R": 20}], ids=str)
def test_an_svm_with_a_column_in_nanoseconds_converges(form, seed):
    result = solve_quietly(svm_with_nanoseconds(seed, **form))
    assert result.converged
