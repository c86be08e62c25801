import pickle
import time
import tracemalloc

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp

import corewolfe as cw
from tests.completion.cases import LOSSES, matrix_of, nuclear, optimum, spoiled
from tests.support import assert_brackets, assert_solved, solve_quietly

losses = pytest.mark.parametrize("loss", LOSSES)
TRUTH, OBSERVED = spoiled(30, 40)
RADIUS = 0.9 * nuclear(TRUTH)


def stored(observed):
    seen = np.nonzero(~np.isnan(observed))
    return sp.coo_array((observed[seen], seen), observed.shape)


@losses
@pytest.mark.parametrize("seed", range(12))
def test_the_optimum_is_clarabel_s_whatever_stops_the_solve(loss, seed):
    generator = np.random.default_rng(seed)
    truth, observed = spoiled(
        *generator.integers(1, 11, 2), seen=generator.uniform(0.2, 1.2), seed=seed
    )
    observed = observed.round() if seed % 3 == 0 else observed
    radius = nuclear(truth) * generator.choice([0.01, 0.3, 1, 2])
    problem, best = (
        cw.MatrixCompletion(observed, radius, loss=loss),
        optimum(observed, radius, loss),
    )
    error = 1e-6 * (1 + best)
    assert_solved(solve_quietly(problem), best, error, tol=1e-4)
    for steps in (0, 1, 4, 20):
        assert_brackets(solve_quietly(problem, max_iter=steps), best, error)


@pytest.mark.parametrize("shape", [(40, 90), (90, 40), (300, 300)])
def test_squares_on_a_full_matrix_shrink_its_singular_values(shape, kernels):
    observed = spoiled(*shape, rank=12, seen=1)[1]
    values = np.linalg.svd(observed, compute_uv=False)
    kept = np.maximum(values - values[17], 0)
    problem = cw.MatrixCompletion(observed, kept.sum(), loss="squared")
    result = solve_quietly(problem, tol=1e-8)
    assert_solved(result, np.sum((values - kept) ** 2), 1e-7, tol=1e-8)
    assert result.singular_values[:17] == pytest.approx(kept[:17], abs=0.05)


@pytest.mark.parametrize("seen", [0.5, 1])
def test_the_absolute_loss_ignores_gross_errors(seen):
    truth, observed = spoiled(80, 60, seen=seen, noise=0)
    misses = {
        loss: abs(
            matrix_of(solve_quietly(cw.MatrixCompletion(observed, nuclear(truth), loss=loss)))
            - truth
        ).mean()
        for loss in LOSSES
    }
    assert misses["absolute"] < 0.01 < 0.3 < misses["squared"]


@pytest.mark.parametrize("size", [1e3, 1e9, 1e37, 1e150])
def test_an_outlier_of_any_size_neither_moves_the_answer_nor_hides_the_gap(size):
    moderate, huge = OBSERVED.copy(), OBSERVED.copy()
    moderate[0, 0], huge[0, 0] = 50, size
    usual, result = (solve_quietly(cw.MatrixCompletion(m, RADIUS)) for m in (moderate, huge))
    assert result.converged
    assert np.nansum(abs(matrix_of(result) - moderate)) <= usual.bound * (1 + 1e-3)


@losses
@pytest.mark.parametrize("factor", [2.0**-300, 1e-9, 3e7, 2.0**300])
def test_rescaled_data_gives_the_rescaled_answer(loss, factor):
    plain, scaled = (
        solve_quietly(cw.MatrixCompletion(k * OBSERVED, k * RADIUS, loss=loss)) for k in (1, factor)
    )
    assert scaled.converged
    unit = factor ** (1 + (loss == "squared"))
    assert scaled.objective / unit == pytest.approx(plain.objective, rel=2e-4)


@losses
@pytest.mark.parametrize("radius", [1e-150, 1e-12, 1e-3])
def test_a_tiny_radius_gives_next_to_nothing(loss, radius):
    result = solve_quietly(cw.MatrixCompletion(OBSERVED, radius, loss=loss))
    assert result.converged
    assert result.singular_values.sum() == pytest.approx(radius)


@losses
@pytest.mark.parametrize("radius", [1e4, 1e150])
def test_a_radius_that_fits_every_error_is_remarked(loss, radius):
    problem = cw.MatrixCompletion(OBSERVED, radius, loss=loss)
    with pytest.warns(UserWarning, match="every seen entry is fitted.*try a radius well under"):
        result = cw.solve(problem)
    cw.verify(problem, result)
    assert result.converged
    assert np.nanmax(abs(matrix_of(result) - OBSERVED)) < 1e-7


@pytest.mark.slow
def test_on_a_large_matrix_such_a_radius_ends_the_solve_early():
    problem = cw.MatrixCompletion(stored(spoiled(600, 3000, seen=0.05, noise=1)[1]), 1e9)
    with pytest.warns(cw.ConvergenceWarning, match="nearly every seen entry is fitted"):
        assert len(cw.solve(problem).coreset) < 400


