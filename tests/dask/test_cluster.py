"""Solving on worker processes that the tests start, on loopback."""

import os
import signal
import threading
import time

import dask
import numpy as np
import pytest

import corewolfe as cw
from benchmarks.out_of_memory import loopback_cluster
from tests.dask.cases import PROBLEMS, assert_same_bits, each_problem, in_blocks, noisy

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("few_rows")]


@pytest.fixture(scope="module")
def client():
    with loopback_cluster() as client:
        yield client


def hooked(X, sizes, hook):
    """The array, with `hook` called on a worker whenever a block is read."""
    return in_blocks(X, sizes).map_blocks(lambda block: hook() or block, meta=X[:0])


def wait_until(condition):
    deadline = time.monotonic() + 30
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


@each_problem
@pytest.mark.filterwarnings("ignore:Running on a single-machine scheduler")
def test_a_cluster_gives_the_local_schedulers_bits(client, build):
    X, y = noisy(6000)
    blocks = in_blocks(X, (1000, 0, 3000, 2000))
    with dask.config.set(scheduler="threads"):
        local = cw.solve(build(blocks, y))
    problem = build(blocks.persist(), y)
    result = cw.solve(problem)
    assert_same_bits(result, local)
    cw.verify(problem, result)


def test_nan_is_reported_from_a_worker(client):
    X, y = noisy(6000)
    X[5432, 1] = np.nan
    with pytest.raises(ValueError, match=r"NaN.*row 5432"):
        cw.L1SVM(in_blocks(X, 1000), y)


@pytest.mark.parametrize("name", ["C", "median"])
def test_a_worker_killed_in_mid_pass_changes_nothing(client, name, tmp_path):
    X, y = noisy(6000)
    fuse = tmp_path / "fuse"

    def die_once():
        try:
            fuse.unlink()
        except FileNotFoundError:
            return
        os.kill(os.getpid(), signal.SIGKILL)

    problem = PROBLEMS[name](hooked(X, 1000, die_once), y)
    undisturbed, before = cw.solve(problem), set(client.run(os.getpid).values())
    result = cw.solve(problem, callback=lambda step: step.iteration == 1 and fuse.touch())
    client.wait_for_workers(2)
    assert set(client.run(os.getpid).values()) != before
    assert_same_bits(result, undisturbed)


@pytest.mark.parametrize("how", ["time_limit", "Ctrl-C"])
@pytest.mark.usefixtures("ctrl_c")
def test_what_is_outstanding_is_cancelled(client, how, tmp_path):
    X, y = noisy(6000)
    log = tmp_path / "begun"

    def dawdle():
        if log.exists():
            with log.open("a") as file:
                file.write("x")
            time.sleep(0.3)

    def interrupt():
        wait_until(log.read_text)
        os.kill(os.getpid(), signal.SIGINT)

    problem = cw.L1SVM(hooked(X, 100, dawdle), y)
    log.touch()
    if how == "time_limit":
        with pytest.warns(cw.ConvergenceWarning):
            result = cw.solve(problem, time_limit=1)
        assert result.status == "time_limit"
        cw.verify(cw.L1SVM(X, y), result)
    else:
        threading.Thread(target=interrupt).start()
        with pytest.raises(KeyboardInterrupt):
            cw.solve(problem)
    wait_until(lambda: not any(client.processing().values()))
    assert len(log.read_text()) < 60


def test_solves_inside_tasks_may_outnumber_the_workers_threads(client):
    def fit(C):
        X, y = noisy(600)
        return cw.solve(cw.L1SVM(in_blocks(X, 200), y, C=C)).objective

    Cs = [0.01, 0.1, 0.3, 1.0]
    found = [future.result(timeout=60) for future in client.map(fit, Cs)]
    assert found == pytest.approx([cw.solve(cw.L1SVM(*noisy(600), C=C)).objective for C in Cs])
