"""Seeded inputs, and their optima by another solver."""

import warnings

import cvxpy as cp
import numpy as np


def optimum(points, weights=None):
    weights = np.ones(len(points)) if weights is None else weights
    y = cp.Variable((1, points.shape[1]))
    distances = cp.norm(points - np.ones((len(points), 1)) @ y, axis=1)
    objective = weights @ distances / weights.sum()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # Clarabel may stop just short of these tolerances.
        cp.Problem(cp.Minimize(objective)).solve(
            cp.CLARABEL, tol_gap_abs=1e-11, tol_gap_rel=1e-11, tol_feas=1e-11
        )
    return objective.value


KINDS = [
    "normal",
    "wide",
    "collinear",
    "flat",
    "repeated",
    "lattice",
    "weights",
    "heavy",
    "skewed",
    "sparse",
]


def random_case(kind, seed):
    generator = np.random.default_rng([seed, KINDS.index(kind)])
    n, d = generator.integers(2, 150), generator.integers(1, 9)
    points, weights = generator.standard_normal((n, d)), None
    if kind == "wide":
        points = generator.standard_normal((d + 1, n))
    elif kind in ("collinear", "flat"):
        rank = 1 if kind == "collinear" else 2
        points = generator.standard_normal((n, rank)) @ generator.standard_normal((rank, d)) + 1
    elif kind == "repeated":
        points = points[generator.integers(min(n, 5), size=n)]
    elif kind == "lattice":
        points = points.round()
    elif kind == "weights":
        weights = np.r_[1, generator.choice([0, 0.1, 1, 7], n - 1)]
    elif kind == "heavy":
        # The first point only just holds the others' pull, or only just fails to.
        offsets = points[1:] - points[0]
        pull = np.linalg.norm((offsets / np.linalg.norm(offsets, axis=1)[:, None]).sum(axis=0))
        weights = np.r_[
            pull * (1 + generator.choice([-1, 1]) * 10 ** generator.uniform(-7, -1)), np.ones(n - 1)
        ]
    elif kind == "skewed":
        points = np.exp(points) * 10 ** generator.uniform(-4, 0, d)
    elif kind == "sparse":
        points *= generator.random((n, d)) < 0.4
    return points, weights
