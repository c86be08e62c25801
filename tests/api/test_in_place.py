"""Memory maps, and slices of larger arrays, are solved where they lie."""

import json
import tracemalloc

import numpy as np
import pytest

import corewolfe as cw
from benchmarks import datasets
from tests.dask.cases import each_problem, noisy

GRID = datasets.graph_of(datasets.grid_edges(6), 36, 0.1)
#: Each takes a positive matrix of 36 rows and 7 columns.
ON_A_MATRIX = {
    "svm": lambda A: cw.L1SVM(A, np.arange(36) % 2, C=10),
    "median": cw.GeometricMedian,
    "balance": lambda A: cw.BalancedDevelopment(A, np.ones(36), np.ones(7)),
    "composite": lambda A: cw.Composite(cw.L1Norm(A, -np.ones(36)), cw.L1Ball(7, 1)),
    "cut": lambda A: cw.MultiwayCut(GRID, None, unary=A),
    "pca": lambda A: cw.SparsePCA.from_data(A, 0.005),
}


def with_python_peak(call):
    tracemalloc.start()
    try:
        return call(), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def surrounded_by_nan(A, order):
    larger = np.full((len(A) + 3, A.shape[1] + 3), np.nan, A.dtype, order)
    larger[1:-2, 2:-1] = A
    return larger[1:-2, 2:-1]


@pytest.mark.parametrize("name", ON_A_MATRIX)
@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize("dtype", ["float32", "float64"])
@pytest.mark.usefixtures("kernels")
def test_a_slice_gives_the_answer_of_its_copy(name, order, dtype):
    A = np.random.default_rng(0).random((36, 7), dtype)
    result = cw.solve(ON_A_MATRIX[name](surrounded_by_nan(A, order)))
    cw.verify(ON_A_MATRIX[name](A), result)
    assert result.converged


@pytest.mark.parametrize("order", "CF")
def test_a_sliced_covariance(order):
    S = np.cov(noisy(50, 9)[0].T)
    result = cw.solve(cw.SparsePCA(surrounded_by_nan(S, order), 0.05))
    cw.verify(cw.SparsePCA(S, 0.05), result)
    assert result.converged


@each_problem
def test_a_memory_map_is_not_copied(build, tmp_path):
    X, y = noisy(20_000, 40)
    np.save(tmp_path / "X.npy", X)
    mapped = np.load(tmp_path / "X.npy", mmap_mode="r")
    result, peak = with_python_peak(lambda: cw.solve(build(mapped, y)))
    assert peak < X.nbytes / 4
    assert result.objective == cw.solve(build(X, y)).objective


@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize("command", ["svm data.npy --label 1", "median data.npy --weights 41"])
def test_the_command_line_solves_a_npy_file_in_place(run, command, order, tmp_path):
    X, y = noisy(40_000, 40)
    svm = command.startswith("svm")
    np.save(tmp_path / "data.npy", np.asarray(np.c_[y, X] if svm else np.c_[X, y + 2], order=order))
    (status, output, _), peak = with_python_peak(lambda: run(f"{command} --json"))
    assert status == 0
    assert peak < X.nbytes / 2
    expected = cw.solve(cw.L1SVM(X, y) if svm else cw.GeometricMedian(X, y + 2))
    assert json.loads(output)["objective"] == pytest.approx(expected.objective, rel=2e-6)
