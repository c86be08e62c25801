"""Matrices with gaps, and their optima by CVXPY."""

import cvxpy as cp
import numpy as np

LOSSES = ["absolute", "squared"]


def spoiled(rows, columns, rank=2, seen=0.6, errors=0.1, noise=0.05, seed=0):
    """A matrix of low rank, and what is seen of it."""
    generator = np.random.default_rng(seed)
    truth = generator.standard_normal((rows, rank)) @ generator.standard_normal((rank, columns))
    observed = truth + noise * generator.standard_normal(truth.shape)
    observed += (
        10 * generator.standard_normal(truth.shape) * (generator.random(truth.shape) < errors)
    )
    gaps = generator.random(truth.shape) >= seen
    gaps[0, 0] = False
    return truth, np.where(gaps, np.nan, observed)


def nuclear(matrix):
    return np.linalg.norm(matrix, "nuc")


def matrix_of(result):
    return (result.left * result.singular_values) @ result.right.T


def optimum(observed, radius, loss):
    seen, X = np.nonzero(~np.isnan(observed)), cp.Variable(observed.shape)
    value = (cp.norm1 if loss == "absolute" else cp.sum_squares)(X[seen] - observed[seen])
    return cp.Problem(cp.Minimize(value), [cp.normNuc(X) <= radius]).solve(cp.CLARABEL)
