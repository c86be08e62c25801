"""A piecewise problem on a Dask array: its side of a pass, which runs on the workers."""

from collections.abc import Callable
from functools import partial
from typing import Any

from corewolfe import _core
from corewolfe._dask.blocks import RowBlocks
from corewolfe._dask.passes import BlockedProblem
from corewolfe._data.arrays import Matrix, build_on


def compile_in_blocks(
    blocks: RowBlocks, rows_of: Callable[..., Any], build: Callable[..., Any], *arguments: Any
) -> BlockedProblem:
    """`rows_of` turns a block's vectors into its rows' kinds, targets and weights."""
    return BlockedProblem(blocks, partial(_answer, rows_of), _merge, build, *arguments)


# The core's functions cannot be pickled, and these can.


def _answer(
    rows_of: Callable[..., Any], request: bytes, first: int, X: Matrix, *vectors: Any
) -> bytes:
    rows = rows_of(*vectors)
    return build_on(X, "X", lambda X: _core.answer_piecewise(request, first, X, *rows))[1]


def _merge(request: bytes, replies: list[bytes]) -> bytes:
    return _core.merge_piecewise(request, replies)
