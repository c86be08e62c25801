"""Awkward problems whose optima are known.

Each is a small instance in integers, solved by HiGHS or in extended precision, and then scaled by
a power of two and shifted by an integer. Both are exact, so the optimum carries over.
"""

from typing import NamedTuple

import dask.array as da
import numpy as np
import scipy.sparse as sp
from scipy.optimize import linprog

import corewolfe as cw
from benchmarks.balance.peers import cheapest_plan
from benchmarks.datasets import graph_of
from tests.composite.cases import maximum_oracle
from tests.cut.cases import relaxation
from tests.quantile.cases import optimum as quantile_optimum
from tests.support import solve_quietly
from tests.svm.cases import optimum as svm_optimum
from tests.svm.cases import squared_optimum


class Instance(NamedTuple):
    problem: object
    #: The optimum, or a value that some feasible point reaches within 1e-10 of it.
    optimum: float
    #: The size of a typical objective, for optima of zero.
    unit: float


def _scale(generator):
    """From 1e-12 to 1e12."""
    return 2.0 ** generator.choice([0, generator.integers(-40, 41)])


def _offsets(generator, count):
    return np.round(10 ** generator.uniform(0, 13, count)) * (generator.random(count) < 0.4)


def _integers(generator, *shape):
    return generator.integers(-9, 10, shape).astype(float)


def _stored(generator, matrix):
    return sp.csr_array(matrix) if generator.random() < 0.3 else matrix


def _svm(generator, form, store):
    n, d, scale = generator.integers(6, 25), generator.integers(1, 5), _scale(generator)
    y = np.resize([1, -1], n)
    X = _integers(generator, n, d) + generator.integers(1, 7) * y[:, None]
    weights = generator.integers(1, 4, n) * 1.0 if generator.random() < 0.3 else None
    data = store(generator, scale * (X + _offsets(generator, d)))
    if form == "R":
        R = generator.choice([1, 2, 2.5, 3])
        problem = cw.L1SVM(data, y, R=R, sample_weight=weights)
        return Instance(problem, scale * svm_optimum(X, y, weights, R=R), scale)
    C = 2.0 ** generator.integers(-5, 6)
    loss, solve = ("hinge", svm_optimum) if form == "C" else ("squared_hinge", squared_optimum)
    problem = cw.L1SVM(data, y, C=C / scale, sample_weight=weights, loss=loss)
    return Instance(problem, solve(X, y, weights, C=C) / scale, 1 / scale)


def _quantile(generator, store=_stored):
    n, d, scale = generator.integers(8, 25), generator.integers(1, 4), _scale(generator)
    X, y = _integers(generator, n, d), _integers(generator, n)
    quantile, alpha = generator.choice([0.125, 0.5, 0.75]), generator.choice([0, 0.125])
    unit = _scale(generator)
    data = store(generator, unit * (X + _offsets(generator, d)))
    problem = cw.QuantileRegression(data, scale * y, quantile=quantile, alpha=unit * alpha)
    return Instance(problem, scale * quantile_optimum(X, y, quantile, alpha), scale)


