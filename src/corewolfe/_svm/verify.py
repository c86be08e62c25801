"""The SVM's certificate, recomputed. It is made of sums over the rows, a block at a time."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from corewolfe._base.proof import (
    DRIFT,
    ROUNDING,
    Nonzeros,
    Number,
    finite_array,
    require,
    require_coreset,
    require_lower_bound,
    require_reached,
    require_unit,
    summed,
)
from corewolfe._data.arrays import Matrix, Vector
from corewolfe._data.exact import (
    EPSILON,
    ExactSums,
    accurate_times,
    exact_dot,
    exact_transposed_times,
)
from corewolfe._data.passes import column_extremes, transposed_times
from corewolfe._piecewise.verify import Claim, Program, verify_program
from corewolfe._piecewise.yardsticks import Yardsticks, sample_of
from corewolfe._svm.result import SVMResult

# An image is zero within this share of its terms. The core asks for a little less.
_ZERO = 1024 * EPSILON


class _Sums(NamedTuple):
    masses: ExactSums
    image: ExactSums
    image_size: Vector
    unsigned_image: Vector
    exponents: Vector
    loss: Number
    loss_rounding: Number


class Hulls(NamedTuple):
    """The data of the R form."""

    shape: tuple[int, int]
    R: float
    in_memory: bool
    each_block: Callable[[Callable[..., Any]], list[Any]]


def multipliers_of(result: SVMResult, rows: int, classes: NDArray[Any]) -> Nonzeros:
    x = Nonzeros.of(result.x, rows, "x")
    require_coreset(result.coreset, x.rows)
    require(np.array_equal(result.classes, classes), "classes are not those of y")
    return x


def _classifier_of(result: SVMResult, features: int) -> tuple[Vector, Vector, float]:
    w = finite_array(result.dual, (features,), "dual")
    intercept = float(finite_array(result.intercept, (), "intercept"))
    return w, finite_array(result.coef, w.shape, "coef"), intercept


def hinge_rows(C: float, signs: Any, weights: Any) -> tuple[Vector, Vector, Vector]:
    caps = _caps(C, weights, len(signs))
    return signs.astype(np.float64), -caps * (signs < 0), caps * (signs > 0)


def verify_hinge(program: Program, x: Nonzeros, result: SVMResult) -> bool:
    w, coef, intercept = _classifier_of(result, program.shape[1])
    require(np.array_equal(coef, w), "coef is not dual")
    return verify_program(program, Claim(coef, intercept, x, np.empty(0, np.int64)), result)


def verify_hulls(problem: Hulls, x: Nonzeros, result: SVMResult) -> bool:
    rows, features = problem.shape
    w, coef, intercept = _classifier_of(result, features)
    yardsticks = Yardsticks.of(problem.each_block(partial(_sample_of_block, rows)))
    # Over blocks, the bound is the small difference between 2 and the loss.
    arguments = x, coef, intercept, 1 / problem.R, not problem.in_memory, yardsticks
    by_block = problem.each_block(partial(_sums_of_block, *arguments))
    parts, lows, highs = zip(*by_block, strict=True)
    sums = _Sums(*summed(parts))

    for mass in sums.masses.rounded():
        require_unit(mass, "the sum of x over a class")
    # Over the coreset, a feature's range bounds its entry of the image, whatever its offset.
    reach = 2 * np.maximum(np.max(highs, axis=0) - np.min(lows, axis=0), 0)
    image = abs(_balanced_image(sums)) * (reach > 0)
    sizes = yardsticks.counted(sums.image_size, 2, sums.exponents)
    is_zero = bool(np.all(image <= _ZERO * np.minimum(sizes, reach)))
    rounding = (_ZERO if is_zero else ROUNDING) * sums.image_size.max()
    require_reached(result.objective, image.max(), rounding, zero=is_zero)
    require(result.objective >= 0, "objective is negative")
    require(abs(w).sum() <= 1 + DRIFT, "dual has an l1 norm above 1")
    if not result.bound <= 0:
        _require_separation(problem, result, w, coef, sums)
    return is_zero


def _balanced_image(sums: _Sums) -> Vector:
    """The image once each class of x is scaled to 1 exactly, as an offset needs to cancel."""
    image = sums.image.rounded()
    negative, positive = (sums.masses + -1.0).rounded() / sums.masses.rounded()
    of_positive, of_negative = (sums.unsigned_image + image) / 2, (sums.unsigned_image - image) / 2
    return np.asarray(image - positive * of_positive + negative * of_negative)


def _require_separation(
    problem: Hulls, result: SVMResult, w: Vector, coef: Vector, sums: _Sums
) -> None:
    require(w.any(), f"bound is {result.bound!r}, but dual is zero")
    slope = abs(coef).sum() / abs(w).sum()
    require(slope > 0 and np.allclose(coef, slope * w, rtol=DRIFT, atol=0), "coef is not dual's")
    # The thresholds that the classifier implies prove a bound with no need to sort.
    of_classifier = (2 - sums.loss * (1 + 4 * EPSILON)) / abs(coef).sum()
    if not problem.in_memory:
        require_lower_bound(result.bound, of_classifier)
        return
    middle = -result.intercept / slope
    (proven,) = problem.each_block(partial(_separation, w, middle, 1 / problem.R))
    require_lower_bound(result.bound, proven)
    require(
        result.bound <= of_classifier + (sums.loss_rounding + 2 * DRIFT) / slope,
        "coef and intercept are not a classifier that proves the bound",
    )


def _caps(cap: float, weights: Any, count: int) -> Vector:
    return np.full(count, cap) if weights is None else cap * np.asarray(weights, np.float64)


def _sample_of_block(rows: int, first: int, X: Matrix, signs: Any, weights: Any) -> Matrix:
    return sample_of(rows, first, X)


def _sums_of_block(
    whole: Nonzeros,
    coef: Vector,
    intercept: float,
    cap: float,
    exactly: bool,
    yardsticks: Yardsticks,
    first: int,
    X: Matrix,
    signs: Any,
    weights: Any,
) -> tuple[_Sums, Vector, Vector]:
    """Also return each feature's lowest and highest value over the coreset."""
    x, caps = whole.part(first, len(signs)), _caps(cap, weights, len(signs))
    require(np.all(x <= caps * (1 + DRIFT)), f"x exceeds its cap at row {(x - caps).argmax()}")
    excess, sizes = accurate_times(X, coef, intercept, -signs, exactly=exactly)
    losses, errors = -signs * excess, ROUNDING * sizes
    sums = _Sums(
        ExactSums.of(x, (signs > 0).astype(np.intp), 2),
        *exact_transposed_times(X, signs * x),
        transposed_times(X, x)[0],
        yardsticks.exponents(X),
        exact_dot(caps, np.maximum(losses, 0)),
        caps @ (errors * (losses > -errors)),
    )
    return sums, *column_extremes(X, x > 0)


def _separation(
    w: Vector, middle: float, cap: float, first: int, X: Matrix, signs: Any, weights: Any
) -> float:
    """How far apart `w` keeps the reduced hulls of the whole data, at least."""
    caps = _caps(cap, weights, len(signs))
    keys = signs * accurate_times(X, w, -middle, exactly=True)[0]
    # Any threshold for each class gives a true bound, and the last example to be filled the best.
    positive, negative = (_last_filled(keys[m], caps[m]) for m in (signs > 0, signs < 0))
    thresholds = np.where(signs > 0, positive, negative)
    shortfalls = -signs * accurate_times(X, w, -middle, -signs * thresholds, exactly=True)[0]
    loss = exact_dot(caps, np.maximum(shortfalls, 0))
    return (positive + negative) - loss * (1 + 4 * EPSILON)


def _last_filled(keys: Vector, caps: Vector) -> float:
    """The key at which a total of 1, spread over the lowest keys within their caps, runs out."""
    order = np.argsort(keys)
    filled = np.cumsum(caps[order], dtype=np.longdouble)
    return float(keys[order[np.searchsorted(filled, min(1, filled[-1]) * (1 - 4 * EPSILON))]])
