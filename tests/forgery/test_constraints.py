"""False claims about constraints, free coordinates, and problems with no optimum."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import LinearConstraint

import corewolfe as cw
from tests.composite.general import Maker
from tests.forgery.forge import tampered
from tests.support import solve_quietly

inf = np.inf
INFEASIBLE = {"status": cw.Status.infeasible, "objective": inf, "bound": inf}
UNBOUNDED = {"status": cw.Status.unbounded, "objective": -inf, "bound": -inf}
STOPPED = {"status": cw.Status.stopped, "at_bounds": None}


def at(x):
    return {"x": np.array(x, float), "coreset": np.flatnonzero(x)}


def refused(problem, result, message, **lies):
    with pytest.raises(cw.VerificationError, match=message):
        cw.verify(problem, replace(result, **lies))


def lies_about(result, generator):
    """Each is false, whatever the vectors that go with it."""
    x, ray = (tampered(generator, v) for v in (result.x, generator.standard_normal(len(result.x))))
    multipliers = tuple(tampered(generator, y + generator.integers(2)) for y in result.multipliers)
    if result.status != "infeasible":
        yield INFEASIBLE | {"multipliers": multipliers}
    if result.status != "unbounded":
        yield UNBOUNDED | {"ray": ray}
    duals = {"multipliers": multipliers, "dual": tampered(generator, result.dual), "objective": inf}
    if result.status == "infeasible":
        yield STOPPED | at(x.real) | {"objective": 0.0, "bound": -inf}
    elif result.status == "unbounded":
        yield STOPPED | duals | {"bound": -1e300}
    elif result.objective != 0:
        yield STOPPED | duals | {"bound": result.objective + 1e-8 * abs(result.objective) + 1e-14}


@pytest.mark.parametrize("first", range(0, 200, 50))
@pytest.mark.slow
def test_tampered_certificates_prove_nothing_false(first):
    for seed in range(first, first + 50):
        problem, generator = Maker(seed).case().problem, np.random.default_rng(seed)
        result = solve_quietly(problem)
        for _ in range(3):
            for lie in lies_about(result, generator):
                refused(problem, result, None, **lie)


def test_a_ray_belongs_to_its_problem():
    def problem(limit, cost):
        constraints = LinearConstraint([[1, 1], [1, 1]], [1, -inf], [inf, limit])
        return cw.Composite(cw.Linear([1, cost]), constraints=constraints)

    conflict, ray = solve_quietly(problem(0.5, 1)), solve_quietly(problem(2, 1.5))
    assert (conflict.status, ray.status) == ("infeasible", "unbounded")
    for limit in (1, 2):
        refused(problem(limit, 1), conflict, "prove no conflict")
    refused(problem(2, 1), ray, "does not fall")
    refused(problem(0.5, 1.5), ray, "x misses row")
    refused(problem(2, 1.5), ray, "stopped by row", ray=ray.ray + 1e-9)
    refused(problem(2, 1.5), ray, "no ray", ray=None)
    refused(problem(2, 1.5), ray, "a value is finite", objective=0.0)
    refused(problem(0.5, 1), conflict, "has no limit", multipliers=(-conflict.multipliers[0],))
    refused(problem(0.5, 1), conflict, "multipliers for 0", multipliers=())
    boxed = cw.Composite(
        cw.Linear([1, 1.5]), cw.Box(-1e30, 1e30), constraints=LinearConstraint([[1, 1], [1, 1]])
    )
    refused(boxed, ray, "leaves the domain")


def test_a_square_stops_a_ray():
    result = solve_quietly(cw.Composite(cw.Linear([1]) + cw.SumOfSquares([[0]])))
    refused(cw.Composite(cw.Linear([1]) + cw.SumOfSquares([[1e-9]])), result, "row 0 of term 1")


@pytest.mark.parametrize("size", [1e6, 1e10, 1e15])
def test_coordinates_that_cancel_buy_a_point_no_allowance(size):
    constraints = LinearConstraint([[1, -1, 1], [1, -1, 0], [0, 0, 1]], [0, 0, 1e-3], [0, 0, inf])
    problem = cw.Composite(cw.L1Norm([[0, 0, 1]]), constraints=constraints)
    lies = STOPPED | at([size, size, 1e-3]) | {"objective": 1e-3, "bound": 0.0}
    refused(problem, solve_quietly(problem), "x misses row 0", **lies)


def test_coordinates_that_cancel_buy_a_ray_no_allowance():
    constraints = LinearConstraint([[1, 1, 1], [1, 1, 0]], [-inf, 0], [1, inf])
    problem = cw.Composite(cw.Linear([0, 0, -1]), constraints=constraints)
    refused(problem, solve_quietly(problem), "drifts", **UNBOUNDED, ray=[1e16, -1e16, 1])


@pytest.mark.parametrize("size", [1e15, 1e17, 1e30])
def test_multipliers_that_cancel_buy_a_bound_no_allowance(size):
    """The two rows are the same, and the optimum is far from the origin, where the slope is 1."""
    constraints = [LinearConstraint([[1, -1], [1, -1]], 0, 0), LinearConstraint([[1, 1]], 1e-3)]
    objective = cw.L1Norm([[1, 1], [1, 1]], [-1e3, -1e-3], [1, 0])
    problem = cw.Composite(objective, constraints=constraints)
    lies = {"multipliers": (np.array([size, -size]), np.zeros(1)), "dual": np.array([-1.0, 0])}
    result = replace(solve_quietly(problem), **STOPPED | lies | at([1, 1]), objective=998.0)
    refused(problem, result, "bound is", bound=1.0)
    far = (lies["multipliers"][0], -np.ones(1))
    refused(problem, result, "no conflict", **INFEASIBLE, multipliers=far)


def test_multipliers_that_cancel_do_not_make_an_optimum_zero():
    problem = cw.Composite(
        cw.Linear([1, 1]), cw.Box(-1, 1), constraints=LinearConstraint([[1, -1], [1, -1]], 0, 0)
    )
    lies = {"multipliers": (np.array([1e17, -1e17]),), "objective": 0.0, "at_bounds": None}
    refused(problem, solve_quietly(problem), "converged", **lies | at([0, 0]), bound=-3.0)


def test_an_offset_does_not_let_a_bound_ignore_a_free_column():
    generator = np.random.default_rng(0)
    t = generator.integers(0, 60, 200).astype(float)
    y, ones = t / 6 + 0.1 * generator.standard_normal(200), np.ones(200)
    blind = cw.solve(cw.Composite(cw.L1Norm(np.c_[0 * t, ones], -y)))
    refused(cw.Composite(cw.L1Norm(np.c_[1.7e15 + t, ones], -y)), blind, "bound is")


def test_other_claims_are_checked():
    problem = cw.Composite(cw.Hinge([[1, 1]], [3]), cw.Box(0, 1))
    result = solve_quietly(problem)
    refused(problem, result, "at_bounds", **at([0.5, 0]), at_bounds=np.array([0]))
    refused(problem, result, "converged", objective=inf)
    median = cw.GeometricMedian([[0.0], [1]])
    refused(median, cw.solve(median), "always has an optimum", status=cw.Status.infeasible)


def test_a_function_of_the_users_has_no_ray_and_no_empty_evidence():
    problem = cw.Composite(cw.Smooth(lambda x: (x @ x + 1, 2 * x)), cw.Simplex(2))
    result = cw.solve(problem)
    refused(problem, result, "has a bounded domain", **UNBOUNDED, ray=np.zeros(2))
    refused(problem, result, "the sum of the weights in evidence", evidence=np.zeros((0, 5)))
