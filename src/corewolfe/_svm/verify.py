"""The SVM's certificate, recomputed. It is made of sums over the rows, a block at a time."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from corewolfe._base.proof import (
    ROUNDING,
    SLACK,
    Nonzeros,
    Number,
    finite_array,
    require,
    require_coreset,
    require_equal,
    require_lower_bound,
    summed,
)
from corewolfe._data.arrays import Matrix, Vector
from corewolfe._data.passes import times, transposed_times
from corewolfe._svm.result import SVMResult


class _Sums(NamedTuple):
    """Each error is what rounding may have done to the sum before it."""

    masses: Vector
    image: Vector
    image_error: Vector
    loss: Number
    loss_error: Number


class SVMData(NamedTuple):
    shape: tuple[int, int]
    classes: NDArray[Any]
    reduced_hulls: bool
    parameter: float
    in_memory: bool
    each_block: Callable[[Callable[..., Any]], list[Any]]


def verify_svm(problem: SVMData, result: SVMResult) -> None:
    rows, features = problem.shape
    x = Nonzeros.of(result.x, rows, "x")
    w = finite_array(result.dual, (features,), "dual")
    coef = finite_array(result.coef, w.shape, "coef")
    require_coreset(result.coreset, x.rows)
    require(np.array_equal(result.classes, problem.classes), "classes are not those of y")
    cap = 1 / problem.parameter if problem.reduced_hulls else problem.parameter
    parts = problem.each_block(partial(_sums_of_block, x, coef, result.intercept, cap))
    sums = _Sums(*summed(parts))

    total = sums.masses.sum()
    for mass in sums.masses.tolist():
        require_equal(
            mass, 1.0 if problem.reduced_hulls else total / 2, 0, "the sum of x over a class"
        )
    # The range in which the image's true norm lies.
    least, most = ((abs(sums.image) + side * sums.image_error).max() for side in (-1, 1))
    if not problem.reduced_hulls:
        require(np.array_equal(coef, w), "coef is not dual")
        require_equal(result.objective, abs(w).sum() + sums.loss, sums.loss_error, "objective")
        require_lower_bound(result.bound, total / max(1, least), 0)
        return

    require_equal(result.objective, abs(sums.image).max(), most - least, "objective")
    require(abs(w).sum() <= 1 + SLACK, "dual has an l1 norm above 1")
    if problem.in_memory:
        (proof,) = problem.each_block(partial(_separation, w, cap))
        require_lower_bound(result.bound, *proof)
    if not (w.any() and result.bound > 0):
        require(
            problem.in_memory or result.bound <= 0,
            f"bound is {result.bound!r}, but dual is zero",
        )
        return
    slope = abs(coef).sum() / abs(w).sum()
    require(slope > 0 and np.allclose(coef, slope * w, rtol=SLACK, atol=0), "coef is not dual's")
    # The thresholds that the classifier implies must prove the bound, with no need to sort.
    require(
        result.bound <= (2 - sums.loss + sums.loss_error + 2 * SLACK) / slope,
        "coef and intercept are not a classifier that proves the bound",
    )


def _caps(cap: float, weights: Any, count: int) -> Vector:
    return np.full(count, cap) if weights is None else cap * np.asarray(weights, np.float64)


def _sums_of_block(
    whole: Nonzeros,
    coef: Vector,
    intercept: float,
    cap: float,
    first: int,
    X: Matrix,
    signs: Any,
    weights: Any,
) -> _Sums:
    x, caps = whole.part(first, len(signs)), _caps(cap, weights, len(signs))
    require(np.all(x <= caps * (1 + SLACK)), f"x exceeds its cap at row {(x - caps).argmax()}")
    image, image_size = transposed_times(X, signs * x)
    scores, score_size = times(X, coef)
    losses = 1 - signs * (scores + intercept)
    errors = ROUNDING * (1 + score_size + abs(intercept))
    return _Sums(
        np.array([x[signs > 0].sum(), x[signs < 0].sum()]),
        image,
        ROUNDING * image_size,
        caps @ np.maximum(losses, 0),
        caps @ (errors * (losses > -errors)),
    )


def _separation(
    w: Vector, cap: float, first: int, X: Matrix, signs: Any, weights: Any
) -> tuple[Number, Number]:
    """How far apart `w` keeps the reduced hulls of the whole data, and its rounding error."""
    scores, score_size = times(X, w)
    caps, worst = _caps(cap, weights, len(signs)), np.zeros(len(signs))
    for members in (signs > 0, signs < 0):
        worst[members] = _fill_lowest((signs * scores)[members], caps[members])
    return worst @ (signs * scores), ROUNDING * (worst @ score_size)


def _fill_lowest(keys: Vector, caps: Vector) -> Vector:
    """Spread a total of 1 over the lowest keys, within their caps."""
    order = np.argsort(keys)
    before = np.cumsum(caps[order], dtype=np.longdouble) - caps[order]
    shares = np.empty_like(caps)
    shares[order] = np.clip(1 - before, 0, caps[order])
    return shares
