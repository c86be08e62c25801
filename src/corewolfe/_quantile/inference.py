"""Standard errors of a quantile fit."""

from __future__ import annotations

import math
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from numbers import Integral
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from corewolfe import _core
from corewolfe._data.arrays import Indices, Vector, as_integer, as_threads
from corewolfe._data.frames import Names, warn_caller
from corewolfe._data.memory import require_memory
from corewolfe._quantile.doubts import (
    check_determined,
    check_reliance,
    check_tail,
    check_ties,
    residuals_of,
)
from corewolfe._quantile.estimates import Inference
from corewolfe._quantile.kernel import bandwidth, densities
from corewolfe._quantile.problem import QuantileRegression
from corewolfe._quantile.result import QuantileResult
from corewolfe._quantile.sample import Sample, WeightKind


def infer(
    problem: QuantileRegression,
    result: QuantileResult,
    *,
    method: Literal["kernel", "bootstrap"] = "kernel",
    clusters: ArrayLike | None = None,
    features: Any = None,
    draws: int = 200,
    seed: int = 0,
    weight_kind: WeightKind | None = None,
    threads: int | None = None,
) -> Inference:
    """Estimate the standard errors of a quantile fit that has no penalty and no bounds.

    They say how the fit would vary from sample to sample. They are statistical estimates, and no
    part of the proof. Both methods allow the response's spread to differ between examples.

    Parameters
    ----------
    problem, result
        A `QuantileRegression` in memory, and its result.
    method : "kernel" or "bootstrap"
        Powell's sandwich, which takes about as long as the fit; or refits with random weights.
    clusters : array of shape (examples,), optional
        A label for each row, in the rows' order. Rows with one label may depend on one another.
    features : names or positions, optional
        The features to report, by default all. Choose some if there are thousands.
    draws, seed : int
        For the bootstrap. A seed gives the same bits whatever `threads` is.
    weight_kind : "copies" or "sampling", optional
        Whether an example of weight 2 was seen twice, or was seen once and stands for two.
        By default whole numbers are copies, and any others are sampling weights.
    threads : int, optional
        As for `solve`.

    Warns
    -----
    UserWarning
        If the data does not determine a chosen coefficient, or the errors are not to be trusted.

    Examples
    --------
    >>> import numpy as np, corewolfe as cw
    >>> x, noise = np.random.default_rng(0).standard_normal((2, 1000))
    >>> problem = cw.QuantileRegression(x[:, None], 2 * x + noise)
    >>> cw.infer(problem, cw.solve(problem)).interval().round(1).tolist()
    [[2.0, 2.2]]
    """
    if method not in ("kernel", "bootstrap"):
        raise ValueError(f"method must be 'kernel' or 'bootstrap', got {method!r}")
    draws, seed = as_integer(draws, "draws"), as_integer(seed, "seed")
    if draws < 2:
        raise ValueError(f"draws must be at least 2, got {draws}")
    if (threads := as_threads(threads)) is not None and threads < 1:
        raise ValueError(f"threads must be at least 1, got {threads}")
    residuals = residuals_of(problem, result)
    rows, width = problem._X.shape
    names = problem._feature_names if problem._feature_names is not None else result.feature_names
    chosen = _positions_of(features, width, names)
    require_memory(24.0 * len(chosen) ** 2, f"the covariance of {len(chosen):,} features")
    sample = Sample.of(rows, problem._weights, weight_kind, clusters)
    wanted = np.r_[chosen, np.full(int(problem._fit_intercept), width)]

    core = problem._compiled.inference(threads)
    known = np.array([core.determines(j) for j in wanted], bool)
    quantile, unknowns = problem._loss["quantile"], width + problem._fit_intercept
    check_ties(residuals, sample, unknowns)
    # Clusters make up for fixed effects that have thin tails.
    check_tail(sample, quantile, unknowns if clusters is None else int(known.sum()), method)
    found, concentrations, reliances = _by_kernel(
        core, wanted[known], quantile, result, residuals, sample
    )
    if method == "bootstrap":
        found = _by_bootstrap(core, wanted[known], result, sample, draws, seed)
    freedom = np.full(len(chosen) + 1, max(1, sample.parts - unknowns), float)
    if clusters is not None:
        # A sum over clusters is short by one, since the fit makes their scores add up to zero.
        found = found * sample.parts / (sample.parts - 1)
        freedom[np.flatnonzero(known)] = _freedom(concentrations, sample.parts, method)
    covariance = _among_unknown(found, known, len(chosen) + 1)

    labels = chosen.astype(str) if names is None else names[chosen]
    called = [*(f"feature {j}" if names is None else j for j in labels), "the intercept"]
    reported = known[: len(wanted) if features is None else len(chosen)]
    check_determined([called[k] for k in np.flatnonzero(~reported)])
    check_reliance(
        [called[k] for k in np.flatnonzero(reported)], reliances, sample, quantile, method
    )
    how = "kernel" if method == "kernel" else f"bootstrap of {draws:,} draws"
    return Inference(
        features=chosen,
        feature_names=labels,
        coef=result.coef[chosen],
        covariance=covariance[:-1, :-1].copy(),
        intercept=result.intercept,
        intercept_error=math.sqrt(covariance[-1, -1]),
        quantile=quantile,
        _freedom=np.roll(freedom, 1),
        description=f"{how}, on {sample.description}",
    )


