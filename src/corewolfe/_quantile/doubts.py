"""Whether a fit has standard errors at all, and whether they can be trusted."""

import math
from collections.abc import Sequence

import numpy as np

from corewolfe._data.arrays import Vector, refuse_dask
from corewolfe._data.exact import EPSILON
from corewolfe._data.frames import listing, warn_caller
from corewolfe._data.passes import times
from corewolfe._quantile.problem import QuantileRegression
from corewolfe._quantile.result import QuantileResult
from corewolfe._quantile.sample import Sample

# With fewer examples beyond the fit for each coefficient, simulated intervals miss their level by
# far. The bootstrap needs more at a quantile that is this near to an end.
_FEWEST_BEYOND, _FEWEST_BEYOND_IF_OUTER, _OUTER = 1.25, 8, 0.25
# The share of the examples that may tie with the fit.
_MOST_TIED = 0.05
# A coefficient must rest on this many clusters, or rows; and for the bootstrap, on so many rows
# that the last number of them lie beyond the fit.
_FEWEST_CLUSTERS, _FEWEST_ROWS, _FEWEST_RESTED_ON_BEYOND = 4, 2.5, 0.75


def residuals_of(problem: QuantileRegression, result: QuantileResult) -> Vector:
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
    scores, sizes = times(problem._X, result.coef)
    residuals = problem._y - result.intercept - scores
    roundings = 256 * EPSILON * (sizes + abs(result.intercept) + abs(problem._y))
    losses = residuals * (problem._loss["quantile"] - (residuals < 0))
    loss, rounding = (np.average(each, weights=problem._weights) for each in (losses, roundings))
    if not math.isclose(loss, result.objective, rel_tol=1e-7, abs_tol=rounding):
        raise ValueError(f"{other}its loss on this data is {loss:.8g}, not {result.objective:.8g}")
    # A huge response would hide any other difference in the loss.
    usual = np.quantile(abs(residuals), 0.9, method="lower") + np.median(abs(problem._y))
    if (abs(residuals) > 1e-4 * usual + roundings)[result.coreset].any():
        raise ValueError(f"{other}its fit does not pass through its coreset")
    if not result.converged:
        warn_caller(f"the fit has the status {result.status}, so it may not be the estimate")
    residuals[result.coreset] = 0
    return np.asarray(residuals)


def check_ties(residuals: Vector, sample: Sample, unknowns: int) -> None:
    rows = np.count_nonzero(counted := sample.weights > 0)
    if (on_fit := np.count_nonzero(counted & (residuals == 0))) == rows:
        raise ValueError("the fit passes through every example, so none shows how they scatter")
    if on_fit > 2 * unknowns + _MOST_TIED * rows:
        warn_caller(
            f"the fit passes through {on_fit:,} of the {rows:,} examples, as the response has few "
            "values; the errors assume a continuous one, and are not to be trusted"
        )


def check_tail(sample: Sample, quantile: float, unknowns: int, method: str) -> None:
    tail = min(quantile, 1 - quantile)
    fragile = method == "bootstrap" and tail < _OUTER
    if sample.size * tail < (_FEWEST_BEYOND_IF_OUTER if fragile else _FEWEST_BEYOND) * unknowns:
        effect = "probably too small" if fragile else "rough"
        remedy = "; with fixed effects, give their groups as clusters"
        warn_caller(
            f"too few examples lie beyond the {quantile:g} quantile for {unknowns:,} coefficients, "
            f"so the errors are {effect}{remedy if sample.clusters is None else ''}"
        )


def check_determined(unknown: Sequence[str]) -> None:
    if unknown:
        warn_caller(
            f"the data does not determine {listing(unknown)}, whose errors are NaN: each is a sum "
            "of multiples of other columns, as are all the levels of a category with an "
            "intercept, or a regressor that fixed effects absorb"
        )


def check_reliance(
    names: Sequence[str], reliances: Vector, sample: Sample, quantile: float, method: str
) -> None:
    """A coefficient's reliance is one over the number of rows or clusters on which it rests."""
    least: float = _FEWEST_CLUSTERS
    if sample.clusters is None:
        beyond = _FEWEST_RESTED_ON_BEYOND if method == "bootstrap" else 0
        copies = sample.parts / np.count_nonzero(sample.weights)
        least = max(_FEWEST_ROWS, beyond / min(quantile, 1 - quantile)) / copies
    if few := [name for name, share in zip(names, reliances, strict=False) if share * least > 1]:
        parts = "rows" if sample.clusters is None else "clusters"
        warn_caller(
            f"the errors of {listing(few)} may be far too small, as each rests on very few "
            f"{parts}; look for outliers in X, and for a rare category or baseline"
        )
