import dataclasses
import gc

import numpy as np
import pytest

import corewolfe as cw
from tests.composite.cases import DOMAINS, OBJECTIVES, maximum_oracle, random_case
from tests.support import ALGORITHM_1, assert_brackets, assert_solved, solve_quietly

pairs = pytest.mark.parametrize(
    ("objective", "domain"), [(o, d) for o in OBJECTIVES for d in DOMAINS]
)


@pairs
@pytest.mark.sweep
def test_every_pair_matches_clarabel(objective, domain):
    for seed in range(12):
        scale = [1, 1e-9, 1e9][seed % 3]
        problem, optimum = random_case(objective, domain, seed, scale)
        assert_solved(solve_quietly(problem), optimum, 2e-7 * (scale + abs(optimum)))


@pytest.mark.slow
@pairs
def test_the_other_methods_bracket_the_optimum_and_approach_it(objective, domain):
    for seed, method in enumerate([*ALGORITHM_1, cw.Smoothing()]):
        problem, optimum = random_case(objective, domain, seed)
        # Smoothing calls an Oracle once for each sample, in Python.
        steps = 150 if (method, objective) == (cw.Smoothing(), "Oracle") else 2000
        first = solve_quietly(problem, method, max_iter=0)
        result = solve_quietly(problem, method, max_iter=steps)
        assert_brackets(result, optimum, 2e-7 * (1 + abs(optimum)))
        assert result.objective - optimum <= 0.05 * first.gap + 2e-7


@pytest.mark.parametrize(
    ("payoffs", "value"),
    [
        ([[0, -1, 1], [1, 0, -1], [-1, 1, 0]], 0),
        (np.zeros((3, 4)), 0),
        ([[1, 1], [1, 1], [0, 1]], 1),
        ([[2, -1, 2], [-1, 2, -1], [2, -1, 2]], 0.5),
        (np.subtract(*(lambda M: (M, M.T))(np.random.default_rng(0).standard_normal((41, 41)))), 0),
    ],
)
def test_a_game_gives_both_strategies(payoffs, value):
    result = solve_quietly(cw.Composite(cw.MaxAffine(payoffs), cw.Simplex(len(payoffs[0]))))
    assert result.converged
    assert np.max(payoffs @ result.x) == pytest.approx(value, abs=1e-12)
    assert np.min(result.dual @ payoffs) == pytest.approx(value, abs=1e-12)


def test_nesterovs_example_converges_where_a_plain_subgradient_sticks():
    x, best = np.zeros(2), 0
    for k in range(10_000):
        x += 2 / (k + 2) * (-np.eye(2)[x.argmax()] - x)
        best = min(best, x.max())
    assert -0.5 <= best < -0.499
    problem = cw.Composite(cw.MaxAffine(np.eye(2)), cw.L2Ball(2, 1))
    assert solve_quietly(problem, cw.FrankWolfe(radius=1), max_iter=10_000).objective < -0.69
    assert_solved(cw.solve(problem), -(0.5**0.5), 1e-15)


def test_the_hull_of_a_union_is_more_than_the_union():
    left, right, distance = cw.Box([-2], [-1]), cw.Box([1], [2]), cw.LInfNorm([[1]])
    assert cw.solve(cw.Composite(distance, right)).objective == 1
    assert cw.solve(cw.Composite(distance, cw.ConvexHull(left, right))).x == pytest.approx([0])


@pytest.mark.parametrize(
    "domain", [cw.Box(np.full(300, -0.02), 0.02), cw.L2Ball(300, 0.2), cw.L1Ball(300, 1)], ids=str
)
@pytest.mark.parametrize("objective", [cw.LInfNorm, cw.L1Norm])
def test_hundreds_of_coordinates(objective, domain):
    generator = np.random.default_rng(0)
    A, b = generator.standard_normal((120, 300)), generator.standard_normal(120)
    assert solve_quietly(cw.Composite(objective(A, b), domain)).converged


def test_a_smooth_oracle():
    target = np.array([2, 0.25, -0.5, 0.1])

    def value(x):
        return np.sum((x - target) ** 2)

    def tangent(x, eps):
        return 2 * (x - target), value(x) - 2 * (x - target) @ x

    assert_solved(
        solve_quietly(cw.Composite(cw.Oracle(value, tangent), cw.Box(np.zeros(4), 1))), 1.25, 1e-12
    )


@pytest.mark.parametrize(
    "domain",
    [
        cw.Product(cw.Simplex(2), cw.L2Ball(1, 1e50)),
        cw.Product(cw.ConvexHull(cw.Simplex(2)), cw.Box([-1e50], [1e50])),
    ],
)
def test_a_huge_factor_does_not_round_the_others_to_the_origin(domain):
    problem = cw.Composite(cw.L1Norm(np.eye(3), None, [1, 2, 1]), domain)
    assert_solved(solve_quietly(problem), 1, 1e-12)