@losses
def test_exact_entries_and_the_true_radius_give_the_true_matrix(loss):
    truth, observed = spoiled(60, 80, errors=0, noise=0)
    result = solve_quietly(cw.MatrixCompletion(observed, nuclear(truth), loss=loss))
    assert (result.converged, result.bound) == (True, 0)
    assert matrix_of(result) == pytest.approx(truth, abs=1e-7)


def test_zeros_alone_give_the_zero_matrix():
    result = solve_quietly(cw.MatrixCompletion(np.zeros((3, 4)), 1))
    assert (result.converged, result.objective, result.left.shape) == (True, 0, (3, 0))
    assert result.predict(2, 3) == 0


@losses
def test_zeros_alone_do_so_from_a_warm_start(loss):
    earlier = cw.solve(cw.MatrixCompletion(np.full((2, 2), 2.0), 1, loss=loss))
    result = solve_quietly(cw.MatrixCompletion(np.zeros((2, 2)), 4, loss=loss), warm_start=earlier)
    assert (result.converged, result.objective) == (True, 0)


@pytest.mark.parametrize("size", [1e3, 1e4, 1e8, 1e10, 1e12])
def test_atoms_whose_squares_underflow_do_not_spoil_the_factors(size):
    problem = cw.MatrixCompletion(size * OBSERVED, 1e-150, loss="squared")
    assert solve_quietly(problem).converged


def test_every_form_of_the_same_entries_gives_the_same_bits():
    observed = OBSERVED.round()
    sparse = stored(observed)
    assert (sparse.data == 0).any()
    order = np.random.default_rng(0).permutation(sparse.nnz)
    forms = [
        np.asfortranarray(observed),
        observed.astype(np.float32),
        observed.tolist(),
        np.ma.masked_invalid(observed),
        np.ma.masked_array(np.nan_to_num(observed).astype(int), np.isnan(observed)),
        pd.DataFrame(observed).astype("Float64"),
        sparse.tocsr(),
        sp.csc_matrix(sparse),
        sparse.astype(np.int8),
        sp.coo_array((sparse.data[order], (sparse.row[order], sparse.col[order])), sparse.shape),
    ]
    expected = cw.solve(cw.MatrixCompletion(observed, RADIUS))
    for form in forms:
        result = solve_quietly(pickle.loads(pickle.dumps(cw.MatrixCompletion(form, RADIUS))))
        assert np.array_equal(result.left, expected.left)


@pytest.mark.parametrize("flip", [np.asarray, np.transpose])
def test_empty_rows_and_columns_get_zeros(flip):
    padded = np.full((50, 45), np.nan)
    padded[5:35, 2:42] = OBSERVED
    plain = matrix_of(cw.solve(cw.MatrixCompletion(OBSERVED, RADIUS)))
    result = solve_quietly(cw.MatrixCompletion(flip(padded), RADIUS))
    assert flip(matrix_of(result)) == pytest.approx(np.pad(plain, ((5, 15), (2, 3))))


def test_threads_change_no_bit():
    truth, observed = spoiled(300, 3000, seen=0.2)
    problem = cw.MatrixCompletion(stored(observed), 0.8 * nuclear(truth))
    one, two = (solve_quietly(problem, threads=threads, max_iter=25) for threads in (1, 3))
    assert np.array_equal(one.right, two.right)
    assert one.bound == two.bound > 0


def test_a_huge_sparse_matrix_is_never_written_out_and_says_why_its_gap_is_open():
    size, generator = 13_000, np.random.default_rng(0)
    rows = np.repeat(np.arange(size), 4)
    columns = (rows + np.tile([0, 17, 411, 5003], size)) % size
    observed = sp.coo_array((generator.standard_normal(len(rows)) + 2, (rows, columns)))
    problem = cw.MatrixCompletion(observed, 100, loss="squared")
    with pytest.warns(cw.ConvergenceWarning, match="within tol by an estimate.*13000"):
        result = cw.solve(problem)
    assert 0 < result.gap < 0.01 * result.objective
    tracemalloc.start()
    cw.verify(problem, result)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 50e6


def test_a_time_limit_leaves_a_real_bound():
    truth, observed = spoiled(200, 300)
    problem = cw.MatrixCompletion(observed, 0.9 * nuclear(truth))
    result = solve_quietly(
        problem, time_limit=0.5, callback=lambda p: p.iteration == 12 and time.sleep(0.5)
    )
    assert result.status == "time_limit"
    assert result.bound > 0


@losses
def test_a_warm_start_and_a_path(loss):
    problem = cw.MatrixCompletion(OBSERVED, RADIUS, loss=loss)
    cold = cw.solve(problem)
    assert solve_quietly(problem, warm_start=cold).iterations <= 4
    assert solve_quietly(problem, warm_start=cold, max_iter=0).objective == pytest.approx(
        cold.objective
    )
    radii = RADIUS * np.array([0.25, 0.5, 1, 0.1])
    for radius, result in zip(radii, cw.path(problem, radius=radii), strict=True):
        alone = cw.MatrixCompletion(OBSERVED, radius, loss=loss)
        cw.verify(alone, result)
        assert_solved(result, cw.solve(alone, tol=1e-7).objective, 1e-3, tol=1e-4)


