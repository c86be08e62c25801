"""Smooth functions, and sums of squares on a working set."""

import pickle
from dataclasses import replace

import cvxpy as cp
import numpy as np
import pytest
import scipy.sparse as sp
from scipy.special import expit, logsumexp, softmax, xlogy

import corewolfe as cw
from tests.composite.cases import DOMAINS, domain_pair
from tests.support import assert_brackets, assert_solved, solve_quietly


def squares(A, b):
    return lambda x: ((A @ x + b) @ (A @ x + b), 2 * (A @ x + b) @ A)


def objective_pair(name, generator, x, scale):
    A, b = (
        generator.standard_normal((m := generator.integers(1, 25), x.size)),
        generator.standard_normal(m),
    )
    c, w = generator.standard_normal(x.size), generator.choice([0, 0.5, 2], m)
    logistic = cw.Smooth(
        lambda x: (scale * np.logaddexp(0, A @ x + b).sum(), scale * expit(A @ x + b) @ A)
    )
    soft = cw.Smooth(lambda x: (logsumexp(A @ x + b), softmax(A @ x + b) @ A))
    store = generator.choice([np.array, np.asfortranarray, sp.csr_array, sp.csc_array])
    return {
        "logistic": (logistic, cp.sum(cp.logistic(A @ x + b))),
        "sum": (
            logistic + scale * (2 * soft + cw.SumOfSquares(A) + cw.Linear(c)),
            cp.sum(cp.logistic(A @ x + b))
            + 2 * cp.log_sum_exp(A @ x + b)
            + cp.sum_squares(A @ x)
            + c @ x,
        ),
        "kinked": (
            scale * (soft + cw.L1Norm(A, c[0])),
            cp.log_sum_exp(A @ x + b) + cp.norm1(A @ x + c[0]),
        ),
        "squares": (scale * cw.SumOfSquares(store(A), b), cp.sum_squares(A @ x + b)),
        "tilted": (
            cw.SumOfSquares(store(A), b, scale * w)
            + cw.Linear(scale * c)
            + scale * cw.SumOfSquares(A[:1]),
            w @ cp.square(A @ x + b) + c @ x + cp.sum_squares(A[:1] @ x),
        ),
    }[name]


def check(objective, domain, seed):
    generator = np.random.default_rng([seed, DOMAINS.index(domain)])
    x, scale = cp.Variable(generator.integers(2, 12)), generator.choice([1, 1e-9, 1e9])
    ours, value = objective_pair(objective, generator, x, scale)
    feasible, constraints = domain_pair(domain, generator, x)
    best = scale * cp.Problem(cp.Minimize(value), constraints).solve(cp.CLARABEL)
    problem, error = cw.Composite(ours, feasible), 2e-6 * (scale + abs(best))
    assert_solved(solve_quietly(problem), best, error)
    early = solve_quietly(problem, max_iter=2)
    assert_brackets(early, best, error)
    assert_solved(solve_quietly(problem, warm_start=early), best, error)
    assert_brackets(solve_quietly(problem, cw.FrankWolfe(), max_iter=5), best, error)


@pytest.mark.parametrize("domain", DOMAINS)
@pytest.mark.parametrize("objective", ["logistic", "sum", "kinked", "squares", "tilted"])
@pytest.mark.sweep
def test_the_optimum_is_clarabel_s(objective, domain):
    for seed in range(2):
        check(objective, domain, seed)


def sparse_regression(rows=100, columns=1000):
    generator = np.random.default_rng(0)
    A = generator.standard_normal((rows, columns))
    return A, -A[:, :10].sum(axis=1) + 0.3 * generator.standard_normal(rows)


def test_least_squares_over_an_l1_ball_takes_few_calls_and_few_columns():
    (A, b), calls = sparse_regression(), []
    ball = cw.L1Ball(1000, 9)
    smooth = cw.solve(cw.Composite(cw.Smooth(lambda x: calls.append(1) or squares(A, b)(x)), ball))
    direct = solve_quietly(cw.Composite(cw.SumOfSquares(A, b), ball))
    assert_solved(smooth, direct.objective, 1e-9)
    assert len(calls) < 100
    assert direct.history.active.max() < 150
    assert np.array_equal(smooth.coreset, direct.coreset)


