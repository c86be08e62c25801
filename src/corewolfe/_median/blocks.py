"""The median on a Dask array: the checks on its weights, and its side of a pass."""

import math
from typing import Any

from corewolfe import _core
from corewolfe._dask.blocks import RowBlocks
from corewolfe._dask.passes import BlockedProblem, checked_weights, nonempty_blocks
from corewolfe._data.arrays import Matrix, build_on


def weighted_blocks(points: Any, weights: Any) -> tuple[RowBlocks, float]:
    """The blocks, and their total weight."""
    blocks = nonempty_blocks(points, "points")
    blocks = blocks.with_vectors(blocks.aligned(weights, "weights", "points"))
    if weights is None:
        return blocks, blocks.shape[0]
    return blocks, math.fsum(blocks.each_of_vectors(_total_weight))


def compile_in_blocks(blocks: RowBlocks, total: float) -> BlockedProblem:
    return BlockedProblem(blocks, _answer_median, _merge_median, _core.PartitionedMedian, total)


# The rest runs on the workers. The core's functions cannot be pickled, and these can.


def _total_weight(first: int, weights: Any) -> float:
    return float(checked_weights(weights, "weights").sum())


def _answer_median(request: bytes, first: int, points: Matrix, weights: Any) -> bytes:
    return build_on(
        points, "points", lambda points: _core.answer_median(request, first, points, weights)
    )[1]


def _merge_median(request: bytes, replies: list[bytes]) -> bytes:
    return _core.merge_median(request, replies)
