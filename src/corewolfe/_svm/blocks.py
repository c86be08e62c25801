"""The SVM on a Dask array: the checks on its vectors, and its side of a pass."""

import math
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from corewolfe import _core
from corewolfe._dask.blocks import RowBlocks
from corewolfe._dask.passes import BlockedProblem, checked_weights, nonempty_blocks
from corewolfe._data.arrays import Matrix, as_array, build_on, is_dask
from corewolfe._data.labels import first_of_each, label_array, signs_of, two_classes


def labelled_blocks(
    X: Any, y: Any, weights: Any
) -> tuple[RowBlocks, NDArray[Any], list[float], float | None]:
    """The blocks, the two labels, their weights (the larger's first), and the least weight."""
    blocks = nonempty_blocks(X, "X")
    y = y if is_dask(y) else label_array(y)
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


def compile_in_blocks(blocks: RowBlocks, classes: NDArray[Any], *arguments: Any) -> BlockedProblem:
    answer = partial(_answer_svm, classes)
    return BlockedProblem(blocks, answer, _merge_svm, _core.PartitionedSvm, *arguments)


# The rest runs on the workers. The core's functions cannot be pickled, and these can.


def _count_labels(first: int, labels: Any, weights: Any) -> tuple[Any, ...]:
    labels = as_array(labels, "y")
    rows = first_of_each(labels)
    weights = np.ones(len(labels)) if weights is None else checked_weights(weights, "sample_weight")
    sums = [weights[labels == label].sum() for label in labels[rows]]
    return labels[rows], first + rows, sums, [weights.min(where=weights > 0, initial=1)]


def _answer_svm(
    classes: NDArray[Any], request: bytes, first: int, X: Matrix, labels: Any, weights: Any
) -> bytes:
    signs = signs_of(labels, classes)
    return build_on(X, "X", lambda X: _core.answer_svm(request, first, X, signs, weights))[1]


def _merge_svm(request: bytes, replies: list[bytes]) -> bytes:
    return _core.merge_svm(request, replies)
