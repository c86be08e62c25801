"""Which entries of a matrix are seen."""

from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from corewolfe._data.arrays import Matrix, as_matrix, check_structure, split_mask
from corewolfe._data.containers import as_stored, declared_nodata


def as_observed(observed: Any, name: str = "observed") -> Matrix:
    """A dense matrix with NaN in its gaps, or CSR with sorted rows that keeps its stored zeros."""
    if not sp.issparse(observed):
        values, mask = split_mask(observed, name)
        if nodata := declared_nodata(observed):
            mask = np.isin(values, as_stored(nodata, values.dtype))
        return as_matrix(values if mask is None else np.where(mask, np.nan, values), name)
    check_structure(observed, name)
    if observed.ndim != 2 or (observed.format == "csr" and observed.has_canonical_format):
        return as_matrix(observed, name)
    entries = observed.tocoo()
    matrix = as_matrix(entries, name)
    if matrix.nnz < entries.nnz:
        _, second = first_repeat(entries.row, entries.col)
        raise ValueError(
            f"{name} has a repeated entry at row {entries.row[second]}, column "
            f"{entries.col[second]}, counting from 0; keep one of its values, or their mean, or "
            "call sum_duplicates() if they should add up"
        )
    return matrix


def first_repeat(rows: NDArray[np.integer], columns: NDArray[np.integer]) -> tuple[int, int]:
    """The places of the first pair that comes again, and of its repeat. There must be one."""
    pairs = rows.astype(np.int64) * (int(columns.max()) + 1) + columns
    _, firsts, kinds = np.unique(pairs, return_index=True, return_inverse=True)
    second = int(np.argmax(firsts[kinds] != np.arange(len(pairs))))
    return int(firsts[kinds[second]]), second


def seen_entries(observed: Matrix) -> Matrix:
    """Those of `as_observed`'s matrix, as CSR of float64."""
    if sp.issparse(observed):
        count = observed.indptr[-1]
        values, columns = observed.data[:count], observed.indices[:count]
        starts = observed.indptr
    else:
        seen = ~np.isnan(observed)
        values, columns = observed[seen], np.nonzero(seen)[1]
        starts = np.r_[0, np.cumsum(seen.sum(axis=1))]
    return sp.csr_array((values.astype(np.float64), columns, starts), observed.shape)
