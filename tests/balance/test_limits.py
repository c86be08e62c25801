"""Upper limits on attributes and on products."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from scipy.optimize import Bounds, LinearConstraint, milp

import corewolfe as cw
from tests.balance.cases import random_case
from tests.support import solve_quietly


def limited_case(seed):
    """The problem, and its least cost by HiGHS."""
    A, least, prices = random_case(seed)
    generator = np.random.default_rng(seed)
    most = least * generator.choice([1, 3, 6, 9, np.inf], len(least), p=[0.02, 0.1, 0.2, 0.2, 0.48])
    stocks = generator.choice([0, 0.5, 2, np.inf], len(prices), p=[0.05, 0.3, 0.3, 0.35])
    least[1:] *= generator.random(len(least) - 1) < 0.9
    found = milp(prices, constraints=LinearConstraint(A, least, most), bounds=Bounds(0, stocks))
    rows, columns = (10 ** generator.uniform(-3, 3, size) for size in A.shape)
    problem = cw.BalancedDevelopment(
        (sp.csr_array if seed % 2 else np.array)(rows[:, None] * A * columns),
        rows * least,
        columns * prices,
        attribute_limits=rows * most,
        product_limits=stocks / columns,
    )
    return problem, found.fun if found.success else np.inf


@pytest.mark.slow
def test_random_problems_match_highs():
    statuses = set()
    for seed in range(150):
        problem, cost = limited_case(seed)
        result = solve_quietly(problem)
        statuses.add(result.status)
        assert result.cost == pytest.approx(cost, rel=1e-6)
        assert result.status == ("converged" if cost < np.inf else "infeasible")
        early = solve_quietly(problem, max_iter=1)
        assert early.bound <= (1 + 1e-8) / cost <= early.objective * (1 + 2e-8)
    assert len(statuses) == 2


FOODS = pd.DataFrame(
    {"oats": [4, 1, 0], "ham": [8, 6, 9], "beans": [3, 2, 1]}, ["kcal", "fat", "salt"]
)
PRICES = [1, 1, 2]


def test_limits_are_matched_by_name_and_show_in_the_result(tmp_path):
    most = pd.Series({"salt": 9, "kcal": np.inf, "fat": np.inf})
    problem = cw.BalancedDevelopment(FOODS, [24, 0, 0], PRICES, attribute_limits=most)
    seen = []
    result = solve_quietly(problem, callback=seen.append)
    assert result.plan == pytest.approx([4, 1, 0])
    assert np.sign(result.x).tolist() == [1, 0, -1]
    assert seen[-1].bound == pytest.approx(1 / 5) == result.history.bound[-1]
    result.save(tmp_path / "plan")
    cw.verify(problem, cw.load(tmp_path / "plan"))
    assert solve_quietly(
        cw.BalancedDevelopment(FOODS, [24, 1, 1], PRICES), warm_start=result
    ).converged
    assert solve_quietly(problem, warm_start=result).cost == pytest.approx(5)


def test_a_conflict_is_named():
    problem = cw.BalancedDevelopment(FOODS, [24, 0, 0], PRICES, attribute_limits=[np.inf, 5, 9])
    with pytest.warns(
        cw.ConvergenceWarning, match="enough of kcal and no more than the limit of fat"
    ):
        result = cw.solve(problem)
    assert (result.status, result.cost, result.plan.any()) == ("infeasible", np.inf, False)


@pytest.mark.parametrize("seed", range(12))
def test_forgeries_are_refused(seed):
    problem, cost = limited_case(seed)
    result = solve_quietly(problem)
    lies = [{"x": 0 * result.x, "coreset": result.coreset[:0]}, {"x": -result.x}]
    if cost < np.inf:
        lies += [
            {"status": cw.Status.infeasible, "objective": 0.0, "bound": 0.0, "cost": np.inf},
            {"objective": result.objective * 0.999, "bound": 0.0, "cost": np.inf,
             "status": "stopped"},
            {"plan": 0.999 * result.plan, "cost": 0.999 * result.cost, "objective": np.inf,
             "bound": result.bound / 0.999, "status": "stopped"},
        ]  # fmt: skip
    for lie in lies:
        with pytest.raises(cw.VerificationError):
            cw.verify(problem, replace(result, **lie))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"attribute_limits": [30, 0.5, 9]}, "attribute_limits is under the requirement at row 1"),
        ({"attribute_limits": [30, np.nan, 9]}, "attribute_limits contains NaN at row 1"),
        ({"attribute_limits": [30, 9, 0]}, "attribute_limits must be positive, but row 2"),
        ({"product_limits": [1, 1, -1]}, "product_limits is under zero at row 2"),
        ({"product_limits": [1]}, "product_limits has 1 entries"),
    ],
)
def test_bad_limits_are_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        cw.BalancedDevelopment(FOODS, [24, 1, 0], PRICES, **arguments)


@pytest.mark.parametrize("change", [{"status": cw.Status.converged}, {"plan": np.full(3, 9.0)}])
def test_an_infeasible_result_cannot_pass_for_a_plan(change):
    problem = cw.BalancedDevelopment([[2, 0, 1], [0, 2, 1]], [4, 2], [1, 1, 3], product_limits=1)
    cw.verify(problem, result := solve_quietly(problem))
    with pytest.raises(cw.VerificationError, match="plan"):
        cw.verify(problem, replace(result, **change))


def test_algorithm_1_refuses_limits():
    problem = cw.BalancedDevelopment(FOODS, [24, 1, 1], PRICES, product_limits=[9, 9, 9])
    for call in (cw.solve, cw.guarantee):
        with pytest.raises(ValueError, match="does not take upper limits"):
            call(problem, cw.FrankWolfe())


@pytest.mark.parametrize(
    ("needs", "options", "plan"),
    [
        ("nutrient,min,max\nkcal,24,\nsalt,,9\n", "", {"oats": 4, "ham": 1}),
        ("Max;name;amount\ninf;kcal;24\n9,0;salt;0\n;fat;\n", "", {"oats": 4, "ham": 1}),
        ("nutrient,min\nkcal,24\n", "--limit stock", {"ham": 2, "oats": 2}),
        ("nutrient,min,max\nkcal,24,\nfat,,5\n", "", {}),
    ],
)
def test_limits_come_from_files(run, tmp_path, needs, options, plan):
    (tmp_path / "needs.csv").write_text(needs)
    (tmp_path / "foods.csv").write_text(
        "food,kcal,fat,salt,price,stock\noats,4,1,0,1,\nham,8,6,9,1,2\nbeans,3,2,1,2,\n"
    )
    status, output, _ = run(f"balance foods.csv needs.csv --json {options}")
    answer = json.loads(output)
    assert (status, answer["status"]) == ((0, "converged") if plan else (1, "infeasible"))
    assert answer["plan"] == pytest.approx(plan)


def test_an_infinite_requirement_is_not_taken_for_none(run, tmp_path):
    (tmp_path / "needs.csv").write_text("nutrient,min,max\nkcal,Inf,\nfat,1,9\n")
    (tmp_path / "foods.csv").write_text("food,kcal,fat\noats,4,1\nham,8,6\n")
    status, _, errors = run("balance foods.csv needs.csv")
    assert status == 2
    assert "line 2, column 2 (min): 'Inf'" in errors


@pytest.mark.parametrize(
    ("change", "remedy"),
    [
        ({"A": np.ones((3, 2))}, "pass A.T"),
        ({"requirements": {"iron": 1, "zinc": 2}}, "pandas.Series"),
        ({"product_limits": pd.Series({"rice": 1.0})}, "give infinity to those that have no limit"),
    ],
)
def test_an_error_names_the_remedy(change, remedy):
    arguments = {"A": np.ones((2, 3)), "requirements": [1, 2], "prices": [1, 1, 1]} | change
    with pytest.raises((TypeError, ValueError), match=remedy):
        cw.BalancedDevelopment(**arguments)
