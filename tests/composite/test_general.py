"""Sums of terms, constraints and free coordinates."""

import pickle
from dataclasses import replace

import cvxpy as cp
import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from scipy.optimize import LinearConstraint

import corewolfe as cw
from benchmarks.composite import models
from tests.api.test_in_place import with_python_peak
from tests.composite.cases import domain_pair, maximum_oracle
from tests.composite.general import TERMS, Maker, disagreement
from tests.support import ALGORITHM_1, assert_brackets, assert_solved, solve_quietly

ENGINES = ["simplex", "first_order", "interior"]
inf = np.inf


@pytest.mark.parametrize("first", range(0, 600, 50))
@pytest.mark.sweep
def test_small_problems_agree_with_the_peers(first):
    assert [fault for seed in range(first, first + 50) if (fault := disagreement(seed))] == []


@pytest.mark.slow
@pytest.mark.parametrize("engine", ["", "interior"])
@pytest.mark.parametrize("most", [8, 30])
def test_more_of_them(engine, most, monkeypatch):
    monkeypatch.setenv("COREWOLFE_ENGINE", engine)
    assert [fault for seed in range(1000, 1150) if (fault := disagreement(seed, most))] == []


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.slow
def test_whatever_stops_a_solve_its_certificate_holds(engine, monkeypatch):
    for seed in range(120):
        problem = Maker(seed).case().problem
        monkeypatch.setenv("COREWOLFE_ENGINE", "")
        whole = solve_quietly(problem)
        monkeypatch.setenv("COREWOLFE_ENGINE", engine)
        early = solve_quietly(problem, max_iter=seed % 6)
        # An objective that is zero but for rounding is not itself the optimum, so compare bounds.
        error = 1e-6 * abs(whole.objective) + 1e-12 if abs(whole.objective) < inf else 0
        assert early.bound <= whole.objective + error
        assert whole.bound <= early.objective + error


