"""The passes of a solve: the core's requests go to every block, and the replies are merged."""

from collections.abc import Callable
from functools import partial
from typing import Any

from corewolfe import _core
from corewolfe._base.problem import Request
from corewolfe._dask.blocks import RowBlocks
from corewolfe._data.arrays import Vector, as_vector

#: How many rows a pass brings back at first, where 0 follows the number of columns. Tests lower it,
#: so that small data takes the path of large.
SAMPLE_ROWS = 0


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
        self._opened = build(blocks.shape, SAMPLE_ROWS, *arguments, partial(self._run, blocks))

    def _run(self, blocks: RowBlocks, request: bytes, seconds: float) -> bytes | None:
        answer, merge = partial(self._answer, request), partial(self._merge, request)
        reply = blocks.reduce(answer, merge, seconds)
        return None if reply is None else bytes(reply)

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