def _in_blocks(generator, matrix):
    return da.from_array(matrix, (len(matrix) // 2 + 1, -1))


def _median(generator):
    n, d, scale = generator.integers(2, 15), generator.integers(1, 4), _scale(generator)
    points, weights = _integers(generator, n, d), generator.choice([1.0, 1, 2, 9], n)
    median = solve_quietly(cw.GeometricMedian(points, weights), tol=1e-12).median
    distances = np.sqrt(((points - median.astype(np.longdouble)) ** 2).sum(axis=1))
    data = _stored(generator, scale * (points + _offsets(generator, d)))
    optimum = float(weights @ distances / weights.sum())
    return Instance(cw.GeometricMedian(data, weights), scale * optimum, scale)


def _cut(generator):
    n, k, scale = generator.integers(5, 12), generator.integers(2, 5), _scale(generator)
    edges = generator.integers(n, size=(3 * n, 2))
    weights = generator.integers(1, 9, len(edges)) * 1.0
    seeds = np.r_[np.arange(k), np.full(n - k, -1)]
    unary = _integers(generator, n, k) if generator.random() < 0.5 else None
    optimum = relaxation(graph_of(edges, n, weights), seeds, unary)
    # A leaf follows its neighbour however heavy their edge, and so changes nothing.
    edges, weights = np.r_[edges, [[n - 1, n]]], np.r_[weights, 2.0 ** generator.integers(50)]
    unary = None if unary is None else scale * np.r_[unary, np.zeros((1, k))]
    problem = cw.MultiwayCut(graph_of(edges, n + 1, scale * weights), [*seeds, -1], unary=unary)
    return Instance(problem, scale * optimum, scale)


def _pca(generator):
    n, d, scale = 9, generator.integers(2, 6), _scale(generator)
    X = _integers(generator, n, d) + _integers(generator, n, 1)
    S, rho = np.cov(X.T), float(generator.integers(1, 30))
    U = solve_quietly(cw.SparsePCA(S, rho), tol=1e-11).x.toarray()
    optimum = np.sum(S * U - rho * abs(U))
    if generator.random() < 0.5:
        return Instance(cw.SparsePCA(scale * S, scale * rho), scale * optimum, 30 * scale)
    data = _stored(generator, scale * (X + np.sqrt(_offsets(generator, d)).round()))
    return Instance(cw.SparsePCA.from_data(data, scale**2 * rho), scale**2 * optimum, 30 * scale**2)


def _balance(generator):
    m, n = generator.integers(1, 8, 2)
    A = abs(_integers(generator, m, n)) + 1
    A[:, 1:] *= generator.choice([1, 1, -1], (m, n - 1))
    needs, prices = generator.integers(1, 5, m) * 1.0, generator.integers(1, 5, n) * 1.0
    rows, columns = (2.0 ** generator.integers(-20, 21, size) for size in (m, n))
    scale = _scale(generator)
    problem = cw.BalancedDevelopment(
        _stored(generator, scale * rows[:, None] * A * columns), rows * needs, columns * prices
    )
    return Instance(problem, scale / cheapest_plan(A, needs, prices), scale)


def _composite(generator, kind):
    """A fit with an intercept, in a box that does not bind, with columns in any units."""
    m, d, scale = generator.integers(8, 20), generator.integers(2, 4), _scale(generator)
    A, b = np.c_[np.ones(m), _integers(generator, m, d - 1)], _integers(generator, m)
    both, ends = np.r_[A, -A], np.r_[b, -b]
    slacks = np.r_[np.eye(m), np.eye(m)] if kind == "L1Norm" else np.ones((2 * m, 1))
    costs = np.r_[np.zeros(d), np.ones(slacks.shape[1])]
    optimum = linprog(costs, np.c_[both, -slacks], -ends, bounds=(None, None)).fun
    units = 2.0 ** (generator.integers(-30, 31, d) * (generator.random() < 0.5))
    width = 10 ** generator.choice([3, generator.uniform(3, 15)])
    if kind in ("MaxAffine", "Oracle"):
        build = cw.MaxAffine if kind == "MaxAffine" else maximum_oracle
        objective = build(scale * both * units, scale * ends)
    else:
        objective = getattr(cw, kind)(_stored(generator, scale * A * units), scale * b)
    domain = cw.Box(-width / units, width / units)
    return Instance(cw.Composite(objective, domain), scale * optimum, scale)


def _completion(generator, loss):
    """Squares on a whole matrix shrink its singular values, and a diagonal's are its entries."""
    M, scale = _integers(generator, *generator.integers(2, 7, 2)), _scale(generator)
    M[0, 0] = 9
    if loss == "absolute":
        M = np.where(np.eye(*M.shape), M, np.nan)
        radius = np.nansum(abs(M)) * generator.choice([0.25, 0.75])
        optimum = np.nansum(abs(M)) - radius
    else:
        values = np.linalg.svd(M, compute_uv=False)
        kept = np.maximum(values - values[0] * generator.uniform(0.1, 0.9), 0)
        radius, optimum = kept.sum(), np.sum((values - kept) ** 2)
    unit = scale ** (1 + (loss == "squared"))
    return Instance(cw.MatrixCompletion(scale * M, scale * radius, loss=loss), unit * optimum, unit)


def _smooth(generator):
    """The squared distance to a cube that is known by its oracle."""
    target, scale = np.r_[5, _integers(generator, 4) / 4], _scale(generator)
    distance = cw.Smooth(lambda x: (scale * np.sum((x - target) ** 2), 2 * scale * (x - target)))
    problem = cw.Composite(distance, cw.LinearOracle(5, lambda g: -np.sign(g)))
    return Instance(problem, scale * np.sum((target - target.clip(-1, 1)) ** 2), scale)


KINDS = {
    "svm C": lambda generator: _svm(generator, "C", _stored),
    "svm R": lambda generator: _svm(generator, "R", _stored),
    "svm C in blocks": lambda generator: _svm(generator, "C", _in_blocks),
    "svm R in blocks": lambda generator: _svm(generator, "R", _in_blocks),
    "median": _median,
    "cut": _cut,
    "pca": _pca,
    "balance": _balance,
    "MaxAffine": lambda generator: _composite(generator, "MaxAffine"),
    "LInfNorm": lambda generator: _composite(generator, "LInfNorm"),
    "L1Norm": lambda generator: _composite(generator, "L1Norm"),
    "Oracle": lambda generator: _composite(generator, "Oracle"),
    "quantile": _quantile,
    "quantile in blocks": lambda generator: _quantile(generator, _in_blocks),
    "svm squared": lambda generator: _svm(generator, "squared", _stored),
    "svm squared in blocks": lambda generator: _svm(generator, "squared", _in_blocks),
    "completion": lambda generator: _completion(generator, "absolute"),
    "completion squared": lambda generator: _completion(generator, "squared"),
    "Smooth": _smooth,
}


def instance(kind, seed):
    return KINDS[kind](np.random.default_rng([seed, list(KINDS).index(kind)]))