@pytest.mark.parametrize("kind", ["normal", "sphere", "lattice", "flat"])
def test_the_enclosing_ball_has_a_coreset_of_at_most_one_more_than_the_dimension(kind):
    X = np.random.default_rng(0).standard_normal((5000, 12))
    X = {
        "sphere": X / np.linalg.norm(X, axis=1)[:, None],
        "lattice": np.sign(X),
        "flat": X[:, :2] @ X[:2],
    }.get(kind, X)
    objective = cw.SumOfSquares(X.T) + cw.Linear(-(X**2).sum(axis=1))
    result = solve_quietly(cw.Composite(objective, cw.Simplex(len(X))))
    assert result.converged
    assert len(result.coreset) <= np.linalg.matrix_rank(X) + 1
    assert ((X - result.x @ X) ** 2).sum(axis=1).max() == pytest.approx(-result.objective, rel=1e-6)


def test_an_answer_with_a_large_support_is_handed_to_the_piecewise_solver():
    size = 20_000
    target = (1 + np.random.default_rng(0).random(size)) / size
    problem = cw.Composite(cw.SumOfSquares(sp.eye_array(size), -target), cw.Simplex(size))
    assert_solved(solve_quietly(problem), (target.sum() - 1) ** 2 / size, 1e-15)


@pytest.mark.parametrize("radius", [0, 1e-9, 30, 1e6])
def test_a_ball_of_any_size_converges(radius):
    for shape in (40, 15), (15, 40):
        A, b = sparse_regression(*shape)
        result = solve_quietly(cw.Composite(cw.SumOfSquares(A, b), cw.L1Ball(shape[1], radius)))
        fit = np.linalg.lstsq(A, -b, rcond=None)[0] * (radius > 1)
        assert_solved(result, squares(A, b)(fit)[0], 1e-6)


@pytest.mark.parametrize("domain", ["Simplex", "Box", "L2Ball", "LinearOracle"])
def test_an_optimum_of_zero_converges_and_a_small_one_is_not_taken_for_zero(domain):
    generator = np.random.default_rng(1)
    A, inside = generator.standard_normal((9, 5)), generator.dirichlet(np.ones(5))
    feasible = {
        "Simplex": cw.Simplex(5),
        "Box": cw.Box(-np.ones(5), 2),
        "L2Ball": cw.L2Ball(5, 3),
        "LinearOracle": cw.LinearOracle(5, lambda g: -np.sign(g)),
    }[domain]
    function = squares(A, -A @ inside)
    problem = cw.Composite(cw.Smooth(function), feasible)
    result = solve_quietly(problem)
    assert result.converged
    assert result.x == pytest.approx(inside, abs=1e-8)
    early = solve_quietly(problem, callback=lambda progress: progress.objective < 1e-6)
    with pytest.raises(cw.VerificationError, match="status is converged"):
        cw.verify(problem, replace(early, status=cw.Status.converged))
    raised = cw.Smooth(lambda x: (function(x)[0] + 1e-6, function(x)[1]))
    assert_solved(solve_quietly(cw.Composite(raised, feasible)), 1e-6, 1e-18)


def test_a_function_may_be_infinite_at_the_edge():
    """By Kiefer and Wolfowitz, the best design leaves no variance over the dimension."""
    F = np.vander(np.linspace(-1, 1, 41), 4)

    def volume(x):
        information = F.T @ (x[:, None] * F)
        if np.linalg.matrix_rank(information) < 4:
            return np.inf, np.zeros(len(x))
        return -np.linalg.slogdet(information)[1], -np.sum(
            F @ np.linalg.inv(information) * F, axis=1
        )

    result = solve_quietly(cw.Composite(cw.Smooth(volume), cw.Simplex(41)))
    assert result.converged
    assert -volume(result.x)[1].min() == pytest.approx(4, abs=1e-5)


def test_the_first_point_moves_inwards_until_the_function_is_finite():
    p = np.array([0.5, 0.3, 0.2])

    def surprise(x):
        with np.errstate(divide="ignore"):
            return -p @ np.log(x), -p / x

    best, corner = -p @ np.log(p), cw.solve(cw.Composite(cw.Linear(p), cw.Simplex(3)))
    for domain in cw.Simplex(3), cw.LinearOracle(3, lambda g: np.eye(3)[g.argmin()]):
        for start in None, corner:
            assert_solved(
                solve_quietly(cw.Composite(cw.Smooth(surprise), domain), warm_start=start),
                best,
                1e-12,
            )
    priced = cw.Smooth(surprise) + cw.Linear(np.ones(3))
    assert_solved(solve_quietly(cw.Composite(priced, cw.Box(np.zeros(3), 1))), best + 1, 1e-12)


