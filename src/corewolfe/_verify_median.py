"""The geometric median's certificate, recomputed."""

from typing import TYPE_CHECKING

import numpy as np

from corewolfe._arrays import Matrix, Vector
from corewolfe._passes import offsets_from, transposed_times
from corewolfe._verify import (
    ROUNDING,
    SLACK,
    finite_array,
    require,
    require_coreset,
    require_equal,
    require_lower_bound,
    require_simplex,
)

if TYPE_CHECKING:
    from corewolfe._median import MedianResult

# Points within this fraction of |dual| of it count as lying on it.
_RESOLUTION = ROUNDING / 8


def verify_median(points: Matrix, shares: Vector, result: "MedianResult") -> None:
    x = require_simplex(result.x, len(shares), "x")
    median = finite_array(result.median, (points.shape[1],), "median")
    anchor = finite_array(result.dual, median.shape, "dual")
    require(not x[shares == 0].any(), "x uses a point that has no weight")
    require_coreset(result.coreset, np.flatnonzero(x))

    distances, _ = offsets_from(points, median)
    rebuilt, size = transposed_times(points, x)
    error = 4 * ROUNDING * np.linalg.norm(size) + SLACK * (x @ distances)
    require(np.linalg.norm(rebuilt - median) <= error, "x does not rebuild median")
    require_equal(result.objective, shares @ distances, 0, "objective")
    if (x @ distances) > error:
        weights = finite_array(result.coreset_weights, (len(result.coreset),), "coreset_weights")
        expected = (x * distances)[result.coreset] / (x @ distances)
        require(
            np.allclose(weights, expected, rtol=1e-9, atol=SLACK),
            "coreset_weights are not x times the distances",
        )

    # Any radius gives a true bound, so a point on the edge of this one may count either way.
    radii = _RESOLUTION * np.linalg.norm(anchor) * np.array([1, 0.999, 1.001])
    proven = 0.0
    for radius in radii:
        proven = max(proven, _bound_at(points, shares, anchor, radius))
        if proven * (1 + SLACK) >= result.bound:
            break
    require_lower_bound(result.bound, proven, 0)


def _bound_at(points: Matrix, shares: Vector, anchor: Vector, radius: float) -> float:
    distances, force = offsets_from(points, anchor, shares, radius)
    near = distances <= radius
    value = shares @ distances
    slope = max(0.0, np.linalg.norm(force) - shares[near].sum())
    bound = value * (1 - 2 * slope) - 2 * shares[near] @ distances[near]
    if shares[near].any():
        return float(bound)
    # The nearest point may instead oppose the others' force directly.
    nearest = int(np.where(shares > 0, distances, np.inf).argmin())
    share = shares[nearest]
    offset = transposed_times(points, np.eye(1, len(shares), nearest)[0])[0] - anchor
    others = force - share * offset / distances[nearest]
    size = np.linalg.norm(others)
    loss = share * (distances[nearest] + others @ offset / max(size, share))
    return float(max(bound, value * (1 - 2 * max(0, size - share)) - loss))
