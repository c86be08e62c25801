"""Small random SVMs with the features that break simplex codes."""

import cvxpy as cp
import numpy as np

from benchmarks.svm.peers import by_linprog

KINDS = [
    "normal",
    "ties",
    "duplicates",
    "empty rows",
    "constant features",
    "class of one",
    "weights",
]


def random_case(kind, seed, most_rows=60, most_columns=25):
    """Return X, y and the sample weights."""
    generator = np.random.default_rng([seed, KINDS.index(kind)])
    n, d = generator.integers(4, most_rows), generator.integers(1, most_columns)
    y = np.r_[1, -1, generator.choice([1, -1], n - 2)]
    X = generator.standard_normal((n, d)) + generator.uniform(0, 1.5) * y[:, None]
    weights = None
    if kind == "ties":
        X = (generator.random((n, d)) < 0.3 + 0.15 * y[:, None]).astype(float)
    elif kind == "duplicates":
        X = X.round()[generator.integers(n, size=n)][:, generator.integers(d, size=d)]
    elif kind == "empty rows":
        X *= (generator.random((n, 1)) < 0.6) * (generator.random((n, d)) < 0.5)
    elif kind == "constant features":
        X[:, ::2] = generator.integers(-2, 3, size=X[:, ::2].shape[1])
    elif kind == "class of one":
        y[1:] = -1
    elif kind == "weights":
        weights = np.r_[1.5, 2, generator.choice([0, 0.25, 1, 3.7], n - 2)]
    return X, y, weights


def random_form(form, seed, y, weights):
    generator = np.random.default_rng(seed)
    if form == "C":
        return {"C": 10 ** generator.uniform(-2, 2)}
    weights = np.ones(len(y)) if weights is None else weights
    lighter = min(weights[y > 0].sum(), weights[y < 0].sum())
    return {"R": generator.choice([1, lighter, *generator.uniform(1, lighter, 3)])}


def optimum(X, y, weights=None, **form):
    tight = {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10}
    return by_linprog(X, y, sample_weight=weights, **form, **tight)


def squared_optimum(X, y, weights=None, *, C, penalty_factor=1, fit_intercept=True):
    """With the squared hinge and labels of +1 and -1. It is the value at Clarabel's point."""
    coef, intercept = cp.Variable(X.shape[1]), cp.Variable()
    losses = cp.square(cp.pos(1 - cp.multiply(y, X @ coef + fit_intercept * intercept)))
    prices = C * (np.ones(len(y)) if weights is None else weights)
    objective = cp.norm1(cp.multiply(penalty_factor, coef)) + prices @ losses
    tight = {"tol_gap_abs": 1e-11, "tol_gap_rel": 1e-10, "tol_feas": 1e-10}
    cp.Problem(cp.Minimize(objective)).solve(cp.CLARABEL, **tight)
    return float(objective.value)
