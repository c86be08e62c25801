"""Standard errors of a quantile fit."""

import math
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from numbers import Integral
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from corewolfe import _core
from corewolfe._dask.predicting import linear_scores
from corewolfe._data.arrays import Indices, Vector, as_integer, as_threads, refuse_dask
from corewolfe._data.frames import Names, listing, warn_caller
from corewolfe._data.memory import require_memory
from corewolfe._quantile.estimates import Inference
from corewolfe._quantile.kernel import bandwidth, densities
from corewolfe._quantile.problem import QuantileRegression
from corewolfe._quantile.result import QuantileResult
from corewolfe._quantile.sample import Sample, WeightKind

# With fewer examples beyond the fit for each coefficient, simulated intervals miss their level by
# far. The bootstrap needs more at a quantile that is this near to an end.
_FEWEST_BEYOND, _FEWEST_BEYOND_IF_OUTER, _OUTER = 1.25, 8, 0.25
# The share of the examples that may tie with the fit.
_MOST_TIED = 0.05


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
    residuals = _residuals(problem, result)
    rows, width = problem._X.shape
    names = problem._feature_names if problem._feature_names is not None else result.feature_names
    chosen = positions_of(features, width, names)
    require_memory(24.0 * len(chosen) ** 2, f"the covariance of {len(chosen):,} features")
    sample = Sample.of(rows, problem._weights, weight_kind, clusters)
    wanted = np.r_[chosen, np.full(int(problem._fit_intercept), width)]

    core = problem._compiled.inference(threads)
    known = np.array([core.determines(j) for j in wanted], bool)
    unknowns = width + problem._fit_intercept
    _check_ties(residuals, sample, unknowns)
    if clusters is None:
        _check_tail(sample.size, problem._loss["quantile"], unknowns, method)
    freedom = np.full(len(chosen) + 1, max(1, sample.parts - unknowns), float)
    if method == "kernel" or clusters is not None:
        found, concentrations = _by_kernel(core, wanted[known], problem, result, residuals, sample)
    if method == "bootstrap":
        found = _by_bootstrap(core, wanted[known], result, sample, draws, seed)
    if clusters is not None:
        # A sum over clusters is short by one, since the fit makes their scores add up to zero.
        found = found * sample.parts / (sample.parts - 1)
        freedom[:] = sample.parts - 1
        freedom[np.flatnonzero(known)] = _freedom(concentrations, sample.parts, method)
    covariance = np.zeros((len(chosen) + 1,) * 2)
    covariance[: len(wanted), : len(wanted)] = np.nan
    covariance[np.ix_(*[np.flatnonzero(known)] * 2)] = (found + found.T) / 2
    np.fill_diagonal(covariance, np.maximum(covariance.diagonal(), 0))

    labels = chosen.astype(str) if names is None else names[chosen]
    called = [*(f"feature {j}" if names is None else j for j in labels), "the intercept"]
    reported = len(wanted) if features is None else len(chosen)
    if unknown := [called[k] for k in np.flatnonzero(~known[:reported])]:
        warn_caller(
            f"the data does not determine {listing(unknown)}, whose errors are NaN: each is a sum "
            "of multiples of other columns, as are all the levels of a category with an "
            "intercept, or a regressor that fixed effects absorb"
        )
    how = "kernel" if method == "kernel" else f"bootstrap of {draws:,} draws"
    return Inference(
        features=chosen,
        feature_names=labels,
        coef=result.coef[chosen],
        covariance=covariance[:-1, :-1].copy(),
        intercept=result.intercept,
        intercept_error=math.sqrt(covariance[-1, -1]),
        quantile=problem._loss["quantile"],
        _freedom=np.roll(freedom, 1),
        description=f"{how}, on {sample.description}",
    )


def _freedom(concentrations: Vector, clusters: float, method: str) -> Vector:
    """A variance that a few clusters make up is rough, as it is at an outer quantile.

    Normal scores have a concentration of 3 / clusters, and the kernel then keeps the usual degrees
    of freedom. The bootstrap's variance is rougher, and gets the effective number of clusters.
    """
    usual = 2 / clusters if method == "kernel" else 0
    return 1 / np.maximum(concentrations - usual, 1 / (clusters - 1))


