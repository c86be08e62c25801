"""The SVM on a Dask array: the checks on its vectors, and its rows as the core takes them."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from corewolfe._dask.blocks import RowBlocks
from corewolfe._dask.passes import checked_weights, nonempty_blocks
from corewolfe._data.arrays import as_array, is_dask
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


# The rest runs on the workers.


def _count_labels(first: int, labels: Any, weights: Any) -> tuple[Any, ...]:
    labels = as_array(labels, "y")
    rows = first_of_each(labels)
    weights = np.ones(len(labels)) if weights is None else checked_weights(weights, "sample_weight")
    sums = [weights[labels == label].sum() for label in labels[rows]]
    return labels[rows], first + rows, sums, [weights.min(where=weights > 0, initial=1)]


def rows_for_core(classes: NDArray[Any], labels: Any, weights: Any) -> tuple[Any, None, Any]:
    return (signs_of(labels, classes) < 0).view(np.uint8), None, weights
