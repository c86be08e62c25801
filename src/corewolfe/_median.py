"""The geometric median."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from corewolfe import _core
from corewolfe._arrays import Matrix, Vector, as_matrix, as_vector, build_on
from corewolfe._passes import offsets_from, transposed_times
from corewolfe._problem import Constants, Problem
from corewolfe._result import Result
from corewolfe._verify_median import verify_median


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class MedianResult(Result):
    """The result of a `GeometricMedian`.

    `x` writes the median as a convex combination of the points, and `dual` is the place whose
    subgradient proves the bound.

    Attributes
    ----------
    median
        The point found.
    coreset_weights
        One for each point of the coreset. Under them, `median` is a median of the coreset alone.
    """

    median: Vector
    coreset_weights: Vector

    def _summary(self) -> dict[str, str]:
        shown = np.array2string(self.median, precision=6, threshold=6, max_line_width=200)
        return super()._summary() | {
            "coreset": f"{len(self.coreset)} of {self.x.shape[0]} points",
            "median": shown,
        }


class GeometricMedian(Problem[MedianResult]):
    """The point ``y`` that minimises ``sum(weights * |y - points|_2) / sum(weights)``.

    Parameters
    ----------
    points : array or sparse matrix of shape (n, d)
    weights : array of shape (n,), optional

    Examples
    --------
    >>> import corewolfe as cw
    >>> result = cw.solve(cw.GeometricMedian([[0, 0], [1, 1], [2, 2], [3, 3], [900, 900]]))
    >>> result.median.tolist(), result.coreset.tolist()
    ([2.0, 2.0], [2])
    """

    _result_type = MedianResult

    def __init__(self, points: Matrix, weights: ArrayLike | None = None) -> None:
        self._points = as_matrix(points, "points")
        self._weights = None
        if weights is not None:
            self._weights = as_vector(weights, "weights", self._points.shape[0], "points").copy()
        self._compile()

    def _compile(self) -> None:
        self._points, self._compiled = build_on(
            self._points, "points", lambda points: _core.Median(points, self._weights)
        )

    def _shares(self) -> Vector:
        weights = np.ones(self._points.shape[0]) if self._weights is None else self._weights
        return np.asarray(weights / weights.sum())

    def _verify(self, result: MedianResult) -> None:
        verify_median(self._points, self._shares(), result)

    def _constants(self) -> Constants:
        shares = self._shares()
        used = np.flatnonzero(shares)
        n, d = self._points.shape

        def farthest_from(weights: Vector) -> float:
            centre = transposed_times(self._points, weights)[0]
            return float(offsets_from(self._points, centre)[0][used].max())

        if len(used) * n * d <= _EXACT_DIAMETER_WORK and len(used) <= _EXACT_DIAMETER_POINTS:
            diameter = max(farthest_from(np.eye(1, n, int(i))[0]) for i in used)
        else:
            diameter = 2 * farthest_from(shares)
        most = min(len(used), d + 1) if d <= _core.largest_reduced_dimension else len(used)
        return Constants(1, 2 * diameter**2, lambda steps: most)

    def __repr__(self) -> str:
        return "GeometricMedian({} x {})".format(*self._points.shape)


# The exact diameter takes a pass for each point, which is done up to these sizes.
_EXACT_DIAMETER_POINTS, _EXACT_DIAMETER_WORK = 1000, 10**8