def _check_ties(residuals: Vector, sample: Sample, unknowns: int) -> None:
    rows = np.count_nonzero(counted := sample.weights > 0)
    if (on_fit := np.count_nonzero(counted & (residuals == 0))) == rows:
        raise ValueError("the fit passes through every example, so none shows how they scatter")
    if on_fit > 2 * unknowns + _MOST_TIED * rows:
        warn_caller(
            f"the fit passes through {on_fit:,} of the {rows:,} examples, as the response has few "
            "values; the errors assume a continuous one, and are not to be trusted"
        )


def _check_tail(size: float, quantile: float, unknowns: int, method: str) -> None:
    tail = min(quantile, 1 - quantile)
    fragile = method == "bootstrap" and tail < _OUTER
    if size * tail < (_FEWEST_BEYOND_IF_OUTER if fragile else _FEWEST_BEYOND) * unknowns:
        effect = "probably too small" if fragile else "rough"
        warn_caller(
            f"too few examples lie beyond the {quantile:g} quantile for {unknowns:,} coefficients, "
            f"so the errors are {effect}; with fixed effects, give their groups as clusters"
        )


def positions_of(features: Any, width: int, names: Names | None) -> Indices:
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


def _residuals(problem: QuantileRegression, result: QuantileResult) -> Vector:
    """Once the two are known to belong together, and to suit the theory."""
    if not isinstance(problem, QuantileRegression):
        raise TypeError(f"infer takes a QuantileRegression, not {type(problem).__name__}")
    if not isinstance(result, QuantileResult):
        raise TypeError(f"{type(result).__name__} is not a result of QuantileRegression")
    refuse_dask(problem._X, "X")
    if problem._loss["alpha"] > 0 and (problem._factors is None or problem._factors.any()):
        raise ValueError(
            "a penalised fit has no standard errors, as the penalty biases it; fit with alpha=0"
        )
    if any(side is not None and np.isfinite(side).any() for side in problem._bounds):
        raise ValueError("a fit with bounds has no standard errors; fit without bounds")
    other = "the result is of another problem: "
    if result.parameters != problem._parameters():
        raise ValueError(f"{other}it is for {result.parameters}, not {problem._parameters()}")
    if (shape := (*result.dual.shape, *result.coef.shape)) != problem._X.shape:
        raise ValueError(f"{other}it is for X of shape {shape}, not {problem._X.shape}")
    residuals = problem._y - linear_scores(result.coef, result.intercept, problem._X)
    losses = residuals * (problem._loss["quantile"] - (residuals < 0))
    loss = np.average(losses, weights=problem._weights)
    rounding = 1e-13 * (abs(result.intercept) + np.median(abs(problem._y)))
    if not math.isclose(loss, result.objective, rel_tol=1e-7, abs_tol=rounding):
        raise ValueError(f"{other}its loss on this data is {loss:.8g}, not {result.objective:.8g}")
    if not result.converged:
        warn_caller(f"the fit has the status {result.status}, so it may not be the estimate")
    residuals[result.coreset] = 0
    return np.asarray(residuals)


def _by_kernel(
    core: _core.QuantileInference,
    wanted: Indices,
    problem: QuantileRegression,
    result: QuantileResult,
    residuals: Vector,
    sample: Sample,
) -> tuple[Vector, Vector]:
    quantile, counted = problem._loss["quantile"], sample.weights > 0
    width = bandwidth(residuals[counted], sample.weights[counted], sample.size, quantile)
    if sample.clusters is None:
        scores = math.sqrt(quantile * (1 - quantile)) * sample.weights * sample.spreads
    else:
        scores = result.dual * sample.weights.sum()
    heights = sample.weights * densities(residuals, width)
    found, concentrations = core.covariance(wanted, heights, scores, sample.clusters)
    return np.reshape(found, (len(wanted),) * 2), concentrations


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
