"""Sparse PCA beside a general SDP solver, a plain eigendecomposition and scikit-learn."""

import warnings
from argparse import Namespace
from functools import partial
from typing import Any

import numpy as np
import scipy.sparse as sp

import corewolfe as cw

from .. import datasets
from ..timing import Timing, best_time, extra_memory, fastest, figure, limited_time, row, table


def relaxation(S: Any, penalties: Any) -> Any:
    """The semidefinite program, in CVXPY."""
    import cvxpy as cp

    U = cp.Variable(S.shape, PSD=True)
    value = cp.sum(cp.multiply(S, U)) - cp.sum(cp.multiply(penalties, cp.abs(U)))
    return cp.Problem(cp.Maximize(value), [cp.trace(U) == 1])


def _by_scs(S: Any, rho: float, tol: float) -> Timing:
    """Only SCS's own time counts, not CVXPY's."""
    program = relaxation(S, rho)
    program.solve("SCS", eps_abs=tol, eps_rel=tol)
    return Timing(program.solver_stats.solve_time + program.solver_stats.setup_time, program.value)


def _by_scikit_learn(X: Any, nonzeros: int, limit: float, count: int = 1) -> Timing:
    """Search for the alpha that gives about this many nonzeros, and time one fit at it."""
    from sklearn.decomposition import SparsePCA

    def fit(alpha: float) -> Any:
        return SparsePCA(count, alpha=alpha, random_state=0).fit(X).components_

    low, high, tried = 0.0, np.linalg.norm(X - X.mean(axis=0), axis=0).max(), {}
    for _ in range(12):
        alpha = (low + high) / 2
        found = np.count_nonzero(fit(alpha))
        tried[alpha] = abs(found - nonzeros)
        if tried[alpha] < nonzeros / 50:
            break
        low, high = (alpha, high) if found > nonzeros else (low, alpha)
    return limited_time(partial(fit, min(tried, key=tried.__getitem__)), limit)


def against_peers(options: Namespace) -> None:
    table(
        "data",
        "ms",
        "x SCS",
        "x eigh",
        "nonzeros",
        "variance",
        "x scikit-learn",
        "its nonzeros",
        "its variance",
    )
    for name, rho in (("20news_w100", 0.002), ("colon-cancer", 0.7)):
        S, X = datasets.covariance(name), datasets.observations(name)
        us = best_time(lambda S=S, rho=rho: cw.solve(cw.SparsePCA(S, rho), threads=1))
        assert us.value.converged
        # A looser tolerance is not always the quicker.
        scs = (
            fastest(*(_by_scs(S, rho, tol) for tol in (1e-4, 1e-6))).over(us)
            if len(S) < 1000
            else ""
        )
        eigh = "" if scs else best_time(partial(np.linalg.eigh, S)).over(us)
        nonzeros = np.count_nonzero(us.value.component)
        theirs = _by_scikit_learn(X.toarray() if sp.issparse(X) else X, nonzeros, options.limit)
        v = theirs.value[0] if theirs.finished else None
        found = (np.count_nonzero(v), f"{v @ S @ v:.4g}") if theirs.finished else ("", "")
        row(
            f"{name} rho={rho}",
            us,
            scs,
            eigh,
            nonzeros,
            f"{us.value.variance:.4g}",
            theirs.over(us),
            *found,
        )

    X = datasets.observations("farm-ads")

    def from_data() -> cw.Result:
        return cw.solve(cw.SparsePCA.from_data(X, 0.05), threads=1)

    us = best_time(from_data)
    print(
        f"\nfarm-ads rho=0.05, from data: {us.value.status} "
        f"in {us} ms and {extra_memory(from_data)} MB"
    )


def _from_data(X: Any, rho: float, **settings: Any) -> Any:
    with warnings.catch_warnings(action="ignore", category=cw.ConvergenceWarning):
        return cw.solve(cw.SparsePCA.from_data(X, rho), threads=1, **settings)


def genes(options: Namespace) -> None:
    unit = best_time(partial(np.linalg.eigh, np.cov(datasets.genes("colon-cancer").T))).seconds
    table("data", "rho", "features", "objective", "at 1 unit", "units", "gap", "extra MB")
    for name in datasets.GENES:
        X = datasets.genes(name)
        for rho in np.arange(1, 10) / 10:
            call = partial(_from_data, X, rho, time_limit=5 * unit)
            result = call()
            row(
                name,
                rho,
                len(result.coreset),
                f"{result.objective:.8g}",
                f"{call(time_limit=unit).objective:.8g}",
                figure(result.seconds / unit),
                f"{result.gap / result.objective:.0e}",
                extra_memory(call),
            )
    print(f"\nThe unit is {figure(unit)} s.")
    call = partial(_from_data, datasets.spiked(200, 50_000, 2000), 0.5)
    us = best_time(call)
    print(f"200 x 50,000, rho=0.5: {us.value.status} in {us} ms and {extra_memory(call)} MB")


def components(options: Namespace) -> None:
    X = datasets.genes("prostate")
    us = best_time(partial(cw.estimators.SparseComponents(5, n_nonzero=50, threads=1).fit, X))
    theirs = _by_scikit_learn(X, 250, options.limit, 5)
    table("prostate, 5 components", "ms", "nonzeros", "explained variance")
    for name, timing in (("SparseComponents", us), ("scikit-learn's SparsePCA", theirs)):
        loadings = getattr(timing.value, "components_", timing.value)
        if timing.finished:
            added = np.linalg.qr((X - X.mean(axis=0)) @ loadings.T, mode="r").diagonal() ** 2
            row(name, timing, np.count_nonzero(loadings), figure(added.sum() / (len(X) - 1)))
        else:
            row(name, timing, "", "")
