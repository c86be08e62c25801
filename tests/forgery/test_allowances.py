"""No allowance for rounding grows with a huge row, terms that cancel, an offset or a type."""

from dataclasses import replace

import numpy as np
import pytest

import corewolfe as cw
from tests.forgery.instances import KINDS, instance
from tests.support import solve_quietly

NONE = np.empty(0, np.int64)
STOPPED = cw.Status.stopped


def refused(problem, result, cause=None, **lies):
    with pytest.raises(cw.VerificationError, match=cause):
        cw.verify(problem, replace(result, **lies))


def linear(rows=200):
    generator = np.random.default_rng(0)
    X = generator.standard_normal((rows, 3))
    return X, X @ [1.0, 2, 3] + generator.standard_normal(rows)


def with_twin_and_huge_row():
    """The last two columns are the same, and the first row fits any coefficients that sum to 1."""
    X, y = linear()
    X = np.c_[X, X[:, -1]]
    X[0], y[0] = 1e20, 1e20
    return X, y


NORMS = {
    "quantile": lambda X, y: cw.QuantileRegression(X, y, fit_intercept=False),
    "L1Norm": lambda X, y: cw.Composite(cw.L1Norm(X, -y), cw.Box([-1e17] * X.shape[1], 1e17)),
    "LInfNorm": lambda X, y: cw.Composite(cw.LInfNorm(X, -y), cw.Box([-1e17] * X.shape[1], 1e17)),
}


@pytest.mark.parametrize("build", NORMS.values(), ids=NORMS)
@pytest.mark.parametrize("trick", ["huge row", "cancelling"])
def test_a_poor_fit_is_not_zero(build, trick):
    X, y = with_twin_and_huge_row()
    x = [1, 0, 0, 0]
    if trick == "cancelling":
        X, y, x = 10 + X[1:], y[1:], [0, 0, 1e16, -1e16]
    problem, x = build(X, y), np.array(x, float)
    result = solve_quietly(problem, max_iter=0)
    coreset = NONE if isinstance(result, cw.QuantileResult) else np.flatnonzero(x)
    lies = {"x": x, "coreset": coreset, "dual": 0 * result.dual, "bound": 0.0}
    refused(problem, result, "objective is", **lies, objective=0.0, status=cw.Status.converged)


def test_a_classifier_s_loss_is_not_hidden_by_cancelling_coefficients():
    X, y = linear()
    problem = cw.L1SVM(np.c_[X, X[:, -1]], y > 0, penalty_factor=[1, 1, 0, 0])
    coef = np.array([0, 0, 1e16, -1e16])
    lies = {"coef": coef, "dual": coef, "objective": 0.0, "bound": 0.0}
    refused(problem, cw.solve(problem), "objective is", **lies)


@pytest.mark.parametrize("form", [{"C": 1}, {"R": 20}])
def test_a_huge_example_buys_a_classifier_s_multipliers_nothing(form):
    """Two huge examples cancel in the image. The rest are of a problem without that column."""
    X, y = linear()
    blind = np.r_[X * [1, 1, 0], np.zeros((2, 3))]
    labels = np.r_[y > 0, True, False]
    result = solve_quietly(cw.L1SVM(blind, labels, **form))
    x = np.r_[result.x[:-2] * (1 - 1e-12), 1e-12, 1e-12]
    problem = cw.L1SVM(np.r_[X, [[0, 0, 1e30]] * 2], labels, **form)
    assert "C" in form or result.objective < 1e-12
    refused(problem, result, x=x, coreset=np.flatnonzero(x))


@pytest.mark.parametrize("fit_intercept", [True, False])
@pytest.mark.parametrize("missing", [True, False])
def test_an_offset_does_not_let_a_bound_ignore_its_column(fit_intercept, missing):
    generator = np.random.default_rng(0)
    t = generator.integers(0, 60, 200).astype(float)
    y, ones = t / 6 + 0.1 * generator.standard_normal(200), np.ones(200)
    blind = cw.solve(cw.QuantileRegression(np.c_[0 * t, ones], y, fit_intercept=fit_intercept))
    times = 1.7e15 + t
    # A row with no multiplier may hold anything.
    times[abs(blind.dual).argmin()] *= not missing
    problem = cw.QuantileRegression(np.c_[times, ones], y, fit_intercept=fit_intercept)
    refused(problem, blind, "bound is")


