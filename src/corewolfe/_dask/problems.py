"""The SVM and the median on blocks: the checks on their vectors, and the passes of a solve."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from corewolfe import _core
from corewolfe._arrays import Matrix, Vector, as_array, as_vector, build_on, is_dask
from corewolfe._dask.blocks import RowBlocks
from corewolfe._labels import first_of_each, signs_of, two_classes
from corewolfe._problem import Request

#: How many rows a pass brings back at first, where 0 follows the number of columns. Tests lower it,
#: so that small data takes the path of large.
SAMPLE_ROWS = 0
# Unlike machines may round a block differently when they compute it.
_MARK_ROUNDING = 1e-7


def labelled_blocks(
    X: Any, y: Any, weights: Any
) -> tuple[RowBlocks, NDArray[Any], list[float], float | None]:
    """The blocks, the two labels, their weights (the larger's first), and the least weight."""
    blocks = _nonempty(X, "X")
    y = y if is_dask(y) else as_array(y, "y")
    y = y[:, 0] if y.ndim == 2 and y.shape[1] == 1 else y
    blocks = blocks.with_vectors(
        blocks.aligned(y, "y", "rows in X"), blocks.aligned(weights, "sample_weight", "rows in X")
    )
    labels, rows, sums, least = (
        np.concatenate(column)
        for column in zip(*blocks.each_of_vectors(_count_labels), strict=True)
    )
    classes = two_classes(labels, rows)
    totals = [math.fsum(sums[labels == label]) for label in classes[::-1]]
    return blocks, classes, totals, None if weights is None else float(least.min())


def weighted_blocks(points: Any, weights: Any) -> tuple[RowBlocks, float]:
    """The blocks, and their total weight."""
    blocks = _nonempty(points, "points")
    blocks = blocks.with_vectors(blocks.aligned(weights, "weights", "points"))
    if weights is None:
        return blocks, blocks.shape[0]
    return blocks, math.fsum(blocks.each_of_vectors(_total_weight))


class _Blocked:
    """Stands where the core's in-memory problem would."""

    def __init__(
        self,
        blocks: RowBlocks,
        answer: Callable[..., bytes],
        merge: Callable[..., bytes],
        build: Callable[..., Any],
        *arguments: Any,
    ) -> None:
        self._blocks, self._answer, self._merge = blocks, answer, merge
        self._mark: float | None = None
        self._opened = build(blocks.shape, SAMPLE_ROWS, *arguments, partial(self._run, blocks))

    def _run(self, blocks: RowBlocks, request: bytes, seconds: float) -> bytes | None:
        merged = blocks.reduce(
            partial(_answer_marked, self._answer, request),
            partial(_merge_marked, self._merge, request),
            seconds,
        )
        if merged is None:
            return None
        reply, mark = merged
        self._mark = mark if self._mark is None else self._mark
        if not math.isclose(mark, self._mark, rel_tol=_MARK_ROUNDING):
            raise ValueError(
                f"the blocks of {blocks.name} changed between one pass and the next; "
                "they must be the same each time that they are computed"
            )
        return bytes(reply)

    def solve(self, request: Request) -> dict[str, Any]:
        if request.method_name != "Corrective":
            raise ValueError(
                f"{request.method_name} needs the data in memory; on a Dask array, use Corrective"
            )
        return dict(self._opened.solve(request, partial(self._run, self._blocks.settled())))


class BlockedSvm(_Blocked):
    def __init__(self, blocks: RowBlocks, classes: NDArray[Any], *arguments: Any) -> None:
        super().__init__(
            blocks, partial(_answer_svm, classes), _merge_svm, _core.PartitionedSvm, *arguments
        )


class BlockedMedian(_Blocked):
    def __init__(self, blocks: RowBlocks, total_weight: float) -> None:
        super().__init__(
            blocks, _answer_median, _merge_median, _core.PartitionedMedian, total_weight
        )


def _nonempty(matrix: Any, name: str) -> RowBlocks:
    blocks = RowBlocks.of(matrix, name)
    if 0 in blocks.shape:
        raise ValueError(f"{name} is empty: its shape is {blocks.shape}")
    return blocks


# The rest runs on the workers. The core's functions cannot be pickled, and these can.


def _checked_weights(weights: Any, name: str) -> Vector:
    vector = as_vector(weights, name)
    _core.check_non_negative(vector, name)
    return vector


def _total_weight(first: int, weights: Any) -> float:
    return float(_checked_weights(weights, "weights").sum())


def _count_labels(first: int, labels: Any, weights: Any) -> tuple[Any, ...]:
    labels = as_array(labels, "y")
    rows = first_of_each(labels)
    weights = (
        np.ones(len(labels)) if weights is None else _checked_weights(weights, "sample_weight")
    )
    sums = [weights[labels == label].sum() for label in labels[rows]]
    return labels[rows], first + rows, sums, [weights.min(where=weights > 0, initial=1)]


def _answer_marked(
    answer: Callable[..., bytes], request: bytes, first: int, matrix: Matrix, *vectors: Any
) -> tuple[bytes, float]:
    """The mark, the size of two rows, shows up blocks that are random or are being rewritten."""
    reply = answer(request, first, matrix, *vectors)
    return reply, float(abs(matrix[[0, -1]].astype(np.float64)).sum())


def _merge_marked(
    merge: Callable[..., bytes], request: bytes, parts: list[tuple[bytes, float]]
) -> tuple[bytes, float]:
    return merge(request, [reply for reply, _ in parts]), sum(mark for _, mark in parts)


def _answer_svm(
    classes: NDArray[Any], request: bytes, first: int, X: Matrix, labels: Any, weights: Any
) -> bytes:
    signs = signs_of(labels, classes)
    return build_on(X, "X", lambda X: _core.answer_svm(request, first, X, signs, weights))[1]


def _answer_median(request: bytes, first: int, points: Matrix, weights: Any) -> bytes:
    return build_on(
        points, "points", lambda points: _core.answer_median(request, first, points, weights)
    )[1]


def _merge_svm(request: bytes, replies: list[bytes]) -> bytes:
    return _core.merge_svm(request, replies)


def _merge_median(request: bytes, replies: list[bytes]) -> bytes:
    return _core.merge_median(request, replies)
