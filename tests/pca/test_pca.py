import dataclasses

import numpy as np
import pytest
import scipy.sparse as sp

import corewolfe as cw
from benchmarks import datasets
from tests.pca.cases import KINDS, optimum, random_case
from tests.support import (
    ALGORITHM_1,
    assert_brackets,
    assert_solved,
    reference_optima,
    solve_quietly,
)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.slow
def test_random_problems_match_clarabel(kind):
    for seed in range(12):
        X, penalty = random_case(kind, seed)
        S = np.cov(X, rowvar=False)
        expected = optimum(S, **penalty)
        problems = [
            cw.SparsePCA(S, **penalty),
            *(cw.SparsePCA.from_data(data, **penalty) for data in (X, sp.csr_array(X))),
        ]
        for problem, tol in zip(problems, (1e-6, 1e-4, 1e-4), strict=True):
            assert_solved(solve_quietly(problem, tol=tol), expected, 2e-7 * (1 + expected), tol)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.slow
def test_larger_problems_are_certified(kind):
    for seed in range(6):
        X, penalty = random_case(kind, seed, most_features=150)
        assert solve_quietly(cw.SparsePCA.from_data(X, **penalty)).converged


@pytest.mark.parametrize(("scale", "shift"), [(1e-9, 0), (1e9, 0), (1, 1e6)])
@pytest.mark.parametrize("layout", [np.asarray, sp.csr_array, np.asfortranarray])
def test_rescaled_data_gives_the_rescaled_answer(scale, shift, layout):
    X, penalty = random_case("factors", 0)
    expected = scale**2 * optimum(np.cov(X, rowvar=False), **penalty)
    problem = cw.SparsePCA.from_data(layout(scale * X + shift), scale**2 * penalty["rho"])
    assert_solved(solve_quietly(problem), expected, 2e-7 * expected, 1e-4)


@pytest.mark.parametrize("method", ALGORITHM_1, ids=str)
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.slow
def test_algorithm_1_brackets_the_optimum_and_approaches_it(kind, method):
    X, penalty = random_case(kind, 0, most_features=12)
    expected = optimum(np.cov(X, rowvar=False), **penalty)
    result = solve_quietly(cw.SparsePCA.from_data(X, **penalty), method)
    assert_brackets(result, expected, 2e-7 * (1 + expected))
    assert result.gap <= 0.05 * expected


@pytest.mark.parametrize("features", [6, 300])
def test_no_penalty_is_ordinary_pca(features):
    X = np.random.default_rng(0).standard_normal((50, features))
    values, vectors = np.linalg.eigh(np.cov(X, rowvar=False))
    result = solve_quietly(cw.SparsePCA.from_data(X, 0))
    assert_solved(result, values[-1], 1e-12, 1e-4)
    assert result.variance == pytest.approx(values[-1])
    assert abs(result.component @ vectors[:, -1]) == pytest.approx(1)


def test_an_unreliable_feature_leaves_as_eta_grows():
    S = np.full((4, 4), 0.8) + 0.2 * np.eye(4)
    shares = [
        cw.solve(cw.SparsePCA(S, 0.1, failure=[0, 0, 0.9, 0], eta=eta)).component[2]
        for eta in (0, 0.3, 1)
    ]
    assert shares[0] == pytest.approx(0.5)
    assert shares[0] > shares[1] > shares[2] == 0


@pytest.mark.parametrize("tol", [1e-4, 1e-6])
@reference_optima("pca")
def test_reference_optima(reference, tol, public_data):
    if reference.data == "farm-ads":
        problem = cw.SparsePCA.from_data(
            datasets.observations(reference.data), **reference.parameters
        )
    else:
        problem = cw.SparsePCA(datasets.covariance(reference.data), **reference.parameters)
    result = solve_quietly(problem, tol=tol)
    assert_solved(result, reference.lower, reference.upper - reference.lower, tol)
    if (reference.data, reference.parameters) == ("pitprops", {"rho": 0.5}):
        assert np.count_nonzero(result.component) == 5


@pytest.mark.parametrize("method", [cw.Corrective(), cw.FrankWolfe("line_search", "affine")])
@pytest.mark.parametrize(
    ("S", "rho", "value"),
    [
        (np.eye(30), 0.2, 0.8),
        (np.eye(30), 0, 1),
        (np.eye(3), 1, 0),
        (np.zeros((3, 3)), 0, 0),
        (np.zeros((3, 3)), 0.5, -0.5),
        (np.ones((40, 40)), 0.5, 20),
        (np.kron(np.eye(3), np.ones((20, 20))), 0.5, 10),
        ([[4]], 1, 3),
        ([[2, 1], [1, 3]], 7, -4),
        ([[0, 3], [3, 0]], 1, 1),
    ],
)
def test_corner_cases(S, rho, value, method):
    assert_solved(solve_quietly(cw.SparsePCA(S, rho), method), value, 1e-12, 1e-4)


def test_constant_features():
    X = np.c_[np.full(7, 0.1), np.arange(7), np.zeros(7)]
    for data in (X, sp.csr_array(X)):
        assert solve_quietly(cw.SparsePCA.from_data(data, 0.1)).component.tolist() == [0, 1, 0]


def test_a_solution_that_is_not_rank_one_says_so():
    # Around an odd cycle of negative covariances no choice of signs suits every pair.
    cycle = np.roll(np.eye(5), 1, axis=1)
    S = 2 * np.eye(5) - cycle - cycle.T + 0.5 * (cycle @ cycle + cycle.T @ cycle.T)
    result = solve_quietly(cw.SparsePCA(S, 0.1), tol=1e-7)
    assert_solved(result, optimum(S, 0.1), 1e-6)
    assert not result.rank_one
    assert "not rank one" in repr(result)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"covariance": np.ones((2, 3))}, "covariance must be square"),
        ({"covariance": [[1, np.nan], [0, 1]]}, "covariance contains NaN at row 0"),
        ({"covariance": [[1, 0.5], [0.4, 1]]}, "not symmetric: row 1, column 0 is 0.4"),
        ({"rho": -1}, "rho must be finite and not negative"),
        ({"eta": -1}, "eta must be finite and not negative"),
        ({"failure": [0, 1]}, r"failure must be a probability in \[0, 1\), but row 1"),
        ({"failure": [-0.1, 0]}, "failure must be a probability"),
        ({"failure": [0]}, "failure has 1 entries"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        cw.SparsePCA(**{"covariance": np.eye(2), "rho": 0.1} | arguments)


def test_one_observation_is_refused():
    with pytest.raises(ValueError, match="at least two rows"):
        cw.SparsePCA.from_data([[1, 2]], 0.1)


@pytest.mark.parametrize("from_data", [False, True])
@pytest.mark.parametrize("field", ["x", "dual", "objective", "bound", "component", "variance"])
def test_verify_catches_a_forged_result(field, from_data):
    X, penalty = random_case("factors", 0)
    problem = (
        cw.SparsePCA.from_data(X, **penalty) if from_data else cw.SparsePCA(np.cov(X.T), **penalty)
    )
    result = cw.solve(problem)
    with pytest.raises(cw.VerificationError):
        cw.verify(problem, dataclasses.replace(result, **{field: getattr(result, field) * 0.9999}))
