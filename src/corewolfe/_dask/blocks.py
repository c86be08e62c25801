"""A Dask array as blocks of whole rows, with the vectors that go with them."""

import math
import re
import uuid
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, Self

import numpy as np
import scipy.sparse as sp

from corewolfe import _core
from corewolfe._dask.marks import FirstMarks, Marks, marks_of
from corewolfe._dask.running import compute, current_client
from corewolfe._data.arrays import as_array, as_matrix, is_dask
from corewolfe._data.containers import refuse_unready
from corewolfe._data.extras import needing

# Replies are merged this many at a time, in order, so that sums do not depend on the workers.
_MERGED_AT_ONCE = 16


@dataclass(frozen=True)
class RowBlocks:
    """A function of a block takes its first row's index, its rows, and its part of each vector."""

    matrix: Any
    name: str
    vectors: tuple[Any, ...] = ()
    _first_marks: FirstMarks = field(default_factory=FirstMarks)

    @classmethod
    def of(cls, matrix: Any, name: str) -> Self:
        _check_array(matrix, name)
        if matrix.ndim != 2:
            raise ValueError(f"{name} must be two-dimensional, but its shape is {matrix.shape}")
        return cls(matrix if matrix.numblocks[1] == 1 else _with_whole_rows(matrix), name)

    @property
    def shape(self) -> tuple[int, int]:
        return int(self.matrix.shape[0]), int(self.matrix.shape[1])

    def aligned(self, values: Any, name: str, counted: str) -> Any:
        """A Dask or in-memory vector, in blocks like the matrix's. None stays None."""
        import dask.array as da

        if values is None:
            return None
        if is_dask(values):
            _check_array(values, name)
        else:
            values = as_array(values, name).copy()
        if values.ndim != 1:
            raise ValueError(f"{name} must be one-dimensional, but its shape is {values.shape}")
        if len(values) != self.shape[0]:
            raise ValueError(
                f"{name} has {len(values)} entries, but there are {self.shape[0]} {counted}"
            )
        chunks = self.matrix.chunks[:1]
        return (
            values.rechunk(chunks) if is_dask(values) else da.from_array(values, chunks, name=False)
        )

    def with_vectors(self, *vectors: Any) -> Self:
        return replace(self, vectors=vectors)

    def settled(self) -> Self:
        """With this process's vectors sent to the cluster once, and not in each pass."""
        if current_client() is None:
            return self
        return self.with_vectors(*(v.persist() if _is_literal(v) else v for v in self.vectors))

    def reduce(
        self,
        function: Callable[..., Any],
        merge: Callable[[list[Any]], Any],
        seconds: float = math.inf,
    ) -> Any:
        """Merge the function's values on the blocks that have rows, or give None when time is up.

        Of the blocks that raise ValueError or TypeError, the first is reported.
        """
        catching = partial(
            _catch, partial(_on_rows, self.name, self.shape[1], _core.version, function)
        )
        parts = self._apply(catching, self.matrix)
        return self._checked(parts, merge, seconds)

    def each(self, function: Callable[..., Any]) -> list[Any]:
        """The function's values, in the blocks' order."""
        return list(self.reduce(partial(_listed, function), _joined))

    def each_of_vectors(self, function: Callable[..., Any]) -> list[Any]:
        """Likewise for a function of the vectors alone, for which the matrix is not computed."""
        catching = partial(_catch, partial(_on_vectors, partial(_listed, function)))
        return list(self._checked(self._apply(catching), _joined, math.inf))

    def lazy_vector(self, function: Callable[[Any], Any], dtype: Any) -> Any:
        """The Dask array of a function that gives a value for each row of an in-memory matrix."""
        import dask.array as da

        return da.blockwise(
            partial(_values_of_rows, function, dtype), "i",
            self._spans(), "i",
            self.matrix, "ij",
            align_arrays=False,
            adjust_chunks={"i": self.matrix.chunks[0]},
            meta=np.empty(0, dtype),
        )  # fmt: skip

    def _checked(self, parts: list[Any], merge: Callable[[list[Any]], Any], seconds: float) -> Any:
        if (merged := _merged(parts, partial(_merge_marked, merge), seconds)) is None:
            return None
        value, marks = merged
        if (changed := self._first_marks.find_change(marks)) is not None:
            what = (
                f"the blocks of {self.name}" if changed == 0 else "the values of y or the weights"
            )
            raise ValueError(
                f"{what} changed between one pass and the next; they must be the same each time "
                "that they are computed, so persist or store any that are random"
            )
        return value

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({"_first_marks": FirstMarks()} | state)

    def _spans(self) -> Any:
        """An argument for `blockwise` that gives each task the slice of its rows.

        It is written into the tasks. Were it a task to wait for, workers would read blocks ahead
        meanwhile, and spill them.
        """
        from dask.layers import ArraySliceDep

        return ArraySliceDep(self.matrix.chunks[:1])

    def _apply(self, function: Callable[..., Any], matrix: Any = None) -> list[Any]:
        import dask.array as da

        arguments = [self._spans(), "i"]
        if matrix is not None:
            arguments += [matrix, "ij"]
        for vector in self.vectors:
            arguments += [vector, None if vector is None else "i"]
        index = "i" if matrix is None else "ij"
        replies = da.blockwise(
            function, index, *arguments,
            name=f"corewolfe-{uuid.uuid4().hex}",
            align_arrays=False,
            meta=np.empty((0,) * len(index), object),
        )  # fmt: skip
        parts = replies.to_delayed().ravel()
        return [part for part, size in zip(parts, self.matrix.chunks[0], strict=True) if size > 0]