SMALL_MODELS = {
    "cvar": lambda: models.cvar(30, 600),
    "deviation": lambda: models.deviation(20, 500),
    "game": lambda: models.game(150, 0.1),
    "basis pursuit": lambda: models.basis_pursuit(30, 120, 4),
    "steps": lambda: models.steps(600),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", SMALL_MODELS)
@pytest.mark.parametrize("engine", ENGINES)
def test_each_engine_solves_the_models(name, engine, monkeypatch):
    monkeypatch.setenv("COREWOLFE_ENGINE", engine)
    model = SMALL_MODELS[name]()
    optimum = model.cvxpy().solve(cp.CLARABEL)
    results = [solve_quietly(model.composite(), threads=threads) for threads in (1, 2)]
    assert_solved(results[0], optimum, 1e-7 * abs(optimum) + 1e-8)
    assert np.array_equal(results[0].x, results[1].x)


@pytest.mark.slow
@pytest.mark.parametrize("domain", [None, cw.Box(-1e6, 1e6)])
def test_a_filter_whose_error_is_near_rounding_ends_by_itself(domain):
    (_, A, b), *_ = models.lowpass(401, width=20).terms
    result = solve_quietly(cw.Composite(cw.LInfNorm(A, b), domain))
    assert result.objective < 1e-8
    assert result.iterations < 150
    assert result.converged or result.stall_cause


@pytest.mark.parametrize("term", [cw.SumOfSquares, cw.L1Norm])
@pytest.mark.parametrize("size", [300, 2000])
def test_constraints_whose_multipliers_are_huge(term, size):
    # The convex function nearest to a concave one is a straight line.
    places = np.linspace(0, 1, size)
    bends = LinearConstraint(sp.diags([1.0, -2, 1], [0, 1, 2], (size - 2, size)), 0)
    problem = cw.Composite(term(sp.eye(size), -np.sqrt(places)), constraints=bends)
    line = cw.solve(cw.Composite(term(np.c_[places, np.ones(size)], -np.sqrt(places))))
    cw.verify(problem, result := cw.solve(problem))
    assert result.converged
    assert result.objective == pytest.approx(line.objective, rel=2e-6)


def test_a_penalty_that_stands_for_such_constraints():
    noisy = np.sin(np.linspace(0, 6, 2000)) + np.random.default_rng(0).normal(0, 0.1, 2000)
    bends, fit = sp.diags([1.0, -2, 1], [0, 1, 2], (1998, 2000)), cw.L1Norm(sp.eye(2000), -noisy)
    hard = cw.solve(cw.Composite(fit, constraints=LinearConstraint(bends, 0)))
    soft = cw.solve(cw.Composite(fit + 1e7 * cw.Hinge(-bends)), max_iter=200)
    assert soft.objective == pytest.approx(hard.objective, rel=2e-6)


@pytest.mark.parametrize("seed", [1902, 5420, 14101])
def test_optima_of_zero_at_degenerate_points(seed):
    assert not disagreement(seed)


def test_rare_columns_do_not_spoil_the_scaling():
    generator = np.random.default_rng(0)
    present = generator.random((6000, 40)) < np.r_[np.full(30, 0.3), np.full(10, 2e-4)]
    signs = np.sign(present[:, :5].sum(axis=1) - 1.5 + generator.standard_normal(6000))
    margins = sp.csr_array(-signs[:, None] * np.c_[present, np.ones(6000)])
    problem = cw.Composite(cw.Hinge(margins, 1) + cw.SumOfSquares(np.eye(40, 41)))
    cw.verify(problem, result := cw.solve(problem, max_iter=50))
    assert result.converged


def test_single_numbers_stand_for_vectors():
    problem = cw.Composite(cw.Hinge(-np.eye(2), 3, 2) + cw.Linear([1, 5]), cw.Box(0, None))
    assert cw.solve(problem).x == pytest.approx([3, 0])


def test_a_conflict_that_may_be_rounding_says_so():
    for excess, narrow in ((1e-8, True), (0.1, False)):
        totals = [1 / 3, 2 / 3, 1 + excess]
        rows = LinearConstraint([[1, 0], [0, 1], [1, 1]], totals, totals)
        result = solve_quietly(cw.Composite(cw.Linear([1, 2]), constraints=rows))
        assert result.status == cw.Status.infeasible
        assert ("rounding" in result.stall_cause) == narrow


def sum_over(domain, seed, names):
    """A sum of terms over a domain of the older tests, and its optimum."""
    maker = Maker(seed)
    while maker.spread or maker.n < 2:
        maker = Maker(seed := seed + 1000)
    pairs = [maker.term(name) for name in names]
    ours, constraints = domain_pair(domain, maker.g, maker.x)
    theirs = sum((k + 1) * term for k, (_, term) in enumerate(pairs))
    objective = sum((k + 1) * term for k, (term, _) in enumerate(pairs))
    reference = cp.Problem(cp.Minimize(theirs), constraints)
    return cw.Composite(objective, ours), reference.solve(cp.CLARABEL, tol_feas=1e-9)


@pytest.mark.parametrize("domain", ["L2Ball", "ConvexHull", "LinearOracle", "Product"])
@pytest.mark.slow
def test_sums_over_sets_that_are_known_by_their_oracles(domain):
    for seed in range(25):
        names = np.random.default_rng(seed).choice(TERMS, 1 + seed % 3)
        problem, optimum = sum_over(domain, seed, names)
        result = solve_quietly(problem)
        assert_brackets(result, optimum, 2e-7 * (1 + abs(optimum)))
        assert result.converged or result.gap < 1e-9


@pytest.mark.parametrize("method", [*ALGORITHM_1, cw.Smoothing()], ids=str)
@pytest.mark.slow
def test_algorithm_1_keeps_its_guarantee_on_sums(method):
    for seed in range(8):
        names = np.random.default_rng(seed).choice(TERMS[:-1], 1 + seed % 3)
        problem, optimum = sum_over(["Box", "Simplex", "L2Ball"][seed % 3], seed, names)
        first, result = (solve_quietly(problem, method, max_iter=steps) for steps in (0, 600))
        assert_brackets(result, optimum, 2e-7 * (1 + abs(optimum)))
        assert result.objective - optimum <= 0.1 * first.gap + 2e-7
        if isinstance(method, cw.FrankWolfe):
            bounds = cw.guarantee(problem, method)
            for k, value in enumerate(result.history.objective, 1):
                assert value - optimum <= bounds.suboptimality(k) + 1e-7


def test_the_constants_of_a_sum_add_up():
    objective = 2 * cw.Hinge([[1, -1]], weights=[3]) + cw.CVaR([[2, 0], [0, 1]]) + cw.Linear([5, 5])
    bounds = cw.guarantee(cw.Composite(objective, cw.Box([0, 0], 1)))
    assert (bounds.lipschitz, bounds.curvature) == (6 + 1 + 1, 6 * 2**2 / 4 + 4 * 2**2)


def test_oracles_add_to_each_other_and_to_built_in_terms():
    generator = np.random.default_rng(0)
    A, B = generator.standard_normal((2, 9, 4))
    rest, box = cw.L1Norm(np.eye(4), -np.ones(4)), cw.Box(np.full(4, -2), 2)
    expected = cw.solve(cw.Composite(cw.MaxAffine(A) + rest + 3 * cw.MaxAffine(B), box))
    oracles = [maximum_oracle(M, np.zeros(9)) for M in (A, B)]
    problem = cw.Composite(oracles[0] + rest + 3 * oracles[1], box)
    result = solve_quietly(problem)
    assert_solved(result, expected.objective, 1e-9)
    assert len(result.dual) == 5 + 4 + 5
    with pytest.raises(cw.VerificationError):
        cw.verify(
            problem, replace(result, bound=result.bound + 1e-7, objective=inf, status="stopped")
        )


def test_multipliers_are_the_rates_at_which_the_optimum_falls():
    model = models.cvar(12, 300)
    base = solve_quietly(model.composite(), tol=1e-10)
    assert [len(y) for y in base.multipliers] == [1, 5, 1]
    assert len(base.dual) == 300 + 12
    assert base.multipliers[0][0] < 0
    A, lower, upper = model.constraints[0]
    model.constraints[0] = (A, lower - 1e-9, upper)
    eased = solve_quietly(model.composite(), tol=1e-10, warm_start=base)
    assert (eased.objective - base.objective) / 1e-9 == pytest.approx(base.multipliers[0][0], 1e-4)
    assert solve_quietly(model.composite(), warm_start=eased).iterations == 0


def test_a_box_shows_where_it_binds_and_only_there():
    A = pd.DataFrame([[1, 0, 1], [0, 1, 1], [0, 0, 2]], columns=["a", "b", "c"])
    objective = cw.L1Norm(A, [-50, -1, 0], [1, 1, 5])
    assert solve_quietly(cw.Composite(objective, cw.Box(-99, 99))).at_bounds.tolist() == []
    result = solve_quietly(cw.Composite(objective, cw.Box(-9, 9)))
    assert result.at_bounds.tolist() == [0]
    assert "at bounds  1 of 3 coordinates: a" in repr(result)


def test_a_conflict_names_its_constraints_and_no_others():
    constraints = [
        LinearConstraint([[1, 1, 0], [0, 1, -1]], [5, -9], inf),
        LinearConstraint([[0, 1, 1]], -9, 9),
        LinearConstraint([[1, 0, 1], [1, 2, 0]], -inf, [9, 3]),
    ]
    problem = cw.Composite(cw.Linear([1, 1, 1]), cw.Box(0, inf), constraints=constraints)
    named = (
        "lower limit of row 0 of constraint 0; the upper limit of row 1 of constraint 2; the dom"
    )
    with pytest.warns(cw.ConvergenceWarning, match=f"infeasible: .*{named}"):
        result = cw.solve(problem)
    assert (result.objective, result.bound, result.gap, result.converged) == (inf, inf, 0, False)
    assert named in repr(result)


def test_an_unbounded_problem_has_a_point_and_a_ray():
    objective = cw.Linear([0, -1, 0]) + cw.SumOfSquares([[1, -1, 0], [0, 0, 1]], [0, 1])
    with pytest.warns(cw.ConvergenceWarning, match="unbounded: .* coordinates 0 and 1;"):
        result = cw.solve(cw.Composite(objective, constraints=LinearConstraint([[1, 1, 1]], 1)))
    assert result.objective == result.bound == -inf
    assert result.ray / result.ray[0] == pytest.approx([1, 1, 0])
    assert 1 - 1e-9 <= result.x.sum() < 1e9


@pytest.mark.slow
def test_every_status_is_saved_and_pickled(tmp_path):
    seen = set()
    for seed in range(60):
        problem = pickle.loads(pickle.dumps(Maker(seed).case().problem))
        result = solve_quietly(problem)
        result.save(tmp_path / "result")
        opened = cw.load(tmp_path / "result")
        cw.verify(problem, opened)
        assert repr(opened) == repr(result)
        assert all(map(np.array_equal, opened.multipliers, result.multipliers))
        seen.add(opened.status)
    assert seen == {"converged", "infeasible", "unbounded"}


def test_an_outlier_neither_moves_a_fit_nor_hides_its_gap():
    generator = np.random.default_rng(0)
    A = generator.standard_normal((200, 3))
    y = A @ [1, 2, 3] + generator.laplace(size=200)
    fits = []
    for outlier in (1e3, 1e30):
        y[7] = outlier
        fits.append(solve_quietly(cw.Composite(cw.L1Norm(A, -y))))
    assert fits[1].converged
    assert fits[1].x == pytest.approx(fits[0].x, abs=1e-5)


def test_columns_are_matched_by_name_across_terms():
    A = pd.DataFrame([[1.0, 2], [3, -1]], columns=["u", "v"])
    c = pd.Series({"v": 0.5, "u": -0.25})
    named = cw.SumOfSquares(A, [1, 1]) + cw.L1Norm(A[["v", "u"]]) + cw.Linear(c)
    plain = cw.SumOfSquares(A.values, [1, 1]) + cw.L1Norm(A.values) + cw.Linear([-0.25, 0.5])
    assert np.array_equal(*(cw.solve(cw.Composite(objective)).x for objective in (named, plain)))


@pytest.mark.parametrize("store", [sp.csr_array, sp.csc_array, np.array, np.asfortranarray])
def test_matrices_are_not_copied(store):
    A = store(np.random.default_rng(0).random((4000, 100)))
    build = lambda: cw.Composite(cw.CVaR(A) + cw.MaxAffine(A), cw.Simplex(100))  # noqa: E731
    result, peak = with_python_peak(lambda: cw.solve(build()))
    assert result.converged
    assert peak < 4000 * 100 * 8 / 4


def test_unsorted_compressed_columns_are_mended_on_a_copy():
    A = sp.csc_array(([1.0, 2, 3], [1, 0, 1], [0, 3, 3]), shape=(2, 2))
    result = solve_quietly(cw.Composite(cw.L1Norm(A, [-2, -8], [1, 2])))
    assert result.x[0] == pytest.approx(2)
    assert A.indices.tolist() == [1, 0, 1]


I2, HOLED = np.eye(2), np.array([[1, 0], [np.nan, 1]])
NORM = cw.L1Norm(I2)


def constrained(*arguments, domain=None):
    constraints = [LinearConstraint(I2, -1, 1), LinearConstraint(*arguments)]
    return cw.Composite(NORM, domain, constraints=constraints)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: cw.Composite(NORM + cw.Hinge(np.eye(3))), r"term 1 \(Hinge\): A has 3 columns"),
        (lambda: cw.Composite(NORM + cw.Linear([1])), r"term 1 \(Linear\): c has 1 entries"),
        (lambda: cw.Hinge(I2, [1]), "Hinge: b has 1 entries"),
        (lambda: -2 * NORM, r"multiple of L1Norm\(2 x 2\) must be .* not negative"),
        (lambda: NORM - cw.Linear([1, 1]), r"add Linear\(-c\)"),
        (lambda: np.float64("nan") * NORM, "must be finite"),
        (lambda: cw.Composite(NORM + cw.CVaR(HOLED)), r"term 1 \(CVaR\): A contains NaN at row 1"),
        (lambda: cw.Composite(cw.CVaR(sp.csc_array(HOLED))), "CVaR: A contains NaN at row 1"),
        (lambda: cw.Composite(NORM + cw.Linear([0, np.nan])), r"Linear\): c contains NaN at row 1"),
        (lambda: cw.Composite(cw.SumOfSquares(I2, weights=[1, -1])), "Squares: weights .* row 1"),
        (lambda: cw.CVaR(I2, level=1), "CVaR: level must be"),
        (lambda: cw.Composite(cw.CVaR(I2, weights=[0, 0])), "must not all be zero"),
        (lambda: constrained(np.eye(3)), "constraint 1: A has 3 columns"),
        (lambda: constrained(HOLED), "constraint 1: A contains NaN at row 1"),
        (lambda: constrained(I2, [0, 2], 1), "constraint 1: lower exceeds upper at row 1"),
        (lambda: constrained(I2, 0, [1, np.nan]), "constraint 1: upper contains NaN at row 1"),
        (lambda: constrained(I2, inf), "constraint 1: lower contains infinity at row 0"),
        (lambda: constrained(I2, domain=cw.L2Ball(2, 1)), "cannot be used with .* as a Hinge"),
        (lambda: cw.Composite(NORM + maximum_oracle(I2, np.ones(2))), "give a Box with finite"),
        (lambda: cw.Composite(maximum_oracle(I2, np.ones(2))), "needs a bounded domain"),
        (lambda: cw.ConvexHull(cw.Box([0], inf)), "must be bounded"),
        (lambda: cw.Product(cw.Box(0, 1)), "does not tell its size"),
        (lambda: cw.solve(cw.Composite(NORM), cw.FrankWolfe()), "need a bounded domain"),
        (lambda: cw.guarantee(constrained(I2, domain=cw.Simplex(2))), "no constraints"),
        (lambda: cw.guarantee(cw.Composite(cw.SumOfSquares(I2), cw.Simplex(2))), "polyhedral"),
    ],
)
def test_bad_input_is_named(build, message):
    with pytest.raises(ValueError, match=message):
        build()


