"""Random quantile regressions, and their optima by HiGHS."""

import numpy as np
import scipy.sparse as sp
from scipy.optimize import linprog

KINDS = [
    "normal",
    "heavy tails",
    "ties",
    "dummies",
    "collinear",
    "wide",
    "exact",
    "weights",
    "rare",
]


def random_case(kind, seed, rows=60):
    generator = np.random.default_rng([seed, KINDS.index(kind)])
    n, d = (rows, 1 + seed % 7) if kind != "wide" else (25, 40 + 130 * (seed % 3))
    X = generator.standard_normal((n, d))
    if kind == "ties":
        X = X.round()
    elif kind == "dummies":
        X = np.c_[X, np.eye(4)[generator.integers(4, size=n)]]
    elif kind == "collinear":
        X = np.c_[X, X[:, 0] / 3, X.sum(axis=1), np.full(n, 0.1), np.zeros(n)]
    elif kind == "rare":
        X = np.c_[X, generator.random((n, 6)) < 3 / n]
    noise = generator.standard_cauchy(n) if kind == "heavy tails" else generator.standard_normal(n)
    y = X @ generator.standard_normal(X.shape[1]) + noise * (kind != "exact") * (1 + abs(X[:, 0]))
    arguments = {
        "quantile": [0.5, 0.1, 0.75, 0.001, 0.999][seed % 5],
        "alpha": [0, 0, 0.02][seed % 3] if kind != "wide" else [0.02, 0][seed % 2],
        "fit_intercept": seed % 4 != 3,
        "sample_weight": generator.integers(4, size=n) if kind == "weights" else None,
    }
    return X, (y / 3).round() if kind == "ties" else y, arguments


def optimum(X, y, quantile=0.5, alpha=0, fit_intercept=True, sample_weight=None):
    s = np.ones(len(y)) if sample_weight is None else sample_weight
    A = sp.csr_array(X).T
    solution = linprog(
        -y,
        sp.vstack([A, -A]),
        np.full(2 * A.shape[0], alpha * s.sum()),
        np.ones((1, len(y))) * fit_intercept,
        [0],
        np.c_[(quantile - 1) * s, quantile * s],
        method="highs-ipm",
    )
    return -solution.fun / s.sum()
