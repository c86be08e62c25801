"""Fixed effects, splines and one-hot tables, beside R's quantreg and HiGHS."""

import re
import statistics
from argparse import Namespace
from functools import partial
from itertools import product
from typing import Any

import numpy as np
import scipy.sparse as sp

import corewolfe as cw

from .. import datasets
from ..timing import Timing, best_time, extra_memory, fastest, figure, row, table
from . import designs
from .peers import by_highs, by_quantreg


def _solve(kind: Any, X: Any, y: Any, **arguments: Any) -> Any:
    result = cw.solve(kind(X, y, **arguments), threads=1)
    assert result.converged
    return result


def _megabytes(X: Any) -> str:
    arrays = (X.data, X.indices, X.indptr) if sp.issparse(X) else (X,)
    return figure(sum(array.nbytes for array in arrays) / 2**20)


def _if_right(peer: Timing, optimum: float) -> Timing:
    right = peer.value is not None and abs(peer.value - optimum) < 1e-4 * optimum
    return peer if right or not peer.finished else Timing(np.inf)


def against_peers(options: Namespace) -> None:
    table("data", "shape", "ms", "x quantreg", "x HiGHS", "extra MB", "data MB")
    ratios = []
    for name, make in designs.REGRESSIONS.items():
        if not re.search(options.only, name):
            continue
        X, y, quantile = make()
        call = partial(_solve, cw.QuantileRegression, X, y, quantile=quantile)
        us, dense = best_time(call), name.startswith("dense")
        peers = [by_quantreg(X, y, quantile, "fn" if dense else "sfn")]
        peers.append(Timing(np.inf) if dense else by_highs(X, y, quantile, options.limit))
        peers = [_if_right(peer, us.value.objective) for peer in peers]
        cells = (peer.over(us) if np.isfinite(peer.seconds) else "" for peer in peers)
        row(name, "{:,} x {:,}".format(*X.shape), us, *cells, extra_memory(call), _megabytes(X))
        ratios += [] if dense else [fastest(*peers).seconds / us.seconds]
    for name, make in designs.CLASSIFIERS.items():
        if re.search(options.only, name):
            X, y = make()
            call = partial(_solve, cw.L1SVM, X, y, C=1)
            shape = "{:,} x {:,}".format(*X.shape)
            row(f"{name}, hinge", shape, best_time(call), "", "", extra_memory(call), _megabytes(X))
    if ratios:
        print("\nGeometric mean against the faster:", figure(statistics.geometric_mean(ratios)))


def growth(options: Namespace) -> None:
    table("firms", "ms", "extra MB", "data MB")
    for count in 10_000, 100_000:
        X, y, quantile = designs.firms(count)
        call = partial(_solve, cw.QuantileRegression, X, y, quantile=quantile)
        row(f"{count:,}", best_time(call), extra_memory(call), _megabytes(X))


def filled_in(options: Namespace) -> None:
    """Ten entries in each of 20,000 rows, among 3,000 columns, leave the factor dense."""
    X, y, _ = designs.scattered(20_000, 3000, 10)
    table("alpha", "intercept", "ms", "ms to a gap of 5%", "x HiGHS")
    for alpha, fit_intercept in product((0, 1e-6, 1e-3), (True, False)):
        arguments = {"alpha": alpha, "fit_intercept": fit_intercept}
        us = best_time(partial(_solve, cw.QuantileRegression, X, y, **arguments), 1)
        steps = us.value.history
        near = steps.seconds[steps.objective < 1.05 * steps.bound]
        peer = by_highs(X, y, 0.5, options.limit, **arguments)
        row(alpha, fit_intercept, us, Timing(min(near, default=us.seconds)), peer.over(us))


def controls(options: Namespace) -> None:
    """A median regression on tf-idf text, with a dozen dense columns beside it."""
    words, generator = datasets.text("reuters")[0], np.random.default_rng(0)
    others = generator.standard_normal((words.shape[0], 12))
    X = sp.hstack([words, sp.csr_array(others)], format="csr")
    effects = generator.normal(0, 5, words.shape[1]) * (generator.random(words.shape[1]) < 0.02)
    y = words @ effects + others.sum(axis=1) + generator.standard_t(3, len(others)) / 2
    table("alpha", "ms, all penalised", "times that, with the controls free")
    for alpha in 3e-4, 1e-4, 3e-5:
        call = partial(_solve, cw.QuantileRegression, X, y, alpha=alpha)
        penalised = best_time(call)
        free = best_time(partial(call, penalty_factor=np.arange(X.shape[1]) < words.shape[1]))
        row(alpha, penalised, free.over(penalised))