@pytest.mark.parametrize("lower", [-inf, 0])
def test_an_overflow_is_not_blamed_on_the_constraints(lower):
    squares, box = cw.SumOfSquares(np.full((2, 2), 1e100)), cw.Box(1e100, 2e100)
    problem = cw.Composite(squares, box, constraints=[LinearConstraint(np.ones(2), lower)])
    with pytest.raises(ValueError, match="the data overflows"):
        cw.solve(problem)


@pytest.mark.parametrize(
    "build", [lambda: NORM + 1, lambda: NORM * NORM, lambda: cw.Composite(NORM, constraints=[I2])]
)
def test_what_is_no_term_or_constraint_is_refused(build):
    with pytest.raises(TypeError):
        build()


@pytest.mark.parametrize("engine", ["simplex", ""])
def test_a_start_that_ties_with_every_row_does_not_stall_the_simplex(engine, monkeypatch):
    signs = np.resize([1.0, -1.0], 600)
    A = np.random.default_rng(0).standard_normal((600, 40))
    A[:, :5] += 1.5 * signs[:, None]
    x = cp.Variable(40)
    reference = cp.Problem(cp.Minimize(cp.norm_inf(A @ x + signs)), [cp.norm1(x) <= 0.5])
    monkeypatch.setenv("COREWOLFE_ENGINE", engine)
    result = cw.solve(cw.Composite(cw.LInfNorm(A, signs), cw.L1Ball(40, 0.5)))
    assert result.converged
    assert result.iterations < 10
    assert result.objective == pytest.approx(reference.solve(cp.CLARABEL), rel=1e-6)


