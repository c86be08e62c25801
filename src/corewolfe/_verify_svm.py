"""The SVM's certificate, recomputed."""

from typing import TYPE_CHECKING

import numpy as np

from corewolfe._arrays import Vector
from corewolfe._passes import times, transposed_times
from corewolfe._verify import (
    ROUNDING,
    SLACK,
    finite_array,
    require,
    require_coreset,
    require_equal,
    require_lower_bound,
)

if TYPE_CHECKING:
    from corewolfe._svm import L1SVM, SVMResult


def verify_svm(problem: "L1SVM", result: "SVMResult") -> None:
    X, signs, parameter = problem._X, problem._signs.astype(np.float64), problem._parameter
    weights = np.ones(len(signs)) if problem._weights is None else problem._weights
    caps = weights / parameter if problem._reduced_hulls else weights * parameter
    x = finite_array(result.x, signs.shape, "x")
    w = finite_array(result.dual, (X.shape[1],), "dual")
    coef = finite_array(result.coef, w.shape, "coef")
    require(np.all(x >= 0), f"x is negative at row {x.argmin()}")
    require(np.all(x <= caps * (1 + SLACK)), f"x exceeds its cap at row {(x - caps).argmax()}")
    require_coreset(result.coreset, np.flatnonzero(x))
    require(np.array_equal(result.classes, problem._classes), "classes are not those of y")

    image, image_size = transposed_times(X, signs * x)
    # The range in which each feature's true magnitude lies.
    least, most = abs(image) - ROUNDING * image_size, abs(image) + ROUNDING * image_size
    scores, score_size = times(X, w)
    positive = signs > 0
    mass = 1.0 if problem._reduced_hulls else x.sum() / 2
    for members in (positive, ~positive):
        require_equal(float(x[members].sum()), mass, 0, "the sum of x over a class")

    if not problem._reduced_hulls:
        require(np.array_equal(coef, w), "coef is not dual")
        losses = 1 - signs * (scores + result.intercept)
        errors = ROUNDING * (1 + score_size + abs(result.intercept))
        objective = abs(w).sum() + caps @ np.maximum(losses, 0)
        require_equal(
            result.objective, objective, caps @ (errors * (losses > -errors)), "objective"
        )
        require_lower_bound(result.bound, x.sum() / max(1, least.max()), 0)
        return

    distance = abs(image).max()
    require_equal(result.objective, distance, most.max() - least.max(), "objective")
    require(abs(w).sum() <= 1 + SLACK, "dual has an l1 norm above 1")
    worst = np.zeros_like(x)
    for members in (positive, ~positive):
        worst[members] = _fill_lowest((signs * scores)[members], caps[members])
    error = ROUNDING * (worst @ score_size)
    require_lower_bound(result.bound, worst @ (signs * scores), error)
    if w.any() and result.bound > 0:
        slope = abs(coef).sum() / abs(w).sum()
        require(
            slope > 0 and np.allclose(coef, slope * w, rtol=SLACK, atol=0), "coef is not dual's"
        )
        # The thresholds that the classifier implies must prove the bound as well.
        losses = np.maximum(0, 1 - signs * (slope * scores + result.intercept))
        spill = ROUNDING * (caps @ ((score_size + abs(result.intercept) / slope) * (losses > 0)))
        proven = (2 - caps @ losses) / slope
        require(
            proven >= result.bound - error - spill - SLACK * 2 / slope,
            "coef and intercept are not the classifier of dual",
        )


def _fill_lowest(keys: Vector, caps: Vector) -> Vector:
    """Spread a total of 1 over the lowest keys, within their caps."""
    order = np.argsort(keys)
    before = np.cumsum(caps[order], dtype=np.longdouble) - caps[order]
    shares = np.empty_like(caps)
    shares[order] = np.clip(1 - before, 0, caps[order])
    return shares
