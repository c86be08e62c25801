"""Seeded inputs, and their optima by another solver."""

import numpy as np

from benchmarks.pca.compare import relaxation

KINDS = ["noise", "factors", "binary", "duplicates", "failure"]


def random_case(kind, seed, most_features=22):
    """Return the observations and the penalty's arguments."""
    generator = np.random.default_rng([seed, KINDS.index(kind)])
    n, d = generator.integers(3, 40), generator.integers(2, most_features)
    X = generator.standard_normal((n, d))
    if kind in ("factors", "failure"):
        X += generator.standard_normal((n, 3)) @ (
            generator.standard_normal((3, d)) * (generator.random((3, d)) < 0.4)
        )
    elif kind == "binary":
        X = (X + X[:, :1] > 0.8) * 1.0
    elif kind == "duplicates":
        X = (X / X.std(axis=0, ddof=1))[:, generator.integers(d, size=d)]
    penalty = {"rho": X.var(axis=0).mean() * generator.uniform(0.02, 0.6)}
    if kind == "failure":
        penalty |= {
            "failure": generator.random(d) * (generator.random(d) < 0.5),
            "eta": generator.random(),
        }
    return X, penalty


def optimum(S, rho, failure=0, eta=0):
    risk = abs(np.log(1 - failure * np.ones(len(S))))
    return relaxation(S, rho + eta * (risk[:, None] + risk) / 2 * (1 - np.eye(len(S)))).solve(
        "CLARABEL"
    )
