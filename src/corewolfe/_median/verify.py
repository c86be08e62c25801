"""The geometric median's certificate, recomputed from sums over the points, a block at a time."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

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
    require_unit,
    summed,
)
from corewolfe._data.arrays import Matrix, Vector
from corewolfe._data.exact import EPSILON
from corewolfe._data.passes import offsets_from, transposed_times
from corewolfe._median.result import MedianResult

# Points within this fraction of |dual| of it count as lying on it.
_RESOLUTION = ROUNDING / 8


class _AtMedian(NamedTuple):
    weight: Number
    distance: Number
    rebuilt: Vector
    rebuilt_size: Vector


class _AtAnchor(NamedTuple):
    distance: Number
    force: Vector
    near_weight: Number
    near_distance: Number


class _Nearest(NamedTuple):
    distance: Number
    weight: Number
    offset: Vector


def verify_median(
    shape: tuple[int, int],
    each_block: Callable[[Callable[..., Any]], list[Any]],
    result: MedianResult,
) -> bool:
    count, dimension = shape
    x = Nonzeros.of(result.x, count, "x")
    require_unit(x.values.sum(), "the sum of x")
    median = finite_array(result.median, (dimension,), "median")
    anchor = finite_array(result.dual, median.shape, "dual")
    require_coreset(result.coreset, x.rows)

    parts, distances = zip(*each_block(partial(_at_median, x, median)), strict=True)
    sums = _AtMedian(*summed(parts))
    moments = x.values * np.concatenate(distances)
    error = 4 * ROUNDING * np.linalg.norm(sums.rebuilt_size) + SLACK * moments.sum()
    require(np.linalg.norm(sums.rebuilt - median) <= error, "x does not rebuild median")
    require_equal(result.objective, sums.distance / sums.weight, 0, "objective")
    if moments.sum() > error:
        weights = finite_array(result.coreset_weights, (len(result.coreset),), "coreset_weights")
        require(
            np.allclose(weights, moments / moments.sum(), rtol=1e-9, atol=SLACK),
            "coreset_weights are not x times the distances",
        )

    # Any radius gives a true bound, so a point on the edge of this one may count either way.
    radii = _RESOLUTION * np.linalg.norm(anchor) * np.array([1, 0.999, 1.001])
    proven = 0.0
    for radius in radii:
        by_block = each_block(partial(_at_anchor, anchor, radius, sums.weight))
        value, bound = _bound_from(by_block)
        # The errors are a share of the value at the anchor, which is the larger if that lies far.
        proven = max(proven, bound - EPSILON * (64 + count + dimension) * abs(value - bound))
        if proven * (1 + SLACK) >= result.bound:
            break
    require_lower_bound(result.bound, proven)
    return False


def _weights(weights: Any, count: int) -> Vector:
    return np.ones(count) if weights is None else np.asarray(weights, np.float64)


def _at_median(
    whole: Nonzeros, median: Vector, first: int, points: Matrix, weights: Any
) -> tuple[_AtMedian, Vector]:
    """Also return the distances of the points in x."""
    x, weights = whole.part(first, points.shape[0]), _weights(weights, points.shape[0])
    require(not x[weights == 0].any(), "x uses a point that has no weight")
    distances, _ = offsets_from(points, median)
    sums = _AtMedian(weights.sum(), weights @ distances, *transposed_times(points, x))
    return sums, distances[x > 0]


def _at_anchor(
    anchor: Vector, radius: float, total: float, first: int, points: Matrix, weights: Any
) -> tuple[_AtAnchor, _Nearest]:
    shares = _weights(weights, points.shape[0]) / total
    distances, force = offsets_from(points, anchor, shares, radius)
    near = distances <= radius
    eligible = np.where(shares > 0, distances, np.inf)
    nearest = int(eligible.argmin())
    offset = transposed_times(points[nearest : nearest + 1], np.ones(1))[0] - anchor
    return (
        _AtAnchor(shares @ distances, force, shares[near].sum(), shares[near] @ distances[near]),
        _Nearest(eligible[nearest], shares[nearest], offset),
    )


def _bound_from(by_block: list[tuple[_AtAnchor, _Nearest]]) -> tuple[float, float]:
    """The objective at the anchor, and the bound."""
    parts, candidates = zip(*by_block, strict=True)
    value, force, near_weight, near_distance = summed(parts)
    slope = max(0.0, np.linalg.norm(force) - near_weight)
    bound = value * (1 - 2 * slope) - 2 * near_distance
    if near_weight > 0:
        return value, bound
    # The nearest point may instead oppose the others' force directly.
    distance, share, offset = min(candidates, key=lambda nearest: nearest.distance)
    others = force - share * offset / distance
    size = np.linalg.norm(others)
    loss = share * (distance + others @ offset / max(size, share))
    return value, max(bound, value * (1 - 2 * max(0, size - share)) - loss)