def _among_unknown(found: Vector, known: NDArray[np.bool_], size: int) -> Vector:
    """The whole covariance. An intercept that is not fitted has a variance of zero."""
    covariance = np.zeros((size, size))
    covariance[: len(known), : len(known)] = np.nan
    covariance[np.ix_(*[np.flatnonzero(known)] * 2)] = (found + found.T) / 2
    np.fill_diagonal(covariance, np.maximum(covariance.diagonal(), 0))
    return covariance


def _freedom(concentrations: Vector, clusters: float, method: str) -> Vector:
    """A variance that a few clusters make up is rough, as it is at an outer quantile.

    Normal scores have a concentration of 3 / clusters, and the kernel then keeps the usual degrees
    of freedom. The bootstrap's variance is rougher, and gets the effective number of clusters.
    """
    usual = 2 / clusters if method == "kernel" else 0
    return 1 / np.maximum(concentrations - usual, 1 / (clusters - 1))


def _positions_of(features: Any, width: int, names: Names | None) -> Indices:
    if features is None:
        return np.arange(width)
    if isinstance(features, slice):
        return np.arange(width)[features]
    given = np.ravel(np.array(features, object)).tolist()
    if len(given) == width and all(isinstance(flag, bool | np.bool_) for flag in given):
        return np.flatnonzero(given)
    return np.array([_position_of(feature, width, names) for feature in given], np.int64)


def _position_of(feature: Any, width: int, names: Names | None) -> int:
    if isinstance(feature, str):
        if names is None:
            raise ValueError(f"features has the name {feature!r}, but X has none; give positions")
        if len(found := np.flatnonzero(names == feature)) != 1:
            count = len(found) or "no"
            raise ValueError(f"features has {feature!r}, but X has {count} columns of that name")
        return int(found[0])
    if isinstance(feature, bool) or not isinstance(feature, Integral):
        raise TypeError(f"features must hold names or positions, got {feature!r}")
    if not -width <= int(feature) < width:
        raise ValueError(f"features has the position {feature}, but X has {width} features")
    return int(feature) % width


def _by_kernel(
    core: _core.QuantileInference,
    wanted: Indices,
    quantile: float,
    result: QuantileResult,
    residuals: Vector,
    sample: Sample,
) -> tuple[Vector, Vector, Vector]:
    """The covariance, and how far a few clusters make up each variance, and fix each fit."""
    counted = sample.weights > 0
    width = bandwidth(residuals[counted], sample.weights[counted], sample.size, quantile)
    if sample.clusters is None:
        scores = math.sqrt(quantile * (1 - quantile)) * sample.weights * sample.spreads
    else:
        scores = result.dual * sample.weights.sum()
    heights = sample.weights * densities(residuals, width)
    found, concentrations, reliances = core.covariance(wanted, heights, scores, sample.clusters)
    return np.reshape(found, (len(wanted),) * 2), concentrations, reliances


def _by_bootstrap(
    core: _core.QuantileInference,
    wanted: Indices,
    result: QuantileResult,
    sample: Sample,
    draws: int,
    seed: int,
) -> Vector:
    with _progress(draws) as show:
        resampling = draws, seed % 2**64, sample.spreads, sample.clusters
        values, unconverged = core.bootstrap(wanted, result, *resampling, show)
    if unconverged:
        warn_caller(f"{unconverged} of the {draws} draws ended short of their gap")
    values = values.reshape(draws, len(wanted))
    values -= values.mean(axis=0)
    return np.asarray(values.T @ values / (draws - 1))


@contextmanager
def _progress(draws: int) -> Iterator[Callable[[int], object]]:
    """A terminal or a notebook gets a bar once the draws have taken a while."""
    if not (sys.stderr and sys.stderr.isatty()) and "ipykernel" not in sys.modules:
        yield lambda _: None
        return
    from tqdm import tqdm

    with tqdm(desc="bootstrap", total=draws, unit="draw", delay=0.5, leave=False) as bar:
        yield lambda done: bar.update(done - bar.n)
