"""The contract of `solve`, on every problem."""

import multiprocessing
import os
import pickle
import signal
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import corewolfe as cw
from benchmarks import datasets
from tests.support import solve_quietly

PROBLEMS = {
    "svm": lambda: cw.L1SVM(*datasets.planted(80, 300), R=3),
    "median": lambda: cw.GeometricMedian(datasets.points("skewed-200x5")),
    "balance": lambda: cw.BalancedDevelopment(*datasets.supply(30, 40)),
    "composite": lambda: cw.Composite(cw.L1Norm(*datasets.planted(40, 12)), cw.L1Ball(12, 1)),
    "cut": lambda: cw.MultiwayCut(*datasets.communities(200, 4)),
    "pca": lambda: cw.SparsePCA.from_data(datasets.planted(30, 40)[0], 0.3),
}
# Large enough for their passes to be shared among threads.
LARGE_PROBLEMS = {
    "tall svm": lambda: cw.L1SVM(*datasets.planted(200_000, 20), R=300),
    "quantile": lambda: cw.QuantileRegression(*datasets.regression("heavy-100000x20")),
    "wide svm": lambda: cw.L1SVM(*datasets.planted(100, 30_000)),
    "median": lambda: cw.GeometricMedian(datasets.points("skewed-100000x20")),
    "balance": lambda: cw.BalancedDevelopment(*datasets.supply(20, 100_000)),
    "cut": lambda: cw.MultiwayCut(*datasets.communities(3000, 60)),
    "pca": lambda: cw.SparsePCA.from_data(datasets.planted(40, 1500)[0], 0.45),
}


@pytest.fixture(params=PROBLEMS)
def problem(request):
    return PROBLEMS[request.param]()


def same_bits(a, b):
    return pickle.dumps((a.x, a.dual, a.objective, a.bound)) == pickle.dumps(
        (b.x, b.dual, b.objective, b.bound)
    )


def endless(**settings):
    problem = cw.L1SVM(*datasets.planted(400, 5000), R=3)
    return problem, cw.solve(problem, cw.FrankWolfe(radius=1e3), tol=0, max_iter=10**9, **settings)


@pytest.mark.parametrize("method", [cw.Corrective(), cw.FrankWolfe()])
def test_history_follows_the_steps_and_the_callback_sees_it(problem, method):
    seen = []
    result = solve_quietly(problem, method, max_iter=20, callback=seen.append)
    history = result.history
    assert [p.iteration for p in seen] == list(range(1, result.iterations + 1))
    for name in ("objective", "bound", "coreset_size", "active", "seconds"):
        assert getattr(history, name).tolist() == [getattr(p, name) for p in seen]
    assert np.all(np.diff(history.gap) <= 0)
    assert (history.objective[-1], history.bound[-1]) == (result.objective, result.bound)
    assert 0 < history.seconds[-1] <= result.seconds


@pytest.mark.parametrize("method", [cw.Corrective(), cw.FrankWolfe()])
@pytest.mark.parametrize(
    ("limit", "status"), [("max_iter", "iteration_limit"), ("time_limit", "time_limit")]
)
def test_a_limit_of_zero_warns_and_still_certifies(problem, method, limit, status):
    with pytest.warns(cw.ConvergenceWarning, match="at a gap of"):
        result = cw.solve(problem, method, **{limit: 0})
    assert (result.status, result.converged, result.iterations) == (status, False, 0)
    cw.verify(problem, result)


def test_a_callback_stops_without_a_warning(problem):
    result = cw.solve(problem, cw.FrankWolfe(), tol=0, callback=lambda p: p.iteration == 2)
    assert (result.status, result.iterations) == ("stopped", 2)
    cw.verify(problem, result)


def test_a_callback_exception_passes_through(problem):
    with pytest.raises(ZeroDivisionError):
        cw.solve(problem, callback=lambda _: 1 / 0)


def test_a_tolerance_of_zero_ends(problem):
    assert solve_quietly(problem, tol=0).status in ("converged", "stalled")


def test_a_converged_warm_start_needs_no_more_steps(problem):
    second = solve_quietly(problem, warm_start=cw.solve(problem))
    assert second.converged
    # Sparse PCA keeps the solution, but has to prove its bound again.
    assert second.iterations == 0 or isinstance(problem, cw.SparsePCA)