def test_an_outlier_does_not_hide_a_gap():
    X, y = linear()
    y[7] = 1e20
    problem = cw.QuantileRegression(X, y)
    honest = solve_quietly(problem)
    lies = {"x": 0 * honest.x, "coreset": NONE}
    cw.verify(problem, replace(honest, **lies, status=STOPPED))
    refused(problem, honest, "far residuals", **lies)


@pytest.mark.parametrize("kind", KINDS)
def test_complex_vectors_are_refused(kind):
    problem = instance(kind, 0).problem
    result = solve_quietly(problem)
    refused(problem, result, "complex", dual=result.dual * (1 + 0j))
    refused(problem, result, "complex", x=result.x * (1 + 0j))


@pytest.mark.parametrize("lie", ["int8", "complex"])
def test_the_factors_of_a_component_are_checked_as_doubles(lie):
    generator = np.random.default_rng(0)
    X = generator.standard_normal((30, 400))
    X[:, :300] += 2 * generator.standard_normal((30, 1))
    problem = cw.SparsePCA.from_data(X / X.std(axis=0), 0.01 if lie == "int8" else 0.4)
    honest = cw.solve(problem, tol=1e-9)
    if lie == "int8":  # The size of -128 is itself.
        parts = {"vector": np.repeat(np.int8([-128, 0]), [300, 100]), "shifts": None, "basis": None}
    else:
        parts = {"basis": honest.factors.basis * 1j}
    factors = replace(honest.factors, **parts)
    refused(problem, honest, "exceeds the penalties|complex", x=None, dual=None, factors=factors)


def test_each_term_of_a_regression_s_proof_is_checked():
    X, y = linear()
    bounded = cw.QuantileRegression(X, y, alpha=0.1, bounds=(0.5, 2), penalty_factor=[1, 0, 2])
    result = solve_quietly(bounded)
    refused(bounded, result, "outside its bounds", x=result.x + np.array([0, 0, 1e-9]))
    refused(bounded, result, "past its limit", dual=result.dual * (1 + 1e-9))
    refused(bounded, result, "coreset", coreset=np.arange(5))
    refused(bounded, result, "coreset", coreset=np.array([200]))
    # Each of these has a lower optimum, and the same objective at this fit.
    refused(
        cw.QuantileRegression(X, y, alpha=0.1, bounds=(0.5, 3), penalty_factor=[1, 0, 2]),
        result,
        "bound is",
    )
    refused(
        cw.QuantileRegression(X, y, alpha=0.1, bounds=(0.5, None), penalty_factor=[1, 0, 2]),
        result,
        "bound is",
    )

    shifted = y + 5
    plain = solve_quietly(cw.QuantileRegression(X, shifted, fit_intercept=False))
    free = cw.QuantileRegression(X, shifted)
    refused(free, plain, "bound is")
    refused(
        cw.QuantileRegression(X, shifted, fit_intercept=False), cw.solve(free), "none was allowed"
    )


def test_a_fit_pays_for_what_its_columns_were_forgiven():
    """The second column differs from the first by under the rounding of its sum, and explains y."""
    generator = np.random.default_rng(0)
    a, signs = generator.integers(4, 8, 200) * 1.0, generator.choice([-1.0, 1], 200)
    y = signs + generator.standard_normal(200)
    blind = cw.solve(cw.QuantileRegression(np.c_[a, a], y, fit_intercept=False))
    problem = cw.QuantileRegression(np.c_[a, a + 2.0**-48 * signs], y, fit_intercept=False)
    reached = np.mean(abs(y - signs / 2)) / 2
    assert np.mean(abs(y - signs)) / 2 < reached < blind.bound
    x = np.array([-1, 1]) * 2.0**47
    refused(problem, blind, "bound is", x=x, coreset=NONE, objective=reached, bound=reached)


def test_an_exact_fit_with_a_penalty_is_not_zero():
    X = linear()[0].round()
    problem = cw.QuantileRegression(X, X[:, 0], alpha=0.01)
    refused(problem, cw.solve(problem), "status is converged", bound=0.0)


def test_bounds_that_exclude_zero_raise_what_is_proven():
    X, y = linear()
    assert solve_quietly(cw.QuantileRegression(X, y, alpha=0.1, bounds=(5, None))).converged
