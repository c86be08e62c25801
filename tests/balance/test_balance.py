import csv
import dataclasses

import numpy as np
import pytest
import scipy.sparse as sp

import corewolfe as cw
from benchmarks import datasets
from benchmarks.balance.peers import cheapest_plan
from tests.balance.cases import random_case
from tests.support import ALGORITHM_1, assert_brackets, assert_solved, solve_quietly


@pytest.mark.parametrize("spread", [0, 3])
def test_random_problems_match_highs(spread):
    for seed in range(60):
        A, requirements, prices = random_case(seed)
        generator = np.random.default_rng(seed)
        requirements *= 10 ** generator.uniform(-spread, spread, len(requirements))
        prices *= 10 ** generator.uniform(-spread, spread, len(prices))
        result = solve_quietly(
            cw.BalancedDevelopment(sp.csr_array(A) if seed % 2 else A, requirements, prices)
        )
        expected = 1 / cheapest_plan(A, requirements, prices)
        assert_solved(result, expected, 1e-9 * expected)
        assert np.all(A @ result.plan >= requirements * (1 - 1e-12))


@pytest.mark.parametrize("method", ALGORITHM_1, ids=str)
def test_algorithm_1_brackets_the_optimum(method):
    for seed in range(5):
        case = random_case(seed)
        result = solve_quietly(cw.BalancedDevelopment(*case), method)
        assert_brackets(result, 1 / cheapest_plan(*case), 1e-9)
        assert result.objective <= 1.2 / cheapest_plan(*case)


@pytest.mark.parametrize("shape", [(20, 3000), (3000, 20)])
def test_many_products_or_many_attributes(shape):
    case = datasets.supply(*shape)
    assert_solved(solve_quietly(cw.BalancedDevelopment(*case)), 1 / cheapest_plan(*case), 1e-9)


def test_stiglers_diet(public_data):
    with (
        (public_data / "diet/stigler.csv").open() as foods,
        (public_data / "diet/stigler_requirements.csv").open() as needs,
    ):
        rows, minimums = list(csv.DictReader(foods)), dict(list(csv.reader(needs))[1:])
    A = np.array([[float(row[nutrient]) for row in rows] for nutrient in minimums])
    requirements = np.array(list(minimums.values()), dtype=float)
    result = solve_quietly(cw.BalancedDevelopment(A, requirements, np.ones(len(rows))))
    assert_solved(result, 9.20282564017, 1e-10)
    assert np.count_nonzero(result.plan) == 5
    assert np.all(A @ result.plan >= requirements * (1 - 1e-12))
    assert result.cost == pytest.approx(0.10866, abs=5e-6)


def test_requirements_that_no_plan_meets_warn():
    with pytest.warns(UserWarning, match="no plan meets"):
        result = cw.solve(cw.BalancedDevelopment([[1, -2], [-2, 1]], [1, 1], [1, 1]))
    assert result.cost == np.inf


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"requirements": [1, 0]}, "requirements must be positive, but row 1 is 0"),
        ({"prices": [1, 1, -2]}, "prices must be positive, but row 2 is -2"),
        ({"prices": [np.nan, 1, 1]}, "prices contains NaN at row 0"),
        ({"prices": [1]}, "prices has 1 entries"),
        ({"A": [[1, 1, 1], [0, -1, 0]]}, "no product supplies the attribute in row 1"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        cw.BalancedDevelopment(
            **{"A": np.ones((2, 3)), "requirements": [1, 1], "prices": [1, 1, 1]} | arguments
        )


@pytest.mark.parametrize("field", ["x", "dual", "objective", "bound", "plan", "cost"])
def test_verify_catches_a_forged_result(field):
    problem = cw.BalancedDevelopment(*random_case(0))
    result = cw.solve(problem)
    with pytest.raises(cw.VerificationError):
        cw.verify(problem, dataclasses.replace(result, **{field: getattr(result, field) * 1.0001}))