@pytest.mark.parametrize("earlier", [{"C": 0.2}, {"R": 2}])
@pytest.mark.parametrize("later", [{"C": 0.05}, {"C": 1}, {"R": 1}, {"R": 9}])
@pytest.mark.parametrize("rows", [60, 80])
def test_an_svm_starts_from_any_other_on_the_same_features(earlier, later, rows):
    X, y = datasets.planted(80, 300)
    start = cw.solve(cw.L1SVM(X[:rows], y[:rows], **earlier))
    problem = cw.L1SVM(X, y, **later)
    warm = solve_quietly(problem, warm_start=start)
    assert warm.converged
    assert warm.objective == pytest.approx(cw.solve(problem).objective, rel=1e-6)


def test_problems_and_results_pickle(problem):
    result = cw.solve(problem)
    assert same_bits(cw.solve(pickle.loads(pickle.dumps(problem))), result)
    cw.verify(problem, pickle.loads(pickle.dumps(result)))


def test_results_print_short_and_verbose_prints_a_table(problem, capsys):
    result = solve_quietly(problem, cw.FrankWolfe(), max_iter=205, verbose=True)
    lines = capsys.readouterr().out.splitlines()
    assert lines[1].split()[:3] == ["step", "objective", "bound"]
    assert lines[-2].split()[:2] == [str(result.iterations), f"{result.objective:.9g}"]
    assert len(lines) < 45
    assert str(result.status) in repr(result)
    assert len(repr(result).splitlines()) < 10


@pytest.mark.parametrize("name", LARGE_PROBLEMS)
@pytest.mark.slow
def test_any_number_of_threads_gives_the_same_bits(name):
    problem = LARGE_PROBLEMS[name]()
    single = solve_quietly(problem, threads=1)
    assert single.converged
    assert all(same_bits(cw.solve(problem, threads=n), single) for n in (2, 5))


def test_one_problem_is_solved_from_several_threads(problem):
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(lambda _: cw.solve(problem), range(8)))
    assert all(same_bits(result, results[0]) for result in results)


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_forked_child_solves():
    problem = LARGE_PROBLEMS["wide svm"]()
    before = cw.solve(problem, threads=2)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert same_bits(pool.apply_async(cw.solve, (problem,), {"threads": 2}).get(60), before)


def test_the_time_limit_interrupts_a_subproblem():
    with pytest.warns(cw.ConvergenceWarning, match="time limit"):
        problem, result = endless(time_limit=0.01)
    assert result.iterations == 0
    cw.verify(problem, result)


@pytest.mark.usefixtures("ctrl_c")
def test_ctrl_c_interrupts_while_other_threads_run():
    timer = threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT))
    timer.start()
    with pytest.raises(KeyboardInterrupt):
        endless(time_limit=60)


@pytest.mark.parametrize(
    ("settings", "error", "message"),
    [
        ({"tol": -1}, ValueError, "tol must"),
        ({"tol": np.nan}, ValueError, "tol must"),
        ({"tol": "small"}, TypeError, "tol must"),
        ({"max_iter": -1}, ValueError, "max_iter must"),
        ({"max_iter": 2.5}, TypeError, "max_iter must"),
        ({"time_limit": np.nan}, ValueError, "time_limit must"),
        ({"threads": 0}, ValueError, "threads must"),
        ({"method": cw.FrankWolfe}, TypeError, "method must"),
        ({"callback": 3}, TypeError, "callback must"),
        ({"warm_start": np.zeros(3)}, TypeError, "warm_start must"),
        (
            {"warm_start": cw.solve(cw.L1SVM([[0], [1]], [0, 1], C=9))},
            ValueError,
            "warm_start has 1 features",
        ),
    ],
)
def test_bad_settings_are_named(settings, error, message):
    with pytest.raises(error, match=message):
        cw.solve(PROBLEMS["svm"](), **settings)


@pytest.mark.parametrize("option", [{"step": "exact"}, {"subproblem": "lp"}, {"radius": 0}])
def test_bad_method_options_are_named(option):
    with pytest.raises(ValueError, match=f"{next(iter(option))} must"):
        cw.FrankWolfe(**option)


def test_an_unknown_kernel_is_named(monkeypatch):
    monkeypatch.setenv("COREWOLFE_KERNELS", "avx1024")
    with pytest.raises(ValueError, match=r"avx1024.*baseline"):
        PROBLEMS["svm"]()