def test_a_warm_start_from_another_domain_is_not_trusted():
    objective = cw.MaxAffine(np.eye(2))
    outside = cw.solve(cw.Composite(objective, cw.L2Ball(2, 5)))
    for domain in (cw.L2Ball(2, 1), cw.ConvexHull(cw.L2Ball(2, 1))):
        assert_solved(
            solve_quietly(cw.Composite(objective, domain), warm_start=outside), -(0.5**0.5), 1e-15
        )


def test_a_problem_keeps_its_functions_alive():
    problem = cw.Composite(
        maximum_oracle(np.eye(2), np.zeros(2)),
        cw.Product(cw.LinearOracle(2, lambda g: -np.sign(g))),
    )
    gc.collect()
    assert cw.solve(problem).objective == pytest.approx(-1)


def fail(*_):
    raise KeyError("the user's own")


def tangent(x, eps):
    return np.eye(2)[[x.argmax()]], [0]


@pytest.mark.parametrize("method", [cw.Corrective(), cw.FrankWolfe(), cw.Smoothing()])
@pytest.mark.parametrize(
    ("functions", "error", "message"),
    [
        ({"value": fail}, KeyError, "the user's own"),
        ({"minorants": fail}, KeyError, "the user's own"),
        ({"minimize": fail}, KeyError, "the user's own"),
        ({"value": lambda x: np.nan}, ValueError, "value function returned NaN"),
        ({"value": lambda x: x}, ValueError, "value must return one real number"),
        ({"value": lambda x: None}, ValueError, "value must return one real number"),
        ({"minorants": lambda x, eps: x}, ValueError, r"must return \(slopes, offsets\)"),
        ({"minorants": lambda x, eps: (np.ones((1, 3)), [0])}, ValueError, r"shape \(count, 2\)"),
        ({"minorants": lambda x, eps: (np.eye(2), [0])}, ValueError, "offsets .* 1 entries"),
        ({"minorants": lambda x, eps: (np.ones((0, 2)), [])}, ValueError, "returned none"),
        ({"minorants": lambda x, eps: ([[np.nan, 0]], [0])}, ValueError, "slope .* contains NaN"),
        ({"minorants": lambda x, eps: ([[1, 0]], [np.nan])}, ValueError, "offset .* is NaN"),
        ({"minorants": lambda x, eps: ([[1, 0]], [9])}, ValueError, "not below the objective"),
        ({"minimize": lambda g: [0]}, ValueError, "minimize returned has 1 entries"),
        ({"minimize": lambda g: [0, np.nan]}, ValueError, "minimize returned contains NaN"),
        ({"minimize": np.sign}, ValueError, "not the minimum"),
    ],
)
def test_a_faulty_oracle_is_reported(functions, error, message, method):
    given = {"value": np.max, "minorants": tangent, "minimize": lambda g: -np.sign(g)} | functions
    problem = cw.Composite(
        cw.Oracle(given["value"], given["minorants"]), cw.LinearOracle(2, given["minimize"])
    )
    with pytest.raises(error, match=message):
        cw.solve(problem, method)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: cw.Simplex(0), "n must be at least 1"),
        (lambda: cw.CappedSimplex(3, 4), "R must be between 1 and n = 3"),
        (lambda: cw.Box([0, 2], [1, 1]), "lower exceeds upper at row 1"),
        (lambda: cw.Box([0], [-np.inf]), "upper contains infinity"),
        (lambda: cw.L2Ball(2, -1), "radius must be finite and not negative"),
        (lambda: cw.Product(), "at least one domain"),
        (lambda: cw.ConvexHull(cw.Simplex(2), cw.Simplex(3)), "sizes 2 and 3"),
        (lambda: cw.MaxAffine(np.eye(2), [1]), "b has 1 entries"),
        (lambda: cw.Composite(cw.MaxAffine(np.eye(2)), cw.Simplex(3)), "A has 2 columns"),
        (lambda: cw.Composite(cw.LInfNorm([[1]], [np.nan]), cw.Simplex(1)), "b contains NaN"),
        (
            lambda: cw.Composite(cw.L1Norm([[1]], weights=[-1]), cw.Simplex(1)),
            "weights must not be negative",
        ),
    ],
)
def test_bad_input_is_named(build, message):
    with pytest.raises(ValueError, match=message):
        build()


@pairs
def test_verify_catches_a_forged_result(objective, domain):
    problem, _ = random_case(objective, domain, 0)
    result = cw.solve(problem)
    outside = result.x + 50
    forgeries = [
        ({"bound": result.bound + 1e-8}, "bound"),
        ({"objective": result.objective - 1e-8}, "objective"),
        ({"x": outside, "coreset": np.flatnonzero(outside)}, "outside the domain"),
        (
            {"dual": result.dual + 1e3 * np.eye(1, len(result.dual), len(result.dual) - 1)[0]},
            "dual",
        ),
    ]
    for fields, message in forgeries:
        with pytest.raises(cw.VerificationError, match=message):
            cw.verify(problem, dataclasses.replace(result, **fields))