@losses
def test_a_warm_start_may_be_for_other_entries_and_another_loss(loss):
    other = cw.solve(cw.MatrixCompletion(1e6 * spoiled(30, 40, seed=1)[1], 1e8, loss="squared"))
    problem = cw.MatrixCompletion(OBSERVED, RADIUS, loss=loss)
    assert_solved(
        solve_quietly(problem, warm_start=other), cw.solve(problem, tol=1e-7).objective, 1e-3, 1e-4
    )
    with pytest.raises(ValueError, match=r"warm_start is for a matrix of shape \(30, 40\)"):
        cw.solve(cw.MatrixCompletion(OBSERVED.T, 1), warm_start=other)


def test_a_saved_result_predicts_by_position_and_by_name(tmp_path):
    table = pd.DataFrame(OBSERVED).rename(index="user {}".format, columns="film {}".format)
    problem = cw.MatrixCompletion(table, RADIUS)
    (first := cw.solve(problem)).save(tmp_path / "model")
    result = cw.load(tmp_path / "model")
    cw.verify(problem, result)
    assert repr(result) == repr(first)
    whole = matrix_of(first)
    assert result.predict(np.arange(30)[:, None], np.arange(40)) == pytest.approx(whole)
    assert result.predict("user 3", ["film 7", "film 0"]) == pytest.approx(whole[3, [7, 0]])
    assert result.predict([], []).shape == (0,)
    for rows, error, message in [
        (-1, ValueError, "rows has -1, but must be from 0 to 29"),
        (30, ValueError, "rows has 30"),
        ("nobody", ValueError, "rows has 'nobody'"),
        ([0, 1, 2], ValueError, "rows has shape"),
        (1.5, TypeError, "whole numbers"),
    ]:
        with pytest.raises(error, match=message):
            result.predict(rows, [0, 1])


def test_names_that_could_be_mistaken_are_remarked():
    result = cw.solve(cw.MatrixCompletion(pd.DataFrame([[1, 2], [3, 6]], [7, 0], ["a", "a"]), 1))
    with pytest.warns(UserWarning, match="rows are taken for positions"):
        assert result.predict(0, 1) == result.predict("7", 1)
    with pytest.raises(ValueError, match="two of the columns have one name"):
        result.predict("7", "a")


@pytest.mark.parametrize(
    ("observed", "radius", "message"),
    [
        ([[1, np.inf]], 1, "observed contains infinity at row 0, column 1"),
        (sp.csr_array([[0, 0], [-np.inf, 1]]), 1, "observed contains infinity at row 1, column 0"),
        (sp.csr_array([[np.nan]]), 1, "observed contains NaN"),
        (
            sp.coo_array(([1, 2, -1], ([3, 0, 3], [1, 0, 1]))),
            1,
            "repeated entry at row 3, column 1",
        ),
        (sp.csr_array(([1, 2], [1, 1], [0, 2]), (1, 2)), 1, "repeated entry at row 0, column 1"),
        ([[np.nan]], 1, "no entry that is seen"),
        (sp.csr_array((2, 2)), 1, "no entry that is seen"),
        (np.ones((0, 2)), 1, "observed is empty"),
        ([1, 2], 1, "two-dimensional"),
        (sp.coo_array([1, 2]), 1, "two-dimensional"),
        *(([[1]], radius, "radius must be positive") for radius in (0, -1, np.nan)),
        ([[1]], np.inf, "radius must be finite"),
    ],
)
def test_bad_input_is_named(observed, radius, message):
    with pytest.raises(ValueError, match=message):
        cw.MatrixCompletion(observed, radius)


def test_what_it_does_not_offer_is_refused():
    problem = cw.MatrixCompletion([[1]], 1)
    with pytest.raises(ValueError, match="loss must be"):
        cw.MatrixCompletion([[1]], 1, loss="huber")
    with pytest.raises(ValueError, match="use Corrective"):
        cw.solve(problem, cw.FrankWolfe())
    with pytest.raises(ValueError, match="does not solve a MatrixCompletion"):
        cw.guarantee(problem)
    with pytest.raises(ValueError, match="radius must be positive"):
        cw.path(problem, radius=[1, 0])


@pytest.mark.parametrize("zone", [None, "UTC"])
def test_dates_are_looked_up_among_the_names(zone):
    days = pd.date_range("2020-01-01", periods=6, tz=zone)
    result = cw.solve(cw.MatrixCompletion(pd.DataFrame(spoiled(6, 8, seen=0.8)[1], days), 8))
    assert result.predict(days[[4, 1]], 2) == pytest.approx(matrix_of(result)[[4, 1], 2])
    assert result.predict(days[3], 2) == pytest.approx(matrix_of(result)[3, 2])
    with pytest.raises(ValueError, match="not among the rows' names: 2020-01-01 00:00:00"):
        result.predict("1 January", 2)