def test_curvatures_that_differ_widely_are_learned():
    c = 5 * np.random.default_rng(0).standard_normal(50)

    def entropy(x):
        with np.errstate(divide="ignore"):
            return xlogy(x, x).sum() + c @ x, np.log(x) + 1 + c

    barrier = cw.Smooth(lambda x: ((1 / x + x).sum(), 1 - 1 / x**2))
    A, b = sparse_regression(60, 20)
    units = np.logspace(0, 5, 20)
    fitted = cw.solve(cw.Composite(cw.SumOfSquares(A * units, b), cw.Box(-0.1, 1))).objective
    for objective, domain, best in [
        (cw.Smooth(entropy), cw.Simplex(50), -logsumexp(-c)),
        (barrier, cw.Box([1e-9, 1e-9], 10), 4),
        (cw.Smooth(squares(A * units, b)), cw.Box(np.full(20, -0.1), 1), fitted),
    ]:
        assert_solved(solve_quietly(cw.Composite(objective, domain), max_iter=1000), best, 1e-9)


def test_a_stiff_or_distant_coordinate_does_not_make_the_rest_count_as_zero():
    centre, weights = np.array([1e12, 1, 2]), np.array([1, 1, 3])
    distant = cw.Smooth(lambda x: (weights @ (x - centre) ** 2 + 0.5, 2 * weights * (x - centre)))
    stiff = cw.Smooth(
        lambda x: (
            1e20 * (x[0] - 1) ** 2 + np.cosh(x[1] - 2),
            [2e20 * (x[0] - 1), np.sinh(x[1] - 2)],
        )
    )
    inverse = cw.Smooth(lambda x: ((1 / x).sum(), -1 / x**2))
    for objective, domain, best, wrong in [
        (distant, cw.Box([0, -5, -5], [2e12, 5, 5]), 0.5, [1e12 + 1, -4, -4]),
        (stiff, cw.Box([-5, -5], 5), 1, [1 + 1e-12, 0]),
        (inverse, cw.Box([1e-30, 1e-30], 1), 2, [1e-20, 1]),
    ]:
        problem = cw.Composite(objective, domain)
        result = solve_quietly(problem)
        assert not result.converged or result.objective == pytest.approx(best, rel=1e-6)
        poor = solve_quietly(problem, warm_start=replace(result, x=np.array(wrong)), max_iter=0)
        with pytest.raises(cw.VerificationError, match="status is converged"):
            cw.verify(problem, replace(poor, status=cw.Status.converged))


def test_a_function_in_single_precision_is_not_accused():
    A, b = (part.astype(np.float32) for part in sparse_regression())
    rough = cw.Smooth(lambda x: squares(A, b)(x.astype(np.float32)))
    assert solve_quietly(cw.Composite(rough, cw.L1Ball(1000, 9)), tol=1e-9).gap < 1e-3


def shifted(x):
    x -= 2
    return x @ x, 2 * x


def test_a_function_may_change_its_argument_and_is_pickled_and_saved(tmp_path):
    problem = pickle.loads(pickle.dumps(cw.Composite(cw.Smooth(shifted), cw.Box([0, 0], [1, 3]))))
    cw.solve(problem).save(tmp_path / "result")
    result = cw.load(tmp_path / "result")
    cw.verify(problem, result)
    assert_solved(result, 1, 1e-12)
    with pytest.raises(cw.VerificationError, match="bound is"):
        cw.verify(problem, replace(cw.solve(problem, tol=100), bound=1.001))


@pytest.mark.parametrize(
    "domain", [cw.Box([1, 1], 3), cw.LinearOracle(2, lambda g: 2 - np.sign(g))], ids=repr
)
@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda x: x @ x, r"must return \(value, gradient\)"),
        (lambda x: (x, x), "value must be one real number"),
        (lambda x: (1, x[:1]), "gradient has 1 entries, but there are 2 coordinates"),
        (lambda x: (1, x[:, None]), r"gradient must be one-dimensional, but its shape is \(2, 1\)"),
        (lambda x: (np.nan, x), "returned NaN as its value"),
        (lambda x: (1, [0, np.nan]), "gradient contains NaN at row 1"),
        (lambda x: (np.inf, x), "infinite at the first point"),
        (lambda x: (-x @ x, -2 * x), "not convex"),
        (lambda x: ((x - 2.5) @ (x - 2.5), x - 2.5), "gradient is wrong"),
        (lambda x: (x @ x, -2 * x), "gradient is wrong"),
    ],
)
def test_a_faulty_function_is_reported(function, message, domain):
    with pytest.raises(ValueError, match=message):
        cw.solve(cw.Composite(cw.Smooth(function), domain))


def test_it_needs_a_bounded_domain():
    with pytest.raises(ValueError, match="must be bounded in a problem with an Oracle or a Smooth"):
        cw.Composite(cw.Smooth(shifted), cw.Box([0, 0], np.inf))
