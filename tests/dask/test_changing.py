"""Blocks that are not the same in every pass, and blocks that are not whole rows."""

import itertools

import dask.array as da
import numpy as np
import pytest
import scipy.sparse as sp

import corewolfe as cw
from tests.dask.cases import each_problem, in_blocks, noisy

X, y = noisy(900)


def shuffled_each_time(vector):
    seeds = itertools.count()
    return in_blocks(vector, 300).map_blocks(
        lambda block: np.random.default_rng(next(seeds)).permutation(block), meta=vector[:0]
    )


@pytest.mark.parametrize(
    "build",
    [
        lambda X: cw.L1SVM(X, shuffled_each_time(y)),
        lambda X: cw.L1SVM(X, shuffled_each_time(y > 0)),
        lambda X: cw.L1SVM(X, shuffled_each_time(np.where(y > 0, "a", "b").astype(object))),
        lambda X: cw.L1SVM(X, y, sample_weight=shuffled_each_time(2 + y.astype(np.float32))),
        lambda X: cw.GeometricMedian(X, shuffled_each_time(2 + y)),
        lambda X: cw.QuantileRegression(X, shuffled_each_time(y)),
        lambda X: cw.QuantileRegression(X, y, sample_weight=shuffled_each_time(2 + y)),
    ],
)
def test_vectors_that_change_between_passes_are_noticed(build):
    with pytest.raises(ValueError, match="y or the weights changed between one pass and the next"):
        cw.solve(build(in_blocks(X, 300)))


def test_weights_that_only_round_differently_are_accepted():
    factors = itertools.cycle([1, 1 + 2e-16, 1, 1 - 2e-16, 1])
    weights = in_blocks(2 + y, 300).map_blocks(lambda block: block * next(factors), meta=y[:0])
    assert cw.solve(cw.GeometricMedian(in_blocks(X, 300), weights)).converged


@each_problem
@pytest.mark.parametrize("layout", [np.asarray, sp.csr_array, sp.csc_matrix])
def test_blocks_may_be_split_by_columns(build, layout):
    blocks = da.from_array(X, (400, 4)).map_blocks(layout)
    expected = cw.solve(build(X, y)).objective
    assert cw.solve(build(blocks, y)).objective == pytest.approx(expected, rel=2e-6)
