"""The passes of a solve: the core's requests go to every block, and the replies are merged."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from corewolfe import _core
from corewolfe._base.problem import Request
from corewolfe._dask.blocks import RowBlocks
from corewolfe._data.arrays import Matrix, Vector, as_vector

#: How many rows a pass brings back at first, where 0 follows the number of columns. Tests lower it,
#: so that small data takes the path of large.
SAMPLE_ROWS = 0
# Unlike machines may round a block differently when they compute it.
_MARK_ROUNDING = 1e-7


class BlockedProblem:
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


def nonempty_blocks(matrix: Any, name: str) -> RowBlocks:
    blocks = RowBlocks.of(matrix, name)
    if 0 in blocks.shape:
        raise ValueError(f"{name} is empty: its shape is {blocks.shape}")
    return blocks


# The rest runs on the workers.


def checked_weights(weights: Any, name: str) -> Vector:
    vector = as_vector(weights, name)
    _core.check_non_negative(vector, name)
    return vector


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
