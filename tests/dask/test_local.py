"""Solving in blocks, on Dask's local schedulers."""

import dataclasses
import pickle
import time

import dask
import dask.array as da
import numpy as np
import pytest
import scipy.sparse as sp

import corewolfe as cw
from benchmarks import datasets
from benchmarks.out_of_memory import recorded_passes
from tests.dask.cases import assert_same_bits, each_problem, in_blocks, noisy
from tests.support import assert_brackets, assert_solved, solve_quietly
from tests.svm import cases as svm_cases

pytestmark = pytest.mark.usefixtures("few_rows")

LAYOUTS = {
    "even": 1000,
    "uneven": (1, 4321, 2, 1676),
    "empty": (0, 3000, 0, 0, 3000, 0),
    "one": 6000,
    "many": 150,
}


def assert_as_in_memory(build, X, y, sizes):
    in_memory, problem = build(X, y), build(in_blocks(X, sizes), in_blocks(y, sizes))
    result = cw.solve(problem)
    cw.verify(problem, result)
    cw.verify(in_memory, result)
    exact = cw.solve(in_memory, tol=1e-9)
    assert_solved(result, exact.objective, 2e-9 * exact.objective)
    assert sp.issparse(result.x)
    assert result.x.shape == y.shape


@each_problem
@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("kind", [np.asarray, np.float32, sp.csr_matrix])
@pytest.mark.sweep
def test_the_optimum_is_that_in_memory(build, layout, kind):
    X, y = noisy(6000)
    assert_as_in_memory(build, kind(X), y, LAYOUTS[layout])


@each_problem
def test_blocks_may_hold_one_class(build):
    X, y = datasets.planted(6000, 8)
    order = np.argsort(y)
    assert_as_in_memory(build, X[order], y[order], 1000)


@pytest.mark.slow
def test_rare_features_take_few_rounds(monkeypatch):
    monkeypatch.setattr("corewolfe._dask.passes.SAMPLE_ROWS", 2000)
    X, y = datasets.categorical(30_000, 5)
    assert_as_in_memory(cw.L1SVM, X, y, 5000)
    assert cw.solve(cw.L1SVM(in_blocks(X, 5000), y)).iterations <= 13


@pytest.mark.slow
@pytest.mark.parametrize("form", [{"C": 1}, {"C": 0.01}, {"R": 14_000}, {"R": 14_900}], ids=str)
def test_massive_ties_are_settled_without_bringing_them_back(form, monkeypatch):
    monkeypatch.setattr("corewolfe._dask.passes.SAMPLE_ROWS", 1000)
    X, y = datasets.categorical(60_000, 4)
    problem = cw.L1SVM(in_blocks(X, 15_000), y, **form)
    result = solve_quietly(problem)
    expected = solve_quietly(cw.L1SVM(X, y, **form)).objective
    assert_solved(result, expected, 1e-6 * expected + 1e-12)
    assert result.iterations <= 16


@pytest.mark.parametrize("form", [{"C": 1}, {"R": 1250}], ids=str)
@pytest.mark.usefixtures("public_data")
def test_w8a(form):
    X, y = datasets.svm("w8a")
    sizes = (10_000, 0, 777, len(y) - 10_777)
    assert_as_in_memory(lambda X, y: cw.L1SVM(X, y, **form), sp.csr_matrix(X), y, sizes)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("form", ["C", "R"])
@pytest.mark.parametrize("kind", svm_cases.KINDS)
def test_against_highs_at_every_limit(kind, form, seed, monkeypatch):
    monkeypatch.setattr("corewolfe._dask.passes.SAMPLE_ROWS", 8)
    X, y, weights = svm_cases.random_case(kind, seed, most_rows=300, most_columns=8)
    form = svm_cases.random_form(form, seed, y, weights)
    optimum = svm_cases.optimum(X, y, weights, **form)
    problem = cw.L1SVM(in_blocks(X, 70), y, sample_weight=weights, **form)
    error = 1e-8 * max(1, optimum)
    for steps in (0, 1):
        assert_brackets(solve_quietly(problem, max_iter=steps), optimum, error)
    assert_solved(solve_quietly(problem), optimum, error)


