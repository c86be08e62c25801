"""Cheap digests of blocks, which show up data that is random or is being rewritten."""

import zlib
from typing import Any, NamedTuple, TypeAlias

import numpy as np

# Unlike machines may round a block differently when they compute it.
_MATRIX_ROUNDING, _VECTOR_ROUNDINGS = 1e-7, 4


class Mark(NamedTuple):
    value: float
    slack: float = 0


#: By a block's first row and its array's number, where the matrix is 0.
Marks: TypeAlias = dict[tuple[int, int], Mark]


class FirstMarks:
    """Remembers each block as it was first seen."""

    def __init__(self) -> None:
        self._seen: Marks = {}

    def find_change(self, marks: Marks) -> int | None:
        """The number of an array that has changed, if one has."""
        for place, mark in marks.items():
            first = self._seen.setdefault(place, mark)
            if abs(mark.value - first.value) > first.slack:
                return place[1]
        return None


def marks_of(first: int, parts: list[Any]) -> Marks:
    return {(first, k): _mark(part) for k, part in enumerate(parts) if part is not None}


def _mark(part: Any) -> Mark:
    if part.ndim == 2:
        # Two rows stand for the matrix, which a pass should read only once.
        size = float(abs(part[[0, -1]].astype(np.float64)).sum())
        return Mark(size, _MATRIX_ROUNDING * size)
    vector = np.ascontiguousarray(part)
    if vector.dtype.kind == "f":
        terms = np.linspace(1, 2, len(vector)) * vector
        rounding = _VECTOR_ROUNDINGS * float(np.finfo(vector.dtype).eps)
        return Mark(float(terms.sum()), rounding * float(abs(terms).sum()))
    content = repr(vector.tolist()).encode() if vector.dtype.hasobject else vector.tobytes()
    return Mark(zlib.crc32(content))
