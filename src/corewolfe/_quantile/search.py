"""The choice of alpha: values that suit the data, and their losses on held-out rows."""

import copy
from collections.abc import Iterator, Sequence
from itertools import product

import numpy as np

from corewolfe._base.along import along, quietly
from corewolfe._base.problem import Request
from corewolfe._dask.predicting import linear_scores
from corewolfe._data.arrays import Indices, Vector
from corewolfe._data.exact import EPSILON
from corewolfe._data.passes import column_extremes, transposed_times
from corewolfe._piecewise.side_by_side import for_folds, side_by_side
from corewolfe._quantile.problem import QuantileRegression
from corewolfe._quantile.result import QuantileResult

# The grid reaches this far below the value at which the first feature enters,
_SPAN_IF_TALL, _SPAN_IF_WIDE = 1000, 30
# and on tall data, this far below that of a typical feature.
_SPAN_OF_TYPICAL = 30
# Data is wide if it has a feature for every so many rows. With more in use, a fit is mostly noise.
_ROWS_PER_FEATURE = 4
# No fit comes near a response that is this many usual deviations from the median.
_FAR = 1e6


def grid(problem: QuantileRegression, quantiles: Vector, request: Request, count: int) -> Vector:
    """Increasing, up to where the first feature enters."""
    rows, width = problem._X.shape
    factors = np.ones(width) if problem._factors is None else problem._factors
    counted = np.ones(rows, bool) if problem._weights is None else problem._weights > 0
    sizes = np.abs(column_extremes(problem._X, counted)).max(axis=0)
    units = np.divide(1, factors, np.zeros(width), where=factors > 0)
    # No multipliers can pull on a feature by more than its largest value.
    empty = copy.copy(problem)
    empty._set_penalty("alpha", float((sizes * units).max()))
    pulls = np.zeros(width)
    for result in along(empty, "quantile", np.unique(quantiles), quietly(request)):
        pull, size = transposed_times(problem._X, result.dual)
        pulls = np.maximum(pulls, units * np.where(abs(pull) > 64 * EPSILON * size, abs(pull), 0))
    pulls = np.sort(pulls[pulls > 0])[::-1]
    if len(pulls) == 0:
        return np.geomspace(1e-3, 1, count)
    if len(pulls) > (most := np.count_nonzero(counted) // _ROWS_PER_FEATURE):
        low = min(pulls[0] / _SPAN_IF_WIDE, pulls[most])
    else:
        low = min(pulls[0] / _SPAN_IF_TALL, np.median(pulls) / _SPAN_OF_TYPICAL)
    return np.geomspace(low, pulls[0], count) if count > 1 else np.sqrt([low]) * np.sqrt(pulls[0])


def held_out_losses(
    problem: QuantileRegression,
    quantiles: Vector,
    alphas: Vector,
    folds: Sequence[tuple[Indices, Indices]],
    request: Request,
    jobs: int | None,
) -> tuple[Vector, QuantileResult | None]:
    """The mean pinball loss by fold and increasing alpha, and a fit that fell short, if any did.

    A fold counts how often it trains on each row, so that the matrix is never copied, and lists the
    rows that it holds out.
    """
    weights = np.ones(len(problem._y)) if problem._weights is None else problem._weights
    # A fold with no weight on one side has nothing to say.
    usable = [k for k, (n, held) in enumerate(folds) if weights @ n > 0 and weights[held].any()]
    if not usable:
        raise ValueError("no fold has weight both in its training rows and in its held-out ones")
    responses = _within_reach(problem._y)

    def path(
        task: tuple[int, float], asked: Request
    ) -> Iterator[tuple[float, QuantileResult | None]]:
        (counts, held), quantile = folds[task[0]], task[1]
        fold = problem._reweighted(weights * counts)
        fold._set_penalty("quantile", quantile)
        X, y = problem._X[held], responses[held]
        for result in along(fold, "alpha", alphas[::-1], quietly(asked)):
            residuals = y - linear_scores(result.coef, result.intercept, X)
            loss = np.average(residuals * (quantile - (residuals < 0)), weights=weights[held])
            yield float(loss), None if result.converged else result

    tasks = list(product(usable, quantiles.tolist()))
    paths = side_by_side(path, tasks, for_folds(request), jobs, problem._X.size)
    steps = [step for each in paths for step in each]
    losses = np.full((len(folds), len(alphas)), np.nan)
    found = np.reshape([loss for loss, _ in steps], (len(usable), len(quantiles), -1))
    losses[usable] = found.mean(axis=1)[:, ::-1]
    return losses, next((short for _, short in steps if short), None)


def _within_reach(y: Vector) -> Vector:
    """A far response adds the same to every fit's loss, and its rounding would hide the rest."""
    deviations = abs(y - (centre := np.median(y)))
    reach = _FAR * np.median(deviations[deviations > 0]) if deviations.any() else 0
    return np.asarray(y.clip(centre - reach, centre + reach))