@pytest.mark.parametrize("kind", ["on a point", "collinear", "identical", "far off", "weights"])
def test_awkward_medians(kind):
    X, y = noisy(3000)
    weights = np.where(y > 0, X[:, 0] ** 2, 0) if kind == "weights" else None
    if kind == "on a point":
        X[::2] = X[0]
    X = {"collinear": X[:, :1] * X[0], "identical": X * 0 + X[0], "far off": X + 1e6}.get(kind, X)
    problem = cw.GeometricMedian(in_blocks(X, 700), weights)
    exact = cw.solve(cw.GeometricMedian(X, weights), tol=1e-8)
    error = 2e-8 * exact.objective
    assert_brackets(solve_quietly(problem, max_iter=0), exact.objective, error)
    result = solve_quietly(problem)
    assert_solved(result, exact.objective, error)
    assert len(result.coreset) <= X.shape[1] + 1


@pytest.mark.slow
@each_problem
def test_the_scheduler_does_not_change_a_bit(build):
    X, y = noisy(6000)
    results = []
    for scheduler in ("threads", "synchronous"):
        with dask.config.set(scheduler=scheduler):
            results.append(cw.solve(build(in_blocks(X, 300), y)))
    assert_same_bits(*results)


@each_problem
@pytest.mark.slow
def test_a_round_moves_no_more_for_longer_blocks(build):
    moved = []
    for rows in (10_000, 100_000):
        X, y = noisy(rows)
        with recorded_passes() as passes:
            solve_quietly(build(in_blocks(X, rows // 4), y), max_iter=1)
        # The SVM's first and last passes list an x, which is as long as its coreset.
        moved.append(passes[1])
    # Ten times the rows reach a few more strata near the margin, and each sends a row.
    assert moved[1] < moved[0] + 6000 < X.nbytes / 20


@pytest.mark.slow
@each_problem
def test_results_pass_between_blocks_and_memory(build):
    X, y = noisy(6000)
    blocked, in_memory = build(in_blocks(X, 1000), y), build(X, y)
    cold = cw.solve(blocked)
    assert cw.solve(in_memory, warm_start=cold).converged
    exact = cw.solve(in_memory)
    cw.verify(blocked, exact)
    warm = cw.solve(blocked, warm_start=exact)
    assert warm.converged
    assert warm.iterations < cold.iterations
    assert_same_bits(cw.solve(pickle.loads(pickle.dumps(blocked))), cold)


def test_path():
    X, y = noisy(6000)
    paths = (cw.path(cw.L1SVM(data, y), C=[0.01, 1]) for data in (in_blocks(X, 1000), X))
    for result, exact in zip(*paths, strict=True):
        assert result.objective == pytest.approx(exact.objective, rel=2e-6)


@each_problem
def test_verify_catches_a_forged_bound_or_objective(build):
    X, y = noisy(6000)
    problem = build(in_blocks(X, 1000), y)
    result = solve_quietly(problem, max_iter=1)
    for forged in ({"bound": result.objective}, {"objective": result.bound}, {"x": result.x * 2}):
        with pytest.raises(cw.VerificationError):
            cw.verify(problem, dataclasses.replace(result, **forged))


def test_predictions_are_lazy_and_right():
    X, y = noisy(6000)
    result = cw.solve(cw.L1SVM(X, np.where(y > 0, "yes", "no")))
    for blocks in (in_blocks(sp.csr_matrix(X), LAYOUTS["empty"]), da.from_array(X, (1000, 2))):
        labels = result.predict(blocks)
        assert isinstance(labels, da.Array)
        np.testing.assert_array_equal(labels.compute(), result.predict(X))
        scores = result.decision_function(blocks).compute()
        np.testing.assert_allclose(scores, result.decision_function(X), atol=1e-12)
    X[5555, 0] = np.nan
    with pytest.raises(ValueError, match="row 5555"):
        result.predict(in_blocks(X, 1000)).compute()


@each_problem
@pytest.mark.slow
def test_a_time_limit_cancels_the_blocks_not_begun(build):
    X, y = noisy(6000)
    begun, slow = [], []

    def read(block):
        if slow:
            begun.append(None)
            time.sleep(0.1)
        return block

    with dask.config.set(scheduler="synchronous"):
        problem = build(in_blocks(X, 60).map_blocks(read, meta=X[:0], name="read"), y)
        slow.append(True)
        with pytest.warns(cw.ConvergenceWarning):
            result = cw.solve(problem, time_limit=0.2)
        time.sleep(0.3)
        count = len(begun)
        time.sleep(0.3)
    assert result.status == "time_limit"
    assert len(begun) == count < 100
    cw.verify(build(X, y), result)


@each_problem
@pytest.mark.parametrize("kind", [np.asarray, sp.csr_matrix])
def test_nan_names_its_first_row_in_the_whole(build, kind):
    X, y = noisy(6000)
    X[[4321, 5999], 2] = np.nan
    with pytest.raises(ValueError, match=r"NaN.*row 4321"):
        build(in_blocks(kind(X), 1000), y)


@each_problem
def test_blocks_that_change_are_an_error(build):
    X, y = noisy(6000)
    generator = np.random.default_rng(0)
    changing = in_blocks(X, 1000).map_blocks(lambda b: b + generator.random(b.shape), meta=X[:0])
    with pytest.raises(ValueError, match="changed between one pass and the next"):
        cw.solve(build(changing, y))


@pytest.mark.parametrize(("scales", "C"), [([1e8, 1, 1, 1, 1, 1], 1), (1, 1e7), (1e8, 1)], ids=str)
@pytest.mark.slow
def test_large_sums_do_not_hold_the_bound_back(scales, C):
    X, y = noisy(20_000)
    problem = cw.L1SVM(in_blocks(X * scales, 5000), y, C=C)
    result = cw.solve(problem, max_iter=20)
    cw.verify(problem, result)
    assert result.converged


def test_an_unreachable_tolerance_stalls():
    X, y = noisy(6000)
    result = solve_quietly(cw.L1SVM(in_blocks(X, 1000), y, C=100), tol=0, max_iter=40)
    assert result.status in ("stalled", "converged")


def test_bad_vectors_name_their_row_in_the_whole():
    X, y = noisy(6000)
    blocks, late = in_blocks(X, 1000), np.arange(6000) == 4321
    for labels, weights, message in (
        (np.where(late, np.nan, y), None, "y contains NaN.*row 4321"),
        (np.where(late, 7, y), None, "more than two classes: row 4321"),
        (y, np.where(late, -1, 1), "sample_weight.*row 4321"),
        (y[1:], None, "y has 5999 entries"),
        (y * 0, None, "only one class"),
    ):
        with pytest.raises(ValueError, match=message):
            cw.L1SVM(blocks, in_blocks(labels, 777), sample_weight=weights)
    with pytest.raises(ValueError, match="compute_chunk_sizes"):
        cw.GeometricMedian(blocks[blocks[:, 0] > 0])


@pytest.mark.parametrize(
    "use",
    [
        lambda A: cw.BalancedDevelopment(A, np.ones(4), np.ones(4)),
        lambda A: cw.MultiwayCut(A, [0, 1, -1, -1]),
        lambda A: cw.SparsePCA(A, 0.1),
        lambda A: cw.SparsePCA.from_data(A, 0.1),
        cw.MaxAffine,
        lambda A: cw.L1SVM(np.eye(4), A[:, 0]),
        lambda A: cw.estimators.L1SVC().fit(A, [0, 0, 1, 1]),
        lambda A: cw.estimators.SparseComponents(rho=0.1).fit(A),
    ],
)
def test_the_rest_refuses_without_loading(use):
    unloadable = da.from_delayed(dask.delayed(pytest.fail)("loaded"), (4, 4), float)
    with pytest.raises(TypeError, match="Dask"):
        use(unloadable)


def test_other_methods_ask_for_memory():
    problem = cw.GeometricMedian(in_blocks(noisy(100)[0], 50))
    with pytest.raises(ValueError, match="use Corrective"):
        cw.solve(problem, cw.FrankWolfe())
    with pytest.raises(TypeError, match="Dask"):
        cw.guarantee(problem, cw.FrankWolfe())


def test_many_svmlight_files_are_one_array(tmp_path):
    for k, text in enumerate(["1 1:2\n-1 1:-1 2:1\n", "", "# only a comment\n", "1 1:3 4:0.5\n"]):
        (tmp_path / f"part-{k}").write_text(text)
    X, y = cw.io.read_svmlight_partitioned(tmp_path / "part-*")
    assert X.compute().toarray().tolist() == [[2, 0, 0, 0], [-1, 1, 0, 0], [3, 0, 0, 0.5]]
    assert y.compute().tolist() == [1, -1, 1]
    assert cw.solve(cw.L1SVM(X, y, R=1)).objective == pytest.approx(3)

    (tmp_path / "part-3").write_text("1 1:3\n1 1:4\n")
    with pytest.raises(ValueError, match="part-3: it has changed"):
        cw.L1SVM(X, y)
    (tmp_path / "part-3").write_text("1 1:3\n1 one:4\n")
    with pytest.raises(ValueError, match=r"part-3.*line 2"):
        cw.io.read_svmlight_partitioned(tmp_path / "part-*")
    with pytest.raises(FileNotFoundError, match="no file matches"):
        cw.io.read_svmlight_partitioned(tmp_path / "none-*")
