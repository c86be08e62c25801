"""Turns arguments into the arrays and numbers that the core takes, copying only when it must."""

import numbers
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any, TypeAlias, TypeVar

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike, NDArray

from corewolfe import _core
from corewolfe._data.containers import (
    as_stored,
    declared_nodata,
    decoded,
    refuse_unready,
    sparse_columns,
    without_index,
)
from corewolfe._data.frames import names_of, warn_caller
from corewolfe._data.missing import first_place, missing_entries, spell_place

Vector: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.int64]
#: A two-dimensional NumPy array or a SciPy sparse matrix.
Matrix: TypeAlias = Any

_Built = TypeVar("_Built")


def as_real(value: object, name: str) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a number, got {value!r}")
    return float(value)


def as_integer(value: object, name: str) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise TypeError(f"{name} must be an integer, got {value!r}")
    # Past this every count means the same, and it fits the core's integers.
    largest = 2**62
    return max(-largest, min(int(value), largest))


def as_flag(value: object, name: str) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} must be True or False, got {value!r}")
    return bool(value)


def as_threads(threads: object) -> int | None:
    most = 1024
    return None if threads is None else max(-most, min(as_integer(threads, "threads"), most))


def is_dask(values: object) -> bool:
    """Whether it is a Dask collection. Telling does not need Dask."""
    graph = getattr(values, "__dask_graph__", None)
    return callable(graph) and graph() is not None


def refuse_dask(values: object, name: str) -> None:
    refuse_unready(values, name)
    if is_dask(values):
        raise TypeError(
            f"{name} is a Dask collection, which this call would have to load whole. Only solve, "
            "verify and predict work in blocks, on the matrix of an L1SVM, a QuantileRegression "
            "or a GeometricMedian; "
            f"if it fits in memory, pass {name}.compute()"
        )


def as_array(values: ArrayLike, name: str) -> NDArray[Any]:
    refuse_masked(values, name)
    return _converted(values, name)


def _converted(values: ArrayLike, name: str) -> NDArray[Any]:
    refuse_dask(values, name)
    try:
        return np.asarray(decoded(without_index(values)))
    except ValueError as error:
        raise ValueError(f"{name} is not a rectangular array: {error}") from None


def refuse_masked(values: Any, name: str) -> None:
    if _is_masked(values):
        rows = values if isinstance(values, list | tuple) else np.ma.atleast_1d(values)
        row = next(k for k, part in enumerate(rows) if _is_masked(part))
        raise ValueError(f"{name} has a masked value at row {row}")
    if nodata := declared_nodata(values):
        array = _converted(values, name)
        if (gaps := np.isin(array, as_stored(nodata, array.dtype))).any():
            cause = f"{name} has its declared nodata value at {first_place(gaps)}"
            # These two mean no weight, no marker or no seed, and so may well be meant as numbers.
            if not set(nodata) <= {0, -1}:
                raise ValueError(cause)
            warn_caller(f"{cause}, which is used as a number; {name}.to_numpy() says that is meant")


def _is_masked(values: Any) -> bool:
    if isinstance(values, np.ma.MaskedArray):
        return bool(np.ma.is_masked(values))
    return _holds_masks(values) and any(map(_is_masked, values))


def split_mask(values: Any, name: str) -> tuple[NDArray[Any], NDArray[np.bool_] | None]:
    """The numbers of an array in their own type, and its mask if it has one."""
    if _holds_masks(values):
        rows: list[Any] = [split_mask(row, name) for row in values]
        values = np.ma.stack([np.ma.masked_array(*row) for row in rows])
    mask = np.ma.getmask(values) if isinstance(values, np.ma.MaskedArray) else np.ma.nomask
    array = _converted(values if mask is np.ma.nomask else values.data, name)
    if array.dtype.kind not in "biuf":
        array = _as_floats(array, name)
    return array, mask if isinstance(mask, np.ndarray) else None


def _holds_masks(values: object) -> bool:
    """Whether a list has masked rows or entries, whose masks NumPy's conversion would drop."""
    if not isinstance(values, list | tuple):
        return False
    kinds = set(map(type, values))
    return any(issubclass(kind, np.ma.MaskedArray) for kind in kinds) or (
        bool(kinds & {list, tuple}) and any(map(_holds_masks, values))
    )


def _as_floats(array: NDArray[Any], name: str, table: Any = None) -> NDArray[Any]:
    """Keep float32 and float64, and convert other numbers. `table` may name the columns."""
    if array.dtype in (np.float32, np.float64):
        return array if array.flags.aligned else array.copy()
    if array.dtype.kind not in "biufO":
        raise TypeError(f"{name} must hold real numbers, not {array.dtype}")
    with suppress(TypeError, ValueError):
        return array.astype(np.float64)
    # pandas' NA is no number. As NaN, it is treated like any other missing value.
    array = np.where(missing_entries(array), np.nan, array)
    try:
        return array.astype(np.float64)
    except (TypeError, ValueError) as error:
        raise TypeError(f"{name} must hold real numbers: {error}{_culprit(array, table)}") from None


