"""Quantile regression's certificate, recomputed with exact sums."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from corewolfe._base.proof import (
    DRIFT,
    ROUNDING,
    ZERO,
    finite_array,
    require,
    require_lower_bound,
    require_reached,
    summed,
)
from corewolfe._data.arrays import Indices, Matrix, Vector
from corewolfe._data.exact import EPSILON, ExactSums, accurate_times, exact_transposed_times
from corewolfe._quantile.result import QuantileResult


class QuantileData(NamedTuple):
    shape: tuple[int, int]
    quantile: float
    alpha: float
    fit_intercept: bool
    total_weight: float
    #: Calls ``function(first_row, X, y, weights)`` on each block. Data in memory is one.
    each_block: Callable[[Callable[..., Any]], list[Any]]


class Evaluation(NamedTuple):
    objective: float
    rounding: float
    is_zero: bool
    bound: float
    #: The most by which a multiplier is past its limit, as a fraction of that limit.
    overshoot: float
    #: The examples that the fit passes through.
    coreset: Indices
    #: Those that it may be said to, which leaves room for another machine's rounding.
    near: Indices


def verify_quantile(problem: QuantileData, result: QuantileResult) -> bool:
    coef = finite_array(result.x, problem.shape[1:], "x")
    intercept = float(finite_array(result.intercept, (), "intercept"))
    require(problem.fit_intercept or intercept == 0, "there is an intercept, but none was allowed")
    found = evaluate(problem, coef, intercept, finite_array(result.dual, problem.shape[:1], "dual"))
    require_reached(result.objective, found.objective, found.rounding, zero=found.is_zero)
    require(found.overshoot <= DRIFT, "a multiplier in dual is past its limit")
    require_lower_bound(result.bound, found.bound)
    require(np.isin(result.coreset, found.near).all(), "the fit does not pass through the coreset")
    return found.is_zero


def evaluate(problem: QuantileData, coef: Vector, intercept: float, z: Vector) -> Evaluation:
    """What a fit reaches, and what the multipliers `z` prove."""
    loss = problem.quantile, problem.total_weight
    blocks = problem.each_block(partial(_sums_of_block, coef, intercept, z, *loss))
    sums, maxima, closest = zip(*blocks, strict=True)
    loss_value, size, exact_sums, sizes = summed(sums)
    overshoot, magnitude, largest_response = np.max(maxima, axis=0)
    objective = loss_value + problem.alpha * abs(coef).sum()

    # Zero is feasible, so z is shrunk until each image is within the rounding of its own sum.
    *image, imbalance, value = exact_sums.rounded()
    beyond = np.max(np.abs(image) - ROUNDING * sizes[:-2])
    share = (problem.alpha / beyond if beyond > problem.alpha else 1) / (1 + overshoot)
    if problem.fit_intercept and abs(imbalance) > ROUNDING * sizes[-2]:
        share = 0
    # What is still over its limit is paid for at this fit.
    excesses = np.maximum(share * np.abs(image) - problem.alpha, 0)
    bound = share * (value - abs(imbalance * intercept)) - excesses @ abs(coef)

    rows, distances = (np.concatenate(column) for column in zip(*closest, strict=True))
    terms = magnitude * abs(coef).sum() + abs(intercept) + largest_response
    near = 1e-9 * objective + 32 * EPSILON * terms
    return Evaluation(
        objective,
        ROUNDING * size,
        bool(objective <= ZERO * size),
        max(float(bound), 0),
        overshoot,
        rows[distances <= near],
        rows[distances <= 2 * near],
    )


def _sums_of_block(
    coef: Vector,
    intercept: float,
    z: Vector,
    quantile: float,
    total_weight: float,
    first: int,
    X: Matrix,
    y: Vector,
    weights: Vector | None,
) -> tuple[Any, ...]:
    z, y = z[first : first + len(y)], np.asarray(y, np.float64)
    shares = (
        np.ones(len(y)) if weights is None else np.asarray(weights, np.float64)
    ) / total_weight
    errors, terms = accurate_times(X, coef, intercept, -y)
    loss = shares @ np.maximum(-quantile * errors, (1 - quantile) * errors)
    limits = shares * np.where(z > 0, quantile, 1 - quantile)
    with np.errstate(divide="ignore"):
        overshoot = np.max(abs(z[z != 0]) / limits[z != 0], initial=1) - 1
    parts = [exact_transposed_times(M, z) for M in (X, np.c_[np.ones(len(y)), y])]
    depth = max(len(sums.parts) for sums, _ in parts)
    levels = [np.pad(sums.parts, ((0, depth - len(sums.parts)), (0, 0))) for sums, _ in parts]
    sums = ExactSums(np.hstack(levels)), np.concatenate([sizes for _, sizes in parts])
    magnitude = max(X.max(), -X.min())
    rows = np.flatnonzero(shares > 0)
    closest = first + rows, abs(errors[rows])
    return (loss, shares @ terms, *sums), (overshoot, magnitude, abs(y).max()), closest
