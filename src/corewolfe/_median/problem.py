"""The arguments of `GeometricMedian`, checked and handed to the core."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from corewolfe import _core
from corewolfe._base.problem import Constants, Problem
from corewolfe._dask.blocks import RowBlocks
from corewolfe._data.arrays import (
    Matrix,
    Vector,
    as_matrix,
    as_vector,
    build_on,
    is_dask,
    refuse_dask,
)
from corewolfe._data.frames import beside_rows, names_of
from corewolfe._data.passes import offsets_from, transposed_times
from corewolfe._median.blocks import compile_in_blocks, weighted_blocks
from corewolfe._median.result import MedianResult
from corewolfe._median.verify import verify_median


class GeometricMedian(Problem[MedianResult]):
    """The point ``y`` that minimises ``sum(weights * |y - points|_2) / sum(weights)``.

    Parameters
    ----------
    points : array, sparse matrix or Dask array of shape (n, d)
        With a Dask array, `weights` may be one too, and a result's `x` is sparse.
    weights : array of shape (n,), optional

    Examples
    --------
    >>> import corewolfe as cw
    >>> result = cw.solve(cw.GeometricMedian([[0, 0], [1, 1], [2, 2], [3, 3], [900, 900]]))
    >>> result.median.tolist(), result.coreset.tolist()
    ([2.0, 2.0], [2])
    """

    _result_type = MedianResult
    _blocks: RowBlocks | None = None

    def __init__(self, points: Matrix, weights: ArrayLike | None = None) -> None:
        if is_dask(points):
            self._blocks, self._total_weight = weighted_blocks(points, weights)
            self._points = self._blocks.matrix
            self._compile()
            return
        self._points = as_matrix(points, "points")
        self._feature_names = names_of(points)
        weights = beside_rows(points, weights, "weights", "points")
        self._weights = None
        if weights is not None:
            self._weights = as_vector(weights, "weights", self._points.shape[0], "points").copy()
        self._compile()

    def _each_block(self, function: Callable[..., Any]) -> list[Any]:
        """Call ``function(first_row, points, weights)`` on each block. Data in memory is one."""
        if self._blocks is None:
            return [function(0, self._points, self._weights)]
        return self._blocks.each(function)

    def _compile(self) -> None:
        if self._blocks is not None:
            self._compiled = compile_in_blocks(self._blocks, self._total_weight)
            return
        self._points, self._compiled = build_on(
            self._points, "points", lambda points: _core.Median(points, self._weights)
        )

    def _verify(self, result: MedianResult) -> bool:
        return verify_median(self._points.shape, self._each_block, result)

    def _constants(self) -> Constants:
        refuse_dask(self._points, "points")
        weights = np.ones(self._points.shape[0]) if self._weights is None else self._weights
        shares = weights / weights.sum()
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