def _culprit(array: NDArray[Any], table: Any) -> str:
    """The end of a message, about the first object that is no number."""
    if array.ndim == 0:
        is_dict = isinstance(array.item(), Mapping)
        return "; a pandas.Series of it would be matched by name" if is_dict else ""
    for place, value in np.ndenumerate(array):
        try:
            float(value)
        except (TypeError, ValueError):
            is_category = array.ndim == 2 and isinstance(value, str)
            remedy = "; encode categories first, as pandas.get_dummies does"
            return f", at {spell_place(place, names_of(table))}{remedy if is_category else ''}"
    return ""


def as_vector(values: ArrayLike, name: str, length: int | None = None, of: str = "") -> Vector:
    """A float64 vector. If `length` is given it must have that many entries, one for each `of`."""
    vector = _as_floats(as_array(values, name), name)
    if vector.ndim != 1:
        raise ValueError(f"{name} must be one-dimensional, but its shape is {vector.shape}")
    if length is not None and len(vector) != length:
        raise ValueError(f"{name} has {len(vector)} entries, but there are {length} {of}")
    return np.ascontiguousarray(vector, dtype=np.float64)


def as_matrix(matrix: Matrix, name: str) -> Matrix:
    """Contiguous rows, columns or CSR, of float32 or float64. The core checks the values."""
    if (columns := sparse_columns(matrix)) is not None:
        matrix = columns
    sparse = sp.issparse(matrix)
    if not sparse:
        matrix = _as_floats(as_array(matrix, name), name, matrix)
    if matrix.ndim != 2:
        raise ValueError(f"{name} must be two-dimensional, but its shape is {matrix.shape}")
    if sparse:
        return _as_csr(matrix, name)
    return matrix if matrix.flags.forc or _is_slice(matrix) else np.ascontiguousarray(matrix)


def _is_slice(matrix: NDArray[Any]) -> bool:
    """Whether its rows, or its columns, are each contiguous and follow one another with gaps."""
    along = 1 if matrix.strides[1] == matrix.itemsize else 0
    step, rest = divmod(matrix.strides[1 - along], matrix.itemsize)
    return bool(
        matrix.strides[along] == matrix.itemsize and rest == 0 and step >= matrix.shape[along]
    )


def _as_csr(matrix: Matrix, name: str) -> Matrix:
    if matrix.format != "csr":
        check_structure(matrix, name)
        if matrix.format == "coo":
            # The conversion sums repeated entries, which would overflow a small integer type.
            matrix = sp.coo_array((_as_floats(matrix.data, name), matrix.coords), matrix.shape)
        matrix = matrix.tocsr()
    if len(matrix.indptr) != matrix.shape[0] + 1 or len(matrix.indices) != len(matrix.data):
        raise ValueError(f"{name} is a malformed sparse matrix: its arrays' lengths do not match")
    narrow = matrix.indices.dtype == matrix.indptr.dtype == np.int32
    index_type = np.int32 if narrow else np.int64
    # SciPy's constructor would scan the arrays, and might narrow the indices by copying them.
    ours = sp.csr_array(matrix.shape)
    ours.data = np.ascontiguousarray(_as_floats(matrix.data, name))
    ours.indices = np.ascontiguousarray(matrix.indices, dtype=index_type)
    ours.indptr = np.ascontiguousarray(matrix.indptr, dtype=index_type)
    return ours


def check_structure(matrix: Matrix, name: str) -> None:
    """Refuse a sparse matrix on which SciPy's own routines, which trust it, would crash."""

    def malformed(cause: str) -> ValueError:
        return ValueError(f"{name} is a malformed sparse matrix: {cause}")

    def check_range(indices: NDArray[Any], size: int) -> None:
        if len(indices) and (indices.min() < 0 or indices.max() >= size):
            entry = np.flatnonzero((indices < 0) | (indices >= size))[0]
            raise malformed(f"entry {entry} has index {indices[entry]}, outside 0 to {size - 1}")

    if matrix.format == "coo":
        for indices, size in zip(matrix.coords, matrix.shape, strict=True):
            if len(indices) != len(matrix.data):
                raise malformed("its arrays' lengths do not match")
            check_range(indices, size)
    elif matrix.format in ("csr", "csc", "bsr"):
        shape = (1, *matrix.shape)[-2:]  # A sparse vector is stored as one row.
        lines, length = np.floor_divide(shape, getattr(matrix, "blocksize", 1))
        if matrix.format == "csc":
            lines, length = length, lines
        starts = matrix.indptr
        if len(starts) != lines + 1 or len(matrix.indices) != len(matrix.data):
            raise malformed("its arrays' lengths do not match")
        if starts[0] != 0 or starts[-1] > len(matrix.indices) or np.any(np.diff(starts) < 0):
            raise malformed("indptr does not rise from 0 to the number of entries")
        check_range(matrix.indices[: starts[-1]], length)


def build_on(matrix: Matrix, name: str, build: Callable[[Matrix], _Built]) -> tuple[Matrix, _Built]:
    """Call `build` on the matrix, or on a sorted and summed copy if the core asks for one."""
    try:
        return matrix, build(matrix)
    except _core.UnsortedColumnsError:
        check_structure(matrix, name)
        matrix = matrix.astype(np.float64, copy=True)
        matrix.sum_duplicates()
        return matrix, build(matrix)
