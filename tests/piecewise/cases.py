"""Random piecewise problems with every option, and their optima by HiGHS or Clarabel."""

import numpy as np
import scipy.sparse as sp
from scipy.optimize import linprog

import corewolfe as cw
from tests.quantile.cases import random_case
from tests.svm.cases import squared_optimum


def optimum(X, b, lower, upper, penalties, bounds, fit_intercept):
    """The primal program, with each coefficient's size and each residual's two sides."""
    n, d = X.shape
    ones, columns, rows = np.ones((n, 1)) * fit_intercept, sp.eye(d), sp.eye(n)
    return linprog(
        np.r_[np.zeros(d), penalties, 0, upper, -lower],
        sp.hstack(
            [sp.bmat([[columns, -columns], [-columns, -columns]]), sp.csr_array((2 * d, 1 + 2 * n))]
        ),
        np.zeros(2 * d),
        sp.hstack([X, sp.csr_array((n, d)), ones, rows, -rows]),
        b,
        [*zip(*bounds, strict=True), *[(0, None)] * d, (None, None), *[(0, None)] * (2 * n)],
    ).fun


def _factors(generator, d):
    if generator.random() < 0.25:
        return np.ones(d)
    return generator.choice(
        [0, 0.3, 1, 4], d, p=[0.3 if d < 20 else 3 / d, 0.2, 0.2, 0.3 if d < 20 else 0.6 - 3 / d]
    )


def regression(kind, seed, store=np.asarray, rows=60):
    X, y, arguments = random_case(kind, seed, rows)
    generator, (n, d) = np.random.default_rng(seed), X.shape
    factors = _factors(generator, d)
    lowest = generator.choice([-np.inf, -np.inf, -1e6, -0.5, 0, 0.25], d)
    highest = np.maximum(lowest, generator.choice([np.inf, np.inf, 1e6, 0.5, 0, -0.25], d))
    bounds = (lowest, highest) if seed % 2 else (np.full(d, -np.inf), np.full(d, np.inf))
    problem = cw.QuantileRegression(store(X), y, **arguments, penalty_factor=factors, bounds=bounds)
    s = np.ones(n) if arguments["sample_weight"] is None else arguments["sample_weight"]
    q, penalties = arguments["quantile"], arguments["alpha"] * s.sum() * factors
    least = optimum(X, y, (q - 1) * s, q * s, penalties, bounds, arguments["fit_intercept"])
    return problem, least / s.sum()


def classification(kind, seed, store=np.asarray, rows=60, loss="hinge"):
    X, response, arguments = random_case(kind, seed, rows)
    generator, (n, d) = np.random.default_rng(seed), X.shape
    y = np.where(response + generator.standard_normal(n) > np.median(response), 1, -1)
    s = np.ones(n) if arguments["sample_weight"] is None else arguments["sample_weight"]
    factors, C, fit_intercept = _factors(generator, d), 10.0 ** (seed % 4 - 2), seed % 3 > 0
    options = {"C": C, "penalty_factor": factors, "fit_intercept": fit_intercept}
    problem = cw.L1SVM(store(X), y, sample_weight=s, loss=loss, **options)
    if loss == "squared_hinge":
        return problem, squared_optimum(X, y, s, **options)
    bounds = np.full(d, -np.inf), np.full(d, np.inf)
    return problem, optimum(X, y, -C * s * (y < 0), C * s * (y > 0), factors, bounds, fit_intercept)