def _check_array(array: Any, name: str) -> None:
    refuse_unready(array, name)
    with needing("dask"):
        import dask.array as da

    if not isinstance(array, da.Array):
        raise TypeError(
            f"{name} must be a dask.array, not a {type(array).__name__}; "
            "convert a Dask DataFrame or Series with .to_dask_array(lengths=True)"
        )
    if any(math.isnan(size) for size in array.shape):
        raise ValueError(f"{name} has blocks of unknown size; call {name}.compute_chunk_sizes()")


def _with_whole_rows(matrix: Any) -> Any:
    """Dask's own rechunking cannot join SciPy's sparse arrays in every version."""
    import dask.array as da

    return da.blockwise(
        _side_by_side, "ik", matrix, "ij", new_axes={"k": matrix.shape[1]}, meta=matrix._meta
    )


def _is_literal(vector: Any) -> bool:
    """Whether it has no recipe, and so holds its values or refers to ones already computed."""
    return vector is not None and len(vector.dask.layers) == 1 and vector.name.startswith("array-")


def _merged(parts: list[Any], merge: Callable[[list[Any]], Any], seconds: float) -> Any:
    from dask import delayed

    merging = delayed(partial(_merge_unless_failed, merge), name=f"merge-{uuid.uuid4().hex}")
    while True:
        parts = [
            merging(*parts[k : k + _MERGED_AT_ONCE]) for k in range(0, len(parts), _MERGED_AT_ONCE)
        ]
        if len(parts) == 1:
            break
    value = compute(parts[0], seconds)
    if isinstance(value, Exception):
        raise value
    return value


# The rest runs on the workers.


def _side_by_side(blocks: list[Any]) -> Any:
    if any(map(sp.issparse, blocks)):
        return sp.hstack([sp.csr_array(block) for block in blocks], format="csr")
    return np.ma.hstack(blocks) if any(map(np.ma.isMaskedArray, blocks)) else np.hstack(blocks)


def _rows_of(spans: tuple[slice]) -> range:
    return range(spans[0].start, spans[0].stop)


def _in_whole(error: Exception, rows: range) -> Exception:
    """The error, with the row that it names counted from the start of the whole array."""
    text = re.sub(
        r"\brow (\d+)", lambda row: f"row {rows.start + int(row[1])}", str(error), count=1
    )
    return error if text == str(error) else type(error)(text)


def _catch(function: Callable[..., Any], spans: tuple[slice], *parts: Any) -> Any:
    rows = _rows_of(spans)
    try:
        return function(rows, *parts)
    except (ValueError, TypeError) as error:
        return _in_whole(error, rows)


def _on_rows(
    name: str,
    width: int,
    version: str,
    function: Callable[..., Any],
    rows: range,
    block: Any,
    *vectors: Any,
) -> Any:
    if version != _core.version:
        raise RuntimeError(f"a worker has corewolfe {_core.version}, but the client has {version}")
    block = as_matrix(block, name)
    if block.shape[1] != width:
        raise ValueError(f"{name} has {width} columns, but its block at row 0 has {block.shape[1]}")
    return _on_parts(function, rows, block, vectors)


def _on_vectors(function: Callable[..., Any], rows: range, *vectors: Any) -> Any:
    return _on_parts(function, rows, None, vectors)


def _on_parts(function: Callable[..., Any], rows: range, block: Any, vectors: Any) -> Any:
    parts = vectors if block is None else (block, *vectors)
    for part in parts:
        if part is not None and part.shape[0] != len(rows):
            raise ValueError(
                f"the block that starts at row 0 has {part.shape[0]} rows, "
                f"but the array's chunks say {len(rows)}"
            )
    return function(rows.start, *parts), marks_of(rows.start, [block, *vectors])


def _values_of_rows(
    function: Callable[[Any], Any], dtype: Any, spans: Any, blocks: list[Any]
) -> Any:
    rows = _rows_of(spans)
    try:
        return function(as_matrix(blocks[0], "X")) if rows else np.empty(0, dtype)
    except ValueError as error:
        raise _in_whole(error, rows) from None


def _merge_unless_failed(merge: Callable[[list[Any]], Any], *parts: Any) -> Any:
    return next((part for part in parts if isinstance(part, Exception)), None) or merge(list(parts))


def _merge_marked(merge: Callable[[list[Any]], Any], parts: list[tuple[Any, Marks]]) -> Any:
    values, marks = zip(*parts, strict=True)
    return merge(list(values)), {place: mark for part in marks for place, mark in part.items()}


def _listed(function: Callable[..., Any], *arguments: Any) -> list[Any]:
    return [function(*arguments)]


def _joined(lists: list[list[Any]]) -> list[Any]:
    return [item for items in lists for item in items]
