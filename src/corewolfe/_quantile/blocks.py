"""Quantile regression on a Dask array: its total weight, and its rows as the core takes them."""

import math
from typing import Any

from corewolfe._dask.blocks import RowBlocks
from corewolfe._dask.passes import checked_weights
from corewolfe._data.arrays import Vector, as_vector


def total_weight(blocks: RowBlocks) -> float:
    if blocks.vectors[1] is None:
        return float(blocks.shape[0])
    return math.fsum(blocks.each_of_vectors(_weight_of_block))


# The rest runs on the workers.


def _weight_of_block(first: int, y: Any, weights: Any) -> float:
    return math.fsum(checked_weights(weights, "sample_weight"))


def rows_for_core(factor: float, y: Any, weights: Any) -> tuple[None, Vector, Vector | None]:
    scaled = None if weights is None else factor * as_vector(weights, "sample_weight")
    return None, as_vector(y, "y"), scaled
