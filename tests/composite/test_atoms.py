"""The atoms that show a point to be in a set that is known by its oracle."""

import time
from dataclasses import replace

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.optimize import linear_sum_assignment

import corewolfe as cw
from tests.support import assert_solved, solve_quietly

SIDE = 12
COSTS = np.random.default_rng(0).random((10, SIDE**2))
NO_ATOMS = {"atoms": None, "atom_weights": None, "atom_directions": None}


def cheapest(g):
    x = np.zeros((SIDE, SIDE))
    x[linear_sum_assignment(g.reshape(SIDE, SIDE))] = 1
    return x.ravel()


def assignments(oracle=cheapest):
    return cw.Composite(cw.MaxAffine(COSTS), cw.LinearOracle(SIDE**2, oracle))


BEST = cw.solve(assignments())


def moved(result, x, **changes):
    changes = {"x": x, "coreset": np.flatnonzero(x), "objective": (COSTS @ x).max()} | changes
    return replace(result, bound=0.0, status=cw.Status.stopped, **changes)


@pytest.mark.parametrize("method", [cw.Corrective(), cw.FrankWolfe("line_search"), cw.Smoothing()])
def test_x_is_a_mean_of_the_oracle_s_answers(method, tmp_path):
    solve_quietly(assignments(), method, max_iter=30).save(tmp_path / "result")
    result = cw.load(tmp_path / "result")
    assert result.atom_weights @ result.atoms == pytest.approx(result.x, abs=1e-14)
    assert np.array_equal(result.atoms.toarray(), list(map(cheapest, result.atom_directions)))
    assert len(np.unique(result.atoms.toarray(), axis=0)) == len(result.atom_weights)
    calls = []
    cw.verify(assignments(lambda g: calls.append(1) or cheapest(g)), result)
    assert len(calls) <= len(result.atom_weights) + 2


def test_a_product_has_atoms_if_a_factor_needs_them():
    hull = cw.ConvexHull(cw.Simplex(3), cw.L2Ball(3, 0.5))
    domain = cw.Product(
        cw.Box(np.zeros(4), 1), cw.Product(hull, cw.LinearOracle(2, lambda g: -np.sign(g)))
    )
    target = np.array([0.1, 0.5, 0.9, 2, 0.1, 0.2, 0.3, -0.4, 0.7])
    result = solve_quietly(cw.Composite(cw.L1Norm(np.eye(9), -target), domain))
    assert_solved(result, 1, 1e-9)
    assert result.atom_weights @ result.atoms == pytest.approx(result.x)
    assert cw.solve(cw.Composite(cw.L1Norm(np.eye(2)), cw.L2Ball(2, 1))).atoms is None


@pytest.mark.parametrize(
    "form", [sp.coo_array, lambda x: sp.csr_matrix(x[None]), lambda x: sp.csc_array(x[:, None])]
)
def test_an_oracle_may_return_a_sparse_point(form):
    assert np.array_equal(solve_quietly(assignments(lambda g: form(cheapest(g)))).x, BEST.x)
    for point, message in (np.ones(3), "has shape"), (np.full(SIDE**2, np.nan), "contains NaN"):
        with pytest.raises(ValueError, match=f"minimize returned {message}"):
            cw.solve(assignments(lambda g, point=point: form(point)))


def test_an_oracle_may_break_ties_at_random():
    generator = np.random.default_rng(0)
    cube = cw.LinearOracle(6, lambda g: np.where(g == 0, generator.choice([-1, 1], 6), -np.sign(g)))
    assert_solved(solve_quietly(cw.Composite(cw.L1Norm(np.eye(6)[:2], [0.5, 3]), cube)), 2, 1e-9)


@pytest.mark.parametrize("factor", [0.99, 1 - 1e-8])
@pytest.mark.parametrize(
    "witness",
    [
        lambda factor: {},
        lambda factor: {"atoms": factor * BEST.atoms},
        lambda factor: {"atom_weights": factor * BEST.atom_weights},
        lambda factor: {"atoms": sp.csr_array(factor * BEST.x[None]), "atom_weights": np.ones(1)},
        lambda factor: NO_ATOMS,
        lambda factor: NO_ATOMS | {"at_bounds": None},
    ],
)
def test_a_point_outside_is_never_passed(witness, factor):
    with pytest.raises(cw.VerificationError, match=r"outside the domain|sum of atom_weights"):
        cw.verify(assignments(), moved(BEST, factor * BEST.x, **witness(factor)))


def test_a_point_outside_a_hull_is_not_passed():
    problem = cw.Composite(
        cw.MaxAffine(COSTS), cw.ConvexHull(cw.L2Ball(SIDE**2, 1), cw.L1Ball(SIDE**2, 2))
    )
    result = solve_quietly(problem, max_iter=5)
    with pytest.raises(cw.VerificationError, match=r"atom \d+ is outside"):
        cw.verify(problem, moved(result, 1.001 * result.x, atoms=1.001 * result.atoms))


@pytest.mark.parametrize("steps", [1, 8, None])
def test_an_honest_result_without_atoms_is_proven_by_a_search(steps):
    cw.verify(assignments(), replace(solve_quietly(assignments(), max_iter=steps), **NO_ATOMS))


def test_if_the_search_gives_up_only_an_early_release_s_true_objective_passes(monkeypatch):
    monkeypatch.setattr("corewolfe._composite.membership._MOST_STEPS", 0)
    bare = replace(BEST, **NO_ATOMS)
    with pytest.raises(cw.VerificationError, match="could not be shown to be in the domain"):
        cw.verify(assignments(), bare)
    with pytest.warns(UserWarning, match="could not be shown to be in the domain"):
        cw.verify(assignments(), replace(bare, at_bounds=None))
    with pytest.raises(cw.VerificationError, match="reaches its objective"):
        cw.verify(assignments(), moved(bare, 0.999 * BEST.x, at_bounds=None))


@pytest.mark.parametrize("start", [BEST, replace(BEST, **NO_ATOMS)], ids=["atoms", "bare"])
def test_a_warm_start_is_used(start):
    result = solve_quietly(assignments(), warm_start=start, max_iter=0)
    assert result.converged
    assert result.objective == pytest.approx(BEST.objective, rel=1e-12)
    halved = solve_quietly(assignments(lambda g: cheapest(g) / 2), warm_start=start)
    assert_solved(halved, BEST.objective / 2, 1e-9)


@pytest.mark.parametrize("bare", [False, True])
def test_a_warm_start_stops_asking_at_the_time_limit(bare):
    start, calls = solve_quietly(assignments(), cw.Smoothing(), max_iter=80), []
    slow = assignments(lambda g: calls.append(time.sleep(0.02)) or cheapest(g))
    with pytest.warns(cw.ConvergenceWarning, match="time limit"):
        result = cw.solve(
            slow, warm_start=replace(start, **NO_ATOMS) if bare else start, time_limit=0.1
        )
    assert len(calls) < 30 < len(start.atom_weights)
    cw.verify(assignments(), result)