@pytest.mark.parametrize("extra", ["nothing", "penalty", "constraint"])
def test_the_simplex_finds_the_few_tied_rows_that_bound_the_problem(extra, monkeypatch):
    # All rows tie at the start, and nearly all of them can be improved together without end.
    signs = np.resize([1.0, -1.0], 6000)
    A = np.random.default_rng(0).standard_normal((6000, 10))
    A[:, :5] += 1.5 * signs[:, None]
    x = cp.Variable(10)
    weight = 0.01 if extra == "penalty" else 0
    most = 0.5 if extra == "constraint" else inf
    objective = cp.norm_inf(A @ x - signs) + weight * cp.norm1(x)
    reference = cp.Problem(cp.Minimize(objective), [cp.sum(x) <= min(most, 100)])
    monkeypatch.setenv("COREWOLFE_ENGINE", "simplex")
    terms = cw.LInfNorm(A, -signs) + weight * cw.L1Norm(np.eye(10))
    result = cw.solve(cw.Composite(terms, constraints=[LinearConstraint(np.ones(10), ub=most)]))
    assert result.converged
    assert result.iterations < 12
    assert result.objective == pytest.approx(reference.solve(cp.CLARABEL), rel=1e-6)


def test_the_tip_of_a_cone_is_proven_optimal():
    # Every constraint binds at 0, where no target tells a fit of rounding errors from a small one.
    rng = np.random.default_rng(1)
    A = rng.standard_normal((20_000, 15))
    A[:, :3] += 1.5
    problem = cw.Composite(
        cw.Linear(rng.standard_normal(15)), constraints=[LinearConstraint(A, ub=0)]
    )
    result = cw.solve(problem, max_iter=100)
    assert result.converged
    assert result.objective == 0
    cw.verify(problem, result)
