"""Data in blocks, and what the tests of the local and the distributed schedulers share."""

import dask.array as da
import numpy as np
import pytest

import corewolfe as cw


def in_blocks(array, sizes):
    """`sizes` is the number of rows in every block, or in each."""
    sizes = sizes if isinstance(sizes, int) else tuple(sizes)
    return da.from_array(array, (sizes, *array.shape[1:]), asarray=False, name=False)


def noisy(rows, columns=6, seed=0):
    generator = np.random.default_rng(seed)
    X = generator.standard_normal((rows, columns))
    return X, np.sign(X[:, :3].sum(axis=1) + generator.standard_normal(rows))


#: Each makes a problem of X and y.
PROBLEMS = {
    "C": lambda X, y: cw.L1SVM(X, y, C=0.1),
    "R": lambda X, y: cw.L1SVM(X, y, R=X.shape[0] / 4),
    "median": lambda X, y: cw.GeometricMedian(X),
}
each_problem = pytest.mark.parametrize("build", PROBLEMS.values(), ids=PROBLEMS)


def assert_same_bits(result, other):
    assert (result.objective, result.bound) == (other.objective, other.bound)
    np.testing.assert_array_equal(result.dual, other.dual)
    np.testing.assert_array_equal(result.x.toarray(), other.x.toarray())
